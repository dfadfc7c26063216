"""Moments of sums and maxima up to the stopping time, and of products of them: Lemma S3."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from lrverify.prove.moments import MARGIN, dominated, step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import T
from lrverify.prove.stopping.tails import Tails, tails, weighted_tails
from lrverify.symbolic.prose import Prose, say
from lrverify.symbolic.rounding import round_up

_DEGREES = (0, 1, 2, 3, 4, 6)
_PHRASES = {
    "sum": "the sum of {g}",
    "max": "the largest value of {g}",
    "martingale": "the score (a martingale with steps of at most {g})",
    "start": "{g} at the start",
    "product": "the product of {g} over the steps",
}


@dataclass(frozen=True)
class Factor:
    """A random size made from g >= 0 along the path. For a `martingale` it is the largest absolute value, and for
    a `product` g is at least 1. With `supremum`, g is first maximised over the parameters that it mentions.
    """

    kind: Literal["sum", "max", "martingale", "start", "product"]
    g: sp.Expr
    supremum: bool = False

    def prose(self) -> Prose:
        return say("{T}", T=T) if (self.kind, self.g) == ("sum", 1) else say(_PHRASES[self.kind], g=self.g)


Product = tuple[tuple[Factor, sp.Rational], ...]  # factors with their powers
Bound = tuple[Product, ...]  # a constant times the sum of the products
Moments = dict[tuple[Factor, sp.Expr], Tails]  # the factors and orders that an argument uses, with their tails


def alone(factor: Factor) -> Bound:
    if factor.g == 0:
        return ()
    if factor.g.is_number and factor.kind in ("max", "start"):
        return ((),)
    return (((Factor("sum", sp.S.One) if factor.g.is_number and factor.kind == "sum" else factor, sp.S.One),),)


def plus(*bounds: Bound) -> Bound:
    return tuple(dict.fromkeys(product for bound in bounds for product in bound))


def times(first: Bound, second: Bound) -> Bound:
    return plus(tuple(_merged((*a, *b)) for a in first for b in second))


def raised(bound: Bound, power: sp.Rational) -> Bound:
    return tuple(tuple((factor, k * power) for factor, k in product) for product in bound)


def _merged(pairs: Iterable[tuple[Factor, sp.Rational]]) -> Product:
    powers: dict[Factor, sp.Rational] = {}
    for factor, power in pairs:
        powers[factor] = powers.get(factor, 0) + power
    return tuple(powers.items())


@remembered
def factor_moment(setting: Setting, factor: Factor, order: sp.Expr) -> Tails | None:
    """The tails that bound a moment of the factor over `near`. The order is at least 1, or `sp.oo` for every order."""
    if factor.kind == "start":
        laws = setting.recursion.start_noise
        found = step_moment(setting, factor.g, order, laws, supremum=factor.supremum, region=setting.near)
        return None if found is None else ()
    if factor.kind == "product":
        return None if order == sp.oo else weighted_tails(setting, order * sp.log(factor.g))
    envelopes = _envelopes(setting, factor, order)
    if envelopes is None:
        return None
    if (geometric := tails(setting, envelopes)) is not None:
        return geometric
    if factor.kind == "max":
        return tails(setting, envelopes, sp.S.One)
    if order == sp.oo:
        return None
    if factor.kind == "martingale" and (found := _by_rosenthal(setting, factor, max(order, sp.Integer(2)), 2)):
        return found
    return _by_rosenthal(setting, factor, order, 1)


def _envelopes(setting: Setting, factor: Factor, order: sp.Expr) -> tuple[sp.Expr, ...] | None:
    envelope = step_moment(setting, factor.g, order, supremum=factor.supremum)
    return None if envelope is None else () if envelope == 1 else (envelope,)


@remembered
def _degree(setting: Setting, factor: Factor, power: int) -> tuple[int, tuple[sp.Expr, ...]] | None:
    """How fast the conditional moment of that power grows with the state, and its envelope."""
    envelopes = _envelopes(setting, factor, sp.Integer(power))
    if not envelopes:
        return None if envelopes is None else (0, ())
    size = 1 + sp.Add(*(sp.Abs(x) for x in setting.recursion.states))
    return next(((d, envelopes) for d in _DEGREES[1:] if dominated(setting, envelopes[0], size**d)), None)


def _by_rosenthal(setting: Setting, factor: Factor, order: sp.Rational, power: int) -> Tails | None:
    """The moment is at most that of the sum of the conditional moments B of that power, plus the mean of the sum
    of g**order. The first is finite if T has a moment K = (1 + d)*order/power and B**((K - 1)/d) can be summed.
    """
    growth, envelopes = _degree(setting, factor, power), _envelopes(setting, factor, order)
    if growth is None or envelopes is None:
        return None
    d, conditional = growth
    K = (1 + d) * order / power
    K = K if K == 1 else max(round_up(K, 4), sp.Integer(2))
    return tails(setting, (*envelopes, *(B ** ((K - 1) / d) for B in conditional)), K)


def product_moment(setting: Setting, product: Product, p: sp.Expr) -> Moments | None:
    """Hoelder's inequality. Factors with every moment need only a sliver of the exponent."""
    found: Moments = {}
    heavy = []
    for factor, power in product:
        if (every := factor_moment(setting, factor, sp.oo)) is None:
            heavy.append((factor, power))
        else:
            found[factor, sp.oo] = every
    if not heavy or p == sp.oo:
        return None if heavy else found
    for shares in dict.fromkeys(_shares(setting, [factor for factor, _ in heavy])):
        whole = p * (1 + MARGIN if found else 1) * sum(power * share for (_, power), share in zip(heavy, shares))
        more: Moments = {}
        for (factor, _), share in zip(heavy, shares):
            order = max(round_up(whole / share, 4), sp.S.One)
            if (bounded := factor_moment(setting, factor, order)) is None:
                break
            more[factor, order] = bounded
        else:
            return found | more
    return None


def _shares(setting: Setting, factors: list[Factor]) -> Iterator[tuple[sp.Rational, ...]]:
    """Ways to divide the exponent. Under a polynomial tail, each factor gets the power of T that it grows like."""
    count = len(factors)
    if count > 1 and tails(setting) is None:
        yield tuple(_power_of_time(setting, factor) for factor in factors)
    yield (sp.S.One,) * count
    for ratio in (20, 3) if 1 < count < 4 else ():
        yield from (tuple(sp.Integer(ratio if j == i else 1) for j in range(count)) for i in range(count))


def _power_of_time(setting: Setting, factor: Factor) -> sp.Rational:
    power = 2 if factor.kind == "martingale" else 1
    growth = None if factor.kind in ("start", "product") else _degree(setting, factor, power)
    if growth is None:
        return sp.S.One
    return sp.Rational(growth[0] + (factor.kind != "max"), power) or sp.S.Half
