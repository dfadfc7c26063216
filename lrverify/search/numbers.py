"""Short exact numbers for witnesses, which people will read."""

import math
from dataclasses import replace

import sympy as sp

from lrverify.prove.region import Span


def round_up(value: sp.Rational | float, digits: int) -> sp.Rational:
    """The least decimal of so many significant digits that is not below the value."""
    exact = sp.Rational(value)
    if exact == 0:
        return exact
    unit = sp.Integer(10) ** (math.floor(math.log10(abs(exact.p)) - math.log10(exact.q)) - digits + 1)
    return sp.ceiling(exact / unit) * unit


def round_down(value: sp.Rational | float, digits: int) -> sp.Rational:
    return -round_up(-value, digits)


def nearest(value: float, digits: int) -> sp.Rational:
    return sp.Rational(f"{value:.{digits - 1}e}")


def outward(span: Span, digits: int) -> Span:
    """A span that holds this one, with each long end rounded and each short one kept exact."""

    def long(end: sp.Expr) -> bool:
        return bool(end.is_Rational and end.q > 10**digits)

    low = round_down(span.low, digits) if long(span.low) else span.low
    return replace(span, low=low, high=round_up(span.high, digits) if long(span.high) else span.high)
