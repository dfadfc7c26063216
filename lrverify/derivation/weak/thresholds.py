"""Point masses at the jumps that a parameter moves (Heidergott and Vazquez-Abad, Example 8).

If G jumps where a draw of density f equals t(theta), the derivative gains f(t)*t'*(G(t-) - G(t+)).
"""

from collections.abc import Iterable, Iterator

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, normalised, sided, surfaces
from lrverify.derivation.weak.contexts import matters
from lrverify.derivation.weak.stage import VALUE, Stage, unfolded
from lrverify.derivation.weak.terms import Part, Term, at, downstream, moves, times
from lrverify.derivation.zeros import Zeros, zeros
from lrverify.symbolic.algebra import is_zero, negation, symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.linear import affine


def seamless(level: sp.Expr, expressions: Iterable[sp.Expr]) -> bool:
    """Whether the level is a graph, on which the formulas of its two sides agree with that of a tie."""
    for name in sorted(symbols_in(level), key=str):
        line = affine(level, name)
        if line is not None and line[1].is_Rational and line[1] != 0:
            steps = (sided(part, level, side) - sided(part, level, 0) for part in expressions for side in (1, -1))
            try:
                return all(_vanishes(step, {name: -line[0] / line[1]}) for step in steps)
            except TypeError:  # a branch has no value there
                return False
    return False


def _vanishes(step: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> bool:
    """Another switch at the same place would be read on its surface, and could hide the jump."""
    for surface in surfaces(step):
        if surface.kind != "kink" and not symbols_in(surface.level).isdisjoint(point):
            there = surface.level.xreplace(point)
            if surface.kind != "switch" or is_zero(there) or (symbols_in(there) and _signed(there)):
                return False
    return is_zero(step.xreplace(point))


def _signed(expression: sp.Expr) -> bool:
    return bool(expression.is_nonnegative or expression.is_nonpositive)


def _pivot(stage: Stage, level: sp.Expr) -> tuple[sp.Symbol, Zeros] | None:
    """The draw to solve for: one with a density, on which no other draw in the level depends."""
    options = []
    for z, law in reversed(list(stage.laws.items())):
        free = z in symbols_in(level) and law.continuous and symbols_in(level).isdisjoint(downstream(stage.laws, z))
        if free and (found := zeros(level, z)) is not None:
            options.append((z, found))
    return min(options, key=lambda option: len(option[1].divisors), default=None)


def _real(root: sp.Expr) -> Iterator[sp.Basic]:
    """Conditions without which the root is no real number."""
    for surface in surfaces(root):
        node = surface.blame
        if surface.guard == sp.true and surface.kind in ("pole", "cusp") and isinstance(node, sp.log | sp.Pow):
            whole = node.is_Pow and node.exp.is_Integer
            yield (sp.Ne if whole else sp.Gt if surface.kind == "pole" else sp.Ge)(surface.level, 0)


def _point_masses(stage: Stage, z: sp.Symbol, root: sp.Expr, levels: list[sp.Expr]) -> Term:
    law, unknown = stage.laws[z], [z, VALUE, *downstream(stage.laws, z)]
    support = law.support()
    ends = ((sp.Gt, support.low), (sp.Lt, support.high))
    felt = sp.Or(*(matters(level, stage.expressions, unknown) for level in levels))
    where = sp.And(felt, *_real(root), *(side(root, end) for side, end in ends if not end.is_infinite))
    weights = times(sp.Piecewise((law.density(root), where), (0, True)), stage.rates(root))
    below, above = (at(root, point=True, side=side) for side in (-1, 1))
    return Term(z, "threshold", weights, below, above, levels=tuple(levels), where=where)


def limits(term: Term, part: Part, expression: sp.Basic) -> list[sp.Basic]:
    """Formulas, one of which is the expression's value when the draw is `part.drawn`, approached from its side."""
    options, point = [unfolded(expression) if term.levels else expression], {term.draw: part.drawn}
    for level in term.levels:
        slope, vanishes = derivative(level, term.draw), is_zero(level.xreplace(point))
        if vanishes and slope.is_Rational and slope != 0:
            options = [sided(option, level, part.side * int(sp.sign(slope))) for option in options]
        else:
            beside = [sided(option, level, side) for option in options for side in (1, -1)]
            options = beside if vanishes else [*beside, *options]
    return [option.xreplace(point) for option in dict.fromkeys(options)]


def threshold_terms(stage: Stage) -> tuple[list[Term], list[sp.Basic]]:
    """The terms, and the conditions under which they account for every jump that moves."""
    crossings: dict[tuple[sp.Symbol, sp.Expr], list[sp.Expr]] = {}
    provided, done = [], set()
    for surface in stage.surfaces:
        level = surface.level
        if surface.kind not in ("switch", "lattice") or not moves(stage.rates, level):
            continue
        unused = negation(surface.guard) if symbols_in(surface.guard).isdisjoint(stage.moving) else sp.false
        if surface.kind == "lattice":
            argument = level + WHOLE
            provided.append(sp.Or(unused, argument > sp.floor(argument)))
            continue
        if normalised(level)[1] in done or seamless(level, stage.expressions):
            continue
        if (pivot := _pivot(stage, level)) is None:
            provided.append(sp.Or(unused, sp.Ne(level, 0)))
            continue
        done.add(normalised(level)[1])
        z, found = pivot
        provided += [sp.Or(sp.Ne(divisor, 0), sp.Ne(level, 0)) for divisor in found.divisors]
        for root in found.values:
            same = (key for key in crossings if key[0] == z and is_zero(key[1] - root))
            crossings.setdefault(next(same, (z, root)), []).append(level)
    terms = [_point_masses(stage, z, root, levels) for (z, root), levels in crossings.items()]
    return [term for term in terms if not term.idle], [part for part in dict.fromkeys(provided) if part != sp.true]
