"""Draws from a density that differs from lane to lane, by integrating it afresh for each draw."""

from functools import reduce

import numpy as np

from lrverify.estimation.backends.densities.line import COARSE_WEIGHTS, MASS_TOLERANCE, NODES, REACH, WEIGHTS, Line
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.graph import Operand, Value
from lrverify.estimation.backends.roots import Round

_CELL_TOLERANCE = 1e-7  # of the coarse rule; the rule that is used is far better
_FIRST_STRIDE, _LEAST_STRIDE = 0.4, 0.005  # the widest cell at s is stride (1 + |s|)
_MOST_PROPOSALS = 10_000


def draw_by_marching(names: Translator, line: Line) -> Value:
    """A draw of the stretched coordinate: a cell in proportion to its mass, then a point in it by rejection."""
    graph = names.graph
    left, width, peak, found = _choose_cell(names, line)

    def propose(active: Value, s: Value, proposals: Value) -> Round:
        candidate = left + width * graph.fresh("uniform")
        refused = graph.fresh("uniform") * (1.1 * peak) > line.weight(names, candidate)
        return found & refused & (proposals < _MOST_PROPOSALS), (active.choose(candidate, s), proposals + 1.0)

    return found.choose(graph.repeat(propose, (0.0, 0.0), usual_rounds=12)[0], np.nan)


def _choose_cell(names: Translator, line: Line) -> tuple[Value, Value, Value, Value]:
    """One adaptive pass along the line, in which each cell replaces the choice with its share of the mass so far.

    A pass that misses some of the mass, as it may a narrow peak, is begun again with shorter strides.
    """
    graph = names.graph
    defined = reduce(Value.__and__, (names.real(name).finite() for name in sorted(line.inputs, key=str)))

    def advance(active: Value, s: Value, step: Value, at_s: Value, total: Value, stride: Value, *cell: Value) -> Round:
        size = 1.0 + abs(s)
        step = step.minimum(stride * size).minimum(REACH - s)
        heights = [at_s, *(line.weight(names, s + step * float(node)) for node in NODES[1:])]
        mass = step * sum(height * float(weight) for height, weight in zip(heights, WEIGHTS))
        coarse = step * sum(height * float(weight) for height, weight in zip(heights, COARSE_WEIGHTS) if weight)
        error = abs(mass - coarse)
        accepted = active & ((error < _CELL_TOLERANCE) | (step < 1e-14 * size))
        total, s_next = total + accepted.choose(mass, 0.0), accepted.choose(s + step, s)
        chosen = accepted & (graph.fresh("uniform") * total < mass)
        cell = tuple(map(chosen.choose, (s, step, reduce(Value.maximum, heights)), cell))
        growth = accepted.choose((error < _CELL_TOLERANCE / 50).choose(1.7, 1.0), 0.4)
        ended = s_next >= REACH - 1.0
        restart = active & ended & (abs(total - 1.0) > MASS_TOLERANCE) & (stride > 8 * _LEAST_STRIDE)
        following = (s_next, step * growth, accepted.choose(heights[-1], at_s), total, stride)
        begun_again: tuple[Operand, ...] = (-REACH, REACH, 0.0, 0.0, stride / 8.0)
        return defined & (restart | ~ended), (*map(restart.choose, begun_again, following), *cell)

    initial = (-REACH, REACH, 0.0, 0.0, _FIRST_STRIDE, 0.0, 0.0, 0.0)
    *_, total, _, left, width, peak = graph.repeat(advance, initial, usual_rounds=80)
    return left, width, peak, abs(total - 1.0) <= MASS_TOLERANCE
