"""Guesses at states that recur, at loops through them, and at sets that trap the chain."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.events import driving
from lrverify.prove.mixing.graph import State, graph
from lrverify.prove.setting import Setting
from lrverify.search.floats import evaluate
from lrverify.search.mixing.steps import ROWS, Trial, spread
from lrverify.search.numbers import nearest
from lrverify.search.simulation import at_value, visited
from lrverify.symbolic.switches import BRANCHING, branches, switches


def recurrent_states(setting: Setting) -> Iterator[State]:
    """The state of a finite chain that is visited most."""
    chain = graph(setting)
    if chain is not None and len(classes := chain.closed_classes()) == 1:
        members, theta = classes[0], at_value(setting)
        place = {state: i for i, state in enumerate(members)}
        balance = -np.eye(len(members))
        for before in members:
            for after, mass in chain.moves[before].items():
                balance[place[after], place[before]] += evaluate(mass, theta)
        balance[0] = 1
        yield members[int(np.linalg.lstsq(balance, np.eye(len(members))[0], rcond=None)[0].round(12).argmax())]


def atoms(setting: Setting) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """The state seen most often, then the corner in which every state sits at a constant branch of its recursion."""
    chain, theta, table = setting.recursion, at_value(setting), visited(setting)
    constants = {x: _constant_branches(value, set(theta)) for x, value in chain.next.items()}
    states, counts = np.unique(table, axis=0, return_counts=True)
    guesses = []
    if len(counts) and counts.max() >= 4:
        guess = {}
        for x, value in zip(chain.states, states[counts.argmax()]):
            same = [c for c in constants[x] if math.isclose(evaluate(c, theta), value, rel_tol=1e-12)]
            guess[x] = same[0] if same else nearest(value, 12)
        guesses.append(guess)
    floors = {
        x: constants[x] or ([span.low] if span.integer and span.low.is_Rational else [])
        for x, span in setting.states.items()
    }
    if all(floors.values()) and (corner := {x: floors[x][0] for x in chain.states}) not in guesses:
        guesses.append(corner)
    yield from guesses


def _constant_branches(value: sp.Expr, parameters: set[sp.Symbol]) -> list[sp.Expr]:
    """The values, free of state and noise, that the expression takes on some of its branches."""
    if value.free_symbols <= parameters:
        return [value]
    nodes = [node for node in switches(value) if isinstance(node, BRANCHING)]
    if not nodes or len(nodes) > 5:
        return []
    options = (value.xreplace({nodes[-1]: branch}) for branch, _ in branches(nodes[-1]))
    return list(dict.fromkeys(found for option in options for found in _constant_branches(option, parameters)))


def loops(setting: Setting, atom: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> Iterator[list[Any]]:
    """Routes from the atom back to it, of as few lengths as give the least common divisor."""
    chain, rng = driving(setting.recursion), np.random.default_rng(0)
    theta = {name: column[:, None] for name, column in spread(setting.near, 12, rng).items()}
    home = {x: evaluate(value, theta) for x, value in atom}
    typical = at_value(setting) | {x: evaluate(value, at_value(setting)) for x, value in atom}
    found: list[tuple[list[Trial], int]] = []
    for length in (1, 2, 3, 3, 4, 5, 5):
        divisor = math.gcd(*(len(trials) for trials, _ in found))
        if divisor and length % divisor == 0:
            continue
        trials, state, good = (
            [Trial.around(chain, typical, rng, 0.15) for _ in range(length)],
            home,
            np.ones((1, ROWS), bool),
        )
        for trial in trials:
            state, possible = trial.advance(theta, state)
            good = good & possible
        for x in state:
            good = good & (np.abs(state[x] - home[x]) < 1e-12)
        rarity = np.where(good.all(axis=0), sum(trial.picks.rarity for trial in trials), np.inf)
        found += [(trials, int(rarity.argmin()))] if rarity.min() < np.inf else []
    for digits in (2, 6) if found else ():
        yield [[trial.choices(row, digits) for trial in trials] for trials, row in found]


def traps(setting: Setting) -> Iterator[tuple[sp.Basic, sp.Basic]]:
    """Pairs of half-lines, ending at numbers that the recursion mentions, from which no sampled step escapes."""
    chain, rng = driving(setting.recursion), np.random.default_rng(0)
    sizes = {abs(number) for value in chain.next.values() for number in value.atoms(sp.Rational)}
    levels = sorted({sign * size for size in (0, *sorted(sizes)[-5:]) for sign in (1, -1)})
    seen, theta = visited(setting), at_value(setting)
    if not len(seen):
        return
    for column, x in enumerate(chain.states):

        def closed(trap: sp.Basic, column: int = column, x: sp.Symbol = x) -> bool:
            rows = seen[np.broadcast_to(evaluate(trap, {x: seen[:, column]}), len(seen))][:40]
            state = {name: rows[:, [i]] for i, name in enumerate(chain.states)}
            if not len(rows):
                return False
            trial = Trial.around(chain, theta | {name: value[0] for name, value in state.items()}, rng, 0.5)
            after, possible = trial.advance(theta, state)
            return bool((evaluate(trap, after) | ~possible).all())

        sides = [(level, side(x, level)) for level in levels for side in (sp.Lt, sp.Le, sp.Ge, sp.Gt)]
        sides = [
            (level, trap)
            for level, trap in sides
            if 0 < np.mean(evaluate(trap, {x: seen[:, column]})) < 1 and closed(trap)
        ]
        pairs = [
            (a, b)
            for (_, a), (_, b) in combinations(sides, 2)
            if isinstance(a, sp.Lt | sp.Le) and isinstance(b, sp.Ge | sp.Gt)
        ]
        yield from sorted(pairs, key=lambda pair: pair[0].rhs - pair[1].rhs)[:6]
