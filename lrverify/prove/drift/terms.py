"""Functions of the state as sums of coefficient * exp(exponent), so that a large factor can be divided out."""

from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import affine, spread

Terms = dict[sp.Expr, sp.Expr]  # exponent: coefficient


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
