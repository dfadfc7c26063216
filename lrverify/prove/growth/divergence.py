"""Lower bounds: one draw goes to an end or a pole, while the others stay in boxes of positive probability.

A choice for a draw is (part of the mixture, where): a span or an integer for its standard variable, the
index of an atom, `TYPICAL` for a value of the order of the mean, or for the one that escapes ("end", side) or
("pole", place, side). Side 1 is from above. A key of `ALONG` keeps a standard variable within 1 of t or of -t,
where t is the size of the one that escapes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.model.recursion import Recursion
from lrverify.prove.growth.expansion import Expander
from lrverify.prove.growth.monomials import FAR, ONE, Monomial, gauge_power
from lrverify.prove.growth.scale import UNIT, WILD
from lrverify.prove.growth.series import Algebra, Series, constant, scaled
from lrverify.prove.growth.standard import log_density, mean_and_spread, standardised, unmoved
from lrverify.prove.growth.tails import approach, unsummable
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.rounding import round_down

Choice = tuple[int, Any]
Laws = Mapping[sp.Symbol, Distribution]
TOTAL, TYPICAL = symbol("#total"), "typical"
ALONG = {"up": 1, "down": -1}
_EXACT_STEPS, _MOST_WIDENINGS, _ORDERS_KEPT = 12, 12, 3
_ZERO, _HUGE, _DIGITS = Span(0, 0), sp.Integer(10) ** 30, 8


class NoPath(ArithmeticError):
    """The choices are not proved to have positive probability."""


@dataclass(frozen=True)
class Integrand:
    """|sum of running + terminal|**power, times exp(log_weight) for each step."""

    running: sp.Expr
    terminal: sp.Expr
    power: sp.Expr
    log_weight: sp.Expr = sp.S.Zero
    start_log_weight: sp.Expr = sp.S.Zero


def simplest(law: Distribution, z: sp.Symbol, parameters: Any) -> tuple[Distribution, sp.Expr]:
    """The law and the draw in terms of the variable that choices speak of."""
    return unmoved(law, z) if law.free_symbols <= set(parameters) else standardised(law, z)


class Walk:
    """Follows the series of the state, of the running total and of the density of the draws made so far.

    The symbols of `fixed` are constants: what is shown holds at each of their values.
    """

    def __init__(self, ledger: Ledger, recursion: Recursion, integrand: Integrand, fixed: Region):
        self._recursion, self._integrand, self._fixed = recursion, integrand, Region(dict(fixed))
        self._algebra, self._steps, self._escaped = Algebra(ledger, self._fixed, tuple(fixed)), 0, False
        self._states = tuple(recursion.start)
        self._box: dict[tuple[sp.Symbol, Monomial], Span] = {}  # the coefficient of each order in each state
        self._density = ONE

    def place(self, state: Mapping[sp.Symbol, Span]) -> None:
        """Continues from any point of a box."""
        self._box = {(name, ONE): span for name, span in state.items()}

    def begin(self, choices: Sequence[Choice]) -> None:
        self._move(self._recursion.start_noise, choices, self._integrand.start_log_weight, self._recursion.start)

    def step(self, choices: Sequence[Choice]) -> None:
        values = {**self._recursion.next, TOTAL: TOTAL + self._integrand.running}
        self._move(self._recursion.noise, choices, self._integrand.log_weight, values)

    def repeat(self, choices: Sequence[Choice], steps: int) -> None:
        """Takes the same step many times. Once it maps a box into itself at no cost in density, all later ones do."""
        for done in range(steps):
            before, density = self._box, self._density
            self.step(choices)
            sides = {key: (before.get(key, _ZERO), self._box.get(key, _ZERO)) for key in before | self._box}
            if density == self._density and all(new.within(old) for old, new in sides.values()):
                return
            if done > _EXACT_STEPS + _MOST_WIDENINGS:
                raise NoPath
            if done > 1 and steps > _EXACT_STEPS:
                self._box = {key: _widened(old, new) for key, (old, new) in sides.items()}

    def orders(self) -> set[tuple[sp.Symbol, Monomial]]:
        """The orders of growth in the state and in the total, if the path ends here."""
        last = self._algebra.maximal(self._expander().series(TOTAL + self._integrand.terminal))
        return {*self._box, *((TOTAL, monomial) for monomial in last)}

    def divergent(self) -> tuple[int, Monomial] | None:
        """If the path ends here and the integral diverges: the sign of the total, and a bound below the integrand."""
        total = self._expander().series(TOTAL + self._integrand.terminal)
        least = self._algebra.least(total) if self._escaped else None
        if least is None:
            return None
        size = least[1] ** self._integrand.power * self._density
        return (least[0], size) if unsummable(self._algebra, size) else None

    def _move(
        self, laws: Laws, choices: Sequence[Choice], weight: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]
    ) -> None:
        algebra, expander = self._algebra, self._drawn(laws, choices, weight)
        state = {name: algebra.leading(expander.series(value), _ORDERS_KEPT) for name, value in values.items()}
        self._box = {(name, m): _short(algebra, c) for name, series in state.items() for m, c in series.items()}

    def _expander(self) -> Expander:
        state: dict[sp.Symbol, Series] = {name: {} for name in (*self._states, TOTAL)}
        for (name, monomial), span in self._box.items():
            if span != _ZERO:
                state[name][monomial] = self._algebra.some(span)
        self._steps += 1
        return Expander(self._algebra, self._fixed, state, self._steps)

    def _drawn(self, laws: Laws, choices: Sequence[Choice], weight: sp.Expr) -> Expander:
        expander = self._expander()
        if len(choices) != len(laws):
            raise NoPath
        logs = [self._draw(expander, z, law, *choice) for (z, law), choice in zip(laws.items(), choices)]
        (density,) = self._algebra.exp(self._algebra.add(*logs, expander.series(weight)), rough=True)
        self._density *= density
        return expander

    def _draw(self, expander: Expander, z: sp.Symbol, whole: Distribution, part: int, where: Any) -> Series:
        """Binds the draw, and gives the logarithm of its density."""
        weight, law = whole.parts()[part]
        if (atoms := law.atoms()) is not None:
            value, mass = atoms[where] if isinstance(where, int) else (sp.S.Zero, sp.S.Zero)
            expander.bound[z] = expander.series(value)
            return self._log_of_positive(expander, weight * mass)
        if where == TYPICAL:
            expander.bound[z] = self._typical(expander, law)
            return self._log_of_positive(expander, weight)
        v = symbol(f"{z.name}#standard")
        pole = isinstance(where, tuple) and where[0] == "pole"
        law, value = (law, v) if pole else simplest(law, v, self._recursion.parameters)
        ends = law.support()
        expander.bound[v] = self._variable(expander, law, where)
        for room in (v - ends.low, ends.high - v):
            if not room.has(sp.oo, -sp.oo) and expander.truth(sp.Ge(room, 0, evaluate=False)) is not True:
                raise NoPath
        expander.bound[z] = expander.series(value)
        if isinstance(law, Density) or law.discrete or ends.gaps:
            return self._log_of_positive(expander, weight * law.density(v))
        return self._algebra.add(self._log_of_positive(expander, weight), expander.series(log_density(law, v)))

    def _typical(self, expander: Expander, law: Distribution) -> Series:
        """If Var Z <= C*(E Z)**2, Paley-Zygmund and Markov keep P(1/2 < Z/E Z < K) away from 0, for some K."""
        algebra, known = self._algebra, mean_and_spread(law)
        if known is None or algebra.sign_of(mean := expander.series(known[0])) <= 0:
            raise NoPath
        if not algebra.is_bounded(expander.series(known[1])):
            raise NoPath
        return scaled(mean, algebra.some(Span(sp.S.Half, sp.oo)))

    def _variable(self, expander: Expander, law: Distribution, where: Any) -> Series:
        if isinstance(where, Span) and law.continuous and where.bounded and where.low < where.high:
            return constant(self._algebra.some(Span(where.low, where.high)))
        if isinstance(where, str) and where in ALONG and law.continuous:
            return {gauge_power(FAR): sp.Integer(ALONG[where]), ONE: self._algebra.some(UNIT)}
        if isinstance(where, int) and law.support().integer:
            return constant(sp.Integer(where))
        if self._escaped or not isinstance(where, tuple) or where[-1] not in (1, -1):
            raise NoPath
        self._escaped, side, ends = True, where[-1], law.support()
        place = where[1] if where[0] == "pole" else ends.low if side > 0 else ends.high
        if place.is_infinite and where[0] != "pole" and (law.continuous or ends.integer):
            return approach(place, side)[0]
        if not law.continuous or not symbols_in(place) <= {*expander.bound, *self._fixed} - {TOTAL}:
            raise NoPath
        offset, jacobian = approach(sp.S.Zero, side)
        self._density *= jacobian
        return self._algebra.add(expander.series(place), offset)

    def _log_of_positive(self, expander: Expander, quantity: sp.Expr) -> Series:
        if self._algebra.sign_of(expander.series(quantity)) <= 0:
            raise NoPath
        return expander.powers.log(quantity)


def _short(algebra: Algebra, coefficient: sp.Expr) -> Span:
    """A span that holds the coefficient, with ends that stay short however many steps are taken."""
    span = Span() if coefficient == WILD else algebra.enclose(coefficient)

    def low_end(end: sp.Expr, is_open: bool) -> tuple[sp.Expr, bool]:
        if end.is_infinite or max(abs(end.p), end.q) < _HUGE:
            return end, is_open
        if abs(end) > _HUGE:
            return (_HUGE if end > 0 else -sp.oo), False
        if abs(end) < 1 / _HUGE:
            return (sp.S.Zero, True) if end > 0 else (-1 / _HUGE, False)
        return round_down(end, _DIGITS), False

    (low, low_open), (high, high_open) = low_end(span.low, span.low_open), low_end(-span.high, span.high_open)
    return Span(low, -high, low_open, high_open)


def _widened(before: Span, after: Span) -> Span:
    """Each side that has moved goes on to zero, or else to infinity."""
    low = before.low, before.low_open
    high = before.high, before.high_open
    if not after.within(Span(before.low, sp.oo, before.low_open)):
        low = (sp.S.Zero, after.low > 0 or after.low_open) if after.low >= 0 else (-sp.oo, True)
    if not after.within(Span(-sp.oo, before.high, True, before.high_open)):
        high = (sp.S.Zero, after.high < 0 or after.high_open) if after.high <= 0 else (sp.oo, True)
    return Span(low[0], high[0], bool(low[1]), bool(high[1]))
