"""Listing surfaces, taking sides, solving for zeros, and null sets."""

import pytest
import sympy as sp

import lrverify as lv
from lrverify.derivation.surfaces import WHOLE, sided, surfaces
from lrverify.derivation.zeros import zeros
from lrverify.distributions.flow import affine_flow
from lrverify.prove.null_sets import negligible
from lrverify.symbolic.functions import Indicator, Root, symbol
from tests.jumps.models import LINDLEY, NORMAL, QUEUE, model, setting

A, B, S, W, X, Z, t, y = map(symbol, "ABSWXZty")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sp.exp(Z) * sp.atan(Z**2), []),
        (sp.Max(Z - 1, 0), [("kink", Z - 1)]),
        (Indicator(t < Z), [("switch", Z - t)]),
        (sp.floor(2 * Z), [("lattice", 2 * Z - WHOLE)]),
        (sp.atan(1 / Z), [("pole", Z)]),
        (sp.sqrt(sp.Abs(Z)), [("kink", Z), ("cusp", sp.Abs(Z))]),
        (sp.besselj(0, Z), [("pole", 0)]),
    ],
)
def test_surfaces_are_listed_innermost_first(expression, expected):
    assert [(surface.kind, surface.level) for surface in surfaces(expression)] == expected


def test_the_blame_is_the_smallest_node_and_the_guard_is_its_branch():
    (switch,) = surfaces(3 * Z + sp.exp(Indicator(t < Z)))
    assert switch.blame == Indicator(t < Z)
    assert surfaces(sp.Piecewise((sp.log(Z), Z > 1), (0, True)))[-1].guard == sp.Gt(Z, 1)


def test_a_root_has_a_cusp_where_its_equation_is_flat():
    root = Root(y**3 - Z, y)
    assert [(surface.kind, surface.level) for surface in surfaces(root)] == [("cusp", 3 * root**2)]


def test_every_spelling_of_a_level_takes_its_side():
    expression = Indicator(2 * Z > 2) + sp.sign(1 - Z) * 10 + sp.Max(Z, 1) * 100 + Indicator(Z > 2)
    assert sided(expression, Z - 1, 1) == -9 + 100 * Z + Indicator(Z > 2)
    assert sided(expression, Z - 1, -1) == 110 + Indicator(Z > 2)
    assert [sided(sp.floor(Z), Z - WHOLE, side) - WHOLE for side in (-1, 0, 1)] == [-1, 0, 0]
    assert [sided(sp.Eq(sp.Max(Z, 0), 0), Z, side) for side in (-1, 1)] == [sp.true, sp.false]


@pytest.mark.parametrize(
    ("level", "values", "divisors"),
    [
        (t * Z - 1, {1 / t}, {t}),
        (sp.Abs(Z) - 2, {-2, 2}, set()),
        (sp.exp(2 * Z) - 9, {sp.log(9) / 2}, set()),
        (Z**2 - 3 * Z + 2, {1, 2}, set()),
        (sp.exp(Z) + 1, set(), set()),
    ],
)
def test_zeros(level, values, divisors):
    found = zeros(level, Z)
    assert (set(found.values), set(found.divisors)) == (values, divisors)


def test_an_equation_with_no_formula_is_left_unsolved():
    assert zeros(Z + sp.exp(Z), Z) is None


def test_a_flow_must_move_the_ends_of_the_support_too():
    bell = sp.exp(-((Z - t) ** 2))
    assert affine_flow(bell, Z, -sp.oo, sp.oo, t) == 1
    assert affine_flow(sp.exp(-((Z / t) ** 2)) / t, Z, sp.S.Zero, sp.oo, t) == Z / t
    assert affine_flow(bell, Z, sp.S.Zero, sp.oo, t) is None


@pytest.mark.parametrize(
    ("level", "null"),
    [(W + S - A, True), (W - 2, True), (W, False), (sp.Max(S - A, 0), False), (W * S, False), (sp.sin(S) - t, True)],
)
def test_null_sets_of_a_queue(level, null):
    assert negligible(setting(model(lv.Steps(5, running="W"), QUEUE, LINDLEY)), level) is null


def test_a_null_set_must_be_missed_by_the_start_and_by_a_state_that_stays():
    lazy = setting(model(lv.Steps(5, running="X"), {"Z": NORMAL, "B": "Bernoulli(p=0.5)"}, {"X": (0, "X + B*Z")}))
    assert negligible(lazy, X - 1)
    assert not negligible(lazy, X)
    assert not negligible(lazy, X, place="end")
    assert negligible(lazy, B * Z, given=B > 0)
