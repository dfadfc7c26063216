"""Drift conditions: that they are found, that they are true, and that false guesses are refused."""

import numpy as np
import pytest
import sympy as sp

import lrverify as lv
from lrverify.prove.drift.contraction import contraction_drift
from lrverify.prove.drift.geometric import drift_of
from lrverify.prove.drift.majorants import LEVEL, majorant_of
from lrverify.prove.drift.stability import drifts, first_drifts, recurrence
from lrverify.prove.drift.walk import polynomial_drift
from lrverify.prove.obligations import has_value_at_steps
from lrverify.search.drift import templates
from lrverify.search.floats import evaluate
from lrverify.search.simulation import sample
from lrverify.symbolic.functions import Indicator, symbol
from tests.drift.chains import COUNT, POSITIVE, autoregression, chain, pareto_queue, queue
from tests.proofs import setting_of

t, W, X = map(symbol, "tWX")
R = sp.Rational
STORAGE = {"domain": POSITIVE, "start": 1, "Z": "Exponential(mean=t)"}

STABLE = {
    "queue spelled with Abs": lambda: queue((0.2, 0.8), W_="(W + S - A + Abs(W + S - A))/2"),
    "Weibull service": lambda: queue((0.3, 0.9), S="Weibull(shape=1.5, scale=t)"),
    "log-normal service": lambda: queue((-1, -0.5), S="LogNormal(mu=t, sigma=0.5)"),
    "impatient customers": lambda: queue(2, T="Exponential(rate=1)", W_="Max(W + S*Indicator(W < T) - A, 0)"),
    "thinning": lambda: chain((0.2, 0.8), "X", domain=COUNT, K="Binomial(n=X, p=t)", A="Poisson(2)", X_="K + A"),
    "slow release": lambda: chain(1, "X", X_="Max(X + Z - sqrt(X + Z), 0)", **STORAGE),
    "Cauchy noise": lambda: autoregression(1, Z="Cauchy(loc=t, scale=1)"),
    "explosive centre": lambda: autoregression(1, X_="Piecewise((1.5*X, Abs(X) < 2), (X/2, True)) + Z"),
    "random coefficient": lambda: autoregression(1, B="Normal(mean=0.3, sd=0.5)", X_="B*X + Z"),
    "complex roots": lambda: autoregression(1, X_="1.2*X - 0.5*Y + Z", Y_="X"),
    "implicit storage": lambda: "storage",
    "birth and decay": lambda: "birth_and_decay",
    "tandem": lambda: "tandem",
}


@pytest.mark.parametrize("name", STABLE)
def test_a_drift_is_found_and_simulation_does_not_contradict_it(name):
    (drift,) = first_drifts(setting_of(STABLE[name]()))
    recursion, rng = drift.setting.recursion, np.random.default_rng(0)
    for end in ("low", "high"):
        for scale in (0, 1, 2):
            point = {name: float(getattr(span, end)) for name, span in drift.setting.theta.items()}
            point |= {x: float(scale * span.high + int(scale > 0)) for x, span in drift.C.items()}
            after = evaluate(recursion.after_step(drift.V), sample(recursion.noise, point, 2000, rng))
            allowed = evaluate(drift.V - drift.eps * drift.F + (0 if scale else drift.b), point)
            assert np.mean(after) - 5 * np.std(after) / np.sqrt(2000) <= allowed


@pytest.mark.parametrize(
    "model",
    [
        lambda: queue((0.5, 1)),
        lambda: queue(1, S="LogNormal(mu=-0.125*t, sigma=0.5)"),
        lambda: autoregression((0.5, 1), Z="Normal(mean=0, sd=1)", X_="t*X + Z"),
        lambda: autoregression(0, X_="0.5*X + 0.5*Y + Z", Y_="X"),
        lambda: autoregression(0, X_="Piecewise((X/2, X < 1e15), (X, True)) + Z"),
        lambda: chain(1, "X", domain=COUNT, K="Poisson(1 + t*X)", X_="K"),
    ],
)
def test_no_drift_is_found_at_the_boundary_of_stability(model):
    assert first_drifts(setting_of(model())) is None


def test_the_queue_gets_the_papers_function_up_to_a_load_of_0_995():
    (drift,) = drifts(setting_of(queue((0.1, 0.995))))
    assert drift.geometric and drift.C[W].point and drift.V.has(Indicator(W > 0))


def test_a_guess_is_held_to_its_rate_and_its_set():
    setting, V = setting_of(queue(0.5)), sp.exp(W / 2)  # PV/V tends to 8/9
    assert drift_of(setting, V, R(9, 10), R(10)) is not None
    assert drift_of(setting, V, R(88, 100), R(1000)) is None
    assert drift_of(setting, V, R(9, 10), R(1)) is None
    assert drift_of(setting, V / 2, R(9, 10), R(20)) is None
    assert drift_of(setting, V * (1 + t), R(9, 10), R(20)) is None


def test_a_pole_that_an_indicator_hides_is_not_dominated():
    # After k halvings in a row 1/X is 2**k, which has the chance 0.7**k, so 1/X has no mean.
    halving = chain(0.3, "1/X", domain="(0, oo)", start=1, B="Bernoulli(t)", X_="Piecewise((1, B == 1), (X/2, True))")
    setting = setting_of(halving)
    assert drifts(setting, [(1 / X, 1)], order=1) is None
    rising = setting_of(chain(0.3, "1/X", domain="(0, oo)", start=1, B="Bernoulli(t)", X_="X/2 + B*(1 + X/4)"))
    drift = drift_of(rising, 1 + X + Indicator(X > 5) / X, R(99, 100), R(20))
    assert drift.dominates(X) and not drift.dominates(1 / X)


@pytest.mark.parametrize("guess", [sp.sqrt(X), sp.log(X**2 - 2), 1 / X, sp.Piecewise((X, X > 0))])
def test_a_guess_with_no_value_at_some_state_is_noticed(guess):
    setting = setting_of("second_order")
    assert not has_value_at_steps(setting, guess) and has_value_at_steps(setting, guess.xreplace({X: X**2 + 2}))


def test_a_majorant_must_lie_above_the_root():
    setting = setting_of("storage")  # y + y**1.5 = level, so y <= level - 1 once y >= 1
    assert majorant_of(setting, X, sp.Max(LEVEL - 1, R(11, 10))) is not None
    assert majorant_of(setting, X, sp.Max(LEVEL - 1, R(9, 10))) is None


def test_moments_stop_at_the_tail_index():
    student = setting_of(autoregression(0, Z="StudentT(df=3, loc=t, scale=1)"))
    assert contraction_drift(student, R(29, 10)) is not None and contraction_drift(student, R(3)) is None
    pareto = setting_of(pareto_queue(4))
    assert polynomial_drift(pareto, R(39, 10)) is not None and polynomial_drift(pareto, R(4)) is None
    assert drifts(pareto, [(W, R(29, 10))], order=2) is not None
    assert drifts(pareto, [(W, 3)], order=2) is None and drifts(pareto) is None


def test_a_random_coefficient_limits_the_moments():
    setting = setting_of(autoregression(0, B="Normal(mean=0, sd=0.8)", X_="B*X + Z"))  # E B**4 = 1.23
    assert drifts(setting, [(X, 2)]) is not None and drifts(setting, [(X, 4)]) is None


def test_exponential_moments_stop_at_the_critical_exponent():
    setting = setting_of(queue(0.5))
    (drift,) = drifts(setting, [(sp.exp(W), R(99, 100))])
    assert drift.dominates(sp.exp(W), R(99, 100)) and not drift.dominates(sp.exp(W))
    assert drifts(setting, [(sp.exp(W), 1)]) is None


def test_a_start_with_too_heavy_a_tail_gives_no_moments():
    setting = setting_of(queue(0.5, start="Pareto(shape=1, scale=1)"))
    assert recurrence(setting).holds and drifts(setting, [(W, 1)], order=1) is None


def test_a_hint_is_used_if_it_is_proved_and_reported_if_not():
    good = recurrence(setting_of(queue((0.1, 0.8), hint="exp(W/10)*Indicator(W > 0)")))
    assert good.witness["V"].has(sp.exp(W / 10))
    bad = recurrence(setting_of(queue((0.1, 0.8), hint="exp(5*W)")))
    assert bad.holds and "was not proved" in str(bad.because)


def test_a_user_can_add_a_template(monkeypatch):
    monkeypatch.setattr(templates, "TEMPLATES", [])
    monkeypatch.setattr("lrverify.search.drift.lyapunov.TEMPLATES", templates.TEMPLATES)
    assert drifts(setting_of(queue(0.5))) is None
    lv.lyapunov_template(lambda states: 7 + sp.exp(sp.Symbol("c") * states[0]))
    assert 7 in drifts(setting_of(queue(0.5)))[0].V.args
    with pytest.raises(lv.LrverifyError, match="function of the states"):
        lv.lyapunov_template("exp(W)")


def test_a_range_that_no_one_function_serves_is_covered_by_pieces():
    found = first_drifts(setting_of(autoregression((-1.2, 1.2), Z="Normal(mean=0, sd=1)", X_="t*X - Y/2 + Z", Y_="X")))
    ends = [end for drift in found for end in (drift.setting.theta[t].low, drift.setting.theta[t].high)]
    assert len(found) > 1 and (ends[0], ends[-1]) == (R(-6, 5), R(6, 5)) and ends[1:-1:2] == ends[2::2]
