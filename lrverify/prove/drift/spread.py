"""That a cycle can start in two ways that lead to one state, away from the atom, with different scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy as sp

from lrverify.derivation.score import step_score
from lrverify.prove.drift.target import started_at
from lrverify.prove.events import Choice, event
from lrverify.prove.reach import reachable
from lrverify.prove.setting import Setting
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Prose, say

_LONGEST_ROUTE = 12


@dataclass(frozen=True)
class Spread:
    parameter: sp.Symbol
    because: Prose


def score_spread(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic) -> Spread | None:
    """For a chain with one state, on all of the range. `away` is a condition on the state that the atom fails."""
    for name in part.theta:
        if (because := _by_jacobian(part, atom, away, name) or _by_routes(part, atom, away, name)) is not None:
            return Spread(name, because)
    return None


def _by_jacobian(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic, name: sp.Symbol) -> Prose | None:
    recursion = part.recursion
    score, (move,) = step_score(recursion, name), recursion.next.values()
    for y, z in combinations([z for z, law in recursion.noise.items() if law.continuous], 2):
        jacobian = derivative(move, y) * derivative(score, z) - derivative(move, z) * derivative(score, y)
        condition = sp.And(recursion.after_step(away), sp.Ne(jacobian, 0)).xreplace(dict(atom))
        path = reachable(started_at(part, dict(atom)), condition, at=1)
        if path is not None and path.throughout:
            return say(
                "In the first step the score for {name} is no function of the next state, as their Jacobian in "
                "{y} and {z} is not 0 for {noise}.",
                **{"name": name, "y": y, "z": z, "noise": path.noise},
            )
    return None


def _by_routes(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic, name: sp.Symbol) -> Prose | None:
    recursion, ledger = part.recursion, part.ledger
    ((x, origin),), score = atom.items(), step_score(recursion, name)

    def follow(route: Sequence[Sequence[Choice]]) -> tuple[sp.Expr, sp.Expr] | None:
        state, total = origin, sp.S.Zero
        for choices in route:
            drawn = event(ledger, part.theta.where(sp.Eq(x, state)), recursion.noise, choices)
            if drawn is None or drawn.spans:
                return None
            state, total = (
                drawn.of(recursion.next[x]).xreplace({x: state}),
                total + drawn.of(score).xreplace({x: state}),
            )
            if not state.is_Rational or away.xreplace({x: state}) != sp.true:
                return None
        return state, total

    def verify(routes: Any) -> Prose | None:
        first, second = (follow(route) if 0 < len(route) <= _LONGEST_ROUTE else None for route in routes)
        if first is None or second is None or first[0] != second[0]:
            return None
        if not ledger.witnessed(sp.Ne(first[1] - second[1], 0), part.theta):
            return None
        text = "A cycle can reach {state} with the score {one} for {name}, and with {other}."
        return say(text, state=sp.Eq(x, first[0]), one=first[1], other=second[1], name=name)

    discrete = all(law.discrete for law in recursion.noise.values()) and origin.is_Rational
    return ledger.choose("drift.routes.unequal_scores", verify, part, origin, away, name) if discrete else None
