"""Moments of the pathwise derivative over a fixed horizon."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.continuity import obstacle
from lrverify.prove.jumps.moduli import Formulas, input_motions, lipschitz_inputs
from lrverify.prove.jumps.tangents import Tangents, exact_tangents, tangent_sizes
from lrverify.prove.moments import MARGIN, extended, infinite_moment, step_moment, total_moment
from lrverify.prove.region import Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import joined, say


@remembered
def _with_tangents(setting: Setting, parameter: sp.Symbol, exact: bool) -> tuple[Setting, Tangents] | None:
    tangents = (exact_tangents if exact else tangent_sizes)(setting, parameter)
    if tangents is None:
        return None
    spans = None if exact else dict.fromkeys(tangents.next, Span(0))
    return extended(setting, tangents.start, tangents.next, spans) if tangents.start else setting, tangents


def _attempts(setting: Setting, parameter: sp.Symbol, order: sp.Rational) -> Iterator[Finding]:
    """The derivative itself may cancel where its bound does not; the bound is simpler, and serves implicit slopes."""
    for exact in (True, False):
        if (found := _with_tangents(setting, parameter, exact)) is not None:
            longer, tangents = found
            bound = total_moment(longer, tangents.running, tangents.terminal, order)
            terms = [term for term in (tangents.running, tangents.terminal) if term != 0] or [sp.S.Zero]
            text = "The derivative in {t} is made of " + ("{terms}." if exact else "terms at most of order {terms}.")
            opening = say(text, t=parameter, terms=joined(terms, " and "))
            yield replace(bound, because=joined([opening, bound.because], " "))


@remembered
def bounded_moment(setting: Setting, order: sp.Rational) -> Finding:
    """That the pathwise derivative has this absolute moment, bounded over `setting.near`."""
    proved = {}
    for parameter in setting.recursion.parameters:
        found = unknown(say("The slope of a draw in {t} has no formula that can be bounded.", t=parameter))
        for found in _attempts(setting, parameter, order):
            if found.holds:
                break
        else:
            return found
        proved[parameter] = found
    because = joined((part.because for part in proved.values()), " ")
    return holds(because, order=order, near=setting.near, **{f"d/d{t}": dict(f.witness) for t, f in proved.items()})


@remembered
def moment(setting: Setting, order: sp.Rational) -> Finding:
    """As `bounded_moment`, and fails if a lower bound shows the moment to be infinite at some parameter."""
    found = bounded_moment(setting, order)
    for parameter in () if found.holds else setting.recursion.parameters:
        if (exact := _with_tangents(setting, parameter, True)) is not None:
            longer, tangents = exact
            if (against := infinite_moment(longer, tangents.running, tangents.terminal, order)).fails:
                return against
    return found


def uniformly_integrable(setting: Setting) -> Finding:
    """A bounded moment of any order above 1 will do, and the second is wanted anyway."""
    second = bounded_moment(setting, sp.Integer(2))
    return second if second.holds else bounded_moment(setting, 1 + MARGIN)


def integrable_moduli(setting: Setting, formulas: Formulas) -> Finding:
    """Where U' is absolutely continuous, sup |U'| is at most the mean of |U'| plus the integral of |U''|."""
    if not (inputs := lipschitz_inputs(setting, formulas)).holds:
        return inputs
    rates = []
    for motion in input_motions(setting, formulas):
        for entry in (entry for entry in motion.only or () if entry in motion.entries):
            rate, region = motion.rate(entry.expression), motion.region(entry.place)
            laws = setting.recursion.start_noise if entry.place == "start" else None
            if obstacle(setting, rate, region, motion.moving) is not None or any(
                step_moment(setting, part, laws=laws) is None for part in (rate, motion.rate(rate))
            ):
                return unknown(say("No integrable bound was found for the supremum of {rate}.", rate=sp.Abs(rate)))
            rates.append(rate)
    if not rates:
        return holds(say("No input moves."), rates=[])
    text = (
        "The inputs have the derivatives {rates}. These are continuous, and they and their own derivatives have "
        "bounded absolute means for {near}, so their suprema over the parameter are integrable."
    )
    return holds(say(text, rates=joined(dict.fromkeys(rates)), near=setting.around), rates=rates)
