"""Applies the table of theorems to a setting."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from lrverify.conditions import registry
from lrverify.conditions.table import Conclusion, Theorem
from lrverify.prove.finding import Finding, unknown
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import say


@dataclass(frozen=True)
class Attempt:
    """A theorem with the findings on its hypotheses, up to and including the first that is not as required."""

    theorem: Theorem
    findings: dict[str, Finding]
    obstacle: str | None


@remembered
def finding(setting: Setting, condition: str) -> Finding:
    """The outcome of a condition, by id. A fault in a rule leaves it unknown, unless LRVERIFY_TRACEBACK is set."""
    row = registry.assumptions(setting.moments)[condition]
    if setting.recursion.horizon not in row.horizons:
        return unknown(say("The condition does not apply to this horizon."))
    try:
        found = row.test(setting)
    except Exception as error:
        if os.environ.get("LRVERIFY_TRACEBACK"):
            raise
        found = unknown(say("The rule stopped on an internal error ({error}).", error=repr(error)))
    tested(setting)[condition] = found
    return found


def tested(setting: Setting) -> dict[str, Finding]:
    """The conditions tested so far."""
    return setting.memory.setdefault("tested", {})


def attempts(setting: Setting, method: str, conclusion: Conclusion) -> Iterator[Attempt]:
    for theorem in registry.theorems().values():
        applies = method in theorem.methods and setting.recursion.horizon in theorem.horizons
        if applies and theorem.conclusion == conclusion:
            yield _attempt(setting, theorem)


def _attempt(setting: Setting, theorem: Theorem) -> Attempt:
    findings = {}
    for condition, status in [*((c, "holds") for c in theorem.holding), *((c, "fails") for c in theorem.failing)]:
        findings[condition] = finding(setting, condition)
        if findings[condition].status != status:
            return Attempt(theorem, findings, condition)
    return Attempt(theorem, findings, None)


def conclude(setting: Setting, method: str, conclusion: Conclusion) -> Attempt | None:
    """The first theorem that gives the conclusion."""
    return next((attempt for attempt in attempts(setting, method, conclusion) if attempt.obstacle is None), None)
