"""Solving for a draw, by undoing one operation at a time."""

import sympy as sp

from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.symbolic.functions import Root
from lrverify.symbolic.linear import affine
from lrverify.symbolic.printing import plain

Solution = tuple[sp.Expr, tuple[sp.Basic, ...]]


def _undone(expression: sp.Expr, z: sp.Symbol, target: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, Solution]]:
    """The operand that holds z, with each value of it that makes the expression equal the target."""
    if isinstance(expression, Root) and z in expression.equation.free_symbols:
        inside = (target >= expression.low, target <= expression.high)
        return [(expression.equation.xreplace({expression.unknown: target}), (sp.S.Zero, inside))]
    holding = [argument for argument in expression.args if z in argument.free_symbols]
    inner = holding[0]
    if len(holding) > 1:
        return []
    if isinstance(expression, sp.Add):
        return [(inner, (target - (expression - inner), ()))]
    if isinstance(expression, sp.Mul):
        facts.rely_on_nonzero(expression / inner)
        return [(inner, (target * inner / expression, ()))]
    if isinstance(expression, sp.Pow) and inner == expression.exp:
        facts.rely_on(sp.And(expression.base > 0, sp.Ne(expression.base, 1)))
        return [(inner, (sp.log(target) / sp.log(expression.base), (target > 0,)))]
    if isinstance(expression, sp.Pow):
        power = expression.exp
        if power == -1:
            return [(inner, (1 / target, ()))]
        if power.is_odd:
            return [(inner, (target * (target**2) ** ((1 / power - 1) / 2), ()))]
        facts.rely_on_nonzero(power)
        if not power.is_Rational:
            facts.rely_on(inner >= 0)
        return [(inner, (sign * target ** (1 / power), (target > 0,))) for sign in ((1, -1) if power.is_even else (1,))]
    table: dict[type, Solution] = {
        sp.exp: (sp.log(target), (target > 0,)),
        sp.log: (sp.exp(target), ()),
        sp.tanh: ((sp.log(1 + target) - sp.log(1 - target)) / 2, (target > -1, target < 1)),
        sp.atan: (sp.tan(target), (target > -sp.pi / 2, target < sp.pi / 2)),
    }
    return [(inner, table[expression.func])] if expression.func in table else []


def solutions(expression: sp.Expr, z: sp.Symbol, target: sp.Expr, facts: Facts) -> list[Solution]:
    """Every z at which the expression equals the target, each with the conditions under which it exists.

    A finite number of targets may be missed, which is harmless for a draw with a density.
    """
    if (line := affine(expression, z)) is not None:
        facts.rely_on_nonzero(line[1])
        return [((target - line[0]) / line[1], ())]
    steps = _undone(expression, z, target, facts)
    if not steps:
        raise NoFormula(f"{plain(expression)} cannot be solved for {z}")
    return [
        (solution, (*conditions, *further))
        for inner, (value, conditions) in steps
        if sp.false not in conditions
        for solution, further in solutions(inner, z, value, facts)
    ]
