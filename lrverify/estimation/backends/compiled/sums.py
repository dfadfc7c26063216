"""`moments.add_block`, compiled."""

from functools import cache

import numpy as np
from numba import float64, int64, void

from lrverify.estimation.backends.compiled.cache import compiled
from lrverify.estimation.backends.compiled.machine import OPTIONS, pointer
from lrverify.estimation.backends.kernel import Array
from lrverify.estimation.backends.moments import AddBlock

_TILE = 1024  # columns that stay in the fastest cache while each pair is summed


def _add_block(block: Array, count: int, shift: Array, pairs: np.ndarray, sums: Array, products: Array) -> None:
    data, width = pointer(block), block.shape[1]
    for first in range(0, count, _TILE):
        columns = min(_TILE, count - first)
        for row in range(sums.size):
            at, centre, total = row * width + first, shift[row], 0.0
            for column in range(columns):
                data[at + column] -= centre
            for column in range(columns):
                total += data[at + column]
            sums[row] += total
        for pair in range(products.size):
            one, other, total = pairs[pair, 0] * width + first, pairs[pair, 1] * width + first, 0.0
            for column in range(columns):
                total += data[one + column] * data[other + column]
            products[pair] += total


@cache
def compiled_add_block() -> AddBlock:
    vector = float64[::1]
    signature = void(float64[:, ::1], int64, vector, int64[:, ::1], vector, vector)
    return compiled(_add_block, "add_block", signature, **{**OPTIONS, "fastmath": {"contract", "reassoc"}})
