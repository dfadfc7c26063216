"""Derivatives of a path, spelled for floats."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import Pathwise, pathwise
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import derivative


def guarded_pathwise(recursion: Recursion, parameter: sp.Symbol, hold_noise: bool = False) -> Pathwise:
    """As `pathwise`, but with no 0 times infinity where a state rests on a cusp, as an empty queue does in sqrt(W)."""
    found = pathwise(recursion, parameter, hold_noise)

    def guarded(slope: sp.Expr) -> sp.Expr:
        return _guarded(slope, found.tangents.values(), recursion.states)

    objective = {part: guarded(getattr(found, part)) for part in ("running", "per", "terminal")}
    return replace(found, next={x: guarded(slope) for x, slope in found.next.items()}, **objective)


def _guarded(slope: sp.Expr, tangents: Collection[sp.Symbol], states: Collection[sp.Symbol]) -> sp.Expr:
    terms = []
    for tangent in tangents:
        if _may_blow_up(rate := derivative(slope, tangent), states):
            terms.append(sp.Piecewise((rate * tangent, sp.Ne(tangent, 0)), (0, True)))
            slope = slope.xreplace({tangent: sp.S.Zero})
    return sp.Add(slope, *terms).replace(lambda node: node.is_Mul, _power_times_its_log)


def _may_blow_up(rate: sp.Expr, states: Collection[sp.Symbol]) -> bool:
    poles = [power.base for power in rate.atoms(sp.Pow) if not power.exp.is_nonnegative]
    return any(not part.free_symbols.isdisjoint(states) for part in (*poles, *rate.atoms(sp.log)))


def _power_times_its_log(product: sp.Expr) -> sp.Expr:
    """x**p log(x), which comes of a parameter in an exponent, is 0 at x = 0 wherever x**p has a value."""
    for factor in product.args:
        if factor.is_Pow and not factor.exp.is_number and sp.log(factor.base) in product.args:
            return sp.Piecewise((0, sp.Eq(factor.base, 0)), (product, True))
    return product
