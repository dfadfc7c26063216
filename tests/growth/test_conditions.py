"""The assumptions of Glynn and L'Ecuyer's section 2 and of L'Ecuyer, each where it holds and where it must not."""

import pytest

from lrverify.conditions.inference import finding
from tests.growth.models import NORMAL, PARETO, QUEUE, chain, one, over, what_if
from tests.proofs import setting_of

STEP = "Density(Piecewise((1/(2*theta), z < theta), (1/(2*(3 - theta)), True)), z, low=0, high=3)"
SHRINKS = "Density(Indicator(z < theta)/theta, z, low=0, high=3)"


def status(source, condition, moments=(1, 2)):
    return finding(setting_of(source, moments), condition).status


@pytest.mark.parametrize(
    ("source", "condition", "expected"),
    [
        ("sojourn", "GL.A1", "holds"),
        ("sojourn", "GL.A2", "holds"),
        ("sojourn", "GL.A3", "holds"),
        ("random_start", "GL.A1.ii", "holds"),
        ("uniform_support", "GL.A1", "fails"),
        ("pareto_scale", "GL.A1.i", "fails"),
        ("edge_of_range", "GL.A1", "fails"),
        (one("Categorical([0, theta], [0.5, 0.5])", "Z"), "GL.A1", "fails"),
        (chain("Normal(mean=0, sd=1)", {"X": ("theta", "X + Z")}, 3, terminal="X"), "GL.A1.ii", "fails"),
        (one(SHRINKS, "Z"), "Noise.support", "unknown"),
        (one("Bernoulli(theta**2)", "Z", 0), "Noise.support", "unknown"),
        (one("Bernoulli(theta)", "Z", what_if(0.5, 0)), "Noise.support", "unknown"),
        (one("Bernoulli(theta)", "Z", what_if(0.5, 0.01)), "Noise.support", "holds"),
        (chain("Poisson(theta*X)", {"X": (1, "Z")}, 3, terminal="X"), "Noise.support", "holds"),
        (chain("Poisson(Max(X - theta, 0))", {"X": (2, "Z")}, 3, terminal="X"), "Noise.support", "unknown"),
        ("coefficient_tail", "GL.A1", "unknown"),
        ("unbounded_factor", "GL.A2", "unknown"),
        (one("Laplace(loc=theta, scale=1)", "Z"), "GL.A2.ii", "unknown"),
        (one("Laplace(loc=theta, scale=1)", "Z"), "Noise.differentiable", "holds"),
        (one("Normal(mean=Abs(theta), sd=1)", "Z", 0), "Noise.differentiable", "unknown"),
        (one("Normal(mean=Abs(theta), sd=1)", "Z", 1), "GL.A2.ii", "holds"),
        (one(STEP, "Z", 1), "Noise.differentiable", "unknown"),
        ("tiny_shape", "GL.A2.iv", "holds"),
        (one("Weibull(shape=2, scale=theta)", "Z"), "GL.A2.iv", "holds"),
        (one("Gumbel(loc=theta, scale=1)", "Z"), "GL.A2.iv", "holds"),
        ("weibull_shape", "GL.A2.iv", "fails"),
        (one("Gumbel(loc=0, scale=theta)", "Z"), "GL.A2.iv", "fails"),
        ("weibull_shape", "LE.A1", "holds"),
        ("weibull_shape", "LE.A1(2)", "unknown"),
        ("sojourn_what_if", "LE.A2(2)", "holds"),
        ("sojourn_too_far", "LE.A1'", "holds"),
        ("sojourn_too_far", "LE.A1'(2)", "fails"),
        ("both_terms", "LE.A1(2)", "holds"),
        (one(PARETO, "Z", 4.1), "LE.A2(2)", "holds"),
        (one(PARETO, "Z", 3.9), "LE.A2(2)", "unknown"),
        (one(NORMAL, "Abs(Z - theta)**0.9"), "LE.A1", "unknown"),
        (one(PARETO, "Z", 2.1), "Value.variance", "holds"),
        (one(PARETO, "Z", over(2, 3)), "Value.variance", "fails"),
        ("sojourn_too_far", "Value.variance", "fails"),
    ],
)
def test_condition(source, condition, expected):
    assert status(source, condition) == expected


@pytest.mark.parametrize(("k", "below", "threshold"), [(2, 1.19, 1.2), (3, 0.89, 0.9), (4, 0.79, 0.8)])
def test_a_moment_of_order_k_is_finite_exactly_below_lecuyers_threshold(k, below, threshold):
    def sojourn(theta):
        noise = {"S": "Exponential(mean=theta)", "A": "Exponential(rate=1)"}
        return chain(noise, QUEUE, 10, what_if(theta, 0.6), running="W + S")

    assert status(sojourn(below), f"LE.A1({k})", (k,)) == "holds"
    assert status(sojourn(threshold), f"LE.A1({k})", (k,)) == "fails"


def test_a_failure_says_whether_it_is_throughout():
    whole, part = (finding(setting_of(one(PARETO, "Z", over(0.5, high))), "Target.mean") for high in (1, 1.5))
    assert whole.fails and whole.throughout
    assert part.fails and not part.throughout
    assert str(part.witness["theta"].prose()) == "theta = 0.5"
