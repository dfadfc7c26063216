"""That a cycle can start in two ways that lead to one state, away from the atom, with different scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import sympy as sp

from lrverify.derivation.score import at, step_score
from lrverify.distributions.uniform import Uniform
from lrverify.prove.drift.target import started_at
from lrverify.prove.events import Choice, event
from lrverify.prove.expectation_pieces import pieces
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.prose import Prose, joined, say

_LONGEST_ROUTE = 12


@dataclass(frozen=True)
class Spread:
    parameter: sp.Symbol
    because: Prose


def score_spread(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic) -> Spread | None:
    """For a chain with one state, on all of the range. `away` is a condition on the state that the atom fails."""
    for name in part.theta:
        for rule in (_by_jacobian, _by_length, _by_routes):
            if (because := rule(part, atom, away, name)) is not None:
                return Spread(name, because)
    return None


def split_spread(part: Setting, box: Span, away: sp.Basic) -> Spread | None:
    """For a chain that regenerates uniformly on the box, and flips no coin at a state that is `away`.

    Two steps in a row are taken among such states, which a cycle visits since they can be reached from the box.
    """
    recursion = part.recursion
    ((x, first),), origin = recursion.next.items(), symbol("#origin")
    later = {x: first, **{z: symbol(f"{z.name}#later") for z in recursion.noise}}
    noise = {**recursion.noise, **{later[z]: at(law, later) for z, law in recursion.noise.items()}}
    second, start = first.xreplace(later), {origin: Uniform(low=box.low, high=box.high)}
    twice = replace(recursion, noise=noise, next={x: second}, start={x: origin}, start_noise=start)
    outside = sp.And(*(away.xreplace({x: state}) for state in (x, first, second)))
    for name in part.theta:
        score = step_score(recursion, name)
        for y, z in combinations([z for z, law in noise.items() if law.continuous], 2):
            jacobian = _jacobian(second, score + score.xreplace(later), y, z)
            path = reachable(replace(part, recursion=twice, memory={}), sp.And(outside, sp.Ne(jacobian, 0)))
            if path is not None and path.throughout:
                text = (
                    "Over two steps from {state}, away from the small set, the score for {name} is no function of "
                    "the last state, as their Jacobian in two of the draws is not 0."
                )
                return Spread(name, say(text, state=path.state, name=name))
    return None


def _jacobian(move: sp.Expr, score: sp.Expr, y: sp.Symbol, z: sp.Symbol) -> sp.Expr:
    return derivative(move, y) * derivative(score, z) - derivative(move, z) * derivative(score, y)


def _by_jacobian(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic, name: sp.Symbol) -> Prose | None:
    recursion = part.recursion
    score, (move,) = step_score(recursion, name), recursion.next.values()
    smooth = [z for z, law in recursion.noise.items() if law.continuous]
    slopes = {(y, z): _jacobian(move, score, y, z) for y, z in combinations(smooth, 2)}
    slopes |= {(z,): derivative(score, z) for z in smooth if z not in symbols_in(move)}
    for draws, slope in slopes.items():
        condition = sp.And(recursion.after_step(away), sp.Ne(slope, 0)).xreplace(dict(atom))
        path = reachable(started_at(part, dict(atom)), condition, at=1)
        if path is not None and path.throughout:
            return say(
                "In the first step the score for {name} is no function of the next state: it can be changed through "
                "{draws}, with that state held, for {noise}.",
                **{"name": name, "draws": joined(draws, " and "), "noise": path.noise},
            )
    return None


def _by_length(part: Setting, atom: Mapping[sp.Symbol, sp.Expr], away: sp.Basic, name: sp.Symbol) -> Prose | None:
    """With one continuous draw that enters linearly, an interval of states may be reached in one step or in two."""
    recursion, ledger = part.recursion, part.ledger
    ((x, origin),), score = atom.items(), step_score(recursion, name)
    if len(recursion.noise) != 1 or not origin.is_Rational:
        return None
    ((z, law),), move = recursion.noise.items(), recursion.next[x]
    if not law.continuous or (ends := law.support()).gaps:
        return None
    draws = symbol(f"{z.name}#first"), symbol(f"{z.name}#second")
    for value, conditions in pieces(move, (x, z)) or ():
        if (line := affine(spread(value), z)) is None or not line[1].is_Rational or line[1] == 0:
            continue
        middle = value.xreplace({x: origin, z: draws[0]})
        end = value.xreplace({x: middle, z: draws[1]})
        direct = spread((end - line[0].xreplace({x: origin})) / line[1])
        steps = {x: origin, z: draws[0]}, {x: middle, z: draws[1]}, {x: origin, z: direct}
        usable = sp.And(*conditions, z > ends.low, z < ends.high, away.xreplace({x: value}))
        excess = score.xreplace(steps[0]) + score.xreplace(steps[1]) - score.xreplace(steps[2])
        condition = sp.And(*(usable.xreplace(step) for step in steps), sp.Ne(excess, 0))
        found = ledger.patch(condition, part.theta & dict.fromkeys(draws, Span()))
        if found is not None and ledger.witnessed(condition, part.theta & Region({d: found[d] for d in draws})):
            text = (
                "A cycle can reach a state by two draws of {z}, in {first} and {second}, or by one, with different "
                "scores for {name}."
            )
            return say(text, z=z, first=found[draws[0]], second=found[draws[1]], name=name)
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
