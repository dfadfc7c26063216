"""The negative binomial law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler, Support
from lrverify.distributions.counting import Counting
from lrverify.distributions.formulas import draw, log, loggamma, rising
from lrverify.symbolic.functions import Indicator


class NegativeBinomial(Counting):
    """NegativeBinomial(n, p): the failures before the n-th success. n is any real number from 0 up."""

    keywords = (("n", "p"),)
    _sure = property(lambda self: self.n == 0 or self.p == 1)

    def support(self) -> Support:
        return Support(sp.S.Zero, sp.S.Zero if self._sure else sp.oo, integer=True)

    def requirements(self) -> list[sp.Basic]:
        return [self.n >= 0, self.p > 0, self.p <= 1]

    def _log_factor(self, z: sp.Expr) -> sp.Expr:
        if self.n == 0:
            return sp.Piecewise((0, sp.Eq(z, 0)), (-sp.oo, True))
        return sp.loggamma(z + self.n) - loggamma(self.n) - sp.loggamma(z + 1)

    def _powers(self, z: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(self.p, self.n), (1 - self.p, z)]

    def guarded_log_density(self, z: sp.Expr) -> sp.Expr:
        return sp.Piecewise((self.n * log(self.p), sp.Eq(z, 0)), (self.log_density(z), True))

    def _factorial_moment(self, order: int) -> sp.Expr:
        return rising(self.n, order) * ((1 - self.p) / self.p) ** order

    def sampler(self, z: sp.Symbol) -> Sampler:
        gamma = draw(z, "g", "log_gamma", sp.Piecewise((self.n, self.n > 0), (1, True)))
        count = draw(z, "k", "poisson", Indicator(self.n > 0) * sp.exp(gamma.name) * (1 - self.p) / self.p)
        return Sampler((gamma, count), count.name)

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        return [(sp.S.Zero, sp.S.One)] if self._sure else None

    def mgf(self, t: sp.Expr) -> ClosedForm:
        ratio = (1 - self.p) * sp.exp(t)
        return ClosedForm((self.p / (1 - ratio)) ** self.n, sp.Or(ratio < 1, sp.Eq(self.n, 0)))
