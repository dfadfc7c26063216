"""Integrals of a product against a density, piece by piece: at each end, at each pole, and between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import sympy as sp

from lrverify.prove.growth.envelopes import Envelope, Product, settled, upper_bound
from lrverify.prove.growth.expansion import Expander
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.monomials import FAR, ONE, Gauge, Key, Level, Monomial, Near, gauge_power, gauges_of
from lrverify.prove.growth.powers import TINY
from lrverify.prove.growth.series import Algebra, Series, constant, value_of
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine
from lrverify.symbolic.rounding import round_up

ORDER = symbol("p#")  # a fixed order of at least 1; a bound that mentions it holds for each, with its own constant
SLIVER = sp.Rational(1, 10**12)
_FAR_ENOUGH = sp.Integer(10) ** 6
_SHARES = (None, sp.S.One, sp.Rational(3, 4), sp.S.Half, sp.Rational(1, 4))
_JUST_SUMMABLE = Monomial({Level(FAR): sp.S.One, Level(FAR, 2): 1 + SLIVER})
_TAME = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.tanh, sp.atan, sp.erf, sp.erfc)


class Unbounded(ArithmeticError):
    """No bound was proved. The argument, if any, is (draw, the end or pole at which it failed)."""


@dataclass(frozen=True)
class Scope:
    """Where bounds are uniform. Envelopes may mention `kept`; the supremum over `inside` is under the integral."""

    ledger: Ledger
    region: Region
    kept: frozenset[sp.Symbol]
    inside: frozenset[sp.Symbol] = frozenset()

    def expander(self, compact: tuple[sp.Symbol, ...] = (), share: sp.Expr | None = None) -> Expander:
        region = self.region & {ORDER: Span(1, sp.oo)}
        return Expander(Algebra(self.ledger, region, (ORDER, *compact)), region, share=share)

    def within(self, name: sp.Symbol, span: Span) -> "Scope":
        return replace(self, region=self.region & {name: span})

    def envelope(self, product: Product, light: sp.Symbol | None = None) -> Envelope:
        expander = self.expander()
        expander.light = light
        return settled(expander.algebra, product.bounds(expander), self.kept)


def approach(end: sp.Expr, side: int) -> tuple[Series, Monomial]:
    """A variable that tends to an end from above (side 1) or below (side -1), and |d variable/d FAR|."""
    if end.is_infinite:
        return {gauge_power(FAR): sp.Integer(-side)}, ONE
    return constant(end) | {gauge_power(FAR, -1): sp.Integer(side)}, gauge_power(FAR, -2)


def summable(algebra: Algebra, monomial: Monomial) -> bool:
    """At most C/(t*log(t)**(1 + a little)), whose integral and sum over t converge."""
    return any(algebra.bounded(bound * _JUST_SUMMABLE) for bound in _merged(algebra, monomial))


def _merged(algebra: Algebra, monomial: Monomial) -> Iterator[Monomial]:
    """The monomial, then those with a key raised to another that it may equal, as t**a to t**b for a <= b."""
    yield monomial
    for small, large in permutations((key for key in monomial.terms if isinstance(key, Monomial)), 2):
        c = monomial.terms[small]
        if algebra.positive(c) and all(algebra.negative(k, strict=False) for k in (small / large).terms.values()):
            yield monomial * Monomial({small: -c, large: c})


def unsummable(algebra: Algebra, monomial: Monomial) -> bool:
    """At least 1/(C*t*log(t))."""
    return algebra.bounded((monomial * Monomial({Level(FAR): sp.S.One, Level(FAR, 2): sp.S.One})) ** -1)


class Integral:
    """The integral or sum over `z` in a span of a product times exp(log_density), whose own total is at most 1."""

    def __init__(self, scope: Scope, z: sp.Symbol, integrand: Product, log_density: sp.Expr, discrete: bool):
        self._scope, self._z, self._discrete = scope, z, discrete
        self._integrand, self._weighted = integrand, integrand * Product.of(sp.S.One, exponent=log_density)

    def over(self, span: Span) -> list[Monomial]:
        """An envelope of it. Raises Unbounded."""
        # Finitely many integers lie between the thresholds of the two ends, the finite ends among them.
        inner = span if self._discrete else Span(span.low, span.high, True, True)
        scope = self._scope.within(self._z, inner)
        expander = scope.expander((self._z,))
        bounds = self._integrand.bounds(expander)
        poles = [gauge for monomial in bounds for gauge in self._poles(monomial)]
        if poles and not self._discrete:
            poles += [gauge for monomial in self._weighted.bounds(expander) for gauge in self._poles(monomial)]
            if cuts := sorted({cut for gauge in poles for cut in self._cuts(gauge, inner)}):
                ends = [span.low, *cuts, span.high]
                return [monomial for low, high in zip(ends, ends[1:]) for monomial in self.over(Span(low, high))]
        found = self._trying_shares(inner, None, 0) if poles else list(settled(expander.algebra, bounds, scope.kept))
        for end, side in ((span.low, 1), (span.high, -1)):
            if end.is_infinite or not self._discrete:
                found += self._trying_shares(inner, end, side)
        return found

    def _poles(self, monomial: Monomial) -> list[Gauge]:
        return [g for g in monomial.gauges if isinstance(g.value, Near) and self._z in symbols_in(g.value)]

    def _cuts(self, pole: Gauge, span: Span) -> Iterator[sp.Expr]:
        """Rational zeros: of a linear function, or the 0 and 1 at which elementary functions have theirs."""
        (level,) = pole.value.args
        line = affine(level, self._z)
        zeros = [-line[0] / line[1]] if line else [z for z in (0, 1, -1) if level.xreplace({self._z: sp.S(z)}) == 0]
        return (z for z in map(sp.S, zeros) if z.is_Rational and span.low < z < span.high)

    def _trying_shares(self, span: Span, end: sp.Expr | None, side: int) -> list[Monomial]:
        for share in _SHARES:
            expander, jacobian = self._at(span, end, side, share)
            bounds = [monomial * jacobian for monomial in self._weighted.bounds(expander)]
            found = [self._integrated(expander, monomial, end) for monomial in bounds]
            if None not in found:
                return list(settled(expander.algebra, [m for m in found if m is not None], self._scope.kept))
            if share is None and not any(g.value.args[0].is_Add for m in bounds for g in self._poles(m)):
                break
        raise Unbounded(self._z, end)

    def _at(self, span: Span, end: sp.Expr | None, side: int, share: sp.Expr | None) -> tuple[Expander, Monomial]:
        z = self._z
        if end is None:
            expander = self._scope.within(z, span).expander((z,), share)
            expander.bound[z] = constant(z)
            return expander, ONE
        edge = -side * _FAR_ENOUGH if end.is_infinite else end + side / _FAR_ENOUGH
        part = Span(min(edge, end), max(edge, end), True, True) & span
        expander = self._scope.within(z, span if part.empty else part).expander((), share)
        expander.bound[z], jacobian = approach(end, side)
        return expander, jacobian

    def _integrated(self, expander: Expander, monomial: Monomial, end: sp.Expr | None) -> Monomial | None:
        """A monomial free of z that bounds the integral of this one over the piece."""
        algebra, poles = expander.algebra, self._poles(monomial)
        singular = {key: c for key, c in monomial.terms.items() if not set(poles).isdisjoint(gauges_of(key))}
        strength = self._strength(expander, singular, end is None)
        if strength is None:
            return None
        terms = {key: c for key, c in monomial.terms.items() if key not in singular}
        own = Monomial({key: c for key, c in terms.items() if gauges_of(key) == (FAR,)})
        rest = Monomial({key: c for key, c in terms.items() if FAR not in gauges_of(key)})
        if end is None:
            return rest
        if not end.is_infinite:
            own *= gauge_power(FAR, strength)  # Hoelder's inequality, in case a pole comes close to the end
        mixed = [key for key in terms if isinstance(key, Monomial) and FAR in key.gauges and key not in own.terms]
        mixed = [key for key in mixed if not algebra.negative(terms[key], False) and not algebra.bounded(key)]
        spent = ONE
        for key in mixed:
            if (parts := _young(algebra, key, terms[key], own, len(mixed))) is None:
                return None
            spent, rest = spent * parts[0], rest * parts[1]
        return rest if summable(algebra, own * spent) else None

    def _strength(self, expander: Expander, singular: dict[Key, sp.Expr], between: bool) -> sp.Expr | None:
        """The total power of the poles whose place is not known, if it is below 1 and each is a simple zero.

        Then the set where a level is below s has length O(s), so by Hoelder's inequality their product has a
        bounded integral over each unit interval.
        """
        algebra, total = expander.algebra, sp.S.Zero
        for key, c in singular.items():
            if algebra.negative(c, strict=False):
                continue
            if self._discrete or not isinstance(key, Level) or not self._simple(expander, key.gauge, between):
                return None
            top = SLIVER if key.depth > 1 else upper_bound(algebra, c)
            if top is None:
                return None
            total += top
        return total if total < 1 else None

    def _simple(self, expander: Expander, pole: Gauge, between: bool) -> bool:
        z, (level,) = self._z, pole.value.args
        if symbols_in(level) & self._scope.inside:
            return False
        slope = derivative(level, z)
        nodes = [node for node in sp.preorder_traversal(level) if node.args and z in symbols_in(node)]
        # Functions built from these turn only a bounded number of times.
        if all(isinstance(node, _TAME) for node in nodes) and expander.proves(sp.Or(slope >= TINY, slope <= -TINY)):
            return True
        if not between or not all(isinstance(node, (*_TAME, sp.sin, sp.cos)) for node in nodes):
            return False
        try:
            values = [value_of(expander.series(part)) for part in (level, slope)]
        except NoSeries:
            return False
        # On a compact set it is enough that the level and its slope, both continuous, never vanish together.
        known = [value for value in values if value is not None and symbols_in(value) <= set(expander.region)]
        claim = sp.Or(*(sp.Ne(value, 0, evaluate=False) for value in known))
        return len(known) == 2 and expander.algebra.ledger.proves(claim, expander.algebra.region_of(claim), 60)


def _young(algebra: Algebra, key: Monomial, c: sp.Expr, own: Monomial, among: int) -> tuple[Monomial, Monomial] | None:
    """Monomials in `FAR` alone and free of it, whose product is at least exp(c*key) for a key m(FAR)*M.

    With m**q the leading key of `own` and 1/q + 1/r = 1, c*m*M <= k*m**q + (c*M)**r / (r*(k*q)**(r - 1)).
    """
    if any(FAR in gauges_of(inner) and gauges_of(inner) != (FAR,) for inner in key.terms):
        return None
    small = Monomial({inner: k for inner, k in key.terms.items() if gauges_of(inner) == (FAR,)})
    others = key / small
    if algebra.falls(small):
        return ONE, Monomial({others: SLIVER})
    if len(small.terms) != 1:
        return None
    ((inner, power),) = small.terms.items()
    for leader, weight in own.terms.items():
        if isinstance(leader, Monomial) and list(leader.terms) == [inner] and algebra.negative(weight):
            q, room = algebra.enclose(leader.terms[inner] / power).low, -algebra.enclose(weight).high
            if q > 1 and room > 0 and algebra.positive(power) and q.is_Rational:
                k, r = room * sp.Rational(999, 1000) / among, q / (q - 1)
                size = c if algebra.positive(c, strict=False) else sp.Abs(c, evaluate=False)
                factor = algebra.enclose(1 / (r * (k * q) ** (r - 1))).high
                return Monomial({leader: k}), Monomial({others**r: round_up(factor, 4) * size**r})
    return None
