"""The interval type. Sums and products are exact, and an end that is never attained stays open."""

from typing import Any, NamedTuple

End = Any  # an int, a rational of the arithmetic in use, or an Infinity


class Undefined(ArithmeticError):
    """An expression may have no real value on the box, or uses a function that has no enclosure."""


class Infinity:
    """An infinite end that compares with, adds to and multiplies any kind of rational."""

    def __init__(self, sign: int):
        self.sign = sign

    def __neg__(self) -> "Infinity":
        return MINUS_INFINITY if self.sign > 0 else INFINITY

    def __lt__(self, other: End) -> bool:
        return self.sign < 0 and other is not self

    def __gt__(self, other: End) -> bool:
        return self.sign > 0 and other is not self

    def __le__(self, other: End) -> bool:
        return self.sign < 0 or other is self

    def __ge__(self, other: End) -> bool:
        return self.sign > 0 or other is self

    def __add__(self, other: End) -> "Infinity":
        return self

    def __mul__(self, other: End) -> End:
        return self if other > 0 else -self if other < 0 else 0

    def __pow__(self, power: int) -> "Infinity":
        return self if power % 2 else INFINITY

    __radd__ = __add__
    __rmul__ = __mul__

    def __float__(self) -> float:
        return self.sign * float("inf")

    def __repr__(self) -> str:
        return "oo" if self.sign > 0 else "-oo"


INFINITY, MINUS_INFINITY = Infinity(1), Infinity(-1)


def finite(end: End) -> bool:
    return end is not INFINITY and end is not MINUS_INFINITY


class Interval(NamedTuple):
    """A non-empty set of reals. It has no order: ask for its `sign`, which may be undecided."""

    low: End
    high: End
    low_open: bool = False
    high_open: bool = False

    @property
    def point(self) -> bool:
        return bool(self.low == self.high)

    @property
    def bounded(self) -> bool:
        return finite(self.low) and finite(self.high)

    @property
    def positive(self) -> bool:
        return bool(self.low > 0 or (self.low_open and self.low == 0))

    @property
    def negative(self) -> bool:
        return bool(self.high < 0 or (self.high_open and self.high == 0))

    def __bool__(self) -> bool:
        raise TypeError("an interval has no truth value")

    def __lt__(self, other: Any) -> bool:
        raise TypeError("intervals are not ordered")

    def __gt__(self, other: Any) -> bool:
        return other < self


EVERYTHING = Interval(MINUS_INFINITY, INFINITY, True, True)
ZERO, ONE = Interval(0, 0), Interval(1, 1)


def add(a: Interval, b: Interval) -> Interval:
    return Interval(a.low + b.low, a.high + b.high, a.low_open or b.low_open, a.high_open or b.high_open)


def negate(a: Interval) -> Interval:
    return Interval(-a.high, -a.low, a.high_open, a.low_open)


def _corner(x: End, x_open: bool, y: End, y_open: bool) -> tuple[End, bool]:
    attained_zero = (not x_open and x == 0) or (not y_open and y == 0)
    return x * y, (x_open or y_open) and not attained_zero


def multiply(a: Interval, b: Interval) -> Interval:
    if a.high <= 0 and a.low < 0:
        return negate(multiply(negate(a), b))
    if b.high <= 0 and b.low < 0:
        return negate(multiply(a, negate(b)))
    high, high_open = _corner(a.high, a.high_open, b.high, b.high_open)
    if a.low >= 0 and b.low >= 0:
        low, low_open = _corner(a.low, a.low_open, b.low, b.low_open)
        return Interval(low, high, low_open, high_open)
    low, low_open = min(
        _corner(a.low, a.low_open, b.high, b.high_open), _corner(a.high, a.high_open, b.low, b.low_open)
    )
    other, other_open = _corner(a.low, a.low_open, b.low, b.low_open)
    high, high_closed = max((high, not high_open), (other, not other_open))
    return Interval(low, high, low_open, not high_closed)


def hull(a: Interval, b: Interval) -> Interval:
    low, low_open = min((a.low, a.low_open), (b.low, b.low_open))
    high, high_closed = max((a.high, not a.high_open), (b.high, not b.high_open))
    return Interval(low, high, low_open, not high_closed)


def meet(a: Interval, b: Interval) -> Interval | None:
    """The intersection, or None if it is empty."""
    low, low_open = max((a.low, a.low_open), (b.low, b.low_open))
    high, high_closed = min((a.high, not a.high_open), (b.high, not b.high_open))
    if low > high or (low == high and (low_open or not high_closed)):
        return None
    return Interval(low, high, low_open, not high_closed)


def maximum(a: Interval, b: Interval) -> Interval:
    low, low_open = max((a.low, a.low_open), (b.low, b.low_open))
    high, high_closed = max((a.high, not a.high_open), (b.high, not b.high_open))
    return Interval(low, high, low_open, not high_closed)


def minimum(a: Interval, b: Interval) -> Interval:
    return negate(maximum(negate(a), negate(b)))


def absolute(a: Interval) -> Interval:
    if a.low >= 0:
        return a
    return negate(a) if a.high <= 0 else maximum(hull(a, negate(a)), ZERO)


def whole_power(a: Interval, power: int) -> Interval:
    """A positive whole power."""
    a = a if power % 2 else absolute(a)
    return Interval(a.low**power, a.high**power, a.low_open, a.high_open)


def floor(a: Interval) -> Interval:
    low = _floor(a.low) if finite(a.low) else a.low
    high = (-_floor(-a.high) - 1 if a.high_open else _floor(a.high)) if finite(a.high) else a.high
    return Interval(low, high, not finite(low), not finite(high))


def ceiling(a: Interval) -> Interval:
    return negate(floor(negate(a)))


def integers_in(a: Interval) -> Interval | None:
    low = -_floor(-a.low) if finite(a.low) else a.low
    return meet(Interval(low + 1 if a.low_open and low == a.low else low, INFINITY, not finite(low), True), floor(a))


def sign(a: Interval) -> Interval:
    return Interval(1 if a.positive else 0 if a.low >= 0 else -1, -1 if a.negative else 0 if a.high <= 0 else 1)


def _floor(x: End) -> int:
    return int(x.numerator) // int(x.denominator)
