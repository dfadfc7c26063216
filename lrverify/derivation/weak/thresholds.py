"""Point masses at the jumps that a parameter moves (Heidergott and Vazquez-Abad, Example 8).

If G jumps where a draw of density f equals t(theta), the derivative gains f(t)*t'*(G(t-) - G(t+)).
"""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, normalised, sided
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Part, Term, at, downstream, moves, times
from lrverify.derivation.zeros import Zeros, zeros
from lrverify.symbolic.algebra import is_zero, negation, symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.linear import affine


def seamless(level: sp.Expr, expressions: Iterable[sp.Expr]) -> bool:
    """Whether the level is a graph, across which the formulas on its two sides agree."""
    for name in sorted(symbols_in(level), key=str):
        line = affine(level, name)
        if line is not None and line[1].is_Rational and line[1] != 0:
            steps = (sided(part, level, 1) - sided(part, level, -1) for part in expressions)
            try:
                return all(is_zero(step.xreplace({name: -line[0] / line[1]})) for step in steps)
            except TypeError:  # a branch has no value there
                return False
    return False


def _pivot(stage: Stage, level: sp.Expr) -> tuple[sp.Symbol, Zeros] | None:
    """The draw to solve for: one with a density, on which no other draw in the level depends."""
    options = []
    for z, law in reversed(list(stage.laws.items())):
        if z in symbols_in(level) and law.continuous and symbols_in(level).isdisjoint(downstream(stage.laws, z)):
            if (found := zeros(level, z)) is not None:
                options.append((z, found))
    return min(options, key=lambda option: len(option[1].divisors), default=None)


def _point_masses(stage: Stage, z: sp.Symbol, root: sp.Expr, level: sp.Expr) -> Term:
    law = stage.laws[z]
    support = law.support()
    ends = ((sp.Gt, support.low), (sp.Lt, support.high))
    inside = sp.And(*(side(root, end) for side, end in ends if not end.is_infinite))
    weights = times(sp.Piecewise((law.density(root), inside), (0, True)), stage.rates(root))
    return Term(z, "threshold", weights, at(root, point=True, side=-1), at(root, point=True, side=1), levels=(level,))


def limits(term: Term, part: Part, expression: sp.Basic) -> list[sp.Basic]:
    """Formulas, one of which is the expression's value when the draw is `part.drawn`, approached from its side."""
    options, point = [expression], {term.draw: part.drawn}
    for level in term.levels:
        slope = derivative(level, term.draw)
        if slope.is_Rational:
            options = [sided(option, level, part.side * int(sp.sign(slope))) for option in options]
        else:
            beside = [sided(option, level, side) for option in options for side in (1, -1)]
            options = beside if is_zero(level.xreplace(point)) else [*beside, *options]
    return [option.xreplace(point) for option in dict.fromkeys(options)]


def threshold_terms(stage: Stage) -> tuple[list[Term], list[sp.Basic]]:
    """The terms, and the conditions under which they account for every jump that moves."""
    terms: list[Term] = []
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
            same = [i for i, term in enumerate(terms) if term.draw == z and is_zero(term.plus.value - root)]
            if same:
                terms[same[0]] = replace(terms[same[0]], levels=(*terms[same[0]].levels, level))
            else:
                terms.append(_point_masses(stage, z, root, level))
    return [term for term in terms if not term.idle], [part for part in dict.fromkeys(provided) if part != sp.true]
