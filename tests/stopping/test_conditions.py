"""The papers' conditions until a stopping time, and forged witnesses."""

from dataclasses import replace

import pytest
import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.score_moments import log_ratios
from lrverify.prove.stopping.exits import exit_from
from lrverify.prove.stopping.tails import tails, weighted_tails
from lrverify.prove.stopping.tilting import tilted
from lrverify.prove.stopping.walks import delay
from lrverify.search.searcher import find
from lrverify.symbolic.functions import symbol
from tests.proofs import setting_of
from tests.stopping.models import between, cycle, killed, stopped, walk, what_if

W, X, S, THETA = map(symbol, ("W", "X", "S", "theta"))
R = sp.Rational


def status(model, condition, moments=(1, 2)):
    return finding(setting_of(model, moments), condition).status


def forged(model, finder, guess):
    """A setting in which one finder offers only this guess."""
    ledger = Ledger(lambda name, *question: [guess] if name == finder else find(name, *question))
    return replace(setting_of(model), ledger=ledger, memory={})


@pytest.mark.parametrize(
    ("model", "radius"),
    [
        (cycle(between(0.2, 0.8)), 1.8**2 / 3.2),
        (killed(between(0.1, 0.5)), 1 / 0.9),
        (walk(0.5, "X <= 0 or X >= 8", 3), 1 / sp.cos(sp.pi / 8)),
    ],
)
def test_z_is_within_the_radius_of_convergence(model, radius):
    assert 1 < finding(setting_of(model), "GL.A3").witness["z"] < radius


def test_a_heavy_tail_stops_surely_but_not_geometrically():
    model = cycle(-1, "LogNormal(mu=theta, sigma=0.5)")
    assert (status(model, "GL.A2.i"), status(model, "GL.A3")) == ("holds", "fails")


def test_only_a_walk_that_rises_may_never_stop():
    assert [status(walk(p), "GL.A2.i") for p in (0.499, 0.5, 0.501)] == ["holds", "unknown", "fails"]


@pytest.mark.parametrize(
    ("at", "low", "high"), [(0.2, 0.12607, 0.24071), (0.5, 0.40905, 0.54498), (0.8, 0.75141, 0.8233)]
)
def test_lecuyer_intervals(at, low, high):
    values = (round(end + shift, 5) for end in (low, high) for shift in (-2e-5, 2e-5))
    assert [status(cycle(what_if(value, at)), "LE.A3(2)") for value in values] == [
        "unknown",
        "holds",
        "holds",
        "unknown",
    ]


def test_higher_moments_need_a_nearer_law():
    """The third moment of the weight is finite while theta**3*(3/theta - 3)**2 > 1, which is below 0.5509."""
    assert [status(cycle(what_if(value, 0.5)), "LE.A1(3)", (3,)) for value in (0.55, 0.552)] == ["holds", "unknown"]
    assert [status(cycle(what_if(value, 0.5)), "LE.A3(3)", (3,)) for value in (0.51, 0.54)] == ["holds", "unknown"]


def test_a3_needs_more_moments_of_the_cost_than_a1():
    model = killed(0.25, "Pareto(shape=7.9, scale=1)", running="Z")
    assert [status(model, name) for name in ("LE.A1(2)", "LE.A3", "LE.A3(2)")] == ["holds", "holds", "unknown"]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (cycle(0.5, running="exp(0.49*W)"), "holds"),
        (cycle(0.5, running="exp(0.5*W)"), "fails"),
        (cycle(what_if(0.585, 0.5)), "holds"),
        (cycle(what_if(0.587, 0.5)), "fails"),
    ],
)
def test_variance_of_the_value(model, expected):
    assert status(model, "Value.variance") == expected


@pytest.mark.parametrize(
    ("V", "r", "accepted"),
    [
        (sp.exp(3 * W / 10), R(99, 100), True),
        (sp.exp(3 * W / 10), R(9, 10), False),
        (sp.exp(3 * W / 10), R(11, 10), False),
        (sp.exp(3 * W / 10) * sp.Piecewise((1, W > 0), (0, True)), R(99, 100), False),
        (1 + sp.sqrt(-1 - W), R(99, 100), False),
    ],
)
def test_a_weighted_drift_is_verified(V, r, accepted):
    setting = forged(cycle(what_if(0.56, 0.5)), "stopping.lyapunov.functions", {"V": V, "r": r})
    assert (weighted_tails(setting, *log_ratios(setting.recursion, sp.S.One)) is not None) == accepted


def test_a_weighted_kernel_may_except_no_set():
    """The states are bounded and the chain can stop, yet the weight of the steps that go on has a mean above 1."""
    setting = setting_of(walk(what_if(0.5, 0.2), "X <= 0 or X >= 8", 3))
    assert tails(setting) is not None
    assert weighted_tails(setting, *log_ratios(setting.recursion, sp.S.One)) is None


@pytest.mark.parametrize(
    ("top", "last", "toss", "accepted"), [(6, 7, 0, True), (5, 7, 0, False), (6, 6, 0, False), (6, 7, 1, False)]
)
def test_a_way_out_is_verified(top, last, toss, accepted):
    cells = [(Region({X: Span(1, last)}), (("at", sp.Integer(toss), 0),))]
    guess = {"height": X - 1, "top": sp.Integer(top), "drop": sp.S.One, "cells": cells}
    setting = forged(walk(0.5, "X <= 0 or X >= 8", 3), "stopping.exits.exits", guess)
    assert (exit_from(setting, Region({X: Span(1, 7)})) is not None) == accepted


def test_a_mean_that_grows_is_no_proof_of_a_long_run():
    """X triples or stops the chain, so it grows in the mean although T is geometric."""
    model = stopped(0.5, {"B": "Bernoulli(p=theta)"}, "X <= 0", {"X": (1, "3*X*B")})
    guess = {"height": X, "edge": sp.S.One, "D": 3 * X * symbol("B") - X}
    assert delay(forged(model, "stopping.walks.walks", guess)) is None
    assert status(model, "GL.A3") == "holds"


@pytest.mark.parametrize(
    ("mean", "sign", "accepted"), [("1.1", 1, True), ("0.9", 1, False), ("1.1", -1, False), ("9", 1, False)]
)
def test_a_tilted_law_is_verified(mean, sign, accepted):
    guess = {"changes": {S: {"mean": R(mean)}}, "parameter": THETA, "sign": sign}
    setting = forged(cycle(what_if(0.7, 0.5), arrival="Exponential(rate=1)"), "stopping.walks.tilts", guess)
    assert (tilted(setting, sp.Integer(2), True) is not None) == accepted
