"""Bounds of the form |e| <= sum of slope*|x| + offset, at every value of the state and the noise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import sympy as sp

from lrverify.prove.drift.majorants import curve
from lrverify.prove.drift.result import unbounded
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root
from lrverify.symbolic.linear import spread


@dataclass(frozen=True)
class Envelope:
    """The slopes and the offset are not negative. They may mention anything: bounding them is a later step."""

    offset: sp.Expr
    slopes: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def times(self, factor: sp.Expr) -> "Envelope":
        return Envelope(factor * self.offset, {x: factor * slope for x, slope in self.slopes.items()})


def _combined(parts: Sequence[Envelope], join: Callable[..., sp.Expr] = sp.Add) -> Envelope:
    names = dict.fromkeys(x for part in parts for x in part.slopes)
    slopes = {x: join(*(part.slopes.get(x, sp.S.Zero) for part in parts)) for x in names}
    return Envelope(sp.Add(*(part.offset for part in parts)), slopes)


def _by_cases(parts: Sequence[Envelope], conditions: Sequence[sp.Basic]) -> Envelope:
    """The offsets are not added, since a branch may have no value where another is taken."""

    def chosen(*values: sp.Expr) -> sp.Expr:
        return sp.Piecewise(*zip(values, conditions))

    return Envelope(chosen(*(part.offset for part in parts)), _combined(parts, chosen).slopes)


def linear_part(expression: sp.Expr, states: Sequence[sp.Symbol]) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """The coefficient of each state among the terms that have it as a plain factor, and the other terms."""
    coefficients, rest = dict.fromkeys(states, sp.S.Zero), sp.S.Zero
    for term in sp.Add.make_args(spread(expression)):
        x = next((x for x in states if x in sp.Mul.make_args(term)), None)
        if x is None:
            rest += term
        else:
            coefficients[x] += term / x
    return coefficients, rest


def envelope(setting: Setting, expression: sp.Expr, share: sp.Rational) -> Envelope:
    """An envelope in the unbounded states. A root y of g(y) = s is bounded by share*|s| plus a constant."""
    states = unbounded(setting)

    def of(e: sp.Expr) -> Envelope:
        if symbols_in(e).isdisjoint(states):
            return Envelope(sp.Abs(e))
        if e.is_Symbol or e.is_Add or e.is_Mul:
            coefficients, rest = linear_part(e, states)
            linear = Envelope(sp.S.Zero, {x: sp.Abs(c) for x, c in coefficients.items() if c != 0})
            return _combined([linear, *map(of_product, sp.Add.make_args(rest))])
        if isinstance(e, sp.Abs | sp.floor | sp.ceiling):
            return _combined([of(e.args[0]), Envelope(sp.Integer(not isinstance(e, sp.Abs)))])
        if isinstance(e, sp.Piecewise):
            return _by_cases([of(value) for value, _ in e.args], [condition for _, condition in e.args])
        if isinstance(e, sp.Max | sp.Min):
            return _combined([of(value) for value in e.args], sp.Max)
        if e.is_Pow and e.exp.is_Rational and 0 < e.exp < 1:
            return _combined([_of_power(term, e.exp, states) for term in sp.Add.make_args(spread(e.base))])
        if isinstance(e, sp.log) and setting.ledger.nonnegative(e.args[0] - 1, setting.step, 10):
            return of(sp.sqrt(e.args[0]))
        if isinstance(e, Root) and (found := curve(setting, e)) is not None:
            excess = setting.ledger.supremum(sp.Abs(found.value) - share * sp.Abs(found.level), found.region, 1)
            if excess is not None:
                return _combined([of(found.input).times(share), Envelope(max(excess, sp.S.Zero))])
        return Envelope(sp.Abs(e))

    def of_product(e: sp.Expr) -> Envelope:
        factors = sp.Mul.make_args(e)
        for i, factor in enumerate(factors):
            if not factor.is_Add and (growing := of(factor)).slopes:
                return growing.times(sp.Abs(sp.Mul(*factors[:i], *factors[i + 1 :])))
        return Envelope(sp.Abs(e))

    return of(expression)


def _of_power(term: sp.Expr, power: sp.Rational, states: Sequence[sp.Symbol]) -> Envelope:
    """|term|**power, using |x|**s <= 1 + max(1, |x|)**(s - 1) * |x| for 0 < s < 1."""
    constant, moving = term.as_independent(*states, as_Add=False)
    base, degree = moving.as_base_exp()
    x = base.args[0] if isinstance(base, sp.Abs) else base
    if x not in states or not (degree.is_Rational and 0 < degree * power <= 1):
        return Envelope(sp.Abs(term) ** power)
    slope = sp.Max(1, sp.Abs(x)) ** (degree * power - 1)
    return Envelope(sp.Integer(slope != 1), {x: slope}).times(sp.Abs(constant) ** power)
