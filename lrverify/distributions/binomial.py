"""The binomial law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler, Support
from lrverify.distributions.counting import Counting
from lrverify.distributions.formulas import draw, loggamma, rising, whole

_MOST_LISTED_TRIALS = 32


class Binomial(Counting):
    """Binomial(n, p): the successes in n trials. n may be 0, and p may be 0 or 1."""

    keywords = (("n", "p"),)
    positional = True

    def support(self) -> Support:
        return Support(self.n if self.p == 1 else sp.S.Zero, sp.S.Zero if self.p == 0 else self.n, integer=True)

    def requirements(self) -> list[sp.Basic]:
        return [self.n >= 0, sp.Eq(self.n, sp.floor(self.n)), self.p >= 0, self.p <= 1]

    def _log_factor(self, z: sp.Expr) -> sp.Expr:
        return loggamma(self.n + 1) - sp.loggamma(z + 1) - sp.loggamma(self.n - z + 1)

    def _powers(self, z: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(self.p, z), (1 - self.p, self.n - z)]

    def _factorial_moment(self, order: int) -> sp.Expr:
        return rising(self.n - order + 1, order) * self.p**order

    def sampler(self, z: sp.Symbol) -> Sampler:
        count = draw(z, "k", "binomial", self.n, self.p)
        return Sampler((count,), count.name)

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        if not whole(self.n) or self.n > _MOST_LISTED_TRIALS:
            return None
        masses = (sp.binomial(self.n, k) * self.p**k * (1 - self.p) ** (self.n - k) for k in range(self.n + 1))
        return [(sp.Integer(k), mass) for k, mass in enumerate(masses) if mass != 0]

    def mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm((1 - self.p + self.p * sp.exp(t)) ** self.n)
