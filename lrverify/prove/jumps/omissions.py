"""Witnesses that an estimator omits a term: Theorems P4 and P5 of docs/proofs/pathwise.md."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.derivation.surfaces import WHOLE
from lrverify.prove.finding import Finding, fails, unknown
from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import box_of, span_of
from lrverify.prove.intervals.interval import Interval
from lrverify.prove.jumps.crossing import Crossing, crossing, never_all_zero
from lrverify.prove.jumps.motion import moving
from lrverify.prove.jumps.origins import Recurrent, starting_walk
from lrverify.prove.jumps.regularity import continuous
from lrverify.prove.jumps.sites import Group, Site, sites
from lrverify.prove.jumps.stages import GAP, by_terms
from lrverify.prove.jumps.walk import Refuted, Walk, number, require
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.symbolic.rounding import round_down, round_up

Guess = Mapping[str, Any]


@remembered
def omission(setting: Setting, group: Group, recurrent: Recurrent = ()) -> Finding:
    """Fails if a path shows that the estimator omits a term. For jumps, it holds if the path is continuous."""
    places, held = sites(setting, group), group == "noise"
    same_motion = all(site.moved == moving(setting.recursion, site.parameter, held) for site in places)
    if group != "support" and same_motion and (proved := continuous(setting, held)).holds:
        return proved
    if not places:
        return unknown(say("No place was found at which a term could be shown to be omitted."))

    def verify(guess: Guess) -> Finding | None:
        try:
            require(0 <= guess["site"] < len(places) and len(guess["routes"]) > 0)
            site = places[guess["site"]]
            shown = [shown_by(setting, site, group, recurrent, guess, route) for route in guess["routes"]]
        except Refuted:
            return None
        return _rejection(setting, site, group, guess, shown[0]) if never_all_zero([s.rate for s in shown]) else None

    found = setting.ledger.choose("jumps.witnesses.guesses", verify, setting, group, recurrent)
    if found is not None:
        return found
    blamed = joined(dict.fromkeys(site.blame for site in places))
    return unknown(
        say("No path was found on which a parameter moves {blamed} and the objective feels it.", blamed=blamed)
    )


def shown_by(setting: Setting, site: Site, group: Group, recurrent: Recurrent, guess: Guess, route: Guess) -> Crossing:
    pinned = box_of(Region.at(guess["theta"]), MPMATH)
    at_atom = site.kind == "jump" and route["across"] is None
    require(not (guess["throughout"] and (at_atom or site.kind == "unseen")) and (setting.interior or not at_atom))
    return crossing(setting.recursion, site, origin_of(setting, site, group, recurrent, guess), pinned, route)


def origin_of(setting: Setting, site: Site, group: Group, recurrent: Recurrent, guess: Guess) -> Walk:
    """A walk over a small box around the named parameter value, or around the whole range."""
    point, radius = Region.at(guess["theta"]), guess["radius"]
    require(set(point) == set(setting.theta) and point & setting.theta == point and number(radius) > 0)
    around = setting.theta if guess["throughout"] else point
    box = setting.near & {name: Span(span.low - radius, span.high + radius) for name, span in around.items()}
    return starting_walk(setting, box, site.parameter, site.moved, recurrent, guess, group != "uniforms")


def _rounded(x: Interval, digits: int = 4) -> Span:
    span = span_of(x)
    if span.point and span.low.q < 10**6:
        return span
    low = round_down(span.low, digits) if span.low.is_Rational else span.low
    return Span(low, round_up(span.high, digits) if span.high.is_Rational else span.high)


def _size(x: Interval) -> Prose:
    span = _rounded(x)
    return say("{value}", value=span.low) if span.point else say("a number in {span}", span=span)


def _rejection(setting: Setting, site: Site, group: Group, guess: Guess, shown: Crossing) -> Finding:
    recursion, route, point = setting.recursion, guess["routes"][0], Region.at(guess["theta"])
    level = site.level.xreplace({WHOLE: route["whole"]})
    values = [value.xreplace({WHOLE: route["whole"], GAP: sp.S.Zero}) for value in site.values]
    names = sorted(symbols_in(site.level) & set(shown.where) - set(point) - {WHOLE}, key=str)
    near = {name: _rounded(shown.where[name]) for name in names}
    when = "at the start" if site.at_start else "in the long run" if recursion.horizon == "steady" else ""
    where = say(
        "{theta}, {when}{near}",
        theta=setting.theta if guess["throughout"] else point,
        when=when or f"at step {route['split']}",
        near=say(" with {near}", near=Region(near)) if near else "",
    )
    first, *rest = shown.amounts
    effect = iv.add(first, iv.negate(rest[0])) if rest else first
    because = joined([_cause(site, group, level, values, where, shown), _effect(setting, site, effect, shown)], " ")
    return fails(
        because,
        throughout=bool(guess["throughout"]) or all(span.point for span in setting.theta.values()),
        theta=dict(guess["theta"]),
        parameter=site.parameter,
        kind=site.kind,
        draw=site.draw,
        blame=site.blame,
        level=level,
        step=route["split"],
        near=near,
        effect=_rounded(effect),
    )


def _cause(site: Site, group: Group, level: sp.Expr, values: list[sp.Expr], where: Prose, shown: Crossing) -> Prose:
    texts = {
        "jump": "Through {blame} there is a jump where {level} is zero. The path reaches that surface ({where}), and "
        "{t} moves it while the {held} held fixed.",
        "flip": "The draw {z} from {blame} jumps from {low} to {high} as {t} moves its probabilities ({where}).",
        "edge": "The density of {z}, drawn from {blame}, jumps between {one} and {other} where {level} is zero, and "
        "{t} moves that point ({where}).",
        "unseen": "The value {low} of {z}, drawn from {blame}, is never simulated, though {t} moves its probability "
        "{level} ({where}).",
        "value": "{t} moves the value {level} of {z}, drawn from {blame}, which no score can see ({where}).",
    }
    one, other = [*map(_size, shown.densities), "", ""][:2]
    low, high = [*values, "", ""][:2]
    held = "uniforms are" if group == "uniforms" else "noise is"
    parts = {"blame": site.blame, "level": level, "where": where, "t": site.parameter, "z": site.draw or ""}
    return say(texts[site.kind], **parts, held=held, low=low, high=high, one=one, other=other)


def _effect(setting: Setting, site: Site, effect: Interval, shown: Crossing) -> Prose:
    objective = (
        "the holding time" if shown.in_per else "a running term" if by_terms(setting.recursion) else "the objective"
    )
    texts = {
        "jump": "With positive probability {objective} then jumps by {size}",
        "flip": "With positive probability {objective} then jumps by {size}",
        "value": "With positive probability the derivative of {objective} in that value is {size}",
    }
    text = texts.get(site.kind, "From there on, with positive probability, {objective} comes to {size}")
    return say(
        text + ", so the estimator omits a term that is not identically zero.", objective=objective, size=_size(effect)
    )
