"""Norms that a step contracts, and the powers of them that a moment needs."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import space, ways
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.search.drift.grids import log_size, parameter_grid
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest

Rows = tuple[tuple[sp.Expr, ...], ...]
_LARGEST_POWER = 32


def weights(slopes: Rows) -> Iterator[tuple[sp.Rational, ...]]:
    """Positive w with w M < w: the sum of the rows of the powers of M, slowed towards its spectral radius."""
    matrix = np.minimum(np.array(slopes, dtype=float), 1e100)
    radius = np.abs(np.linalg.eigvals(matrix)).max()
    if radius < 1:
        found = np.linalg.solve(np.eye(len(matrix)) - matrix.T / (radius + (1 - radius) / 4), np.ones(len(matrix)))
        yield from (tuple(nearest(w / found.max(), digits) for w in found) for digits in (2, 4, 9))


def quadratic_forms(rows: Rows, region: Region) -> Iterator[tuple[Rows, sp.Rational]]:
    """(Q, rate) with A'QA < rate**2 Q at each corner of the region, from a Lyapunov equation."""
    if not all(span.bounded for span in region.values()):
        return
    grid = parameter_grid(region) if region else {}
    entries = np.broadcast_arrays(*(np.atleast_1d(evaluate(entry, grid)) for row in rows for entry in row))
    size = len(rows)
    matrices = np.stack(entries, axis=1).reshape(-1, size, size)
    radii = np.abs(np.linalg.eigvals(np.nan_to_num(matrices))).max(axis=1)
    if radii.max() >= 1:
        return
    slowed = radii.max() + (1 - radii.max()) / 3
    operators = np.array([np.kron(A.T, A.T) for A in matrices / slowed])
    for operator in (operators.mean(axis=0), operators[radii.argmax()]):
        Q = np.linalg.lstsq(np.eye(size**2) - operator, np.eye(size).ravel(), rcond=None)[0].reshape(size, size)
        for digits in (2, 4, 8):
            short = np.round((Q + Q.T) / (2 * np.abs(Q).max()), digits)
            if np.linalg.eigvalsh(short).min() < 1e-12:
                continue
            rate = math.sqrt(
                max(np.linalg.eigvals(np.linalg.solve(short, A.T @ short @ A)).real.max() for A in matrices)
            )
            if rate < (1 if digits == 8 else (1 + 2 * slowed) / 3):
                form = tuple(tuple(nearest(entry, digits + 1) for entry in row) for row in short)
                yield form, 1 - nearest(0.8 * (1 - rate), 2)
                break


def _degree(setting: Setting, envelopes: Sequence[sp.Expr]) -> float:
    """The power of the state that the envelopes grow like, rounded up; huge if they outgrow every power."""

    def side(span: Span, far: float) -> list[float]:
        return [way * far for way in ways(span)] or [float(span.low + span.high) / 2]

    def size(far: float) -> float:
        points = np.array(list(product(*(side(span, far) for span in space(setting).values()))))
        values = dict(zip(space(setting), points.T))
        values |= {name: column[:, None] for name, column in parameter_grid(setting.theta).items()}
        return max((float(np.max(log_size(envelope, values))) for envelope in envelopes), default=0.0)

    slope = (size(1e100) - size(1e50)) / math.log(1e50)
    return math.ceil(100 * slope - 1e-7) / 100 if slope < 1e6 else 1e6


def powers(setting: Setting, envelopes: Sequence[sp.Expr], _: None) -> Iterator[sp.Rational]:
    """Powers p for which |x|**p dominates the envelopes: an even one if it works, since its moments are simplest."""
    least = max(_degree(setting, envelopes), 0.1)
    if least <= _LARGEST_POWER:
        yield from dict.fromkeys(
            nearest(p, 5) for p in (2 * math.ceil(least / 2), math.ceil(least), least, least + 0.01)
        )


def orders(setting: Setting, envelopes: Sequence[sp.Expr], order: sp.Rational) -> Iterator[sp.Rational]:
    """Orders K, none below `order`, for which |x|**(K - 1) dominates the envelopes."""
    least = max(_degree(setting, envelopes) + 1, float(order))
    least = 2 if 1 < least < 2 else least
    if least <= _LARGEST_POWER:
        yield from dict.fromkeys(nearest(K, 5) for K in (math.ceil(least), least, least + 0.01))
