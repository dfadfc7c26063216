"""Tighter sets of states, for a model that is well defined only thanks to its horizon or to a total that never grows.

Each step narrows a set that already holds every state from which a step is taken, so each is sound alone.
"""

from itertools import combinations

import sympy as sp

from lrverify.prove.invariants import Induction
from lrverify.prove.region import Region, Span

_EFFORT, _MOST_PAIRED = 20, 6


def sharpened(induction: Induction, states: Region) -> Region:
    """A part of `states` that still holds each state from which a step is taken. A step need not stay in it."""
    for narrow in (_within_horizon, _with_monotone_totals, _with_open_ends, _with_domains, _within_horizon):
        states = narrow(induction, states)
    return states


def _within_horizon(induction: Induction, states: Region) -> Region:
    """The last of N steps starts at most N - 1 increments from the start."""
    recursion, ledger = induction.recursion, induction.ledger
    if recursion.steps is None:
        return states
    step, spans = induction.step(states), {}
    for x, value in recursion.next.items():
        start, change = ledger.enclose(recursion.start[x], induction.beginning), ledger.enclose(value - x, step)
        if start is not None and change is not None:
            down, up = (0, 0) if recursion.steps == 1 else (min(change.low, 0), max(change.high, 0))
            spans[x] = Span(start.low + (recursion.steps - 1) * down, start.high + (recursion.steps - 1) * up)
    return states & spans


def _with_monotone_totals(induction: Induction, states: Region) -> Region:
    """Bounds each sum or difference of states that no step raises, as susceptibles plus infectives, by its start."""
    recursion, ledger = induction.recursion, induction.ledger
    names, step = recursion.states, induction.step(states)
    pairs = combinations(names, 2) if len(names) <= _MOST_PAIRED else ()
    totals = [total for x, y in pairs for total in (x + y, x - y, y - x)] + [sp.Add(*names)] * (len(names) > 2)
    for total in totals:
        first = ledger.enclose(total.xreplace(dict(recursion.start)), induction.beginning)
        now = ledger.enclose(total, states)
        if first is None or not first.high.is_Rational or (now is not None and now.high <= first.high):
            continue
        if ledger.nonnegative(total - recursion.after_step(total), step, _EFFORT):
            states = states.where(total <= first.high)
            for x in (x for x in names if total.coeff(x) == 1):
                if (limit := ledger.enclose(first.high - total + x, states)) is not None:
                    states &= {x: Span(-sp.oo, limit.high)}
    return states


def _with_open_ends(induction: Induction, states: Region) -> Region:
    """Leaves out an end that the state only approaches, as a posterior probability does 1."""
    for x in induction.recursion.states:
        side = states[x]
        ends = [Span(side.low, sp.oo, True), Span(-sp.oo, side.high, True, True)]
        for half in () if side.integer else (*ends, ends[0]):  # one end may be kept off only once the other is
            if not states[x].within(half):
                states = _if_invariant(induction, states, x, states & {x: half}, half.condition(x))
    return states


def _with_domains(induction: Induction, states: Region) -> Region:
    """Adds each declared domain that is invariant within the rest, though not within the others alone."""
    for x in induction.recursion.domain:
        declared = induction.declared([x])
        if induction.keeps_domain(x, states & declared):
            states &= declared
    return states


def _if_invariant(induction: Induction, states: Region, x: sp.Symbol, narrower: Region, bound: sp.Basic) -> Region:
    recursion, ledger = induction.recursion, induction.ledger
    starts = ledger.proves(bound.xreplace({x: recursion.start[x]}), induction.beginning, _EFFORT)
    return narrower if starts and ledger.proves(recursion.after_step(bound), induction.step(narrower)) else states
