"""Proofs that a moment is infinite."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp

from lrverify.prove.finding import Finding, fails, unknown
from lrverify.prove.growth.divergence import ALONG, TOTAL, Integrand, NoPath, Walk
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.monomials import FAR, Level, Monomial
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Prose, say

Number: TypeAlias = sp.Expr | int
Guess = Mapping[str, Any]
MOST_LATER_STEPS = 16
_T = symbol("t")


@remembered
def infinite_moment(
    setting: Setting,
    running: sp.Expr,
    terminal: sp.Expr,
    p: Number,
    log_weight: Number = 0,
    start_log_weight: Number = 0,
    name: Any = "the total",
) -> Finding:
    """Fails if E|sum of running + terminal|**p over a fixed horizon, with the weights, is infinite in the range."""
    parts = (sp.sympify(part, strict=True) for part in (running, terminal, p, log_weight, start_log_weight))
    return _refuted(setting, Integrand(*parts), setting.states, Region(), name, every_state=False)


@remembered
def infinite_step_moment(
    setting: Setting,
    g: Number,
    p: Number,
    region: Region | None = None,
    log_weight: Number = 0,
    constants: Region | None = None,
) -> Finding:
    """Fails if E[|g|**p * exp(log_weight) | x] is infinite at every state of the region, for a parameter in the range.

    It is so too at every value of the further symbols in `constants`.
    """
    recursion = replace(setting.recursion, horizon="fixed", steps=1, until=None, next={}, running=sp.S.Zero)
    states = Region({x: (region or setting.states).get(x, Span()) for x in setting.recursion.states})
    g, p, log_weight = (sp.sympify(part, strict=True) for part in (g, p, log_weight))
    one_step = replace(setting, recursion=recursion, memory={})
    return _refuted(
        one_step, Integrand(g, sp.S.Zero, p, log_weight), states, constants or Region(), g, every_state=True
    )


def _refuted(
    setting: Setting, integrand: Integrand, states: Region, constants: Region, name: Any, every_state: bool
) -> Finding:
    """A guess has `theta`, the usual `choices`, those of the step with the escape, and `before`.

    `before` is the number of usual steps before that one, -1 if the escape is in the start, or None if any
    history will do.
    """
    recursion, steps = setting.recursion, setting.recursion.steps or 0

    def follow(walk: Walk, guess: Guess) -> tuple[int, Any] | None:
        before, usual = guess["before"], guess["choices"]
        if before is None:
            walk.place({**states, TOTAL: Span(0, 0) if steps == 1 else Span()})
            walk.step(guess["escape"])
            seen = []
            for later in range(min(steps, MOST_LATER_STEPS)):
                if later:
                    walk.step(usual)
                if (found := walk.divergent()) is not None:
                    return steps - later, found
                if not recursion.next or (orders := walk.orders()) in seen:
                    break
                seen.append(orders)
            return None
        if every_state or not -1 <= before < steps:
            return None
        walk.begin(guess["escape"] if before < 0 else guess["start"])
        if before >= 0:
            walk.repeat(usual, before)
            walk.step(guess["escape"])
        walk.repeat(usual, steps - before - 1)
        return None if (found := walk.divergent()) is None else (before + 1, found)

    def verify(guess: Guess) -> Finding | None:
        theta = guess["theta"]
        if set(theta) != set(setting.theta) or theta.given or theta & setting.theta != theta:
            return None
        if any(span.empty or span.integer for span in theta.values()):
            return None
        try:
            found = follow(Walk(setting.ledger, recursion, integrand, theta & constants), guess)
        except (NoPath, NoSeries):
            return None
        return None if found is None else _finding(setting, integrand, guess, name, *found)

    found = setting.ledger.choose("divergence.escapes", verify, setting, integrand, states, every_state)
    missing = say("The moment of order {p} of {name} was not shown to be infinite.", p=integrand.power, name=name)
    return unknown(missing) if found is None else found


def _finding(setting: Setting, integrand: Integrand, guess: Guess, name: Any, step: int, found: Any) -> Finding:
    recursion, (sign, size), theta = setting.recursion, found, guess["theta"]
    laws = recursion.noise if step else recursion.start_noise
    ((z, part, where),) = [(z, *choice) for z, choice in zip(laws, guess["escape"]) if isinstance(choice[1], tuple)]
    ends = laws[z].parts()[part][1].support()
    place = where[1] if where[0] == "pole" else ends.low if where[-1] > 0 else ends.high
    when = say("") if recursion.steps == 1 and step else say(" of step {n}", n=step) if step else say(" of the start")
    chosen = (where for _, where in (*guess["escape"], *guess["choices"]) if isinstance(where, str))
    others = "follow it or stay" if set(chosen) & set(ALONG) else "stay"
    because = say(
        "For {theta}, the moment of order {p} of {name} is infinite. Let the draw {z}{when} tend to {place}{others}. "
        "With {t} {measure}, the integrand is then at least {size}, whose integral diverges.",
        theta=theta,
        p=integrand.power,
        name=name,
        z=z,
        when=when,
        place=place,
        others=f", while the other draws {others} in boxes of positive probability"
        if laws.keys() - {z} or when.parts
        else "",
        t=_T,
        measure="its standardised size" if place.is_infinite else "the inverse of its standardised distance",
        size=_lower_bound(size, theta),
    )
    point = {x: recursion.value[x] if span == setting.theta[x] else span.high for x, span in theta.items()}
    witness = {"theta": Region.at(point), "draw": z, "tends_to": place, "step": step, "sign": sign}
    return fails(because, throughout=theta == setting.theta, order=integrand.power, **witness)


def _lower_bound(size: Monomial, theta: Region) -> Prose:
    """The bound as it was found if it is a plain power, and otherwise the weakest one that diverges."""
    power = size.terms.get(Level(FAR), sp.S.Zero)
    plain = size.terms.keys() <= {Level(FAR)} and symbols_in(power) <= set(theta)
    return say("a constant times {size}", size=_T**power if plain else 1 / (_T * sp.log(_T)))
