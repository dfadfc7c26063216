"""Pieces of formula that several families share."""

from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from lrverify.symbolic.draws import Draw, Primitive
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.switches import less_than

# Past this, sympy would spell a gamma function out as a factorial with hundreds of digits.
_LARGEST_FACTORIAL = 30


def whole(order: Any) -> bool:
    """Whether `order` is one of the numbers 0, 1, 2, ..."""
    order = sp.sympify(order, strict=True)
    return bool(order.is_Integer and order >= 0)


def log(positive: sp.Expr) -> sp.Expr:
    """The logarithm of a quantity that cannot be negative, with reciprocals and exponentials undone."""
    if positive == 0:
        return -sp.oo
    if isinstance(positive, sp.exp):
        return positive.args[0]
    if isinstance(positive, sp.Pow) and positive.exp == -1:
        return -log(positive.base)
    return sp.log(positive)


def loggamma(argument: sp.Expr) -> sp.Expr:
    return sp.loggamma(argument, evaluate=not (argument.is_Rational and argument > _LARGEST_FACTORIAL))


def rising(start: sp.Expr, factors: sp.Expr) -> sp.Expr:
    """gamma(start + factors)/gamma(start), as a product where `factors` is a whole number."""
    if whole(factors):
        return sp.Mul(*(start + i for i in range(int(factors))))
    return sp.gamma(start + factors) / sp.gamma(start)


def homogeneous(degree: int, *variables: sp.Expr) -> sp.Expr:
    """The sum of all monomials of a degree: the divided difference of a power, free of 0/0."""
    return sp.Add(*(sp.Mul(*factors) for factors in combinations_with_replacement(variables, degree)))


def softplus(x: sp.Expr) -> sp.Expr:
    """log(1 + exp(x)), in a form that does not overflow."""
    return sp.Max(x, 0) + sp.log(1 + sp.exp(-sp.Abs(x)))


def exponential_of(logarithm: sp.Expr) -> sp.Expr:
    """exp of a sum, written as the product that a textbook would print."""
    if isinstance(logarithm, sp.Piecewise):
        return sp.Piecewise(*((exponential_of(value), when) for value, when in logarithm.args))
    if any(large.is_number for large in logarithm.atoms(sp.loggamma)):
        return sp.exp(logarithm)
    factors, rest = [], []
    for term in sp.Add.make_args(logarithm):
        logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log | sp.loggamma)]
        if len(logs) != 1:
            rest.append(term)
            continue
        inner = logs[0].args[0]
        factors.append((inner if isinstance(logs[0], sp.log) else sp.gamma(inner)) ** (term / logs[0]))
    return sp.Mul(*factors) * sp.exp(sp.Add(*rest))


def draw(z: sp.Symbol, tag: str, kind: Primitive, *arguments: sp.Expr) -> Draw:
    """A primitive draw for the sampler of `z`, named after it."""
    return Draw(symbol(f"{z.name}#{tag}"), kind, arguments)


def chosen(u: sp.Expr, probabilities: tuple[sp.Expr, ...], values: list[sp.Expr]) -> sp.Expr:
    """The value that a uniform `u` selects when the probabilities are laid end to end."""
    bounds = [less_than(u, sp.Add(*probabilities[: i + 1])) for i in range(len(values) - 1)]
    return sp.Piecewise(*zip(values, [*bounds, sp.true]))
