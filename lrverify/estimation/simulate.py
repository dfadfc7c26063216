"""Runs the chosen estimators, and makes one result of them, with its warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.estimation.delta import Means
from lrverify.estimation.effort import briefly, in_full, looseness
from lrverify.estimation.estimator import Estimator, Task
from lrverify.estimation.methods import Candidate
from lrverify.estimation.options import CAP_SECONDS, MAIN_STREAM, Options
from lrverify.estimation.results import Derivative, Estimate, Statistic
from lrverify.verdicts.result import CheckResult

Shares = Mapping[Candidate, tuple[sp.Symbol, ...]]  # the parameters that each candidate serves
_MEANINGLESS = "so its standard error and interval mean nothing, however small they look"
_UNPROVED = "is not proved finite, so its standard error and interval may mislead"


class _ByName(dict[str, Derivative]):
    """Whoever built the model from sympy symbols may look a derivative up by its symbol."""

    def __missing__(self, key: object) -> Derivative:
        if isinstance(key, sp.Symbol) and key.name in self:
            return self[key.name]
        raise KeyError(key)


@dataclass(frozen=True)
class _Part:
    candidate: Candidate
    estimator: Estimator
    means: Means

    def derivative(self, parameter: sp.Symbol) -> Derivative:
        found = self.means.statistic(self.estimator.gradient[parameter])
        return Derivative(found.estimate, found.stderr, found.interval, self.candidate.method, self.candidate.variant)


def simulate(result: CheckResult, task: Task, shares: Shares, options: Options, choice: str | None = None) -> Estimate:
    parts: list[_Part] = []
    for candidate, parameters in shares.items():
        share = replace(task, parameters=parameters, seconds=task.seconds / len(shares))
        estimators = candidate.estimators(share)
        for estimator in estimators:
            if any(part.means.run.partial for part in parts):  # after Ctrl-C, just complete the gradient
                means = briefly(estimator, options.stream(MAIN_STREAM, len(parts)))
            else:
                means = in_full(estimator, options, share.seconds / len(estimators), len(parts))
            parts.append(_Part(candidate, estimator, means))

    found = {parameter: part.derivative(parameter) for part in parts for parameter in part.estimator.gradient}
    gradient = _ByName({parameter.name: found[parameter] for parameter in task.parameters})
    first = next(part for part in parts if part.estimator.value is not None)
    value, partial = first.means.statistic(first.estimator.value), any(part.means.run.partial for part in parts)
    warnings = [
        *(warning for candidate in shares for warning in _from_verdicts(candidate, result)),
        *_on_the_value(result),
        *(warning for part in parts for warning in _from_the_run(part)),
        *_on_the_numbers(value, gradient, None if partial else options),
    ]
    return Estimate(
        model=result.model,
        method=first.candidate.method,
        variant=first.candidate.variant,
        verified=all(candidate.verified for candidate in shares),
        value=value,
        gradient=gradient,
        warnings=tuple(dict.fromkeys(warnings)),
        seed=options.seed,
        samples=first.means.count,
        unit=first.estimator.unit,
        horizon=first.estimator.horizon,
        transitions=sum(part.means.run.transitions for part in parts),
        seconds=sum(part.means.run.seconds for part in parts),
        backend=first.means.run.backend,
        partial=partial,
        choice=choice,
        details=first.estimator.details(first.means),
    )


def _from_verdicts(candidate: Candidate, result: CheckResult) -> Iterator[str]:
    if candidate.verdict == "rejected":
        reason = result.methods[candidate.method].reason
        yield f"unverified: {candidate.method} is rejected, so the gradient may be wrong. {reason}"
    elif not candidate.verified:
        yield f"unverified: {candidate} is not proved valid, so the gradient may be wrong"
    elif candidate.variance == "infinite":
        yield f"the gradient by {candidate.method} has infinite variance{_somewhere(result)}, {_MEANINGLESS}"
    elif candidate.variance == "unknown":
        yield f"the variance of the gradient by {candidate} {_UNPROVED}"


def _on_the_value(result: CheckResult) -> Iterator[str]:
    if result.value_variance == "infinite":
        yield f"the value has infinite variance{_somewhere(result)}, {_MEANINGLESS}"
    elif result.value_variance != "finite":
        yield f"the variance of the value {_UNPROVED}"


def _somewhere(result: CheckResult) -> str:
    ranged = any(low != high for low, high in result.model.recursion.range.values())
    return " somewhere in the parameters' range" if ranged else ""


def _from_the_run(part: _Part) -> Iterator[str]:
    count, estimator = part.means.count, part.estimator
    if part.means.run.partial:
        yield f"interrupted: this estimate is from the {count:,} {estimator.unit} that had finished"
    if count < estimator.enough:
        yield f"{count:,} {estimator.unit} are too few to trust the intervals; take at least {estimator.enough:,}"
    yield from estimator.doubts(part.means)


def _on_the_numbers(value: Statistic, gradient: Mapping[str, Statistic], options: Options | None) -> Iterator[str]:
    """`options` is None if the run was cut short of them."""
    named = {"the value": value, **{f"the derivative in {name}": found for name, found in gradient.items()}}
    if zeros := [name for name, found in named.items() if found.stderr == 0]:
        yield f"every sample gave 0 for {' and '.join(zeros)}, as it would if an event were too rare to be seen"
    if options is None or options.rel_error is None:
        return
    cap = f"{options.samples:,} samples" if options.samples else f"about {CAP_SECONDS:g} seconds on one core"
    for name, found in gradient.items():
        if looseness(found) > options.rel_error:
            yield (
                f"stopped at the cap of {cap}, with a relative error of {looseness(found):.2g} in {name} where "
                f"{options.rel_error:g} was asked; give more samples as the cap, unless the derivative may be 0"
            )
