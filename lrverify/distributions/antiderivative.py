"""Antiderivatives of written-out densities: guessed from their factors, and verified by differentiating."""

from collections.abc import Callable, Iterator
from itertools import product

import sympy as sp

from lrverify.symbolic.algebra import as_fraction, factored, is_zero
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.linear import spread

Limits = list[tuple[sp.Basic, sp.Expr]]  # disjoint conditions on the other symbols, each with a limit
_SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf, sp.erfc)


class _NoLimit(Exception):
    pass


def _smooth(expression: sp.Expr, z: sp.Symbol, positive: Callable[[sp.Expr], bool]) -> bool:
    """Whether the form shows the expression to be smooth in z, so that its derivative determines it."""
    if not expression.has(z) or expression == z:
        return True
    if isinstance(expression, sp.Pow | sp.log):
        base = expression.args[0]
        polynomial = isinstance(expression, sp.Pow) and expression.exp.is_Integer and expression.exp > 0
        if not (polynomial or not base.has(z) or positive(base)):
            return False
    elif not isinstance(expression, _SMOOTH):
        return False
    return all(_smooth(argument, z, positive) for argument in expression.args)


def _guesses(term: sp.Expr, z: sp.Symbol) -> Iterator[sp.Expr]:
    """Functions of which the term may be a constant times the derivative."""
    yield z
    for factor in (factor for factor in sp.Mul.make_args(term) if factor.has(z)):
        if isinstance(factor, sp.sin | sp.cos):
            yield (sp.cos if isinstance(factor, sp.sin) else sp.sin)(*factor.args)
        if isinstance(factor, sp.exp):
            yield factor
            slope, rest = derivative(factor.args[0], z), term / factor
            if not slope.has(z) and rest.is_polynomial(z):
                parts = [rest / slope]
                while parts[-1] != 0:
                    parts.append(-derivative(parts[-1], z) / slope)
                yield factor * sp.Add(*parts)
            continue
        base, power = factor.as_base_exp()
        yield factor if power.has(z) else sp.log(base) if power == -1 else base ** (power + 1)
        if power == -1 and (square := base - 1).is_Pow and square.exp == 2:
            yield sp.atan(square.base)


def _of_term(term: sp.Expr, z: sp.Symbol, positive: Callable[[sp.Expr], bool]) -> sp.Expr | None:
    for guess in _guesses(term, z):
        if not _smooth(guess, z, positive) or (slope := derivative(guess, z)) == 0:
            continue
        ratio = sp.S.One if is_zero(term - slope) else factored(sp.powsimp(term / slope, combine="exp"))
        if not ratio.has(z):
            return ratio * guess
    return None


def antiderivative(expression: sp.Expr, z: sp.Symbol, positive: Callable[[sp.Expr], bool]) -> sp.Expr | None:
    """A smooth antiderivative on an interval; `positive` tells which expressions are positive throughout it."""
    top, bottom = as_fraction(expression)
    polynomial = top.is_polynomial(z) and not bottom.has(z)  # Term by term, it needs no division by a coefficient.
    if not polynomial and (whole := _of_term(expression, z, positive)) is not None:
        return whole
    expanded = spread(top / bottom if polynomial else expression)
    parts = [_of_term(term, z, positive) for term in sp.Add.make_args(expanded)]
    return None if None in parts else sp.Add(*parts)


def _by_sign(quantity: sp.Expr, if_positive: sp.Expr, if_negative: sp.Expr) -> Limits:
    return [(quantity > 0, if_positive), (quantity < 0, if_negative)]


def _combined(node: sp.Expr, values: tuple[sp.Expr, ...], z: sp.Symbol) -> Limits:
    """The limit of a node from those of its arguments."""
    infinite, finite = sp.sift(values, lambda value: value in (sp.oo, -sp.oo), binary=True)
    if isinstance(node, sp.Mul) and infinite:
        vanishing = [factor for factor, value in zip(node.args, values) if value == 0 and isinstance(factor, sp.exp)]
        growing = [factor for factor, value in zip(node.args, values) if value in infinite]
        if vanishing and all(part.is_polynomial(z) for part in (*growing, vanishing[0].args[0])):
            return [(sp.true, sp.S.Zero)]
        if 0 in finite:
            raise _NoLimit
        return _by_sign(sp.Mul(*finite), sp.Mul(*infinite), -sp.Mul(*infinite))
    if isinstance(node, sp.Add) and infinite:
        if len(set(infinite)) > 1:
            raise _NoLimit
        return [(sp.true, infinite[0])]
    if isinstance(node, sp.Pow) and values[0] in (0, sp.oo) and not node.exp.has(z):
        return _by_sign(node.exp, values[0], sp.oo if values[0] == 0 else sp.S.Zero)
    value = -sp.oo if isinstance(node, sp.log) and values[0] == 0 else node.func(*values)
    if value not in (sp.oo, -sp.oo) and value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds):
        raise _NoLimit
    return [(sp.true, value)]


def _limits(node: sp.Expr, z: sp.Symbol, end: sp.Expr, some: bool) -> Limits:
    if node == z or not node.has(z):
        return [(sp.true, end if node == z else node)]
    found = []
    for choice in product(*(_limits(argument, z, end, some) for argument in node.args)):
        conditions, values = zip(*choice)
        try:
            found += [(sp.And(*conditions, own), value) for own, value in _combined(node, values, z)]
        except _NoLimit:
            if not some:
                raise
    return [(condition, value) for condition, value in found if condition != sp.false]


def finite_limits(primitive: sp.Expr, z: sp.Symbol, end: sp.Expr, some: bool = False) -> Limits:
    """The cases in which an `antiderivative` is shown to have a finite limit at an end of its interval.

    If one case cannot be settled there are none, unless `some` are enough.
    """
    try:
        cases = _limits(primitive, z, end, some)
    except _NoLimit:
        return []
    return [(condition, value) for condition, value in cases if value not in (sp.oo, -sp.oo)]
