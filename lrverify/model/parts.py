"""The parts from which a model is declared. Each expression is a sympy expression, a number or a string."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.errors import ModelError
from lrverify.symbolic import functions

PYTHON_EQUALS = "In Python, == compares sympy expressions at once: write sympy.Eq(B, 1) for B == 1, and Ne for !=."


@dataclass(frozen=True)
class Parameter:
    """What the gradient is taken in, at `value`. Verdicts cover the closed `range`, if there is one.

    With `simulate_at`, the likelihood-ratio methods draw the noise under that value and reweight.
    """

    value: Any
    range: Any = None
    simulate_at: Any = None


@dataclass(frozen=True, kw_only=True)
class State:
    """One coordinate of the state. `start` may be a law; `domain` is text such as "[0, oo)", or a sympy set."""

    start: Any
    next: Any
    domain: Any = None


@dataclass(frozen=True)
class Mean:
    """The target E[mean], for a model without state."""

    mean: Any


@dataclass(frozen=True)
class Steps:
    """The target E[sum of `steps` running terms + terminal(last state)]."""

    steps: Any
    running: Any = None
    terminal: Any = None


@dataclass(frozen=True)
class Until:
    """As `Steps`, up to the first step after which `until(new state, that step's noise)` holds."""

    until: Any
    running: Any = None
    terminal: Any = None


@dataclass(frozen=True)
class Steady:
    """The long-run ratio sum(steady) / sum(per). `per` is 1 unless given."""

    steady: Any
    per: Any = None


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Guesses for the prover, which proves each before using it."""

    lyapunov: Any = None
    small_set: Any = None


Objective = Mean | Steps | Until | Steady
OBJECTIVES: dict[str, type[Objective]] = {"mean": Mean, "steps": Steps, "until": Until, "steady": Steady}


def Indicator(condition: Any) -> sp.Expr:
    """1 where the sympy condition holds and 0 elsewhere."""
    if isinstance(condition, bool):
        raise ModelError(f"Indicator was given the constant {condition}. {PYTHON_EQUALS}")
    if not isinstance(condition, sp.logic.boolalg.Boolean):
        raise ModelError(f"Indicator needs a sympy condition such as X > 0, not {condition!r}.")
    return functions.Indicator(condition)
