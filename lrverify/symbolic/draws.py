"""Straight-line random programs: how a law, or a whole estimator, says what to simulate."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

Primitive = Literal["uniform", "exponential", "normal", "log_gamma", "poisson", "binomial", "tabulated"]


@dataclass(frozen=True)
class Let:
    """Names a real or Boolean expression."""

    name: sp.Symbol
    value: sp.Basic


@dataclass(frozen=True)
class Draw:
    """A fresh draw from a law that every backend implements.

    `uniform` lies strictly inside (0, 1); `exponential` and `normal` are standard. `log_gamma(shape)` is
    the logarithm of a standard gamma variable, which stays finite where the variable underflows.
    The others are `poisson(rate)`, `binomial(n, p)` and, for a written-out density,
    `tabulated(density, variable, low, high)`.
    """

    name: sp.Symbol
    kind: Primitive
    arguments: tuple[sp.Expr, ...] = ()


Statement = Let | Draw
Block = tuple[Statement, ...]
