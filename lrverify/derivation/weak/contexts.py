"""Where a comparison matters: the conditions under which the formulas around it let it through."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

import sympy as sp

from lrverify.derivation.surfaces import normalised
from lrverify.symbolic.algebra import conjuncts, negation, symbols_in
from lrverify.symbolic.functions import Root, indicated

Context = tuple[sp.Basic, ...]


def matters(level: sp.Expr, expressions: Iterable[sp.Basic], unknown: Collection[sp.Symbol]) -> sp.Basic:
    """A condition, free of the `unknown` symbols, without which no switch on this level affects the expressions."""
    shape, options = normalised(level)[1], []
    for expression in expressions:
        if expression.has(Root) and any(
            symbols_in(root.equation) & symbols_in(level) for root in _switching(expression)
        ):
            return sp.true
        for other, context in _comparisons(expression):
            if other == shape:
                parts = (part for whole in context for part in conjuncts(whole.to_nnf(simplify=False)))
                options.append(sp.And(*(part for part in parts if symbols_in(part).isdisjoint(unknown))))
    return sp.Or(*options) if options else sp.true


def _switching(expression: sp.Basic) -> list[Root]:
    return [root for root in expression.atoms(Root) if root.has(sp.Piecewise, sp.sign)]


@lru_cache(maxsize=1024)
def _comparisons(expression: sp.Basic) -> tuple[tuple[sp.Expr, Context], ...]:
    return tuple(_walk(expression, ()))


def _walk(node: sp.Basic, context: Context) -> Iterator[tuple[sp.Expr, Context]]:
    if node.is_Relational or isinstance(node, sp.sign):
        yield normalised(node.lhs - node.rhs if node.is_Relational else node.args[0])[1], context
    for part, needed in _parts(node):
        yield from _walk(part, (*context, *needed))


def _parts(node: sp.Basic) -> Iterator[tuple[sp.Basic, Context]]:
    """Each operand, with what the others must be for it to count."""
    if isinstance(node, sp.Piecewise):
        passed: Context = ()
        for value, condition in node.args:
            yield from ((condition, passed), (value, (*passed, condition)))
            passed = (*passed, negation(condition))
    elif isinstance(node, sp.ITE):
        test, one, other = node.args
        yield from ((test, ()), (one, (test,)), (other, (negation(test),)))
    else:
        for i, part in enumerate(node.args):
            others = (*node.args[:i], *node.args[i + 1 :])
            if isinstance(node, sp.And | sp.Or):
                yield part, others if isinstance(node, sp.And) else tuple(map(negation, others))
            else:
                masks = map(indicated, others) if isinstance(node, sp.Mul) else ()
                yield part, tuple(mask for mask in masks if mask is not None)
