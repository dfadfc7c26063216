"""The exact transition graph of a chain that visits finitely many states."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.events import driving
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import is_zero

State = tuple[sp.Rational, ...]
_MOST_STATES, _MOST_OUTCOMES = 400, 6000


@dataclass(frozen=True)
class Graph:
    """Every state that the start can lead to, and the probability of each move as a function of the parameters."""

    start: Mapping[State, sp.Expr]
    moves: Mapping[State, Mapping[State, sp.Expr]]

    def distances(self, origin: State, backwards: bool = False) -> dict[State, int]:
        """The least number of moves from `origin` to each state it leads to (or, backwards, that leads to it)."""
        neighbours: dict[State, list[State]] = {state: [] for state in self.moves}
        for before, row in self.moves.items():
            for after in row:
                neighbours[after if backwards else before].append(before if backwards else after)
        found, waiting = {origin: 0}, [origin]
        for state in waiting:
            for other in neighbours[state]:
                if other not in found:
                    found[other] = found[state] + 1
                    waiting.append(other)
        return found

    def closed_classes(self) -> list[list[State]]:
        classes = []
        settled: set[State] = set()
        for state in self.moves:
            if state not in settled:
                ahead, behind = self.distances(state), self.distances(state, backwards=True)
                if ahead.keys() <= behind.keys():
                    classes.append(sorted(ahead))
                settled |= behind.keys()
        return classes

    def period(self, recurrent: State) -> int:
        depth = self.distances(recurrent)
        return math.gcd(*(depth[before] + 1 - depth[after] for before in depth for after in self.moves[before]))


class _Unlisted(Exception):
    """A law has infinitely many values, or a value is not a rational number."""


def outcomes(
    laws: Mapping[sp.Symbol, Distribution], known: Mapping[sp.Symbol, sp.Expr]
) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], sp.Expr]]:
    """Each joint value of the draws, with its probability."""
    if not laws:
        yield dict(known), sp.S.One
        return
    (z, law), *rest = laws.items()
    for value, mass in _atoms(law.map(lambda part: part.xreplace(known)) if law.free_symbols & set(known) else law):
        if not is_zero(mass):
            yield from ((values, mass * p) for values, p in outcomes(dict(rest), {**known, z: value}))


def _atoms(law: Distribution) -> list[tuple[sp.Expr, sp.Expr]]:
    if (atoms := law.atoms()) is not None:
        return atoms
    ends = law.support()
    if not (ends.integer and ends.low.is_Integer and ends.high.is_Integer and ends.high - ends.low < _MOST_STATES):
        raise _Unlisted
    return [(sp.Integer(k), law.density(sp.Integer(k))) for k in range(ends.low, ends.high + 1)]


def _law_of(values: Mapping[sp.Symbol, sp.Expr], draws: Iterator[tuple[dict, sp.Expr]]) -> dict[State, sp.Expr]:
    law: dict[State, sp.Expr] = {}
    for count, (known, mass) in enumerate(draws):
        state = tuple(sp.sympify(value.xreplace(known), strict=True) for value in values.values())
        if count > _MOST_OUTCOMES or not all(part.is_Rational for part in state) or mass.has(sp.nan, sp.zoo):
            raise _Unlisted
        law[state] = law.get(state, sp.S.Zero) + mass
    return law


@remembered
def graph(setting: Setting) -> Graph | None:
    """The graph, if it is small and each of its moves has positive probability for every parameter near the range."""
    chain, moves = driving(setting.recursion), {}
    if not all(span.bounded for span in setting.states.values()):
        return None
    try:
        start = _law_of(chain.start, outcomes(chain.start_noise, {}))
        waiting = list(start)
        for state in waiting:
            if state not in moves:
                moves[state] = _law_of(chain.next, outcomes(chain.noise, dict(zip(chain.states, state))))
                waiting += moves[state]
            if (
                len(moves) > _MOST_STATES
                or len(waiting) > _MOST_OUTCOMES
                or max(x.q for x in (sp.S.One, *state)) > 1000
            ):
                return None
    except _Unlisted:
        return None
    masses = dict.fromkeys(mass for row in (start, *moves.values()) for mass in row.values())
    return Graph(start, moves) if all(setting.ledger.positive(mass, setting.near) for mass in masses) else None
