"""Steady-state estimators on paths of a fixed length."""

import numpy as np
import pytest

import lrverify as lv
from lrverify.estimation import relaxation
from tests.cases import case
from tests.estimation.assumed import assert_answer, assert_near, atom, run

VARIANTS = ["naive", "centered", "integral", "integral-centered"]


def autoregression(a=0.5, start=0, cost="X", **others):
    """With Z ~ Normal(t, 1) the steady-state mean of X is t/(1 - a)."""
    state = {"X": lv.State(start=start, next=f"{a}*X + Z")}
    parts = {"parameters": {"t": 1}, "noise": {"Z": "Normal(mean=t, sd=1)"}, "objective": lv.Steady(cost), **others}
    return lv.Model(state=state, **parts)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_four_variants(variant):
    found = run("autoregression", "lr-transition", variant, 4000)
    assert_answer(found, "autoregression", within=0.1 if "centered" in variant else 0.3)
    assert not found.warnings


@pytest.mark.parametrize(
    ("name", "method", "variant"),
    [
        ("storage", "lr", "integral-centered"),
        ("birth_and_decay", "lr", "integral"),  # with `per`
        ("birth_and_decay", "lr", "centered"),
        ("periodic_queue", "lr", "integral-centered"),
        ("server_speed", "lr", "centered"),
        *((name, "ipa", None) for name in ("mm1_two_rates", "storage", "tandem", "autoregression", "renewal_uptime")),
    ],
)
def test_against_exact_gradients(name, method, variant):
    assert_answer(run(name, method, variant, 600), name)


@pytest.mark.parametrize(
    ("variant", "variance"), [("centered", 8), ("integral-centered", 2), ("naive", 4 * 200), ("integral", 4 * 200 / 3)]
)
def test_variances_on_the_autoregression(variant, variance):
    found = run(autoregression(), "lr", variant, 20_000, horizon=200)
    limit = variance if variant.endswith("centered") else variance / 200
    assert found.gradient["t"].stderr ** 2 * 20_000 == pytest.approx(variance, rel=0.15)
    assert found.details["covariance"] == [[pytest.approx(variance, rel=0.15)]]
    assert found.details["limiting_covariance"] == [[pytest.approx(limit, rel=0.1)]]
    np.testing.assert_allclose(found.details["sigma"], [[4, 2], [2, 1]], rtol=0.07)
    assert (found.horizon, found.transitions) == (200, 200 * 20_000)


def test_covariances_with_two_parameters():
    model = autoregression(parameters={"m": 1, "r": 1}, noise={"Z": "Normal(mean=m + r, sd=r)"})
    scores, mixed = np.array([[1, 1], [1, 3]]), np.array([2, 2])
    for variant, exact in [("centered", 4 * scores + np.outer(mixed, mixed)), ("integral-centered", 2 * scores)]:
        found = run(model, "lr", variant, 20_000, horizon=300)
        np.testing.assert_allclose(found.details["covariance"], exact, rtol=0.15)
        np.testing.assert_allclose(found.details["limiting_covariance"], exact, rtol=0.1)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_short_horizon_gives_the_derivative_of_the_finite_average_and_a_warning(variant):
    found = run(autoregression(), "lr", variant, horizon=4)
    exact = sum(2 * (1 - 0.5**n) for n in range(4)) / 4
    assert abs(found.gradient["t"].estimate - exact) < 4 * found.gradient["t"].stderr < 0.05
    assert any("give a horizon of" in warning for warning in found.warnings)
    assert any("the start may bias" in warning for warning in found.warnings)


@pytest.mark.parametrize("variant", ["centered", "integral-centered"])
def test_a_path_is_centered_by_the_other_paths_alone(variant):
    """With the mean of both paths for a baseline, these would average 1/2."""
    model = lv.Model(parameters={"t": 0}, noise={"Z": "Normal(mean=t, sd=1)"}, objective=lv.Steady("Z"))
    slopes = [run(model, "lr", variant, 2, seed=seed).gradient["t"].estimate for seed in range(400)]
    assert np.mean(slopes) == pytest.approx(1, abs=0.22)


@pytest.mark.parametrize(("method", "variant"), [("lr", "integral-centered"), ("ipa", None)])
@pytest.mark.parametrize(
    ("model", "value", "slope"),
    [
        (autoregression(start=10**9), 2, 2),
        (autoregression(a=0.95), 20, 20),
        (autoregression(a=-0.95, start=1000), 1 / 1.95, 1 / 1.95),
        (autoregression(cost="X + 1e9"), 2 + 1e9, 2),
    ],
    ids=["far start", "slow", "alternating", "large cost"],
)
def test_the_default_horizon_outlasts_the_start(model, value, slope, method, variant):
    found = run(model, method, variant, 500)
    assert_near(found, value, {"t": slope})
    assert abs(found.value.estimate - value) < 4 * found.value.stderr + 1e-6 and not found.warnings


def test_a_queue_that_starts_far_from_empty():
    model = case("mm1").replace(state={"W": lv.State(start=500, next="Max(W + S - A, 0)")})
    assert_answer(run(model, "ipa", samples=200), "mm1", within=0.02)


def test_ipa_in_continuous_time():
    """The time average of the work in an M/M/1 queue is theta**2/(1 - theta)."""
    area = "((W + S)**2 - Max(W + S - A, 0)**2)/2"
    model = case("mm1_two_rates").replace(objective=lv.Steady(area, per="A"))
    assert_near(run(model, "ipa", samples=1000), 0.5, {"lam": 1, "mu": -0.75}, within=0.02)


@pytest.mark.parametrize("witness", [None, atom(period=7, X=0)])
def test_a_periodic_chain_is_averaged_over_whole_periods(witness):
    model = lv.Model(
        parameters={"t": 1},
        noise={"Z": "Exponential(mean=1)"},
        state={"X": lv.State(start=0, next="Piecewise((0, X == 6), (X + 1, True))")},
        objective=lv.Steady("t*X + Z"),
    )
    found = run(model, "ipa", samples=100, witness=witness, horizon=None if witness else 8000)
    assert found.gradient["t"].estimate == pytest.approx(3, abs=1e-9) and not found.warnings


def test_the_warmup_outlasts_a_drift_that_the_last_pilot_still_sees(monkeypatch):
    monkeypatch.setattr(relaxation, "_LAST_ROUND_SECONDS", 0)
    state = {"X": lv.State(start=4500, next="Max(X - 100, 0)")}
    model = lv.Model(parameters={"t": 1}, noise={"Z": "Exponential(mean=t)"}, state=state, objective=lv.Steady("X + Z"))
    assert_near(run(model, "ipa", samples=100), 1, {"t": 1})


def test_a_chain_that_drifts_draws_a_warning():
    found = run(autoregression(a=0.9999), "ipa", samples=100, horizon=1000)
    assert any("still drifts" in warning for warning in found.warnings)


def test_long_paths_say_that_they_do_not_reweight():
    found = run(autoregression(parameters={"t": lv.Parameter(1, simulate_at=2)}), "lr", samples=1000)
    assert_near(found, 2, {"t": 2})
    assert any("does not use simulate_at" in warning for warning in found.warnings)
