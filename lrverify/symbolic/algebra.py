"""Exact algebra that is safe and quick on any expression of a model.

sympy's polynomial routines read exp(0.999*x) as the 999th power of exp(x/1000), so everything that
is not a sum, a product or a small whole power is hidden from them first.
"""

from collections.abc import Callable, Container
from functools import lru_cache

import sympy as sp

from lrverify.symbolic.functions import symbol

_LARGEST_DEGREE, _MOST_TERMS = 12, 400


@lru_cache(maxsize=1 << 15)
def symbols_in(expression: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols, remembered."""
    return frozenset(expression.free_symbols)


@lru_cache(maxsize=1 << 14)
def gap(relation: sp.Rel) -> sp.Expr:
    """The side that the relation says is larger, less the other."""
    return relation.rhs - relation.lhs if isinstance(relation, sp.Lt | sp.Le) else relation.lhs - relation.rhs


@lru_cache(maxsize=8192)
def negation(condition: sp.Basic) -> sp.Basic:
    return sp.Not(condition).to_nnf(simplify=False)


def conjuncts(condition: sp.Basic) -> tuple[sp.Basic, ...]:
    """The parts of a conjunction, in the same order in every process. `And.make_args` gives a set."""
    return condition.args if isinstance(condition, sp.And) else (condition,)


def _small_power(expression: sp.Expr) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= _LARGEST_DEGREE)


def _terms_when_expanded(expression: sp.Expr) -> int:
    sizes = [_terms_when_expanded(part) for part in expression.args]
    if expression.is_Pow:
        return int(sp.binomial(sizes[0] + abs(expression.exp) - 1, abs(expression.exp)))
    return sum(sizes) if expression.is_Add else int(sp.prod(sizes))


def _as_rational_function(expression: sp.Expr, change: Callable[[sp.Expr, sp.Expr], sp.Basic]) -> sp.Basic:
    """Applies `change` to the numerator and denominator, unless they would be too long to expand."""
    hidden: dict[sp.Expr, sp.Symbol] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul or _small_power(part):
            return part.func(*map(hide, part.args))
        return hidden.setdefault(part, symbol(f"#{len(hidden)}"))

    top, bottom = hide(expression).as_numer_denom()
    if max(_terms_when_expanded(top), _terms_when_expanded(bottom)) > _MOST_TERMS:
        raise OverflowError
    return change(top, bottom).xreplace({name: part for part, name in hidden.items()})


@lru_cache(maxsize=8192)
def as_fraction(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """An expanded numerator, and a denominator left as a product."""
    try:
        top, bottom = _as_rational_function(expression, lambda top, bottom: sp.Tuple(sp.expand(top), bottom))
    except OverflowError:
        return expression, sp.S.One
    return top, bottom


@lru_cache(maxsize=4096)
def factored(expression: sp.Expr) -> sp.Expr:
    """The expression as a product of irreducible factors, equal to it wherever it is defined."""
    try:
        return _as_rational_function(expression, lambda top, bottom: sp.factor(top) / sp.factor(bottom))
    except OverflowError:
        return expression


def is_zero(expression: sp.Expr) -> bool:
    """Whether the expression cancels to zero by the rules of fractions and powers. False decides nothing."""
    if expression == 0 or as_fraction(expression)[0] == 0:
        return True
    top = as_fraction(expression)[0]
    return top.has(sp.exp, sp.Pow) and as_fraction(_with_factored_exponents(sp.powsimp(top, combine="exp")))[0] == 0


def _with_factored_exponents(expression: sp.Expr) -> sp.Expr:
    return expression.replace(sp.exp, lambda power: sp.exp(factored(power)))


def integer_valued(expression: sp.Expr, integers: Container[sp.Symbol]) -> bool:
    """Whether the form of the expression makes it whole when the given symbols are."""
    if expression.is_Integer or isinstance(expression, sp.floor | sp.ceiling | sp.sign):
        return True
    if expression.is_Symbol:
        return expression in integers
    if isinstance(expression, sp.Piecewise):
        return all(integer_valued(value, integers) for value, _ in expression.args)
    if expression.is_Pow:
        return bool(expression.exp.is_Integer and expression.exp > 0) and integer_valued(expression.base, integers)
    closed = isinstance(expression, sp.Add | sp.Mul | sp.Max | sp.Min | sp.Abs)
    return closed and all(integer_valued(part, integers) for part in expression.args)
