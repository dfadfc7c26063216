"""The geometric law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler, Support
from lrverify.distributions.counting import Counting
from lrverify.distributions.formulas import draw, log


class Geometric(Counting):
    """Geometric(p) on 1, 2, ...: the trials up to and including the first success."""

    keywords = (("p",),)
    positional = True

    def support(self) -> Support:
        return Support(sp.S.One, sp.S.One if self.p == 1 else sp.oo, integer=True)

    def requirements(self) -> list[sp.Basic]:
        return [self.p > 0, self.p <= 1]

    def _log_factor(self, z: sp.Expr) -> sp.Expr:
        return log(self.p)

    def _powers(self, z: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(1 - self.p, z - 1)]

    def _factorial_moment(self, order: int) -> sp.Expr:
        return sp.factorial(order) * (1 - self.p) ** (order - 1) / self.p**order if order else sp.S.One

    def _trials(self, exponential: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, self.p >= 1), (sp.ceiling(-exponential / log(1 - self.p)), True))

    def sampler(self, z: sp.Symbol) -> Sampler:
        exponential = draw(z, "e", "exponential")
        return Sampler((exponential,), self._trials(exponential.name))

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        return [(sp.S.One, sp.S.One)] if self.p == 1 else None

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return sp.S.One if self.p == 1 else 1 - (1 - self.p) ** z

    def quantile(self, u: sp.Expr) -> sp.Expr:
        return self._trials(-sp.log(1 - u))

    def mgf(self, t: sp.Expr) -> ClosedForm:
        ratio = (1 - self.p) * sp.exp(t)
        return ClosedForm(self.p * sp.exp(t) / (1 - ratio), ratio < 1)
