"""Fixed and stopped horizons, against exact values."""

import pytest
import sympy as sp

import lrverify as lv
from tests.cases import case
from tests.estimation.assumed import assert_answer, assert_near, run

SUMS = ["plain", "triangular"]


@pytest.mark.parametrize("variant", SUMS)
@pytest.mark.parametrize(
    "name",
    [
        "normal_square",  # two parameters
        "both_terms",  # a score and an explicit derivative
        "tiny_shape",  # half of the draws underflow
        "sojourn",  # the running term uses its own step's noise
        "sojourn_what_if",
        "random_start",
        "unbounded_factor",  # the noise depends on the state
        "busy_cycle",
        "busy_cycle_what_if",
        "random_stop",
        "ruin",
    ],
)
def test_lr(name, variant):
    assert_answer(run(name, "lr", variant, 200_000), name)


@pytest.mark.parametrize("variant", SUMS)
@pytest.mark.parametrize("name", ["wait_squared", "coefficient_tail", "queue_length", "busy_cycle_what_if"])
def test_lr_transition(name, variant):
    assert_answer(run(name, "lr-transition", variant), name)


@pytest.mark.parametrize("name", ["call_option", "uniform_support", "gamma_shape", "sojourn", "random_start"])
def test_ipa(name):
    assert_answer(run(name, "ipa"), name, within=0.02)


@pytest.mark.parametrize("simulate_at", [None, 0.2])
@pytest.mark.parametrize(("method", "variant"), [("lr", "plain"), ("lr", "triangular"), ("ipa", None)])
def test_a_parameter_in_the_start_the_recursion_the_law_and_the_cost(method, variant, simulate_at):
    model = lv.Model(
        parameters={"t": lv.Parameter(0.25, simulate_at=simulate_at)},
        noise={"Z": "Normal(mean=X/2 + t, sd=1)"},
        state={"X": lv.State(start="Normal(mean=4*t, sd=1)", next="t*X + Z")},
        objective=lv.Steps(2, running="t*Z", terminal="X"),
    )
    t = model.recursion.parameters[0]
    means = [4 * t]
    for _ in range(2):
        means.append((t + 0.5) * means[-1] + t)
    exact = t * sum(mean / 2 + t for mean in means[:2]) + means[2]
    found = run(model, method, variant)
    assert_near(found, float(exact.subs(t, 0.25)), {"t": float(exact.diff(t).subs(t, 0.25))}, within=0.02)


def test_ipa_until_a_stopping_time():
    model = lv.Model(
        parameters={"t": 2},
        noise={"S": "Exponential(mean=t)", "stop": "Bernoulli(p=1/4)"},
        state={"X": lv.State(start=0, next="X + S")},
        objective=lv.Until("stop == 1", terminal="X**2"),
    )
    assert_near(run(model, "ipa"), 128, {"t": 128}, within=0.02)  # the sum is exponential with mean 4t


@pytest.mark.parametrize("spelling", ["(W + S - A + Abs(W + S - A))/2", "W + S - Min(W + S, A)"])
def test_rounding_does_not_hide_an_empty_queue(spelling):
    model = case("busy_cycle").replace(state={"W": lv.State(start=0, next=spelling)})
    assert_answer(run(model, "lr"), "busy_cycle")


@pytest.mark.parametrize("method", ["lr", "mvd"])
@pytest.mark.parametrize(
    ("until", "win"),
    [
        ("X <= 0 or X >= 0.8", "Indicator(X == 0.8)"),
        ("not (0 < X and X < 0.8)", "floor(X + 0.2)"),
        ("X == 0 or X > 0.7", "1 + sign(X - 0.8)"),
    ],
)
def test_steps_of_a_tenth_land_exactly(until, win, method):
    state = {"X": lv.State(start=0.3, next="X + 0.2*B - 0.1")}
    model = case("ruin").replace(state=state, objective=lv.Until(until, terminal=win))
    assert_answer(run(model, method, samples=20_000), "ruin")


@pytest.mark.parametrize("method", ["lr", "ipa"])
def test_a_state_that_rests_on_a_cusp(method):
    """After one step W is 0 or, with probability t/(1 + t), exponential with mean t."""
    t = sp.Symbol("t")
    exact = t / (1 + t) * t**t * sp.gamma(1 + t)
    model = lv.Model(
        parameters={"t": 0.75},
        noise={"S": "Exponential(mean=t)", "A": "Exponential(rate=1)"},
        state={"W": lv.State(start=0, next="Max(W + S - A, 0)")},
        objective=lv.Steps(2, running="W**t"),
    )
    assert_near(run(model, method), float(exact.subs(t, 0.75)), {"t": float(exact.diff(t).subs(t, 0.75))}, within=0.03)


def test_triangular_beats_plain_and_transitions_beat_noise():
    def stderr(method, variant):
        return run("busy_cycle", method, variant).gradient["theta"].stderr

    assert stderr("lr-transition", "triangular") < stderr("lr", "triangular") < 0.9 * stderr("lr", "plain")


def test_transitions_are_counted():
    assert run("sojourn", "lr", samples=1234).transitions == 12_340
    cycles = run("busy_cycle", "lr", samples=1234)
    assert cycles.transitions == round(1234 * cycles.value.estimate)
