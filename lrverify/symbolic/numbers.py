"""Python values as exact expressions."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import sympy as sp

from lrverify.errors import ModelError


def _decimal(digits: str) -> sp.Rational:
    fraction = Fraction(digits)
    return sp.Rational(fraction.numerator, fraction.denominator)


def _from_float(number: sp.Float) -> sp.Expr:
    """A float of at most double precision is the shortest decimal that rounds to it."""
    fits = number._prec == 53 and 1e-300 < abs(float(number)) < 1e300
    return _decimal(repr(float(number)) if fits else str(number))


def exact(value: Any) -> Any:
    """A number or sympy object with every float read as the decimal that it prints as: 0.1 is 1/10.

    Strings are refused, since sympy would run them as code.
    """
    if isinstance(value, sp.Basic):
        return value.xreplace({number: _from_float(number) for number in value.atoms(sp.Float)})
    if isinstance(value, bool):
        return sp.true if value else sp.false
    if isinstance(value, Integral):
        return sp.Integer(int(value))
    if isinstance(value, Fraction):
        return sp.Rational(value.numerator, value.denominator)
    if isinstance(value, Real | Decimal):
        if str(value).lower().endswith("nan"):
            raise ModelError("nan is not a number; give a real number")
        if "inf" in str(value).lower():
            return sp.oo * int(math.copysign(1, float(value)))
        return _decimal(str(value))
    if isinstance(value, str):
        raise ModelError(f"{value!r} is a string; give a number or a sympy expression")
    raise ModelError(f"expected a number or a sympy expression, not a {type(value).__name__}")
