"""Series of powers and logarithms, which need lower bounds on their argument."""

from functools import reduce
from typing import TYPE_CHECKING

import sympy as sp

from lrverify.prove.growth.monomials import ONE, Above, Gauge, Monomial, Near, gauge_power
from lrverify.prove.growth.scale import POSITIVE, UNIT, WILD
from lrverify.prove.growth.series import Series, at_most, constant, exclusive, scaled, value_of
from lrverify.prove.invariants import whole_on
from lrverify.prove.region import Span
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.switches import BRANCHING, branches, switches

if TYPE_CHECKING:
    from lrverify.prove.growth.expansion import Expander

TINY = sp.Rational(1, 10**30)
_LARGEST_MULTIPLIED, _MOST_SWITCHES, _LARGEST_FACTORED = 4, 2, 10**12


class Powers:
    """Where a quantity u may come near zero, the gauge `Near(u)` of this `step` measures by how much.

    With a `share`, a sum a + b of positive terms, only the first in the bound symbols, is instead
    taken to be at least a**share * b**(1 - share).
    """

    def __init__(self, expander: "Expander", step: int, share: sp.Expr | None):
        self._expander, self._algebra, self._step, self._share = expander, expander.algebra, step, share

    def power(self, base: sp.Expr, exponent: sp.Expr, guard: sp.Basic) -> Series:
        algebra, expander = self._algebra, self._expander
        series = expander.series(base, guard)
        value = value_of(series)
        if exponent.is_Integer and exponent > 0 and value is not None:
            return constant(value**exponent)
        if exponent.is_Integer and 0 < exponent <= _LARGEST_MULTIPLIED:
            return reduce(algebra.multiply, [series] * int(exponent))
        size = self.size(base, exponent, guard)
        sign = 1 if exponent.is_even or (exponent.is_Rational and not exponent.is_Integer) else algebra.sign_of(series)
        if sign > 0 or (sign < 0 and exponent.is_Integer):
            return scaled(size, sign)
        return size if expander.enclose(base, guard).low >= 0 else scaled(size, algebra.some(Span(-1, 1)))

    def size(self, base: sp.Expr, exponent: sp.Expr, guard: sp.Basic = sp.true) -> Series:
        """|base|**exponent."""
        algebra, expander = self._algebra, self._expander
        series, powers = expander.series(base, guard), expander.series(exponent, guard)
        power = value_of(powers)
        if power is not None and (lead := algebra.lead(series)) is not None:
            size, small = algebra.relative(series, lead)
            return scaled(algebra.taylor([sp.S.One, power], small), _raised(size, power), lead**power)
        if power is not None and algebra.positive(power):
            if (value := value_of(series)) is not None and power.is_Rational:
                return constant(sp.Pow(sp.Abs(value, evaluate=False), power, evaluate=False) if value != 0 else value)
            return self.leading_power(series, power) or algebra.up_to(m**power for m in algebra.maximal(series))
        if power is not None and algebra.negative(power):
            if base.is_Mul:
                return reduce(algebra.multiply, (self.size(part, exponent, guard) for part in base.args))
            return algebra.exp(scaled(self.log(base, guard), power)) if series else {}
        general = algebra.exp(algebra.multiply(powers, self.log(base, guard)))
        if algebra.sign_of(series):
            return general
        # Where the base is 0 the power is 0 or 1, and the logarithm has no value.
        return algebra.up_to(algebra.maximal([*general, ONE]))

    def leading_power(self, series: Series, power: sp.Expr) -> Series | None:
        """|series|**power for a positive power, if one term outweighs the others wherever the series is large."""
        algebra = self._algebra
        top, complete = algebra.large_part(series)
        if not complete or not (len(top) == 1 or exclusive(top)):
            return None
        rest = [m for m in series if m not in top]
        if all(map(algebra.bounded, rest)) and (len(top) == 1 or all(len(m.terms) == 1 for m in top)):
            terms = {m**power: _raised(algebra.sign(series[m]) * series[m], power) for m in top}
            errors = [m ** (power - 1) for m in top if not algebra.negative(power - 1, strict=False)]
            return algebra.add(terms, at_most([*errors, ONE]))
        return algebra.add({m**power: algebra.some(POSITIVE) for m in top}, at_most([ONE]))

    def log(self, node: sp.Expr, guard: sp.Basic = sp.true) -> Series:
        """log|node|, where the node is not zero."""
        algebra, expander = self._algebra, self._expander
        if isinstance(node, sp.exp):
            return expander.series(node.args[0], guard)
        if isinstance(node, sp.Abs):
            return self.log(node.args[0], guard)
        if isinstance(node, Near):
            return self.log_near(node.args[0], guard)
        if node.is_Mul:
            return algebra.add(*(self.log(part, guard) for part in node.args))
        if node.is_Pow and (node.exp.is_Rational or self._never_zero_to_zero(node, guard)):
            return algebra.multiply(expander.series(node.exp, guard), self.log(node.base, guard))
        series = expander.series(node, guard)
        if (lead := algebra.lead(series)) is not None:
            size, small = algebra.relative(series, lead)
            return algebra.add(algebra.log_of(lead), algebra.taylor([_log(size), sp.S.One], small))
        if isinstance(node, sp.Piecewise) and (logs := [(v, c) for v, c in branches(node) if v != 0]):
            taken = [self.log(v, sp.And(guard, c)) for v, c in logs if expander.truth(c) is not False]
            return reduce(algebra.either, taken or [{}])
        if (least := algebra.least(series)) is not None:
            return self._log_between(least[1], algebra.maximal(series))
        top, complete = algebra.large_part(series)
        if not top and (fraction := _over_one_denominator(node)) is not None:
            return self.log(fraction, guard)
        low = algebra.below(top)
        exact = complete and (len(top) < 2 or exclusive(top)) and algebra.bounded(low**-1)
        large = self._log_between(low, [] if exact else algebra.maximal([*series, ONE]))
        return algebra.subtract(large, self.log_near(node, guard))

    def _never_zero_to_zero(self, power: sp.Pow, guard: sp.Basic) -> bool:
        """0**0 is 1, though the logarithm of its base has no value."""
        return any(self._algebra.sign_of(self._expander.series(part, guard)) for part in power.args)

    def _log_between(self, low: Monomial, highs: list[Monomial]) -> Series:
        algebra = self._algebra
        gaps = (algebra.positive_part(algebra.log_of(high / low)) for high in highs if high != low)
        return algebra.add(algebra.log_of(low), *gaps, constant(WILD))

    def log_near(self, node: sp.Expr, guard: sp.Basic) -> Series:
        """log Near(node)."""
        algebra, expander = self._algebra, self._expander
        series = expander.series(node, guard)
        if not series or isinstance(node, Above | Near):
            return {}
        if (least := algebra.least(series)) is not None:
            return algebra.positive_part(algebra.add(algebra.log_of(least[1] ** -1), constant(WILD)))
        if (inner := _vanishing_alike(node)) is not None:
            return algebra.positive_part(algebra.add(self.log_near(inner, guard), constant(WILD)))
        if self._keeps_clear(node, guard):
            return algebra.up_to([ONE])
        if (parts := self._nearer_parts(node, guard)) is not None:
            logs = (scaled(self.log_near(part, when), weight * algebra.some(UNIT)) for part, weight, when in parts)
            return algebra.add(*logs, algebra.up_to([ONE]))
        positive = -node if node.could_extract_minus_sign() else node
        return algebra.log_of(gauge_power(Gauge(Near(positive), self._step)))

    def _keeps_clear(self, node: sp.Expr, guard: sp.Basic) -> bool:
        expander = self._expander
        if whole_on(node, expander.region):
            return True
        span = expander.enclose(node, guard)
        if span.low > 0 or span.high < 0:
            return True
        plain = node.is_Symbol and guard == sp.true and not expander.region.given
        # Along a path, the region says nothing of the draws, and the search would be in vain.
        if plain or self._step:
            return False
        return expander.proves(sp.Or(node >= TINY, node <= -TINY, sp.Eq(node, 0, evaluate=False)), guard)

    def _nearer_parts(self, node: sp.Expr, guard: sp.Basic) -> list[tuple[sp.Expr, sp.Expr, sp.Basic]] | None:
        """(part, weight, guard) with Near(node) at most a constant times the product of Near(part)**weight."""
        one = sp.S.One
        if node.is_Mul:
            return [(part, one, guard) for part in node.args]
        if node.is_Pow and node.exp.is_Rational and node.exp > 0:
            return [(node.base, node.exp, guard)]
        if isinstance(node, sp.Abs):
            return [(node.args[0], one, guard)]
        if self._share is not None and node.is_Add:
            own = sp.Add(*(term for term in node.args if not symbols_in(term).isdisjoint(self._expander.bound)))
            rest, share = node - own, self._share
            if own != 0 and rest != 0 and self._expander.proves(sp.And(own > 0, rest > 0 if share < 1 else rest >= 0)):
                return [(own, share, guard), (rest, 1 - share, guard)]
        found = switches(node)
        if 0 < len(found) <= _MOST_SWITCHES and isinstance(found[-1], BRANCHING):
            cases = [(node.xreplace({found[-1]: value}), one, sp.And(guard, c)) for value, c in branches(found[-1])]
            if not any(part.has(sp.nan, sp.zoo) for part, _, _ in cases):
                return [case for case in cases if case[2] != sp.false]
        return None


def _vanishing_alike(node: sp.Expr) -> sp.Expr | None:
    """A simpler u such that min(|node|, 1) and min(|u|, 1) are within a constant factor of each other."""
    if isinstance(node, sp.log) and node.args[0].is_Add:
        return node.args[0] - 1
    if isinstance(node, sp.tanh | sp.atan | sp.erf):
        return node.args[0]
    shift, rest = node.as_coeff_Add()
    c, power = rest.as_coeff_Mul()
    return power.args[0] if isinstance(power, sp.exp) and c == -shift else None


def _raised(positive: sp.Expr, power: sp.Expr) -> sp.Expr:
    """sympy would compute a large power of a fraction, or factor it to take a root."""
    plain = positive == 1 or (power.is_Rational and abs(power.p) < 50 and power.q < 50)
    return positive**power if plain else sp.exp(sp.Mul(power, sp.log(positive), evaluate=False), evaluate=False)


def _log(positive: sp.Expr) -> sp.Expr:
    """That of a fraction is split into those of its primes, so that exponents which cancel are seen to."""
    if not positive.is_Rational or max(positive.p, positive.q) > _LARGEST_FACTORED:
        return sp.log(positive)
    return sp.Add(*(count * sp.log(prime) for prime, count in sp.factorrat(positive).items()))


def _over_one_denominator(total: sp.Expr) -> sp.Expr | None:
    """A sum of quotients as one, such as 1 - x/(1 + x), whose size the separate terms hide."""

    def has_quotient(value: sp.Expr) -> bool:
        return value.is_Add and any(f.is_Pow and f.exp.is_negative for t in value.args for f in sp.Mul.make_args(t))

    if not has_quotient(total):
        return None
    fraction = factored(total)
    return None if any(has_quotient(part.as_base_exp()[0]) for part in sp.Mul.make_args(fraction)) else fraction
