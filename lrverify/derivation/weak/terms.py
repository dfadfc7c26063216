"""A weak derivative as a sum of terms c*(P+ - P-), each of which changes one draw."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.errors import LrverifyError

Laws = Mapping[sp.Symbol, Distribution]
Vector = tuple[sp.Expr, ...]  # one entry for each parameter
Rates = Callable[[sp.Expr], Vector]  # the derivatives of an expression, with the noise held fixed
Source = Literal["table", "Hahn-Jordan", "moving end", "threshold"]


class NoWeakDerivative(LrverifyError):
    """A step whose weak derivative has no formula. The message says why, as a clause."""


@dataclass(frozen=True)
class Part:
    """P+ or P-: the law of `value`, a function of the nominal draw and the extra draws of its term.

    It is also the law of `drawn` reweighted by `tilt`, which is the form that moments are bounded in.
    `law` is its name, if it has one. A `point` is a point mass that may move with the parameter; it is
    approached from below or above if `side` is -1 or 1.
    """

    value: sp.Expr
    drawn: sp.Expr
    tilt: sp.Expr = sp.S.One
    law: Distribution | None = None
    point: bool = False
    side: int = 0


def at(value: sp.Expr, law: Distribution | None = None, point: bool = False, side: int = 0) -> Part:
    return Part(value, value, law=law, point=point, side=side)


@dataclass(frozen=True, eq=False)
class Term:
    """Adds E[weight*(G(plus) - G(minus))] to the derivative of E[G(draw)], for each parameter's weight.

    A weight has either sign, and may mention the state, the `extras` and any draw that does not depend on
    this one. The formula holds where `provided` does. `splits` are the signed densities that a Hahn-Jordan
    term splits, in the variable `plus.value`, and `levels` the expressions that vanish at a threshold.
    The weights are zero unless `where` holds.
    """

    draw: sp.Symbol
    source: Source
    weights: Vector
    plus: Part
    minus: Part
    extras: Laws = field(default_factory=dict)
    provided: tuple[sp.Basic, ...] = ()
    splits: Vector = ()
    levels: tuple[sp.Expr, ...] = ()
    where: sp.Basic = sp.true

    @property
    def idle(self) -> bool:
        return all(weight == 0 for weight in self.weights)

    @property
    def singular(self) -> bool:
        """Whether the law of the draw fails to dominate the term."""
        return self.plus.point or self.minus.point

    def scaled(self, factor: sp.Expr) -> "Term":
        return replace(self, weights=times(factor, self.weights), splits=times(factor, self.splits))


def times(factor: sp.Expr, vector: Vector) -> Vector:
    return tuple(factor * entry if entry != 0 else entry for entry in vector)


def moves(rates: Rates, expression: sp.Expr) -> bool:
    return any(rate != 0 for rate in rates(expression))


def downstream(laws: Laws, draw: sp.Symbol) -> list[sp.Symbol]:
    """The later draws whose laws depend on `draw`, directly or through each other."""
    found = [draw]
    for z, law in laws.items():
        if not law.free_symbols.isdisjoint(found):
            found.append(z)
    return found[1:]
