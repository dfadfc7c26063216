"""The gamma law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log, loggamma, rising, whole
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.special import LogGammaSlope

# Up to this whole shape, adding exponentials is quicker than rejection, and keeps common random numbers aligned.
_MOST_PHASES = 4


class Gamma(Distribution):
    """Gamma(shape, rate) or Gamma(shape, scale)."""

    keywords = (("shape", "rate"), ("shape", "scale"))
    rate = property(lambda self: self.arguments["rate"] if "rate" in self.arguments else 1 / self.arguments["scale"])
    scale = property(lambda self: 1 / self.rate)

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [argument > 0 for argument in self.arguments.values()]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return self.shape * log(self.rate) - loggamma(self.shape) + (self.shape - 1) * sp.log(z) - self.rate * z

    def sampler(self, z: sp.Symbol) -> Sampler:
        if whole(self.shape) and self.shape <= _MOST_PHASES:
            phases = tuple(draw(z, f"e{i}", "exponential") for i in range(self.shape))
            return Sampler(phases, self.scale * sp.Add(*(phase.name for phase in phases)))
        gamma = draw(z, "g", "log_gamma", self.shape)
        return Sampler((gamma,), self.scale * sp.exp(gamma.name), ((sp.log(z), gamma.name - log(self.rate)),))

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return sp.expand_mul(sp.lowergamma(self.shape, self.rate * z) / sp.gamma(self.shape), deep=False)

    def quantile(self, u: sp.Expr) -> sp.Expr | None:
        return -self.scale * sp.log(1 - u) if self.shape == 1 else None

    def moment(self, order: sp.Expr) -> ClosedForm:
        return ClosedForm(rising(self.shape, order) * self.scale**order, whole(order) or self.shape + order > 0)

    def mgf(self, t: sp.Expr) -> ClosedForm:
        if "scale" in self.arguments:
            return ClosedForm((1 - self.scale * t) ** -self.shape, self.scale * t < 1)
        return ClosedForm((self.rate / (self.rate - t)) ** self.shape, t < self.rate)

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        through_shape = derivative(self.shape, variable) * LogGammaSlope(self.shape, sp.log(z) + log(self.rate))
        return z * (derivative(self.scale, variable) / self.scale + through_shape)
