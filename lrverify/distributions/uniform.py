"""The uniform law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Support
from lrverify.distributions.formulas import homogeneous, log, whole
from lrverify.symbolic.functions import derivative


class Uniform(Distribution):
    """Uniform(low, high)."""

    keywords = (("low", "high"),)

    def support(self) -> Support:
        return Support(self.low, self.high)

    def requirements(self) -> list[sp.Basic]:
        return [self.low < self.high]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return -log(self.high - self.low)

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return (z - self.low) / (self.high - self.low)

    def quantile(self, u: sp.Expr) -> sp.Expr:
        return self.low + (self.high - self.low) * u

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        if whole(order):
            return ClosedForm(homogeneous(int(order), self.low, self.high) / (order + 1))
        if self.low == 0:
            return ClosedForm(self.high**order / (order + 1), order > -1)
        if not self.low.is_positive:
            return None
        powers = (self.high ** (order + 1) - self.low ** (order + 1)) / (order + 1)
        integral = sp.Piecewise((sp.log(self.high / self.low), sp.Eq(order, -1)), (powers, True))
        return ClosedForm(integral / (self.high - self.low))

    def mgf(self, t: sp.Expr) -> ClosedForm:
        average = (sp.exp(t * self.high) - sp.exp(t * self.low)) / (t * (self.high - self.low))
        return ClosedForm(sp.Piecewise((1, sp.Eq(t, 0)), (average, True)))

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        return derivative(self.low, variable) + derivative(self.high - self.low, variable) * self.cdf(z)
