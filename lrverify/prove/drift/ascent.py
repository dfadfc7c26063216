"""Lower bounds on how a height h(x) moves, from which the converse arguments start.

Everything here is proved on `setting.theta`, not near it, since these arguments are sharp at a threshold.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, TypeVar

import sympy as sp

from lrverify.prove.events import event
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, joined, say

Result = TypeVar("Result")
ABOVE_ONE = sp.Rational(1001, 1000)  # any order of moment above 1 gives a law of large numbers
_LEAST_CHANCE = sp.Rational(1, 10**9)
_MOST_CORNERS = 8


@dataclass(frozen=True)
class Ascent:
    """From each state at which `height` is at least `radius`, a step adds at least D to it.

    `parts` holds (region, D) for regions of parameters and states that cover those states.
    """

    height: sp.Expr
    radius: sp.Rational
    parts: tuple[tuple[Region, sp.Expr], ...]

    def prose(self) -> Prose:
        steps = joined(dict.fromkeys(step for _, step in self.parts), " or, on the other side, ")
        return say(
            "where {far} a step adds at least {D} to {h}", far=self.height >= self.radius, D=steps, h=self.height
        )


def faces(height: sp.Expr) -> tuple[sp.Expr, ...]:
    """Formulas of which the height is the largest."""
    if isinstance(height, sp.Abs):
        return height.args[0], -height.args[0]
    return (height,)


def ascent(setting: Setting, guess: Mapping[str, Any]) -> Ascent | None:
    """The guessed height, radius and lower bound for each face, if they are proved."""
    height, radius, steps = guess["height"], guess["radius"], guess["steps"]
    if not symbols_in(height) or not symbols_in(height) <= set(setting.recursion.states):
        return None
    if not radius.is_Rational or radius < 0 or len(steps) != len(faces(height)):
        return None
    parts = tuple(((setting.theta & setting.states).where(face >= radius), D) for face, D in zip(faces(height), steps))
    after = setting.recursion.after_step(height)
    for face, (region, step) in zip(faces(height), parts):
        if not has_value_at_steps(setting, face) or not has_value_at_steps(setting, step):
            return None
        if not setting.ledger.nonnegative(after - face - step, setting.with_noise(region)):
            return None
    return Ascent(height, radius, parts)


@remembered
def climbs(setting: Setting, height: sp.Expr) -> bool:
    """Whether the height is not negative and rises by a fixed amount, with a fixed probability, from every state."""
    ledger, recursion, whole = setting.ledger, setting.recursion, setting.theta & setting.states
    if not ledger.nonnegative(height, whole, 20):
        return False

    def rises(face: sp.Expr) -> bool:
        region = whole.where(face >= 0)

        def verify(guess: tuple[Any, sp.Rational]) -> bool | None:
            drawn, gain = event(ledger, region, recursion.noise, guess[0]), guess[1]
            if drawn is None or not (gain.is_Rational and gain > 0):
                return None
            rise = drawn.of(recursion.after_step(height)) - face
            if not ledger.nonnegative(rise - gain, region & drawn.spans, 60):
                return None
            span = ledger.enclose(drawn.log_density, region & drawn.spans)
            if span is not None and span.low.is_Rational:
                return True
            return ledger.nonnegative(sp.exp(drawn.log_density) - _LEAST_CHANCE, region & drawn.spans, 20) or None

        return bool(ledger.choose("drift.ascents.climbs", verify, setting, height, face))

    return all(map(rises, faces(height)))


def parts_of_range(setting: Setting) -> Iterator[Setting]:
    """The whole range, then its corners and the parameters' value: where a monotone failure shows if anywhere."""
    corners = islice(product(*((span.high, span.low) for span in setting.theta.values())), _MOST_CORNERS)
    points = [*(dict(zip(setting.theta, corner)) for corner in corners), setting.recursion.value]
    yield from dict.fromkeys([setting, *(setting.narrowed(Region.at(point)) for point in points)])


def somewhere(setting: Setting, rule: Callable[[Setting], Result | None]) -> tuple[Setting, Result] | None:
    """The first part of the range on all of which the rule succeeds, and its result."""
    return next(((part, found) for part in parts_of_range(setting) if (found := rule(part)) is not None), None)


def where(part: Setting) -> Prose:
    single = all(span.point for span in part.theta.values())
    return say("At {theta}" if single else "For every {theta}", theta=part.theta)
