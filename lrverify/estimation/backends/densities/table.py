"""Draws from a density that is the same in every lane: an alias table picks a cell, and a parabola a point in it."""

from collections.abc import Callable

import numpy as np

from lrverify.estimation.backends.densities.line import MASS_TOLERANCE, NODES, REACH, WEIGHTS, Line
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.graph import Graph, Value
from lrverify.estimation.backends.kernel import Array

_CDF_TOLERANCE = 1e-10
_MOST_CELLS = 200_000
_QUARTERS = (np.arange(4)[:, None] + NODES) / 4


def draw_from_table(names: Translator, line: Line) -> Value:
    """A draw of the stretched coordinate."""
    left, width, mass, bend = tabulate(names, line)
    keep, alias = _aliases(mass)
    graph = names.graph
    column = graph.apply("floor", graph.fresh("uniform") * graph.constant(np.float64(mass.size)))
    cell = (graph.fresh("uniform") < graph.lookup(keep, column)).choose(column, graph.lookup(alias, column))
    u = graph.fresh("uniform")
    return graph.lookup(left, cell) + graph.lookup(width, cell) * (u + graph.lookup(bend, cell) * u * (1.0 - u))


def tabulate(names: Translator, line: Line) -> Array:
    """The left ends, widths, masses and bends of the cells. In a cell the quantile is u + bend u (1 - u)."""

    def weight(s: Array) -> Array:
        scratch = Graph()
        inputs = {name: scratch.constant(names.real(name).known) for name in line.inputs}
        return line.weight(Translator(scratch, inputs), scratch.constant(s)).known

    for first_cells in (2**9, 2**13, 2**17):  # a finer start finds a narrower peak
        with np.errstate(all="ignore"):
            cells = _refined(weight, np.sinh(np.linspace(-1, 1, first_cells + 1) * np.arcsinh(REACH)))
        if abs((found := cells[2].sum()) - 1) <= MASS_TOLERANCE:
            return cells
    raise SimulationError(
        f"a written-out density cannot be sampled accurately: floating point finds a mass of {found:.6g} in place "
        "of 1. It has a very narrow peak, a formula that overflows, or much mass extremely near a pole. Shift "
        "or rescale its variable, so that such a point is at 0, or use a built-in family."
    )


def _refined(weight: Callable[[Array], Array], edges: Array) -> Array:
    """Quarters each cell until its parabola meets the tolerance, and is roughly right however small the mass."""
    left, width, accepted = edges[:-1], np.diff(edges), []
    while left.size:
        pieces = np.array_split(np.stack([left, width]), left.size // 1024 + 1, axis=1)
        sums = [(weight(a[:, None, None] + h[:, None, None] * _QUARTERS) * WEIGHTS).sum(axis=2) for a, h in pieces]
        below = np.cumsum(np.concatenate(sums), axis=1) * width[:, None] / 4
        left, width, below = (part[below[:, 3] > 1e-25] for part in (left, width, below))
        mass, share = below[:, 3], below[:, :3] / below[:, 3:]
        spread = share * (1 - share)
        bend = np.clip((0.5 - share[:, 1]) / np.maximum(spread[:, 1], 1e-9), -1, 1)
        error = np.abs(share + bend[:, None] * spread - [0.25, 0.5, 0.75]).max(axis=1)
        rough = (error * mass > _CDF_TOLERANCE) | ((error > 1e-3) & (width > 1 / 64))
        rough &= (width > 1e-14 * (1 + np.abs(left))) & (4 * rough.sum() < _MOST_CELLS)
        accepted.append(np.stack([left, width, mass, bend])[:, ~rough])
        left = (left[rough, None] + width[rough, None] * np.arange(4) / 4).ravel()
        width = np.repeat(width[rough] / 4, 4)
    return np.concatenate(accepted, axis=1)


def _aliases(mass: Array) -> tuple[Array, Array]:
    """Walker's table: column i gives cell i with probability keep[i], and otherwise cell alias[i]."""
    keep, alias = (mass * mass.size / mass.sum()).tolist(), list(range(mass.size))
    short, tall = [i for i in alias if keep[i] < 1], [i for i in alias if keep[i] >= 1]
    while short and tall:
        column = short.pop()
        alias[column] = donor = tall[-1]
        keep[donor] -= 1 - keep[column]
        if keep[donor] < 1:
            short.append(tall.pop())
    return np.array(keep), np.array(alias, dtype=float)
