"""The beta law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, loggamma, rising, softplus, whole
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.special import LogitBetaSlope

_MOST_TERMS = 12


class Beta(Distribution):
    """Beta(a, b) on [0, 1], with density proportional to z**(a - 1) * (1 - z)**(b - 1)."""

    keywords = (("a", "b"),)
    positional = True

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.S.One)

    def requirements(self) -> list[sp.Basic]:
        return [self.a > 0, self.b > 0]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        constant = loggamma(self.a + self.b) - loggamma(self.a) - loggamma(self.b)
        return constant + (self.a - 1) * sp.log(z) + (self.b - 1) * sp.log(1 - z)

    def sampler(self, z: sp.Symbol) -> Sampler:
        first, second = draw(z, "a", "log_gamma", self.a), draw(z, "b", "log_gamma", self.b)
        log_odds = first.name - second.name
        stable = ((sp.log(z), -softplus(-log_odds)), (sp.log(1 - z), -softplus(log_odds)))
        return Sampler((first, second), sp.exp(-softplus(-log_odds)), stable)

    def cdf(self, z: sp.Expr) -> sp.Expr | None:
        """A finite sum when either argument is a small whole number."""

        def series(a: sp.Expr, b: sp.Expr, x: sp.Expr) -> sp.Expr:
            return x**a * sp.Add(*(rising(a, k) * (1 - x) ** k / sp.factorial(k) for k in range(b)))

        if whole(self.b) and self.b <= _MOST_TERMS:
            return series(self.a, self.b, z)
        if whole(self.a) and self.a <= _MOST_TERMS:
            return 1 - series(self.b, self.a, 1 - z)
        return None

    def quantile(self, u: sp.Expr) -> sp.Expr | None:
        if self.b == 1:
            return u ** (1 / self.a)
        return 1 - (1 - u) ** (1 / self.b) if self.a == 1 else None

    def moment(self, order: sp.Expr) -> ClosedForm:
        finite = whole(order) or self.a + order > 0
        if whole(self.b) and self.b <= _MOST_TERMS and not whole(order):
            return ClosedForm(rising(self.a, self.b) / rising(self.a + order, self.b), finite)
        return ClosedForm(rising(self.a, order) / rising(self.a + self.b, order), finite)

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        a, b = self.a, self.b
        if b == 1:
            return -z * sp.log(z) * derivative(a, variable) / a
        if a == 1:
            return (1 - z) * sp.log(1 - z) * derivative(b, variable) / b
        log_odds = sp.log(z) - sp.log(1 - z)
        up = derivative(a, variable) * LogitBetaSlope(a, b, log_odds)
        return z * (1 - z) * (up - derivative(b, variable) * LogitBetaSlope(b, a, -log_odds))
