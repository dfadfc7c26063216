import numpy as np
import pytest
import sympy as sp
from scipy import stats

from lrverify.prove.classes import several_closed_classes
from lrverify.prove.mixing.access import _by_descent
from lrverify.prove.mixing.minorisation import swept
from lrverify.prove.regeneration import regeneration
from lrverify.prove.region import Region, Span
from lrverify.symbolic.functions import symbol
from tests.proofs import setting_of
from tests.prove.chains import COUNT, chain

R, X, Y = sp.Rational, symbol("X"), symbol("Y")
NORMAL, COIN = {"Z": "Normal(mean=t, sd=1)"}, {"B": "Bernoulli(p=t)"}
EVENTS = {"e": "Categorical(values=[0, 1, 2], probs=[t/4, 1/2 - t/4, 1/2])"}
FIRST = "Indicator(e == 1 and X > 0)"


def regenerates(source):
    setting = setting_of(source)
    return regeneration(setting, Region({name: Span(-20, 20) for name in setting.recursion.states}))


@pytest.mark.parametrize(
    ("source", "m", "period"),
    [
        ("mm1", 0, 1),
        ("periodic_queue", 0, 2),
        ("birth_and_decay", 0, 2),
        ("inventory_steady", 0, 1),
        ("storage", 1, 1),
        ("second_order", 2, 1),
        (chain(COIN, {"X": (0, "Piecewise((0, X == 2), (X + 1, True))")}), 0, 3),
        (chain({"Z": "Uniform(low=t - 1, high=t + 1)"}, {"X": (0, "0.8*X + Z")}), 1, 1),
        (chain(COIN | NORMAL, {"X": (0, "X/2 + Y + Z"), "Y": (0, "B")}), 1, 1),
        (
            chain(
                EVENTS,
                {
                    "X": (0, f"X + Indicator(e == 0) - {FIRST}", COUNT),
                    "Y": (0, f"Max(Y + {FIRST} - Indicator(e == 2), 0)"),
                },
            ),
            0,
            1,
        ),
    ],
)
def test_small_sets_and_periods(source, m, period):
    found = regenerates(source)
    assert found.holds
    assert (found.witness["m"], found.witness["period"]) == (m, period)


@pytest.mark.parametrize(
    "source",
    [
        "two_traps",
        chain(COIN, {"X": (0, "X/3 + B")}, theta="0.5"),  # lives on a Cantor set, and is not irreducible
        chain(
            {"Z": "Uniform(low=-1, high=1)"},
            {"X": (0, "Piecewise((X*t + Z, X < 10), (X + 1 + Z, True))", "(-oo, oo)")},
            theta="0.95",
        ),
    ],
)
def test_no_small_set_is_claimed_where_some_state_never_returns(source):
    assert regenerates(source).status == "unknown"


def test_an_atom_that_moves_with_the_parameter_is_marked():
    found = regenerates(
        chain({"D": "Uniform(low=0, high=1)"}, {"X": (9, "Piecewise((X - D, X - D >= 1), (20*t, True))")})
    )
    assert (found.witness["atom"], found.witness["uniform"]) == ({X: 20 * symbol("t")}, False)


def test_the_density_bound_is_below_the_true_density():
    witness = regenerates("second_order").witness
    source = [[float(r.rhs) for r in witness["A"].args if r.lhs == name] for name in (X, Y)]
    ends = [[float(span.low), float(span.high)] for span in witness["box"].values()]
    x, y, x2, x1, theta = np.meshgrid(*source, *ends, [0.5, 1.5])
    density = stats.norm.pdf(x1 - 0.5 * x - 0.2 * y - theta) * stats.norm.pdf(x2 - 0.5 * x1 - 0.2 * x - theta)
    assert density.min() / 100 < witness["density"] <= density.min()


def sweep(step, low, high):
    setting = setting_of(chain({"Z": "Uniform(low=-1, high=5)"}, {"X": (0, step, "(-oo, oo)")}))
    route = [[("between", Span(0, 2), 0)]]
    guess = {"route": route, "sweeps": [(X, symbol("Z#1"))], "box": Region({X: Span(low, high)})}
    return swept(setting, Region({X: Span(0, 1)}), guess)


def test_a_sweep_covers_only_what_every_state_can_reach():
    assert sweep("X + 3*Z", 1, 6).density <= R(1, 18)
    assert sweep("X + 3*Z", R(999, 1000), 6) is None
    assert sweep("X + 3*Z", 1, R(6001, 1000)) is None


def test_a_sweep_may_not_jump():
    assert sweep("X + Z + 4*Indicator(Z > 1)", 1, 6) is None


def test_two_coordinates_cannot_share_a_draw():
    setting = setting_of(chain(NORMAL, {"X": (0, "Z"), "Y": (0, "Z")}))
    box, route = Region({X: Span(0, 1), Y: Span(0, 1)}), [[("between", Span(-1, 2), 0)]]
    assert swept(setting, box, {"route": route, "sweeps": [(X, symbol("Z#1")), (Y, symbol("Z#1"))], "box": box}) is None


@pytest.mark.parametrize(
    ("top", "cell", "drop", "proved"), [(9, 9, 1, True), (8, 9, 1, False), (9, 8, 1, False), (9, 9, 2, False)]
)
def test_a_descent_must_cover_the_box_and_really_descend(top, cell, drop, proved):
    setting = setting_of(chain(COIN, {"X": (0, "Max(X + 2*B - 1, 0)", COUNT)}))
    cells = [(Region({X: Span(0, cell)}), [[("at", sp.S.Zero, 0)]])]
    guess = {"height": X, "top": R(top), "drop": R(drop), "cells": cells}
    assert (_by_descent(setting, Region({X: Span(0, 9)}), sp.Eq(X, 0), guess) is not None) == proved


@pytest.mark.parametrize(("objective", "differ"), [("X", True), ("(X - 2)**2", False)])
def test_closed_classes_of_a_finite_chain(objective, differ):
    walk = {"X": (2, "Piecewise((X, X == 0 or X == 4), (X + 2*B - 1, True))")}
    found = several_closed_classes(setting_of(chain(COIN, walk, f'steady = "{objective}"')))
    assert found.holds
    assert found.witness["averages_differ"] == differ


@pytest.mark.parametrize(("level", "status"), [("2.01", "holds"), ("1.99", "unknown")])
def test_traps_must_be_closed(level, status):
    step = f"Piecewise(({level} + Z, X > 1), (-{level} + Z, X < -1), (X + 2*Z*t + Z, True))"
    assert (
        several_closed_classes(setting_of(chain({"Z": "Uniform(low=-1, high=1)"}, {"X": (0, step)}))).status == status
    )
