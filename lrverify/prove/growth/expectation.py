"""Envelopes of expectations over the draws of one step, taken one draw at a time from the last."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.registry import Gamma
from lrverify.prove.growth.envelopes import Envelope, Product, polynomial, settled
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.monomials import Above, Gauge, Level, Monomial, Near, gauge_power, gauges_of
from lrverify.prove.growth.shares import with_shares
from lrverify.prove.growth.standard import log_density, standardised, unmoved, usual_size
from lrverify.prove.growth.tails import ORDER, SLIVER, Integral, Scope, Unbounded
from lrverify.prove.region import Span
from lrverify.prove.supports import with_draws
from lrverify.symbolic.algebra import symbols_in

Laws = Mapping[sp.Symbol, Distribution]
_NO_VALUE = (sp.nan, sp.zoo, sp.I, sp.oo, -sp.oo)


class Expectation:
    """Bounds E[product], given the symbols of the scope, over draws that are made in order."""

    def __init__(self, scope: Scope, laws: Laws):
        self.scope, self._laws = scope, dict(laws)
        self._before: dict[sp.Symbol, Scope] = {}
        for z, law in laws.items():
            self._before[z] = scope
            scope = replace(scope, region=with_draws(scope.ledger, scope.region, {z: law}))
        self._after = scope
        self._known: dict[tuple[sp.Symbol, Distribution, Product], list[Product] | Unbounded] = {}

    def of(self, *products: Product) -> Envelope:
        """An envelope of the expectation of their sum. Raises Unbounded."""
        waiting = list(products)
        try:
            for z in reversed(self._laws):
                waiting = list(dict.fromkeys(part for product in waiting for part in self._without(z, product)))
            expander = self.scope.expander()
            bounds = [monomial for product in waiting for monomial in product.bounds(expander)]
        except NoSeries as error:
            raise Unbounded(*error.args) from None
        return settled(expander.algebra, bounds, self.scope.kept)

    def of_power(self, g: sp.Expr, power: sp.Expr | int, exponent: sp.Expr) -> Envelope:
        """Of |g|**power * exp(exponent). Shares forget how small a quotient is, so they are tried second."""
        try:
            plain = self.of(Product.of(g, power, exponent))
        except Unbounded:
            if (shared := self._shared(g)) == g:
                raise
            return self.of(Product.of(shared, power, exponent))
        if polynomial(plain) or (shared := self._shared(g)) == g:
            return plain
        try:
            other = self.of(Product.of(shared, power, exponent))
        except Unbounded:
            return plain
        algebra = self.scope.expander().algebra
        return other if all(any(algebra.bounded(m / top) for top in plain) for m in other) else plain

    def _shared(self, g: sp.Expr) -> sp.Expr:
        return with_shares(g, self._after.expander().enclose)

    def _without(self, z: sp.Symbol, product: Product) -> list[Product]:
        own, rest = product.split(z)
        for i, (base, power) in enumerate(own.powers):
            # Terms in earlier draws alone keep their exact form until their own turn.
            terms = sp.sift(sp.Add.make_args(base), lambda term: z in symbols_in(term), binary=True)
            if any(not term.is_polynomial() and symbols_in(term) & set(self._laws) for term in terms[1]):
                others = rest * Product(own.powers[:i] + own.powers[i + 1 :], own.exponents)
                halves = (others * Product.of(sp.Add(*half), power) for half in terms)
                return [part for half in halves for part in self._without(z, half)]
        if own == Product():
            return [rest]
        parts = self._laws[z].parts()
        weighted = [(law, rest * _weight(weight, self.scope) if len(parts) > 1 else rest) for weight, law in parts]
        return [factor * part for law, factor in weighted for part in self._remembered(z, law, own)]

    def _remembered(self, z: sp.Symbol, law: Distribution, product: Product) -> list[Product]:
        key = z, law, product
        if key not in self._known:
            try:
                self._known[key] = self._one_draw(z, law, product)
            except Unbounded as error:
                self._known[key] = error
        if isinstance(found := self._known[key], Unbounded):
            raise found
        return found

    def _one_draw(self, z: sp.Symbol, law: Distribution, product: Product) -> list[Product]:
        scope, atoms = self._before[z], law.atoms()
        moving = not law.free_symbols <= scope.kept
        if moving and (form := standardised(law, z))[0] != law:
            try:
                return self._remembered(z, form[0], product.replaced({z: form[1]}))
            except Unbounded:
                # The law as it stands is no easier, unless the state only moves it within bounds.
                if not all(scope.region.get(name, Span()).bounded for name in law.free_symbols):
                    raise
        light = not moving and any(base.has(sp.Min) for base, _ in product.powers) and self._light(z, law)
        drawn = replace(scope, region=with_draws(scope.ledger, scope.region, {z: law}))
        rough = drawn.envelope(product, z if light else None)
        if not rough:
            return [Product()]
        if atoms is not None:
            if not moving and not any(z in symbols_in(gauge.value) for m in rough for gauge in m.gauges):
                return _products(rough)
            return [part for value, mass in atoms for part in _at_atom(product, z, value, mass, scope)]
        if not moving and (rest := self._if_light(z, law, rough)) is not None:
            return rest
        simpler, value = unmoved(law, z)
        return _against(scope, z, simpler, product.replaced({z: value}))

    def _if_light(self, z: sp.Symbol, law: Distribution, rough: Envelope) -> list[Product] | None:
        """Powers of a draw with moments of every order drop out, which saves most integrals."""
        keys = [key for m in rough for key in m.terms if any(z in symbols_in(g.value) for g in gauges_of(key))]
        if not all(isinstance(key, Level) and isinstance(key.gauge.value, Above) for key in keys):
            return None
        if keys and not self._light(z, law):
            return None
        return _products(Monomial({key: c for key, c in m.terms.items() if key not in keys}) for m in rough)

    def _light(self, z: sp.Symbol, law: Distribution) -> bool:
        key = z, law, Product()
        if law.atoms() is not None:
            return False
        if key not in self._known:
            standard, value = unmoved(law, z)
            try:
                self._known[key] = _against(self._before[z], z, standard, Product.of(value, ORDER))
            except Unbounded as error:
                self._known[key] = error
        return self._known[key] == [Product()]


def _products(envelope: Iterable[Monomial]) -> list[Product]:
    return [Product.of_monomial(monomial) for monomial in dict.fromkeys(envelope)] or [Product()]


def _weight(mass: sp.Expr, scope: Scope) -> Product:
    """A probability is at most 1, and worth keeping only if it may offset a pole."""
    return Product() if symbols_in(mass) <= scope.kept else Product.of(sp.S.One, exponent=sp.log(mass))


def _at_atom(product: Product, z: sp.Symbol, value: sp.Expr, mass: sp.Expr, scope: Scope) -> list[Product]:
    try:
        there = product.replaced({z: value})
    except (TypeError, ValueError):
        raise Unbounded(z, value) from None
    if any(part.has(*_NO_VALUE) for part in (*(base for base, _ in there.powers), *there.exponents)):
        raise Unbounded(z, value)
    return [there * _weight(mass, scope)]


def _against(scope: Scope, z: sp.Symbol, law: Distribution, product: Product) -> list[Product]:
    """The expectation for a law that is no mixture and whose ends, if it has a density, are rational."""
    ends = law.support()
    span = with_draws(scope.ledger, scope.region, {z: law})[z]
    if usual_size(law) is not None and not law.free_symbols <= scope.kept:
        tabled = [_from_table(scope, z, law, m) for m in scope.within(z, span).envelope(product)]
        if None not in tabled:
            return [part for part in tabled if part is not None] or [Product()]
    if not span.bounded and not all(end.is_Rational or end.is_infinite for end in (ends.low, ends.high)):
        raise Unbounded(z)
    return _products(Integral(scope, z, product, log_density(law, z), law.discrete).over(span))


def _from_table(scope: Scope, z: sp.Symbol, law: Distribution, monomial: Monomial) -> Product | None:
    """E[monomial] from the law's moments and generating function, which hold for unbounded arguments too."""
    size, up, down = usual_size(law), Gauge(Above(z)), Gauge(Near(z))
    own = {key: c for key, c in monomial.terms.items() if any(z in symbols_in(g.value) for g in gauges_of(key))}
    rest = Product.of_monomial(Monomial({key: c for key, c in monomial.terms.items() if key not in own}))
    region = scope.region & {ORDER: Span(1, sp.oo)}
    poles = {key: c for key, c in own.items() if isinstance(key, Level) and key.gauge == down}
    if poles and isinstance(law, Gamma) and law.scale == 1:
        # Whatever the shape, the density is at most 2*z**(shape - 1).
        if not scope.ledger.positive(law.shape - poles.get(Level(down), 0) - SLIVER, region):
            return None
        own = {key: c for key, c in own.items() if key not in poles}
    rate = own.pop(gauge_power(up), None)
    if not all(isinstance(key, Level) and key.gauge == up for key in own):
        return None
    if rate is None:
        return rest * Product.of_monomial(Monomial(own)).replaced({z: size})
    form = law.mgf(rate * (1 + SLIVER) if own else rate)
    if form is None or not scope.ledger.proves(form.finite, region):
        return None
    return rest * Product.of(form.value)
