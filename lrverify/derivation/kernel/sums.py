"""Replacing two draws by their weighted sum, where that is all that matters and its family is known."""

from collections.abc import Mapping
from itertools import combinations

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.registry import Binomial, Cauchy, Exponential, Gamma, NegativeBinomial, Normal, Poisson
from lrverify.symbolic.algebra import is_zero
from lrverify.symbolic.functions import derivative


def law_of_sum(first: Distribution, ratio: sp.Expr, second: Distribution) -> Distribution | None:
    """The law of Y + ratio*Z for independent Y and Z."""
    kinds = {type(first), type(second)}
    if kinds == {Normal}:
        return Normal(mean=first.mean + ratio * second.mean, sd=sp.sqrt(first.sd**2 + (ratio * second.sd) ** 2))
    if kinds == {Cauchy}:
        return Cauchy(loc=first.loc + ratio * second.loc, scale=first.scale + sp.Abs(ratio) * second.scale)
    if kinds <= {Exponential, Gamma} and is_zero(first.scale - ratio * second.scale):
        return Gamma(shape=first.shape + second.shape, scale=first.scale)
    if kinds == {Poisson} and ratio == 1:
        return Poisson(rate=first.rate + second.rate)
    if kinds in ({Binomial}, {NegativeBinomial}) and ratio == 1 and first.p == second.p:
        return type(first)(n=first.n + second.n, p=first.p)
    return None


def _ratio(expressions: list[sp.Expr], y: sp.Symbol, z: sp.Symbol) -> sp.Expr | None:
    """The r for which every expression, which has no switch, is a function of y + r*z."""
    ratios = set()
    for expression in expressions:
        if any(step.has(y, z) for step in expression.atoms(sp.floor, sp.ceiling, sp.Piecewise, sp.sign)):
            return None
        if expression.has(y, z):
            along = derivative(expression, y)
            if along == 0:
                return None
            ratios.add(sp.factor_terms(derivative(expression, z)) / sp.factor_terms(along))
    return ratios.pop() if len(ratios) == 1 else None


def merger(
    laws: Mapping[sp.Symbol, Distribution], expressions: list[sp.Expr]
) -> tuple[sp.Symbol, sp.Symbol, Distribution] | None:
    """(y, z, law): setting z to 0 and giving y that law leaves the joint law of the expressions as it was."""
    mentioned = set().union(*(law.free_symbols for law in laws.values()))
    for y, z in combinations([name for name in laws if name not in mentioned], 2):
        ratio = _ratio(expressions, y, z)
        usable = ratio is not None and ratio.free_symbols.isdisjoint(laws)
        if usable and (law := law_of_sum(laws[y], ratio, laws[z])) is not None:
            return y, z, law
    return None
