"""Verdicts until a stopping time. Each threshold is approached from both sides."""

import pytest

import lrverify as lv
from lrverify.conditions.inference import conclude
from tests.cases import ANSWERS, case
from tests.proofs import setting_of
from tests.stopping.models import between, cycle, killed, stopped, walk, what_if

NORMAL = {"Z": "Normal(mean=theta, sd=1)"}
COIN = {"B": "Bernoulli(p=theta)"}
COUNTER = {"K": (0, "K + 1")}


def verdict(model, method="lr"):
    """One of finite, infinite, valid, rejected and unknown. Opposite conclusions must not both be proved."""
    setting = setting_of(model)
    pair = ("finite", "infinite") if conclude(setting, method, "valid") else ("rejected",)
    proved = [conclusion for conclusion in pair if conclude(setting, method, conclusion)]
    assert len(proved) < 2
    return proved[0] if proved else "valid" if len(pair) == 2 else "unknown"


def pareto(shape):
    return f"Pareto(shape={shape}, scale=0.3)"


def from_a_random_height(theta):
    state = {"X": ("Exponential(mean=theta)", "X + Z")}
    return stopped(what_if(theta, 1), {"Z": "Normal(mean=-1, sd=1)"}, "X < 0", state)


def branching(theta):
    return stopped(theta, {"Z": "Poisson(rate=theta*X)"}, "X == 0", {"X": (1, "Z")}, running="X")


@pytest.mark.parametrize(
    "name", ["busy_cycle", "busy_cycle_what_if", "busy_cycle_too_far", "fair_walk", "random_stop", "ruin"]
)
def test_cases_are_decided_and_recheck(name):
    result = lv.check(case(name), method="lr")
    answer, found = ANSWERS[name]["methods"]["lr"], result.methods["lr"]
    assert found.verdict == {"unbiased": "valid", "biased": "rejected"}[answer["mean"]]
    assert found.variance == answer.get("variance", "unknown")
    assert {id: result.conditions[id].status for id in ANSWERS[name]["conditions"]} == ANSWERS[name]["conditions"]
    assert lv.recheck(result.certificate()).verified


LIKELIHOOD_RATIO = {
    "load below 1": (cycle(0.999, running="W"), "finite"),
    "load 1": (cycle(1), "rejected"),
    "a range that reaches overload": (cycle(between(0.5, 1.2)), "rejected"),
    # At load 1/2 the cost exp(c*W) has a mean for c < 1 and a second moment for c < 1/2.
    "exponential cost with a variance": (cycle(0.5, running="exp(0.49*W)"), "finite"),
    "exponential cost with a mean": (cycle(0.5, running="exp(0.51*W)"), "infinite"),
    "exponential cost without a mean": (cycle(0.5, running="exp(W)"), "rejected"),
    "cost faster than any exponential": (cycle(0.5, running="exp(W**2/1000000)"), "rejected"),
    "cost slower than any exponential": (cycle(0.5, running="exp(sqrt(W))"), "finite"),
    "start reweighted a little": (from_a_random_height(1.9), "finite"),
    "start reweighted too far": (from_a_random_height(2), "valid"),
    "service with a third moment": (cycle(3.1, pareto("theta")), "finite"),
    "service without a third moment": (cycle(2.9, pareto("theta")), "valid"),
    "service without a mean": (cycle(0.8, pareto("theta")), "rejected"),
    "running maximum": (cycle(0.5, more={"M": (0, "Max(M, W + S)")}, terminal="M"), "finite"),
    "reweighted up to the threshold": (cycle(what_if(0.5857, 0.5), running="W + S"), "finite"),
    "reweighted past the threshold": (cycle(what_if(0.5859, 0.5), running="W + S"), "infinite"),
    "simulated in overload": (cycle(what_if(0.5, 1.5)), "rejected"),
    # The reweighted walk has a variance if 2*theta*(1 - theta) < sqrt(0.3*0.7), which is below 0.35551.
    "walk reweighted a little": (walk(what_if(0.35, 0.3)), "finite"),
    "walk reweighted too far": (walk(what_if(0.36, 0.3)), "infinite"),
    "ruin reweighted": (walk(what_if(0.55, 0.45), "X <= 0 or X >= 8", 3, terminal="Indicator(X >= 8)"), "finite"),
    "fair walk with a bounded payoff": (walk(0.5, terminal="Indicator(X <= 0)"), "unknown"),
    "fair walk whose payoff cancels the time": (
        stopped(0.5, COIN, "X <= 0", {"X": (1, "X + 2*B - 1"), **COUNTER}, running="1", terminal="-K"),
        "unknown",
    ),
    "walk that drifts away": (walk(0.51, terminal="Indicator(X <= 0)"), "rejected"),
    "walk with a trap": (stopped(0.5, COIN, "X >= 6", {"X": (3, "(X + 2*B - 1)*Indicator(X > 0)")}), "rejected"),
    "start that may have stopped": (
        stopped(-0.5, NORMAL, "X < 0", {"X": ("Normal(mean=theta, sd=1)", "X + Z")}, running="X"),
        "finite",
    ),
    "capped number of steps": (
        stopped(0.1, NORMAL, "X < -1 or K >= 50", {"X": (0, "X + Z"), **COUNTER}, terminal="X**2"),
        "finite",
    ),
    "autoregression": (stopped(0.5, NORMAL, "X > 3", {"X": (0, "X/2 + Z")}, running="X**2"), "finite"),
    "subcritical branching": (branching(0.95), "finite"),
    "critical branching": (branching(1), "rejected"),
    "supercritical branching": (branching(1.05), "rejected"),
    "pattern of three tosses": (
        stopped(0.5, COIN, "X == 1 and Y == 0 and V == 1", {"X": (0, "B"), "Y": (0, "X"), "V": (0, "Y")}),
        "finite",
    ),
    "cost with a variance": (killed(0.25, pareto(2.1), running="Z"), "finite"),
    "cost with a mean": (killed(0.25, pareto(2), running="Z"), "infinite"),
    "cost without a mean": (killed(0.25, pareto(1), running="Z"), "rejected"),
    "cost of either sign without a mean": (killed(0.25, "Cauchy(loc=0, scale=1)", running="Z"), "rejected"),
    "doubling prize with a variance": (killed(0.76, state=COUNTER, terminal="2**K"), "finite"),
    "doubling prize with a mean": (killed(0.75, state=COUNTER, terminal="2**K"), "infinite"),
    "doubling prize without a mean": (killed(0.5, state=COUNTER, terminal="2**K"), "rejected"),
    # (1 - theta)**2 < 1/2 above 0.29289.
    "chance of stopping reweighted a little": (killed(what_if(0.3, 0.5), running="Z"), "finite"),
    "chance of stopping reweighted too far": (killed(what_if(0.29, 0.5), running="Z"), "infinite"),
    "chance of stopping that reaches 0": (killed(between(0, 0.5)), "rejected"),
    "parameter in the recursion": (killed(0.25, state={"X": (0, "theta*X + Z")}, running="X**2"), "finite"),
    # The overshoot's weight is in the plain variant alone, so no verdict on the variance is true of both.
    "variants that differ": (
        stopped(what_if(2.5, 1), {"Z": "Exponential(mean=theta)"}, "X > 10", {"X": (0, "X + Z")}),
        "valid",
    ),
}


@pytest.mark.parametrize("name", LIKELIHOOD_RATIO)
def test_likelihood_ratio(name):
    model, expected = LIKELIHOOD_RATIO[name]
    assert verdict(model) == expected


def growing(theta):
    return killed(theta, "Normal(mean=0, sd=1)", "0.5", {"X": (1, "theta*X + Z")}, terminal="X")


PATHWISE = {
    "queue": (killed(2, "Exponential(mean=theta)", "0.2", {"W": (0, "Max(W + Z - 1, 0)")}, running="W**2"), "finite"),
    "parameter in the cost": (cycle(2, "Exponential(mean=0.5)", running="theta**2*W"), "finite"),
    "product": (killed(0.1, "LogNormal(mu=theta, sigma=0.1)", "0.5", {"X": (1, "X*Z")}, terminal="X"), "finite"),
    "heavy tail": (killed(1, "Pareto(shape=1.5, scale=theta)", "0.5", running="Z"), "infinite"),
    "growth below the root of 2": (growing(1.4), "finite"),
    "growth above the root of 2": (growing(1.42), "valid"),
    "growth of 2": (growing(2), "unknown"),
    "parameter moves the stop": (cycle(0.5), "rejected"),
}


@pytest.mark.parametrize("name", PATHWISE)
def test_pathwise(name):
    model, expected = PATHWISE[name]
    assert verdict(model, "ipa") == expected


def test_region_reaches_the_exact_threshold():
    regions = lv.region(lv.loads(cycle(between(0.05, 0.95, 0.5))), "lr", "finite-variance", budget=1e4)
    assert regions.proved == ((0.05, 0.585),)
    assert regions.refuted == ((0.586, 0.95),)
