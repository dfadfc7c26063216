"""Targets that have no derivative: Theorem P6 of docs/proofs/pathwise.md.

A surface that the path sits on with positive probability, at one parameter value, gives the target a corner or a
jump there, unless the contributions cancel. Each rule below excludes that in its own way.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, normalised, sided, surfaces
from lrverify.derivation.zeros import zeros
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, fails, unknown
from lrverify.prove.jumps.continuity import obstacle
from lrverify.prove.jumps.motion import moving, seen
from lrverify.prove.jumps.one_sided import signed_corner
from lrverify.prove.jumps.path_formulas import Motion
from lrverify.prove.jumps.stages import partial
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.prose import Prose, say

Point = dict[sp.Symbol, sp.Rational]
Corner = tuple[Point, sp.Basic, Prose]  # where, what to blame, and why
_MOST_SURFACES = 12


@remembered
def no_corner(setting: Setting) -> Finding:
    """Fails if the target is proved to have no derivative at some value of the range."""
    for parameter in setting.recursion.parameters if setting.interior else ():
        for point, blame, why in chain(_of_formulas(setting, parameter), _of_ties(setting, parameter)):
            at = Region.at(point)
            because = say("At {point}, {blame} changes formula. {why}", point=at, blame=blame, why=why)
            return fails(because, throughout=at == setting.theta, theta=point, parameter=parameter, blame=blame)
    return unknown(say("No corner or jump of the target was found."))


def _points(setting: Setting, parameter: sp.Symbol, level: sp.Expr, region: Region) -> list[Point]:
    """Values in the range at which the level may be zero."""
    value, whole = dict(setting.recursion.value), sp.ceiling(setting.theta[parameter].low)
    solved = zeros(level.xreplace({name: v for name, v in value.items() if name != parameter}), parameter)
    roots = [root.xreplace({WHOLE: whole}) for root in (solved.values if solved else ())]
    points = [value | {parameter: v} for v in (value[parameter], *roots, whole) if v.is_Rational]
    hit = setting.ledger.point(sp.Eq(level, 0), region & setting.theta & {WHOLE: Span(integer=True)}, 20)
    points += [{name: hit[name] for name in value}] if hit else []
    return [p for i, p in enumerate(points) if p not in points[:i] and Region.at(p) & setting.theta == Region.at(p)]


def _of_formulas(setting: Setting, parameter: sp.Symbol) -> Iterator[Corner]:
    for find, text in ((_closed_form, "The target is"), (_factor, "The target is a nonzero multiple of")):
        function = find(setting, parameter)
        for surface in () if function is None else surfaces(function):
            moved = parameter in symbols_in(surface.level) and surface.kind != "pole"
            for point in _points(setting, parameter, surface.level, Region()) if moved else ():
                if (why := _break(setting.narrowed(Region.at(point)), function, parameter, point)) is not None:
                    yield point, surface.blame, say("{text} {function}, {why}.", text=text, function=function, why=why)


def _of_ties(setting: Setting, parameter: sp.Symbol) -> Iterator[Corner]:
    """Surfaces that the parameter enters, and that the path may sit on."""
    motion = Motion(setting, parameter, False)
    found = {(normalised(s.level)[1], e.place): s for e in motion.entries for s in surfaces(e.expression)}
    for (level, place), surface in found.items() if setting.recursion.horizon == "fixed" else ():
        if parameter in symbols_in(level) and not negligible(setting, level, place=place):
            in_step = setting.recursion.after_step(level) if place == "end" else level
            for point in _points(setting, parameter, level, motion.region(place)):
                if (why := signed_corner(setting.narrowed(Region.at(point)), parameter, in_step)) is not None:
                    yield point, surface.blame, why


def _closed_form(setting: Setting, parameter: sp.Symbol) -> sp.Expr | None:
    """The target, if the steps are independent and their mean has a formula that may have a corner."""
    recursion = setting.recursion
    if seen(recursion) & set(recursion.states) or recursion.horizon == "stopped":
        return None
    if not any(surfaces(entry.expression) for entry in Motion(setting, parameter, False).entries):
        return None
    running, per = expected(setting, recursion.running), expected(setting, recursion.per)
    if running is None or per is None or not setting.ledger.positive(per, setting.near):
        return None
    return (recursion.steps or 1) * running / per + recursion.terminal


def _factor(setting: Setting, parameter: sp.Symbol) -> sp.Expr | None:
    """A factor by which the parameter scales an objective of one sign, if it does nothing else. Any horizon will do."""
    recursion, ledger = setting.recursion, setting.ledger
    factor, rest = recursion.running.as_independent(*recursion.states, *recursion.noise, as_Add=False)
    if not surfaces(factor) or recursion.terminal != 0:
        return None
    if seen(replace(recursion, running=rest)) & moving(recursion, parameter, False):
        return None
    if not (ledger.positive(rest, setting.step) or ledger.positive(-rest, setting.step)):
        return None
    # A long-run average of positive terms could still be zero.
    if recursion.horizon == "steady" and not (ledger.infimum(sp.Abs(rest) / recursion.per, setting.step) or 0) > 0:
        return None
    return factor


def _break(setting: Setting, function: sp.Expr, parameter: sp.Symbol, point: Point) -> Prose | None:
    """How a function of the parameters alone fails to have a derivative at the point."""
    function = function.xreplace({name: value for name, value in point.items() if name != parameter})
    at, ledger = {parameter: point[parameter]}, setting.ledger
    sides = [_beside(setting, function, parameter, point[parameter], way) for way in (-1, 1)]
    if sides[0] is None or sides[1] is None:
        return None
    left, right = sides[0], sides[1]
    slopes = partial(left, parameter), partial(right, parameter)
    for pair, text in (((left, right), "limits"), ((left, function), "limit and value"), (slopes, "derivatives")):
        values = [part.xreplace(at) for part in pair]
        if all(value.is_finite for value in values) and ledger.nonzero(values[1] - values[0], Region()):
            return say("whose one-sided {what} there are {a} and {b}", what=text, a=values[0], b=values[1])
    for slope, way in zip(slopes, (-1, 1)):
        run, half = factored(1 / slope) if slope != 0 else sp.S.One, _half(setting, parameter, point[parameter], way)
        if run.xreplace(at) == 0 and obstacle(setting, run, half, frozenset(at)) is None:
            return say("whose slope there is infinite")
    return None


def _half(setting: Setting, parameter: sp.Symbol, value: sp.Rational, way: int) -> Region:
    return Region({parameter: setting.near[parameter] & (Span(low=value) if way > 0 else Span(high=value))})


def _beside(setting: Setting, function: sp.Expr, parameter: sp.Symbol, value: sp.Rational, way: int) -> sp.Expr | None:
    """A continuous formula without switches that equals the function just to one side of the value."""
    ledger, closed = setting.ledger, _half(setting, parameter, value, way)
    side = closed.where(sp.Ne(parameter, value))
    for _ in range(_MOST_SURFACES):
        surface = next((s for s in surfaces(function) if s.kind in ("kink", "switch", "lattice")), None)
        if surface is None:
            return function if obstacle(setting, function, closed, frozenset(closed)) is None else None
        level, whole = surface.level, {}
        if surface.kind == "lattice":
            whole = {WHOLE: sp.floor(level.xreplace({parameter: value, WHOLE: sp.S.Zero}) + sp.S.Half)}
            if not whole[WHOLE].is_Integer or not ledger.proves(sp.Abs(level.xreplace(whole)) < 1, side):
                return None
        known = level.xreplace(whole)
        sign = 1 if ledger.positive(known, side) else -1 if ledger.positive(-known, side) else None
        if sign is None and not ledger.zero(known, side):
            return None
        function = sided(function, level, sign or 0).xreplace(whole)
    return None
