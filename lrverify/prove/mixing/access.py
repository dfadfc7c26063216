"""Proofs that a set is entered from a bounded box, within a fixed time and with a chance bounded below."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.events import driving, route_event
from lrverify.prove.mixing.minorisation import least_density, swept
from lrverify.prove.obligations import has_value
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import negation, symbols_in
from lrverify.symbolic.prose import Prose, say


@dataclass(frozen=True)
class Access:
    """From each state of the box the set is entered within `steps` steps with probability at least `chance`."""

    steps: sp.Integer
    chance: sp.Expr
    because: Prose


def inside(box: Region) -> sp.Basic:
    return sp.And(*(sp.Eq(x, span.low) if span.point else span.condition(x) for x, span in box.items()))


def is_box_of_states(setting: Setting, box: Region) -> bool:
    """Whether the box is all that `inside` says it is: no side holds only the integers of a state that is real."""
    states = setting.states
    return not box.given and all(x in states and (states[x].integer or not span.integer) for x, span in box.items())


def access(setting: Setting, bounded: Region, target: sp.Basic, target_box: Region | None = None) -> Access | None:
    """`target_box`, where the target is a box, allows a jump into it by a minorisation on the whole of `bounded`."""
    ledger = setting.ledger
    if ledger.proves(target, setting.near & setting.states & bounded, 10):
        return Access(sp.S.Zero, sp.S.One, say("It contains the set C of the drift."))
    found = None
    if target_box is not None:
        question = setting, bounded, target_box
        found = ledger.choose("mixing.sweeps.into", lambda guess: _by_sweep(*question, guess), *question)
    descent = setting, bounded, target
    return found or ledger.choose("mixing.descents.descents", lambda guess: _by_descent(*descent, guess), *descent)


def _by_sweep(setting: Setting, bounded: Region, target: Region, guess: Mapping[str, Any]) -> Access | None:
    found = swept(setting, bounded, guess)
    if found is None or not setting.ledger.proves(inside(target), found.box):
        return None
    because = say("The {m}-step transition density is bounded below on a box inside it.", m=found.m)
    return Access(sp.Integer(found.m), found.mass, because)


def _by_descent(setting: Setting, bounded: Region, target: sp.Basic, guess: Mapping[str, Any]) -> Access | None:
    """Let h be at most H on the box. Let cells cover the states outside the target with h <= H, and from each
    let an event of at most k steps and probability at least p enter the target or lower h by d > 0. If h >= h0
    on the cells, the target is entered within k n steps with probability p**n, where n = (H - h0)/d + 1.
    """
    ledger, chain, space = setting.ledger, driving(setting.recursion), setting.near & setting.states
    height, top, drop, cells = guess["height"], guess["top"], guess["drop"], guess["cells"]
    if not (top.is_Rational and drop.is_Rational and drop > 0 and cells and symbols_in(height) <= set(chain.states)):
        return None
    if not all(is_box_of_states(setting, cell) for cell, _ in cells) or not has_value(ledger, height, space):
        return None
    covered = sp.Or(target, height > top, *(inside(cell) for cell, _ in cells))
    if not ledger.nonnegative(top - height, space & bounded) or not ledger.proves(covered, space, 600):
        return None
    bottoms, chances = [], []
    for cell, route in cells:
        region, drawn = (space & cell).where(negation(target)), route_event(chain, route)
        if drawn is None or not drawn.possible_on(ledger, region):
            return None
        descends, arrives = drawn.of(height) <= height - drop, drawn.of(target)
        if not any(
            ledger.proves(claim, region & drawn.spans, effort)
            for claim, effort in ((descends, 20), (sp.Or(arrives, descends), 200))
        ):
            return None
        heights, density = ledger.enclose(height, cell), least_density(ledger, drawn, region)
        if heights is None or not heights.bounded or density is None:
            return None
        log_chance = ledger.enclose(sp.log(density) + sp.log(drawn.volume), Region())
        if log_chance is None:
            return None
        bottoms.append(heights.low)
        chances.append(log_chance.low)
    rounds, longest = max(sp.floor((top - min(bottoms)) / drop), 0) + 1, max(len(route) for _, route in cells)
    because = say(
        "Wherever {height} is at most {top}, an event of at most {k} step(s) with probability bounded below enters it "
        "or lowers that height by {drop}.",
        **{"height": height, "top": top, "k": longest, "drop": drop},
    )
    return Access(sp.Integer(rounds * longest), sp.exp(sp.floor(min(*chances, 0) * rounds)), because)
