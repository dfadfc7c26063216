"""Omitted terms that all have one sign, so that IPA is biased: Theorem P7 of docs/proofs/pathwise.md."""

from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative
from lrverify.derivation.surfaces import sided
from lrverify.prove.jumps.integrability import uniformly_integrable
from lrverify.prove.jumps.motion import seen
from lrverify.prove.jumps.path_formulas import Entry, Motion
from lrverify.prove.jumps.regularity import continuous_along, differentiable_along
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting

_EFFORT = 30


def sign_of_omitted_terms(setting: Setting, parameter: sp.Symbol) -> int | None:
    """The sign, if they share one, of the jumps that a fixed-horizon objective makes as the parameter rises."""
    try:
        return _sign(Motion(setting, parameter, False)) if setting.interior else None
    except NoPathwiseDerivative:
        return None


def _sign(motion: Motion) -> int | None:
    setting, recursion = motion.setting, motion.setting.recursion
    terms = Entry(recursion.running, "step"), Entry(recursion.terminal, "end")
    if recursion.horizon != "fixed" or recursion.running in recursion.next.values():
        return None
    smooth, signs = [], {1, -1}
    for entry in motion.entries:
        if (surface := motion.break_in(entry)) is None:
            smooth.append(entry)
            continue
        if entry not in terms or surface.kind != "switch" or not negligible(setting, surface.level, place=entry.place):
            return None
        below, on, above = (sided(entry.expression, surface.level, way) for way in (-1, 0, 1))
        smooth += [Entry(part, entry.place) for part in (surface.level, below, on, above)]
        region = motion.region(entry.place)
        jumps = _signs(setting, (above - on, on - below), region.where(sp.Eq(surface.level, 0)))
        moves = _signs(setting, (motion.rate(surface.level),), region & _tangent_signs(motion))
        signs &= {jump * move for jump in jumps for move in moves}
    if len(signs) != 1:
        return None
    between = (replace(motion, watched=seen(recursion), only=tuple(smooth)),)
    regular = continuous_along(between).holds and differentiable_along(between).holds
    return signs.pop() if regular and uniformly_integrable(setting).holds else None


def _signs(setting: Setting, parts: tuple[sp.Expr, ...], region: Region) -> list[int]:
    return [s for s in (1, -1) if all(setting.ledger.nonnegative(s * part, region, _EFFORT) for part in parts)]


def _tangent_signs(motion: Motion) -> Region:
    """A sign that all tangents start with and keep."""
    slopes = motion.slopes
    for sign, span in ((1, Span(low=0)), (-1, Span(high=0))):
        known = Region(dict.fromkeys(slopes.tangents.values(), span))
        sides = (slopes.start, motion.region("start")), (slopes.next, motion.region("step") & known)
        if all(sign in _signs(motion.setting, tuple(rates.values()), region) for rates, region in sides):
            return known
    return Region()
