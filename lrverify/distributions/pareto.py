"""The Pareto law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log
from lrverify.symbolic.functions import derivative


class Pareto(Distribution):
    """Pareto(shape, scale) on [scale, oo), with tail (scale/z)**shape."""

    keywords = (("shape", "scale"),)

    def support(self) -> Support:
        return Support(self.scale, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [self.shape > 0, self.scale > 0]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return log(self.shape) + self.shape * log(self.scale) - (self.shape + 1) * sp.log(z)

    def sampler(self, z: sp.Symbol) -> Sampler:
        exponential = draw(z, "e", "exponential")
        excess = exponential.name / self.shape
        return Sampler((exponential,), self.scale * sp.exp(excess), ((sp.log(z), log(self.scale) + excess),))

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return 1 - (self.scale / z) ** self.shape

    def quantile(self, u: sp.Expr) -> sp.Expr:
        return self.scale * (1 - u) ** (-1 / self.shape)

    def moment(self, order: sp.Expr) -> ClosedForm:
        return ClosedForm(self.shape * self.scale**order / (self.shape - order), order < self.shape)

    def mgf(self, t: sp.Expr) -> ClosedForm | None:
        t = sp.sympify(t, strict=True)
        return ClosedForm(sp.S.One, sp.Eq(t, 0)) if t.is_nonnegative else None

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        through_shape = derivative(self.shape, variable) * (sp.log(z) - log(self.scale)) / self.shape
        return z * (derivative(self.scale, variable) / self.scale - through_shape)
