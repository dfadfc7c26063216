"""Means and covariances in constant memory and without cancellation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lrverify.estimation.backends.failures import not_finite
from lrverify.estimation.backends.kernel import Array

_ONES = np.ones(10_000)  # BLAS gives a longer dot product to threads, which would reorder its sum

AddBlock = Callable[[Array, int, Array, np.ndarray, Array, Array], None]


@dataclass(frozen=True, eq=False)
class Moments:
    """`products` holds the sum of products of deviations for each row of `pairs`."""

    count: int
    mean: Array
    pairs: np.ndarray
    products: Array
    transitions: int = 0

    def __post_init__(self) -> None:
        if not (np.isfinite(self.mean).all() and np.isfinite(self.products).all()):
            raise not_finite()

    def merged(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        between = gap[self.pairs].prod(axis=1) * (self.count * other.count / count)
        mean, products = self.mean + gap * (other.count / count), self.products + other.products + between
        return Moments(count, mean, self.pairs, products, self.transitions + other.transitions)

    def covariance(self) -> Array:
        """That of one sample. It is NaN for the pairs that were not asked for."""
        matrix = np.full((self.mean.size, self.mean.size), np.nan)
        if self.count > 1:
            rows, columns = self.pairs.T
            matrix[rows, columns] = matrix[columns, rows] = self.products / (self.count - 1)
        return matrix


def add_block(block: Array, count: int, shift: Array, pairs: np.ndarray, sums: Array, products: Array) -> None:
    """Adds the first `count` columns of `block`, less `shift`, to the sums. The block is overwritten."""
    for first in range(0, count, _ONES.size):
        rows = list(block[:, first : min(count, first + _ONES.size)])
        for row, centre in zip(rows, shift):
            row -= centre
        sums += [row.dot(_ONES[: row.size]) for row in rows]
        products += [rows[i].dot(rows[j]) for i, j in pairs.tolist()]


class Tally:
    """Sums of deviations from the first block's mean, which is near enough to the whole mean to lose no digits."""

    def __init__(self, outputs: int, pairs: Sequence[tuple[int, int]], add: AddBlock = add_block):
        self._pairs, self._add = np.array(pairs, dtype=np.int64).reshape(-1, 2), add
        self._shift, self._sums, self._products = np.zeros(outputs), np.zeros(outputs), np.zeros(len(pairs))
        self._count = 0

    def add(self, block: Array, count: int) -> None:
        if self._count == 0:
            # Going by way of one sample keeps the mean of a constant output exact.
            self._shift = block[:, 0] + (block[:, :count] - block[:, :1]).mean(axis=1)
        self._add(block, count, self._shift, self._pairs, self._sums, self._products)
        self._count += count

    def moments(self) -> Moments:
        offset = self._sums / self._count
        products = self._products - self._count * offset[self._pairs].prod(axis=1)
        return Moments(self._count, self._shift + offset, self._pairs, products)
