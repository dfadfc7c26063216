"""Chooses how to draw from a written-out density."""

import math
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from lrverify.estimation.backends.densities.line import Line
from lrverify.estimation.backends.densities.march import draw_by_marching
from lrverify.estimation.backends.densities.table import draw_from_table
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.graph import Value

_MOST_GUESSES = 40


def draw_from_density(names: Translator, density: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    """One table serves every lane if the lanes differ by a shift and a scale at most."""
    line = Line(density, variable, low, high)
    if not names.depth(line.inputs):
        return line.point(names, draw_from_table(names, line))
    centres = [centre for centre in _centres(line) if names.depth(centre.free_symbols)]
    scales = [scale for scale in _scales(line) if names.depth(scale.free_symbols)]
    for scale, centre in islice(product([sp.S.One, *scales], [*centres, sp.S.Zero]), _MOST_GUESSES):
        standard = _standardised(line, centre, scale)
        if not names.depth(standard.inputs):
            with suppress(SimulationError):  # a scale of the wrong sign leaves no density
                point, size = standard.point(names, draw_from_table(names, standard)), names.real(scale)
                return (size > 0.0).choose(line.inside(names, names.real(centre) + size * point), math.nan)
    if centres and low.is_infinite and high.is_infinite:  # the search is finest near 0, so put the likely peak there
        centred = _standardised(line, centres[0], sp.S.One)
        return names.real(centres[0]) + centred.point(names, draw_by_marching(names, centred))
    return line.point(names, draw_by_marching(names, line))


def _centres(line: Line) -> list[sp.Expr]:
    """The finite ends, and the zeros of the sums that are linear in the variable."""
    z, found = line.variable, [end for end in (line.low, line.high) if not end.is_infinite]
    for part in sp.ordered(line.density.atoms(sp.Add)):
        offset, moving = part.as_independent(z, as_Add=True)
        slope, rest = moving.as_independent(z, as_Add=False)
        if rest == z:
            found.append(-offset / slope)
    return list(dict.fromkeys(found))


def _scales(line: Line) -> list[sp.Expr]:
    """The width, the lower end, and the s of each product that has the form ((z - a)/s)^p."""
    z, found = line.variable, [end for end in (line.high - line.low, line.low) if not end.has(sp.oo, -sp.oo)]
    for part in sp.ordered(sp.signsimp(line.density).atoms(sp.Mul)):
        factor, rest = part.as_independent(z, as_Add=False)
        base, power = rest.as_base_exp()
        if power.is_Rational and (base.is_Add or base == z or isinstance(base, sp.Abs)):
            scale = sp.powdenest(factor.as_coeff_Mul()[1] ** (-1 / power), force=True)
            found += [scale, -scale]
    return list(dict.fromkeys(found))


def _standardised(line: Line, centre: sp.Expr, scale: sp.Expr) -> Line:
    """The law of (z - centre)/scale."""
    low, high = (end if end.is_infinite else (end - centre) / scale for end in (line.low, line.high))
    w = sp.Symbol("#standard", positive=True) if low.is_nonnegative else sp.Symbol("#standard", real=True)
    density = scale * line.density.subs(line.variable, centre + scale * w)
    return Line(sp.powsimp(sp.expand_power_base(sp.signsimp(density))), w, low, high)
