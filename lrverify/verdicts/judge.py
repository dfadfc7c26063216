"""From a model and a ledger to verdicts. A check and a recheck both run this; only their ledgers differ."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lrverify.conditions import registry
from lrverify.conditions.inference import Attempt, attempts, conclude, finding, tested
from lrverify.conditions.table import METHODS, Conclusion
from lrverify.model.model import Model
from lrverify.prove.admissible import admit
from lrverify.prove.finding import rests_on, unknown
from lrverify.prove.ledger import Ledger
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.time_limit import OutOfTime
from lrverify.verdicts.budget import Budget
from lrverify.verdicts.result import CheckResult, Condition, Verdict

_LATE = say("The time budget ran out; a larger one may decide this.")
_UNUSED_HINT = "no drift was proved for hints.lyapunov, so the proofs use a Lyapunov function of their own"
_VALUE_VARIANCE = "Value.variance"


@dataclass(frozen=True)
class Request:
    """What was asked. `unfinished` names the stages that ran out of time, which a recheck leaves out."""

    methods: tuple[str, ...]
    moments: tuple[int, ...]
    unfinished: tuple[str, ...] = ()


@dataclass(frozen=True)
class Evidence:
    request: Request
    ledger: Ledger


class _Stages:
    def __init__(self, seconds: float, skipped: Collection[str]):
        self._budget, self._skipped = Budget(seconds), skipped
        self.unfinished: list[str] = []

    def run(self, name: str, work: Callable[[], Any], share: float = 0.5) -> Any:
        """The result of the work, or None if there was no time for it."""
        try:
            if name not in self._skipped:
                return self._budget.spend(work, share)
        except OutOfTime:
            pass
        self.unfinished.append(name)
        return None


def judge(model: Model, ledger: Ledger, request: Request, seconds: float) -> CheckResult:
    began, stages = time.perf_counter(), _Stages(seconds, request.unfinished)
    setting = stages.run("model", partial(admit, model.recursion, ledger, request.moments), share=1)
    if isinstance(setting, Setting):
        result = _judged(model, setting, request, stages)
    else:
        missing = _LATE if setting is None else setting.because
        result = CheckResult(model, {m: Verdict(m, "unknown", missing) for m in request.methods}, {})
    late = ("the time budget ran out before every question was settled",) if stages.unfinished else ()
    evidence = Evidence(replace(request, unfinished=tuple(stages.unfinished)), ledger)
    return replace(result, warnings=result.warnings + late, seconds=time.perf_counter() - began, _evidence=evidence)


def _judged(model: Model, setting: Setting, request: Request, stages: _Stages) -> CheckResult:
    verdicts = {}
    for method in request.methods:
        share = 0.5 if len(request.methods) > 1 else 0.9
        verdicts[method] = stages.run(method, partial(validity, setting, method), share) or Verdict(
            method, "unknown", _LATE
        )
    for method in [m for m in request.methods if verdicts[m].verdict == "valid"]:
        late = replace(verdicts[method], variance_explanation=_LATE)
        verdicts[method] = stages.run(f"{method} variance", partial(with_variance, setting, verdicts[method])) or late
    verdicts = _with_alternatives(setting, verdicts, stages)

    rows, horizon = registry.assumptions(request.moments), setting.recursion.horizon
    wanted = {name for verdict in verdicts.values() for name in (*verdict.hypotheses, *verdict.variance_hypotheses)}
    wanted |= {r.id for r in rows.values() if r.listed and horizon in r.horizons and set(r.methods) & set(verdicts)}
    if any(verdict.verdict == "valid" for verdict in verdicts.values()):
        wanted.add(_VALUE_VARIANCE)
    wanted |= {part for name, found in tested(setting).items() if name in wanted for part in rests_on(found.witness)}
    conditions = {}
    for row in (row for row in rows.values() if row.id in wanted):
        found = tested(setting).get(row.id)
        if found is None:
            found = stages.run(row.id, partial(finding, setting, row.id))
        found = unknown(_LATE) if found is None else found
        conditions[row.id] = Condition(row.id, found.status, row.statement, found.because, found.witness)
    status = conditions[_VALUE_VARIANCE].status if _VALUE_VARIANCE in conditions else "unknown"
    value_variance = {"holds": "finite", "fails": "infinite", "unknown": "unknown"}[status]
    unused = (_UNUSED_HINT,) * any("unused_hint" in found.witness for found in tested(setting).values())
    return CheckResult(model, verdicts, conditions, value_variance, setting.warnings + unused)


def _best(setting: Setting, method: str, conclusion: Conclusion) -> Attempt | None:
    """A theorem that applies, for all variants if one does; else the one that came closest."""
    tried = []
    for attempt in attempts(setting, method, conclusion):
        if attempt.obstacle is None and attempt.theorem.variants is None:
            return attempt
        tried.append(attempt)
    return max(
        tried, key=lambda a: (a.obstacle is None, len(a.findings) / max(_size(a), 1), len(a.findings)), default=None
    )


def _size(attempt: Attempt) -> int:
    return len(attempt.theorem.holding) + len(attempt.theorem.failing)


def _missing(attempt: Attempt | None) -> Prose:
    if attempt is None or attempt.obstacle is None:
        return say("No theorem covers this method on this horizon.")
    found = attempt.findings[attempt.obstacle]
    state = {"unknown": "is not proved", "fails": "fails", "holds": "holds"}[found.status]
    return say(
        "No theorem applies; the nearest needs {id}, which {state}. {why}",
        id=attempt.obstacle,
        state=state,
        why=found.because,
    )


def _applied(attempt: Attempt) -> Prose:
    paper, label = attempt.theorem.source
    return say(
        "Every hypothesis of {paper} {label} is proved: {ids}.", paper=paper, label=label, ids=joined(attempt.findings)
    )


def _witnessed(attempt: Attempt) -> Prose:
    """The findings that do the refuting: the failures, or else the last hypothesis."""
    names = attempt.theorem.failing or attempt.theorem.holding[-1:]
    return joined((attempt.findings[name].because for name in names), " ")


def validity(setting: Setting, method: str) -> Verdict:
    best = _best(setting, method, "valid")
    if best is not None and best.obstacle is None:
        return Verdict(method, "valid", _applied(best), best.theorem.id, tuple(best.findings), best.theorem.variants)
    if (against := conclude(setting, method, "rejected")) is not None:
        return Verdict(method, "rejected", _witnessed(against), against.theorem.id, tuple(against.findings))
    return Verdict(method, "unknown", _missing(best), None, tuple(best.findings) if best else ())


def with_variance(setting: Setting, verdict: Verdict) -> Verdict:
    best = _best(setting, verdict.method, "finite")
    if best is not None and best.obstacle is None:
        found, variance, why, variants = best, "finite", _applied(best), best.theorem.variants
    elif (against := conclude(setting, verdict.method, "infinite")) is not None:
        found, variance, why, variants = against, "infinite", _witnessed(against), None
    else:
        hypotheses = tuple(best.findings) if best else ()
        return replace(verdict, variance_explanation=_missing(best), variance_hypotheses=hypotheses)
    return replace(
        verdict,
        variance=variance,
        variance_explanation=why,
        variance_theorem=found.theorem.id,
        variance_hypotheses=tuple(found.findings),
        finite_variants=variants,
    )


def _with_alternatives(setting: Setting, verdicts: dict[str, Verdict], stages: _Stages) -> dict[str, Verdict]:
    """Each rejection names the methods that are valid, looking beyond those asked about if it must."""
    if all(verdict.verdict != "rejected" for verdict in verdicts.values()):
        return verdicts
    valid = [method for method, verdict in verdicts.items() if verdict.verdict == "valid"]
    for method in METHODS:
        if not valid and method not in verdicts and stages.run(method, partial(conclude, setting, method, "valid")):
            valid.append(method)
    if not valid:
        return verdicts
    advice = say(
        " Use {methods}, which {verb} valid.",
        methods=" or ".join(filter(None, (", ".join(valid[:-1]), valid[-1]))),
        verb="are" if valid[1:] else "is",
    )
    return {
        method: replace(v, explanation=joined((v.explanation, advice), "")) if v.verdict == "rejected" else v
        for method, v in verdicts.items()
    }
