"""Guesses at a height function, and at events that lower it until a target set is entered."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.events import driving
from lrverify.prove.mixing.access import inside
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.search.floats import evaluate, margin
from lrverify.search.mixing.steps import ROWS, Trial, spread
from lrverify.search.numbers import nearest, round_down, round_up
from lrverify.search.simulation import at_value
from lrverify.symbolic.algebra import conjuncts

_POINTS, _MOST_CELLS = 128, 40
_LENGTHS = ((1, False), (2, False), (3, False), (4, True), (12, True), (32, True))  # (steps, whether all are alike)


@dataclass
class _Route:
    trials: list[Trial]
    row: int
    gain: float


def descents(setting: Setting, bounded: Region, target: sp.Basic) -> Iterator[dict[str, Any]]:
    space = Region({x: (setting.states & bounded)[x] for x in setting.recursion.states})
    goal = _box_of(setting, target)
    if not all(span.bounded for span in space.values()):
        return
    for lengths in (_LENGTHS[:1], _LENGTHS):
        for height, top, box in _heights(setting, space, goal):
            cells = _cells(setting, box, goal, target, height, top, lengths)
            if cells:
                drop = round_down(min(min(route.gain for _, route in cells) / 2, max(float(top), 1)), 1)
                for digits, share in ((2, 1), (6, 50)):
                    routes = [(cell, [t.choices(r.row, digits) for t in r.trials]) for cell, r in cells]
                    yield {"height": height, "top": top, "drop": drop / share, "cells": routes}


def _box_of(setting: Setting, target: sp.Basic) -> Region:
    """The target, which is a box or a point, at the parameter's value."""
    box = Region({x: Span() for x in setting.recursion.states})
    for relation in conjuncts(target):
        relation = relation if relation.lhs in box else relation.reversed
        end = relation.rhs.xreplace(dict(setting.recursion.value))
        end = end if end.is_Rational else nearest(float(end), 6)
        low = -sp.oo if isinstance(relation, sp.Le | sp.Lt) else end
        box &= {relation.lhs: Span(low, sp.oo if isinstance(relation, sp.Ge | sp.Gt) else end)}
    return box


def _heights(setting: Setting, space: Region, goal: Region) -> Iterator[tuple[sp.Expr, sp.Rational, Region]]:
    """Weighted distances from the middle of the target, then coordinates; each with its bound and its sublevel box."""
    ends = {x: goal[x] if goal[x].bounded else goal[x] & space[x] for x in space}
    centre = {x: (span.low + span.high) / 2 for x, span in ends.items()}
    ranks = [(0,) * len(space), *(islice(permutations(range(len(space))), 6) if len(space) > 1 else ())]
    for weights in [[base**rank for rank in order] for base in (2, 8) for order in ranks][
        : 2 * len(ranks) - (len(space) == 1)
    ]:
        height = sp.Add(*(w * sp.Abs(x - centre[x]) for w, x in zip(weights, space)))
        far = sum(w * max(s.high - centre[x], centre[x] - s.low) for w, (x, s) in zip(weights, space.items()))
        top = round_up(far, 2)
        yield (
            height,
            top,
            Region(
                {x: setting.states[x] & Span(centre[x] - top / w, centre[x] + top / w) for w, x in zip(weights, space)}
            ),
        )
    if all(span.bounded for span in setting.states.values()):
        for x, span in setting.states.items():
            yield x - span.low, span.high - span.low, Region(setting.states)
            yield span.high - x, span.high - span.low, Region(setting.states)


def _cells(
    setting: Setting, box: Region, goal: Region, target: sp.Basic, height: sp.Expr, top: sp.Rational, lengths: Any
) -> list[tuple[Region, _Route]] | None:
    found: list[tuple[Region, _Route]] = []
    rng, waiting = np.random.default_rng(0), [box]
    for _ in range(_MOST_CELLS * len(box)):
        if not waiting:
            return found
        cell = waiting.pop()
        points = spread(setting.near & cell, _POINTS, rng)
        points = _near_goal(points, cell, goal, rng)
        counted = ~evaluate(target, points) & evaluate(sp.And(*setting.states.given), points) & np.ones(_POINTS, bool)
        halves = _split_at_goal(cell, goal)
        if not counted.any() and not halves:
            if inside(cell) != target and not all(cell[x].within(goal[x]) for x in cell) and setting.states.given:
                found.append((cell, _Route([], 0, np.inf)))
            continue
        route = (
            _route(
                setting,
                {n: v[counted, None] for n, v in points.items()},
                target,
                height,
                lengths[:1] if halves else lengths,
                rng,
            )
            if counted.any()
            else None
        )
        if route is not None:
            found.append((_trimmed(cell, goal), route))
        elif halves := halves or _split_widest(cell):
            waiting += halves
        else:
            return None
    return None


def _trimmed(cell: Region, goal: Region) -> Region:
    """A cell on a line of integers, without the target if that is one of its ends."""
    (x, span), *others = cell.items()
    if others or not span.integer or not goal[x].point:
        return cell
    return Region({x: Span(span.low, span.high, span.low == goal[x].low, span.high == goal[x].high, True)})


def _near_goal(
    points: dict[sp.Symbol, Any], cell: Region, goal: Region, rng: np.random.Generator
) -> dict[sp.Symbol, Any]:
    """Moves some coordinates to the edge of the target, where a descent is hardest."""
    for x, span in cell.items():
        for end, way in ((goal[x].low, -1), (goal[x].high, 1)):
            width = float(goal[x].high - goal[x].low) if goal[x].bounded and not goal[x].point else 1
            distance = rng.integers(3, size=_POINTS) if span.integer else width * 10 ** rng.uniform(-2, 0.7, _POINTS)
            value = float(end) + way * distance * rng.choice([0, 1 if span.integer else 1e-7, 1, 1], _POINTS)
            fits = (value > float(span.low)) & (value < float(span.high)) & (not span.integer or end.is_Integer)
            points[x] = np.where(fits & (rng.random(_POINTS) < 0.3), value, points[x])
    return points


def _split_at_goal(cell: Region, goal: Region) -> list[Region]:
    for x, span in cell.items():
        for cut in (Span(-sp.oo, goal[x].low, True, True), Span(-sp.oo, goal[x].high)):
            if cut.high.is_Rational:
                parts = [span & cut, span & Span(cut.high, sp.oo, not cut.high_open)]
                if not any(part.empty for part in parts):
                    return [cell & {x: part} for part in parts]
    return []


def _split_widest(cell: Region) -> list[Region]:
    """An integer side first sheds an end, at which some moves tend to be impossible."""
    x, span = max(
        cell.items(),
        key=lambda item: (bool(item[1].integer and item[1].low == 0 < item[1].high), item[1].high - item[1].low),
    )
    if span.high - span.low < sp.Rational(1, 100):
        return []
    cut = span.low if span.integer and span.low == 0 else (span.low + span.high) / 2
    return [cell & {x: Span(-sp.oo, cut)}, cell & {x: Span(cut, sp.oo, True)}]


def _route(
    setting: Setting,
    points: dict[sp.Symbol, Any],
    target: sp.Basic,
    height: sp.Expr,
    lengths: Any,
    rng: np.random.Generator,
) -> _Route | None:
    chain = driving(setting.recursion)
    theta, first = {name: points[name] for name in setting.theta}, {x: points[x] for x in chain.states}
    typical = at_value(setting) | {x: np.sort(column[:, 0])[len(column) // 2] for x, column in first.items()}
    for length, alike in lengths:
        trials = [Trial.around(chain, typical, rng, 0.1 if alike else 0.4) for _ in range(1 if alike else length)]
        state, good = first, np.ones((1, ROWS), bool)
        for trial in (trials := trials * (length if alike else 1)):
            state, possible = trial.advance(theta, state)
            good = good & possible
        with np.errstate(invalid="ignore"):
            gain = np.where(evaluate(target, theta | state), np.inf, evaluate(height, first) - evaluate(height, state))
        worst = np.where(good & ~np.isnan(gain), gain, -np.inf).min(axis=0)
        if worst.max() > 1e-6:
            rarity = np.where(worst >= worst.max() / 2, sum(trial.picks.rarity for trial in trials), np.inf)
            return _Route(trials, int(rarity.argmin()), float(worst[rarity.argmin()]))
    return None


def stays(setting: Setting, shared: Region, source: Region) -> Iterator[dict[str, Any]]:
    """A small part of `shared`, and one step from it into `source`."""
    chain, rng = driving(setting.recursion), np.random.default_rng(0)
    theta = {name: column[:, None] for name, column in spread(setting.near, 12, rng).items()}
    for _ in range(8):
        point = {x: float(span.low + (span.high - span.low) * rng.uniform(0.1, 0.9)) for x, span in shared.items()}
        trial = Trial.around(chain, at_value(setting) | point, rng, 0)
        after, possible = trial.advance(theta, point)
        room = np.where(possible & np.ones((1, ROWS), bool), margin(inside(source), after), -np.inf).min(axis=0)
        if room.max() > 0:
            sides = {x: (nearest(point[x], 6), (span.high - span.low) / 1000) for x, span in shared.items()}
            part = Region({x: shared[x] if shared[x].point else Span(c - r, c + r) for x, (c, r) in sides.items()})
            yield {"part": part, "route": [trial.choices(int(room.argmax()), 4)]}
