"""Proofs that the chain does something with positive probability, by following a box along a path."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.events import Choice, Event, event
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import negation
from lrverify.symbolic.prose import Prose, say

_MOST_PASSES = 400


@dataclass(frozen=True)
class Path:
    """At the parameter `theta`, with positive probability, step number `steps` starts in `state` and draws in `noise`.

    `throughout` says that the same draws do so at every parameter of the range.
    """

    theta: Region
    steps: int
    state: Region
    noise: Region
    throughout: bool

    @property
    def region(self) -> Region:
        return self.theta & self.state & self.noise

    def prose(self) -> Prose:
        where = say(" with {inside}", inside=self.state & self.noise) if self.state or self.noise else ""
        return say("step {steps}{where}, at {theta}", steps=self.steps, where=where, theta=self.theta)


@remembered
def reachable(
    setting: Setting, condition: sp.Basic, final: bool = False, at: int | None = None, draws: int | None = None
) -> Path | None:
    """A step, within the horizon, whose state and noise satisfy the condition with positive probability.

    With `final` it is the last step, and with `at` it has that number. With `draws`, only that many of
    its draws are made, for a condition on the arguments of the next law.
    """
    recursion = setting.recursion
    if final and recursion.horizon == "fixed":
        if at not in (None, recursion.steps):
            return None
        at = recursion.steps
    elif final and recursion.until is not None:
        condition = sp.And(condition, recursion.after_step(recursion.until))

    def follow(theta: Region, guess: Mapping[str, Any]) -> tuple[int, Region, Region] | None:
        begun = event(setting.ledger, theta, recursion.start_noise, guess["start"])
        state = None if begun is None else _image(setting, theta, begun, recursion.start)
        steps = 1
        for cycle, passes in guess["route"]:
            if state is None or not isinstance(passes, int) or passes < 1:
                return None
            state = _around(setting, theta, state, cycle, passes)
            steps += len(cycle) * passes
        if state is None or at not in (None, steps) or steps > (recursion.steps or steps):
            return None
        laws = dict(list(recursion.noise.items())[:draws])
        last = event(setting.ledger, theta & state, laws, guess["last"])
        if last is None or not setting.ledger.witnessed(last.of(condition), theta & state & last.spans):
            return None
        noise = _image(setting, theta & state, last, {z: z for z in laws})
        return None if noise is None else (steps, state, noise)

    def verify(guess: Mapping[str, Any]) -> Path | None:
        theta = Region.at(guess["theta"])
        if set(theta) != set(setting.theta) or theta & setting.theta != theta:
            return None
        found = follow(theta, guess)
        if found is None:
            return None
        return Path(theta, *found, theta == setting.theta or follow(setting.theta, guess) is not None)

    if condition == sp.false:
        return None
    return setting.ledger.choose("paths.paths", verify, setting, condition, at, draws)


def _image(setting: Setting, region: Region, drawn: Event, values: Mapping[sp.Symbol, sp.Expr]) -> Region | None:
    spans = {name: setting.ledger.enclose(drawn.of(value), region & drawn.spans) for name, value in values.items()}
    bounded = {name: span for name, span in spans.items() if span is not None and span.bounded}
    return Region(bounded) if len(bounded) == len(spans) else None


def advance(setting: Setting, theta: Region, state: Region, choices: Sequence[Choice]) -> Region | None:
    """A box that the chain enters from any point of `state`, without stopping, with positive probability."""
    recursion = setting.recursion
    laws: Mapping[sp.Symbol, Distribution] = recursion.noise
    drawn = event(setting.ledger, theta & state, laws, choices)
    if drawn is None:
        return None
    if recursion.until is not None:
        going_on = drawn.of(recursion.after_step(negation(recursion.until)))
        if not setting.ledger.witnessed(going_on, theta & state & drawn.spans):
            return None
    return _image(setting, theta & state, drawn, recursion.next)


def _around(
    setting: Setting, theta: Region, state: Region, cycle: Sequence[Sequence[Choice]], passes: int
) -> Region | None:
    """The box after many passes through a cycle of steps. Once a pass maps a box into itself, all later ones do."""
    for done in range(min(passes, _MOST_PASSES)):
        after: Region | None = state
        for choices in cycle:
            after = None if after is None else advance(setting, theta, after, choices)
        if after is None or done + 1 == passes or all(after[name].within(span) for name, span in state.items()):
            return after
        state = after
    return None
