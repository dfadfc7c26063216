"""Guesses at a height, and at events that lower it until the chain stops."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import space
from lrverify.prove.mixing.access import inside
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.chain import stops
from lrverify.search.floats import evaluate
from lrverify.search.mixing.steps import ROWS, Trial, spread
from lrverify.search.numbers import round_down
from lrverify.search.simulation import at_value
from lrverify.symbolic.functions import Indicator, symbol

_STOPPED = symbol("#stopped")
_POINTS, _MOST_CELLS, _MOST_HEIGHTS, _MOST_STATES = 96, 24, 24, 64
Move = tuple[Trial, int, float]  # the candidates, the best one, and the least by which it lowers the height


def exits(setting: Setting, box: Region) -> Iterator[dict[str, Any]]:
    yield from _by_distance(setting, box, 1)
    yield from _by_table(setting, space(setting))
    yield from _by_distance(setting, box, _MOST_CELLS)


def _by_distance(setting: Setting, box: Region, most_cells: int) -> Iterator[dict[str, Any]]:
    whole = space(setting)
    for terms in islice(_heights(whole), _MOST_HEIGHTS):
        height = sp.Add(*(weight * distance for weight, distance in terms.values()))
        ends = {x: ((whole & box)[x].low, (whole & box)[x].high) for x in terms}
        top = sp.Add(*(w * max(d.xreplace({x: end}) for end in ends[x]) for x, (w, d) in terms.items()))
        below = whole & ({x: _within(x, d, top / w) for x, (w, d) in terms.items()} if terms else box)
        cells = _cells(setting, below, height, top, most_cells if terms else 1)
        if cells:
            gain = min(move[2] for _, move in cells)
            drop = round_down(min(gain * 0.8, float(top) + 1), 1)
            for digits, share in ((1, 1), (2, 1), (5, 20)):
                events = [(cell, trial.choices(row, digits)) for cell, (trial, row, _) in cells]
                yield {"height": height, "top": top, "drop": drop / share, "cells": events}
                if all(kind == "at" for _, choices in events for kind, *_ in choices):
                    break


def _by_table(setting: Setting, whole: Region) -> Iterator[dict[str, Any]]:
    """For a few whole-number states, the height is the least number of steps to a stop."""
    if not whole or not all(span.integer and span.bounded for span in whole.values()):
        return
    if sp.prod(span.high - span.low + 1 for span in whole.values()) > _MOST_STATES:
        return
    rng, moves = np.random.default_rng(0), {}
    points = (dict(zip(whole, values)) for values in product(*(range(s.low, s.high + 1) for s in whole.values())))
    waiting = [
        Region.at(point) for point in points if evaluate(sp.And(*setting.states.given), at_value(setting) | point)
    ]
    far = sp.Integer(len(waiting))
    ranks: list[tuple[int, sp.Basic]] = []
    while waiting:
        height = sp.Piecewise(*ranks, (far, True))
        for cell in waiting:
            rows = {name: column[:, None] for name, column in spread(setting.near & cell, _POINTS // 4, rng).items()}
            if (move := _move(setting, rows, height, rng)) is not None:
                moves[cell] = move
        reached, waiting = [cell for cell in waiting if cell in moves], [cell for cell in waiting if cell not in moves]
        if not reached:
            return
        ranks.append((len(ranks), sp.Or(*map(inside, reached))))
    height, top = sp.Piecewise(*ranks[:-1], (len(ranks) - 1, True)), sp.Integer(len(ranks) - 1)
    for digits in (1, 4):
        events = [(cell, trial.choices(row, digits)) for cell, (trial, row, _) in moves.items()]
        yield {"height": height, "top": top, "drop": sp.S.One, "cells": events}


def _heights(whole: Region) -> Iterator[dict[sp.Symbol, tuple[int, sp.Expr]]]:
    """No height; then weighted distances from an end of each side, where a bounded side may be left out."""
    yield {}
    options = []
    for x, span in whole.items():
        ends = [way * (x - end) for way, end in ((1, span.low), (-1, span.high)) if end.is_Rational]
        options.append([*(ends or [sp.Abs(x)]), *([None] if span.bounded else [])])
    for base in (1, 2, 16):
        for distances in product(*options):
            used = {x: distance for x, distance in zip(whole, distances) if distance is not None}
            if used and (base == 1 or len(used) > 1):
                for ranks in islice(permutations(range(len(used))), 1 if base == 1 else 6):
                    yield {x: (base**rank, used[x]) for x, rank in zip(used, ranks)}


def _within(x: sp.Symbol, distance: sp.Expr, radius: sp.Rational) -> Span:
    centre = sp.S.Zero if isinstance(distance, sp.Abs) else -distance.xreplace({x: 0}) / distance.coeff(x)
    return Span(centre - radius, centre + radius)


def _cells(
    setting: Setting, box: Region, height: sp.Expr, top: sp.Rational, most: int
) -> list[tuple[Region, Move]] | None:
    found: list[tuple[Region, Move]] = []
    rng, waiting = np.random.default_rng(0), [box]
    allowed = sp.And(height <= top, *setting.states.given)
    for _ in range(most):
        cell = waiting.pop()
        points = spread(setting.near & cell, _POINTS, rng)
        for x, span in cell.items():
            if span.integer:
                points[x][::2] = np.resize(rng.permutation(min(int(span.high - span.low) + 1, 10**4)), _POINTS // 2)
                points[x][::2] += int(span.low)
        counted = evaluate(allowed, points) & np.ones(_POINTS, bool)
        if counted.any():
            move = _move(setting, {name: column[counted, None] for name, column in points.items()}, height, rng)
            if move is not None:
                found.append((cell, move))
            elif halves := _halves(cell):
                waiting += halves
            else:
                return None
        if not waiting:
            return found
    return None


def _halves(cell: Region) -> list[Region]:
    """Cuts at zero first, where a distance turns and some moves become impossible."""
    wide = [(x, span) for x, span in cell.items() if not span.point]
    if not wide:
        return []
    x, span = max(wide, key=lambda side: (_at_zero(side[1]), side[1].high - side[1].low))
    cut = sp.S.Zero if _at_zero(span) else (span.low + span.high) / 2
    return [cell & {x: Span(-sp.oo, cut)}, cell & {x: Span(cut, sp.oo, True)}]


def _at_zero(span: Span) -> bool:
    return bool(span.low < 0 < span.high or (span.integer and span.low == 0))


def _move(setting: Setting, points: dict[sp.Symbol, Any], height: sp.Expr, rng: np.random.Generator) -> Move | None:
    recursion = setting.recursion
    chain = replace(recursion, next={**recursion.next, _STOPPED: Indicator(stops(recursion))})
    theta, state = ({name: points[name] for name in names} for names in (setting.theta, recursion.states))
    typical = at_value(setting) | {x: np.sort(column[:, 0])[len(column) // 2] for x, column in state.items()}
    trial = Trial.around(chain, typical, rng, 0.4)
    after, possible = trial.advance(theta, state)
    with np.errstate(invalid="ignore"):
        gain = np.where(after[_STOPPED] > 0, np.inf, evaluate(height, state) - evaluate(height, after))
    worst = np.where(possible & ~np.isnan(gain) & np.ones((1, ROWS), bool), gain, -np.inf).min(axis=0)
    if not worst.max() > 1e-6:
        return None
    row = int(np.where(worst >= worst.max() / 2, trial.picks.rarity, np.inf).argmin())
    return trial, row, float(worst[row])
