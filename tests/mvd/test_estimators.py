"""Each variant against exact values, apart from the prover."""

import numpy as np
import pytest

import lrverify as lv
from lrverify.derivation.weak.form import weak_form
from lrverify.estimation.mvd.method import VARIANTS
from tests.estimation.assumed import assert_answer, assert_near, atom, run
from tests.mvd.gallery import EXPONENTIAL, GALLERY, NORMAL, build, example, queue, tail

CASES = {
    "normal_square": None,
    "uniform_support": None,
    "digital_option": None,
    "both_terms": None,
    "coefficient_tail": None,
    "random_start": None,
    "unbounded_factor": None,
    "routing": None,
    "inventory": None,
    "random_stop": None,
    "ruin": None,
    "renewal_uptime": None,
    "mm1_two_rates": atom(W=0),
    "inventory_steady": atom(X=5),
    "periodic_queue": atom(period=2, X=2),
    "birth_and_decay": atom(period=2, X=4),
    "storage_linear": None,
    "autoregression": None,
}


def regeneration(model):
    start = {x.name: value for x, value in model.recursion.start.items()}
    return atom(**start) if model.recursion.horizon == "steady" and start and "log" not in model.to_toml() else None


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", CASES)
def test_cases(name, variant):
    on_paths = name in ("storage_linear", "autoregression")
    samples = 8000 if on_paths else 400_000 if (name, variant) == ("inventory", "single-run") else 40_000
    assert_answer(run(name, "mvd", variant, samples, CASES[name]), name, within=0.15)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", GALLERY)
def test_gallery(name, variant):
    model, value, gradient = example(name)
    samples = 5000 if "logarithm" in name else 60_000
    assert_near(run(model, "mvd", variant, samples, regeneration(model)), value, gradient, within=0.15)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", ["period two", "a pair that common numbers never join", "a ratio on a chain"])
def test_paths_serve_where_no_atom_is_known(name, variant):
    model, value, gradient = example(name)
    found = run(model, "mvd", variant, 10_000)
    assert found.horizon is not None
    assert_near(found, value, gradient, within=0.5)


def test_a_horizon_sets_the_window_even_if_there_is_an_atom():
    found = run("mm1", "mvd", "phantom", 2000, atom(W=0), horizon=40)
    assert found.horizon == 40
    assert_answer(found, "mm1")


def test_paths_replace_cycles_that_would_be_long():
    def horizon(load):
        return run(queue("Exponential(mean=t)", lv.Steady("W"), load), "mvd", "phantom", 100, atom(W=0)).horizon

    assert horizon(0.5) is None
    assert horizon(0.85) is not None


def test_a_slow_chain_has_a_long_window_with_few_pairs():
    model = build(0.02, "Bernoulli(p=Piecewise((t, X == 0), (0.96, True)))", lv.Steady("X"), X=(0, "Z"))
    found = run(model, "mvd", "phantom", 1000)
    assert found.horizon >= found.details["warmup"]
    assert_near(found, 1 / 3, {"t": 0.04 / 0.06**2}, within=0.03)


def test_a_random_start_across_a_level_adds_nothing_in_steady_state():
    model = build(0, NORMAL, lv.Steady("Indicator(X > t)"), X=("Normal(mean=0, sd=0.01)", "Z"))
    assert_near(run(model, "mvd", "phantom", 4000), tail(0), {"t": -1 / np.sqrt(2 * np.pi)})


def test_a_window_holds_whole_seasons_where_no_period_is_proved():
    day = (0, "Piecewise((0, D == 4), (D + 1, True))")
    assert_near(run(build(1, "Exponential(mean=t*D + t)", lv.Steady("Z"), D=day), "mvd", None, 4000), 3, {"t": 3})


def test_the_interval_allows_for_the_step_past_a_threshold():
    low, high = (
        run(build(1, EXPONENTIAL, "(Z - t + 0.1)*Indicator(Z < t) + Max(t - Z, 0)"), "mvd").gradient["t"].interval
    )
    assert low < 0.1 * np.exp(-1) < high


def test_a_state_that_moves_smoothly_is_differentiated_in_steady_state():
    model = build(2, {"B": "Bernoulli(p=1/t)"}, lv.Steady("X"), X=(0, "X/2 + t**2*B"))
    assert weak_form(model.recursion).has_tangents
    assert_near(run(model, "mvd", "phantom", 2000), 4, {"t": 2})


def test_a_pair_ends_when_it_couples():
    steps = 40
    forgetful = build(1, "Normal(mean=t, sd=1)", lv.Steps(steps, running="X"), X=(0, "Z"))
    walk = build(1, "Normal(mean=t, sd=1)", lv.Steps(steps, running="X"), X=(0, "X + Z"))
    assert run(forgetful, "mvd", "phantom", 100).transitions == 100 * (steps + 2 * (2 * steps - 1))
    assert run(walk, "mvd", "phantom", 100).transitions == 100 * (steps + steps * (steps + 1))
    assert run(walk, "mvd", "random-phantom", 100).transitions <= 100 * 3 * steps


def test_the_default_is_linear_where_every_phantom_would_take_too_long():
    def default(steps):
        return run(build(1, "Normal(mean=t, sd=1)", lv.Steps(steps, terminal="X"), X=(0, "X + Z")), "mvd", None, 100)

    assert (default(10).variant, default(1000).variant) == ("phantom", "random-phantom")


def test_a_dominated_single_run_is_the_score_function():
    single, score = run("sojourn", "mvd", "single-run", 5000), run("sojourn", "lr", "triangular", 5000)
    assert single.gradient["theta"].estimate == pytest.approx(score.gradient["theta"].estimate, rel=1e-9)


def test_a_threshold_that_is_no_number_has_no_weight():
    model = build(1, {"Y": NORMAL, "Z": NORMAL}, "Indicator(exp(Z) > t*Y)")
    levels = np.linspace(1e-4, 10, 50_000)
    slope = -np.trapezoid(np.exp(-(levels**2 + np.log(levels) ** 2) / 2), levels) / (2 * np.pi)
    found = run(model, "mvd", "phantom", 50_000).gradient["t"]
    assert abs(found.estimate - slope) < 4 * found.stderr < 0.01


def test_the_logarithm_of_a_phantom_survives_underflow():
    model = build(0.01, "Gamma(shape=t, rate=1)", "log(Z)")
    assert_near(run(model, "mvd", "phantom", 50_000), -100.560885, {"t": 10001.621214})


def test_a_model_that_no_parameter_moves_has_gradient_zero():
    model = build(1, EXPONENTIAL, lv.Steps(2, running="X + Z + Indicator(t > 2)"), X=(0, "Z"))
    found = run(model, "mvd", "phantom", 1000)
    assert (found.gradient["t"].estimate, found.gradient["t"].stderr) == (0, 0)


def test_a_law_without_a_weak_derivative_is_refused_with_the_reason():
    model = build(1, "Density(1/(2*sqrt(z - t)), z, low=t, high=t + 1)", "Z")
    with pytest.raises(lv.LrverifyError, match="no finite value at t"):
        run(model, "mvd", "phantom", 100)
