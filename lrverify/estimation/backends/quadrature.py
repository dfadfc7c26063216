"""Evaluates a `Quadrature` in every lane at once."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from lrverify.estimation.backends.kernel import Array


@dataclass(frozen=True)
class Integrator:
    """Called with the values of `names`, and then with the two ends and the breaks."""

    integrand: sp.Expr
    variable: sp.Symbol
    names: tuple[sp.Symbol, ...]
    evaluate: Callable[..., Array]

    def __call__(self, *arrays: Any) -> Array:
        from scipy.integrate import tanhsinh

        def integrand(point: Array, *values: Array) -> Array:
            return np.array(self.evaluate(self.integrand, dict(zip((self.variable, *self.names), (point, *values)))))

        lanes = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
        values, (low, high, *breaks) = lanes[: len(self.names)], lanes[len(self.names) :]
        points = np.sort([low, high, *(np.clip(point, low, high) for point in breaks)], axis=0)
        with np.errstate(all="ignore"):
            cells = [tanhsinh(integrand, a, b, args=tuple(values), rtol=1e-10, maxlevel=7) for a, b in pairwise(points)]
        return np.sum([cell.integral for cell in cells], axis=0)
