"""Stopping times with a long tail, from a random walk that the chain stays above: Lemma S5.

Everything here is proved on `setting.theta`, not near it, since these arguments are sharp at a threshold.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy as sp

from lrverify.prove.drift.ascent import somewhere, where
from lrverify.prove.drift.norms import Norms
from lrverify.prove.drift.terms import by_state, exponential_terms
from lrverify.prove.expectation import expected, expected_at_most
from lrverify.prove.finding import Finding, fails
from lrverify.prove.moments import infinite_step_moment
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import T, goes_on
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Prose, joined, say

Result = TypeVar("Result")
_EPSILON = symbol("epsilon#")
_DECAYS = tuple(sp.Rational(1, 10**digits) for digits in (1, 3, 6))
_NEVER = "with positive probability the chain never stops"


@dataclass(frozen=True)
class Walk:
    """From a state whose `height` is at least `edge`, a step with height + D > edge does not stop, and ends at
    least that high. The height is a state or its negative, and with positive probability it exceeds the edge.
    """

    setting: Setting
    height: sp.Expr
    edge: sp.Rational
    D: sp.Expr

    @property
    def region(self) -> Region:
        return self.beyond(self.edge)

    def beyond(self, level: sp.Rational) -> Region:
        (x,) = symbols_in(self.height)
        side = Span(level, sp.oo) if self.height == x else Span(-sp.oo, -level)
        return self.setting.theta & self.setting.states & {x: side}

    @property
    def independent(self) -> bool:
        """Whether the increments are independent and identically distributed."""
        recursion, names = self.setting.recursion, set(symbols_in(self.D))
        for z, law in reversed(list(recursion.noise.items())):
            names |= law.free_symbols if z in names else set()
        return names.isdisjoint(recursion.states)

    @property
    def witness(self) -> dict[str, Any]:
        return {"theta": self.setting.theta, "height": self.height, "edge": self.edge, "increment": self.D}

    def prose(self) -> Prose:
        text = (
            "{where}, the chain can get to {far}. From there a step adds at least {D} to {h}, and does not stop it "
            "while the sum stays above {edge}."
        )
        return say(
            text, where=where(self.setting), far=self.height > self.edge, D=self.D, h=self.height, edge=self.edge
        )


def with_a_walk(setting: Setting, purpose: str, conclude: Callable[[Walk], Result | None]) -> Result | None:
    """The first conclusion from a walk. For the purpose "rising", only walks that do not seem to fall are tried."""
    ledger, recursion = setting.ledger, setting.recursion

    def verify(guess: Mapping[str, Any]) -> Result | None:
        walk = Walk(setting, guess["height"], guess["edge"], guess["D"])
        if not walk.edge.is_Rational or not {walk.height, -walk.height} & set(recursion.states):
            return None
        if not symbols_in(walk.D) <= set(setting.step) or not has_value_at_steps(setting, walk.D):
            return None
        steps, level = setting.with_noise(walk.region), walk.height + walk.D
        claims = goes_on(recursion), recursion.after_step(walk.height) - level >= 0
        if not all(ledger.proves(sp.Or(level - walk.edge <= 0, claim), steps, 60) for claim in claims):
            return None
        found = conclude(walk)
        path = None if found is None else reachable(setting, walk.height > walk.edge)
        return found if path is not None and path.throughout else None

    return ledger.choose("stopping.walks.walks", verify, setting, purpose)


@dataclass(frozen=True)
class Delay:
    """At each parameter of `walk.setting`, T has no mean. If `endless`, it is infinite with positive probability."""

    walk: Walk
    endless: bool
    throughout: bool
    because: Prose

    def failure(self, *consequence: Prose) -> Finding:
        because = joined([self.because, *consequence], " ")
        return fails(because, throughout=self.throughout, endless=self.endless, **self.walk.witness)


@remembered
def delay(setting: Setting, endless: bool = False) -> Delay | None:
    """A walk that does not fall on average, or with `endless` one that rises, on the range or at a point of it."""

    def conclude(walk: Walk) -> Delay | None:
        found = _by_the_mean(walk)
        if found is None or (endless and not found[0]):
            found = None if walk.independent else _by_a_supermartingale(walk)
        return found and Delay(walk, found[0], walk.setting is setting, say("{walk} {why}", walk=walk, why=found[1]))

    found = somewhere(setting, lambda part: with_a_walk(part, "rising" if endless else "not falling", conclude))
    return None if found is None else found[1]


def _by_the_mean(walk: Walk) -> tuple[bool, Prose] | None:
    """Optional stopping needs increments of bounded mean size: 2**x grows in the mean on many a chain that stops."""
    part, region = walk.setting, walk.region
    mean = expected(part, walk.D, region)
    if mean is None or not part.ledger.nonnegative(mean, region) or Norms(part, region).of(walk.D, sp.S.One) is None:
        return None
    if walk.independent and part.ledger.positive(mean, region):
        return True, say("The mean {mean} of that increment is positive, so {never}.", mean=mean, never=_NEVER)
    text = "The mean {mean} of that increment is not negative, so by optional stopping {T} has no mean."
    return False, say(text, mean=mean, T=T)


def _by_a_supermartingale(walk: Walk) -> tuple[bool, Prose] | None:
    part, states = walk.setting, walk.setting.recursion.states

    for rate in _DECAYS:
        shrinks = sp.exp(-rate * walk.D)
        if (mean := expected_at_most(part, shrinks, walk.region)) is None:
            continue
        collected = sp.Add(*(c * sp.exp(by_state(e, states)) for e, c in exponential_terms(mean, states).items()))
        if part.ledger.nonnegative(1 - collected, walk.region):
            return True, say("The mean of {shrinks} is at most 1, so {never}.", shrinks=shrinks, never=_NEVER)

    return None


@remembered
def heavy_tail(setting: Setting) -> Finding | None:
    """If the increment has no exponential moment then T has none, since one large step takes as long to undo."""

    def conclude(walk: Walk) -> Finding | None:
        if not walk.independent or Norms(setting, walk.region).of(sp.Min(walk.D, 0), sp.S.One) is None:
            return None
        rates = Region({_EPSILON: Span(0, 1, low_open=True)})
        found = infinite_step_moment(setting, 1, 1, None, _EPSILON * walk.D, rates)
        if not found.fails:
            return None
        text = (
            "{walk} At {theta} that increment has no exponential moment, as {z} tends to {end}. A step of size n "
            "takes of the order of n steps to undo, so {T} has none either."
        )
        seen = found.witness
        because = say(text, walk=walk, theta=seen["theta"], z=seen["draw"], end=seen["tends_to"], T=T)
        return fails(because, throughout=found.throughout, **{**walk.witness, "theta": seen["theta"]})

    return with_a_walk(setting, "heavy", conclude)
