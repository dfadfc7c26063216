"""The normal form of a model, on which every derivation, proof and estimator works."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from lrverify.distributions.base import Distribution

Horizon = Literal["fixed", "stopped", "steady"]


@dataclass(frozen=True)
class Domain:
    """An interval, or the integers in it. Its ends may mention parameters."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    integer: bool = False
    low_open: bool = False
    high_open: bool = False


@dataclass(frozen=True, eq=False)
class Recursion:
    """A model with its constants and named expressions substituted. Compared and hashed by identity.

    Every symbol is made by `symbolic.functions.symbol`, and every number is exact. Before the first
    step `start_noise` is drawn and the state is set to `start`. A step draws `noise` in order, adds
    `running` (and `per`, in steady state), and moves to `next`. Then `until` sees the new state and
    this step's noise, and `terminal` sees the last state. An objective `mean` is one step with a
    running term; in steady state `running` is the objective `steady`.

    `presumed` holds (key, condition) where sympy cancelled a root, logarithm or quotient in that entry,
    as in `sqrt(Z)**2`: the entry as written is a real number only where the condition holds.
    """

    value: Mapping[sp.Symbol, sp.Rational]
    range: Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]]  # (value, value) where the user gave none
    simulate_at: Mapping[sp.Symbol, sp.Rational]  # only the parameters that have one
    noise: Mapping[sp.Symbol, Distribution]
    start_noise: Mapping[sp.Symbol, Distribution]  # a random start of X is the draw `X#0`
    start: Mapping[sp.Symbol, sp.Expr]
    next: Mapping[sp.Symbol, sp.Expr]
    domain: Mapping[sp.Symbol, Domain]  # only the declared ones
    horizon: Horizon
    steps: int | None = None
    running: sp.Expr = sp.S.Zero
    terminal: sp.Expr = sp.S.Zero
    until: sp.Basic | None = None
    per: sp.Expr = sp.S.One
    lyapunov_hint: sp.Expr | None = None
    small_set_hint: sp.Basic | None = None
    presumed: tuple[tuple[str, sp.Basic], ...] = ()

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.value)

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.next)

    def after_step(self, expression: sp.Basic) -> sp.Basic:
        """A function of the new state, as a function of the old state and the step's noise."""
        return expression.xreplace(dict(self.next))
