"""Verdicts on `lr` over a fixed horizon, on both sides of thresholds that are known exactly."""

import pytest

import lrverify as lv
from lrverify.conditions.inference import finding
from lrverify.verdicts.judge import validity, with_variance
from tests.cases import ANSWERS
from tests.growth.models import MM1, NORMAL, PARETO, QUEUE, chain, one, over, what_if
from tests.proofs import model_of, setting_of

GAMMA = "Gamma(shape=theta, rate=1)"
STUDENT = "StudentT(df=theta, loc=0, scale=1)"
BY_MEAN = {"S": "Exponential(mean=theta)", "A": "Exponential(rate=1)"}
SQUARING = {"X": (0, "X**2 + Z")}
MILLION = 10**6


def heavy_service(shape):
    return {"S": f"Pareto(shape={shape}, scale=1)", "A": "Exponential(rate=theta)"}


def rate_drawn(mean, theta):
    return one({"A": GAMMA, "B": "Exponential(rate=A)"}, mean, theta)


FINITE = [
    one(STUDENT, "Z**2", over(4.01, 6)),
    one("StudentT(df=2, loc=theta, scale=1)", "Z"),  # the score decays, and makes up for the missing variance
    one(NORMAL, "exp(0.24*Z**2)"),
    one(NORMAL, "Abs(Z - 1)**(-0.49)"),
    one(NORMAL, "log(Abs(Z**2 - 2))"),
    one(NORMAL, "(1 - cos(Z))/Z**2"),
    one(NORMAL, "Indicator(Z > 1)/Z"),
    one(NORMAL, "Indicator(Abs(Z) < 1e6)*exp(Z**2)"),
    one(GAMMA, "1/Z", 2.1),
    one("Beta(a=theta, b=3)", "Z/(1 - Z)"),
    one("Gumbel(loc=0, scale=theta)", "exp(-5*Z)"),
    one("Laplace(loc=theta, scale=1)", "Z**2"),
    one("Triangular(low=0, mode=theta, high=3)", "Z**2"),
    one("Poisson(theta)", "exp(3*Z)"),
    one("Geometric(theta)", "1.4**Z", 0.5),
    one("Pareto(shape=2, scale=1)", "theta*Z/(1 + log(Z))"),
    one("Pareto(shape=theta, scale=3)", "Z/log(Z)**1.6"),
    one("Exponential(rate=theta)", "exp(theta*Z/3)", over(1, 9)),
    one("Mixture([0.5, 0.5], [Exponential(rate=theta), Pareto(shape=2.5, scale=1)])", "Z"),
    one({"A": NORMAL, "B": "Normal(mean=0, sd=1)"}, "exp(0.4*A*B)"),
    one({"A": "Gamma(shape=2, rate=theta)", "B": "Gamma(shape=2, rate=1)"}, "1/(A + B)"),
    one({"A": "Exponential(rate=theta)", "B": "Pareto(shape=0.5, scale=1)"}, "Min(A, B)"),
    rate_drawn("B", 2.5),
    one({"A": "Cauchy(theta, 1)", "B": "Cauchy(0, 1)"}, "exp(A)/(exp(A) + exp(B))"),
    one({"A": "Cauchy(theta, 1)", "B": "Cauchy(0, 1)"}, "A/sqrt(A**2 + B**2)"),
    one({"A": PARETO, "B": "Poisson(A)"}, "B", 2.1),
    one({"A": "Cauchy(theta, 1)", "B": "Pareto(shape=0.5, scale=1)"}, "Max(1 - (B - 1)*exp(A), 0)"),
    one({"A": NORMAL, "B": "Normal(mean=0, sd=1)"}, "exp((A + B)**2/9)"),
    one(NORMAL, "1/log(1 + exp(Z))"),
    one({"X": "Laplace(0, 1)", "B": "Bernoulli((1 + erf(theta*X))/2)"}, "B*X"),
    one("Normal(mean=0, sd=theta)", "Z**2", what_if(1.41, 1)),
    one(GAMMA, "1 + Z", what_if(1.01, 2)),
    one("Weibull(shape=theta, scale=1)", "Z", "{value = 2, range = [2, 3], simulate_at = 2}"),
    chain(MM1, QUEUE, MILLION, terminal="exp(0.99*W)"),
    chain(MM1, {"W": (0, "Piecewise((W + S - A, W + S > A), (0, True))")}, 50, terminal="exp(0.99*W)"),
    chain({"S": "Exponential(rate=theta)", "A": "Pareto(shape=0.5, scale=1)"}, QUEUE, 20, running="W**2"),
    chain(heavy_service(2.1), QUEUE, 1000, running="W"),
    chain(BY_MEAN, QUEUE, MILLION, what_if(0.999, 0.5), running="W"),
    chain("Normal(mean=0, sd=1)", {"X": (1, "X*exp(theta*Z)")}, 250, terminal="X + 1/X"),
    chain(PARETO, SQUARING, 3, 8.1, terminal="X"),
    chain("Exponential(rate=theta)", SQUARING, MILLION, terminal="X"),
    chain("Laplace(loc=0, scale=theta)", {"X": (0, "2*X + Z")}, 3, 0.12, terminal="exp(X)"),
    chain("Normal(mean=theta*X, sd=1)", {"X": (2, "Z")}, 4, over(0.5, 0.9), terminal="Indicator(X > 1)"),
    chain("Normal(mean=X, sd=1)", {"X": (0, "theta*Z")}, 20, terminal="X**2"),
    chain("Poisson(theta*X)", {"X": (2, "Z")}, 10, terminal="exp(X)"),
    chain("Bernoulli(p=theta*X/(theta*X + 1))", {"X": (2, "X + 1 - 2*Z")}, 40, running="X"),
    chain("Gamma(shape=theta + X, rate=1)", {"X": (2, "Z")}, 40, running="X"),
    chain("Exponential(rate=theta)", {"X": (1, "Root(y + y**3 - X - Z, y)")}, 50, running="X**2"),
]
INFINITE = [
    one(STUDENT, "Z**2", over(4, 6)),
    one("StudentT(df=2, loc=0, scale=theta)", "Z"),
    one(NORMAL, "exp(Z**2/4)"),
    one(NORMAL, "Abs(Z**2 - 2)**(-0.5)"),
    one(GAMMA, "1/Z"),
    one("Beta(a=theta, b=2)", "Z/(1 - Z)"),
    one("Gumbel(loc=theta, scale=1)", "exp(Z/2)"),
    one("NegativeBinomial(n=theta, p=0.75)", "2**Z"),
    one("Pareto(shape=2, scale=1)", "theta*Z/sqrt(1 + log(Z))"),
    one("Pareto(shape=theta, scale=3)", "Z/log(Z)**1.5"),
    one("Exponential(rate=theta)", "exp(theta*Z/2)", over(1, 9)),
    one("Normal(mean=0, sd=1)", "sqrt(Abs(Z - theta))"),
    rate_drawn("B", 2),
    one({"A": PARETO, "B": "Poisson(A)"}, "B"),
    one({"A": "Beta(a=theta, b=1)", "B": "Geometric(A)"}, "B"),
    one({"A": PARETO, "B": "Exponential(rate=1)"}, "A**2/(A + B)"),
    one("Normal(mean=0, sd=theta)", "Z**2", what_if(1.42, 1)),
    one(GAMMA, "1 + Z", what_if(1, 2)),
    one("Weibull(shape=theta, scale=1)", "Z", what_if(1.9, 2)),
    chain(MM1, QUEUE, MILLION, terminal="exp(W)"),
    chain(heavy_service(2), QUEUE, 1000, running="W"),
    chain(BY_MEAN, QUEUE, MILLION, what_if(1, 0.5), running="W"),
    chain(PARETO, SQUARING, 3, 8, terminal="X"),
    chain("Laplace(loc=0, scale=theta)", {"X": (0, "2*X + Z")}, 3, 0.125, terminal="exp(X)"),
    chain("Normal(mean=0, sd=1)", {"X": (PARETO, "X/2 + Z")}, 5, terminal="X"),
]
NO_MEAN = [
    one(STUDENT, "Z**2", over(2, 6)),
    one(NORMAL, "1/Z"),
    one(NORMAL, "exp(1e-20*Z**3)"),
    one(NORMAL, "Indicator(Z > 1e6)*exp(Z**2)"),
    one("LogNormal(mu=theta, sigma=1)", "exp(Z/1000)"),
    one("Poisson(theta)", "Z**Z"),
    one({"A": NORMAL, "B": "Normal(mean=0, sd=1)"}, "exp((A + B)**2/3)"),
    one("Mixture([theta, 1 - theta], [Normal(mean=0, sd=1), Cauchy(0, 1)])", "Z", 0.999),
    one({"A": NORMAL, "B": "Normal(mean=0, sd=1)"}, "1/(A + B)"),
    one({"B": "Categorical([0, 1, 2], [theta, 0.2, 0.8 - theta])", "Z": "Cauchy(0, 1)"}, "Indicator(B == 1)*Z", 0.5),
    chain(MM1, QUEUE, MILLION, terminal="exp(2*W)"),
    chain(NORMAL, {"X": ("Cauchy(0, 1)", "X/2 + Z")}, 500, running="X"),
    chain("Exponential(mean=theta*X)", {"X": (2, "Z")}, 4, terminal="exp(X/100)"),
    chain(PARETO, {"X": (0, "Z"), "Y": (0, "X")}, 3, 0.5, running="Y"),
]


def outcome(source):
    setting = setting_of(source)
    verdict = validity(setting, "lr")
    return with_variance(setting, verdict).variance if verdict.verdict == "valid" else verdict.verdict


@pytest.mark.parametrize("source", FINITE, ids=range(len(FINITE)))
def test_finite_variance(source):
    assert outcome(source) == "finite"


@pytest.mark.parametrize("source", INFINITE, ids=range(len(INFINITE)))
def test_infinite_variance(source):
    assert outcome(source) == "infinite"


@pytest.mark.parametrize("source", NO_MEAN, ids=range(len(NO_MEAN)))
def test_a_target_with_no_mean(source):
    assert validity(setting_of(source), "lr").theorem == "Fixed.Theorem3a"


@pytest.mark.parametrize(
    "source",
    [
        chain(PARETO, {"X": (0, "Z"), "Y": (0, "X")}, 2, 0.5, running="Y + Indicator(X > 2)"),
        chain(PARETO, {"X": (0, "X + Z")}, 1, 0.5, running="X + Indicator(Z > 2)"),
        one({"B": "Uniform(low=0, high=1)", "Z": "Cauchy(theta, 1)"}, "Indicator(B > 7)*Z + B"),
        one(PARETO, "Z - Max(Z - 5, 0)", 0.1),
    ],
    ids=["arrives too late", "arrives after the only step", "branch is never taken", "cancels"],
)
def test_a_heavy_tail_that_the_objective_never_sees_does_no_harm(source):
    assert outcome(source) == "finite"


def test_a_variance_is_not_called_infinite_where_the_triangular_variant_is_zero():
    assert outcome(one({"A": "Pareto(shape=1.5, scale=1)", "Z": NORMAL}, "A")) == "unknown"


@pytest.mark.parametrize(("steps", "status"), [(1, "unknown"), (2, "fails")])
def test_the_triangular_value_does_not_carry_the_weight_of_a_draw_that_comes_after_it(steps, status):
    source = chain("Exponential(rate=theta)", {"X": (0, "Z")}, steps, what_if(1, 3), running="X + 1")
    assert finding(setting_of(source), "Value.variance").status == status


def test_an_estimator_with_no_mean_is_rejected():
    bounded = one("Uniform(low=0, high=1)", "sin((theta - 2)/Z)")
    assert validity(setting_of(bounded), "lr").theorem == "Fixed.Theorem3b"
    assert validity(setting_of(one("Uniform(low=0, high=1)", "sin((theta - 2)/Z**0.99)")), "lr").verdict == "valid"


@pytest.mark.parametrize("name", ["pareto_no_mean", "cauchy_mean", "squared_twice"])
def test_no_mean_rejects_every_method(name):
    setting = setting_of(name)
    assert {validity(setting, method).verdict for method in ANSWERS[name]["methods"]} == {"rejected"}


@pytest.mark.parametrize("name", ["sojourn_what_if", "sojourn_too_far", "weibull_shape", "both_terms", "own_density"])
def test_a_verdict_is_verified_without_search(name):
    result = lv.check(model_of(name), method="lr")
    assert result.methods["lr"].variance == ANSWERS[name]["methods"]["lr"]["variance"]
    assert lv.recheck(result.certificate()).verified


def test_a_million_steps_take_the_same_proof_as_ten():
    settings = [setting_of(chain(MM1, QUEUE, steps, running="exp(W/2)")) for steps in (10, MILLION)]
    assert [with_variance(s, validity(s, "lr")).variance for s in settings] == ["finite", "finite"]
    assert settings[0].ledger.inequalities() == settings[1].ledger.inequalities()
    assert len(settings[0].memory) == len(settings[1].memory)
