"""Series of the named functions, and of a `Root`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp

from lrverify.prove.growth.monomials import ONE
from lrverify.prove.growth.scale import POSITIVE, UNIT, WILD
from lrverify.prove.growth.series import Series, at_most, constant, scaled, value_of
from lrverify.prove.region import Span
from lrverify.prove.supports import hull_of
from lrverify.symbolic.functions import Root, derivative, symbol
from lrverify.symbolic.special import slope_bound

if TYPE_CHECKING:
    from lrverify.prove.growth.expansion import Expander

# Each is smooth on the whole line and stays in its span.
_SMOOTH = {
    sp.sin: Span(-1, 1),
    sp.cos: Span(-1, 1),
    sp.tanh: Span(-1, 1),
    sp.erf: Span(-1, 1),
    sp.erfc: Span(0, 2),
    sp.atan: Span(-sp.Rational(15708, 10**4), sp.Rational(15708, 10**4)),
}
_REWRITES: dict[type, Callable[..., sp.Expr]] = {
    sp.tan: lambda u: sp.sin(u) * sp.Pow(sp.cos(u), -1),
    sp.cot: lambda u: sp.cos(u) * sp.Pow(sp.sin(u), -1),
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.factorial: lambda u: sp.gamma(u + 1, evaluate=False),
    sp.beta: lambda a, b: sp.exp(sp.loggamma(a) + sp.loggamma(b) - sp.loggamma(a + b)),
}
_U = symbol("#u")


class NoSeries(ArithmeticError):
    """The growth of an expression is not known."""


def expand(expander: "Expander", node: sp.Expr, guard: sp.Basic) -> Series:
    kind = type(node)
    if kind in _REWRITES:
        return expander.series(_REWRITES[kind](*node.args), guard)
    if kind in _SMOOTH:
        return _smooth(expander, node, guard)
    if kind in (sp.floor, sp.ceiling, sp.sign):
        return _stepped(expander, node, guard)
    if kind in (sp.gamma, sp.loggamma) or (kind is sp.polygamma and node.args[0] in (0, 1)):
        return _gamma_like(expander, node, guard)
    if kind is Root:
        return _root(expander, node, guard)
    if node.is_Function and (bound := slope_bound(node)) is not None and not bound.has(node):
        return at_most(expander.series(bound, guard))
    raise NoSeries(node)


def _smooth(expander: "Expander", node: sp.Expr, guard: sp.Basic) -> Series:
    algebra, kind, (inner,) = expander.algebra, type(node), node.args
    try:
        series = expander.series(inner, guard)
    except NoSeries:
        return constant(algebra.some(_SMOOTH[kind]))
    centre, small = series.get(ONE, sp.S.Zero), {m: c for m, c in series.items() if m != ONE}
    if centre != WILD and all(map(algebra.falls, small)):
        slopes = (kind(_U), kind(_U).diff(_U), kind(_U).diff(_U, 2) / 2)
        return algebra.taylor([slope.xreplace({_U: centre}) for slope in slopes[: 3 if small else 1]], small)
    least = algebra.least(series)
    if kind in (sp.sin, sp.cos) or least is None or not algebra.falls(least[1] ** -1):
        span = expander.enclose(node, guard) & _SMOOTH[kind]
        return constant(algebra.some(_SMOOTH[kind] if span.empty else Span(span.low, span.high)))
    # The argument tends to an infinite end, and the function to its limit there.
    sign, size = least[0], least[0] * inner
    rate = sp.exp(-2 * size) if kind is sp.tanh else 1 / size if kind is sp.atan else sp.exp(-(size**2)) / size
    shortfall = scaled(expander.series(rate, guard), sign * algebra.some(POSITIVE))
    if kind is sp.erfc:
        return algebra.add(constant(sp.Integer(1 - sign)), shortfall)
    return algebra.subtract(constant(sign * (sp.pi / 2 if kind is sp.atan else sp.S.One)), shortfall)


def _stepped(expander: "Expander", node: sp.Expr, guard: sp.Basic) -> Series:
    algebra, series = expander.algebra, expander.series(node.args[0], guard)
    if isinstance(node, sp.sign):
        return constant(sp.Integer(sign) if (sign := algebra.sign_of(series)) else algebra.some(Span(-1, 1)))
    if (value := value_of(series)) is not None and (span := algebra.enclose(value)).bounded:
        return constant(algebra.some(Span(node.func(span.low), node.func(span.high), integer=True)))
    return algebra.add(series, constant((-1 if isinstance(node, sp.floor) else 1) * algebra.some(UNIT)))


def _gamma_like(expander: "Expander", node: sp.Expr, guard: sp.Basic) -> Series:
    """Stirling's formula at u + 1 and one step of the recurrence cover every u > 0."""
    algebra, u = expander.algebra, node.args[-1]
    series = expander.series(u, guard)
    if (value := value_of(series)) is not None and algebra.positive(value):
        return constant(node.func(*node.args[:-1], value, evaluate=False))
    if algebra.sign_of(series) <= 0 and not expander.proves(u >= 0, guard):
        raise NoSeries(node)
    if isinstance(node, sp.polygamma):
        if node.args[0] == 1:
            return scaled(expander.series(1 / u + 1 / u**2, guard), algebra.some(Span(sp.S.Half, 1)))
        return algebra.add(expander.series(sp.log(u + 1) - 1 / u, guard), constant(algebra.some(Span(-1, 0))))
    stirling = expander.series((u + sp.S.Half) * sp.log(u + 1) - u - sp.log(u), guard)
    logarithm = algebra.add(stirling, constant(WILD))
    return logarithm if isinstance(node, sp.loggamma) else algebra.exp(logarithm)


def _root(expander: "Expander", root: Root, guard: sp.Basic) -> Series:
    """By the mean value theorem, a root y of F is y0 - F(y0)/F'(somewhere between them)."""
    algebra, ledger, y = expander.algebra, expander.algebra.ledger, root.unknown
    hull = hull_of(ledger, expander.region, root.low, root.high)
    if hull.bounded:
        return constant(algebra.some(Span(hull.low, hull.high)))
    slope = derivative(root.equation, y)

    def from_point(point: sp.Expr, side: Span) -> Series | None:
        span = ledger.enclose(slope, expander.region & {y: side}) or Span()
        value = root.equation.xreplace({y: point})
        if not (span.low > 0 or span.high < 0) or value.has(sp.nan, sp.zoo, sp.I):
            return None
        reciprocal = algebra.some(Span(*sorted((-1 / span.low, -1 / span.high))))
        return algebra.add(constant(point), scaled(expander.series(value, guard), reciprocal))

    if root.low.free_symbols or root.high.free_symbols:
        raise NoSeries(root)
    start = hull.low if hull.low.is_Rational else hull.high if hull.high.is_Rational else sp.S.Zero
    if (whole := from_point(start, Span(hull.low, hull.high, True, True))) is not None:
        return whole
    # The slope may vanish near the start, so go out to each infinite end from one unit away.
    sides = [(start + 1, Span(start + 1, sp.oo))] if hull.high.is_infinite else []
    sides += [(start - 1, Span(-sp.oo, start - 1))] if hull.low.is_infinite else []
    found = [series for side in sides if (series := from_point(*side)) is not None]
    if len(found) < len(sides):
        raise NoSeries(root)
    return at_most(algebra.maximal([ONE, *(monomial for series in found for monomial in series)]))
