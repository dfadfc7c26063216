"""Moments of the derivative in the long run, by Hoelder's inequality: Lemma D3 of docs/proofs/steady-ipa.md.

The tangent is a sum of past forcings B, each times a product of Jacobians that dies out. If the tangent has a
moment of order r, and its coefficient c one of order p, their product has the order s with 1/s = 1/r + 1/p.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from lrverify.prove.drift.result import Drift
from lrverify.prove.drift.stability import Drifts, Need, drifts, recurrence, summary
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.steady_ipa.forgetting import Forgetting, forgetting
from lrverify.prove.steady_ipa.linear import Linear, linear
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, joined, say

ROOM = sp.Rational(1, 1000)
_SHARES = tuple(map(sp.Rational, ("2", "32", "9/8")))  # of r over s
Systems = dict[sp.Symbol, Linear]


@dataclass(frozen=True)
class Orders:
    """Moments of order s for the derivative, r for the tangent, and p for its coefficient (None if that is bounded
    in the state). A polynomial drift will do if it has the order K."""

    s: sp.Rational
    r: sp.Rational
    p: sp.Rational | None
    K: sp.Rational | None

    def needs(self, setting: Setting, systems: Systems) -> list[Need]:
        """The terms of the objective need the order s only where the quotient rule uses them."""
        recursion = setting.recursion
        ratio = not recursion.per.is_number
        needs = [(term, self.s if ratio else 1 + ROOM) for term in (recursion.running, recursion.per)]
        for system in systems.values():
            needs += [(d, self.s) for d in system.d]
            needs += [(B, self.r + ROOM) for B in system.B] if system.c else []
            needs += [(c, self.p) for c in system.c] if self.p is not None else []
        return [(g, order) for g, order in dict.fromkeys(needs) if symbols_in(g)]


def orders(
    setting: Setting, systems: Systems, s: sp.Rational, K: Callable[[sp.Rational], sp.Rational | None]
) -> Iterator[Orders]:
    if all(step_moment(setting, c, s) == 1 for system in systems.values() for c in system.c):
        yield Orders(s, s, None, K(s))
        return
    for share in _SHARES:
        yield Orders(s, s * share, s * share / (share - 1), K(s * share) if share < 3 else None)


def systems_of(setting: Setting) -> Systems | Finding:
    systems = {}
    for parameter in setting.recursion.parameters:
        if (system := linear(setting, parameter)) is None:
            return unknown(say("The slope of a draw in {t} has no formula that can be bounded.", t=parameter))
        systems[parameter] = system
    return systems


def finite_at_start(drift: Drift, systems: Systems, order: sp.Rational) -> bool:
    """The first tangent counts as one more forcing."""
    setting, recursion = drift.setting, drift.setting.recursion
    weight = drift.V.xreplace(dict(recursion.start))
    sizes = [weight, *(sp.Abs(first) ** order * weight for system in systems.values() for first in system.first)]
    return all(
        step_moment(setting, size, laws=recursion.start_noise, region=setting.near) is not None
        for size in sizes
        if symbols_in(size)
    )


def _carried(drift: Drift, system: Linear, how: Forgetting, wanted: Orders) -> bool:
    """Under a polynomial drift, a large forcing may also put off the next regeneration."""
    if drift.geometric or how.at_once or not system.c or wanted.K is None:
        return True
    base, power = drift.V.as_base_exp()
    later = drift.setting.recursion.after_step(base ** (power * (wanted.K - 1) / drift.order))
    return all(drift.dominates(sp.Abs(B) ** wanted.r * later) for B in system.B)


def _attempt(setting: Setting, systems: Systems, wanted: Orders) -> Finding:
    ways = {}
    for parameter, system in systems.items():
        if (how := forgetting(setting, parameter, system, wanted.r)) is None:
            text = (
                "The derivative in {t} is not proved to forget its past: its Jacobian neither contracts in the mean of "
                "order {r}, nor has a norm of at most 1 and shrinks after a regeneration."
            )
            return unknown(say(text, t=parameter, r=wanted.r))
        ways[parameter] = how
    needs = wanted.needs(setting, systems)
    found = drifts(setting, needs or [(sp.S.One, 1)], wanted.K)
    if found is None or not all(
        finite_at_start(drift, systems, wanted.r + ROOM)
        and all(_carried(drift, systems[t], how, wanted) for t, how in ways.items())
        for drift in found
    ):
        return unknown(
            say("No drift was found that dominates {needs}. A lyapunov hint may help.", needs=_spelled(needs))
        )
    return proved(ways, found, needs, wanted)


def _spelled(needs: list[Need]) -> Prose:
    return joined(say("{g} to the power {p}", g=sp.Abs(g, evaluate=False), p=sp.Rational(p)) for g, p in needs)


def proved(ways: dict[sp.Symbol, Forgetting], found: Drifts, needs: list[Need], wanted: Orders) -> Finding:
    drift = summary(found)
    covers = [say("V dominates the conditional means of {needs}.", needs=_spelled(needs))] if needs else []
    closing = say("So the derivative has a long-run moment of order {s}, uniformly near the range.", s=wanted.s)
    sentences = [*dict.fromkeys(how.because for how in ways.values()), drift.because, *covers, closing]
    forgets = {t.name: dict(how.witness) for t, how in ways.items()}
    return holds(joined(sentences, " "), **drift.witness, s=wanted.s, tangent_order=wanted.r, forgetting=forgets)


def _first_proved(setting: Setting, *plans: tuple[sp.Rational, Callable[[sp.Rational], sp.Rational | None]]) -> Finding:
    systems, recurrent = systems_of(setting), recurrence(setting)
    if isinstance(systems, Finding) or not recurrent.holds:
        return systems if isinstance(systems, Finding) else unknown(recurrent.because)
    gaps = []
    for s, K in plans:
        for wanted in orders(setting, systems, s, K):
            if (found := _attempt(setting, systems, wanted)).holds:
                return found
            gaps.append(found)
    return gaps[0]


@remembered
def square_integrable(setting: Setting) -> Finding:
    """The hypothesis of Theorem D5: an order above 2 under a geometric drift, or the order 3 under a polynomial one."""
    return _first_proved(setting, (2 + ROOM, lambda r: None), (sp.Integer(3), lambda r: 1 + 3 * r / 2 + ROOM))


@remembered
def integrable(setting: Setting) -> Finding:
    """The hypothesis of Theorem D4. What serves the variance serves it too, and is wanted anyway."""
    stronger = square_integrable(setting)
    return stronger if stronger.holds else _first_proved(setting, (1 + ROOM, lambda r: 1 + r + ROOM))
