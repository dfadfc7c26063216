"""The triangular law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Support
from lrverify.distributions.formulas import homogeneous, log, whole
from lrverify.symbolic.functions import derivative


class Triangular(Distribution):
    """Triangular(low, mode, high). The mode may be at either end."""

    keywords = (("low", "mode", "high"),)
    _width = property(lambda self: self.high - self.low)
    _rise = property(lambda self: self.mode - self.low)
    _fall = property(lambda self: self.high - self.mode)

    def _sides(self, left: sp.Expr, on_left: sp.Basic, right: sp.Expr) -> sp.Expr:
        """A formula with a piece on each side of the mode, less the side that has no width."""
        if self._rise == 0 or self._fall == 0:
            return right if self._rise == 0 else left
        return sp.Piecewise((left, on_left), (right, True))

    def support(self) -> Support:
        return Support(self.low, self.high)

    def requirements(self) -> list[sp.Basic]:
        return [self.low < self.high, self.low <= self.mode, self.mode <= self.high]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        peak = sp.log(2) - log(self._width)
        left, right = log(z - self.low) - log(self._rise), log(self.high - z) - log(self._fall)
        return self._sides(peak + left, z < self.mode, peak + right)

    def cdf(self, z: sp.Expr) -> sp.Expr:
        below, above = (z - self.low) ** 2 / self._rise, (self.high - z) ** 2 / self._fall
        return self._sides(below / self._width, z < self.mode, 1 - above / self._width)

    def quantile(self, u: sp.Expr) -> sp.Expr:
        left = self.low + sp.sqrt(u * self._width * self._rise)
        right = self.high - sp.sqrt((1 - u) * self._width * self._fall)
        return self._sides(left, u * self._width < self._rise, right)

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        if not whole(order):
            return None
        return ClosedForm(2 * homogeneous(int(order), self.low, self.mode, self.high) / ((order + 1) * (order + 2)))

    def mgf(self, t: sp.Expr) -> ClosedForm:
        def chord(start: sp.Expr, end: sp.Expr) -> sp.Expr:
            gain = (sp.exp(t * end) - sp.exp(t * start)) / (end - start)
            return sp.Piecewise((t * sp.exp(t * start), sp.Eq(start, end)), (gain, True))

        if t == 0:
            return ClosedForm(sp.S.One)
        value = 2 * (chord(self.mode, self.high) - chord(self.low, self.mode)) / (self._width * t**2)
        return ClosedForm(sp.Piecewise((1, sp.Eq(t, 0)), (value, True)))

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        def from_end(end: sp.Expr, side: sp.Expr) -> sp.Expr:
            stretch = derivative(self._width, variable) / self._width + derivative(side, variable) / side
            return derivative(end, variable) + (z - end) * stretch / 2

        return self._sides(from_end(self.low, self._rise), z < self.mode, from_end(self.high, self._fall))
