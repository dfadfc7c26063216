"""Piecewise linear upper bounds on a next state that is implicit, or not linear in the noise."""

from dataclasses import dataclass

import sympy as sp

from lrverify.prove.drift.terms import divided
from lrverify.prove.monotone import trend
from lrverify.prove.obligations import has_value
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.prove.supports import hull_of
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, symbol

LEVEL = symbol("#level")
_Y = symbol("#along")


@dataclass(frozen=True)
class Curve:
    """An expression as a function of one `input`: the pair always is (`level`, `value`) at some point of `region`."""

    input: sp.Expr
    level: sp.Expr
    value: sp.Expr
    region: Region
    variable: sp.Symbol = _Y


def curve(setting: Setting, expression: sp.Expr) -> Curve | None:
    """A root y of g(y) = s is followed along y. A formula in which the state and noise meet in one sum s, along s."""
    moving = {*setting.recursion.states, *setting.recursion.noise}
    if isinstance(expression, Root):
        rest, own = expression.equation.as_independent(expression.unknown, as_Add=True)
        span = hull_of(setting.ledger, setting.step, expression.low, expression.high)
        way = -1 if own.could_extract_minus_sign() else 1
        level = way * own.xreplace({expression.unknown: _Y})
        return Curve(-way * rest, level, _Y, setting.step & {_Y: Span(span.low, span.high)})
    for power in sp.ordered(expression.atoms(sp.Pow, sp.log)):
        total = sp.Add(*(term for term in sp.Add.make_args(power.args[0]) if symbols_in(term) & moving))
        for x in (x for x in setting.recursion.states if total.is_Add and x in total.args):
            value = expression.xreplace({x: _Y - (total - x)})
            if not symbols_in(value) & moving:
                return Curve(
                    total, _Y, value, setting.near & {_Y: setting.ledger.enclose(total, setting.step) or Span()}
                )
    return None


def majorant_of(setting: Setting, x: sp.Symbol, bound: sp.Expr) -> sp.Expr | None:
    """The bound, with the input in place of `LEVEL`, if the next value of x is proved not to exceed it."""
    found = curve(setting, setting.recursion.next[x])
    if found is None or not symbols_in(bound) <= {LEVEL}:
        return None
    slack = divided(bound.xreplace({LEVEL: found.level}) - found.value, (found.variable,))
    proved = has_value(setting.ledger, bound, Region()) and setting.ledger.nonnegative(slack, found.region)
    return bound.xreplace({LEVEL: found.input}) if proved else None


def next_at_most(setting: Setting, V: sp.Expr, majorant: tuple[sp.Symbol, sp.Expr]) -> sp.Expr | None:
    """An upper bound on V at the next state, for a V that does not fall as the majorised coordinate rises."""
    x, bound = majorant
    above = majorant_of(setting, x, bound) if x in setting.states else None
    upwards = Region({**setting.states, x: Span(setting.states[x].low, sp.oo)}) if above is not None else Region()
    rising = None if above is None else trend(V, x, setting.ledger, upwards)
    return V.xreplace({**setting.recursion.next, x: above}) if rising is not None and rising.direction >= 0 else None
