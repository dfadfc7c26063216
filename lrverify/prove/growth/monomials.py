"""Orders of growth, such as t**p * log(t)**q * exp(c*t**r - exp(t)), in several large quantities t."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp


class Above(sp.Function):
    """max(u, 1). sympy's own Max is slow to build, and would try to simplify."""

    is_real = True


class Near(sp.Function):
    """max(1/|u|, 1), and 1 where u is 0: an expression with a pole has no value there."""

    is_real = True


class Share(sp.Function):
    """Share(u, low) is u or -u, of which only this is kept: it lies between low and 1."""

    is_real = True


class Gauge(NamedTuple):
    """A quantity t >= 1, given as an `Above` or a `Near`. `step` tells apart the steps of one path."""

    value: sp.Expr
    step: int = 0

    def excludes(self, other: "Gauge") -> bool:
        """Whether one of the two is always 1, as for the two ends of a variable."""
        return isinstance(self.value, Above) and other.value == Above(-self.value.args[0])


# The variable that tends to infinity. What is said of it holds from some threshold on, and that
# threshold depends on no other gauge.
FAR = Gauge(sp.oo)


class Level(NamedTuple):
    """log t at depth 1, and log max(1, the level before) at each further depth."""

    gauge: Gauge
    depth: int = 1


class Monomial:
    """exp of a sum of coefficient * key, where a key is a `Level` or again a monomial.

    So t**2 is {Level(t): 2} and exp(-t) is {t: -1}. Coefficients are bounded expressions.
    """

    __slots__ = ("terms", "gauges", "_hash")

    def __init__(self, terms: "Mapping[Key, sp.Expr] | None" = None):
        self.terms: dict[Key, sp.Expr] = {key: c for key, c in (terms or {}).items() if c != 0}
        self.gauges: tuple[Gauge, ...] = tuple(dict.fromkeys(g for key in self.terms for g in gauges_of(key)))
        self._hash = hash(frozenset(self.terms.items()))

    def __mul__(self, other: "Monomial") -> "Monomial":
        if not other.terms or not self.terms:
            return self if self.terms else other
        terms = dict(self.terms)
        for key, c in other.terms.items():
            terms[key] = terms[key] + c if key in terms else c
        return Monomial(terms)

    def __pow__(self, power: sp.Expr | int) -> "Monomial":
        return self if power == 1 else Monomial({key: c * power for key, c in self.terms.items()})

    def __truediv__(self, other: "Monomial") -> "Monomial":
        return self * other**-1

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Monomial) and self._hash == other._hash and self.terms == other.terms

    def __repr__(self) -> str:
        return str(written(self))


Key = Level | Monomial
ONE = Monomial()


def gauges_of(key: Key) -> tuple[Gauge, ...]:
    return (key.gauge,) if isinstance(key, Level) else key.gauges


def gauge_power(gauge: Gauge, power: sp.Expr | int = 1) -> Monomial:
    return Monomial({Level(gauge): sp.sympify(power, strict=True)})


def product(monomials: Iterable[Monomial]) -> Monomial:
    result = ONE
    for monomial in monomials:
        result *= monomial
    return result


def as_monomial(key: Key) -> Monomial:
    """A level becomes max(1, level), which differs from it by at most 1, and not at all for `FAR`."""
    return Monomial({Level(key.gauge, key.depth + 1): sp.S.One}) if isinstance(key, Level) else key


def as_key(monomial: Monomial) -> Key:
    """The inverse of `as_monomial`."""
    if len(monomial.terms) == 1:
        ((key, c),) = monomial.terms.items()
        if isinstance(key, Level) and key.depth > 1 and c == 1:
            return Level(key.gauge, key.depth - 1)
    return monomial


def base_of(level: Level) -> sp.Expr:
    """The expression, at least 1, whose logarithm the level is."""
    return level.gauge.value if level.depth == 1 else Above(sp.log(base_of(Level(level.gauge, level.depth - 1))))


def written(monomial: Monomial) -> sp.Expr:
    """The monomial as an expression in `Above` and `Near`."""
    terms = monomial.terms.items()
    return sp.Mul(*(base_of(key) ** c if isinstance(key, Level) else sp.exp(c * written(key)) for key, c in terms))
