"""Elementary and special functions of an interval, from their values at the ends of monotone pieces."""

from sympy import integer_nthroot

from lrverify.prove.intervals.arithmetic import Arithmetic
from lrverify.prove.intervals.interval import (
    EVERYTHING,
    INFINITY,
    MINUS_INFINITY,
    ONE,
    End,
    Interval,
    Undefined,
    add,
    ceiling,
    finite,
    floor,
    hull,
    meet,
    multiply,
    negate,
    whole_power,
)

_EXACT = {("exp", 0): 1, ("log", 1): 0, ("sin", 0): 0, ("cos", 0): 1, ("atan", 0): 0, ("erfc", 0): 1}
_EXACT |= {("loggamma", 1): 0, ("loggamma", 2): 0}
_LARGEST_EXPONENT = 4096  # beyond it exp is bounded by monotonicity, or the fractions would not fit in memory
_LARGEST_ERFC = 60
_LARGEST_WHOLE_POWER = 64


class Pole(Undefined):
    """The box touches a point at which an expression is unbounded or jumps."""


class Elementary:
    """Enclosures in one arithmetic.

    They hold at every point where the function is defined, and raise `Undefined` where it is not real.
    With `smooth`, a box that touches a pole raises too, which proves continuity on the boxes that pass.
    """

    def __init__(self, arithmetic: Arithmetic, smooth: bool = False):
        self.arithmetic, self.smooth = arithmetic, smooth
        self._one = arithmetic.rational(1)

    def _at(self, function: str, x: End) -> tuple[End, End]:
        if x.denominator == 1 and (exact := _EXACT.get((function, int(x.numerator)))) is not None:
            return exact, exact
        return self.arithmetic.at(function, x)

    def _touches_pole(self, x: Interval) -> None:
        if self.smooth or x.point:
            raise Pole

    def constant(self, numerator: int, denominator: int = 1) -> Interval:
        value = self.arithmetic.rational(numerator, denominator)
        return Interval(value, value)

    def pi(self) -> Interval:
        low, high = self._at("atan", 1)
        return Interval(4 * low, 4 * high)

    def reciprocal(self, x: Interval) -> Interval:
        if x.low < 0 and x.high <= 0:
            return negate(self.reciprocal(negate(x)))
        if not x.positive:
            self._touches_pole(x)
            if x.low < 0:
                return EVERYTHING
        low = self._one / x.high if finite(x.high) else 0
        return Interval(low, self._one / x.low if x.low > 0 else INFINITY, x.high_open, x.low_open or x.low == 0)

    def exp(self, x: Interval) -> Interval:
        tiny, huge = x.low < -_LARGEST_EXPONENT, x.high > _LARGEST_EXPONENT
        low = 0 if tiny else self._at("exp", min(x.low, _LARGEST_EXPONENT))[0]
        high = INFINITY if huge else self._at("exp", max(x.high, -_LARGEST_EXPONENT))[1]
        return Interval(low, high, tiny or x.low_open, huge or x.high_open)

    def _rising_on_positives(self, function: str, x: Interval) -> Interval:
        self._require_positive(x)
        low = self._at(function, x.low)[0] if x.low > 0 else MINUS_INFINITY
        high = self._at(function, x.high)[1] if finite(x.high) else INFINITY
        return Interval(low, high, x.low_open or x.low == 0, x.high_open)

    def _require_positive(self, x: Interval) -> None:
        if x.low < 0:
            raise Undefined("the argument may be negative")
        if not x.positive:
            self._touches_pole(x)

    def log(self, x: Interval) -> Interval:
        return self._rising_on_positives("log", x)

    def digamma(self, x: Interval) -> Interval:
        return self._rising_on_positives("digamma", x)

    def trigamma(self, x: Interval) -> Interval:
        self._require_positive(x)
        low = self._at("trigamma", x.high)[0] if finite(x.high) else 0
        high = self._at("trigamma", x.low)[1] if x.low > 0 else INFINITY
        return Interval(max(low, 0), high, True, not finite(high))

    def loggamma(self, x: Interval) -> Interval:
        self._require_positive(x)
        left, right = (
            self._at("loggamma", end) if finite(end) and end > 0 else (INFINITY, INFINITY) for end in (x.low, x.high)
        )
        # The function is convex, and its minimum of -0.121486... lies at 1.461632...
        rational = self.arithmetic.rational
        around_minimum = x.low < rational(146164, 10**5) and x.high > rational(146163, 10**5)
        low = rational(-121487, 10**6) if around_minimum else min(left[0], right[0])
        high = max(left[1], right[1])
        return Interval(low, high, False, not finite(high))

    def gamma(self, x: Interval) -> Interval:
        return self.exp(self.loggamma(x))

    def power(self, base: Interval, exponent: Interval) -> Interval:
        if exponent.point:
            top, bottom = int(exponent.low.numerator), int(exponent.low.denominator)
            if top <= 0:
                return self.reciprocal(self.power(base, negate(exponent))) if top else ONE
            if bottom == 1 and top <= _LARGEST_WHOLE_POWER:
                return whole_power(base, top)
            if bottom == 1 and base.low < 0:
                return self._large_whole_power(base, exponent, odd=top % 2 == 1)
        if base.low < 0:
            raise Undefined("a fractional power of a number that may be negative")
        if base.positive:
            return self._exact_ends(self.exp(multiply(exponent, self.log(base))), base, exponent)
        if not exponent.positive:
            self._touches_pole(base)
        at_zero = Interval(0, 0 if exponent.positive else 1)
        return at_zero if base.point else hull(at_zero, self.power(base._replace(low_open=True), exponent))

    def _large_whole_power(self, base: Interval, exponent: Interval, odd: bool) -> Interval:
        left = self.power(Interval(max(-base.high, 0), -base.low, False, base.low_open), exponent)
        left = negate(left) if odd else left
        return hull(left, self.power(base._replace(low=0, low_open=False), exponent)) if base.high > 0 else left

    def _exact_ends(self, rounded: Interval, base: Interval, exponent: Interval) -> Interval:
        """Keeps sqrt(4) exactly 2, so that a tight inequality survives."""
        if not exponent.point or max(exponent.low.numerator, exponent.low.denominator) > _LARGEST_WHOLE_POWER:
            return rounded
        top, bottom = int(exponent.low.numerator), int(exponent.low.denominator)

        def exact(end: End, otherwise: End) -> End:
            if not finite(end):
                return otherwise
            (p, p_exact), (q, q_exact) = (integer_nthroot(int(n), bottom) for n in (end.numerator, end.denominator))
            return self.arithmetic.rational(p**top, q**top) if p_exact and q_exact else otherwise

        return rounded._replace(low=exact(base.low, rounded.low), high=exact(base.high, rounded.high))

    def atan(self, x: Interval) -> Interval:
        half_pi = self.pi().high / 2
        low = self._at("atan", x.low)[0] if finite(x.low) else -half_pi
        high = self._at("atan", x.high)[1] if finite(x.high) else half_pi
        return Interval(low, high, x.low_open, x.high_open)

    def tanh(self, x: Interval) -> Interval:
        share = self.reciprocal(add(ONE, self.exp(add(x, x))))
        return add(ONE, negate(add(share, share)))

    def erfc(self, x: Interval) -> Interval:
        low = 0 if x.high > _LARGEST_ERFC else self._at("erfc", max(x.high, -_LARGEST_ERFC))[0]
        high = 2 if x.low < -_LARGEST_ERFC else self._at("erfc", min(x.low, _LARGEST_ERFC))[1]
        return _clipped(Interval(low, high, x.high_open, x.low_open), Interval(0, 2, True, True))

    def erf(self, x: Interval) -> Interval:
        return add(ONE, negate(self.erfc(x)))

    def sin(self, x: Interval) -> Interval:
        return self._wave("sin", x, self.constant(-1, 4))

    def cos(self, x: Interval) -> Interval:
        return self._wave("cos", x, self.constant(0))

    def tan(self, x: Interval) -> Interval:
        return multiply(self.sin(x), self.reciprocal(self.cos(x)))

    def _wave(self, function: str, x: Interval, shift: Interval) -> Interval:
        """Crests lie where x/(2 pi) + shift is whole, and troughs half a turn later."""
        if not x.bounded or max(-x.low, x.high) > 10**12:
            return Interval(-1, 1)
        turns = add(multiply(x, self.reciprocal(add(self.pi(), self.pi()))), shift)
        crest, trough = (ceiling(t).low <= floor(t).high for t in (turns, add(turns, self.constant(1, 2))))
        ends = [*self._at(function, x.low), *self._at(function, x.high)]
        return _clipped(Interval(-1 if trough else min(ends), 1 if crest else max(ends)), Interval(-1, 1))


def _clipped(x: Interval, known_range: Interval) -> Interval:
    inside = meet(x, known_range)
    if inside is None:
        raise Undefined("an enclosure misses the range of its function")
    return inside
