"""The nodes at which an expression changes formula."""

from functools import lru_cache
from itertools import product

import sympy as sp

from lrverify.symbolic.functions import Root, indicated

BRANCHING = (sp.Piecewise, sp.Max, sp.Min, sp.Abs, sp.sign)


@lru_cache(maxsize=4096)
def branches(node: sp.Expr) -> tuple[tuple[sp.Expr, sp.Basic], ...]:
    """(formula, condition) pairs of a `BRANCHING` node. The conditions exclude each other."""
    if isinstance(node, sp.Piecewise):
        pairs = []
        earlier: list[sp.Basic] = []
        for value, condition in node.args:
            pairs.append((value, sp.And(*earlier, condition).to_nnf(simplify=False)))
            earlier.append(sp.Not(condition))
        return tuple(pairs)
    if isinstance(node, sp.Max | sp.Min):
        beats, ties = (sp.Gt, sp.Ge) if isinstance(node, sp.Max) else (sp.Lt, sp.Le)
        values = node.args
        return tuple(
            (value, sp.And(*(ties(value - v, 0) for v in values[:i]), *(beats(value - v, 0) for v in values[i + 1 :])))
            for i, value in enumerate(values)
        )
    (inner,) = node.args
    if isinstance(node, sp.Abs):
        return (inner, inner >= 0), (-inner, inner < 0)
    return (sp.S.One, inner > 0), (sp.S.NegativeOne, inner < 0), (sp.S.Zero, sp.Eq(inner, 0))


@lru_cache(maxsize=8192)
def switches(expression: sp.Basic) -> tuple[sp.Expr, ...]:
    """The `BRANCHING`, floor and ceiling nodes outside any `Root`, innermost first."""
    if isinstance(expression, Root):
        return ()
    inner = [node for part in expression.args for node in switches(part)]
    own = [expression] if isinstance(expression, (*BRANCHING, sp.floor, sp.ceiling)) else []
    return tuple(dict.fromkeys([*inner, *own]))


@lru_cache(maxsize=8192)
def unguarded(expression: sp.Basic) -> frozenset[sp.Expr]:
    """The switches that have a value wherever the expression has one: no `Piecewise` or `Indicator` shields them."""
    if isinstance(expression, sp.Piecewise) or not switches(expression):
        return frozenset(switches(expression)[-1:])
    guards = [part for part in expression.args if expression.is_Mul and indicated(part) is not None]
    own = frozenset([expression]) & frozenset(switches(expression))
    return own.union(*map(unguarded, guards or expression.args))


def less_than(left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """left < right, fit to be the condition of a Piecewise.

    There sympy pairs up all the branches of `right`, and fails on a pair that gives 0/0, though it may never arise.
    """
    if not any(power.exp.is_negative and power.has(sp.Piecewise) for power in right.atoms(sp.Pow)):
        return left < right

    def by_cases(value: sp.Expr) -> sp.Basic:
        # All at once, or sympy would divide by one that is left.
        nodes = list(sp.ordered(value.atoms(sp.Piecewise)))
        if not nodes:
            return sp.false if value.has(sp.nan, sp.zoo) else left < value
        cases = (zip(*choice) for choice in product(*map(branches, nodes)))
        return sp.Or(*(sp.And(*when, by_cases(value.xreplace(dict(zip(nodes, taken))))) for taken, when in cases))

    return by_cases(right)
