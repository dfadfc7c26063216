"""Chooses how to draw from a written-out density."""

import sympy as sp

from lrverify.estimation.backends.densities.line import Line
from lrverify.estimation.backends.densities.march import draw_by_marching
from lrverify.estimation.backends.densities.table import draw_from_table
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.graph import Value


def draw_from_density(names: Translator, density: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    line = Line(density, variable, low, high)
    draw = draw_by_marching if names.depth(line.inputs) else draw_from_table
    return line.point(names, draw(names, line))
