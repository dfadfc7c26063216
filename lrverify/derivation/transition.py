"""The law of the next state given the present one, with its atoms and its score."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, groupby

import sympy as sp

from lrverify.derivation.kernel.branches import Branch, Case, split
from lrverify.derivation.kernel.cases import Conditions
from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.distributions.base import Distribution
from lrverify.distributions.formulas import exponential_of, log
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import cancelled

Piece = tuple[Conditions, sp.Expr]  # where a term of the density applies, and its logarithm


def primed(name: sp.Symbol) -> sp.Symbol:
    """The symbol of a state after the step."""
    return symbol(f"{name.name}'")


def behind(recursion: Recursion, expressions: Iterable[sp.Basic]) -> dict[sp.Symbol, Distribution]:
    """The draws of a step on which the expressions depend, directly or through the law of a later draw."""
    wanted = set().union(*(expression.free_symbols for expression in expressions))
    for z, law in reversed(list(recursion.noise.items())):
        wanted |= law.free_symbols if z in wanted else set()
    return {z: law for z, law in recursion.noise.items() if z in wanted}


@dataclass(frozen=True, eq=False)
class Transition:
    """The transition law, wherever the `side_conditions` hold, in the parameters, states and primed states.

    Its density is taken against a measure that the branches define: counting measure on the atoms, and
    Lebesgue measure in the smooth coordinates of each other branch. At a point that several branches
    share, those of the least dimension count. Formulas may rely on the declared domain of the state.
    """

    recursion: Recursion
    cases: tuple[Case, ...]
    side_conditions: tuple[sp.Basic, ...]
    _facts: Facts

    @property
    def branches(self) -> list[Branch]:
        """In order of dimension."""
        found = [branch for case in self.cases for branch in case.branches]
        return sorted(found, key=lambda branch: (len(branch.smooth), sorted(map(str, branch.smooth))))

    def _summed(self, pieces: list[Piece], known: Conditions, smooth: Collection[sp.Symbol]) -> list[Piece]:
        """Disjoint pieces as they are, and overlapping ones as one piece."""
        alike: dict[Conditions, list[sp.Expr]] = {}
        for where, value in pieces:
            alike.setdefault(where, []).append(value)
        pieces = [(where, v[0] if len(v) == 1 else log(sp.Add(*map(self._power, v)))) for where, v in alike.items()]
        overlap = (self._facts.possible([*known, *a, *b], smooth) for (a, _), (b, _) in combinations(pieces, 2))
        if not any(overlap):
            return pieces
        terms = (sp.Piecewise((self._power(value), sp.And(*where)), (0, True)) for where, value in pieces)
        return [((sp.Or(*(sp.And(*where) for where, _ in pieces)),), log(sp.Add(*terms)))]

    def _power(self, logarithm: sp.Expr) -> sp.Expr:
        # A large count would overflow its factorial.
        return sp.exp(logarithm) if logarithm.has(sp.loggamma) else exponential_of(logarithm)

    @cached_property
    def _pieces(self) -> list[Piece]:
        pieces = []
        for smooth, alike in groupby(self.branches, key=lambda branch: set(branch.smooth)):
            pieces += self._summed([(branch.conditions, branch.log_density) for branch in alike], (), smooth)
        return pieces

    @property
    def atoms(self) -> list[tuple[sp.Basic, sp.Expr]]:
        """Where the next state has a mass, and that mass."""
        points = [(branch.conditions, branch.log_density) for branch in self.branches if not branch.smooth]
        return [(sp.And(*where), self._power(value)) for where, value in self._summed(points, (), ())]

    @cached_property
    def log_density(self) -> sp.Expr:
        """Valid at the next states that can occur."""
        return self._by_cases(self._pieces)

    @cached_property
    def density(self) -> sp.Expr:
        """Valid at every next state."""
        return sp.Piecewise(*((self._power(value), sp.And(*where)) for where, value in self._pieces), (0, True))

    def score(self, parameter: sp.Symbol) -> sp.Expr:
        """The derivative of the log-density at fixed states. It does not see an atom or an end that moves."""
        return derivative(self.log_density, parameter)

    def on_noise(self, expression: sp.Basic) -> sp.Basic:
        """An expression in primed states as one in the state and the draws."""
        return expression.xreplace({primed(x): value for x, value in self.recursion.next.items()})

    def _reaching(self, case: Case) -> list[tuple[Branch, Conditions]]:
        """The branches whose mass adds up at the next state of a case, each with the conditions on the draws."""
        found = []
        for branch in self.branches:
            if set(branch.smooth) != set(case.branches[0].smooth):
                continue
            try:
                where = [cancelled(condition.xreplace(case.values)) for condition in branch.conditions]
            except TypeError:  # sympy refuses to compare an inverse that is not real at these next states.
                continue
            if self._facts.possible([*case.known, *where], case.diffuse):
                found.append((branch, tuple(c for c in where if c != sp.true)))
        return found

    @cached_property
    def reveals_noise(self) -> bool:
        """Whether the two states determine every draw that moves the state."""
        if any(branch.hidden or len(case.branches) > 1 for case in self.cases for branch in case.branches):
            return False
        return all(len(self._reaching(case)) <= 1 for case in self.cases)

    @cached_property
    def realised_log_density(self) -> sp.Expr:
        """`on_noise(log_density)`, spelled for floats: the case is read off the draws, and not off a rounded state."""
        outer = []
        for case in self.cases:
            pieces = []
            for branch, where in self._reaching(case):
                open_ = tuple(c for c in where if self._facts.possible([*case.known, sp.Not(c)], case.diffuse))
                pieces.append((open_, cancelled(branch.log_density.xreplace(case.values))))
            if pieces:  # A case without any has probability zero.
                outer.append((case.when, self._by_cases(self._summed(pieces, case.known, case.diffuse))))
        return self._by_cases(outer)

    def _compatible(self, test: sp.Basic, conditions: Conditions) -> bool:
        return sp.Not(test) not in conditions and self._facts.possible([test, *conditions])

    def _by_cases(self, pieces: list[Piece]) -> sp.Expr:
        """The first piece that applies, given that one does, as a tree of simple tests.

        sympy joins pieces that are equal, and would multiply compound conditions out.
        """
        where, value = pieces[0]
        if not where or len(pieces) == 1:
            return value
        sides = [
            [(tuple(c for c in cs if c != side), v) for cs, v in pieces if self._compatible(side, cs)]
            for side in (where[0], sp.Not(where[0]))
        ]
        trees = [self._by_cases(side) for side in sides if side]
        return sp.Piecewise((trees[0], where[0]), (trees[-1], True)) if trees else value


def _singular(one: Branch, other: Branch) -> bool:
    """Whether some coordinate has a density under one branch, and countably many values under the other."""
    return any(
        y not in b.smooth and b.fixed.get(y, sp.S.Zero).free_symbols.isdisjoint(b.smooth)
        for a, b in ((one, other), (other, one))
        for y in a.smooth
    )


def step_cases(recursion: Recursion, facts: Facts, carried: tuple[sp.Expr, ...] = ()) -> list[Case]:
    values: Mapping[sp.Symbol, sp.Expr] = {primed(x): value for x, value in recursion.next.items()}
    return split(values, behind(recursion, values.values()), facts, carried)


@lru_cache(maxsize=64)
def _derived(recursion: Recursion) -> Transition | str:
    if not recursion.states:
        return "the model has no state"
    facts = Facts(recursion)
    try:
        cases = step_cases(recursion, facts)
    except NoFormula as reason:
        return str(reason)
    for one, other in combinations([branch for case in cases for branch in case.branches], 2):
        if len(one.smooth) == len(other.smooth) and set(one.smooth) != set(other.smooth) and not _singular(one, other):
            return "two of its parts may lie on the same surface"
    return Transition(recursion, tuple(cases), tuple(facts.relied_on), facts) if cases else "no step is possible"


def transition(recursion: Recursion) -> Transition | None:
    """The transition law, if enumeration, a change of variables and the table of integrals yield it."""
    law = _derived(recursion)
    return law if isinstance(law, Transition) else None


def obstacle(recursion: Recursion) -> str | None:
    """Why there is no formula for the transition law, as a clause."""
    law = _derived(recursion)
    return law if isinstance(law, str) else None
