"""Random expressions, and their values to many digits."""

import os

import mpmath
import sympy as sp
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from lrverify.symbolic.functions import symbol

LONG = os.environ.get("LRVERIFY_LONG") == "1"
x, y = symbol("x"), symbol("y")


def examples(quick, long):
    """Seeded hypothesis settings with so many examples, by mode."""
    count = long if LONG else quick
    return settings(
        max_examples=count, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


rationals = st.builds(sp.Rational, st.integers(-40, 40), st.sampled_from([1, 2, 3, 10]))
_UNARY = [sp.exp, sp.log, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf, sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.sqrt]
_UNARY += [lambda e: 1 / e, lambda e: e**2, lambda e: e**3, lambda e: -e, lambda e: sp.Abs(e) ** sp.Rational(-2, 3)]
_BINARY = [sp.Add, sp.Mul, sp.Max, sp.Min, lambda a, b: a - b, lambda a, b: sp.Piecewise((a, x > b), (b, True))]


def _built(function, *arguments):
    try:
        built = function(*arguments)
    except (TypeError, ValueError):
        return x
    return x if built.has(sp.I, sp.zoo, sp.nan, sp.re, sp.im, sp.arg) or built.count(sp.exp) > 2 else built


expressions = st.recursive(
    st.one_of(st.just(x), st.just(y), rationals),
    lambda inner: st.one_of(
        st.builds(_built, st.sampled_from(_UNARY), inner), st.builds(_built, st.sampled_from(_BINARY), inner, inner)
    ),
    max_leaves=6,
)


def precise(expression, point):
    """The value as a rational that is good to 50 digits, or None where there is no real value of moderate size."""
    try:
        with mpmath.workdps(70):
            value = sp.sympify(expression.xreplace(point)).evalf(60, strict=False)
    except (TypeError, ValueError, OverflowError, sp.PrecisionExhausted):
        return None
    if not (value.is_Number and value.is_finite) or (value != 0 and not 1e-200 < abs(value) < 1e200):
        return None
    return sp.Rational(value)
