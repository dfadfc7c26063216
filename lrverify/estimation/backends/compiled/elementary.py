"""Elementary functions in plain arithmetic with no branches, so that loops which use them vectorise.

Each reduces its argument to a short interval and sums a Taylor series there, to within a few units in the last place.
"""

import math

from lrverify.estimation.backends.compiled.machine import (
    copysign,
    floor,
    from_bits,
    helper,
    inlined,
    polynomial,
    select,
    shift_right,
    to_bits,
)

_EXP_TERMS = tuple(1 / math.factorial(k) for k in range(2, 14))
_ATANH_TERMS = tuple(2 / (2 * k + 1) for k in range(1, 10))
_ATAN_TERMS = tuple((-1) ** k / (2 * k + 1) for k in range(1, 21))
_SINE_TERMS = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 11))

# Constants split into parts so short that a whole multiple of each but the last is exact.
_LN2, _LN2_HIGH, _LN2_LOW = math.log(2), 0.6931471803691238, 1.9082149292705877e-10
_PI_HIGH, _PI_MIDDLE, _PI_LOW = 3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21
_LARGEST_ANGLE = 1e6

_ROUNDER = 1.5 * 2.0**52  # adding it leaves a small whole number in the low bits
_ONE_BITS, _ROOT_HALF_BITS, _TWO_TO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000


@inlined
def _power_of_two(k: float) -> float:
    return from_bits((to_bits(k + _ROUNDER) + 1023) << 52)


@inlined
def _small_expm1(r: float) -> float:
    return r + r * r * polynomial(r, _EXP_TERMS)


@inlined
def exp(x: float) -> float:
    x = select(x < -750.0, -750.0, select(x > 710.0, 710.0, x))
    k = floor(x * (1 / _LN2) + 0.5)
    half = floor(0.5 * k)  # two factors reach the subnormal numbers and infinity
    return (1.0 + _small_expm1(x - k * _LN2_HIGH - k * _LN2_LOW)) * _power_of_two(half) * _power_of_two(k - half)


@inlined
def expm1(x: float) -> float:
    return select(abs(x) < 0.35, _small_expm1(x), exp(x) - 1.0)


@inlined
def plain_log(x: float) -> float:
    """The logarithm of a number that is positive, finite and not subnormal."""
    biased = shift_right(to_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS), 52)
    exponent = from_bits(biased | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    f = from_bits(to_bits(x) - ((biased - 1023) << 52)) - 1.0
    s = f / (2.0 + f)
    square = s * s
    return exponent * _LN2 + (f - s * (f - square * polynomial(square, _ATANH_TERMS)))


@inlined
def log(x: float) -> float:
    tiny = x < 1e-300
    value = plain_log(abs(x) * select(tiny, 2.0**64, 1.0)) - select(tiny, 64 * _LN2, 0.0)
    return select(x > 0.0, select(x < math.inf, value, x), select(x == 0.0, -math.inf, math.nan))


@inlined
def log1p(x: float) -> float:
    whole = 1.0 + x
    return log(whole) + select(abs(x) < 1.0, (x - (whole - 1.0)) / whole, 0.0)


@inlined
def power(x: float, y: float) -> float:
    """Its relative error grows with |y log x|, to about 1e-13 at the edge of overflow."""
    size = select((y == 0.0) | (x == 1.0), 1.0, exp(y * log(abs(x))))
    sign = select(floor(y) != y, math.nan, select(floor(0.5 * y) == 0.5 * y, 1.0, -1.0))
    return select(x < 0.0, sign * size, size)


@inlined
def tanh(x: float) -> float:
    e = expm1(-2.0 * abs(x))
    return copysign(e / (2.0 + e), x)


@inlined
def atan(x: float) -> float:
    size = abs(x)
    large, small = size > 2.414213562373095, size < 0.41421356237309503
    t = select(large, -1.0, select(small, size, size - 1.0)) / select(large, size, select(small, 1.0, size + 1.0))
    angle = select(large, math.pi / 2, select(small, 0.0, math.pi / 4))
    return copysign(angle + (t + t * (t * t) * polynomial(t * t, _ATAN_TERMS)), x)


@inlined
def plain_sin(r: float) -> float:
    """The sine of an angle within pi/2 of 0."""
    return r + r * (r * r) * polynomial(r * r, _SINE_TERMS)


@inlined
def _shifted_sin(x: float, half_turns: float) -> float:
    """sin(x + half_turns pi), or NaN for an angle too large to reduce in three parts."""
    k = floor(x * (1 / math.pi) + (half_turns + 0.5))
    turned = k - half_turns
    value = plain_sin(x - turned * _PI_HIGH - turned * _PI_MIDDLE - turned * _PI_LOW)
    return select(abs(x) < _LARGEST_ANGLE, select(floor(0.5 * k) == 0.5 * k, value, -value), math.nan)


@inlined
def quick_sin(x: float) -> float:
    return _shifted_sin(x, 0.0)


@inlined
def quick_cos(x: float) -> float:
    return _shifted_sin(x, 0.5)


@inlined
def quick_tan(x: float) -> float:
    return quick_sin(x) / quick_cos(x)


@helper
def careful_sin(x: float) -> float:
    return math.sin(x)


@helper
def careful_cos(x: float) -> float:
    return math.cos(x)


@helper
def careful_tan(x: float) -> float:
    return math.tan(x)
