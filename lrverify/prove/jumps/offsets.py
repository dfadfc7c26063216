"""Paths that differ from whole numbers only by a few functions of the parameters.

A base stock of 2.5 under Poisson demand is one: each level is a whole number, or that plus or minus the base stock.
"""

from collections.abc import Mapping
from itertools import count, product

import sympy as sp

from lrverify.derivation.surfaces import WHOLE
from lrverify.prove.region import Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import integer_valued, symbols_in
from lrverify.symbolic.linear import spread
from lrverify.symbolic.switches import BRANCHING, branches

Offsets = frozenset[sp.Expr]  # functions of the parameters, one of which differs from the value by a whole number
_MOST_OFFSETS, _EFFORT = 24, 20


def whole_or_never_zero(setting: Setting, level: sp.Expr) -> bool:
    """Whether each offset of the level is 0 or never whole. If it is continuous, such a level keeps its sign."""
    found, region = _offsets(setting, level, _of_states(setting)), setting.near & {WHOLE: Span(integer=True)}
    return found is not None and all(
        offset == 0 or setting.ledger.nonzero(offset - WHOLE, region, _EFFORT) for offset in sorted(found, key=str)
    )


@remembered
def _of_states(setting: Setting) -> Mapping[sp.Symbol, Offsets | None]:
    recursion = setting.recursion
    known = {x: _offsets(setting, start, {}) for x, start in recursion.start.items()}
    for _ in count() if recursion.steps is None else range(recursion.steps):
        later = {x: _union([known[x], _offsets(setting, step, known)]) for x, step in recursion.next.items()}
        if later == known:
            break
        known = later
    return known


def _union(parts: list[Offsets | None]) -> Offsets | None:
    found = frozenset().union(*(part for part in parts if part is not None))
    return None if None in parts or len(found) > _MOST_OFFSETS else found


def _reduced(offset: sp.Expr) -> sp.Expr:
    constant, rest = spread(offset).as_coeff_Add()
    return constant % 1 + rest


def _offsets(setting: Setting, node: sp.Expr, states: Mapping[sp.Symbol, Offsets | None]) -> Offsets | None:
    drawn = setting.step & setting.beginning
    whole = {WHOLE} | {z for z, span in drawn.items() if span.integer and z not in setting.recursion.states}
    if node in states:
        return states[node]
    if integer_valued(node, whole):
        return frozenset({sp.S.Zero})
    if symbols_in(node) <= set(setting.near):
        return frozenset({_reduced(node)})
    if isinstance(node, BRANCHING):
        return _union([_offsets(setting, value, states) for value, _ in branches(node)])
    factor, rest = node.as_coeff_Mul()
    if not node.is_Add and not (factor.is_Integer and factor != 1):
        return None
    parts = [_offsets(setting, part, states) for part in (node.args if node.is_Add else (rest,))]
    if None in parts:
        return None
    return _union([frozenset(_reduced(factor * sp.Add(*terms)) for terms in product(*filter(None, parts)))])
