"""`sympy.stats` variables as noise. Only their family and arguments are read: `sympy.stats` computes nothing."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any

import sympy as sp

from lrverify.distributions import registry as laws
from lrverify.errors import ModelError
from lrverify.model.spelling import name_of


def _two_point(p: Any, success: Any, failure: Any) -> laws.Distribution:
    if (success, failure) == (1, 0):
        return laws.Bernoulli(p=p)
    return laws.Categorical(values=[success, failure], probs=[p, 1 - p])


def _equally_likely(*values: Any) -> laws.Distribution:
    return laws.Categorical(values=values, probs=[sp.Rational(1, len(values))] * len(values))


def _written_out(density: sp.Lambda, support: sp.Interval) -> laws.Distribution:
    return laws.Density(density.expr, density.variables[0], support.inf, support.sup)


# By the name of sympy's class; None where its options ask for a law that we lack.
_LAWS: dict[str, Callable[..., laws.Distribution | None]] = {
    "Exponential": lambda rate: laws.Exponential(rate=rate),
    "Gamma": lambda shape, scale: laws.Gamma(shape=shape, scale=scale),
    "ChiSquared": lambda df: laws.Gamma(shape=df / 2, scale=2),
    "Normal": lambda mean, sd: laws.Normal(mean=mean, sd=sd),
    "LogNormal": lambda mu, sigma: laws.LogNormal(mu=mu, sigma=sigma),
    "Uniform": lambda low, high: laws.Uniform(low=low, high=high),
    "Triangular": lambda low, high, mode: laws.Triangular(low=low, mode=mode, high=high),
    "Beta": lambda a, b: laws.Beta(a=a, b=b),
    "Weibull": lambda scale, shape: laws.Weibull(shape=shape, scale=scale),
    "Rayleigh": lambda sigma: laws.Weibull(shape=2, scale=sp.sqrt(2) * sigma),
    "Pareto": lambda scale, shape: laws.Pareto(shape=shape, scale=scale),
    "Laplace": lambda loc, scale: laws.Laplace(loc=loc, scale=scale),
    "Logistic": lambda loc, scale: laws.Logistic(loc=loc, scale=scale),
    "Gumbel": lambda scale, loc, of_minimum: None if of_minimum else laws.Gumbel(loc=loc, scale=scale),
    "Cauchy": lambda loc, scale: laws.Cauchy(loc=loc, scale=scale),
    "StudentT": lambda df: laws.StudentT(df=df, loc=0, scale=1),
    "Bernoulli": _two_point,
    "Binomial": lambda n, p, success, failure: laws.Binomial(n=n, p=p) if (success, failure) == (1, 0) else None,
    "Poisson": lambda rate: laws.Poisson(rate=rate),
    "Geometric": lambda p: laws.Geometric(p=p),
    "DiscreteUniform": _equally_likely,
    "Die": lambda sides: _equally_likely(*range(1, sides + 1)) if sides.is_Integer and sides <= 100 else None,
    "FiniteHandmade": lambda masses: laws.Categorical(values=list(masses.keys()), probs=list(masses.values())),
    "ContinuousHandmade": _written_out,
}


def is_random(value: Any) -> bool:
    """Decided by the class name, which spares every other user the slow import of `sympy.stats`."""
    return isinstance(value, sp.Basic) and type(value).__name__ == "RandomSymbol"


def law_of(variable: Any) -> laws.Distribution:
    distribution = getattr(variable.pspace, "distribution", None)
    while type(distribution).__name__ == "CompoundDistribution":
        distribution = distribution.args[0]  # type: ignore[union-attr]
    family = type(distribution).__name__.replace("Distribution", "")
    if distribution is None or family not in _LAWS or (law := _LAWS[family](*distribution.args)) is None:
        raise ModelError(f"this {family} variable of sympy.stats has no counterpart. Use a law of lrverify.")
    return law


def _mentioned(value: Any) -> Iterator[Any]:
    """The random variables in any part of a declaration, each after those that its law mentions."""
    if is_random(value):
        yield from _mentioned(law_of(value))
        yield value
    elif isinstance(value, laws.Distribution):
        yield from _mentioned(value.arguments)
    elif isinstance(value, sp.Basic):
        for variable in sorted(filter(is_random, value.free_symbols), key=name_of):
            yield from _mentioned(variable)
    elif isinstance(value, Mapping | tuple | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _mentioned(item)
    elif is_dataclass(value):
        yield from _mentioned({key: item for key, item in vars(value).items() if key != "start"})


def noise_laws(noise: Mapping[str, Any], others: Any, starts: list[Any]) -> dict[str, Any]:
    """The noise with random variables as laws, and with those that the `others` mention but no one declared."""
    declared = {name: law_of(value) if is_random(value) else value for name, value in noise.items()}
    variables = {name: value for name, value in noise.items() if is_random(value)}
    needed = dict.fromkeys(_mentioned(declared))
    found: dict[str, Any] = {}
    for variable in (*needed, *_mentioned(others)):
        name = name_of(variable)
        if variable in starts:
            raise ModelError(f"`{name}` is both a start and a draw of each step. Make two variables.", "noise")
        if name not in declared and variable in variables.values():
            raise ModelError(f"the variable `{name}` is declared under another name. Use one name for it.", "noise")
        if {**found, **declared}.get(name, law_of(variable)) != law_of(variable):
            raise ModelError(f"two laws are named `{name}`. Rename one of them.", f"noise.{name}")
        if name not in declared:
            found[name] = law_of(variable)
    first = {name: law for name, law in found.items() if name in map(name_of, needed)}
    return {**first, **declared, **found}
