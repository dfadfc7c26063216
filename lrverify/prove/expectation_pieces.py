"""An expression as a list of switch-free formulas, each with the conditions under which it applies."""

from collections.abc import Collection, Iterable

import sympy as sp

from lrverify.derivation.kernel.facts import possible
from lrverify.prove.region import Region
from lrverify.symbolic.algebra import conjuncts, symbols_in
from lrverify.symbolic.linear import spread
from lrverify.symbolic.switches import BRANCHING, branches, switches

Piece = tuple[sp.Expr, tuple[sp.Basic, ...]]
_MOST_PIECES = 96


def pieces(
    expression: sp.Expr,
    names: Collection[sp.Symbol],
    known: Iterable[sp.Basic] = (),
    smooth: Collection[sp.Symbol] = (),
) -> list[Piece] | None:
    """Splits at every switch that `names` decide. None if there are too many pieces.

    The pieces exclude each other. Those left out contradict `known`, or confine a variable of `smooth`
    to a null set. A floor or a ceiling is left in place.
    """
    known, wanted = tuple(known), set(names)
    done: list[Piece] = []
    waiting: list[Piece] = [(expression, ())]
    while waiting:
        value, conditions = waiting.pop()
        node = next((node for node in switches(value) if _decided_by(node, wanted)), None)
        if node is None:
            done.append((value.replace(sp.exp, lambda power: sp.exp(spread(power))), conditions))
            continue
        for formula, condition in reversed(branches(node)):
            for alternative in _disjoint(condition):
                longer = tuple(dict.fromkeys((*conditions, *alternative)))
                if possible((*known, *longer), smooth):
                    waiting.append((value.xreplace({node: formula}), longer))
        if len(done) + len(waiting) > _MOST_PIECES:
            return None
    return done


def _decided_by(node: sp.Expr, names: set[sp.Symbol]) -> bool:
    return isinstance(node, BRANCHING) and any(symbols_in(condition) & names for _, condition in branches(node))


def _disjoint(condition: sp.Basic) -> list[tuple[sp.Basic, ...]]:
    """The condition as conjunctions of relations that exclude each other."""
    if condition in (sp.true, sp.false):
        return [()] if condition else []
    if isinstance(condition, sp.And | sp.Or):
        first, rest = condition.args[0], condition.func(*condition.args[1:])
        if isinstance(condition, sp.And):
            return [(*a, *b) for a in _disjoint(first) for b in _disjoint(rest)]
        otherwise = _disjoint(sp.Not(first).to_nnf(simplify=False))
        return [*_disjoint(first), *((*a, *b) for a in otherwise for b in _disjoint(rest))]
    return [(condition,)] if condition.is_Relational else _disjoint(condition.to_nnf(simplify=False))


def sides(region: Region) -> tuple[sp.Basic, ...]:
    """The ends of a box as relations, for `pieces` to know."""
    ends = (part for name, span in region.items() for part in conjuncts(span.condition(name)))
    return tuple(part for part in ends if part != sp.true)
