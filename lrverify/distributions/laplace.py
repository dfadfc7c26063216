"""The Laplace law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm
from lrverify.distributions.formulas import log
from lrverify.distributions.location_scale import LocationScale


class Laplace(LocationScale):
    """Laplace(loc, scale), with density exp(-|z - loc|/scale)/(2 scale)."""

    keywords = (("loc", "scale"),)
    positional = True

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        return -sp.Abs(t) - sp.log(2)

    def log_density(self, z: sp.Expr) -> sp.Expr:
        # The scale is positive, which sympy does not know, so it stays outside the absolute value.
        return -sp.Abs(z - self.loc) / self.scale - sp.log(2) - log(self.scale)

    def _cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((sp.exp(t) / 2, t < 0), (1 - sp.exp(-t) / 2, True))

    def _quantile(self, u: sp.Expr) -> sp.Expr:
        return sp.Piecewise((sp.log(2 * u), u < sp.S.Half), (-sp.log(2 - 2 * u), True))

    def _moment(self, order: int) -> ClosedForm:
        return ClosedForm(sp.S.Zero if order % 2 else sp.factorial(order))

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(1 / (1 - t**2), sp.And(t > -1, t < 1))
