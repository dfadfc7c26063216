"""Recognises a variable that only shifts and stretches a density, whose quantile then has an elementary slope."""

from functools import lru_cache

import sympy as sp

from lrverify.symbolic.algebra import factored, is_zero
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.linear import affine


@lru_cache(maxsize=256)
def affine_flow(density: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """A velocity v = a + b*z that carries the mass along as the variable moves, if a shift or a stretch does.

    That is the equation df/dvariable + d(v f)/dz = 0, with each finite end moving at its own v. The density must
    not jump, since the equation is checked only off its switches.
    """
    if density.has(sp.Piecewise, sp.sign, sp.floor, sp.ceiling):
        return None
    in_variable, in_z = _log_slope(density, variable), _log_slope(density, z)
    # With v = b (z - c) the equation reads in_variable + b ((z - c) in_z + 1) = 0.
    centres = dict.fromkeys([sp.S.Zero, *(end for end in (low, high) if not end.is_infinite), *_centres(density, z)])
    for shape, spread in ((sp.S.One, 0), *((z - centre, 1) for centre in centres)):
        response = shape * in_z + spread
        if is_zero(response) or z in (rate := factored(factored(-in_variable / response))).free_symbols:
            continue
        velocity = rate * shape
        ends = (end for end in (low, high) if not end.is_infinite)
        if all(is_zero(velocity.xreplace({z: end}) - derivative(end, variable)) for end in ends):
            return velocity
    return None


def _log_slope(density: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    def of(factor: sp.Expr) -> sp.Expr:
        if isinstance(factor, sp.exp):
            return derivative(factor.args[0], variable)
        if factor.is_Pow and variable not in factor.exp.free_symbols:
            return factor.exp * _log_slope(factor.base, variable)
        return derivative(factor, variable) / factor

    return sp.Add(*map(of, sp.Mul.make_args(density)))


def _centres(density: sp.Expr, z: sp.Symbol) -> list[sp.Expr]:
    lines = (affine(node, z) for node in sp.preorder_traversal(density) if node.is_Add)
    return [-line[0] / line[1] for line in lines if line is not None and line[1] != 0]
