"""Signs of coefficients, and the comparison of orders of growth, uniformly over a region."""

from collections.abc import Collection, Iterable
from functools import lru_cache

import sympy as sp

from lrverify.prove.growth.monomials import FAR, Gauge, Key, Level, Monomial, as_monomial, gauges_of
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import Evaluator, box_of, span_of
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.functions import symbol

# A bounded coefficient of which nothing more is known. It absorbs any other.
WILD = symbol("#O")
POSITIVE, NONNEGATIVE, UNIT = Span(0, sp.oo, True), Span(0, sp.oo), Span(0, 1)
_EFFORT = 30


class Scale:
    """Coefficients are continuous expressions in symbols that each stay in a compact set.

    A symbol's span is that set if it is closed and bounded, and otherwise holds it. Either way a strict
    sign on the spans is a uniform one, and every constant that is left unsaid may depend on those sets.
    """

    def __init__(self, ledger: Ledger, region: Region, compact: Collection[sp.Symbol] = ()):
        self.ledger = ledger
        self.spans = {
            name: span if name in compact else Span(span.low, span.high, integer=span.integer)
            for name, span in region.items()
            if span.bounded or name in compact
        }
        self._unnamed = 0
        self._signs: dict[tuple[sp.Expr, bool], bool] = {}
        self._bounded: dict[Monomial, bool] = {}

    def some(self, span: Span) -> sp.Expr:
        """A new name for a quantity that stays in a compact part of the span."""
        if span.point:
            return span.low
        self._unnamed += 1
        name = symbol(f"#c{self._unnamed}")
        self.spans[name] = span
        return name

    def region_of(self, coefficient: sp.Basic) -> Region:
        return Region({name: self.spans.get(name, Span()) for name in sorted(symbols_in(coefficient), key=str)})

    def enclose(self, coefficient: sp.Expr) -> Span:
        region = self.region_of(coefficient)
        if not _rational_function(coefficient):
            return self.ledger.enclose(coefficient, region) or Span()
        value = Evaluator(MPMATH, box_of(region, MPMATH)).attempt(coefficient)
        return Span() if value is None else span_of(value)

    def positive(self, coefficient: sp.Expr, strict: bool = True) -> bool:
        if coefficient.is_Rational:
            return coefficient.p > 0 if strict else coefficient.p >= 0
        if (coefficient, strict) not in self._signs:
            self._signs[coefficient, strict] = coefficient != WILD and self._proved_positive(coefficient, strict)
        return self._signs[coefficient, strict]

    def _proved_positive(self, coefficient: sp.Expr, strict: bool) -> bool:
        span = self.enclose(coefficient)
        if span.low > 0 or (span.low == 0 and (span.low_open or not strict)):
            return True
        if span.high < 0 or (span.high == 0 and (span.high_open or strict)):
            return False
        if cancels(coefficient):
            return not strict
        # With each symbol used once, the enclosure was exact.
        if _rational_function(coefficient) and _uses(coefficient) == len(symbols_in(coefficient)):
            return False
        prove = self.ledger.positive if strict else self.ledger.nonnegative
        return prove(coefficient, self.region_of(coefficient), _EFFORT)

    def negative(self, coefficient: sp.Expr, strict: bool = True) -> bool:
        return coefficient != WILD and self.positive(-coefficient, strict)

    def sign(self, coefficient: sp.Expr) -> int:
        """1 or -1 if the coefficient keeps away from zero with that sign, else 0."""
        return 1 if self.positive(coefficient) else -1 if self.negative(coefficient) else 0

    def bounded(self, monomial: Monomial) -> bool:
        """Each key that may grow must be negligible beside one with a negative coefficient."""
        if monomial not in self._bounded:
            self._bounded[monomial] = not any(self.grows_by(key, monomial) for key in monomial.terms)
        return self._bounded[monomial]

    def grows_by(self, key: Key, monomial: Monomial) -> bool:
        """Whether the term of this key is not shown to be harmless."""
        terms = monomial.terms
        if self.negative(terms[key], strict=False) or (isinstance(key, Monomial) and self.bounded(key)):
            return False
        return not any(other != key and self.negligible(key, other) and self.negative(terms[other]) for other in terms)

    def falls(self, monomial: Monomial, gauges: Iterable[Gauge] = (FAR,)) -> bool:
        """Whether the monomial is bounded and tends to 0 with each of the gauges, uniformly in the others."""

        def pulls_down(key: Key, gauge: Gauge) -> bool:
            if gauge not in gauges_of(key) or not self.negative(monomial.terms[key]):
                return False
            return isinstance(key, Level) or self.falls(key**-1, (gauge,))

        return all(any(pulls_down(key, gauge) for key in monomial.terms) for gauge in gauges) and self.bounded(monomial)

    def negligible(self, small: Key, large: Key) -> bool:
        """Whether for each epsilon there is a C with small <= epsilon*large + C."""
        if isinstance(small, Level) and isinstance(large, Level):
            return small.gauge == large.gauge and small.depth > large.depth
        return self.falls(as_monomial(small) / as_monomial(large), gauges_of(small))

    def maximal(self, monomials: Iterable[Monomial]) -> list[Monomial]:
        """Some of the monomials, whose sum is at least a constant times the sum of all."""
        kept: list[Monomial] = []
        for monomial in dict.fromkeys(monomials):
            if not any(self.bounded(monomial / other) for other in kept):
                kept = [*(other for other in kept if not self.bounded(other / monomial)), monomial]
        return kept


@lru_cache(maxsize=8192)
def cancels(total: sp.Expr) -> bool:
    """Whether the expression is seen to be zero. sympy cancels like terms itself, unless sums hide in products."""
    if not any(part.is_Add or (part.is_Pow and part.base.is_Add) for term in total.args for part in term.args):
        return total == 0
    if _rational_function(total):
        probe = {name: sp.Rational(7 * i + 3, 11) for i, name in enumerate(sorted(symbols_in(total), key=str))}
        return total.xreplace(probe) == 0 and is_zero(total)
    return not any(name.name.startswith("#c") for name in symbols_in(total)) and is_zero(total)


@lru_cache(maxsize=8192)
def _rational_function(expression: sp.Expr) -> bool:
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return all(map(_rational_function, expression.args))
    return bool(expression.is_Rational or expression.is_Symbol)


def _uses(expression: sp.Expr) -> int:
    return 1 if expression.is_Symbol else sum(map(_uses, expression.args))
