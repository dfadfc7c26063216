"""Existence and uniqueness of the solution that a `Root` names."""

import sympy as sp

from lrverify.prove.ledger import Ledger
from lrverify.prove.obligations import real_valued
from lrverify.prove.region import Region, Span
from lrverify.prove.supports import hull_of
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, derivative
from lrverify.symbolic.switches import switches

_LEAST_GROWTH = sp.Rational(1, 10**9)


def one_solution_where(ledger: Ledger, root: Root, region: Region) -> sp.Basic | None:
    """The condition, on the other symbols, under which the root exists; it is then unique. None if that is not proved.

    A continuous, strictly monotone function has one zero exactly if its signs at the two ends differ.
    Towards an infinite end, |y| F'(y) >= c > 0 makes it unbounded, as the logarithm is.
    """
    y, hull = root.unknown, hull_of(ledger, region, root.low, root.high)
    inside = region & {y: Span(hull.low, hull.high, True, True)}
    closed = region & {y: Span(hull.low, hull.high)}
    jumps = [node for node in switches(root.equation) if not isinstance(node, sp.Max | sp.Min | sp.Abs)]
    if any(y in symbols_in(node) for node in jumps):
        return None
    ends = []
    for needed in real_valued("", root.equation):
        claim = sp.Or(sp.Not(needed.guard), needed.claim)
        if needed.root is not None or not ledger.proves(claim, inside):
            return None
        ends.append(ledger.proves(claim, closed))
    slope = derivative(root.equation, y)
    sign = next((sign for sign in (1, -1) if _strictly_rising(ledger, sign * slope, y, inside)), None)
    if sign is None:
        return None
    conditions = []
    for way, end in ((-1, root.low), (1, root.high)):
        if end.is_infinite:
            far = inside & {y: Span(1, sp.oo) if way > 0 else Span(-sp.oo, -1)}
            if not ledger.nonnegative(way * y * sign * slope - _LEAST_GROWTH, far):
                return None
        elif all(ends):
            conditions.append(way * sign * root.equation.xreplace({y: end}) >= 0)
        elif not _unbounded_at(ledger, sign * slope, y, end, way, inside):
            return None
    return sp.And(*conditions)


def _strictly_rising(ledger: Ledger, slope: sp.Expr, y: sp.Symbol, inside: Region) -> bool:
    """The slope may vanish at y = 0 alone, as that of an odd power does."""
    return ledger.positive(slope, inside) or ledger.positive(slope, inside.where(sp.Ne(y, 0)))


def _unbounded_at(ledger: Ledger, slope: sp.Expr, y: sp.Symbol, end: sp.Expr, way: int, inside: Region) -> bool:
    distance = way * (end - y)
    return end.is_Rational and ledger.nonnegative(distance * slope - _LEAST_GROWTH, inside.where(distance <= sp.S.Half))
