"""The shape derivatives of quantiles, and their bounds."""

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

from lrverify.estimation.backends.expressions import evaluate
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.special import GammaTail, LogGammaSlope, LogitBetaSlope, slope_bound

a, b, y = map(symbol, "aby")
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-7])
SHAPES = [0.05, 1, 2, 2.5, 50, 5000]


def slope_in_shape(function, shape):
    return (function(shape * (1 + 1e-5)) - function(shape * (1 - 1e-5))) / (2e-5 * shape)


@pytest.mark.parametrize("shape", SHAPES)
def test_gamma_slope(shape):
    def quantile(shape):
        return np.log(stats.gamma.ppf(LEVELS, shape))

    assert LogGammaSlope.numeric(shape, quantile(shape)) == pytest.approx(slope_in_shape(quantile, shape), rel=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("other", [0.5, 3, 200])
def test_beta_slope(shape, other):
    def quantile(shape):
        return np.log(stats.beta.ppf(LEVELS, shape, other) / stats.beta.isf(LEVELS, other, shape))

    slope = LogitBetaSlope.numeric(shape, other, quantile(shape))
    assert slope == pytest.approx(slope_in_shape(quantile, shape), rel=1e-8)


@pytest.mark.parametrize("function", [LogGammaSlope(a, y), LogitBetaSlope(a, b, y)])
def test_bounds_hold_far_into_both_tails(function):
    grid = dict(zip((a, b, y), np.meshgrid([0.001, 0.1, 1, 7, 300], [0.01, 1, 40], np.linspace(-600, 60, 331))))
    values = evaluate(function, grid)
    assert np.all((values > 0) & (values <= evaluate(function.bound(), grid)))


def test_only_sums_and_products_are_bounded():
    slope = LogGammaSlope(a, y)
    assert slope_bound(b - y * slope**2) == abs(b) + abs(y) * slope.bound() ** 2
    assert slope_bound(1 / slope) is None


def test_gamma_tail_derivatives():
    points = np.array([0, 0.4, 9])
    expected = slope_in_shape(lambda shape: special.gammaincc(shape, points), 2.5)
    assert evaluate(derivative(GammaTail(a, y), a), {a: 2.5, y: points}) == pytest.approx(expected)
    assert evaluate(derivative(GammaTail(a, y), y), {a: 2.5, y: points}) == pytest.approx(-stats.gamma.pdf(points, 2.5))
    assert GammaTail(a, sp.S.Zero) == 1
