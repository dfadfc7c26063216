"""Guesses and moves that no search would offer, as a forged certificate may, and claims that hold only vacuously."""

import pytest
import sympy as sp

import lrverify as lv
from lrverify.prove.events import event
from lrverify.prove.inequality import replay
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import Evaluator, box_of
from lrverify.prove.mixing.access import _by_descent
from lrverify.prove.obligations import has_value
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region, Span
from lrverify.prove.serial import decode
from lrverify.prove.signs import above_zero
from lrverify.search.searcher import find, searching_ledger
from lrverify.symbolic.functions import Indicator, Root, derivative, symbol
from tests.proofs import setting_of
from tests.prove.chains import chain

R = sp.Rational
x, y, t, X, Z = map(symbol, "xytXZ")
SQUARE = Region({x: Span(0, 1), y: Span(0, 1)})
COIN = {"B": "Bernoulli(p=t)"}


def test_the_cases_of_a_switch_do_not_lose_the_point_at_which_it_has_no_value():
    def claim(at_origin):
        return sp.Piecewise((sp.Max(x / (x + y), R(1, 2)), x + y > 0), (at_origin, True)) > 0

    # Along one axis the share is 0 and along the other it is 1, so each case can hand the origin to the other.
    halves = ["x<=0", ".", "."], ["y<=0", ".", "."]
    for first, second in (halves, halves[::-1]):
        assert not replay(claim(-5), SQUARE, ["cases", *first, *second], MPMATH)
    assert searching_ledger().proves(claim(5), SQUARE)


def test_a_rising_function_is_bounded_by_its_value_at_an_open_end_only_if_it_is_continuous_there():
    on = Evaluator(MPMATH, box_of(Region({x: Span(0, 1, True)}), MPMATH))
    assert not above_zero(x + R(1, 2) - sp.ceiling(x), True, on)


def test_a_witness_keeps_clear_of_poles():
    ledger = searching_ledger()
    for condition in (1 / x > 0, sp.Piecewise((1, 1 / x > 0), (x - 1, True)) > 0):
        assert ledger.witnessed(condition, Region({x: Span(0, 1, True)}))
        assert not ledger.witnessed(condition, Region({x: Span(0, 1)}))


@pytest.mark.parametrize(("least", "possible"), [(1, True), (0, False)])
def test_no_parents_have_no_children(least, possible):
    law, parents = lv.NegativeBinomial(n=X, p=R(1, 2)), Region({X: Span(least, 5, integer=True)})
    assert (event(searching_ledger(), parents, {Z: law}, [("at", sp.S.One, 0)]) is not None) == possible


def test_an_equation_with_many_solutions_does_not_prove_everything():
    assert not searching_ledger().proves(Root(sp.S.Zero, y) > 5, Region())


def test_a_root_inside_a_root_keeps_its_unknown():
    inner = Root(y**3 + y - x, y)
    assert {root.unknown for root in derivative(Root(y**3 + y - inner, y), x).atoms(Root)} == {y}


@pytest.mark.parametrize(
    ("guess", "valued"),
    [
        (sp.log(1 + x), True),
        (Indicator(x > 0) / x, True),
        (1 / x, False),
        (sp.sqrt(x - y), False),
        (1 / Indicator(x < y) > 0, False),
        (Root(y**2 + x + 1, y), False),
        (sp.Piecewise((1, x > 0)), False),
    ],
)
def test_a_guess_must_have_a_value(guess, valued):
    assert has_value(searching_ledger(), guess, SQUARE) == valued


@pytest.mark.parametrize("integer", [True, False])
def test_the_integers_of_a_cell_do_not_cover_a_real_state(integer):
    """From 1/2 this chain never moves, though each whole state steps down to 0."""
    step = "Piecewise((X, X == 0.5), (Max(X - B, 0), True))"
    setting = setting_of(chain(COIN, {"X": (1.5, step, "[0, 2]")}))
    cell = Region({X: Span(0, 2, integer=integer)})
    guess = {"height": X, "top": R(2), "drop": R(1), "cells": [(cell, [[("at", sp.S.One, 0)]])]}
    assert _by_descent(setting, Region({X: Span(0, 2)}), sp.Eq(X, 0), guess) is None


def test_half_a_pass_does_not_change_the_parity_of_a_path():
    setting = setting_of(chain(COIN, {"X": (0, "1 - X")}, 'steps = 1002\nterminal = "X"'))
    heads = (("at", sp.S.One, 0),)
    guess = {"theta": {t: R(1, 2)}, "start": (), "route": (((heads, heads), R(1001, 2)),), "last": heads}
    setting.ledger._search = lambda finder, *question: [guess] if finder == "paths.paths" else find(finder, *question)
    assert reachable(setting, sp.Eq(X, 0), final=True) is None
    guess["route"] = ((heads, heads), 500), ((heads,), 1)
    assert reachable(setting, sp.Eq(X, 1), final=True).steps == 1002


@pytest.mark.parametrize(
    "data",
    [
        {"span": [{"number": "0/1"}, {"number": "1/1"}, 2, False, False]},
        {"region": [{"map": [["x", 3]]}, []]},
        {"Pow": [{"Pow": [{"number": "10/1"}, {"number": "10000/1"}]}, {"number": "10000/1"}]},
    ],
)
def test_a_witness_of_the_wrong_shape_or_size_is_refused(data):
    with pytest.raises(ValueError, match="malformed"):
        decode(data)
