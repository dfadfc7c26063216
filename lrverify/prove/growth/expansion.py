"""The series of an expression, by walking its tree."""

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from lrverify.prove.growth import functions
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.monomials import FAR, ONE, Above, Gauge, Near, Share, gauge_power
from lrverify.prove.growth.powers import Powers
from lrverify.prove.growth.series import Algebra, Series, at_most, constant, scaled, value_of
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import gap, symbols_in
from lrverify.symbolic.functions import indicated
from lrverify.symbolic.switches import branches

_HUGE, _EFFORT, _MOST_OPERATIONS = sp.Integer(10) ** 12, 12, 20


class Expander:
    """Series that hold at the points of a region where the expression has a value, and where a guard holds.

    A symbol in `bound` has the series given there. Any other is a coefficient if the algebra knows it, and
    else is measured by the gauges of its two ends. `step` and `share` are explained in `Powers`.
    """

    def __init__(
        self,
        algebra: Algebra,
        region: Region,
        bound: Mapping[sp.Symbol, Series] | None = None,
        step: int = 0,
        share: sp.Expr | None = None,
    ):
        self.algebra, self.region, self.bound = algebra, region, dict(bound or {})
        self.powers = Powers(self, step, share)
        self.light: sp.Symbol | None = None  # a draw that is known to have every moment
        self._known: dict[tuple[sp.Basic, sp.Basic], Series] = {}

    def series(self, node: sp.Expr, guard: sp.Basic = sp.true) -> Series:
        """Raises NoSeries for a function whose growth is not known."""
        if node.is_Rational:
            return constant(node)
        key = node, sp.true if node.is_Symbol else guard
        if key not in self._known:
            self._known[key] = self._expanded(node, guard)
        return self._known[key]

    def enclose(self, node: sp.Expr, guard: sp.Basic = sp.true) -> Span:
        if node.is_Symbol and guard == sp.true:
            return self.region.get(node, Span())
        if node.has(Above, Near, Share):
            return Span(1, sp.oo) if isinstance(node, Above | Near) else Span()
        return self.algebra.ledger.enclose(node, self.region.where(guard)) or Span()

    def proves(self, claim: sp.Basic, guard: sp.Basic = sp.true) -> bool:
        region = self.region.where(guard)
        return not claim.has(Above, Near, Share) and self.algebra.ledger.proves(claim, region, _EFFORT)

    def truth(self, condition: sp.Basic) -> bool | None:
        """True or False if the condition is so for all large `FAR`."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            truths, decisive = [self.truth(part) for part in condition.args], isinstance(condition, sp.Or)
            return decisive if decisive in truths else None if None in truths else not decisive
        if not condition.is_Relational:
            return self.truth(condition.to_nnf(simplify=False))
        try:
            difference = self.series(gap(condition))
        except NoSeries:
            return None
        if not difference:
            return isinstance(condition, sp.Eq | sp.Le | sp.Ge)
        if not (sign := self.algebra.sign_of(difference)):
            return None
        return isinstance(condition, sp.Ne) if isinstance(condition, sp.Eq | sp.Ne) else sign > 0

    def _expanded(self, node: sp.Expr, guard: sp.Basic) -> Series:
        algebra = self.algebra
        if node.is_Symbol:
            return self._symbol(node)
        if node.is_NumberSymbol:
            return constant(node)
        if node.is_Add:
            total = algebra.add(*(self.series(term, guard) for term in node.args))
            return self._clipped(node, total, guard) if node.has(sp.Abs) else total
        if node.is_Mul:
            return self._product(node, guard)
        if node.is_Pow:
            return self.powers.power(node.base, node.exp, guard)
        if isinstance(node, sp.exp):
            return self._exp(node.args[0], guard)
        if isinstance(node, sp.log):
            return self.powers.log(node.args[0], guard)
        if isinstance(node, sp.Abs):
            return self._absolute(node.args[0], guard)
        if isinstance(node, sp.Max):
            return self._capped(node, reduce(algebra.maximum, (self.series(part, guard) for part in node.args)), guard)
        if isinstance(node, sp.Min):
            return self._capped(node, self._smallest([self.series(part, guard) for part in node.args]), guard)
        if isinstance(node, sp.Piecewise):
            return self._pieces(node, guard)
        if isinstance(node, Above):
            return self._above(node, guard)
        if isinstance(node, Near):
            return algebra.exp(self.powers.log_near(node.args[0], guard))
        if isinstance(node, Share):
            return constant(algebra.some(Span(node.args[1], 1)))
        return functions.expand(self, node, guard)

    def _symbol(self, name: sp.Symbol) -> Series:
        algebra = self.algebra
        if name in self.bound:
            return self.bound[name]
        if name in algebra.spans:
            return constant(algebra.spans[name].low if algebra.spans[name].point else name)
        span = self.region.get(name, Span())
        ends = {gauge_power(Gauge(Above(s * name))): sp.Integer(s) for s, end in _sides(span) if end.is_infinite}
        # What is left is the symbol clipped to [-1, 1], or its shortfall from the one gauge.
        low = -1 if len(ends) == 2 else min(span.low, 1) - 1 if span.low.is_Rational else 0
        high = 1 if len(ends) == 2 else max(span.high, -1) + 1 if span.high.is_Rational else 0
        return ends | constant(algebra.some(Span(low, high)))

    def _above(self, node: Above, guard: sp.Basic) -> Series:
        (inner,) = node.args
        series, own = self.series(inner, guard), gauge_power(Gauge(node))
        return {own: sp.S.One} if own in series else self.algebra.maximum(series, constant(sp.S.One))

    def _capped(self, node: sp.Expr, series: Series, guard: sp.Basic) -> Series:
        """A series may lose the sign of a product, as in the put Max(1 - S*exp(Z), 0). Intervals keep it."""
        products = any(len(symbols_in(part)) > 1 for part in node.atoms(sp.Mul))
        if not products or self.algebra.is_bounded(series) or not (span := self.enclose(node, guard)).bounded:
            return series
        return constant(self.algebra.some(Span(span.low, span.high)))

    def _smallest(self, parts: list[Series]) -> Series:
        """If the minimum is bounded below, any one argument bounds it: best one that the integral at hand can bear."""
        algebra = self.algebra
        exact = reduce(algebra.minimum, parts)
        gauges = _gauges(exact)
        if len(gauges) > 1 and all(algebra.bounded_above(scaled(part, -1)) for part in parts):
            for part in parts:
                own = _gauges(part)
                if FAR not in own if FAR in gauges else all(symbols_in(g.value) == {self.light} for g in own):
                    return algebra.add(algebra.positive_part(part), at_most([ONE]))
        return exact

    def _product(self, node: sp.Mul, guard: sp.Basic) -> Series:
        algebra, conditions = self.algebra, [c for part in node.args if (c := indicated(part)) is not None]
        if conditions:
            switch = reduce(algebra.multiply, (self.series(p, guard) for p in node.args if indicated(p) is not None))
            rest = sp.Mul(*(part for part in node.args if indicated(part) is None))
            if value_of(switch) in (0, 1):
                return self.series(rest, guard) if switch else {}
            return algebra.multiply(switch, self._branch(rest, sp.And(guard, *conditions)))
        total = reduce(algebra.multiply, (self.series(part, guard) for part in node.args))
        quotient = any(part.is_Pow and part.base.is_Add and part.exp.is_negative for part in node.args)
        simple = quotient and node.is_rational_function() and sp.count_ops(node) <= _MOST_OPERATIONS
        if simple and not algebra.is_bounded(total) and algebra.least(total) is None:
            return at_most([ONE]) if self.proves(sp.And(node <= _HUGE, node >= -_HUGE), guard) else total
        return total

    def _exp(self, power: sp.Expr, guard: sp.Basic) -> Series:
        algebra = self.algebra
        series = algebra.exp(self.series(power, guard))
        if power.is_polynomial() or algebra.is_bounded(series) or not self.enclose(power, guard).high.is_Rational:
            return series
        return algebra.up_to([ONE])

    def _absolute(self, inner: sp.Expr, guard: sp.Basic) -> Series:
        algebra, series = self.algebra, self.series(inner, guard)
        if sign := algebra.sign_of(series):
            return scaled(series, sign)
        if (value := value_of(series)) is not None:
            return constant(sp.Abs(value, evaluate=False) if value != 0 else value)
        if (sharp := self.powers.leading_power(series, sp.S.One)) is not None:
            return sharp
        span = self.enclose(inner, guard)
        return scaled(series, 1 if span.low >= 0 else -1 if span.high <= 0 else algebra.some(Span(-1, 1)))

    def _pieces(self, node: sp.Piecewise, guard: sp.Basic) -> Series:
        taken: list[Series] = []
        for (value, condition), (_, when) in zip(node.args, branches(node)):
            truth = self.truth(condition)
            if truth is True and not taken:
                return self.series(value, guard)
            if truth is not False:
                taken.append(self._branch(value, sp.And(guard, when)))
            if truth is True:
                break
        return reduce(self.algebra.either, taken) if taken else {}

    def _branch(self, value: sp.Expr, guard: sp.Basic) -> Series:
        """The condition of a branch may bound its value on one side or on both."""
        if guard == sp.false:
            return {}
        series = self.series(value, guard)
        if self.algebra.is_bounded(series):
            return series
        limits = (gap(part) for part in guard.atoms(sp.Rel) if symbols_in(part) & symbols_in(value))
        if any(map(_piecewise_linear, limits)) and (span := self.enclose(value, guard)).bounded:
            return constant(self.algebra.some(Span(span.low, span.high)))
        return self._clipped(value, series, guard)

    def _clipped(self, node: sp.Expr, series: Series, guard: sp.Basic) -> Series:
        """Where the node is bounded below its negative terms cannot show, and likewise above."""
        algebra = self.algebra
        if not _piecewise_linear(node) or algebra.sign_of(series) or algebra.bounded_above(scaled(series, -1)):
            return series
        for sign in () if algebra.bounded_above(series) else (1, -1):
            if self.proves(sign * node >= -_HUGE, guard):
                return scaled(algebra.add(algebra.positive_part(scaled(series, sign)), at_most([ONE])), sign)
        return series


def _piecewise_linear(node: sp.Expr) -> bool:
    """A claim that is only worth a try is made about simple formulas alone, where a failure is quick."""
    if isinstance(node, sp.Add | sp.Abs | sp.Max | sp.Min):
        return all(map(_piecewise_linear, node.args))
    if node.is_Mul:
        return all(_piecewise_linear(part.as_base_exp()[0]) and part.as_base_exp()[1].is_Rational for part in node.args)
    return bool(node.is_Atom or node.is_number)


def _gauges(series: Series) -> set[Gauge]:
    return {gauge for monomial in series for gauge in monomial.gauges}


def _sides(span: Span) -> tuple[tuple[int, sp.Expr], ...]:
    return (1, span.high), (-1, span.low)
