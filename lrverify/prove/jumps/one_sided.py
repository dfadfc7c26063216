"""Corners and jumps of a fixed-horizon target whose contributions all have one sign (Theorem P6, parts c and d)."""

from collections.abc import Mapping

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, normalised, sided, surfaces
from lrverify.prove.jumps.integrability import uniformly_integrable
from lrverify.prove.jumps.path_formulas import Motion
from lrverify.prove.jumps.regularity import continuous_along
from lrverify.prove.jumps.stages import partial
from lrverify.prove.jumps.tangents import exact_tangents
from lrverify.prove.moments import MARGIN, path_moment
from lrverify.prove.null_sets import negligible
from lrverify.prove.reach import reachable
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, say


def signed_corner(setting: Setting, parameter: sp.Symbol, level: sp.Expr) -> Prose | None:
    """Why the target has no derivative at the one value of `setting`, where the path may sit on the level."""
    recursion, motion = setting.recursion, Motion(setting, parameter, False)
    if recursion.horizon != "fixed" or WHOLE in symbols_in(level) or not _only_tie(motion, level):
        return None
    if symbols_in(level) & motion.moving != {parameter}:
        return None
    rate = partial(level, parameter)
    way = next((sp.Integer(s) for s in (1, -1) if setting.ledger.positive(s * rate, setting.step)), sp.sign(rate))
    # Where the rate is zero, the level must stay put.
    if way == 0 or not (way.is_number or parameter not in symbols_in(rate) or negligible(setting, rate)):
        return None
    if any(symbols_in(s.blame) & motion.moving for s in surfaces(level)):
        return None
    if continuous_along((motion,)).holds:
        return _corner(setting, parameter, level, way)
    return _jump(motion, level, way)


def _only_tie(motion: Motion, level: sp.Expr) -> bool:
    shape = normalised(level)[1]
    for entry in motion.entries:
        for surface in (s for s in surfaces(entry.expression) if symbols_in(s.blame) & motion.moving):
            in_step = motion.setting.recursion.after_step(surface.level) if entry.place == "end" else surface.level
            own = surface.kind in ("kink", "switch") and normalised(in_step)[1] == shape
            if own and entry.place == "start" and not symbols_in(level) <= set(motion.setting.theta):
                return False
            moved = surface.kind == "pole" or motion.moves(surface.level)
            if moved and not own and not negligible(motion.setting, surface.level, place=entry.place):
                return False
    return all(len(law.parts()) == 1 and law.continuous for _, law, _ in motion.laws)


def _change(setting: Setting, formula: sp.Expr, level: sp.Expr, way: sp.Expr) -> sp.Expr:
    """The formula to the right of the parameter's value less that to the left, on the surface.

    `way` is the sign of the level's rate.
    """
    return (way * (sided(formula, level, 1) - sided(formula, level, -1))).xreplace(dict(setting.recursion.value))


def _to_the_right(formula: sp.Expr, level: sp.Expr, way: sp.Expr) -> list[sp.Expr]:
    return [sided(formula, level, side) for side in (1, -1) if way != -side]


def _strictly(setting: Setting, level: sp.Expr, running: sp.Expr, terminal: sp.Expr) -> bool:
    """Whether a step, or the last one, is on the surface with the given change positive."""
    known = {*setting.step, *setting.recursion.states}
    return any(
        symbols_in(change) <= known and reachable(setting, sp.And(sp.Eq(level, 0), change > 0), final) is not None
        for change, final in ((running, False), (terminal, True))
    )


def _jump(motion: Motion, level: sp.Expr, way: sp.Expr) -> Prose | None:
    """Only the objective moves, so its one-sided limits pass through the expectation."""
    setting, recursion = motion.setting, motion.setting.recursion
    terms = recursion.running, recursion.after_step(recursion.terminal)
    if any(symbols_in(term) & motion.moving - {motion.parameter} for term in terms):
        return None
    changes, tie = [_change(setting, term, level, way) for term in terms], setting.step.where(sp.Eq(level, 0))
    for sign in (1, -1):
        running, terminal = (sign * change for change in changes)
        if all(setting.ledger.nonnegative(change, tie & setting.theta) for change in (running, terminal)):
            integrable = all(path_moment(setting, term, 1 + MARGIN).holds for term in terms if term != 0)
            if integrable and _strictly(setting, level, running, terminal):
                text = "There the objective jumps by {change}, always with one sign, so the target is not continuous."
                return say(text, change=sp.Add(*changes))
    return None


def _corner(setting: Setting, parameter: sp.Symbol, level: sp.Expr, way: sp.Expr) -> Prose | None:
    """The right derivative of each state exceeds its left one, or falls short of it, at every step."""
    tangents, ledger = exact_tangents(setting, parameter), setting.ledger
    if tangents is None:
        return None
    names, region = list(tangents.next), setting.step & setting.beginning & setting.theta
    last = tangents.terminal.xreplace({**setting.recursion.next, **tangents.next})
    tie = region.where(sp.Eq(level, 0))

    def monotone(formula: sp.Expr, own: int, carried: int) -> bool:
        """The change of the formula has the sign `own`, given that those of the tangents have the sign `carried`."""
        versions = (formula, region), *((version, tie) for version in _to_the_right(formula, level, way))
        rising = (ledger.nonnegative(own * carried * partial(v, name), part) for v, part in versions for name in names)
        return ledger.nonnegative(own * _change(setting, formula, level, way), tie) and all(rising)

    for state_sign in (1, -1):
        if not all(monotone(f, state_sign, state_sign) for f in (*tangents.start.values(), *tangents.next.values())):
            continue
        for sign in (1, -1):
            if not (monotone(tangents.running, sign, state_sign) and monotone(last, sign, state_sign)):
                continue
            running, terminal = (sign * _change(setting, f, level, way) for f in (tangents.running, last))
            felt = _strictly(setting, level, running, terminal) or _felt_next(
                setting, level, {t: state_sign * _change(setting, f, level, way) for t, f in tangents.next.items()},
                *(sign * state_sign * v for v in (tangents.running, *_to_the_right(tangents.running, level, way))),
            )  # fmt: skip
            if felt and uniformly_integrable(setting).holds:
                text = (
                    "The right derivative of the objective is never {than} its left one, and differs from it with "
                    "positive probability. Both pass through the expectation, so the target has a corner."
                )
                return say(text, than="below" if sign > 0 else "above")
    return None


def _felt_next(setting: Setting, level: sp.Expr, changes: Mapping[sp.Symbol, sp.Expr], *versions: sp.Expr) -> bool:
    """Whether a change in a tangent is sure to show in the running term of the next step."""
    for name, change in changes.items():
        if symbols_in(change) <= {*setting.step, *setting.recursion.states} and all(
            setting.ledger.positive(partial(version, name), setting.step) for version in versions
        ):
            path = reachable(setting, sp.And(sp.Eq(level, 0), change > 0))
            if path is not None and path.steps < (setting.recursion.steps or 0):
                return True
    return False
