"""The conditions and verdicts of `lr-transition`."""

from dataclasses import replace

import pytest
import sympy as sp

import lrverify as lv
from lrverify.conditions.inference import finding
from lrverify.model.recursion import Domain
from lrverify.prove.monotone import Trend, trend
from lrverify.prove.region import Region, Span
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import symbol
from tests.derivation.chains import chain
from tests.proofs import model_of, setting_of

NORMAL, QUEUE = "Z = Normal(mean=0, sd=1)", "S = Exponential(mean=theta); A = Exponential(rate=1)"
LINDLEY, HALF_LINE = "Max(X + S - A, 0)", "[0, oo)"


def between(low, high, **more):
    return lv.Parameter((low + high) / 2, range=(low, high), **more)


def queue(service="Exponential(mean=theta)", running="X", **more):
    noise = f"S = {service}; A = Exponential(rate=1)"
    return chain(noise, LINDLEY, HALF_LINE, objective=lv.Steps(3, running=running), **more)


def once(law, mean, parameter=0.6):
    return lv.Model(parameters={"theta": parameter}, noise={"Z": law}, objective=lv.Mean(mean))


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (queue(), "holds"),
        (queue("Density(exp(-z/theta)/theta, z, 0, oo)"), "holds"),
        (queue("Mixture([theta, 1 - theta], [Uniform(low=0, high=1), Exponential(rate=2)])"), "holds"),
        (queue("Uniform(low=0, high=theta)"), "unknown"),
        (queue("Categorical([theta, 2], [0.5, 0.5])"), "unknown"),
        (queue("Exponential(mean=1 + Abs(theta - 0.6))"), "unknown"),
        (queue("Exponential(mean=1 + (theta**2)**(1/3))", parameter=0), "unknown"),
        (queue("LogNormal(mu=theta, sigma=1)"), "unknown"),
        (chain(NORMAL, "X + theta*Z", parameter=between(0.001, 1)), "holds"),
        (chain(NORMAL, "X + theta*Z", parameter=between(0, 1)), "unknown"),
        (chain(NORMAL, "X + theta*Z", parameter=between(0.5, 1, simulate_at=-1)), "unknown"),
        (chain(QUEUE, "X + S + A", parameter=between(0.5, 0.999)), "holds"),
        (chain(QUEUE, "X + S + A", parameter=between(0.5, 1)), "unknown"),
        (chain("Z = LogNormal(mu=theta, sigma=1)", "X*Z", start=1), "holds"),
        (chain("Z = LogNormal(mu=theta, sigma=1)", "X*Z", start=0), "unknown"),
        (chain("B = Bernoulli(0.5)", "theta*X + B"), "fails"),
        (chain("B = Bernoulli(0.5)", "theta*X + B", objective=lv.Steps(1, terminal="X")), "unknown"),
        (chain("B = Bernoulli(0.5)", "theta*X + B", objective=lv.Steps(3, terminal="Indicator(X > -1)")), "unknown"),
        (chain("B = Bernoulli(0.5)", "X + theta*B", objective=lv.Steps(2, running="X")), "fails"),
        (chain("B = Bernoulli(0.5)", "X + theta*B", objective=lv.Steps(1, running="X")), "unknown"),
    ],
)
def test_the_law(model, status):
    assert finding(setting_of(model), "Transition.law").status == status


def test_a_declared_domain_is_not_taken_on_trust():
    setting = setting_of(queue())
    wrong = replace(setting.recursion, domain={symbol("X"): Domain(sp.S.Zero, sp.S.One)})
    assert finding(replace(setting, recursion=wrong, memory={}), "Transition.law").status == "unknown"


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (queue(running=LINDLEY), "holds"),
        (queue(running="X + S"), "fails"),
        (queue("Categorical([1.5, 0.5], [theta, 1 - theta])", running="X + S"), "fails"),
        (queue(running="A"), "unknown"),
        (queue(running="cos(S)"), "unknown"),
        (chain("Z = Exponential(mean=theta)", "X/2 + Z", objective=lv.Steady("X*Z")), "holds"),
        # Here the next state does tell which value S took.
        (
            chain(
                "S = Bernoulli(theta); A = Uniform(low=0, high=1)", "X + 2*S - A", objective=lv.Steps(2, running="S")
            ),
            "holds",
        ),
        (
            chain("S = Bernoulli(theta); A = Exponential(rate=1)", "X + S - A", objective=lv.Steps(2, running="S")),
            "fails",
        ),
        (once("Normal(mean=theta, sd=1)", "Indicator(Z > 1)"), "fails"),
        (once("Exponential(mean=theta)", "Indicator(Z > -1)"), "unknown"),
        (once("Normal(mean=0, sd=theta)", "Z**2"), "fails"),
        (once("Normal(mean=0, sd=theta)", "Z"), "unknown"),
        (once("Normal(mean=0, sd=theta)", "sign(Z)"), "unknown"),
        (once("Normal(mean=0, sd=1)", "theta*Z**2"), "holds"),
        ("random_stop", "fails"),
    ],
)
def test_the_objective(model, status):
    assert finding(setting_of(model), "Transition.objective").status == status


def test_an_omitted_term_refutes_a_whole_range_only_if_it_never_vanishes():
    def refuted(low):
        model = once("Normal(mean=theta, sd=1)", "Z**2", between(low, 1))
        return finding(setting_of(model), "Transition.objective")

    assert refuted(0.01).fails and refuted(0.01).throughout
    assert refuted(0).fails and not refuted(0).throughout


@pytest.mark.parametrize(
    ("expression", "low", "expected"),
    [
        (lambda z: -1 / z, 0, Trend(1, True)),
        (lambda z: -1 / z, -1, None),
        (lambda z: z**2, -1, None),
        (lambda z: sp.exp(-z) - z**3, -1, Trend(-1, True)),
        (lambda z: sp.Max(z - 1, 0) + sp.floor(z), -1, Trend(1, False)),
        (lambda z: z - lv.Indicator(z > 1), 0, None),
        (lambda z: z * lv.Indicator(z > -2), -3, None),
    ],
)
def test_trends(expression, low, expected):
    z = symbol("z")
    assert trend(expression(z), z, searching_ledger(), Region({z: Span(low, low_open=True)})) == expected


@pytest.mark.parametrize(
    ("model", "verdict", "variance"),
    [
        ("coefficient_tail", "valid", "finite"),
        ("autoregression", "valid", "finite"),
        ("queue_length", "valid", "finite"),
        ("busy_cycle", "valid", "finite"),
        ("mm1", "valid", "finite"),
        ("sojourn", "rejected", "unknown"),
        ("mm1_saturated", "rejected", "unknown"),
        (chain("S = Exponential(rate=1); A = Exponential(rate=1)", "Max(X + theta*S - A, 0)"), "valid", "finite"),
        (
            chain(NORMAL, "X/2 + Z", start="theta", objective=lv.Steps(3, terminal="X**2")),
            "valid",
            "finite",
        ),
        (chain("Z = Pareto(shape=3, scale=theta)", "X + Z"), "rejected", "unknown"),
        (chain("Z = Pareto(shape=theta, scale=1)", "X + Z", parameter=2), "valid", "infinite"),
    ],
)
def test_verdicts(model, verdict, variance):
    found = lv.check(model_of(model), "lr-transition").methods["lr-transition"]
    assert (found.verdict, found.variance) == (verdict, variance), found.reason
