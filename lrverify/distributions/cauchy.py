"""The Cauchy law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm
from lrverify.distributions.location_scale import LocationScale


class Cauchy(LocationScale):
    """Cauchy(loc, scale), which has no mean."""

    keywords = (("loc", "scale"),)
    positional = True

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        return -sp.log(1 + t**2) - sp.log(sp.pi)

    def _cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.S.Half + sp.atan(t) / sp.pi

    def _quantile(self, u: sp.Expr) -> sp.Expr:
        # sympy would turn tan(pi*(u - 1/2)) into a cotangent.
        return -sp.cos(sp.pi * u) / sp.sin(sp.pi * u)

    def _moment(self, order: int) -> ClosedForm:
        return ClosedForm(sp.S.One, order == 0)

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.S.One, sp.Eq(t, 0))
