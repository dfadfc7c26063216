"""The regenerative structure that a check has proved, read from its witness."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from lrverify.prove.region import Span
from lrverify.verdicts.result import CheckResult

_CONDITION = "Chain.regeneration"


@dataclass(frozen=True)
class Atom:
    """A state to which the chain returns. Its coordinates may mention parameters."""

    state: Mapping[sp.Symbol, sp.Expr] = field(hash=False)
    period: int | None = None


@dataclass(frozen=True)
class Minorisation:
    """From `small_set`, the law after `steps` steps is at least `density` times Lebesgue measure on `box`.

    A side of the box that is a single point stands for a point mass in that coordinate.
    """

    small_set: sp.Basic
    steps: int
    box: Mapping[sp.Symbol, Span] = field(hash=False)
    density: sp.Expr
    period: int | None = None


Regeneration = Atom | Minorisation


def proved_regeneration(check: CheckResult) -> Regeneration | None:
    if not check.model.recursion.states:
        return Atom({}, period=1)
    condition = check.conditions.get(_CONDITION)
    return _read(condition.witness) if condition is not None and condition.status == "holds" else None


def same_throughout(check: CheckResult) -> bool:
    """Whether the structure serves every value in the parameters' range, and not just a piece of it."""
    condition = check.conditions.get(_CONDITION)
    return condition is None or "pieces" not in condition.witness


def _read(witness: Mapping[str, Any]) -> Regeneration | None:
    period = None if witness.get("period") is None else int(witness["period"])
    if witness["kind"] == "atom":
        return Atom({x: sp.sympify(value, strict=True) for x, value in witness["atom"].items()}, period)
    if "box" not in witness:
        return None
    return Minorisation(witness["A"], int(witness["m"]), dict(witness["box"]), witness["density"], period)
