"""Smooth functions of sample means, with their errors by the delta method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import stdtrit

from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.kernel import Array
from lrverify.estimation.backends.run import Run
from lrverify.estimation.results import Statistic

CONFIDENCE = 0.95
_RESOLUTION = 1e-10  # a relative error that long sums and `mvd`'s step past a threshold leave, even in equal samples


@lru_cache(maxsize=512)
def _expansion(formula: sp.Expr) -> tuple[list[sp.Symbol], Callable[..., Any]]:
    """The formula's variables, and a function that gives its value and its first and second derivatives."""
    names = sorted(formula.free_symbols, key=str)
    slopes = [formula.diff(name) for name in names]
    curvature = [[slope.diff(name) for name in names] for slope in slopes]
    return names, sp.lambdify(names, [formula, slopes, curvature], modules=[np], dummify=True)


@dataclass(frozen=True, eq=False)
class Means:
    """A finished run whose outputs' means are called `names`. Each formula is in those names."""

    names: tuple[sp.Symbol, ...]
    run: Run

    @property
    def count(self) -> int:
        return self.run.count

    def _expanded(self, formula: sp.Expr) -> tuple[list[int], float, Array, Array]:
        names, function = _expansion(formula)
        places = [self.names.index(name) for name in names]
        with np.errstate(all="ignore"):
            value, slopes, curvature = function(*self.run.mean[places])
        if not np.isfinite([value, *slopes]).all():
            raise SimulationError("the estimate is a ratio whose denominator came out as 0; take more samples")
        return places, float(value), np.array(slopes, dtype=float), np.array(curvature, dtype=float)

    def __getitem__(self, formula: sp.Expr) -> float:
        """The formula at the sample means."""
        return self._expanded(formula)[1]

    def covariance(self, one: sp.Expr, other: sp.Expr) -> float:
        """Of the two formulas' linear parts in one sample: the covariance of their estimates, times the count."""
        (rows, _, left, _), (columns, _, right, _) = self._expanded(one), self._expanded(other)
        return float(left @ self.run.covariance[np.ix_(rows, columns)] @ right)

    def covariances(self, formulas: Sequence[sp.Expr]) -> list[list[float]]:
        return [[self.covariance(one, other) for other in formulas] for one in formulas]

    def statistic(self, formula: sp.Expr) -> Statistic:
        """The estimate, less its bias of order 1/count.

        In a product of two means, that correction leaves out exactly the terms that pair a sample with
        itself. So a path is centered by the other paths alone.
        """
        places, value, slopes, curvature = self._expanded(formula)
        covariance = self.run.covariance[np.ix_(places, places)]
        estimate = value - float(np.sum(curvature * covariance)) / (2 * self.count)
        # Where large terms cancel, rounding must not pass for a small variance.
        rounding = np.finfo(float).eps * float(np.abs(slopes) @ np.sqrt(np.abs(covariance.diagonal()))) ** 2
        stderr = float(np.sqrt(max(float(slopes @ covariance @ slopes), rounding) / self.count))
        stderr = max(stderr, _RESOLUTION * abs(estimate))
        reach = stderr * float(stdtrit(self.count - 1, (1 + CONFIDENCE) / 2))
        return Statistic(estimate, stderr, (estimate - reach, estimate + reach))
