"""Proofs that the chain stops from a bounded box, within a fixed time and with a chance bounded below."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.prove.events import event
from lrverify.prove.mixing.access import Access, inside, is_box_of_states
from lrverify.prove.mixing.minorisation import least_density
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import rule_of
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import say


@remembered
def exit_from(setting: Setting, box: Region) -> Access | None:
    """Let 0 <= h <= H on the box. From each state with h <= H, let an event of probability at least p stop the
    chain or lower h by d > 0. Then it stops within n = H/d + 1 steps with probability p**n.

    With h = 0 the event must stop the chain, and is needed on the box alone.
    """
    return setting.ledger.choose("stopping.exits.exits", lambda guess: _verified(setting, box, guess), setting, box)


def _verified(setting: Setting, box: Region, guess: Mapping[str, Any]) -> Access | None:
    ledger, recursion, space = setting.ledger, setting.recursion, setting.near & setting.states
    height, top, drop, cells = guess["height"], guess["top"], guess["drop"], guess["cells"]
    if not (top.is_Rational and drop.is_Rational and top >= 0 and drop > 0 and cells):
        return None
    if not symbols_in(height) <= set(recursion.states) or not has_value_at_steps(setting, height):
        return None
    if not all(is_box_of_states(setting, cell) for cell, _ in cells):
        return None
    if not ledger.nonnegative(height, space) or not ledger.nonnegative(top - height, space & box):
        return None
    low = space & box if height == 0 else space.where(height <= top)
    if not ledger.proves(sp.Or(*(inside(cell) for cell, _ in cells)), low, 600):
        return None
    logs = []
    for cell, choices in cells:
        drawn = event(ledger, low & cell, recursion.noise, choices)
        if drawn is None:
            return None
        # A single state is put in first, since sympy is slow to nest one Piecewise in the conditions of another.
        known = {x: span.low for x, span in cell.items() if span.point}
        after = {x: drawn.of(value).xreplace(known) for x, value in recursion.next.items()}
        ends = rule_of(recursion).xreplace(after | {z: value.xreplace(known) for z, value in drawn.values.items()})
        falls = height.xreplace(after) - height.xreplace(known) + drop <= 0
        claims = (falls, 10), (sp.Or(ends, falls), 200)
        if not any(ledger.proves(claim, low & cell & drawn.spans, effort) for claim, effort in claims):
            return None
        density = least_density(ledger, drawn, low & cell)
        log_chance = None if density is None else ledger.enclose(sp.log(density) + sp.log(drawn.volume), Region())
        if log_chance is None or not log_chance.bounded:
            return None
        logs.append(log_chance.low)
    steps = sp.floor(top / drop) + 1
    text = "stops it" if height == 0 else "stops it or lowers {height} by {drop}"
    because = say("an event of one step, with a probability bounded below, " + text, height=height, drop=drop)
    return Access(steps, sp.exp(sp.floor(min(*logs, 0) * steps)), because)
