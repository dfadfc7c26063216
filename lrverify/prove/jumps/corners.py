"""Targets that have no derivative: Theorem P6 of docs/proofs/pathwise.md.

A surface that the path sits on with positive probability, at one parameter value, gives the target a corner or a
jump there, unless the contributions cancel. Each rule below excludes that in its own way.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, Surface, normalised, sided, surfaces
from lrverify.derivation.zeros import zeros
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, fails, unknown
from lrverify.prove.jumps.continuity import obstacle
from lrverify.prove.jumps.motion import moving, seen
from lrverify.prove.jumps.one_sided import signed_corner
from lrverify.prove.jumps.regularity import Motion, motions
from lrverify.prove.jumps.stages import partial
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.prose import Prose, say

Point = dict[sp.Symbol, sp.Rational]
_MOST_SURFACES = 12


@remembered
def no_corner(setting: Setting) -> Finding:
    """Fails if the target is proved to have no derivative at some value of the range."""
    for motion in motions(setting, False) if setting.interior else ():
        for surface, level, point in _ties(motion):
            at = setting.narrowed(Region.at(point))
            why = (
                _by_closed_form(at, motion.parameter, point)
                or _by_factor(at, motion.parameter, point)
                or signed_corner(at, motion.parameter, level)
            )
            if why is not None:
                text = "At {point} the path sits where {blame} changes formula, with positive probability. {why}"
                because = say(text, point=at.theta, blame=surface.blame, why=why)
                witness = {"theta": point, "parameter": motion.parameter, "blame": surface.blame, "level": surface.level}
                return fails(because, throughout=at.theta == setting.theta, **witness)
    return unknown(say("No corner or jump of the target was found."))


def _ties(motion: Motion) -> Iterator[tuple[Surface, sp.Expr, Point]]:
    """Surfaces that are not proved null, each with its level in a step and a value at which it may hold an atom."""
    setting, parameter, value = motion.setting, motion.parameter, dict(motion.setting.recursion.value)
    found = {(normalised(s.level)[1], e.place): s for e in motion.entries for s in surfaces(e.expression)}
    for (level, place), surface in found.items():
        if not symbols_in(level) & motion.moving or negligible(setting, level, place=place):
            continue
        whole = sp.ceiling(setting.theta[parameter].low)
        solved = zeros(level.xreplace({k: v for k, v in value.items() if k != parameter}), parameter)
        roots = [root.xreplace({WHOLE: whole}) for root in (solved.values if solved else ())]
        hit = setting.ledger.point(sp.Eq(level, 0), motion.region(place) & setting.theta & {WHOLE: Span(integer=True)})
        points = [value | {parameter: v} for v in (value[parameter], *roots, whole) if v.is_Rational]
        points += [{name: hit[name] for name in value}] if hit else []
        for i, point in enumerate(points):
            inside = Region.at(point) & setting.theta == Region.at(point)
            if inside and point not in points[:i] and not negligible(setting.narrowed(Region.at(point)), level, place=place):
                yield surface, setting.recursion.after_step(level) if place == "end" else level, point


def _by_closed_form(setting: Setting, parameter: sp.Symbol, point: Point) -> Prose | None:
    """Independent steps, whose mean has a formula."""
    recursion = setting.recursion
    if seen(recursion) & set(recursion.states) or recursion.horizon == "stopped":
        return None
    running, per = expected(setting, recursion.running), expected(setting, recursion.per)
    if running is None or per is None or not setting.ledger.positive(per, setting.near):
        return None
    target = (recursion.steps or 1) * running / per + recursion.terminal
    why = _break(setting, target, parameter, point)
    return None if why is None else say("The target is {target}, {why}.", target=target, why=why)


def _by_factor(setting: Setting, parameter: sp.Symbol, point: Point) -> Prose | None:
    """The parameter scales an objective of one sign, and does nothing else. This holds on any horizon."""
    recursion, ledger = setting.recursion, setting.ledger
    factor, rest = recursion.running.as_independent(*recursion.states, *recursion.noise, as_Add=False)
    unscaled = replace(recursion, running=rest)
    if recursion.terminal != 0 or seen(unscaled) & moving(recursion, parameter, False):
        return None
    if not (ledger.positive(rest, setting.step) or ledger.positive(-rest, setting.step)):
        return None
    # A long-run average of positive terms could still be zero.
    if recursion.horizon == "steady" and not (ledger.infimum(sp.Abs(rest) / recursion.per, setting.step) or 0) > 0:
        return None
    why = _break(setting, factor, parameter, point)
    return None if why is None else say("The target is a nonzero multiple of {factor}, {why}.", factor=factor, why=why)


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
