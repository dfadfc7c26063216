"""The weak derivative of any law: from the table by the chain rule, and by Hahn and Jordan where it has no entry."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from lrverify.derivation.score import draw_score
from lrverify.derivation.weak.table import TABLE, extra
from lrverify.derivation.weak.terms import NoWeakDerivative, Rates, Term, Vector, at, moves, times
from lrverify.distributions.base import Distribution
from lrverify.distributions.implicit import beside, breaks
from lrverify.distributions.registry import Mixture
from lrverify.symbolic.algebra import factored, is_zero
from lrverify.symbolic.functions import Indicator, derivative, symbol
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.printing import plain

_ARGUMENT = symbol("#argument")


def law_terms(law: Distribution, z: sp.Symbol, rates: Rates) -> list[Term]:
    """The terms of the derivative of the law of `z`. The values of its atoms must not move."""
    if not any(moves(rates, name) for name in law.free_symbols):
        return []
    if isinstance(law, Mixture):
        terms = _mixture(law, z, rates)
    elif type(law) in TABLE:
        terms = _tabled(law, z, rates)
    elif (atoms := law.atoms()) is not None:
        terms = _choice(z, [(value, mass, None) for value, mass in atoms], rates)
    else:
        terms = _written_out(law, z, rates)
    return [term for term in terms if not term.idle]


def _tabled(law: Distribution, z: sp.Symbol, rates: Rates) -> Iterator[Term]:
    entry, others = TABLE[type(law)]
    for triple in entry(law, z):
        weights = times(triple.factor, rates(triple.argument))
        yield Term(z, "table", weights, triple.plus, triple.minus, triple.extras, triple.provided)
    for keyword in others:
        argument = law.arguments[keyword]
        if moves(rates, argument):
            free = type(law)(**{**law.arguments, keyword: _ARGUMENT})
            score = draw_score(free, z, _ARGUMENT).xreplace({_ARGUMENT: argument})
            yield replace(_hahn_jordan(law, z, times(score, rates(argument))), provided=(argument > 0,))


def _hahn_jordan(law: Distribution, z: sp.Symbol, scores: Vector) -> Term:
    """Lemma 5, whose parts have the densities max(score, 0) and max(-score, 0), up to c, under the law itself.

    They are sampled by weighting two independent draws, which takes neither c nor a quantile: the mean of
    (score(Z) - score(Z*))*(G(Z) - G(Z*))/2 is the covariance of the score and G.
    """
    copy = extra(z)
    varying = [sp.Add(*(part for part in sp.Add.make_args(spread(score)) if part.has(z))) for score in scores]
    weights = tuple((score - score.xreplace({z: copy})) / 2 for score in varying)
    splits = times(law.density(z), scores)
    return Term(z, "Hahn-Jordan", weights, at(z, law), at(copy, law), {copy: law}, splits=splits)


def _choice(
    z: sp.Symbol, options: Sequence[tuple[sp.Expr, sp.Expr, Distribution | None]], rates: Rates
) -> Iterator[Term]:
    """Of (value, probability, law of the value) options. The rates sum to zero, so any one law may stand opposite."""
    moving = [option for option in options if moves(rates, option[1])]
    opposite = moving.pop() if len(moving) == 2 else (z, sp.S.One, None)
    for option in moving:
        extras = {value: law for value, _, law in (option, opposite) if law is not None}
        yield Term(z, "table", rates(option[1]), at(option[0], option[2]), at(opposite[0], opposite[2]), extras)


def _mixture(law: Mixture, z: sp.Symbol, rates: Rates) -> Iterator[Term]:
    options = [(extra(z, str(i + 1)), weight, part) for i, (weight, part) in enumerate(law.parts())]
    yield from _choice(z, options, rates)
    for name, weight, part in options:
        for term in law_terms(part, name, rates):
            yield replace(term.scaled(weight), draw=z, extras={name: part, **term.extras})


def _written_out(law: Distribution, z: sp.Symbol, rates: Rates) -> Iterator[Term]:
    """Leibniz's rule: the score inside, and a point mass at each end or jump of the density that moves (Example 2)."""
    support, density = law.support(), law.density(z)
    scores = rates(law.log_density(z))
    ends = [(end, side) for end, side in ((support.low, 1), (support.high, -1)) if moves(rates, end)]
    jumps = _moving_jumps(density, z, rates)
    if (ends or jumps) and not law.continuous:
        raise NoWeakDerivative(f"a parameter moves the values of {law}")
    masses = [(end, -side * beside(density, z, end, side)) for end, side in ends]
    for point in jumps:
        inside = Indicator(sp.And(*(c for c in (point > support.low, point < support.high))))
        masses.append((point, (beside(density, z, point, -1) - beside(density, z, point, 1)) * inside))
    for point, mass in masses:
        if mass.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise NoWeakDerivative(f"the density of {z} has no finite value at {plain(point)}, which moves")
        if not is_zero(mass):
            weights = times(factored(mass), rates(point))
            scores = tuple(score + weight for score, weight in zip(scores, weights))  # which centres them
            yield Term(z, "moving end", weights, at(point, point=True), at(z, law))
    yield _hahn_jordan(law, z, scores)


def _moving_jumps(density: sp.Expr, z: sp.Symbol, rates: Rates) -> list[sp.Expr]:
    points: dict[sp.Expr, None] = {}
    for node in sorted(density.atoms(sp.Rel, sp.sign, sp.floor, sp.ceiling), key=sp.default_sort_key):
        level = node.lhs - node.rhs if isinstance(node, sp.Rel) else node.args[0]
        if z in level.free_symbols and moves(rates, level):
            if not isinstance(node, sp.Rel | sp.sign) or affine(level, z) is None or derivative(level, z) == 0:
                raise NoWeakDerivative(f"the jump of the density of {z} at {plain(node)} moves and cannot be located")
            points |= dict.fromkeys(breaks(node, z))
    return list(points)
