"""One-step means against quadrature and simulation."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from lrverify.prove.drift.norms import Norms
from lrverify.prove.expectation import expected, expected_at_most
from lrverify.search.floats import evaluate
from lrverify.search.simulation import sample
from lrverify.symbolic.functions import Indicator, symbol
from tests.drift.chains import chain, queue
from tests.proofs import setting_of

t, W, S, A = map(symbol, "tWSA")
R = sp.Rational


def simulated(setting, f, state):
    known = sample(setting.recursion.noise, {t: 0.5, W: state}, 200_000, np.random.default_rng(1))
    values = np.broadcast_to(evaluate(f, known), 200_000)
    return values.mean(), 5 * values.std() / np.sqrt(len(values)) + 1e-12


@pytest.mark.parametrize(
    "f, laws",
    [
        ((W + S - A) ** 3, {}),
        (S * sp.exp(S / 2 - A), {}),
        (S**2 * sp.exp(-S), {"S": "Normal(mean=t*W, sd=1)"}),
        (2**A * S, {"A": "Poisson(S/4)"}),
        (sp.exp(sp.Max(S - A, 0)), {"S": "Categorical(values=[0, 2], probs=[t, 1 - t])", "A": "Bernoulli(0.3)"}),
        (sp.exp(S / 3), {"S": "Mixture(weights=[t, 1 - t], components=[Exponential(mean=1), Uniform(low=0, high=1)])"}),
        (W * Indicator(S < A) + Indicator(S > W), {}),
        (sp.exp(sp.Max(S, A) / 4), {}),
        (sp.Min(S, 1) ** 2, {}),
        (S * sp.exp(-S), {"S": "Density(t**2*z*exp(-t*z), z, 0, oo)"}),
    ],
)
def test_closed_forms_agree_with_simulation(f, laws):
    setting = setting_of(queue(0.5, **laws))
    mean = float(evaluate(expected(setting, f), {t: 0.5, W: 1.0}))
    if "Density" in laws.get("S", ""):
        assert mean == pytest.approx(stats.gamma(2, scale=2).expect(lambda z: z * np.exp(-z)))
    else:
        estimate, error = simulated(setting, f, 1.0)
        assert abs(mean - estimate) < error


@pytest.mark.parametrize("state", [0.0, 3.0])
def test_dropping_a_condition_gives_a_bound_and_no_closed_form(state):
    setting, f = setting_of(queue(0.5)), sp.exp(sp.Max(W + S - A, 0) / 4)
    estimate, error = simulated(setting, f, state)
    assert expected(setting, f) is None
    assert estimate - error < float(evaluate(expected_at_most(setting, f), {t: 0.5, W: state})) < estimate + 1 + error


def test_a_tie_with_a_copy_of_a_continuous_draw_is_no_null_event():
    copy = {"A": "Categorical(values=[S, -1], probs=[0.5, 0.5])", "U": "Exponential(rate=1)", "steady": "U"}
    bound = expected_at_most(setting_of(queue(0.5, **copy)), Indicator(sp.Eq(S, A)) * symbol("U"))
    assert bound is None or bound >= R(1, 2)


def test_a_condition_is_not_dropped_from_a_negative_term():
    assert expected_at_most(setting_of(queue(0.5)), -sp.exp(S / 4) * Indicator(W + S > A)) is None


@pytest.mark.parametrize(
    "law, reference, tilt",
    [
        ("Weibull(shape=1.5, scale=t)", stats.weibull_min(1.5, scale=0.5), R(1)),
        ("Beta(a=t, b=2)", stats.beta(0.5, 2), R(2)),
        ("LogNormal(mu=0, sigma=t)", stats.lognorm(0.5), R(-1, 4)),
        ("Pareto(shape=1.6, scale=0.5)", stats.pareto(1.6, scale=0.5), R(-1, 100)),
    ],
)
def test_bounds_on_a_generating_function_with_no_formula(law, reference, tilt):
    bound = expected_at_most(setting_of(queue(0.5, S=law, A="Exponential(mean=t)")), sp.exp(tilt * S))
    exact = reference.expect(lambda z: np.exp(min(float(tilt) * z, 600)))
    assert exact <= float(evaluate(bound, {t: 0.5})) < 1.1 * exact


@pytest.mark.parametrize(
    "law, f",
    [
        ("Exponential(mean=t)", sp.exp(2 * S)),
        ("Weibull(shape=0.9, scale=t)", sp.exp(S / 1000)),
        ("LogNormal(mu=0, sigma=t)", sp.exp(S / 1000)),
        ("Pareto(shape=3, scale=t)", S**3),
        ("Density(t**2*z*exp(-t*z), z, 0, oo)", sp.exp(S / 2)),
    ],
)
def test_an_infinite_mean_has_no_bound(law, f):
    assert expected_at_most(setting_of(queue(0.5, S=law)), f) is None


@pytest.mark.parametrize("p", [R(1, 2), R(1), R(5, 2), R(4)])
@pytest.mark.parametrize("g", [S, t * S - A, S * A, sp.sqrt(A) * sp.Max(S, 1), A * sp.exp(-A), A * (1 + A)])
def test_sizes_are_upper_bounds(g, p):
    setting = setting_of(chain(0.5, "W", S="StudentT(df=9, loc=t, scale=1)", A="Gamma(shape=2, scale=t)", W_="S + A"))
    estimate, error = simulated(setting, abs(g) ** p, 0.0)
    size = Norms(setting, setting.near).of(g, p, sharp=True)
    assert float(size) ** max(p, 1) > estimate - error
