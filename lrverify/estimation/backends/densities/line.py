"""Stretches a support over the real line, where poles at its ends and heavy tails both decay exponentially."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.graph import Value

REACH = 700.0  # exp overflows just past it
MASS_TOLERANCE = 1e-5  # how much of the mass may lie where floats cannot reach

# The 4-point Lobatto rule and its 7-point Kronrod extension on [0, 1]. They use the ends, so no jump hides there.
NODES = (1 + np.array([-1, -np.sqrt(2 / 3), -np.sqrt(1 / 5), 0, np.sqrt(1 / 5), np.sqrt(2 / 3), 1])) / 2
WEIGHTS = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
COARSE_WEIGHTS = np.array([1, 0, 5, 0, 5, 0, 1]) / 12


@dataclass(frozen=True)
class Line:
    """A density of `variable` between `low` and `high`, seen in the stretched coordinate s."""

    density: sp.Expr
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    @property
    def inputs(self) -> set[sp.Symbol]:
        return (self.density.free_symbols - {self.variable}) | self.low.free_symbols | self.high.free_symbols

    def weight(self, names: Translator, s: Value) -> Value:
        """The density of s. It is 0 where the formula overflows or the point rounds onto an end."""
        point, stretch = self._map(names, s)
        weight = names.given(self.variable, point).real(self.density) * stretch
        return ((weight > 0.0) & (weight < np.inf)).choose(weight, 0.0)

    def point(self, names: Translator, s: Value) -> Value:
        """The variable at s."""
        return self.inside(names, self._map(names, s)[0])

    def inside(self, names: Translator, point: Value) -> Value:
        """Moves a point that has rounded onto an end back into the support."""
        low, high = names.real(self.low), names.real(self.high)
        if not self.low.is_infinite:
            point = point.maximum(low + abs(low) * 1.2e-16)
        return point if self.high.is_infinite else point.minimum(high - abs(high) * 1.2e-16)

    def _map(self, names: Translator, s: Value) -> tuple[Value, Value]:
        """The point and its derivative in s. The latter is taken from the rounded point, as the density is."""
        low, high, apply = names.real(self.low), names.real(self.high), names.graph.apply
        if self.low.is_infinite and self.high.is_infinite:
            half = 0.5 * apply("exp", s)
            return half - 0.25 / half, half + 0.25 / half
        if self.high.is_infinite:
            point = low + apply("exp", s)
            return point, point - low
        if self.low.is_infinite:
            point = high - apply("exp", -s)
            return point, high - point
        gap = (high - low) / (1.0 + apply("exp", abs(s)))
        point = (s < 0.0).choose(low + gap, high - gap)
        return point, (point - low) * (high - point) / (high - low)
