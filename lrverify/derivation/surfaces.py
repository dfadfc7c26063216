"""The surfaces on which an expression changes formula or stops being smooth.

sympy's `diff`, `singularities` and `solveset` all miss jumps, so these come from walking the tree.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Literal

import sympy as sp

from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, derivative, indicated, symbol
from lrverify.symbolic.linear import spread
from lrverify.symbolic.switches import branches

Kind = Literal["kink", "switch", "lattice", "pole", "cusp"]

WHOLE = symbol("#k")
_ANALYTIC = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc)
_SINGULAR_AT_ZERO = (sp.log, sp.gamma, sp.loggamma, sp.polygamma)


@dataclass(frozen=True)
class Surface:
    """The set where `level` is zero, at which the node `blame` is not analytic. It is evaluated where `guard` holds.

    A `kink` (Max, Min, Abs) and a `cusp` (a fractional power) are continuous. A `switch` (a comparison, sign),
    a `lattice` (floor, ceiling) and a `pole` may jump. The level of a lattice mentions `WHOLE`, which stands for
    any integer. A function that is not known here has a pole of level 0, that is, everywhere.
    """

    level: sp.Expr
    kind: Kind
    blame: sp.Basic
    guard: sp.Basic = sp.true


@lru_cache(maxsize=4096)
def surfaces(expression: sp.Basic, inside_roots: bool = True) -> tuple[Surface, ...]:
    """The surfaces of an expression or a condition, innermost first."""
    return tuple(dict.fromkeys(_walk(expression, sp.true, inside_roots)))


def _walk(node: sp.Basic, guard: sp.Basic, inside_roots: bool) -> Iterator[Surface]:
    if not symbols_in(node):
        return
    if isinstance(node, Root):
        yield from _of_root(node, guard) if inside_roots else ()
    elif isinstance(node, sp.Piecewise):
        for (value, condition), (_, selected) in zip(node.args, branches(node)):
            for found in _walk(condition, guard, inside_roots):
                own = found.blame == condition and indicated(node) is not None
                yield Surface(found.level, found.kind, node, found.guard) if own else found
            yield from _walk(value, sp.And(guard, selected), inside_roots)
    else:
        masks = [indicated(part) for part in node.args if isinstance(node, sp.Mul) and indicated(part) is not None]
        for part in node.args:
            masked = guard if indicated(part) is not None else sp.And(guard, *masks)
            yield from _walk(part, masked, inside_roots)
        yield from (Surface(level, kind, node, guard) for level, kind in _own(node))


def _own(node: sp.Basic) -> list[tuple[sp.Expr, Kind]]:
    if node.is_Relational:
        return [(node.lhs - node.rhs, "switch")]
    if isinstance(node, sp.Max | sp.Min):
        return [(b - a, "kink") for a, b in combinations(node.args, 2)]
    if isinstance(node, sp.Abs | sp.sign):
        return [(node.args[0], "kink" if isinstance(node, sp.Abs) else "switch")]
    if isinstance(node, sp.floor | sp.ceiling):
        return [(node.args[0] - WHOLE, "lattice")]
    if isinstance(node, sp.Pow):
        if not symbols_in(node.base) or (node.exp.is_Integer and node.exp > 0):
            return [] if node.base != 0 else [(node.exp, "pole")]
        return [(node.base, "pole" if node.exp.is_Rational and node.exp < 0 else "cusp")]
    if isinstance(node, _SINGULAR_AT_ZERO):
        return [(node.args[-1], "pole")]
    if isinstance(node, sp.tan | sp.cot):
        return [((sp.cos if isinstance(node, sp.tan) else sp.sin)(node.args[0]), "pole")]
    known = isinstance(node, (sp.Add, sp.Mul, sp.Symbol, sp.logic.boolalg.Boolean, *_ANALYTIC))
    return [] if known else [(sp.S.Zero, "pole")]


def _of_root(root: Root, guard: sp.Basic) -> Iterator[Surface]:
    """The surfaces of the equation at its solution, and the cusp at which the implicit function theorem fails."""
    solved = {root.unknown: root}
    for found in surfaces(root.equation):
        blame = found.blame.xreplace(solved)
        yield Surface(found.level.xreplace(solved), found.kind, blame, sp.And(guard, found.guard.xreplace(solved)))
    yield Surface(derivative(root.equation, root.unknown).xreplace(solved), "cusp", root, guard)


@lru_cache(maxsize=8192)
def normalised(level: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """(c, l) with level = c*l, such that levels which differ by a rational factor share l."""
    terms = sp.Add.make_args(spread(level))
    leading = min((t.as_coeff_Mul() for t in terms if symbols_in(t)), key=lambda t: t[1].sort_key(), default=None)
    factor = leading[0] if leading and leading[0].is_Rational else sp.S.One
    return factor, sp.Add(*(term / factor for term in terms))


def rebuilt(expression: sp.Basic, change: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """Applies `change` to each node from the leaves up, but not inside a `Root`."""
    if not expression.args or isinstance(expression, Root):
        return expression
    if isinstance(expression, sp.Piecewise):
        pieces = [(value, rebuilt(condition, change)) for value, condition in expression.args]
        return sp.Piecewise(*((rebuilt(value, change), when) for value, when in pieces if when != sp.false))
    parts = tuple(rebuilt(part, change) for part in expression.args)
    return change(expression if parts == expression.args else expression.func(*parts))


@lru_cache(maxsize=4096)
def sided(expression: sp.Basic, level: sp.Expr, side: int) -> sp.Basic:
    """The expression where `level` is just above (1) or below (-1) zero, or at it (0).

    Every switch whose level is a rational multiple of this one is replaced by the formula that it takes there.
    """
    factor, shape = normalised(level)

    def sign_of(other: sp.Expr) -> sp.Expr | None:
        own, same = normalised(other)
        return side * sp.sign(own * factor) if same == shape else None

    def resolve(node: sp.Basic) -> sp.Basic:
        if node.is_Relational and (sign := sign_of(node.lhs - node.rhs)) is not None:
            return node.func(sign, 0)
        if isinstance(node, sp.Abs | sp.sign) and (sign := sign_of(node.args[0])) is not None:
            return sign * node.args[0] if isinstance(node, sp.Abs) else sign
        if isinstance(node, sp.floor | sp.ceiling) and (sign := sign_of(node.args[0] - WHOLE)) is not None:
            return WHOLE + (min(sign, 0) if isinstance(node, sp.floor) else max(sign, 0))
        if isinstance(node, sp.Max | sp.Min):
            for a, b in combinations(node.args, 2):
                if (sign := sign_of(a - b)) is not None:
                    beaten = b if bool(sign > 0) == isinstance(node, sp.Max) else a
                    return node.func(*(part for part in node.args if part != beaten))
        return node

    return rebuilt(expression, resolve)
