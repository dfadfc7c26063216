"""The logistic law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm
from lrverify.distributions.location_scale import LocationScale


class Logistic(LocationScale):
    """Logistic(loc, scale), with distribution function 1/(1 + exp(-(z - loc)/scale))."""

    keywords = (("loc", "scale"),)
    positional = True

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        return -t - 2 * sp.log(1 + sp.exp(-t))

    def _cdf(self, t: sp.Expr) -> sp.Expr:
        return 1 / (1 + sp.exp(-t))

    def _quantile(self, u: sp.Expr) -> sp.Expr:
        return sp.log(u / (1 - u))

    def _moment(self, order: int) -> ClosedForm:
        return ClosedForm(sp.S.Zero if order % 2 else abs((2**order - 2) * sp.bernoulli(order)) * sp.pi**order)

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.gamma(1 - t) * sp.gamma(1 + t), sp.And(t > -1, t < 1))
