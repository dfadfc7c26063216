"""Follows a small box of paths with intervals, so that what it shows has positive probability."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.elementary import Pole
from lrverify.prove.intervals.evaluate import Box, Evaluator
from lrverify.prove.intervals.interval import EVERYTHING, INFINITY, End, Interval, Undefined
from lrverify.prove.jumps.motion import arguments
from lrverify.prove.jumps.quantiles import written_out
from lrverify.prove.jumps.stages import Outcome, outcomes, partial, slope
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.special import LogGammaSlope, LogitBetaSlope

Choice = tuple[int, sp.Rational]  # an outcome of a law and, unless it is an atom, a value of it
Rate = tuple[Interval, ...]  # (b, a1, a2, ...): the derivative is b + a.T, for the unknown first tangents T
POSITIVE = Interval(0, INFINITY, True, True)


class Refuted(Exception):
    """A witness does not show what it is offered for."""


def require(truth: bool | None) -> None:
    if not truth:
        raise Refuted


def number(value: sp.Rational) -> Fraction:
    require(isinstance(value, sp.Rational))
    return Fraction(value.p, value.q)


def nonzero(x: Interval) -> bool:
    return x.positive or x.negative


def determined(rate: Rate) -> bool:
    """Whether the rate is not zero, whatever the first tangents."""
    return nonzero(rate[0]) and all(part == iv.ZERO for part in rate[1:])


class _Lipschitz(Evaluator):
    """Raises unless the expression is Lipschitz on the box: a root is not, near zero."""

    def value(self, expression: sp.Expr) -> Interval:
        if expression.is_Pow and not expression.exp.is_Integer:
            base = self.value(expression.base)
            if not (base.point or base.low > 0):
                raise Pole
        return super().value(expression)


@lru_cache(maxsize=512)
def _positive_parts(expression: sp.Expr) -> Box:
    return dict.fromkeys(expression.atoms(LogGammaSlope, LogitBetaSlope), POSITIVE)


@dataclass
class Walk:
    """Enclosures of the parameters, the state and the draws so far, and of their rates while those are followed.

    A symbol with no enclosure may have any value, and one with no rate is at rest. While rates are followed,
    everything must be Lipschitz on the box.
    """

    box: Box
    radius: Fraction
    hold_noise: bool
    rates: dict[sp.Symbol, Rate] | None = field(default_factory=dict)
    columns: int = 1

    def copy(self) -> "Walk":
        return replace(self, box=dict(self.box), rates=None if self.rates is None else dict(self.rates))

    def values(self, expressions: Iterable[sp.Expr]) -> list[Interval]:
        if self.rates is None:
            on = Evaluator(MPMATH, self.box)
            return [EVERYTHING if (found := on.attempt(part)) is None else found for part in expressions]
        try:
            return list(map(_Lipschitz(MPMATH, self.box, smooth=True).value, expressions))
        except Undefined:
            raise Refuted from None

    def value(self, expression: sp.Expr) -> Interval:
        return self.values([expression])[0]

    def truth(self, condition: sp.Basic) -> bool | None:
        return Evaluator(MPMATH, self.box).truth(condition)

    def rate(self, expression: sp.Expr) -> Rate:
        return self._chain({name: partial(expression, name) for name in self._moving(symbols_in(expression))})

    def _moving(self, names: Iterable[sp.Symbol]) -> list[sp.Symbol]:
        return [name for name in self.rates or () if name in names]

    def _chain(self, partials: Mapping[sp.Symbol, sp.Expr | None]) -> Rate:
        found = (iv.ZERO,) * self.columns
        for name, formula in partials.items():
            assert self.rates is not None
            size = None if formula is None else Evaluator(MPMATH, self.box | _positive_parts(formula)).attempt(formula)
            terms = (iv.multiply(EVERYTHING if size is None else size, part) for part in self.rates[name])
            found = tuple(self._rounded(iv.add(*pair)) for pair in zip(found, terms))
        return found

    def put(self, name: sp.Symbol, value: Interval, rate: Rate = ()) -> None:
        self.box[name] = self._rounded(value)
        if self.rates is not None:
            self.rates.pop(name, None)
            if any(part != iv.ZERO for part in rate):
                self.rates[name] = rate

    def force(self, z: sp.Symbol, value: sp.Expr) -> None:
        self.put(z, self.value(value), self.rate(value))

    def draw(self, z: sp.Symbol, law: Distribution, choice: Choice, reach: tuple[End, End] | None = None) -> None:
        """A draw that has positive probability throughout the box. `reach` is its extent around the chosen value."""
        index, centre = choice
        require(0 <= index < len(outcomes(law)))
        outcome = outcomes(law)[index]
        require(self.value(outcome.weight).positive)
        if outcome.law is None:
            require(reach is None)
            return self.force(z, outcome.low)
        self.values(arguments(law))
        if outcome.law.discrete:
            require(reach is None and centre.is_Integer and outcome.law.support().integer)
            require(self.truth(sp.And(centre >= outcome.low, centre <= outcome.high)))
            self.put(z, Interval(number(centre), number(centre)))
            # At a large count sympy would work out an exact power or factorial, and cannot be interrupted.
            return require(self.value(outcome.law.density(centre if abs(centre) < 1000 else z)).positive)
        self.put(z, self.around(centre, reach))
        self._require_inside(z, outcome)
        if not self.hold_noise:
            self.put(
                z, self.box[z], self._chain({name: slope(law, z, name) for name in self._moving(law.free_symbols)})
            )
        return None

    def around(self, centre: sp.Rational, reach: tuple[End, End] | None = None) -> Interval:
        below, above = reach or (-self.radius, self.radius)
        return Interval(number(centre) + below, number(centre) + above)

    def _require_inside(self, z: sp.Symbol, outcome: Outcome) -> None:
        assert outcome.law is not None
        for end, way in ((outcome.low, 1), (outcome.high, -1)):
            require(bool(end.is_infinite) or self.value(way * (z - end)).positive)
        if written_out(outcome.law):
            require(self.value(outcome.law.density(z)).positive)

    def move(self, following: Mapping[sp.Symbol, sp.Expr]) -> None:
        """Goes to the next state, and forgets what was known about this step's expressions."""
        moved = zip(following, self.values(following.values()), [self.rate(value) for value in following.values()])
        self.box = {name: side for name, side in self.box.items() if name.is_Symbol}
        for x, value, rate in moved:
            self.put(x, value, rate)

    def _rounded(self, x: Interval) -> Interval:
        """Rounds outwards, far below the radius, or the fractions would grow with every step."""
        bits = 2 * self.radius.denominator.bit_length() + 64

        def long(end: End) -> bool:
            return iv.finite(end) and end.denominator.bit_length() > 2 * bits

        low = Fraction(x.low * 2**bits // 1, 2**bits) if long(x.low) else x.low
        high = -Fraction(-x.high * 2**bits // 1, 2**bits) if long(x.high) else x.high
        return Interval(low, high, x.low_open, x.high_open)
