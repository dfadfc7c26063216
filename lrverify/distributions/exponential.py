"""The exponential law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log
from lrverify.symbolic.functions import derivative


class Exponential(Distribution):
    """Exponential(rate) or Exponential(mean)."""

    keywords = (("rate",), ("mean",))
    shape = sp.S.One
    rate = property(lambda self: self.arguments["rate"] if "rate" in self.arguments else 1 / self.arguments["mean"])
    mean = scale = property(lambda self: 1 / self.rate)

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [argument > 0 for argument in self.arguments.values()]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return log(self.rate) - self.rate * z

    def sampler(self, z: sp.Symbol) -> Sampler:
        exponential = draw(z, "e", "exponential")
        return Sampler((exponential,), self.mean * exponential.name)

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-self.rate * z)

    def quantile(self, u: sp.Expr) -> sp.Expr:
        return -self.mean * sp.log(1 - u)

    def moment(self, order: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.gamma(1 + order) * self.mean**order, order > -1)

    def mgf(self, t: sp.Expr) -> ClosedForm:
        if "mean" in self.arguments:
            return ClosedForm(1 / (1 - self.mean * t), self.mean * t < 1)
        return ClosedForm(self.rate / (self.rate - t), t < self.rate)

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        return z * derivative(self.mean, variable) / self.mean
