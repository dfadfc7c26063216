import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import Evaluator, box_of, span_of
from lrverify.prove.intervals.interval import Interval
from lrverify.prove.region import Region, Span
from lrverify.search.arb import ARB
from lrverify.symbolic.functions import Root
from tests.expressions import examples, expressions, precise, rationals, x, y

R = sp.Rational
both = pytest.mark.parametrize("arithmetic", [ARB, MPMATH], ids=["arb", "mpmath"])


def enclosure(expression, arithmetic, smooth=False, **spans):
    region = Region({name: spans[name.name] for name in (x, y) if name.name in spans})
    value = Evaluator(arithmetic, box_of(region, arithmetic), smooth).attempt(expression)
    return None if value is None else span_of(value)


@st.composite
def sides(draw):
    """A point, and a span around it."""
    point, reaches = draw(rationals), st.sampled_from([0, R(1, 1000), R(1, 2), 7, sp.oo])
    below, above = draw(reaches), draw(reaches)
    return point, Span(
        point - below, point + above, below > 0 and draw(st.booleans()), above > 0 and draw(st.booleans())
    )


@examples(300, 20_000)
@given(expressions, sides(), sides())
def test_enclosures_hold_the_precise_value(expression, first, second):
    value = precise(expression, {x: first[0], y: second[0]})
    for arithmetic in (ARB, MPMATH):
        found = enclosure(expression, arithmetic, x=first[1], y=second[1])
        if value is not None and found is not None:
            slack = abs(value) / 10**45 + R(1, 10**55)
            assert found.low - slack <= value <= found.high + slack


@both
@pytest.mark.parametrize(
    ("function", "exact", "at"),
    [
        (sp.exp, mpmath.exp, R(3893924827815215, 2**50)),  # mpmath.iv misses this one
        (sp.loggamma, mpmath.loggamma, R(1, 4)),
        (sp.loggamma, mpmath.loggamma, 1 + R(1, 10**70)),
        (sp.log, mpmath.log, 1 + R(1, 3 * 10**70)),
        (sp.erfc, mpmath.erfc, R(25)),
        (sp.sin, mpmath.sin, R(10**11, 3)),
        (sp.gamma, mpmath.gamma, R(1, 1000)),
        (lambda z: sp.polygamma(0, z), mpmath.digamma, R(146163, 10**5)),
        (lambda z: sp.polygamma(1, z), lambda z: mpmath.psi(1, z), R(7, 3)),
    ],
)
def test_functions_at_hard_points(arithmetic, function, exact, at):
    found = enclosure(function(x), arithmetic, x=Span(at, at))
    with mpmath.workdps(200):
        value = R(sp.Float(exact(mpmath.mpf(at.p) / at.q), 200))
    assert found.low < value < found.high < found.low + max(abs(value), 1) / 10**12


@both
@pytest.mark.parametrize(
    ("expression", "span", "expected"),
    [
        (sp.sign(x), Span(-1, 1), Span(-1, 1)),
        (x**2, Span(-1, 2), Span(0, 4)),
        (sp.Max(x, 0), Span(-1, 1), Span(0, 1)),
        (1 / x, Span(0, 2, True), Span(R(1, 2), sp.oo)),
        (1 / x, Span(-1, 1), Span()),
        (sp.sqrt(x), Span(0, 4), Span(0, 2)),
        (sp.exp(x), Span(-sp.oo, 0), Span(0, 1, True)),
        (sp.floor(x), Span(0, 2, True, True), Span(0, 1)),
        (sp.ceiling(x), Span(0, 2, True, True), Span(1, 2)),
        (x**101, Span(-1, 0), Span(-1, 0)),
        (sp.cos(x), Span(-1, 4), Span(-1, 1)),
        (sp.Piecewise((sp.sqrt(x), x > 0), (0, True)), Span(-4, 4), Span(0, 2)),
        (sp.log(x), Span(-1, 1), None),
        (sp.sqrt(x), Span(R(-1, 10**30), 1), None),
        (1 / x, Span(0, 0), None),
    ],
)
def test_exact_and_open_ends(arithmetic, expression, span, expected):
    assert enclosure(expression, arithmetic, x=span) == expected


@both
@pytest.mark.parametrize("expression", [1 / x, sp.atan(1 / x), sp.floor(x), sp.Piecewise((1, x > 0), (0, True))])
def test_smooth_evaluation_refuses_jumps_and_poles(arithmetic, expression):
    assert enclosure(expression, arithmetic, smooth=True, x=Span(-1, 1)) is None
    assert enclosure(expression, arithmetic, smooth=True, x=Span(R(1, 4), R(1, 2))) is not None


@both
def test_roots_are_bracketed_only_when_monotone(arithmetic):
    found = enclosure(Root(y + y**3 - x, y), arithmetic, x=Span(2, 10))
    assert R(9, 10) < found.low <= 1 and 2 <= found.high < R(21, 10)
    assert enclosure(Root(y**2 - x, y), arithmetic, x=Span(4, 4)) == Span()


def test_intervals_have_no_truth_value_or_order():
    with pytest.raises(TypeError):
        bool(Interval(0, 1))
    with pytest.raises(TypeError):
        max(Interval(0, 0), Interval(-1, 1))
