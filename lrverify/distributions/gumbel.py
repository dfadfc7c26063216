"""The Gumbel law of maxima."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler
from lrverify.distributions.formulas import draw
from lrverify.distributions.location_scale import LocationScale


class Gumbel(LocationScale):
    """Gumbel(loc, scale), with distribution function exp(-exp(-(z - loc)/scale))."""

    keywords = (("loc", "scale"),)

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        return -t - sp.exp(-t)

    def _sampler(self, z: sp.Symbol) -> Sampler:
        exponential = draw(z, "e", "exponential")
        return Sampler((exponential,), -sp.log(exponential.name))

    def _cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.exp(-sp.exp(-t))

    def _quantile(self, u: sp.Expr) -> sp.Expr:
        return -sp.log(-sp.log(u))

    def _moment(self, order: int) -> ClosedForm:
        moments = [sp.S.One]
        cumulants = [(-1) ** (k + 1) * sp.polygamma(k, 1) for k in range(order)]
        for n in range(order):
            moments.append(sp.expand(sum(sp.binomial(n, k) * cumulants[k] * moments[n - k] for k in range(n + 1))))
        return ClosedForm(moments[order])

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.gamma(1 - t), t < 1)
