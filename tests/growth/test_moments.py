"""Envelopes of one step, their comparison, and lower bounds."""

import pytest
import sympy as sp

from lrverify.distributions.registry import Gamma
from lrverify.prove.growth.divergence import Integrand, NoPath, Walk
from lrverify.prove.moments import dominated, infinite_step_moment, path_moment, polynomial, step_moment
from lrverify.prove.region import Span
from lrverify.symbolic.functions import Indicator, symbol
from tests.growth.models import MM1, NORMAL, PARETO, QUEUE, chain, one, over
from tests.proofs import setting_of

W, S, A, X, Y, Z, theta = map(symbol, ("W", "S", "A", "X", "Y", "Z", "theta"))
HALF = sp.S.Half


@pytest.fixture(scope="module")
def queue():
    return setting_of(chain(MM1, QUEUE, 10, over(1, 2), running="W"))


@pytest.fixture(scope="module")
def plane():
    return setting_of(chain(NORMAL, {"X": (0, "X + Z"), "Y": (0, "X + Y")}, 10, running="Y"))


def test_envelopes_of_a_step(queue):
    after = sp.Max(W + S - A, 0)
    assert step_moment(queue, after, 3) == (1 + W) ** 3
    assert step_moment(queue, sp.exp(after), sp.Rational(9, 10)) == sp.exp(9 * W / 10)
    assert step_moment(queue, sp.exp(after), 1) is None
    assert step_moment(queue, Indicator(after > 1), 7) == 1


def test_another_law(queue):
    assert step_moment(queue, 1 / S) is None
    assert step_moment(queue, 1 / S, laws={S: Gamma(shape=2, rate=theta)}) == 1


def test_the_supremum_inside_is_harder(queue):
    for g in (sp.Abs(S - theta) ** -HALF, sp.exp(theta * S * 3 / 4)):
        assert step_moment(queue, g) == 1
        assert step_moment(queue, g, supremum=True) is None
    assert step_moment(queue, sp.exp(theta * S / 3), supremum=True) == 1


def test_a_pole_that_the_state_moves(plane):
    assert step_moment(plane, sp.Abs(X + Z) ** sp.Rational(-99, 100)) == 1
    assert step_moment(plane, 1 / (X + Z)) is None
    assert step_moment(plane, (sp.Abs(X + Z) * sp.Abs(Y + Z)) ** -HALF) is None  # the two poles may meet


def test_a_pole_at_an_atom_of_the_state_is_not_integrated_away(queue):
    assert not path_moment(queue, 1 / (W + S), 1).holds
    assert path_moment(queue, 1 / (W + S), sp.Rational(9, 10)).holds


@pytest.mark.parametrize(
    ("g", "bound", "expected"),
    [
        (X**2 * Y**2, X**4 + Y**4, True),
        (X**2 * Y**3, X**4 + Y**4, False),
        (X**9 * sp.exp(9 * X / 10), sp.exp(X) + X**10, True),
        (X * sp.exp(X), sp.exp(X) + X**10, False),
        (sp.exp(X / 2), sp.exp(X) * Indicator(X > 0), True),
        (sp.exp(-X / 2), sp.exp(X), False),
        (X, X - Y, False),
        (X, X**2 * sp.sin(X), False),
    ],
)
def test_domination(plane, g, bound, expected):
    assert dominated(plane, g, bound) is expected


def test_polynomial_growth(plane):
    assert polynomial(plane, sp.log(1 + X**2) * sp.floor(Y) ** 5)
    assert not polynomial(plane, sp.exp(sp.sqrt(sp.Abs(X))))
    assert not polynomial(plane, 1 / X)


def test_divergence_at_every_state_has_a_sign():
    setting = setting_of(chain(PARETO, {"X": (1, "X - Z")}, 5, terminal="X"))
    found = infinite_step_moment(setting, X - Z, 2)
    assert found.fails and found.witness["sign"] == -1
    assert not infinite_step_moment(setting, X - Z, sp.Rational(199, 100)).fails
    assert not infinite_step_moment(setting, X * Z, 2).fails  # not at X = 0


@pytest.mark.parametrize(
    "choices",
    [
        [(0, Span(2, 3)), (0, ("end", -1))],
        [(0, Span(HALF, HALF)), (0, ("end", -1))],
        [(0, Span(HALF, 1)), (0, ("pole", sp.S.Zero, 1))],
        [(0, ("end", 1)), (0, ("end", -1))],
        [(0, ("end", -1))],
    ],
    ids=["off the support", "a point", "a pole off the support", "two escapes", "a draw left out"],
)
def test_a_path_of_probability_zero_is_refused(choices):
    setting = setting_of(one({"U": "Uniform(low=0, high=1)", "Z": PARETO}, "U*Z"))

    def walk(chosen):
        path = Walk(
            setting.ledger, setting.recursion, Integrand(symbol("U") * Z, sp.S.Zero, sp.Integer(2)), setting.theta
        )
        path.step(chosen)
        return path.divergent()

    assert walk([(0, Span(HALF / 2, HALF)), (0, ("end", -1))]) is not None
    with pytest.raises(NoPath):
        walk(choices)
