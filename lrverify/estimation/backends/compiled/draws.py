"""Samplers for one lane, whose xoshiro256++ state is `m[lane + k stride]` for k = 0 to 3.

A `quick_` sampler has no branches, and gives NaN for the few lanes that it cannot settle.
Its `careful_` partner then finishes those one at a time.
"""

import math
from typing import Any

from lrverify.estimation.backends.compiled.elementary import exp, log, log1p, plain_log, plain_sin
from lrverify.estimation.backends.compiled.machine import (
    floor,
    from_bits,
    helper,
    inlined,
    rotate,
    select,
    shift_right,
    sqrt,
    to_bits,
    wrapping_add,
)
from lrverify.estimation.backends.numpy_draws import LARGEST_COUNT

_SMALL_MEAN = 14.0  # counts of a smaller mean are drawn by inversion, and the others by rejection
_QUICK_TERMS = 24


@inlined
def uniform(m: Any, lane: int, stride: int) -> float:
    """An odd multiple of 2^-53, so never 0 or 1."""
    a, b = to_bits(m[lane]), to_bits(m[lane + stride])
    c, d = to_bits(m[lane + 2 * stride]) ^ a, to_bits(m[lane + 3 * stride])
    word = wrapping_add(rotate(wrapping_add(a, d), 23), a)
    d ^= b
    m[lane] = from_bits(a ^ d)
    m[lane + stride] = from_bits(b ^ c)
    m[lane + 2 * stride] = from_bits(c ^ (b << 17))
    m[lane + 3 * stride] = from_bits(rotate(d, 45))
    return from_bits(shift_right(word, 12) | 0x3FF0000000000000) - (1.0 - 2.0**-53)


@inlined
def exponential(m: Any, lane: int, stride: int) -> float:
    return -plain_log(uniform(m, lane, stride))


@inlined
def normal(m: Any, lane: int, stride: int) -> float:
    """Box and Muller's transform."""
    return sqrt(2.0 * exponential(m, lane, stride)) * plain_sin(math.pi * (uniform(m, lane, stride) - 0.5))


@inlined
def quick_gamma(m: Any, lane: int, stride: int, shape: float) -> float:
    """One trial of Marsaglia and Tsang's method, for a shape of at least 1."""
    d, x = shape - 1 / 3, normal(m, lane, stride)
    root = 1.0 + x * (1.0 / sqrt(9.0 * d))
    cube = root * root * root
    accepted = 0.5 * x * x + d * (1.0 - cube + log(cube)) > -exponential(m, lane, stride)
    return select(accepted & (shape >= 1.0), d * cube, math.nan)


@helper
def careful_gamma(m: Any, lane: int, stride: int, shape: float) -> float:
    value = math.nan
    while value != value and 1.0 <= shape < math.inf:
        value = quick_gamma(m, lane, stride, shape)
    return value


@inlined
def _invert_head(u: float, mass: float, a: float, b: float) -> float:
    """The quantile of a law with p(0) = mass and p(k + 1) = p(k) (a - b k)/(k + 1), or NaN if it is not small."""
    count = 0.0
    for k in range(_QUICK_TERMS):
        u -= mass
        count += select(u > 0.0, 1.0, 0.0)
        mass *= (a - b * k) * (1.0 / (k + 1))
    return select(u > 0.0, math.nan, count)


@helper
def _invert_tail(u: float, mass: float, a: float, b: float) -> float:
    """The quantile of the same law, given that `_invert_head` gave NaN."""
    k = 0.0
    while k < _QUICK_TERMS:
        mass *= (a - b * k) / (k + 1.0)
        k += 1.0
    tail, term, last = 0.0, mass, k
    while term > 1e-17 * tail:
        tail += term
        term *= (a - b * last) / (last + 1.0)
        last += 1.0
    u = u * tail - mass
    while u > 0.0 and k < last - 1.0:
        mass *= (a - b * k) / (k + 1.0)
        k += 1.0
        u -= mass
    return k


@inlined
def quick_poisson(m: Any, lane: int, stride: int, rate: float) -> float:
    count = _invert_head(uniform(m, lane, stride), exp(-rate), rate, 0.0)
    return select((rate >= 0.0) & (rate < _SMALL_MEAN), count, math.nan)


@helper
def careful_poisson(m: Any, lane: int, stride: int, rate: float) -> float:
    """For a large rate, Hoermann's transformed rejection with squeeze."""
    if not 0.0 <= rate <= LARGEST_COUNT:
        return math.nan
    if rate < _SMALL_MEAN:
        return _invert_tail(uniform(m, lane, stride), exp(-rate), rate, 0.0)
    b = 0.931 + 2.53 * sqrt(rate)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(m, lane, stride) - 0.5, uniform(m, lane, stride)
        edge = 0.5 - abs(u)
        k = floor((2.0 * a / edge + b) * u + rate + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return k
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if k >= 0.0 and math.log(height) <= k * math.log(rate) - rate - math.lgamma(k + 1.0):
            return k


@inlined
def quick_binomial(m: Any, lane: int, stride: int, n: float, p: float) -> float:
    n, rare = floor(n + 0.5), select(p > 0.5, 1.0 - p, p)
    odds = rare / (1.0 - rare)
    count = _invert_head(uniform(m, lane, stride), exp(n * log1p(-rare)), n * odds, odds)
    count = select(count > n, n, count)
    return select((n >= 0.0) & (rare >= 0.0) & (n * rare < _SMALL_MEAN), select(p > 0.5, n - count, count), math.nan)


@helper
def careful_binomial(m: Any, lane: int, stride: int, n: float, p: float) -> float:
    n, rare = floor(n + 0.5), select(p > 0.5, 1.0 - p, p)
    if not (0.0 <= n <= LARGEST_COUNT and rare >= 0.0):
        return math.nan
    odds = rare / (1.0 - rare)
    if n * rare < _SMALL_MEAN:
        count = min(n, _invert_tail(uniform(m, lane, stride), exp(n * log1p(-rare)), n * odds, odds))
    else:
        count = _reject_binomial(m, lane, stride, n, rare)
    return select(p > 0.5, n - count, count)


@helper
def _reject_binomial(m: Any, lane: int, stride: int, n: float, p: float) -> float:
    """Hoermann's transformed rejection with squeeze, for p of at most 1/2."""
    spread, mode = sqrt(n * p * (1.0 - p)), floor((n + 1.0) * p)
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(m, lane, stride) - 0.5, uniform(m, lane, stride)
        edge = 0.5 - abs(u)
        k = floor((2.0 * a / edge + b) * u + n * p + 0.5)
        if not 0.0 <= k <= n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        height = v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)
        ways = math.lgamma(mode + 1.0) + math.lgamma(n - mode + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)
        if math.log(height) <= ways + (k - mode) * math.log(p / (1.0 - p)):
            return k
