"""The log-normal law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log
from lrverify.symbolic.functions import derivative


class LogNormal(Distribution):
    """LogNormal(mu, sigma): the logarithm is normal with mean mu and standard deviation sigma."""

    keywords = (("mu", "sigma"),)

    def _standardised(self, z: sp.Expr) -> sp.Expr:
        return (sp.log(z) - self.mu) / self.sigma

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [self.sigma > 0]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return -(self._standardised(z) ** 2) / 2 - sp.log(z) - log(self.sigma) - sp.log(2 * sp.pi) / 2

    def sampler(self, z: sp.Symbol) -> Sampler:
        normal = draw(z, "n", "normal")
        logarithm = self.mu + self.sigma * normal.name
        return Sampler((normal,), sp.exp(logarithm), ((sp.log(z), logarithm),))

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return sp.erfc(-self._standardised(z) / sp.sqrt(2)) / 2

    def moment(self, order: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.exp(order * self.mu + (order * self.sigma) ** 2 / 2))

    def mgf(self, t: sp.Expr) -> ClosedForm | None:
        t = sp.sympify(t, strict=True)
        return ClosedForm(sp.S.One, sp.Eq(t, 0)) if t.is_nonnegative else None

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        return z * (derivative(self.mu, variable) + derivative(self.sigma, variable) * self._standardised(z))
