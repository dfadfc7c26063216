"""A beam search for paths of the chain that end in a given condition."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.model.recursion import Recursion
from lrverify.prove.setting import Setting
from lrverify.search.boxes import points
from lrverify.search.draws import Candidates, Values, candidates
from lrverify.search.floats import evaluate, margin

_ROWS, _BEAM, _LONGEST, _PATIENCE, _ENDING = 400, 48, 150, 8, 20
_DIGITS = (2, 5, 10)


@dataclass
class _Step:
    parents: Any  # for each candidate, the candidate of the previous step that it continues
    drawn: Candidates


def paths(setting: Setting, condition: sp.Basic, at: int | None, draws: int | None) -> Iterator[dict[str, Any]]:
    for theta in _parameters(setting, condition):
        yield from _paths_at(setting.recursion, theta, condition, at, draws)


def _parameters(setting: Setting, condition: sp.Basic) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """The value, then the corners of the range, then wherever the condition alone can hold."""
    seen = [dict(setting.recursion.value)]
    yield seen[0]
    if all(span.point for span in setting.theta.values()):
        return
    corners = islice(product(*((span.low, span.high) for span in setting.theta.values())), 4)
    others = [dict(zip(setting.theta, corner)) for corner in corners]
    for point in islice(points(condition, setting.step & setting.theta, 25), 1):
        others.insert(0, {name: point[name] for name in setting.theta})
    for theta in others:
        if theta not in seen:
            seen.append(theta)
            yield theta


def _next_states(recursion: Recursion, values: Values) -> tuple[Values, Any]:
    """The next state of each candidate, and whether the chain goes on from it."""
    state = {x: np.broadcast_to(evaluate(step, values), _ROWS) for x, step in recursion.next.items()}
    alive = np.ones(_ROWS, dtype=bool)
    for column in state.values():
        alive &= np.abs(column) < 1e60
    return state, alive if recursion.until is None else alive & ~evaluate(recursion.until, values | state)


def _paths_at(
    recursion: Recursion, theta: dict[sp.Symbol, sp.Rational], condition: sp.Basic, at: int | None, draws: int | None
) -> Iterator[dict[str, Any]]:
    rng, fixed = np.random.default_rng(0), {name: float(value) for name, value in theta.items()}
    begun = candidates(recursion.start_noise, fixed, _ROWS, rng)
    state = {x: np.broadcast_to(evaluate(start, fixed | begun.values), _ROWS) for x, start in recursion.start.items()}
    cycle: list[Candidates] = []
    rarity, passes = begun.rarity, 0
    if at is not None and at > _LONGEST:
        passes = (at - _ENDING) // 2
        cycle, state, rarity = _settled(recursion, fixed, state, rarity, rng)
    last_laws = dict(list(recursion.noise.items())[:draws])
    last_step = at - 2 * passes if at is not None else min(recursion.steps or _LONGEST, _LONGEST)
    history: list[_Step] = []
    parts = [condition, *sorted(condition.atoms(sp.core.relational.Relational), key=str)[:6]]
    beam, best, stalled, offered = np.argsort(rarity, kind="stable")[: _ROWS // 2], np.full(len(parts), -1e300), 0, 0
    for step in range(1, last_step + 1):
        parents = beam[np.arange(_ROWS) % len(beam)]
        before = fixed | {x: column[parents] for x, column in state.items()}
        if at is None or step == last_step:
            last = candidates(last_laws, before, _ROWS, rng)
            score = _refined(condition, before, last, last_laws, rng)
            cost = np.where(score > 0, rarity[parents] + last.rarity + (score < 1e-6) * 0.5, np.inf)
            for row in [r for r in np.argsort(cost, kind="stable")[:2] if cost[r] < np.inf]:
                for digits in _DIGITS:
                    origin, route = _route(recursion, history, parents[row], digits)
                    loop = tuple(drawn.choices(recursion.noise, origin, digits + 3) for drawn in cycle)
                    yield {
                        "theta": theta,
                        "start": begun.choices(recursion.start_noise, origin, digits),
                        "route": ((loop, passes), (route, 1)) if passes else ((route, 1),),
                        "last": last.choices(last_laws, row, digits),
                    }
                offered += 1
        drawn = candidates(recursion.noise, before, _ROWS, rng, wild=0.3 if step < 4 or step > last_step - 3 else 0.05)
        state, alive = _next_states(recursion, before | drawn.values)
        rarity = np.where(alive, rarity[parents] + drawn.rarity, np.inf)
        promise = np.broadcast_to(margin(condition, fixed | state | drawn.values), _ROWS)
        beam = _selected(state, promise, rarity, rng)
        history.append(_Step(parents, drawn))
        there = fixed | state | drawn.values
        top = np.array([np.broadcast_to(margin(part, there), _ROWS)[beam].max(initial=-1e300) for part in parts])
        closer = (best < 0) & (top > best + 1e-3 * np.abs(top))
        best, stalled = np.maximum(best, top), 0 if closer.any() else stalled + 1
        if not len(beam) or offered >= 4 or (at is None and (stalled > _PATIENCE or (not state and step > 1))):
            return


def _refined(condition: sp.Basic, before: Values, last: Candidates, laws: Any, rng: np.random.Generator) -> Any:
    """The margin of each candidate, after moving its continuous draws towards a thin target."""

    def score_of(values: Values) -> Any:
        return np.where(np.isfinite(last.rarity), np.broadcast_to(margin(condition, before | values), _ROWS), -np.inf)

    score = score_of(last.values)
    movable = {z: law.support() for z, law in laws.items() if law.continuous and z in condition.free_symbols}
    for size in (0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4):
        if score.max() > 0 or not movable:
            break
        moved = last.values | {z: last.values[z] * (1 + size * rng.normal(size=_ROWS)) for z in movable}
        trial = score_of(moved)
        better = trial > score
        for z, ends in movable.items():
            better &= (moved[z] > evaluate(ends.low, before | moved)) & (moved[z] < evaluate(ends.high, before | moved))
        last.values = {z: np.where(better, moved[z], column) for z, column in last.values.items()}
        score = np.where(better, trial, score)
    return score


def _selected(state: Values, promise: Any, rarity: Any, rng: np.random.Generator) -> Any:
    """Distinct states: the most promising, the extreme ones, and some usual ones."""
    rows = np.argsort(rarity, kind="stable")[: np.isfinite(rarity).sum()]
    if not state or not len(rows):
        return rows[:1]
    table = np.column_stack([column[rows] for column in state.values()])
    distinct = np.sort(np.unique(table, axis=0, return_index=True)[1])
    rows, table = rows[distinct], table[distinct]
    keep = [rows[np.argsort(-promise[rows], kind="stable")[: _BEAM // 3]], rows[: _BEAM // 3]]
    keep += [rows[table.argmin(axis=0)], rows[table.argmax(axis=0)], rng.permutation(rows)[: _BEAM // 3]]
    return np.unique(np.concatenate(keep))


def _settled(
    recursion: Recursion, fixed: Values, state: Values, rarity: Any, rng: np.random.Generator
) -> tuple[list[Candidates], Values, Any]:
    """Two steps that, repeated, bring the state to rest: how a path waits out a long horizon."""
    cycle = [candidates(recursion.noise, fixed | state, _ROWS, rng, wild=0) for _ in range(2)]
    for _ in range(100):
        before = state
        for drawn in cycle:
            state, alive = _next_states(recursion, fixed | state | drawn.values)
            rarity = np.where(alive & np.isfinite(drawn.rarity), rarity, np.inf)
    for name, column in state.items():
        rarity = np.where(np.isclose(column, before[name], rtol=1e-9, atol=1e-12), rarity, np.inf)
    return cycle, state, rarity


def _route(recursion: Recursion, history: list[_Step], row: int, digits: int) -> tuple[int, tuple[Any, ...]]:
    route = []
    for step in reversed(history):
        route.append(step.drawn.choices(recursion.noise, row, digits))
        row = step.parents[row]
    return row, tuple(reversed(route))
