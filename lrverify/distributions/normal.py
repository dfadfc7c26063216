"""The normal law."""

from typing import Any

import sympy as sp

from lrverify.distributions.base import ClosedForm, Sampler
from lrverify.distributions.formulas import draw
from lrverify.distributions.location_scale import LocationScale


class Normal(LocationScale):
    """Normal(mean, sd). Books put the variance second, so only `Normal(mean, 1)` may go without keywords."""

    keywords = (("mean", "sd"),)
    loc = property(lambda self: self.mean)
    scale = property(lambda self: self.sd)

    def __init__(self, /, *positional: Any, **named: Any):
        beyond_dispute = (len(positional) == 1 and "mean" not in named) or (positional[1:] == (1,) and not named)
        if beyond_dispute:
            super().__init__(**dict(zip(("mean", "sd"), positional)), **named)
        else:
            super().__init__(*positional, **named)

    def _log_density(self, t: sp.Expr) -> sp.Expr:
        return -(t**2) / 2 - sp.log(2 * sp.pi) / 2

    def _sampler(self, z: sp.Symbol) -> Sampler:
        normal = draw(z, "n", "normal")
        return Sampler((normal,), normal.name)

    def _cdf(self, t: sp.Expr) -> sp.Expr:
        return sp.erfc(-t / sp.sqrt(2)) / 2

    def _moment(self, order: int) -> ClosedForm:
        return ClosedForm(sp.S.Zero if order % 2 else sp.factorial2(order - 1))

    def _mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.exp(t**2 / 2))
