"""Where a proof takes place: a recursion, its parameter range, and the regions its variables stay in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.serial import describe
from lrverify.prove.supports import with_draws
from lrverify.symbolic.prose import Prose, say

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Setting:
    """A recursion that is proved admissible, as `prove.admissible.admit` returns it.

    `theta` is the closed range that verdicts speak of. `near` is a slightly larger box, on which the
    model is admissible too, so that a claim on `near` holds in a neighbourhood of each point of the range.
    Where the range touches the edge of admissibility, `near` is `theta` and `interior` is False.

    For every parameter in `near`, with probability one, each state from which a step is taken lies in
    `states`, and each state at all (the one at which a stopped chain ends, too) in `reached`. These are
    supersets: that a state is reachable takes `prove.reach`.
    """

    recursion: Recursion
    ledger: Ledger
    theta: Region
    near: Region
    interior: bool
    states: Region
    reached: Region
    moments: tuple[int, ...] = (1, 2)  # the k of L'Ecuyer's conditions that the user asked for
    warnings: tuple[str, ...] = ()
    memory: dict[Any, Any] = field(default_factory=dict, repr=False)

    def with_noise(self, region: Region, laws: Mapping[sp.Symbol, Distribution] | None = None) -> Region:
        """The region, times the set in which the noise of one step (or the given draws) falls almost surely."""
        return with_draws(self.ledger, region, self.recursion.noise if laws is None else laws)

    @cached_property
    def step(self) -> Region:
        """Parameters in `near`, state and noise of a step."""
        return self.with_noise(self.near & self.states)

    @cached_property
    def beginning(self) -> Region:
        """Parameters in `near`, and the draws of a random start."""
        return self.with_noise(self.near, self.recursion.start_noise)

    @property
    def around(self) -> Prose:
        """`near` as a reader would put it, without the digits of its margin."""
        return say("{theta} and nearby" if self.interior else "{theta}", theta=self.theta)

    def narrowed(self, part: Mapping[sp.Symbol, Span]) -> "Setting":
        """The same model on a part of its range; `Region.at(point)` gives one value."""
        key = "narrowed", self.theta & part
        if key not in self.memory and key[1] != self.theta:
            theta = key[1]
            ends = {name: (span.low, span.high) for name, span in theta.items()}
            value = {name: min(max(self.recursion.value[name], low), high) for name, (low, high) in ends.items()}
            recursion = replace(self.recursion, range=ends, value=value)
            near = self.near & neighbourhood(theta)
            self.memory[key] = replace(self, recursion=recursion, theta=theta, near=near, memory={})
        return self.memory.get(key, self)

    @cached_property
    def _text(self) -> str:
        r = self.recursion
        parts = r.noise, r.start_noise, r.start, r.next, r.horizon, r.steps, r.running, r.terminal, r.until, r.per
        return describe([self.near, r.simulate_at, *parts])

    def prose(self) -> Prose:
        """Identifies the setting in a certificate, when it is part of a question to `Ledger.choose`."""
        return say("{text}", text=self._text)


def neighbourhood(theta: Region) -> Region:
    """The range, widened by about one part in a billion of each end."""

    def margin(end: sp.Rational) -> sp.Rational:
        return sp.Integer(10) ** (len(str(abs(end.p))) - len(str(end.q)) - 9)

    return Region({name: Span(s.low - margin(s.low), s.high + margin(s.high)) for name, s in theta.items()})


def remembered(
    rule: Callable[Concatenate[Setting, Arguments], Result],
) -> Callable[Concatenate[Setting, Arguments], Result]:
    """Runs a rule once for each setting and (hashable) arguments."""

    @wraps(rule)
    def once(setting: Setting, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        key = rule, arguments, tuple(keywords.items())
        if key not in setting.memory:
            setting.memory[key] = rule(setting, *arguments, **keywords)
        return setting.memory[key]

    return once
