"""Short exact numbers for witnesses, which people will read."""

from dataclasses import replace

import sympy as sp

from lrverify.prove.region import Span
from lrverify.symbolic.rounding import round_down, round_up

__all__ = ["nearest", "outward", "round_down", "round_up"]


def nearest(value: float, digits: int) -> sp.Rational:
    return sp.Rational(f"{value:.{digits - 1}e}")


def outward(span: Span, digits: int) -> Span:
    """A span that holds this one, with each long end rounded and each short one kept exact."""

    def long(end: sp.Expr) -> bool:
        return bool(end.is_Rational and end.q > 10**digits)

    low = round_down(span.low, digits) if long(span.low) else span.low
    return replace(span, low=low, high=round_up(span.high, digits) if long(span.high) else span.high)
