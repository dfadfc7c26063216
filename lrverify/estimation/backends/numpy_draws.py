"""The draws of the NumPy backend. Each fills `out`, with NaN where its arguments make no law."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from lrverify.estimation.backends.kernel import Array

LARGEST_COUNT = 2.0**53


def uniform(rng: Generator, out: Array) -> None:
    rng.random(out=out)
    if not out.min():
        out[out == 0] = 2.0**-54


def exponential(rng: Generator, out: Array) -> None:
    rng.standard_exponential(out=out)


def normal(rng: Generator, out: Array) -> None:
    rng.standard_normal(out=out)


def gamma(rng: Generator, shape: Array, out: Array) -> None:
    lawful = (shape >= 1) & (shape < np.inf)
    rng.standard_gamma(np.where(lawful, shape, 1), out=out)
    _spoil(out, lawful)


def poisson(rng: Generator, rate: Array, out: Array) -> None:
    lawful = (rate >= 0) & (rate <= LARGEST_COUNT)
    out[:] = rng.poisson(np.where(lawful, rate, 0), out.size)
    _spoil(out, lawful)


def binomial(rng: Generator, n: Array, p: Array, out: Array) -> None:
    lawful = (n >= 0) & (n <= LARGEST_COUNT) & (p >= 0) & (p <= 1)
    out[:] = rng.binomial(np.where(lawful, np.rint(n), 0).astype(np.int64), np.where(lawful, p, 0), out.size)
    _spoil(out, lawful)


def _spoil(out: Array, lawful: np.ndarray) -> None:
    if not lawful.all():
        np.copyto(out, np.nan, where=~lawful)


DRAWS: dict[str, Callable[..., None]] = {
    draw.__name__: draw for draw in (uniform, exponential, normal, gamma, poisson, binomial)
}
