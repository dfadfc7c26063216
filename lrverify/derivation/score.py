"""Scores and likelihood ratios of the noise.

With `guarded`, a formula is spelled for floats: it has no 0*log(0) where a law degenerates, as a
Poisson law does at a state that makes its rate 0. Without it, the formula is the one to print or bound.
"""

from collections.abc import Mapping

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import derivative

Laws = Mapping[sp.Symbol, Distribution]
Point = Mapping[sp.Symbol, sp.Expr]


def at(law: Distribution, point: Point) -> Distribution:
    """The law with some symbols replaced."""
    return law.map(lambda argument: argument.xreplace(point)) if law.free_symbols & set(point) else law


def _log_density(law: Distribution, z: sp.Expr, guarded: bool) -> sp.Expr:
    return law.guarded_log_density(z) if guarded else law.log_density(z)


def draw_score(law: Distribution, z: sp.Symbol, variable: sp.Symbol, guarded: bool = False) -> sp.Expr:
    """The derivative of the log-density at a fixed value `z`. It does not see an end or a jump that moves."""
    if variable not in law.free_symbols:
        return sp.S.Zero
    # Where a branch of an argument is 0, sympy's chain rule divides by it; that term of the derivative is 0.
    return derivative(_log_density(law, z, guarded), variable).xreplace({sp.zoo: sp.S.Zero})


def _score(laws: Laws, slopes: Point, guarded: bool) -> sp.Expr:
    terms = (draw_score(law, z, name, guarded) * slope for z, law in laws.items() for name, slope in slopes.items())
    return sp.Add(*terms)


def step_score(
    recursion: Recursion, parameter: sp.Symbol, guarded: bool = False, tangents: Point | None = None
) -> sp.Expr:
    """The score of one step's noise, given the state.

    Where the parameter moves the state while the noise is held fixed, `tangents` gives the state's derivative.
    """
    return _score(recursion.noise, {parameter: sp.S.One, **(tangents or {})}, guarded)


def start_score(recursion: Recursion, parameter: sp.Symbol, guarded: bool = False) -> sp.Expr:
    """The score of a random start."""
    return _score(recursion.start_noise, {parameter: sp.S.One}, guarded)


def draw_log_ratio(law: Distribution, z: sp.Symbol, reference: Point, guarded: bool = False) -> sp.Expr:
    """log k(theta, z): the law against itself at the parameter values `reference`, where both have support."""
    if not law.free_symbols & set(reference):
        return sp.S.Zero
    return _log_density(law, z, guarded) - _log_density(at(law, reference), z, guarded)


def step_log_ratio(recursion: Recursion, reference: Point, guarded: bool = False) -> sp.Expr:
    return sp.Add(*(draw_log_ratio(law, z, reference, guarded) for z, law in recursion.noise.items()))


def start_log_ratio(recursion: Recursion, reference: Point, guarded: bool = False) -> sp.Expr:
    return sp.Add(*(draw_log_ratio(law, z, reference, guarded) for z, law in recursion.start_noise.items()))
