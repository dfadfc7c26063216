"""The Poisson law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler, Support
from lrverify.distributions.counting import Counting
from lrverify.distributions.formulas import draw


class Poisson(Counting):
    """Poisson(rate). A rate of 0 puts all of the mass at 0."""

    keywords = (("rate",),)
    positional = True

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.S.Zero if self.rate == 0 else sp.oo, integer=True)

    def requirements(self) -> list[sp.Basic]:
        return [self.rate >= 0]

    def _log_factor(self, z: sp.Expr) -> sp.Expr:
        return -self.rate - sp.loggamma(z + 1)

    def _powers(self, z: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(self.rate, z)]

    def _factorial_moment(self, order: int) -> sp.Expr:
        return self.rate**order

    def sampler(self, z: sp.Symbol) -> Sampler:
        count = draw(z, "k", "poisson", self.rate)
        return Sampler((count,), count.name)

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        return [(sp.S.Zero, sp.S.One)] if self.rate == 0 else None

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return sp.S.One if self.rate == 0 else sp.uppergamma(z + 1, self.rate) / sp.gamma(z + 1)

    def mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.exp(self.rate * (sp.exp(t) - 1)))
