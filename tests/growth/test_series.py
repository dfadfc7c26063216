"""Series of random expressions against their values, in 1500 digits, at points that are far out."""

import mpmath
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from lrverify.prove.growth.envelopes import Product, settled
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.monomials import FAR, Above, Level, Near
from lrverify.prove.growth.tails import Scope, approach
from lrverify.prove.region import Region, Span
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import Indicator, symbol
from tests.expressions import examples

z, x, y, theta = map(symbol, ("z", "x", "y", "theta"))
REGION = Region({theta: Span(1, 2), x: Span(), y: Span(0, sp.oo)})
HALF = sp.S.Half
# An error of one power of 1e-120 or 1e120 is far beyond any constant of so small an expression.
SLACK, DIGITS, HUGE = 45, 1500, mpmath.mpf(10) ** 120

UNARY = [
    lambda a: a**2,
    lambda a: a**3,
    lambda a: 1 / a,
    lambda a: sp.Abs(a) ** HALF,
    lambda a: sp.Abs(a) ** -HALF,
    lambda a: sp.Abs(a) ** theta,
    lambda a: sp.Abs(a) ** (theta - 3 * HALF),
    lambda a: sp.log(sp.Abs(a)),
    lambda a: sp.log(1 + a**2),
    lambda a: sp.Max(a, 0),
    lambda a: sp.loggamma(sp.Abs(a)),
    *(sp.exp, sp.Abs, sp.sin, sp.cos, sp.tanh, sp.atan, sp.floor, sp.sign),
]
BINARY = [
    *(sp.Add, sp.Add, sp.Mul, sp.Max, sp.Min),
    lambda a, b: a - b,
    lambda a, b: a / b,
    lambda a, b: a * Indicator(b > 0),
    lambda a, b: sp.Piecewise((a, a < b), (b + 1, True)),
]


def applied(function, *arguments):
    try:
        return function(*arguments)
    except (TypeError, ValueError):
        return z


def grown(smaller):
    unary, binary = st.sampled_from(UNARY), st.sampled_from(BINARY)
    return st.builds(applied, unary, smaller) | st.builds(applied, binary, smaller, smaller)


leaves = st.sampled_from([z, z, z, x, y, theta, sp.S.One, sp.Integer(-2), z - 1, z + x, y - z])
small = leaves | grown(leaves)
expressions = grown(small | grown(small))


class NoValue(Exception):
    pass


def value(node, point):
    if node.is_Symbol:
        return point[node]
    if node.is_Rational:
        return mpmath.mpf(node.p) / node.q
    if node in (sp.true, sp.false):
        return bool(node)
    if node.is_NumberSymbol:
        return +(mpmath.pi if node is sp.pi else mpmath.e)
    if isinstance(node, sp.Piecewise):
        return next(value(piece, point) for piece, condition in node.args if value(condition, point))
    parts, name = [value(part, point) for part in node.args], type(node).__name__
    if name in ("exp", "sin", "cos", "floor", "tanh") and abs(parts[0]) > HUGE**4:
        raise NoValue
    try:
        result = OPERATIONS[name](*parts) if name in OPERATIONS else getattr(mpmath, name)(*parts)
    except (ZeroDivisionError, ValueError, AttributeError):
        raise NoValue from None
    if not isinstance(result, bool) and (isinstance(result, mpmath.mpc) or not mpmath.isfinite(result)):
        raise NoValue
    return result


def added(*terms):
    """A sum that has lost all its digits says nothing."""
    total = mpmath.fsum(terms)
    if abs(total) < max(map(abs, terms)) / HUGE**9:
        raise NoValue
    return total


OPERATIONS = {
    "Add": added,
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": lambda a, b: a**b,
    "Abs": abs,
    "Max": max,
    "Min": min,
    "And": lambda *parts: all(parts),
    "Or": lambda *parts: any(parts),
    "Not": lambda a: not a,
    "ITE": lambda a, b, c: b if a else c,
    "Equality": lambda a, b: a == b,
    "Unequality": lambda a, b: a != b,
    "StrictLessThan": lambda a, b: a < b,
    "LessThan": lambda a, b: a <= b,
    "StrictGreaterThan": lambda a, b: a > b,
    "GreaterThan": lambda a, b: a >= b,
    Above.__name__: lambda a: max(a, 1),
    Near.__name__: lambda a: max(1 / abs(a), 1) if a else 1,
}


def log_of(monomial, point, far):
    total = 0
    for key, c in monomial.terms.items():
        if not c.free_symbols <= set(point):
            raise NoValue
        if isinstance(key, Level):
            size = far if key.gauge == FAR else value(key.gauge.value, point)
            for _ in range(key.depth):
                size = mpmath.log(max(size, 1))
        elif abs(exponent := log_of(key, point, far)) > 10**4:
            raise NoValue
        else:
            size = mpmath.exp(exponent)
        total += value(c, point) * size
    return total


SIZES = st.sampled_from([0, 1, 1.3, 1 / HUGE, 1 / HUGE**2, HUGE, HUGE**2])
ENDS = st.sampled_from([(sp.oo, -1), (-sp.oo, 1), (sp.S.Zero, 1), (sp.S.Zero, -1), (sp.S.One, 1)])


def usable(expression):
    return not expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.re, sp.im, sp.arg)


@examples(80, 3000)
@given(expressions, ENDS, SIZES, SIZES, st.sampled_from([1, -1]), st.sampled_from([1, 1.4, 2]))
def test_a_series_bounds_its_expression_on_both_sides(expression, end, size_x, size_y, sign_x, at):
    assume(usable(expression))
    expander = Scope(searching_ledger(), REGION, frozenset({theta})).expander()
    expander.bound[z] = approach(*end)[0]
    with mpmath.workdps(DIGITS):
        far = HUGE * mpmath.sqrt(2)
        point = {x: sign_x * mpmath.mpf(size_x), y: mpmath.mpf(size_y), theta: mpmath.mpf(at)}
        point[z] = -end[1] * far if end[0].is_infinite else int(end[0]) + end[1] / far
        try:
            truth = value(expression, point)
            series = expander.series(expression)
            least = expander.algebra.least(series)
            if least is not None:
                assert mpmath.sign(truth) == least[0]
                assert mpmath.log(abs(truth)) >= log_of(least[1], point, far) - SLACK
            if truth != 0:
                assert any(mpmath.log(abs(truth)) <= log_of(m, point, far) + SLACK for m in series)
        except (NoValue, NoSeries):
            assume(False)


@examples(80, 3000)
@given(expressions, SIZES, SIZES, SIZES, st.sampled_from([1, -1]), st.sampled_from([1, -1]), st.booleans())
def test_an_envelope_bounds_its_expression(expression, size_x, size_y, size_z, sign_x, sign_z, exponentiated):
    assume(usable(expression))
    expander = Scope(searching_ledger(), REGION, frozenset({theta})).expander()
    product = Product((), (expression,)) if exponentiated else Product(((expression, sp.S.One),))
    with mpmath.workdps(DIGITS):
        point = {x: sign_x * mpmath.mpf(size_x), y: mpmath.mpf(size_y), z: sign_z * mpmath.mpf(size_z)}
        point[theta] = mpmath.mpf(5) / 4
        try:
            truth = value(expression, point)
            envelope = settled(expander.algebra, product.bounds(expander), {theta})
            top = max([0, *(log_of(monomial, point, None) for monomial in envelope)])
        except (NoValue, NoSeries):
            assume(False)
        size = truth if exponentiated else mpmath.log(abs(truth)) if truth else 0
        room = 100 if any(map(leans_on_a_logarithm, envelope)) else 1 + 1 / HUGE
        assert size <= top * room + (SLACK**2 if exponentiated else SLACK)


def leans_on_a_logarithm(monomial):
    """A small power of a logarithm absorbs an unknown constant only far beyond the sizes tried here."""
    keys = (key for key in monomial.terms if not isinstance(key, Level))
    return any(isinstance(inner, Level) and inner.depth == 2 for key in keys for inner in key.terms)
