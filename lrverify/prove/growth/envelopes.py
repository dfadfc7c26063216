"""Envelopes: sums of orders of growth with explicit exponents, which bound a quantity up to a constant."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from lrverify.prove.growth.expansion import Expander
from lrverify.prove.growth.monomials import (
    ONE,
    Above,
    Key,
    Level,
    Monomial,
    Near,
    as_monomial,
    base_of,
    gauges_of,
    product,
    written,
)
from lrverify.prove.growth.scale import Scale
from lrverify.prove.region import Region
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import affine

Envelope = tuple[Monomial, ...]  # 1 plus their sum
_MOST_CORNERS = 16
_INFLATION = sp.Rational(1, 8)


@dataclass(frozen=True)
class Product:
    """The product of |base|**power over `powers`, each power positive, times exp of the sum of `exponents`."""

    powers: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    exponents: tuple[sp.Expr, ...] = ()

    @classmethod
    def of(cls, base: sp.Expr, power: sp.Expr | int = 1, exponent: sp.Expr | int = 0) -> "Product":
        powers, exponents = [], list(sp.Add.make_args(exponent))
        for factor in sp.Mul.make_args(base):
            if isinstance(factor, sp.exp):
                exponents += [power * term for term in sp.Add.make_args(factor.args[0])]
            elif factor == 0 or not factor.is_Rational:
                powers.append((factor, sp.sympify(power, strict=True)))
        return cls(tuple(powers), tuple(term for term in exponents if not term.is_Rational))

    @classmethod
    def of_monomial(cls, monomial: Monomial) -> "Product":
        terms = monomial.terms.items()
        powers = tuple((base_of(key), c) for key, c in terms if isinstance(key, Level))
        return cls(powers, tuple(c * written(key) for key, c in terms if isinstance(key, Monomial)))

    def __mul__(self, other: "Product") -> "Product":
        return Product(self.powers + other.powers, self.exponents + other.exponents)

    def replaced(self, changes: dict[sp.Symbol, sp.Expr]) -> "Product":
        powers = tuple((base.xreplace(changes), power.xreplace(changes)) for base, power in self.powers)
        return Product(powers, tuple(term.xreplace(changes) for term in self.exponents))

    def split(self, name: sp.Symbol) -> tuple["Product", "Product"]:
        """The factors that mention the symbol, and the others."""
        powers = sp.sift(self.powers, lambda pair: name in symbols_in(pair[0]), binary=True)
        exponents = sp.sift(self.exponents, lambda term: name in symbols_in(term), binary=True)
        return Product(tuple(powers[0]), tuple(exponents[0])), Product(tuple(powers[1]), tuple(exponents[1]))

    def bounds(self, expander: Expander) -> list[Monomial]:
        """Monomials whose sum bounds the product up to a constant. None at all means that it is zero."""
        algebra, found = expander.algebra, [ONE]
        for base, power in self.powers:
            sizes = [m**power for m in algebra.maximal(expander.series(base))]
            found = algebra.maximal(a * b for a in found for b in sizes)
        if not found or not self.exponents:
            return found
        (weight,) = algebra.exp(algebra.add(*map(expander.series, self.exponents)), rough=True)
        return [monomial * weight for monomial in found]


def settled(scale: Scale, monomials: Iterable[Monomial], kept: Collection[sp.Symbol]) -> Envelope:
    """An envelope of the monomials whose exponents are not negative and mention only the `kept` symbols."""
    corners = (corner for monomial in monomials for corner in _corners(scale, monomial, kept))
    found = (part for corner in corners for part in _by_ends(_raised(scale, corner, kept)))
    return tuple(m for m in scale.maximal(found) if m != ONE)


def _corners(scale: Scale, monomial: Monomial, kept: Collection[sp.Symbol]) -> list[Monomial]:
    """A monomial is convex in a symbol that enters its exponents linearly, so it is largest at an end of its span."""
    found = [monomial]
    uses = [name for c in monomial.terms.values() for name in sorted(symbols_in(c), key=str) if name not in kept]
    nested = {name for key in monomial.terms for name in _symbols(key)}
    for name in dict.fromkeys(uses):
        if scale.spans[name].bounded and name not in nested and len(found) < _MOST_CORNERS:
            found = list(dict.fromkeys(corner for m in found for corner in _at_the_ends(scale, m, name)))
    return found


def _at_the_ends(scale: Scale, monomial: Monomial, name: sp.Symbol) -> list[Monomial]:
    lines, span = [affine(c, name) for c in monomial.terms.values()], scale.spans[name]
    slopes = [line[1] for line in lines if line is not None]
    if len(slopes) < len(lines):
        return [monomial]
    ends = [span.high] if all(scale.positive(slope, strict=False) for slope in slopes) else [span.low]
    if ends == [span.low] and not all(scale.negative(slope, strict=False) for slope in slopes):
        ends.append(span.high)
    return [Monomial({key: c.xreplace({name: end}) for key, c in monomial.terms.items()}) for end in ends]


def _symbols(key: Key) -> set[sp.Symbol]:
    if isinstance(key, Level):
        return set()
    return set().union(*(symbols_in(c) | _symbols(inner) for inner, c in key.terms.items()))


def _raised(scale: Scale, monomial: Monomial, kept: Collection[sp.Symbol]) -> Monomial:
    parts = []
    for key, c in monomial.terms.items():
        if not scale.grows_by(key, monomial):
            continue
        if not _symbols(key) <= set(kept):
            parts.append(_inflated(product(settled(scale, [as_monomial(key)], kept))))
        elif symbols_in(c) <= set(kept) and scale.positive(c):
            parts.append(Monomial({key: c}))
        else:
            top = upper_bound(scale, c)
            parts.append(_inflated(key) if top is None else Monomial({key: max(top, sp.S.Zero)}))
    return product(parts)


def upper_bound(scale: Scale, coefficient: sp.Expr) -> sp.Rational | None:
    top = scale.enclose(coefficient).high
    return top if top.is_Rational else None


def _inflated(key: Key) -> Monomial:
    """A small power of a logarithm outgrows any constant: C*key <= key*log(t)**(1/8) + C' over its gauges t."""
    logs = Monomial({Level(gauge, 2): _INFLATION for gauge in gauges_of(key)})
    return Monomial({as_monomial(key) * logs: sp.S.One}) if logs.terms else ONE


def _by_ends(monomial: Monomial) -> list[Monomial]:
    """Of two factors that grow at opposite ends of one variable, one is bounded."""
    for first in monomial.gauges:
        for second in filter(first.excludes, monomial.gauges):
            halves = [
                Monomial({key: c for key, c in monomial.terms.items() if gauges_of(key) != (gauge,)})
                for gauge in (first, second)
            ]
            if monomial not in halves:
                return [part for half in halves for part in _by_ends(half)]
    return [monomial]


def polynomial(envelope: Iterable[Monomial]) -> bool:
    """Whether the envelope is at most a polynomial in its variables."""
    keys = (key for monomial in envelope for key in monomial.terms)
    return all(isinstance(key, Level) and isinstance(key.gauge.value, Above) for key in keys)


def expression_of(envelope: Envelope, region: Region) -> sp.Expr:
    """An expression of the model language, at least 1, that is at least a constant times the envelope."""

    def readable(key: Key, c: sp.Expr) -> sp.Expr:
        if isinstance(key, Monomial):
            return sp.exp(c * _in_the_language(written(key), region))
        if key.depth > 1:
            return (1 + sp.log(readable(Level(key.gauge, key.depth - 1), sp.S.One))) ** c
        (inner,) = key.gauge.value.args
        if isinstance(key.gauge.value, Near):
            return (1 + 1 / sp.Abs(inner)) ** c
        return (1 + (inner if _nonnegative(inner, region) else sp.Max(inner, 0))) ** c

    terms = (sp.Mul(*(readable(key, c) for key, c in monomial.terms.items())) for monomial in envelope)
    return reduce(sp.Add, terms) if envelope else sp.S.One


def _nonnegative(side: sp.Expr, region: Region) -> bool:
    sign, name = side.as_coeff_Mul()
    return name in region and bool(region[name].low >= 0 if sign > 0 else region[name].high <= 0)


def _in_the_language(key: sp.Expr, region: Region) -> sp.Expr:
    """Inside an exponent, max(x, 1) may become x only where the key is a power of it alone."""
    base, power = key.as_base_exp()
    if isinstance(base, Above) and power.is_positive and _nonnegative(base.args[0], region):
        return base.args[0] ** power
    return key.replace(Above, lambda u: sp.Max(u, 1)).replace(Near, lambda u: sp.Max(1 / sp.Abs(u), 1))
