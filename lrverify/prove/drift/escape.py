"""Chains with no steady state: transient ones, and those whose height does not fall on average.

These are Lemmas 5 and 6 of docs/proofs/steady-state.md. A mean increment of the right sign proves nothing by
itself (2**x grows in the mean on many an ergodic chain), so the increments must have a bounded moment of an
order above 1, or else the bounded function exp(-rate*h) must shrink.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.drift.ascent import ABOVE_ONE, Ascent, ascent, climbs, where
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.drift.result import unbounded
from lrverify.prove.drift.terms import by_state, exponential_terms
from lrverify.prove.expectation import expected, expected_at_most
from lrverify.prove.finding import Finding, fails
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import Prose, joined, say


@dataclass(frozen=True)
class Escape:
    """What the chain does for every parameter of `part`, a standardised setting.

    If `transient`, with positive probability the height grows at least linearly. If `everywhere`, from each
    state the share of time spent below any height tends to 0, so there is no stationary law. One of the two is so.
    """

    part: Setting
    ascent: Ascent
    transient: bool
    everywhere: bool
    throughout: bool
    because: Prose

    def failure(self, *consequence: Prose) -> Finding:
        found, steps = self.ascent, [step for _, step in self.ascent.parts]
        witness = {"theta": self.part.theta, "height": found.height, "radius": found.radius, "increments": steps}
        because = joined([self.because, *consequence], " ")
        return fails(because, throughout=self.throughout, transient=self.transient, **witness)


@remembered
def escape(setting: Setting) -> Escape | None:
    """An escape on the whole range or, failing that, at one point of it."""
    chain = standardised(setting)

    def verify(guess: Mapping[str, Any]) -> Escape | None:
        point = Region.at(guess["theta"])
        if not set(point) <= set(chain.theta) or any(
            not span.within(chain.theta[name]) for name, span in point.items()
        ):
            return None
        part = chain.narrowed(point)
        found = ascent(part, guess)
        pace = (
            None
            if found is None
            else _mean(part, found)
            if guess["rate"] is None
            else _decay(part, found, guess["rate"])
        )
        return None if found is None or pace is None else _conclusion(part, found, *pace, throughout=part is chain)

    return setting.ledger.choose("drift.ascents.escapes", verify, chain) if unbounded(setting) else None


def _mean(part: Setting, found: Ascent) -> tuple[bool, Prose] | None:
    """Whether the mean increment is bounded away from 0, if it is not negative."""
    means = []
    for region, step in found.parts:
        mean = expected(part, step, region)
        if mean is None or Norms(part, region).of(step, ABOVE_ONE) is None or not part.ledger.nonnegative(mean, region):
            return None
        means.append((mean, part.ledger.infimum(mean, region, 1)))
    strict = all(least is not None and least > 0 for _, least in means)
    sign = "positive" if strict else "not negative"
    return strict, say(
        "whose mean {mean} is {sign}", mean=joined(dict.fromkeys(m for m, _ in means), " or "), sign=sign
    )


def _decay(part: Setting, found: Ascent, rate: sp.Rational) -> tuple[bool, Prose] | None:
    states, factors = unbounded(part), []
    for region, step in found.parts:
        mean = expected_at_most(part, sp.exp(-rate * step), region) if rate.is_Rational and rate > 0 else None
        if mean is None:
            return None
        collected = sp.Add(*(c * sp.exp(by_state(e, states)) for e, c in exponential_terms(mean, states).items()))
        factors.append(part.ledger.supremum(collected, region))
    if not all(factor is not None and factor < 1 for factor in factors):
        return None
    return True, say(
        "so that {V} shrinks in the mean by a factor of {r}", V=sp.exp(-rate * found.height), r=sp.Max(*factors)
    )


def _conclusion(part: Setting, found: Ascent, strict: bool, pace: Prose, throughout: bool) -> Escape | None:
    everywhere = climbs(part, found.height)
    if everywhere:
        entry = say("The chain can rise from every state")
    else:
        path = reachable(part, found.height > found.radius) if strict else None
        if path is None or not path.throughout:
            return None
        entry = say("The chain can get there in {steps} step(s)", steps=path.steps - 1)
    fate = "it is transient" if strict else "it is null recurrent or transient, with no stationary law"
    because = say(
        "{where}, {ascent}, {pace}. {entry}, so {fate}.",
        where=where(part),
        ascent=found,
        pace=pace,
        entry=entry,
        fate=fate,
    )
    return Escape(part, found, strict, everywhere, throughout, because)
