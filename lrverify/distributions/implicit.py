"""The distribution function of a law with a density, and the derivative of its quantile, by quadrature."""

import sympy as sp

from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.quadrature import Quadrature

OFFSET = symbol("z#t")


def _switches(density: sp.Expr, z: sp.Symbol) -> list[sp.Expr]:
    """Expressions that change sign where the density changes formula."""
    found = [relation.lhs - relation.rhs for relation in density.atoms(sp.Rel)]
    found += [node.args[0] for node in density.atoms(sp.Abs, sp.sign)]
    found += [a - b for node in density.atoms(sp.Max, sp.Min) for a in node.args for b in node.args]
    return [switch for switch in found if switch.has(z)]


def _zero(switch: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    line = affine(switch, z)
    return None if line is None or line[1] == 0 else spread(-line[0] / line[1])


def breaks(density: sp.Expr, z: sp.Symbol) -> list[sp.Expr]:
    """The points at which the density changes formula, as far as linear equations give them."""
    zeros = {_zero(switch, z) for switch in _switches(density, z)}
    return sorted(zeros - {None}, key=sp.default_sort_key)


def beside(density: sp.Expr, z: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr:
    """The limit of the density at a break, from above (side 1) or from below (side -1)."""
    settled = {}
    for node in density.atoms(sp.Rel, sp.sign):
        switch = node.args[0] if isinstance(node, sp.sign) else node.lhs - node.rhs
        if _zero(switch, z) == point:
            nearby = side * derivative(switch, z)
            settled[node] = sp.sign(nearby) if isinstance(node, sp.sign) else node.func(nearby, 0)
    return density.xreplace(settled).xreplace({z: point})


def mass_below(density: sp.Expr, z: sp.Symbol, low: sp.Expr, point: sp.Expr) -> sp.Expr:
    return Quadrature(density.xreplace({z: OFFSET}), OFFSET, low, point, *breaks(density, z))


def quantile_slope(density: sp.Expr, z: sp.Symbol, low: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """-(dF/dvariable)/f at z, by Leibniz's rule, or None if a jump of the density moves and cannot be located.

    The integral is taken from a finite lower end, so that it follows that end even if the density is infinite there.
    """
    origin = sp.S.Zero if low.is_infinite else low
    shifted = density.xreplace({z: origin + OFFSET})
    jumping = [node for node in shifted.atoms(sp.Rel, sp.sign, sp.floor, sp.ceiling) if node.has(OFFSET)]
    for node in (node for node in jumping if node.has(variable)):
        switch = node.lhs - node.rhs if isinstance(node, sp.Rel) else node.args[0]
        if isinstance(node, sp.floor | sp.ceiling) or _zero(switch, OFFSET) is None:
            return None
    points, start, end = breaks(shifted, OFFSET), low if low.is_infinite else sp.S.Zero, z - origin
    gain = Quadrature(derivative(shifted, variable), OFFSET, start, end, *points)
    for point in (point for point in points if point.has(variable)):
        drop = beside(shifted, OFFSET, point, -1) - beside(shifted, OFFSET, point, 1)
        gain += sp.Piecewise((drop * derivative(point, variable), sp.And(point > start, point < end)), (0, True))
    return derivative(origin, variable) - gain / density
