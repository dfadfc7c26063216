"""What a step looks like far from the boundary."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.majorants import LEVEL, curve
from lrverify.prove.drift.result import anchor, space, unbounded
from lrverify.prove.expectation import formula
from lrverify.prove.expectation_laws import absolute_moment
from lrverify.prove.region import Span
from lrverify.prove.setting import Setting, remembered
from lrverify.search.drift.grids import FAR, Columns, parameter_grid
from lrverify.search.floats import evaluate
from lrverify.search.simulation import sample
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import spread
from lrverify.symbolic.rounding import round_down, round_up
from lrverify.symbolic.switches import BRANCHING, branches, switches

RADII = [0, *(unit * 10**power for power in range(9) for unit in (1, 2, 5))]
_ROWS = 400
_LEAST_DESCENT = 1e-7  # less than this at FAR is taken for a mean that tends to 0


def steps_from(setting: Setting, fixed: Mapping[sp.Symbol, Any], rows: int = _ROWS) -> Columns:
    """Random steps over the range, from states with some coordinates fixed and the others near their anchors."""
    rng, values = np.random.default_rng(0), {}
    for name, column in parameter_grid(setting.theta).items():
        values[name] = np.resize(column, rows)
    for x, span in space(setting).items():
        spread_out = rng.uniform(float(span.low), float(span.high), rows) if span.bounded else float(anchor(span))
        values[x] = np.broadcast_to(fixed.get(x, np.round(spread_out) if span.integer else spread_out), rows)
    return sample(setting.recursion.noise, values, rows, rng)


def far_branch(expression: sp.Expr, far: set[sp.Symbol], steps: Columns) -> sp.Expr:
    """The expression without the switches in the far states that all of these steps pass in the same way."""
    for node in switches(expression):
        if isinstance(node, BRANCHING) and far & symbols_in(node):
            for value, condition in branches(node):
                if far & symbols_in(condition) and np.all(evaluate(condition, steps)):
                    return far_branch(expression.xreplace({node: value}), far, steps)
    return expression


@remembered
def majorants(setting: Setting) -> list[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """(x, bound, bound at the input): Max(input - drop, top), with a drop above the mean inflow."""
    found = []
    for x in unbounded(setting):
        along = curve(setting, setting.recursion.next[x])
        if along is None or space(setting)[x].low.is_infinite:
            continue
        steps = steps_from(setting, {})
        added = np.broadcast_to(evaluate(along.input - x, steps), _ROWS)
        mean = max(
            added[i :: len(column)].mean()
            for column in [*parameter_grid(setting.theta).values()][:1]
            for i in range(len(column))
        )
        low = float(max(along.region[along.variable].low, -FAR))
        values = {name: column[None, :20] for name, column in steps.items()}
        values[along.variable] = low + np.array([0, *np.geomspace(1e-3, FAR, 200)])[:, None]
        level, value = np.broadcast_arrays(evaluate(along.level, values), evaluate(along.value, values))
        # A release that levels off may leave little room above the mean inflow.
        most = float(np.min((level - value)[-1]))
        drop = round_up(2 * max(mean, 0.1), 1)
        drop = drop if 1.1 * drop < most or not most > 0 else round_down(max(most / 1.2, (most + 2 * mean) / 3), 2)
        short = value > level - min(1.1 * float(drop), (float(drop) + most) / 2)
        if drop < most and not short[-1].any() and not np.isnan(value).any():
            bound = sp.Max(LEVEL - drop, round_up(1.2 * value[short].max(initial=0.0) + 0.1, 2))
            found.append((x, bound, bound.xreplace({LEVEL: along.input})))
    return found


def descents(setting: Setting, height: sp.Expr) -> Iterator[dict[str, Any]]:
    """The far branch of the step, and where to clip the draws that could throw the state against the boundary."""
    (x,) = unbounded(setting)
    span, way, noise = space(setting)[x], int(height.coeff(x)), setting.recursion.noise
    steps = steps_from(setting, {x: way * FAR})
    for majorant, after in [(None, setting.recursion.next[x]), *(found[1:] for found in majorants(setting))]:
        step = spread(way * (far_branch(after, {x}, steps) - x))
        mean = formula(step, noise, exact=True)
        descent = np.nan if mean is None else -np.max(evaluate(mean.value, steps))
        if not descent > _LEAST_DESCENT:
            continue
        shortfall = way * (after - x) - step
        rates = {z: _rate(shortfall, steps, z, setting.step[z]) for z in noise}
        clipped, weight = tuple(z for z in noise if rates[z] > 1e-3), max(rates.values(), default=0.0)
        for order in (sp.Integer(2), sp.Rational(11, 10)):
            moments = [absolute_moment(noise[z], order) for z in clipped]
            if any(m is None or not np.all(evaluate(sp.And(*m.provided), steps)) for m in moments):
                continue
            total = sum(np.max(evaluate(m.value, steps)) for m in moments if m is not None)
            level = round_up(max(1.0, 3 * weight * total / descent) ** float(1 / (order - 1)), 1)
            exact_weight = round_up(weight * 0.9999, 1)
            excess = exact_weight * sp.Add(*(sp.Max(sp.Abs(z) - level, 0) for z in clipped))
            extremes = _extremes(setting, steps, clipped, float(level))
            for radius in [*RADII, *(k * level * exact_weight for k in (1, 4))]:
                at = extremes | {x: float(anchor(span)) + way * (float(radius) + (1 if span.integer else 1e-9))}
                if np.all(evaluate(shortfall - excess, at) < 1e-9 * (1 + float(radius))):
                    guess = {"step": step, "majorant": majorant, "clipped": clipped, "level": level, "order": order}
                    yield from ({**guess, "weight": exact_weight, "radius": sp.S(r)} for r in (radius, 4 * radius + 4))
                    break


def _rate(shortfall: sp.Expr, steps: Columns, z: sp.Symbol, span: Span) -> float:
    """How fast the far branch comes to understate the step as one draw grows."""
    ends = [way * FAR**1.5 for way, end in ((1, span.high), (-1, span.low)) if end.is_infinite]
    return max((float(np.max(evaluate(shortfall, steps | {z: end}))) / abs(end) for end in ends), default=0.0)


def _extremes(setting: Setting, steps: Columns, clipped: tuple[sp.Symbol, ...], level: float) -> Columns:
    """The steps with each draw at an end of its support, or at the level where it is clipped."""
    ends = []
    for z in setting.recursion.noise:
        span, reach = setting.step[z], level if z in clipped else 1.0
        ends.append([float(end) if end.is_Rational else float(sp.sign(end)) * reach for end in (span.low, span.high)])
    corners = np.array(list(product(*ends[:8])))
    return steps | {z: column[:, None] for z, column in zip(setting.recursion.noise, corners.T)}
