"""That a path is continuous in the parameter, and differentiable at each given value, almost surely.

This is Theorem P1 of docs/proofs/pathwise.md.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative
from lrverify.derivation.surfaces import surfaces
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.path_formulas import Motion
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import joined, say

Motions = tuple[Motion, ...]
_MOST_STEPS_FOLLOWED = 100


def _motions(setting: Setting, hold_noise: bool) -> Motions:
    """With the noise held, every draw matters, since each enters the likelihood."""
    recursion = setting.recursion
    watched = frozenset({*recursion.noise, *recursion.start_noise} if hold_noise else ())
    return tuple(Motion(setting, parameter, hold_noise, watched) for parameter in recursion.parameters)


def _views(setting: Setting, hold_noise: bool) -> Iterator[Motions]:
    """Ways to cover the whole path, the plainest first."""
    recursion, plain = setting.recursion, _motions(setting, hold_noise)
    yield plain
    if recursion.states and recursion.steps and (near_start := _within(setting, recursion.steps)) is not None:
        yield _motions(near_start, hold_noise)
    # If no next state mentions what moves, a start that moves matters in the first step alone.
    starts_move = any(motion.moving & set(recursion.states) for motion in plain)
    if hold_noise and starts_move and not any(m.moves(step) for m in plain for step in recursion.next.values()):
        first = _within(setting, 1) or setting
        first = replace(first, recursion=replace(recursion, steps=1, terminal=sp.S.Zero), memory={})
        yield _motions(first, hold_noise) + tuple(replace(motion, states_rest=True) for motion in plain)


def _within(setting: Setting, steps: int) -> Setting | None:
    """The setting with its states cut to what so many steps can reach, if that is less."""

    def image(formulas: Mapping[sp.Symbol, sp.Expr], region: Region) -> Region:
        spans = {x: setting.ledger.enclose(formula, region) or Span() for x, formula in formulas.items()}
        return Region(spans)

    def hull(a: Region, b: Region) -> Region:
        return Region({x: a[x] | b[x] for x in a})

    recursion = setting.recursion
    visited = last = image(recursion.start, setting.beginning)
    for step in range(1, min(steps, _MOST_STEPS_FOLLOWED) + 1):
        if (states := setting.states & visited) == setting.states:
            return None
        last = image(recursion.next, setting.with_noise(setting.near & setting.states & last))
        if step == steps:
            return replace(setting, states=states, reached=setting.reached & hull(visited, last), memory={})
        visited = hull(visited, last)
    return None


def continuous_along(motions: Motions) -> Finding:
    try:
        for motion in motions:
            if (why := motion.discontinuity()) is not None:
                return unknown(why)
    except NoPathwiseDerivative as error:
        return unknown(say("{error}.", error=str(error).capitalize()))
    setting, hold_noise = motions[0].setting, motions[0].hold_noise
    draws = list(dict.fromkeys(z for motion in motions for z, _, _ in motion.laws if not hold_noise))
    jumping = _blamed(motions, ("switch", "lattice", "pole"))
    sentences = [
        say("Hold the {what} fixed, for {near}.", what="noise" if hold_noise else "uniforms", near=setting.around)
    ]
    sentences += [say("The quantiles of {z} are continuous in their arguments.", z=joined(draws))] if draws else []
    if jumping:
        text = "At {nodes} the pieces meet exactly, or the surface is out of reach or does not move."
        sentences.append(say(text, nodes=joined(jumping)))
    sentences.append(say("So each formula on the path is continuous in each parameter."))
    return holds(joined(sentences, " "), near=setting.near, moving_draws=draws, harmless=jumping)


def differentiable_along(motions: Motions) -> Finding:
    try:
        for motion in motions:
            for _, surface in motion.tied():
                text = "The path may have an atom where {level} is zero, and there {blame} has no derivative in {t}."
                return unknown(say(text, level=surface.level, blame=surface.blame, t=motion.parameter))
    except NoPathwiseDerivative as error:
        return unknown(say("{error}.", error=str(error).capitalize()))
    corners = _blamed(motions, ("kink", "switch", "lattice", "cusp"))
    if not corners:
        return holds(say("No formula has a kink that a parameter moves."), kinks=[])
    text = "At each step and parameter value, a tie in {nodes} has probability zero or leaves the derivative unchanged."
    return holds(say(text, nodes=joined(corners)), kinks=corners)


def _blamed(motions: Motions, kinds: tuple[str, ...]) -> list[sp.Basic]:
    found = ((m, s) for m in motions for entry in m.entries for s in surfaces(entry.expression))
    moved = (s for m, s in found if s.kind in kinds and m.moves(s.level))
    return list(dict.fromkeys(surface.blame for surface in moved))


@remembered
def _continuous_view(setting: Setting, hold_noise: bool) -> tuple[Motions, Finding]:
    tried = []
    for view in _views(setting, hold_noise):
        tried.append((view, continuous_along(view)))
        if tried[-1][1].holds:
            return tried[-1]
    return tried[0]


def continuous(setting: Setting, hold_noise: bool) -> Finding:
    return _continuous_view(setting, hold_noise)[1]


@remembered
def regular(setting: Setting, hold_noise: bool) -> Finding:
    """Almost surely the path is continuous on `near` and smooth off finitely many points, none of them a given one."""
    if not setting.interior:
        return unknown(say("The range touches the edge of the values for which the model is defined."))
    view, first = _continuous_view(setting, hold_noise)
    if not first.holds:
        return first
    if not (second := differentiable_along(view)).holds:
        return second
    return holds(joined([first.because, second.because], " "), **first.witness, **second.witness)
