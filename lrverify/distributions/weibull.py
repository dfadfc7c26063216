"""The Weibull law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log, whole
from lrverify.symbolic.functions import derivative


class Weibull(Distribution):
    """Weibull(shape, scale), with tail exp(-(z/scale)**shape)."""

    keywords = (("shape", "scale"),)

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [self.shape > 0, self.scale > 0]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        constant = log(self.shape) - self.shape * log(self.scale)
        return constant + (self.shape - 1) * sp.log(z) - (z / self.scale) ** self.shape

    def sampler(self, z: sp.Symbol) -> Sampler:
        exponential = draw(z, "e", "exponential")
        e = exponential.name
        stable = {sp.log(z): log(self.scale) + sp.log(e) / self.shape, sp.log(z / self.scale): sp.log(e) / self.shape}
        if not self.shape.is_number:
            stable[(z / self.scale) ** self.shape] = e
        return Sampler((exponential,), self.scale * e ** (1 / self.shape), tuple(stable.items()))

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-((z / self.scale) ** self.shape))

    def quantile(self, u: sp.Expr) -> sp.Expr:
        return self.scale * (-sp.log(1 - u)) ** (1 / self.shape)

    def moment(self, order: sp.Expr) -> ClosedForm:
        return ClosedForm(self.scale**order * sp.gamma(1 + order / self.shape), whole(order) or order > -self.shape)

    def mgf(self, t: sp.Expr) -> ClosedForm | None:
        s = self.scale * t
        if self.shape == 1:
            return ClosedForm(1 / (1 - s), s < 1)
        if self.shape == 2:
            return ClosedForm(1 + sp.sqrt(sp.pi) * s * sp.exp(s**2 / 4) * sp.erfc(-s / 2) / 2)
        if s == 0 or ((1 - self.shape).is_positive and sp.sympify(t, strict=True).is_nonnegative):
            return ClosedForm(sp.S.One, sp.Eq(t, 0))
        return None

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        through_shape = derivative(self.shape, variable) * (sp.log(z) - log(self.scale)) / self.shape
        return z * (derivative(self.scale, variable) / self.scale - through_shape)
