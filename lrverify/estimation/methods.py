"""The methods by name, and which of their variants a check allows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module

from lrverify.errors import LrverifyError, NotValidError
from lrverify.estimation.estimator import Estimator, Method, Task
from lrverify.estimation.options import Options
from lrverify.model.names import likely_fix
from lrverify.model.recursion import Recursion
from lrverify.verdicts.result import CheckResult, Verdict

_HOMES = {
    "lr": ("lr.method", "LR"),
    "lr-transition": ("lr.method", "LR_TRANSITION"),
    "ipa": ("ipa", "IPA"),
    "mvd": ("mvd.method", "MVD"),
}
FORCE_ADVICE = "To run it all the same, marked as unverified, give --force (force=True in Python)."


def method_named(name: str) -> Method:
    module, attribute = _HOMES[name]
    return getattr(import_module(f"{__package__}.{module}"), attribute)


@dataclass(frozen=True)
class Candidate:
    """One variant of a method, with what the check says of that variant."""

    method: str
    variant: str | None
    verdict: str
    variance: str

    @classmethod
    def of(cls, verdict: Verdict, variant: str | None) -> "Candidate":
        def covers(variants: tuple[str, ...] | None) -> bool:
            return variants is None or variant in variants

        if verdict.verdict == "valid" and not covers(verdict.variants):
            return cls(verdict.method, variant, "unknown", "unknown")
        variance = verdict.variance if covers(verdict.finite_variants) else "unknown"
        return cls(verdict.method, variant, verdict.verdict, variance)

    @property
    def verified(self) -> bool:
        return self.verdict == "valid"

    @property
    def rank(self) -> tuple[int, int]:
        """Lower is better proved."""
        verdicts, variances = ("valid", "unknown", "rejected"), ("finite", "unknown", "infinite")
        return verdicts.index(self.verdict), variances.index(self.variance)

    def obstacle(self, task: Task) -> str | None:
        return method_named(self.method).obstacle(task, self.variant)

    def estimators(self, task: Task) -> Sequence[Estimator]:
        return _built(self.method, self.variant, task)

    def __str__(self) -> str:
        return self.method if self.variant is None else f"{self.method} ({self.variant})"


@lru_cache(maxsize=32)
def _built(method: str, variant: str | None, task: Task) -> Sequence[Estimator]:
    return tuple(method_named(method).build(task, variant))


def having_variant(names: Sequence[str], variant: str | None, recursion: Recursion) -> list[str]:
    """Those of the methods that have the variant on this horizon; all of them for None. One must."""
    if variant is None:
        return list(names)
    offered = {name: method_named(name).variants(recursion) for name in names}
    if having := [name for name in names if variant in offered[name]]:
        return having
    known = list(dict.fromkeys(each for variants in offered.values() for each in variants if each))
    if not known:
        raise LrverifyError(f"{names[0]} has no variants; leave the option out")
    owner = f"{names[0]} has" if len(names) == 1 else "there is"
    horizon = {"fixed": "on a fixed horizon", "stopped": "until a stopping time", "steady": "in steady state"}
    raise LrverifyError(
        f"{owner} no variant {variant!r} {horizon[recursion.horizon]}. {likely_fix(str(variant), known)}"
    )


def runnable(verdict: Verdict, task: Task, variant: str | None) -> list[Candidate]:
    """The variant asked for, or else those worth running, best first. Raises if there is none."""
    method = method_named(verdict.method)
    every = [Candidate.of(verdict, each) for each in method.variants(task.recursion)]
    if variant is not None:
        asked = Candidate.of(verdict, variant)
        if (obstacle := asked.obstacle(task)) is None:
            return [asked]
        others = [f"{each.variant}" for each in every if each.rank[0] <= asked.rank[0] and not each.obstacle(task)]
        raise LrverifyError(f"{asked} cannot be run: {obstacle}. Use another {_alternative(others)}.")
    preferred = [Candidate.of(verdict, each) for each in method.preferred(task)]
    for group in ([c for c in preferred if c.verified], [c for c in every if c.verified], preferred, every):
        if possible := [each for each in group if each.obstacle(task) is None]:
            return sorted(possible, key=lambda each: each.rank)
    raise LrverifyError(f"{verdict.method} cannot be run: {every[0].obstacle(task)}. Use another method.")


def _alternative(variants: list[str]) -> str:
    return f"variant, such as {variants[0]}" if variants else "method"


def refusal(result: CheckResult, method: str, variant: str | None, valid: Sequence[str]) -> NotValidError:
    """`valid` are the methods to offer instead."""
    verdict = result.methods[method]
    if verdict.verdict == "valid":
        covered = " and ".join(verdict.variants or ())
        other = f"not for {variant}" if variant else "that cannot be run with these options"
        return NotValidError(f"{method} is proved valid for {covered} only, and {other}. {FORCE_ADVICE}")
    state = "is rejected" if verdict.verdict == "rejected" else "is not proved valid"
    offered = valid and not verdict.reason.endswith(("which is valid.", "which are valid."))
    offer = f" Use {' or '.join(valid)}, which {'are' if valid[1:] else 'is'} valid." if offered else ""
    return NotValidError(f"{method} {state}. {verdict.reason}{offer} {FORCE_ADVICE}")


def none_valid(result: CheckResult, variant: str | None = None) -> NotValidError:
    if valid := [name for name, verdict in result.methods.items() if verdict.verdict == "valid"]:
        return refusal(result, valid[0], variant, ())
    verdicts = ", ".join(f"{name} is {verdict.verdict}" for name, verdict in result.methods.items())
    first = next(iter(result.methods.values()))
    return NotValidError(f"no method is proved valid: {verdicts}. For {first.method}: {first.reason} {FORCE_ADVICE}")


def estimators_for(
    result: CheckResult, method: str, variant: str | None = None, options: Options | None = None
) -> tuple[str | None, Sequence[Estimator]]:
    """The variant and the estimators that `estimate` would run, valid or not."""
    task = (options or Options()).task(result)
    candidate = runnable(result.methods[method], task, variant)[0]
    return candidate.variant, candidate.estimators(task)
