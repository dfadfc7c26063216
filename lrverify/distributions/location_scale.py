"""Laws of loc + scale*T, for a standard variable T on the whole line."""

from abc import abstractmethod

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import draw, log, whole
from lrverify.symbolic.functions import derivative


class LocationScale(Distribution):
    """A family gives the formulas of T; those of loc + scale*T follow."""

    @abstractmethod
    def _log_density(self, t: sp.Expr) -> sp.Expr: ...

    def _sampler(self, z: sp.Symbol) -> Sampler:
        """By inversion; a family with no quantile gives its own."""
        uniform = draw(z, "u", "uniform")
        return Sampler((uniform,), self._quantile(uniform.name))

    @abstractmethod
    def _moment(self, order: int) -> ClosedForm: ...

    @abstractmethod
    def _mgf(self, t: sp.Expr) -> ClosedForm: ...

    @abstractmethod
    def _cdf(self, t: sp.Expr) -> sp.Expr | None: ...

    def _quantile(self, u: sp.Expr) -> sp.Expr | None:
        return None

    def _standardised(self, z: sp.Expr) -> sp.Expr:
        return (z - self.loc) / self.scale

    def support(self) -> Support:
        return Support(-sp.oo, sp.oo)

    def requirements(self) -> list[sp.Basic]:
        return [self.scale > 0]

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return self._log_density(self._standardised(z)) - log(self.scale)

    def sampler(self, z: sp.Symbol) -> Sampler:
        standard = self._sampler(z)
        return Sampler(standard.block, self.loc + self.scale * standard.value)

    def cdf(self, z: sp.Expr) -> sp.Expr | None:
        return self._cdf(self._standardised(z))

    def quantile(self, u: sp.Expr) -> sp.Expr | None:
        standard = self._quantile(u)
        return None if standard is None else self.loc + self.scale * standard

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        if not whole(order):
            return None
        n = int(order)
        terms = (sp.binomial(n, k) * self.loc ** (n - k) * self.scale**k * self._moment(k).value for k in range(n + 1))
        return ClosedForm(sp.Add(*terms), self._moment(n).finite)

    def mgf(self, t: sp.Expr) -> ClosedForm:
        standard = self._mgf(self.scale * t)
        return ClosedForm(sp.exp(self.loc * t) * standard.value, standard.finite)

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        return derivative(self.loc, variable) + derivative(self.scale, variable) * self._standardised(z)
