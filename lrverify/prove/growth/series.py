"""Sums of bounded coefficients times orders of growth, and their arithmetic.

A series equals its expression exactly: what is not known sits in a coefficient, as `WILD` or as an unnamed
quantity of the `Scale`. So one series gives upper bounds, lower bounds and signs.
"""

from collections.abc import Iterable, Sequence

import sympy as sp

from lrverify.prove.growth.monomials import FAR, ONE, Key, Level, Monomial, as_key, as_monomial, product
from lrverify.prove.growth.scale import NONNEGATIVE, POSITIVE, UNIT, WILD, Scale, cancels
from lrverify.prove.region import Span

Series = dict[Monomial, sp.Expr]
_TIDY_ABOVE, _BLUR_ABOVE = 6, 24


def constant(coefficient: sp.Expr) -> Series:
    return {} if coefficient == 0 else {ONE: coefficient}


def at_most(monomials: Iterable[Monomial]) -> Series:
    """O(the sum of the monomials)."""
    return dict.fromkeys(monomials, WILD)


def value_of(series: Series) -> sp.Expr | None:
    """The coefficient, if that is all there is to the series."""
    return None if series.keys() - {ONE} or series.get(ONE) == WILD else series.get(ONE, sp.S.Zero)


def scaled(series: Series, coefficient: sp.Expr | int, monomial: Monomial = ONE) -> Series:
    if coefficient == 0:
        return {}
    return {m * monomial: WILD if WILD in (c, coefficient) else c * coefficient for m, c in series.items()}


class Algebra(Scale):
    def add(self, *parts: Series) -> Series:
        total: Series = {}
        for monomial, c in (term for part in parts for term in part.items()):
            if monomial not in total:
                total[monomial] = c
            elif WILD in (c, total[monomial]):
                total[monomial] = WILD
            else:
                merged = total[monomial] + c
                total[monomial] = sp.S.Zero if cancels(merged) else merged
        return self._tidy({monomial: c for monomial, c in total.items() if c != 0})

    def _tidy(self, series: Series) -> Series:
        if len(series) > _BLUR_ABOVE:
            return self.leading(series, 1)
        if len(series) <= _TIDY_ABOVE:
            return series
        errors = self.maximal(m for m, c in series.items() if c == WILD)
        return {m: c for m, c in series.items() if m in errors or not any(self.bounded(m / e) for e in errors)}

    def leading(self, series: Series, orders: int) -> Series:
        """The terms of so many highest orders, and a bound on the rest."""
        kept: Series = {}
        for _ in range(orders):
            kept |= {m: series[m] for m in self.maximal(m for m in series if m not in kept)}
        return kept | at_most(self.maximal(m for m in series if m not in kept))

    def subtract(self, first: Series, second: Series) -> Series:
        return self.add(first, scaled(second, -1))

    def multiply(self, first: Series, second: Series) -> Series:
        terms = (term for monomial, c in second.items() for term in scaled(first, c, monomial).items())
        return self.add(*(_separated(*term) for term in terms))

    def either(self, first: Series, second: Series) -> Series:
        """Something that lies between the two at each point."""
        share = self.some(UNIT)
        return first if first == second else self.add(scaled(first, share), scaled(second, 1 - share))

    def up_to(self, monomials: Iterable[Monomial]) -> Series:
        """Something between 0 and a constant times the sum of the monomials."""
        return {monomial: self.some(NONNEGATIVE) for monomial in monomials}

    def lead(self, series: Series) -> Monomial | None:
        """The monomial m with series = c*m*(1 + o(1)) as `FAR` grows, where c keeps away from zero."""
        for monomial, c in series.items():
            if all(other == monomial or self.falls(other / monomial) for other in series):
                return monomial if self.sign(c) else None
        return None

    def least(self, series: Series) -> tuple[int, Monomial] | None:
        """A sign s and a monomial m with s*series >= m/C: terms of one sign outweigh the rest."""
        for sign in (1, -1):
            for monomial in self.maximal(m for m, c in series.items() if c != WILD and self.positive(sign * c)):
                others = ((m, c) for m, c in series.items() if m != monomial and not self.falls(m / monomial))
                if all(c != WILD and self.positive(sign * c, strict=False) for _, c in others):
                    return sign, monomial
        return None

    def sign_of(self, series: Series) -> int:
        """1 or -1 if the series has that strict sign, else 0."""
        return found[0] if (found := self.least(series)) is not None else 0

    def bounded_above(self, series: Series) -> bool:
        return self.bounded(self._exponent(series))

    def is_bounded(self, series: Series) -> bool:
        return all(map(self.bounded, series))

    def positive_part(self, series: Series) -> Series:
        """Something between 0 and the sum of the terms that may be positive."""
        share = self.some(UNIT)

        def part(c: sp.Expr) -> sp.Expr:
            if c == WILD:
                return self.some(NONNEGATIVE)
            return share * (c if self.positive(c, strict=False) else sp.Max(c, 0, evaluate=False))

        return {m: part(c) for m, c in series.items() if not self.negative(c, strict=False)}

    def maximum(self, first: Series, second: Series) -> Series:
        difference = self.subtract(first, second)
        if not difference or (sign := self.sign_of(difference)) > 0:
            return first
        if sign < 0:
            return second
        if (a := value_of(first)) is not None and (b := value_of(second)) is not None:
            return constant(sp.Max(a, b, evaluate=False))
        if self.is_bounded(difference):
            return self.either(first, second)
        for large, small in ((first, second), (second, first)):
            if self.bounded_above(self.subtract(small, large)):
                return self.add(large, self.up_to([ONE]))
        for large, small in ((first, second), (second, first)):
            if self.is_bounded(small):
                return self.add(small, self.positive_part(self.subtract(large, small)))
        return self.either(first, second)

    def minimum(self, first: Series, second: Series) -> Series:
        return scaled(self.maximum(scaled(first, -1), scaled(second, -1)), -1)

    def taylor(self, coefficients: Sequence[sp.Expr], small: Series) -> Series:
        """The polynomial in a series that tends to 0, with a remainder of the next order."""
        terms, power = [constant(coefficients[0])], constant(sp.S.One)
        for c in coefficients[1:]:
            power = self.multiply(power, small)
            terms.append(scaled(power, c))
        return self.add(*terms, at_most(m ** len(coefficients) for m in self.maximal(small)))

    def _exponent(self, series: Series) -> Monomial:
        """exp of the terms that may be unbounded, up to a bounded factor."""
        terms = ((m, c) for m, c in series.items() if not self.bounded(m))
        return Monomial({as_key(m): self.some(Span()) if c == WILD else c for m, c in terms})

    def exp(self, series: Series, rough: bool = False) -> Series:
        """With `rough`, one term, whose coefficient is only known to keep away from zero."""
        monomial, level = self._exponent(series), series.get(ONE, sp.S.Zero)
        rest = {m: c for m, c in series.items() if m != ONE and self.bounded(m)}
        if rough or level == WILD or not all(map(self.falls, rest)) or any(map(_inexact, monomial.terms)):
            return {monomial: self.some(POSITIVE)}
        return scaled(self.taylor([sp.S.One, sp.S.One, sp.S.Half], rest), sp.exp(level), monomial)

    def log_of(self, monomial: Monomial) -> Series:
        series = {as_monomial(key): c for key, c in monomial.terms.items()}
        return self.add(series, at_most([ONE])) if any(map(_inexact, monomial.terms)) else series

    def relative(self, series: Series, lead: Monomial) -> tuple[sp.Expr, Series]:
        """|c| and d, which tends to 0, with series = c*lead*(1 + d)."""
        c = series[lead]
        return self.sign(c) * c, scaled({m: k for m, k in series.items() if m != lead}, 1 / c, lead**-1)

    def large_part(self, series: Series) -> tuple[list[Monomial], bool]:
        """Monomials, each at most C*max(1, |series|); and whether their sum plus 1 is also an upper bound."""
        growing = [m for m in series if not self.bounded(m)]
        top = [m for m in growing if not any(m != other and self.negligible(m, other) for other in growing)]
        firm = [m for m in top if self.sign(series[m])]
        if not firm or not all(m in top or any(self.negligible(m, other) for other in firm) for m in growing):
            return [], not growing
        sign = self.sign(series[firm[0]])
        agree = all(series[m] != WILD and self.positive(sign * series[m], strict=False) for m in top)
        return (firm, firm == top) if agree or (firm == top and exclusive(top)) else ([], False)

    def below(self, monomials: Sequence[Monomial]) -> Monomial:
        """One monomial that is at most a constant times 1 plus their sum. One that grows with `FAR` is preferred."""
        if len(monomials) < 2 or exclusive(monomials):
            return product(monomials)
        mean = product(monomials) ** sp.Rational(1, len(monomials))
        return next((m for m in monomials if FAR in m.gauges), mean)


def exclusive(monomials: Sequence[Monomial]) -> bool:
    """Whether these are two functions of opposite ends of one variable, so that one of them is bounded."""
    if len(monomials) != 2 or any(len(m.gauges) != 1 for m in monomials):
        return False
    return monomials[0].gauges[0].excludes(monomials[1].gauges[0])


def _inexact(key: Key) -> bool:
    return isinstance(key, Level) and key.gauge != FAR


def _separated(monomial: Monomial, c: sp.Expr) -> Series:
    """If a or b is 1 at each point, a*b = a + b - 1."""
    if c != WILD and len(monomial.gauges) > 1:
        powers = {key: k for key, k in monomial.terms.items() if isinstance(key, Level) and k.is_Rational and k > 0}
        for first in powers:
            for second in (key for key in powers if first.gauge.excludes(key.gauge)):
                a, b = Monomial({first: powers[first]}), Monomial({second: powers[second]})
                return {monomial / b: c, monomial / a: c, monomial / a / b: -c}
    return {monomial: c}
