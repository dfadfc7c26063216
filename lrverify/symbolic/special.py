"""The derivatives of gamma and beta quantiles in their shapes, which have no closed form.

Both are taken on a scale, the logarithm or the log-odds, on which the variable Y has a log-concave density
g proportional to exp(a T(y) - h(y)), with 0 <= T' <= 1. Differentiating G(y) = u gives

    dy/da = (integral from y to oo of (T - E T) g)/g(y) = (integral from -oo to y of (E T - T) g)/g(y) > 0.

The bounds. Let m and s be the mean and standard deviation of Y. By Jensen's inequality log g(m) >= E log g(Y),
and no law has more entropy than the normal of the same variance, so 1/g(m) <= s sqrt(2 pi e) <= r := 5 s.
Write R(y) for the mass beyond y, on the side away from m, divided by g(y). Log-concavity makes R decrease away
from m, so R <= r, and so the mean overshoot beyond y is at most r too. As |T'| <= 1, the integral on that side gives

    dy/da <= R(y) (|T(y) - E T| + r).                                                                    (*)

Below, trigamma(a) <= (1 + a)/a**2 and log(a) - 1/a < digamma(a) < log(a) make the constants elementary.
"""

from typing import Any

import numpy as np
import sympy as sp

# A complex step in the shape differentiates a continued fraction without cancellation.
_STEP = 1e-20
_TOLERANCE = 1e-13
_MOST_TERMS = 1_000_000


def _spread(shape: sp.Expr) -> sp.Expr:
    """An upper bound on r for the logarithm of a gamma variable."""
    return 5 * sp.sqrt(1 + shape) / shape


def _unsettled(factor: Any) -> Any:
    return np.any(np.abs(factor.real - 1) + np.abs(factor.imag) / _STEP > _TOLERANCE)


def _gamma_series(a: Any, x: Any, excess: Any) -> Any:
    """The sum of (digamma(a + n + 1) - log x) x**n/(a (a + 1) ... (a + n)), given digamma(a) - log x."""
    term = 1 / a
    excess = excess + term
    result = term * excess
    for n in range(1, _MOST_TERMS):
        inverse = 1 / (a + n)
        term = term * x * inverse
        excess = excess + inverse
        result = result + term * excess
        if n % 4 == 0 and not np.any(term * (1 + np.abs(excess)) > _TOLERANCE * np.abs(result)):
            break
    return result


def _gamma_fraction(a: Any, x: Any, excess: Any) -> Any:
    """The same quantity from Legendre's continued fraction for the upper tail, by Lentz's method."""
    shape = a + 1j * _STEP
    whole = numerator = x + 1 - shape
    denominator = 0 * shape
    for n in range(1, _MOST_TERMS):
        partial, diagonal = n * (shape - n), x + 2 * n + 1 - shape
        denominator = 1 / (diagonal + partial * denominator)
        numerator = diagonal + partial / numerator
        whole = whole * (numerator * denominator)
        if not _unsettled(numerator * denominator):
            break
    tail = 1 / whole
    return tail.imag / _STEP - tail.real * excess


def _beta_fraction(a: Any, b: Any, x: Any, excess: Any) -> Any:
    """(dG/dshape)/g for the lower tail G of a beta law, where the shape that has the complex step has score -excess."""
    whole = numerator = 1 + 0 * a * b
    denominator = 0 * whole
    for m in range(_MOST_TERMS):
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        factor = 1 + 0 * whole
        for partial in (odd, even):
            denominator = 1 / (1 + partial * denominator)
            numerator = 1 + partial / numerator
            factor = factor * numerator * denominator
        whole = whole * factor
        if not _unsettled(factor):
            break
    tail = 1 / (a * whole)
    return tail.imag / _STEP - tail.real * excess


class LogGammaSlope(sp.Function):
    """LogGammaSlope(a, y): the derivative in a of the quantile y of the logarithm of a standard gamma variable."""

    nargs = 2
    is_real = True

    def bound(self) -> sp.Expr:
        """(*) with T(y) = y and x = exp(y). For x > a, log-concavity gives R <= 1/(x - a), so x R <= 1 + a r.

        That holds for x <= a too. Adding R <= r gives (1 + x) R <= 1 + (1 + a) r.
        """
        a, y = self.args
        r = _spread(a)
        return (1 + (1 + a) * r) * (sp.Abs(y) + sp.Abs(sp.log(a)) + 1 / a + r) / (1 + sp.exp(y))

    @staticmethod
    def numeric(a: Any, y: Any) -> Any:
        from scipy.special import digamma

        a, x, excess = np.broadcast_arrays(np.asarray(a, float), np.exp(y), digamma(a) - y)
        result = np.full(a.shape, np.nan)
        middle = a + 3 + 2 * np.sqrt(a)
        for part, evaluate in ((x < middle, _gamma_series), (x >= middle, _gamma_fraction)):
            result[part] = evaluate(a[part], x[part], excess[part])
        return result


class LogitBetaSlope(sp.Function):
    """LogitBetaSlope(a, b, y): the derivative in a of the quantile y of the log-odds of a Beta(a, b) variable."""

    nargs = 3
    is_real = True

    def bound(self) -> sp.Expr:
        """(*) with T(y) = -log(1 + exp(-y)), so |T| <= |y| + 1, and |E T| = digamma(a + b) - digamma(a)."""
        a, b, y = self.args
        r = _spread(a) + _spread(b)
        return r * (sp.Abs(y) + 1 + b * (1 + a) / a**2 + r)

    @staticmethod
    def numeric(a: Any, b: Any, y: Any) -> Any:
        from scipy.special import digamma, expit, log_expit

        a, b, y, excess = np.broadcast_arrays(a, b, y, digamma(a) - digamma(a + b) - log_expit(y))
        result = np.empty(a.shape)
        low = expit(y) < (a + 1) / (a + b + 2)
        result[low] = -_beta_fraction(a[low] + 1j * _STEP, b[low], expit(y[low]), excess[low])
        result[~low] = _beta_fraction(b[~low], a[~low] + 1j * _STEP, expit(-y[~low]), excess[~low])
        return result


class GammaTail(sp.Function):
    """GammaTail(a, x): the chance that a standard gamma variable exceeds x >= 0. It is differentiable in a too."""

    nargs = 2
    is_real = True

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, x = self.args
        of_logarithm = sp.exp(a * sp.log(x) - x - sp.loggamma(a))
        slope = of_logarithm * LogGammaSlope(a, sp.log(x)) if argindex == 1 else -of_logarithm / x
        return sp.Piecewise((slope, x > 0), (0, True))

    @staticmethod
    def numeric(a: Any, x: Any) -> Any:
        from scipy.special import gammaincc

        return gammaincc(a, np.maximum(x, 0))


def slope_bound(expression: sp.Expr) -> sp.Expr | None:
    """An upper bound on |expression| that is free of the functions above, if they enter by sums and products."""
    if not expression.has(LogGammaSlope, LogitBetaSlope):
        return sp.Abs(expression)
    if isinstance(expression, LogGammaSlope | LogitBetaSlope):
        return expression.bound()
    if isinstance(expression, sp.Piecewise):
        pieces = [(slope_bound(value), when) for value, when in expression.args]
        return None if any(bound is None for bound, _ in pieces) else sp.Piecewise(*pieces)
    if isinstance(expression, sp.Pow) and expression.exp.is_positive:
        base = slope_bound(expression.base)
        return None if base is None else base**expression.exp
    if isinstance(expression, sp.Add | sp.Mul | sp.Abs | sp.Max | sp.Min):
        bounds = [slope_bound(part) for part in expression.args]
        combine = sp.Mul if isinstance(expression, sp.Mul) else sp.Add
        return None if None in bounds else combine(*bounds)
    return None
