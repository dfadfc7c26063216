"""Sums and products, read by their form."""

from collections.abc import Iterator
from itertools import product

import sympy as sp


def spread(expression: sp.Expr) -> sp.Expr:
    """The expression with products distributed over sums, so that like terms cancel. Nothing else is touched."""
    if isinstance(expression, sp.Add):
        return sp.Add(*map(spread, expression.args))
    if isinstance(expression, sp.Mul):
        choices = product(*(sp.Add.make_args(spread(factor)) for factor in expression.args))
        return sp.Add(*(sp.Mul(*choice) for choice in choices))
    return expression


def cancelled(expression: sp.Basic) -> sp.Basic:
    """The expression with each sum spread where that shortens it. A relation comes to compare with 0."""
    compared = expression.replace(lambda node: node.is_Relational, lambda node: node.func(node.lhs - node.rhs, 0))
    return compared.replace(lambda node: node.is_Add, lambda total: min(total, spread(total), key=sp.count_ops))


def affine(expression: sp.Basic, z: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, b), both free of z, if the expression is a + b*z by its form."""
    if z not in expression.free_symbols:
        return expression, sp.S.Zero
    if expression == z:
        return sp.S.Zero, sp.S.One
    if isinstance(expression, sp.Add):
        parts = [part for term in expression.args if (part := affine(term, z)) is not None]
        whole = len(parts) == len(expression.args)
        return (sp.Add(*(a for a, _ in parts)), sp.Add(*(b for _, b in parts))) if whole else None
    if isinstance(expression, sp.Mul):
        constant, varying = expression.as_independent(z, as_Add=False)
        if not isinstance(varying, sp.Mul) and (part := affine(varying, z)) is not None:
            return constant * part[0], constant * part[1]
    return None


def affine_parts(node: sp.Basic, z: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The largest parts of an expression that are affine in z."""
    if z not in node.free_symbols:
        return
    if isinstance(node, sp.Rel):
        node = node.lhs - node.rhs
    if (line := affine(node, z)) is not None:
        yield line
    else:
        yield from (line for argument in node.args for line in affine_parts(argument, z))
