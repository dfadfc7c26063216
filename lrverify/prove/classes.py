"""Chains that can end up in either of two closed sets, and so have no single steady state."""

from itertools import combinations
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.mixing.graph import Graph, State, graph, outcomes
from lrverify.prove.obligations import has_value
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import joined, say

_MOST_STATES_SOLVED = 60


@remembered
def several_closed_classes(setting: Setting) -> Finding:
    """Holds if, at the parameter `theta` of the witness, the start leads to two disjoint closed sets.

    The witness says whether the long-run averages on them are proved to differ (`averages_differ`), and
    whether all of that is so on the whole range (`throughout`).
    """
    for part in (setting, setting.narrowed(Region.at(setting.recursion.value))):
        chain = graph(part)
        if chain is not None and len(classes := chain.closed_classes()) > 1:
            return _in_graph(setting, chain, classes, whole_range=part is setting)
    found = setting.ledger.choose("mixing.atoms.traps", lambda traps: _trapped(setting, traps), setting)
    return unknown(say("No two disjoint closed sets were found.")) if found is None else found


def _in_graph(setting: Setting, chain: Graph, classes: list[list[State]], whole_range: bool) -> Finding:
    value = dict(setting.recursion.value)
    averages = [_average(setting, chain, members) for members in classes]
    pairs = [(a, b) for a, b in combinations(averages, 2) if a is not None and b is not None]
    differ = any(setting.ledger.nonzero(a - b, Region.at(value)) for a, b in pairs)
    single = all(len(members) == 1 for members in classes)
    throughout = whole_range and single and any(setting.ledger.nonzero(a - b, setting.theta) for a, b in pairs)
    shown = [sp.And(*map(sp.Eq, setting.recursion.states, members[0])) for members in classes[:2]]
    because = say(
        "At {theta} the start leads to {count} closed classes, among them those of {first} and of {second}.{averages}",
        **{"theta": Region.at(value), "count": len(classes), "first": shown[0], "second": shown[1]},
        averages=say(" Their long-run averages include {all}.", all=joined(a for a in averages if a is not None))
        if differ
        else "",
    )
    throughout = throughout or setting.theta == Region.at(value)
    return holds(because, theta=value, classes=shown, averages_differ=differ, throughout=throughout)


def _average(setting: Setting, chain: Graph, members: list[State]) -> sp.Expr | None:
    """The exact long-run average on a closed class; at the parameter's value, unless the class is one state."""
    recursion, size = setting.recursion, len(members)
    at_value = dict(recursion.value) if size > 1 else {}
    balance = [
        [chain.moves[a].get(b, sp.S.Zero).xreplace(at_value) - int(a == b) for a in members] for b in members[1:]
    ]
    used = set().union(*map(symbols_in, (recursion.running, recursion.per)))
    laws = recursion.noise if used & set(recursion.noise) else {}
    if size > _MOST_STATES_SOLVED or any(law.atoms() is None for law in laws.values()):
        return None
    if not all(entry.is_Rational for row in balance for entry in row):
        return None
    weights = DomainMatrix.from_Matrix(sp.Matrix(balance)).to_field().nullspace().to_Matrix() if size > 1 else [1]
    totals = [
        sp.Add(
            *(
                weight * mass * term.xreplace(known)
                for weight, state in zip(weights, members)
                for known, mass in outcomes(laws, dict(zip(recursion.states, state)))
            )
        ).xreplace(at_value)
        for term in (recursion.running, recursion.per)
    ]
    return totals[0] / totals[1] if setting.ledger.nonzero(totals[1], setting.theta) else None


def _trapped(setting: Setting, traps: Any) -> Finding | None:
    """Two conditions on the state that exclude each other, that no step leaves, and that the chain can reach."""
    ledger, recursion, (first, second) = setting.ledger, setting.recursion, traps
    theta = Region.at(recursion.value)
    point = setting.narrowed(theta)
    if not symbols_in(first) | symbols_in(second) <= set(recursion.states):
        return None
    if not all(has_value(ledger, trap, setting.states) for trap in traps):
        return None
    if not ledger.proves(sp.Not(sp.And(first, second)), setting.states):
        return None
    steps = [setting.with_noise((theta & setting.states).where(trap)) for trap in traps]
    for trap, step in zip(traps, steps):
        if not ledger.proves(recursion.after_step(trap), step, 40) or reachable(point, trap) is None:
            return None
    one, other = (ledger.enclose(recursion.running, step) for step in steps)
    differ = (
        recursion.per == 1
        and one is not None
        and other is not None
        and bool(one.high < other.low or other.high < one.low)
    )
    because = say(
        "At {theta} the chain can enter {first} and can enter {second}, and it leaves neither.{averages}",
        **{"theta": theta, "first": first, "second": second},
        averages=say(" The objective lies in {one} on one and in {other} on the other.", one=one, other=other)
        if differ
        else "",
    )
    return holds(
        because,
        theta=dict(recursion.value),
        classes=[first, second],
        averages_differ=differ,
        throughout=point is setting,
    )
