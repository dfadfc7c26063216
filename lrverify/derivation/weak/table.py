"""The weak derivatives of the built-in families, argument by argument.

Each pair is coupled through the nominal draw `z` or a shared extra draw, so that its two values lie close.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from lrverify.derivation.weak.terms import Laws, Part, at
from lrverify.distributions import registry as families
from lrverify.distributions.base import Distribution
from lrverify.symbolic.functions import Indicator, symbol

E = symbol("E*")
STANDARD: Laws = {E: families.Exponential(rate=1)}


@dataclass(frozen=True)
class Triple:
    """The derivative of a law in `argument` is factor*(plus - minus), where `provided` holds."""

    argument: sp.Expr
    factor: sp.Expr
    plus: Part
    minus: Part
    extras: Laws = field(default_factory=dict)
    provided: tuple[sp.Basic, ...] = ()


def extra(z: sp.Symbol, tag: str = "") -> sp.Symbol:
    return symbol(f"{z.name}*{tag}")


def _gamma(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    longer = Part(z + law.scale * E, z, z * law.rate / law.shape, families.Gamma(shape=law.shape + 1, rate=law.rate))
    if "rate" in law.arguments:
        yield Triple(law.rate, law.shape / law.rate, at(z, law), longer, STANDARD)
    else:
        yield Triple(law.scale, law.shape / law.scale, longer, at(z, law), STANDARD)


def _weibull(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    hazard = (z / law.scale) ** law.shape
    longer = Part(law.scale * (hazard + E) ** (1 / law.shape), z, hazard)
    yield Triple(law.scale, law.shape / law.scale, longer, at(z, law), STANDARD)


def _pareto(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    longer = Part(z * sp.exp(E / law.shape), z, law.shape * (sp.log(z) - sp.log(law.scale)))
    yield Triple(law.shape, 1 / law.shape, at(z, law), longer, STANDARD)
    yield Triple(law.scale, law.shape / law.scale, at(z, law), at(law.scale, point=True))


def _uniform(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    factor = 1 / (law.high - law.low)
    yield Triple(law.low, factor, at(z, law), at(law.low, point=True))
    yield Triple(law.high, factor, at(law.high, point=True), at(z, law))


def _triangular(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    """The density is a B-spline. Doubling the knot that moves leaves a difference of two splines on three knots."""
    low, mode, high, t = law.low, law.mode, law.high, extra(z, "t")

    def ramp(peak: sp.Expr, foot: sp.Expr) -> Part:
        return at(peak + (foot - peak) * t, point=peak == foot)

    apart = tuple(below < above for below, above in ((low, mode), (mode, high)) if below != above)
    pairs = (at(z, law), ramp(low, mode)), (ramp(mode, high), ramp(mode, low)), (ramp(high, mode), at(z, law))
    for knot, (plus, minus) in zip((low, mode, high), pairs):
        yield Triple(knot, 1 / (high - low), plus, minus, {t: families.Beta(1, 2)}, apart)


@dataclass(frozen=True)
class _Bell:
    """A symmetric density peak*exp(-depth(t)). `radius` inverts the depth, and `steepness` is its derivative."""

    peak: sp.Expr
    depth: Callable[[sp.Expr], sp.Expr]
    radius: Callable[[sp.Expr], sp.Expr]
    steepness: Callable[[sp.Expr], sp.Expr]

    def triples(self, loc: sp.Expr, scale: sp.Expr, t: sp.Expr, z: sp.Symbol, law: Any, back: Any) -> Iterator[Triple]:
        """Khinchine's representation of a unimodal law. The draw is back(loc + scale*t)."""

        def flank(side: int) -> Part:
            tilt = side * self.steepness(t) * Indicator(side * t > 0) / self.peak
            return Part(back(loc + side * scale * self.radius(E)), z, tilt)

        wider = Part(back(loc + scale * sp.sign(t) * self.radius(self.depth(t) + E)), z, t * self.steepness(t))
        yield Triple(loc, self.peak / scale, flank(1), flank(-1), STANDARD)
        yield Triple(scale, 1 / scale, wider, at(z, law), STANDARD)


def _student(df: sp.Expr) -> _Bell:
    return _Bell(
        families.StudentT(df, 0, 1).density(sp.S.Zero),
        lambda t: (df + 1) / 2 * sp.log(1 + t**2 / df),
        lambda depth: sp.sqrt(df * (sp.exp(2 * depth / (df + 1)) - 1)),
        lambda t: (df + 1) * t / (df + t**2),
    )


_NORMAL = _Bell(1 / sp.sqrt(2 * sp.pi), lambda t: t**2 / 2, lambda depth: sp.sqrt(2 * depth), lambda t: t)
_BELLS: dict[type, Callable[[Any], _Bell]] = {
    families.Normal: lambda law: _NORMAL,
    families.Laplace: lambda law: _Bell(sp.S.Half, sp.Abs, lambda depth: depth, sp.sign),
    families.Cauchy: lambda law: _student(sp.S.One),
    families.StudentT: lambda law: _student(law.df),
    families.Logistic: lambda law: _Bell(
        sp.Rational(1, 4),
        lambda t: 2 * sp.log((sp.exp(t / 2) + sp.exp(-t / 2)) / 2),
        lambda depth: depth + 2 * sp.log(1 + sp.sqrt(1 - sp.exp(-depth))),
        lambda t: sp.tanh(t / 2),
    ),
}


def _bell(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    return _BELLS[type(law)](law).triples(law.loc, law.scale, (z - law.loc) / law.scale, z, law, lambda y: y)


def _log_normal(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    return _NORMAL.triples(law.mu, law.sigma, (sp.log(z) - law.mu) / law.sigma, z, law, sp.exp)


def _gumbel(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    hazard = sp.exp((law.loc - z) / law.scale)
    lower = Part(law.loc - law.scale * sp.log(hazard + E), z, hazard)
    yield Triple(law.loc, 1 / law.scale, at(z, law), lower, STANDARD)


def _poisson(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    yield Triple(law.rate, sp.S.One, at(z + 1), at(z, law))


def _binomial(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    others, fewer = extra(z, "k"), families.Binomial(sp.Max(law.n - 1, 0), law.p)
    yield Triple(law.p, law.n, at(others + 1), at(others, fewer), {others: fewer})


def _waiting(law: Any, z: sp.Symbol) -> Iterator[Triple]:
    wait, successes = extra(z, "k"), law.arguments.get("n", sp.S.One)
    yield Triple(law.p, successes / law.p, at(z, law), at(z + wait), {wait: families.Geometric(law.p)})


Entry = Callable[[Any, sp.Symbol], Iterator[Triple]]
# Each family's triples, and the arguments that they leave to the Hahn-Jordan decomposition.
TABLE: dict[type[Distribution], tuple[Entry, tuple[str, ...]]] = {
    families.Exponential: (_gamma, ()),
    families.Gamma: (_gamma, ("shape",)),
    families.Weibull: (_weibull, ("shape",)),
    families.Pareto: (_pareto, ()),
    families.Uniform: (_uniform, ()),
    families.Triangular: (_triangular, ()),
    **dict.fromkeys(_BELLS, (_bell, ())),
    families.StudentT: (_bell, ("df",)),
    families.LogNormal: (_log_normal, ()),
    families.Gumbel: (_gumbel, ("scale",)),
    families.Beta: (lambda law, z: iter(()), ("a", "b")),
    families.Poisson: (_poisson, ()),
    families.Binomial: (_binomial, ()),
    families.Geometric: (_waiting, ()),
    families.NegativeBinomial: (_waiting, ("n",)),
}
