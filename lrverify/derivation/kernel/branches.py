"""The law of the next state as a sum of branches, each with a density on a smooth set.

Finite draws are enumerated and switches are split into cases. In each case some draws are solved for
coordinates of the next state, and the rest are integrated out over the polyhedron that the case leaves them.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import TypeVar

import sympy as sp

from lrverify.derivation.kernel.cases import Conditions, cases, contenders, winners
from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.derivation.kernel.integrals import integral
from lrverify.derivation.kernel.inverse import solutions
from lrverify.derivation.kernel.sums import merger
from lrverify.derivation.score import at
from lrverify.distributions.base import Distribution
from lrverify.distributions.formulas import exponential_of, log, whole
from lrverify.distributions.registry import Exponential, Gamma, Mixture, Uniform
from lrverify.symbolic.algebra import conjuncts
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.linear import affine, cancelled, spread
from lrverify.symbolic.printing import plain
from lrverify.symbolic.special import GammaTail

Laws = Mapping[sp.Symbol, Distribution]
Item = TypeVar("Item")
MOST_BRANCHES = 96


@dataclass(frozen=True)
class Branch:
    """Mass exp(`log_density`) on the next states that meet `region` and have the coordinates `fixed`.

    The other coordinates are `free`: the mass is a Lebesgue density in those that are `smooth`, and is
    counted in the rest. `carried` are the extra expressions that were asked for, as this branch writes them.
    """

    fixed: Mapping[sp.Symbol, sp.Expr]
    region: Conditions
    log_density: sp.Expr
    free: tuple[sp.Symbol, ...] = ()
    smooth: tuple[sp.Symbol, ...] = ()
    carried: tuple[sp.Expr, ...] = ()
    pending: Laws = field(default_factory=dict)  # the draws that are still to be removed
    hidden: frozenset[sp.Symbol] = frozenset()  # the draws that were added to another or integrated out

    @property
    def conditions(self) -> Conditions:
        return (*(sp.Eq(y, value) for y, value in self.fixed.items()), *self.region)

    @property
    def diffuse(self) -> set[sp.Symbol]:
        return {*self.smooth, *(z for z, law in self.pending.items() if law.continuous)}

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Branch":
        return replace(
            self,
            fixed={y: spread(value.xreplace(values)) for y, value in self.fixed.items()},
            region=tuple(cancelled(condition.xreplace(values)) for condition in self.region),
            log_density=self.log_density.xreplace(values),
            carried=tuple(value.xreplace(values) for value in self.carried),
            pending={z: at(law, values) for z, law in self.pending.items() if z not in values},
        )


@dataclass(frozen=True)
class Case:
    """Where the state and the draws meet `when`, the next state is `values`, and its law is the sum of `branches`."""

    when: Conditions
    values: Mapping[sp.Symbol, sp.Expr]
    branches: tuple[Branch, ...]
    known: Conditions  # what `when` and the supports say of the state and the draws that were not enumerated
    diffuse: set[sp.Symbol]


def _few(items: Iterable[Item]) -> list[Item]:
    found = list(islice(items, MOST_BRANCHES + 1))
    if len(found) > MOST_BRANCHES:
        raise NoFormula(f"the step has more than {MOST_BRANCHES} cases")
    return found


def _enumerated(branch: Branch, names: list[sp.Symbol], when: Conditions) -> Iterator[tuple[Conditions, Branch]]:
    """The branch with each listed value of each finite draw put in."""
    if not names:
        yield when, branch
        return
    z, law = names[0], branch.pending[names[0]]
    points = [(weight * mass, value) for weight, part in law.parts() for value, mass in part.atoms() or ()]
    rest = [(weight, part) for weight, part in law.parts() if part.atoms() is None]
    if not points or not all(part.continuous for _, part in rest):
        if not (law.continuous or law.support().integer):
            raise NoFormula(f"the law of {z} is neither a density, a finite list nor a law on the integers")
        yield from _enumerated(branch, names[1:], when)
        return
    for value in dict.fromkeys(value for _, value in points):
        mass = sp.Add(*(mass for mass, other in points if other == value))
        chosen = replace(branch, log_density=branch.log_density + log(mass)).substituted({z: value})
        yield from _enumerated(chosen, names[1:], (*when, sp.Eq(z, value)))
    if rest:
        total = sp.Add(*(weight for weight, _ in rest))
        diffuse = Mixture([weight / total for weight, _ in rest], [part for _, part in rest])
        pending = {**branch.pending, z: diffuse if len(rest) > 1 else rest[0][1]}
        chosen = replace(branch, log_density=branch.log_density + log(total), pending=pending)
        yield from _enumerated(chosen, names[1:], (*when, *(sp.Ne(z, value) for _, value in points)))


def _merged(branch: Branch) -> Branch:
    sides = [relation.lhs - relation.rhs for relation in branch.region]
    found = merger(branch.pending, [*branch.fixed.values(), *sides, branch.log_density, *branch.carried])
    if found is None:
        return branch
    y, z, law = found
    summed = replace(branch, pending={**branch.pending, y: law}, hidden=branch.hidden | {y, z})
    return _merged(summed.substituted({z: sp.S.Zero}))


def _elementary(law: Distribution) -> bool:
    """Whether the density is polynomials times exponentials, and so stays in the table when it is shifted."""
    kinds = (type(p) in (Exponential, Uniform) or (type(p) is Gamma and whole(p.shape)) for _, p in law.parts())
    return all(kinds)


def _log_size(slope: sp.Expr, facts: Facts) -> sp.Expr:
    return facts.log(next((size for size in (slope, -slope) if facts.positive(size)), sp.Abs(slope)))


def _solved(branch: Branch, facts: Facts) -> Iterator[Branch]:
    """A change of variables from draws to coordinates, one at a time, so that the Jacobian is triangular."""
    options = [(y, z) for y, value in branch.fixed.items() for z in branch.pending if z in value.free_symbols]
    if not options:
        yield branch
        return

    def effort(option: tuple[sp.Symbol, sp.Symbol]) -> tuple[int, bool, bool, bool]:
        y, z = option
        rivals = sum(other == y for other, _ in options)
        return (
            rivals,
            branch.pending[z].discrete,
            affine(branch.fixed[y], z) is None,
            not _elementary(branch.pending[z]),
        )

    y, z = min(options, key=effort)
    law = branch.pending[z]
    line = affine(branch.fixed[y], z)
    if law.discrete and (line is None or not branch.fixed[y].free_symbols.isdisjoint(branch.smooth)):
        raise NoFormula(f"{plain(branch.fixed[y])} cannot be solved for the count {z}")
    for solution, conditions in solutions(branch.fixed[y], z, y, facts):
        jacobian = _log_size(derivative(solution, y), facts) if law.continuous else 0
        own = law.guarded_log_density(z) if law.discrete else law.log_density(z)
        solved = replace(
            branch,
            fixed={other: value for other, value in branch.fixed.items() if other != y},
            region=(*branch.region, *conditions, *conjuncts(law.support().condition(z))),
            log_density=branch.log_density + own + jacobian,
            free=(*branch.free, y),
            smooth=(*branch.smooth, y) if law.continuous else branch.smooth,
        ).substituted({z: solution})
        if facts.possible(solved.region, solved.diffuse):
            yield from _solved(solved, facts)


def _intervals(
    region: Conditions, z: sp.Symbol, law: Distribution, facts: Facts
) -> Iterator[tuple[sp.Expr, sp.Expr, Conditions]]:
    """Disjoint conditions on the other symbols, each with the interval that the region then leaves to z."""
    for i, relation in enumerate(region):
        if isinstance(relation, sp.Ne) and relation.has(z):
            for side in (sp.Lt, sp.Gt):
                yield from _intervals((*region[:i], side(*relation.args), *region[i + 1 :]), z, law, facts)
            return
    support = law.support()
    lows, highs = [support.low], [support.high]
    for relation in (relation for relation in region if relation.has(z)):
        line = affine(relation.lhs - relation.rhs, z)
        if line is None or line[1] == 0:
            raise NoFormula(f"the condition {plain(relation)} is not linear in {z}")
        edge, strict = spread(-line[0] / line[1]), isinstance(relation, sp.Gt | sp.Lt)
        above = isinstance(relation, sp.Gt | sp.Ge) == (facts.sign(line[1]) > 0)
        if above or isinstance(relation, sp.Eq):
            lows.append(edge if law.continuous else sp.floor(edge) + 1 if strict else sp.ceiling(edge))
        if not above or isinstance(relation, sp.Eq):
            highs.append(edge if law.continuous else sp.ceiling(edge) - 1 if strict else sp.floor(edge))
    lows, highs = ([end for end in dict.fromkeys(ends) if not end.is_infinite] or ends[:1] for ends in (lows, highs))
    others = tuple(relation for relation in region if not relation.has(z))
    if _elementary(law):  # Other formulas may be singular at an end of the support, which so keeps its own case.
        lows, highs = contenders(lows, sp.Max, others, facts), contenders(highs, sp.Min, others, facts)
    for (low, is_low), (high, is_high) in product(zip(lows, winners(lows, sp.Max)), zip(highs, winners(highs, sp.Min))):
        yield low, high, (*others, *is_low, *is_high, high - low > 0 if law.continuous else high - low >= 0)


def _mass(law: Distribution, z: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    support = law.support()
    if (low, high) == (support.low, support.high):
        return sp.S.One
    if (cdf := law.cdf(z)) is None:
        return None
    cdf = cdf.replace(sp.lowergamma, lambda a, x: sp.gamma(a) * (1 - GammaTail(a, x)))
    below = 0 if low == support.low else cdf.xreplace({z: low - 1 if law.discrete else low})
    return (1 if high == support.high else cdf.xreplace({z: high})) - below


def _integrated(branch: Branch, facts: Facts) -> Iterator[Branch]:
    if not branch.pending:
        yield replace(branch, region=facts.trimmed(branch.region, branch.smooth))
        return
    mentioned = set().union(*(law.free_symbols for law in branch.pending.values()))
    z = max((z for z in branch.pending if z not in mentioned), key=lambda z: _elementary(branch.pending[z]))
    law, pending = branch.pending[z], {other: law for other, law in branch.pending.items() if other != z}
    alone = not branch.log_density.has(z) and (law.cdf(z) is not None or not any(c.has(z) for c in branch.region))
    if not alone and law.discrete:
        raise NoFormula(f"the sum over {z} is not in the table")
    joint = branch.log_density + (0 if alone else law.log_density(z))
    for region, (logarithm,) in cases((joint,), branch.region, facts, branch.diffuse, about=[z]):
        for low, high, conditions in _intervals(region, z, law, facts):
            if not facts.possible(conditions, branch.diffuse):
                continue
            if alone:
                mass = _mass(law, z, low, high) * exponential_of(logarithm)
            else:
                mass = integral(exponential_of(logarithm), z, low, high, facts)
            if mass != 0:
                inner = tuple(condition for condition in conditions if condition != sp.true)
                reduced = replace(branch, region=inner, log_density=facts.log(mass), pending=pending)
                yield from _integrated(replace(reduced, hidden=branch.hidden | {z}), facts)


def _within_supports(laws: Laws) -> Conditions:
    ends = (replace(law.support(), integer=False).condition(z) for z, law in laws.items())
    return tuple(end for both in ends for end in conjuncts(both) if end != sp.true)


def split(
    values: Mapping[sp.Symbol, sp.Expr], laws: Laws, facts: Facts, carried: tuple[sp.Expr, ...] = ()
) -> list[Case]:
    """The law of `values`, whose keys name the coordinates. Cases of probability zero may be left out."""
    found = []
    for drawn, whole_step in _few(
        _enumerated(Branch(values, (), sp.S.Zero, carried=carried, pending=laws), [*laws], ())
    ):
        inside = _within_supports(whole_step.pending)
        expressions = (*whole_step.fixed.values(), *whole_step.carried)
        for given, forms in _few(cases(expressions, inside, facts, whole_step.diffuse)):
            region = given[len(inside) :]
            fixed = {y: spread(form) for y, form in zip(values, forms)}
            case = replace(whole_step, fixed=fixed, region=tuple(map(cancelled, region)), carried=forms[len(values) :])
            branches = _few(end for solved in _solved(_merged(case), facts) for end in _integrated(solved, facts))
            found += [Case((*drawn, *region), fixed, tuple(branches), given, case.diffuse)] if branches else []
        _few(branch for case in found for branch in case.branches)
    return found
