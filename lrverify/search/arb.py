"""Arb, through python-flint: the quick arithmetic with which proofs are found."""

from functools import lru_cache
from typing import Any

from flint import arb, ctx, fmpq

from lrverify.prove.intervals.arithmetic import Arithmetic
from lrverify.prove.intervals.interval import End, Undefined

_BITS = 96


class Arb(Arithmetic):
    def rational(self, numerator: int, denominator: int = 1) -> End:
        return fmpq(numerator, denominator)

    def at(self, function: str, x: End) -> tuple[End, End]:
        return _enclose(function, int(x.numerator), int(x.denominator))


@lru_cache(maxsize=1 << 14)
def _enclose(function: str, numerator: int, denominator: int) -> tuple[End, End]:
    with ctx.workprec(_BITS):
        x = arb(fmpq(numerator, denominator))
        ball = arb(2).zeta(x) if function == "trigamma" else getattr(x, function.replace("loggamma", "lgamma"))()
        if not ball.is_finite():
            raise Undefined(f"{function} has no finite enclosure")
        return _fraction(ball.lower()), _fraction(ball.upper())


def _fraction(exact: Any) -> End:
    mantissa, exponent = exact.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


ARB = Arb()
