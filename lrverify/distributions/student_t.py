"""Student's t law."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler
from lrverify.distributions.formulas import draw, log, loggamma, rising, whole
from lrverify.distributions.location_scale import LocationScale
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.special import LogitBetaSlope

_MOST_ELEMENTARY_DF = 12


class StudentT(LocationScale):
    """StudentT(df, loc, scale), whose moments exist below the order df."""

    keywords = (("df", "loc", "scale"),)
    positional = True

    def requirements(self) -> list[sp.Basic]:
        return [self.df > 0, self.scale > 0]

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        constant = loggamma((self.df + 1) / 2) - loggamma(self.df / 2) - log(self.df) / 2 - sp.log(sp.pi) / 2
        return constant - (self.df + 1) / 2 * sp.log(1 + t**2 / self.df)

    def _sampler(self, z: sp.Symbol) -> Sampler:
        normal, gamma = draw(z, "n", "normal"), draw(z, "g", "log_gamma", self.df / 2)
        return Sampler((normal, gamma), normal.name * sp.sqrt(self.df / 2) * sp.exp(-gamma.name / 2))

    def _cdf(self, t: sp.Expr) -> sp.Expr | None:
        """Elementary for a small whole df: the integral of a power of a cosine."""
        if not whole(self.df) or self.df > _MOST_ELEMENTARY_DF:
            return None
        odd = int(self.df) % 2
        cosine_squared = self.df / (self.df + t**2)
        weights = (rising(sp.Rational(1 + odd, 2), k) / rising(sp.Rational(2 + odd, 2), k) for k in range(self.df // 2))
        series = sp.Add(*(weight * cosine_squared**k for k, weight in enumerate(weights)))
        if odd:
            return sp.S.Half + (sp.atan(t / sp.sqrt(self.df)) + t * cosine_squared * series / sp.sqrt(self.df)) / sp.pi
        return sp.S.Half + t * series / (2 * sp.sqrt(self.df + t**2))

    def _moment(self, order: int) -> ClosedForm:
        even = sp.Mul(*(self.df * (2 * i - 1) / (self.df - 2 * i) for i in range(1, order // 2 + 1)))
        return ClosedForm(sp.S.Zero if order % 2 else even, self.df > order if order else sp.true)

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.S.One, sp.Eq(t, 0))

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        # df/t**2 is the odds of a Beta(df/2, 1/2) variable.
        log_odds = log(self.df) - sp.log(self._standardised(z) ** 2)
        stretch = (1 / self.df - LogitBetaSlope(self.df / 2, sp.S.Half, log_odds) / 2) / 2
        return super().slope(z, variable) + derivative(self.df, variable) * (z - self.loc) * stretch
