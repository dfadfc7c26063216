"""Parameters and states at which to try a guess, and sizes too large for floats."""

from collections.abc import Mapping
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import anchor, space, ways
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.search import boxes
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest

FAR = 1e9
_MOST_CORNERS, _MOST_STATES, _MOST_CLIMBS = 16, 600, 6
Columns = dict[sp.Symbol, Any]


def _rows(axes: list[list[Any]], most: int) -> list[tuple[Any, ...]]:
    if np.prod([float(len(axis)) for axis in axes]) <= most:
        return list(product(*axes))
    rng = np.random.default_rng(0)
    return list(zip(*([axis[i] for i in rng.integers(len(axis), size=most)] for axis in axes)))


def parameter_grid(region: Region) -> Columns:
    """The corners and the centre of a bounded box; more points if it has one side."""
    wide = sum(not span.point for span in region.values())
    axes = [np.linspace(float(s.low), float(s.high), 1 if s.point else 5 if wide == 1 else 2) for s in region.values()]
    rows = _rows([list(axis) for axis in axes], _MOST_CORNERS)
    rows += [tuple(axis.mean() for axis in axes)] if wide > 1 else []
    return dict(zip(region, np.array(rows).T))


@remembered
def telling_parameters(setting: Setting) -> Columns:
    """The grid of the range, and points where an argument of a law has a peak or a dip that the grid misses."""
    grid = parameter_grid(setting.theta)
    arguments = (a for law in setting.recursion.noise.values() for a in law.arguments.values())
    for argument in (a for a in arguments if isinstance(a, sp.Expr) and a.free_symbols <= set(grid)):
        for way in (1, -1) if argument.has(sp.Function, sp.Pow) and argument.free_symbols else ():
            for _ in range(_MOST_CLIMBS):
                seen = way * evaluate(argument, grid)
                higher = way * argument > nearest(seen.max() + 1e-9 + np.abs(seen).max() / 50, 6)
                if (point := next(boxes.points(higher, setting.theta, 60), None)) is None:
                    break
                grid = {name: np.append(column, float(point[name])) for name, column in grid.items()}
    return grid


def distances(count: int) -> list[float]:
    """From 0 to beyond `FAR`, most of them moderate."""
    return [0.0, 1e-6, *np.geomspace(0.3, 3e4 if count > 8 else 100, max(count - 4, 1)), 3e6, 10 * FAR]


def _axis(span: Span, count: int) -> list[tuple[float, float]]:
    """(value, distance from the anchor) pairs."""
    if span.bounded:
        points = np.linspace(float(span.low), float(span.high), 6 if span.integer else 4)
        inner = points if span.integer else np.clip(points, points[0] + 1e-9, points[-1] - 1e-9)
        return [(value, 0.0) for value in np.unique(np.round(inner) if span.integer else inner)]
    steps = np.unique(np.ceil(distances(count)) if span.integer else distances(count))
    steps = steps[1:] if len(ways(span)) == 1 and span.low_open and span.high_open else steps
    return list(dict.fromkeys((float(anchor(span)) + way * step, step) for way in ways(span) for step in steps))


def state_grid(setting: Setting, count: int) -> tuple[Columns, Any]:
    """States, and for each its largest distance from an anchor."""
    box = space(setting)
    table = np.array(_rows([_axis(span, count) for span in box.values()], _MOST_STATES))
    return dict(zip(box, table[:, :, 0].T)), table[:, :, 1].max(axis=1)


def log_size(expression: sp.Expr, values: Mapping[sp.Symbol, Any]) -> Any:
    """log|expression|, exact for sums of terms of one sign and an upper bound otherwise."""
    with np.errstate(all="ignore"):
        if expression.is_Add or expression.is_Mul or isinstance(expression, sp.Max):
            fold = np.logaddexp if expression.is_Add else np.add if expression.is_Mul else np.maximum
            return reduce(fold, (log_size(part, values) for part in expression.args))
        if isinstance(expression, sp.exp):
            return evaluate(expression.args[0], values)
        if expression.is_Pow:
            return evaluate(expression.exp, values) * log_size(expression.base, values)
        return np.log(np.abs(evaluate(expression, values)))
