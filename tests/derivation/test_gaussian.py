"""The law of a linear Gaussian model after several steps."""

import pytest
import sympy as sp
from scipy import stats

from lrverify.derivation.gaussian import gaussian_steps
from lrverify.derivation.transition import primed
from tests.cases import case
from tests.derivation.chains import chain, theta


def test_an_autoregression_of_order_two_has_a_density_after_two_steps():
    recursion = case("second_order").recursion
    assert gaussian_steps(recursion, 1).log_density is None
    x, y = recursion.states
    value = gaussian_steps(recursion, 2).log_density.subs({theta: 1, x: 2, y: 5, primed(x): 3, primed(y): 2})
    first = 0.5 * 2 + 0.2 * 5 + 1
    assert float(value) == pytest.approx(stats.norm.logpdf(2, first) + stats.norm.logpdf(3, 0.5 * 2 + 0.2 * 2 + 1))


def test_noise_may_be_centred_on_the_state_and_on_earlier_noise():
    recursion = chain("Y = Normal(mean=theta*X, sd=1); Z = Normal(mean=Y + 1, sd=2)", "Z").recursion
    law = gaussian_steps(recursion, 2)
    assert law.mean[0] == theta**2 * recursion.states[0] + theta + 1
    assert sp.expand(law.covariance[0]) == 5 * theta**2 + 5


@pytest.mark.parametrize(
    ("noise", "next"),
    [("Z = Normal(mean=theta, sd=1 + X**2)", "Z"), ("Z = Normal(theta, 1)", "X*Z"), ("Z = Laplace(theta, 1)", "X + Z")],
)
def test_other_models_are_not_gaussian(noise, next):
    assert gaussian_steps(chain(noise, next).recursion, 2) is None
