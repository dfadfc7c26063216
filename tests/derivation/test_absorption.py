"""Rewriting a model so that its parameters are in the noise, and the score that `lr-transition` then uses."""

import numpy as np
import pytest
import sympy as sp

import lrverify as lv
from lrverify.derivation.absorption import absorbed
from lrverify.derivation.transition import primed
from lrverify.derivation.transition_score import transition_estimator
from lrverify.symbolic.functions import derivative, symbol
from tests.cases import case
from tests.derivation.chains import chain, step_means, theta

X, Z = symbol("X"), symbol("Z")
NORMAL = "Z = Normal(mean=0, sd=1)"


def test_the_next_state_of_an_autoregression_becomes_its_noise():
    model = absorbed(case("autoregression").recursion).recursion
    assert model.noise == {primed(Z): lv.Normal(mean=theta * X, sd=1)}
    assert model.next == {X: primed(Z)}


def test_a_model_that_needs_no_rewriting_is_kept():
    assert absorbed(case("mm1").recursion).recursion is case("mm1").recursion


@pytest.mark.parametrize(
    ("noise", "next"),
    [
        (NORMAL, "theta*X + Z/2"),
        (NORMAL, "X - theta*Z"),
        (NORMAL, "sqrt(1 + theta*X**2)*Z"),
        (NORMAL, "X*exp(theta - theta**2/2 + theta*Z)"),
        (NORMAL, "Max(theta*X + Z, 0)"),
        (NORMAL, {"X": "theta*X + Y/5 + Z", "Y": "X"}),
        (NORMAL, {"X": "theta*X + Z", "Y": "Y + theta*X + Z"}),
        (f"{NORMAL}; B = Bernoulli(0.3)", "X/2 + theta*B + Z"),
        ("Z = Gumbel(loc=0, scale=1)", "sin(theta*X) - Z"),
        ("Z = StudentT(4, 0, 1)", "(X + Z)/(1 + theta)"),
        ("Z = LogNormal(mu=0, sigma=1)", "X/2 + theta*Z"),
        ("Z = Mixture([0.5, 0.5], [Normal(0, 1), Laplace(1, 2)])", "theta*X + Z"),
        ("S = Gamma(shape=2, rate=2); A = Exponential(rate=1)", "Max(X + theta*S - A, 0)"),
        ("U = Uniform(low=0, high=1)", "X + Piecewise((1, U < theta), (0, U < 0.9), (-1, True))"),
    ],
)
def test_the_score_gives_the_derivative_of_the_original_step(noise, next):
    original = chain(noise, next, start=1).recursion
    model, log_density = transition_estimator(original)
    assert model.next == absorbed(original).recursion.next
    assert not any(value.has(theta) for value in model.next.values())
    state = [1.5, 0.5][: len(original.states)]

    def payoff(recursion):
        return sp.atan(sum(recursion.next.values()) - 1)

    shifted = [payoff(original).subs(theta, theta + step) for step in (sp.Rational(1, 20), -sp.Rational(1, 20))]
    expected, expected_errors = step_means(original, state, [payoff(original), (shifted[0] - shifted[1]) * 10])
    means, errors = step_means(model, state, [payoff(model), payoff(model) * derivative(log_density, theta)])
    assert np.all(abs(means - expected) < 4 * (errors + expected_errors))


def test_a_stretch_must_keep_its_sign():
    assert absorbed(chain(NORMAL, "X + theta*Z").recursion).side_conditions == (theta > 0,)


def test_a_start_that_moves_takes_the_state_into_the_noise():
    model = absorbed(chain(NORMAL, "X/2 + Z", start="theta").recursion).recursion
    assert model.noise == {primed(Z): lv.Normal(mean=X / 2, sd=1)}


def test_a_stopping_rule_cannot_see_the_old_state():
    assert absorbed(chain(NORMAL, "theta*X + Z", objective=lv.Until("Z > 1", running="1")).recursion) is None


def test_a_forced_estimate_holds_the_path_fixed_where_nothing_can_be_rewritten():
    original = case("inventory").recursion
    assert absorbed(original) is None
    model, log_density = transition_estimator(original)
    assert model.next == {X: primed(X)}
    assert derivative(log_density, symbol("s")).subs({X: 4, primed(X): 5, symbol("s"): 1}) == 1


def test_without_a_law_there_is_no_estimator():
    with pytest.raises(lv.LrverifyError, match="needs the transition law"):
        transition_estimator(chain("Z = Normal(mean=theta, sd=1)", "X + Z + sin(Z)").recursion)
