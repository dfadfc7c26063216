"""Where the values of elementary functions come from, and the mpmath source that checks every proof."""

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath

from lrverify.prove.intervals.interval import End, Undefined


class Arithmetic(ABC):
    """A kind of rational number, and enclosures of functions at one rational point."""

    @abstractmethod
    def rational(self, numerator: int, denominator: int = 1) -> End: ...

    @abstractmethod
    def at(self, function: str, x: End) -> tuple[End, End]:
        """Bounds on exp, log, sin, cos, atan, erfc, loggamma, digamma or trigamma at x."""


class Mpmath(Arithmetic):
    """Python fractions, and mpmath's floating-point functions with 64 guard bits and outward padding.

    `mpmath.iv` is not used: it misses some true values. The argument is rounded both ways, so that an
    ill-conditioned point cannot escape the padding.
    """

    _BITS, _PADDING = 192, Fraction(1, 2**128)
    _RELATIVE_ERROR = frozenset({"exp", "log", "atan", "erfc"})

    def __init__(self) -> None:
        self._context = mpmath.mp.clone()
        self._context.prec = self._BITS
        self._enclosure = lru_cache(maxsize=1 << 14)(self._enclose)

    def rational(self, numerator: int, denominator: int = 1) -> Fraction:
        return Fraction(numerator, denominator)

    def at(self, function: str, x: End) -> tuple[Fraction, Fraction]:
        return self._enclosure(function, int(x.numerator), int(x.denominator))

    def _enclose(self, function: str, numerator: int, denominator: int) -> tuple[Fraction, Fraction]:
        context = self._context
        evaluate = (lambda x: context.psi(1, x)) if function == "trigamma" else getattr(context, function)
        arguments = {context.fdiv(numerator, denominator, rounding=way) for way in "fc"}
        values = [_fraction(evaluate(argument)) for argument in arguments]
        padding = self._PADDING * max(map(abs, values))
        if function not in self._RELATIVE_ERROR:
            padding += self._PADDING + _fraction(max(arguments)) - _fraction(min(arguments))
        return min(values) - padding, max(values) + padding


def _fraction(value: Any) -> Fraction:
    if not hasattr(value, "_mpf_") or not mpmath.isfinite(value):
        raise Undefined(f"no real value: {value}")
    negative, mantissa, exponent, _ = value._mpf_
    return (-1 if negative else 1) * int(mantissa) * Fraction(2) ** int(exponent)


MPMATH = Mpmath()
