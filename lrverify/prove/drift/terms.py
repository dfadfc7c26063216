"""Functions of the state as sums of coefficient * exp(exponent), so that a large factor can be divided out."""

from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root
from lrverify.symbolic.linear import affine, spread

Terms = dict[sp.Expr, sp.Expr]  # exponent: coefficient
_LARGEST_DEGREE = 8


def exponential_terms(expression: sp.Expr, states: Collection[sp.Symbol]) -> Terms:
    """Like terms are collected. Every term of an exponent mentions one of the states."""
    return dict(_terms(expression, frozenset(states)))


@lru_cache(maxsize=4096)
def _terms(expression: sp.Expr, states: frozenset[sp.Symbol]) -> Terms:
    base, power = expression.as_base_exp()
    if symbols_in(power) & states and not symbols_in(base) & states:
        moving, constant = sp.sift(sp.Add.make_args(spread(power)), lambda t: bool(symbols_in(t) & states), binary=True)
        return {spread(sp.Add(*moving) * sp.log(base)): base ** sp.Add(*constant)}
    parts = [_terms(part, states) for part in expression.args] if expression.is_Add or expression.is_Mul else []
    if all(part.keys() == {0} for part in parts):
        return {sp.S.Zero: expression}
    result = parts[0]
    for part in parts[1:]:
        pairs = [*result.items(), *part.items()]
        if expression.is_Mul:
            pairs = [(e + f, c * d) for e, c in result.items() for f, d in part.items()]
        result = {}
        for exponent, coefficient in pairs:
            result[exponent] = result.get(exponent, sp.S.Zero) + coefficient
    return result


def by_state(exponent: sp.Expr, states: Collection[sp.Symbol]) -> sp.Expr:
    """The exponent with each state written once where it can be, which keeps interval evaluation sharp."""
    total = sp.S.Zero
    for x in states:
        if (line := affine(exponent, x)) is not None:
            exponent, total = line[0], total + line[1] * x
    return total + exponent


def divided(expression: sp.Expr, states: Collection[sp.Symbol]) -> sp.Expr:
    """The expression with x/(1 + x) written as 1 - 1/(1 + x), and so on: intervals bound only the second far out."""
    if expression.is_Atom or isinstance(expression, Root) or symbols_in(expression).isdisjoint(states):
        return expression
    parts = tuple(divided(part, states) for part in expression.args)
    result = expression if parts == expression.args else expression.func(*parts)
    for x in states if result.is_Mul else ():
        constant, moving = result.as_independent(x, as_Add=False)
        top, bottom = sp.fraction(moving)
        if bottom.is_Add and 0 < _degree(bottom, x) <= _degree(top, x) <= _LARGEST_DEGREE:
            divisor = sp.Poly(bottom, x)
            if divisor.LC().is_Rational:
                whole, rest = (part.as_expr() for part in sp.Poly(top, x).div(divisor))
                return constant * whole + constant * rest / bottom
    return result


def _degree(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A bound on the degree in x, which is infinite for anything but a polynomial in its symbols."""
    if expression.is_Symbol or expression.is_Rational:
        return sp.Integer(expression == x)
    if expression.is_Add or expression.is_Mul:
        return (sp.Max if expression.is_Add else sp.Add)(*(_degree(part, x) for part in expression.args))
    whole_power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 0
    return expression.exp * _degree(expression.base, x) if whole_power else sp.oo
