"""Partitions on which the integral of a density can be told from 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from lrverify.distributions.density import Density
from lrverify.prove.region import Region
from lrverify.search.boxes import points
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest

_SURELY_OFF = 2e-3


def partitions(law: Density, region: Region) -> Iterator[tuple[Any, ...]]:
    """Cells that share the error of a Riemann sum equally, at a point where the integral seems not to be 1."""
    inside = next(points(sp.true, region, 20), {})
    sides = [
        {x: end for x, span in region.items() if (end := getattr(span, side)).is_Rational} for side in ("low", "high")
    ]
    for whole in (inside, inside | sides[0], inside | sides[1]):
        point = {name: value for name, value in whole.items() if name in law.free_symbols or region.given}
        if not law.free_symbols <= set(point):
            continue
        grid = _grid(*(float(evaluate(end, point)) for end in (law.low, law.high)))
        density = np.nan_to_num(evaluate(law.expression, {**point, law.z: grid}) + 0 * grid, posinf=0)
        masses = np.cumsum(np.diff(grid) * (density[1:] + density[:-1]) / 2)
        if abs(masses[-1] - 1) < _SURELY_OFF:
            continue
        keep = (masses > 1e-9 * min(masses[-1], 1)) & (masses < min(masses[-1] * (1 - 1e-9), 3))
        errors = np.cumsum(
            keep * np.sqrt(np.diff(grid) * (np.abs(np.diff(density)) + 0.1 * density[1:] * np.diff(grid)))
        )
        for cells in (60, 400, 1900):
            chosen = grid[1:][np.searchsorted(errors, np.linspace(errors[-1] * 1e-9, errors[-1], cells))]
            yield point, tuple(sorted({nearest(float(node), 12) for node in chosen})), bool(masses[-1] > 1)


def _grid(low: float, high: float) -> Any:
    """Fine near each finite end and at every scale."""
    steps = np.exp(np.linspace(-22, 22, 40001))
    if np.isfinite(low):
        return low + (high - low) * steps / (1 + steps) if np.isfinite(high) else low + steps
    return high - steps[::-1] if np.isfinite(high) else np.concatenate([-steps[::-1], steps])
