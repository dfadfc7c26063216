"""A draw as a function of a variable with a simpler law, and what is known of laws with unbounded arguments."""

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.distributions.location_scale import LocationScale
from lrverify.distributions.registry import (
    Binomial,
    Exponential,
    Gamma,
    Geometric,
    LogNormal,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
    Uniform,
    Weibull,
)
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative, symbol

_STANDARD = {"loc": 0, "mean": 0, "scale": 1, "sd": 1, "rate": 1}


def log_density(law: Distribution, z: sp.Symbol) -> sp.Expr:
    """A written-out density is left whole: the series of a logarithm takes it apart without guessing at signs."""
    return sp.log(law.density(z), evaluate=False) if isinstance(law, Density) else law.log_density(z)


def unmoved(law: Distribution, z: sp.Symbol) -> tuple[Distribution, sp.Expr]:
    """A law whose ends are rational or infinite, and the draw in terms of a draw `z` from it."""
    ends = law.support()
    if not law.continuous or all(end.is_Rational or end.is_infinite for end in (ends.low, ends.high)):
        return law, z
    if isinstance(law, Pareto):
        return _with(law, scale=1), law.scale * z
    if ends.low.is_infinite or ends.high.is_infinite:
        value = ends.high - z if ends.low.is_infinite else ends.low + z
        return Density(law.density(value), z, 0, sp.oo), value
    width = ends.high - ends.low
    value = ends.low + width * z
    return Uniform(low=0, high=1) if isinstance(law, Uniform) else Density(law.density(value) * width, z, 0, 1), value


def standardised(law: Distribution, z: sp.Symbol) -> tuple[Distribution, sp.Expr]:
    """Like `unmoved`, and without a location or a scale."""
    if isinstance(law, LocationScale):
        return _with(law, **_STANDARD), law.loc + law.scale * z
    if isinstance(law, Exponential):
        return Exponential(rate=1), law.scale * z
    if isinstance(law, Gamma | Weibull):
        return _with(law, **_STANDARD), law.scale * z
    if isinstance(law, LogNormal):
        return Normal(mean=0, sd=1), sp.exp(law.mu + law.sigma * z)
    if isinstance(law, Density) and (rate := _rate(law)) is not None:
        return Density(sp.powsimp(law.density(z / rate) / rate), z, 0, sp.oo), z / rate
    return unmoved(law, z)


def _with(law: Distribution, **changes: int) -> Distribution:
    return type(law)(**{keyword: changes.get(keyword, value) for keyword, value in law.arguments.items()})


def _rate(law: Density) -> sp.Expr | None:
    """r, if the density is a power of z times exp(-r*z) on (0, oo). As its integral is finite, r is positive."""
    z, factors = symbol("z#rate"), sp.Mul.make_args(law.density(symbol("z#rate")))
    decays = [-derivative(factor.args[0], z) for factor in factors if isinstance(factor, sp.exp)]
    powers = all(isinstance(f, sp.exp) or z not in symbols_in(f) or _power_of(f, z) for f in factors)
    if (law.low, law.high) != (0, sp.oo) or not powers or len(decays) != 1 or z in symbols_in(decays[0]):
        return None
    return decays[0] if symbols_in(decays[0]) else None


def _power_of(factor: sp.Expr, z: sp.Symbol) -> bool:
    base, power = factor.as_base_exp()
    return bool(base == z and z not in symbols_in(power))


def mean_and_spread(law: Distribution) -> tuple[sp.Expr, sp.Expr] | None:
    """For a law on the half-line, its mean and a bound on its variance over the square of the mean."""
    if isinstance(law, Geometric):
        return 1 / law.p, sp.S.One
    if isinstance(law, NegativeBinomial):
        return law.n * (1 - law.p) / law.p, 1 / (law.n * (1 - law.p))
    if isinstance(law, Gamma):
        return law.shape * law.scale, 1 / law.shape
    mean = law.rate if isinstance(law, Poisson) else law.n * law.p if isinstance(law, Binomial) else None
    return None if mean is None else (mean, 1 / mean)


def usual_size(law: Distribution) -> sp.Expr | None:
    """An s with E|Z|**q <= C(q)*(1 + s)**q for each q > 0, where C(q) does not depend on the law's arguments."""
    if isinstance(law, Poisson):
        return law.rate
    if isinstance(law, Binomial):
        return law.n
    if isinstance(law, Geometric):
        return 1 / law.p
    if isinstance(law, NegativeBinomial):
        return (1 + law.n) / law.p
    return (1 + law.shape) * law.scale if isinstance(law, Gamma) else None
