"""The method `auto`: among the best proved estimators, the least variance times time in a pilot run.

Time is predicted from the program and not read from a clock, so that a seed reproduces the choice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, inf

import sympy as sp

from lrverify.errors import LrverifyError
from lrverify.estimation.backends.planning import plan
from lrverify.estimation.effort import brief_seconds, briefly
from lrverify.estimation.estimator import Task
from lrverify.estimation.methods import Candidate, none_valid, runnable
from lrverify.estimation.options import CHOICE_STREAM, Options
from lrverify.estimation.results import Statistic
from lrverify.estimation.simulate import Shares
from lrverify.verdicts.result import CheckResult

_MANY_SAMPLES = 10**9
_DISAGREEMENT = 5.0  # standard errors
_WORTH_A_SECOND_RUN = 3.0  # each further run takes its share of the time
_LONGEST_PILOT = 5.0  # seconds


class _TooLongForAPilot(Exception):
    """Its argument is the predicted seconds."""


@dataclass(frozen=True)
class Trial:
    """One derivative in a pilot run. `cost` is the variance of a sample times its seconds."""

    found: Statistic
    cost: float


Costs = dict[Candidate, dict[sp.Symbol, float]]


def choose(
    result: CheckResult, task: Task, methods: Sequence[str], variant: str | None, options: Options
) -> tuple[Shares, str]:
    """Who estimates which derivative, and why."""
    candidates, failures = _candidates(result, task, methods, variant, options.force)
    for rank in sorted({candidate.rank for candidate in candidates}):
        rivals = [candidate for candidate in candidates if candidate.rank == rank]
        if len(rivals) == 1:
            return {rivals[0]: task.parameters}, f"{rivals[0]} is the only choice that is {_standing(rivals[0])}."
        trials, slow = {}, {}
        for index, rival in enumerate(rivals):
            try:
                trials[rival] = _trials(rival, task, options, index)
            except _TooLongForAPilot as long:
                slow[rival] = long.args[0]
            except LrverifyError as failure:
                failures.append(failure)
        if trials:
            costs = credible_costs(trials)
            shares = shared_out(costs)
            return shares, _explanation(shares, costs)
        if slow:
            pick = min(slow, key=slow.__getitem__)
            why = f"The paths are too long for a pilot run. Of the choices that are {_standing(pick)}, {pick} is"
            return {pick: task.parameters}, f"{why} the fastest."
    raise failures[0]


def _candidates(
    result: CheckResult, task: Task, methods: Sequence[str], variant: str | None, force: bool
) -> tuple[list[Candidate], list[LrverifyError]]:
    found, failures = [], []
    for name in (name for name in methods if force or result.methods[name].verdict == "valid"):
        try:
            found += [each for each in runnable(result.methods[name], task, variant) if force or each.verified]
        except LrverifyError as failure:
            failures.append(failure)
    if not found and not failures:
        raise none_valid(replace(result, methods={name: result.methods[name] for name in methods}), variant)
    return found, failures


def _trials(candidate: Candidate, task: Task, options: Options, index: int) -> dict[sp.Symbol, Trial]:
    estimators, trials = candidate.estimators(task), {}
    if (task.recursion.steps or task.horizon) and (needed := sum(map(brief_seconds, estimators))) > _LONGEST_PILOT:
        raise _TooLongForAPilot(needed)
    for part, estimator in enumerate(estimators):
        if not estimator.gradient:
            continue
        means = briefly(estimator, options.stream(CHOICE_STREAM, index, part))
        seconds = plan(estimator.program, _MANY_SAMPLES, backend=options.backend or "numpy").seconds / _MANY_SAMPLES
        for parameter, formula in estimator.gradient.items():
            found = means.statistic(formula)
            trials[parameter] = Trial(found, found.stderr**2 * means.count * seconds * len(estimators))
    return {parameter: trials[parameter] for parameter in task.parameters}


def credible_costs(trials: dict[Candidate, dict[sp.Symbol, Trial]]) -> Costs:
    """The costs, made infinite where a small variance seems to come of missing a rare event.

    The signs are a pilot that gave nothing but 0, and one that a less precise pilot contradicts.
    """

    def credible(found: Statistic, parameter: sp.Symbol) -> bool:
        others = (each[parameter].found for each in trials.values())
        contradicted = any(
            other.stderr > found.stderr
            and abs(other.estimate - found.estimate) > _DISAGREEMENT * hypot(other.stderr, found.stderr)
            for other in others
        )
        return not contradicted and found.stderr > 0

    return {
        candidate: {p: trial.cost if credible(trial.found, p) else inf for p, trial in each.items()}
        for candidate, each in trials.items()
    }


def shared_out(costs: Costs) -> Shares:
    """The candidate whose worst showing is best, relieved of the parameters on which it is far behind."""
    parameters = list(next(iter(costs.values())))
    best = {p: min(costs, key=lambda candidate: costs[candidate][p]) for p in parameters}

    def lag(candidate: Candidate, parameter: sp.Symbol) -> float:
        own, least = costs[candidate][parameter], costs[best[parameter]][parameter]
        return 1.0 if own == least else own / least

    main = min(costs, key=lambda candidate: sorted((lag(candidate, p) for p in parameters), reverse=True))
    picks = best if any(lag(main, p) > _WORTH_A_SECOND_RUN for p in parameters) else dict.fromkeys(parameters, main)
    return {pick: tuple(p for p in parameters if picks[p] == pick) for pick in picks.values()}


def _standing(candidate: Candidate) -> str:
    if not candidate.verified:
        return "not rejected" if candidate.verdict == "unknown" else "able to run"
    return {
        "finite": "valid with finite variance",
        "unknown": "valid and not known to have infinite variance",
        "infinite": "valid",
    }[candidate.variance]


def _explanation(shares: Shares, costs: Costs) -> str:
    sentences = [f"A pilot run compared the choices that are {_standing(next(iter(costs)))}."]
    for pick, parameters in shares.items():
        for p in parameters:
            own = costs[pick][p]
            others = [
                f"{rival} {_relative(costs[rival][p], own)}"
                for rival in sorted(costs, key=lambda rival: costs[rival][p])
                if rival != pick
            ]
            if own == inf:
                sentences.append(f"For {p.name} no pilot saw enough to judge by, so {pick} is taken as the first.")
            else:
                against = f"; against its product of variance and time, {', '.join(others)}" if others else ""
                sentences.append(f"For {p.name} it picked {pick}{against}.")
    return " ".join(sentences)


def _relative(cost: float, own: float) -> str:
    if cost == inf:
        return "seemed to miss a rare event"
    if cost / own > 1e6:
        return "had far more"
    ratio = float(f"{cost / own:.2g}")
    return "had about as much" if ratio == 1 else f"had {ratio:,.10g} times as much"
