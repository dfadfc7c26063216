"""Written-out densities: each integrates to 1, and no longer does once it is scaled by a hair."""

import pytest
import sympy as sp

from lrverify.distributions.density import Density
from lrverify.prove.normalisation import integrates_to_one, of_the_same_sign
from lrverify.prove.region import Region, Span
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import symbol

z, t = symbol("z"), symbol("theta")
oo, pi, exp, sqrt = sp.oo, sp.pi, sp.exp, sp.sqrt
REGION = Region({t: Span(sp.Rational(3, 2), 3)})

DENSITIES = {
    "power": (t * z ** (t - 1), 0, 1),
    "gamma of shape 1/2": (sqrt(t / (pi * z)) * exp(-t * z), 0, oo),
    "inverse gamma": (t**2 / z**3 * exp(-t / z), 0, oo),
    "normal": (exp(-((z - t) ** 2) / (2 * t**2)) / (t * sqrt(2 * pi)), -oo, oo),
    "truncated normal": (exp(-(z**2) / 2) / (sqrt(2 * pi) * sp.erf(t / sqrt(2))), -t, t),
    "Maxwell": (sqrt(2 / pi) * z**2 * exp(-(z**2) / (2 * t**2)) / t**3, 0, oo),
    "log-normal": (exp(-((sp.log(z) - t) ** 2) / 2) / (z * sqrt(2 * pi)), 0, oo),
    "arcsine": (1 / (pi * sqrt(z * (1 - z))), 0, 1),
    "semicircle": (2 / pi * sqrt(1 - z**2), -1, 1),
    "Student": (2 / (pi * (1 + (z - t) ** 2) ** 2), -oo, oo),
    "Laplace": (exp(-sp.Abs(z - t)) / 2, -oo, oo),
    "Gumbel": (exp(t - z - exp(t - z)), -oo, oo),
    "product of uniforms": (-(t**2) * z ** (t - 1) * sp.log(z), 0, 1),
    "inverse Gaussian": (sqrt(1 / (2 * pi * z**3)) * exp(-((z - t) ** 2) / (2 * t**2 * z)), 0, oo),
    "its reciprocal": (sqrt(1 / (2 * pi * z)) * exp(-((1 - t * z) ** 2) / (2 * t**2 * z)), 0, oo),
    "skew normal": (exp(-(z**2) / 2) * (1 + sp.erf(t * z)) / sqrt(2 * pi), -oo, oo),
    "hyperbolic secant": (2 / (pi * (exp(z - t) + exp(t - z))), -oo, oo),
    "largest of exponentials": (t * exp(-z) * (1 - exp(-z)) ** (t - 1), 0, oo),
    "log-gamma": (t**2 * sp.log(z) * z ** (-t - 1), 1, oo),
    "linear hazard": ((t + z) * exp(-t * z - z**2 / 2), 0, oo),
    "triangle": (sp.Piecewise((z, z < 1), (2 - z, True)), 0, 2),
}


def judged(expression, low, high):
    return integrates_to_one(searching_ledger(), Density(expression, z, low, high), REGION)


@pytest.mark.parametrize("name", DENSITIES)
def test_a_closed_form_is_exact(name):
    expression, low, high = DENSITIES[name]
    assert judged(expression, low, high).holds
    assert judged(expression * (1 + sp.Rational(1, 10**9)), low, high).fails


@pytest.mark.parametrize(
    ("expression", "low", "high", "side", "true"),
    [
        (exp(-(z**2) - z**4), -oo, oo, "least", 1.368427),
        (exp(-(z**2) - z**4) / 2, -oo, oo, "most", 0.684213),
        (exp(-z) / (1 + z), 0, oo, "most", 0.596347),
        (1 / z, 1, oo, "least", oo),
    ],
)
def test_quadrature_bounds_the_mass(expression, low, high, side, true):
    bound = judged(expression, low, high).witness[side]
    assert 1 < bound <= true if side == "least" else true <= bound < 1


def test_a_term_that_is_odd_about_another_point_counts():
    assert not judged(exp(-(z**2) / 2) * (1 + sp.erf(z - 1)) / sqrt(2 * pi), -oo, oo).holds


def test_a_simpler_expression_keeps_the_sign():
    assert of_the_same_sign(sqrt(t - z) * (exp(-t * z) - exp(-5 * z))).subs({t: 2, z: 1}) > 0
    assert of_the_same_sign(sqrt(t - z) * (exp(-5 * z) - exp(-t * z))).subs({t: 2, z: 1}) < 0
    assert of_the_same_sign(exp(-z) - 2 * exp(-2 * z)).subs(z, sp.S.Half) < 0


def test_a_divergent_integral_has_no_closed_form():
    """The formula for the gamma kernel would give gamma(-1/2), and the constant here is its reciprocal."""
    assert not judged(-exp(-z) / (2 * sqrt(pi) * z ** sp.Rational(3, 2)), 0, oo).holds
