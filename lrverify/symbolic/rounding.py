"""Rounding to short exact decimals, in a known direction."""

import math

import sympy as sp


def round_up(value: sp.Rational | float, digits: int) -> sp.Rational:
    """The least decimal of so many significant digits that is not below the value."""
    exact = sp.Rational(value)
    if exact == 0:
        return exact
    unit = sp.Integer(10) ** (math.floor(math.log10(abs(exact.p)) - math.log10(exact.q)) - digits + 1)
    unit /= 10 if abs(exact) < unit * 10 ** (digits - 1) else 1  # the logarithm can round up to a whole number
    return sp.ceiling(exact / unit) * unit


def round_down(value: sp.Rational | float, digits: int) -> sp.Rational:
    return -round_up(-value, digits)
