"""Geometric drift for a guessed Lyapunov function: Glynn and L'Ecuyer's (4.6) and (5.1).

PV is bounded by a closed form. Off a box, r*V - PV is split at its switches, divided by a term of V, and
proved not to be negative. On the box, PV is bounded.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.prove.drift.majorants import next_at_most
from lrverify.prove.drift.result import Drift, ball, covers, outside, unbounded, upper_bound
from lrverify.prove.drift.terms import by_state, divided, exponential_terms
from lrverify.prove.expectation import expected_at_most
from lrverify.prove.expectation_pieces import pieces, sides
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import indicated
from lrverify.symbolic.prose import Math, say
from lrverify.symbolic.rounding import round_up

_EFFORT = 100
_PV = Math("PV", r"P_\theta V", drift=True)


def geometric_drift(setting: Setting, envelopes: tuple[sp.Expr, ...], hinted: bool = False) -> Drift | None:
    """A geometric drift whose V dominates the envelopes, from the hint if `hinted`, or else from the templates."""

    def verify(guess: Mapping[str, Any]) -> Drift | None:
        found = drift_of(setting, guess["V"], guess["r"], guess["radius"], guess["majorant"])
        if found is None or not covers(setting, found.floor, envelopes):
            return None
        return replace(found, details={**found.details, "hinted": True}) if hinted else found

    hint = setting.recursion.lyapunov_hint if hinted else None
    return setting.ledger.choose("drift.lyapunov.functions", verify, setting, envelopes, hint)


def drift_of(setting: Setting, V: sp.Expr, r: sp.Rational, radius: sp.Rational, majorant: Any = None) -> Drift | None:
    """The drift, if PV <= r*V is proved further than `radius` from the anchors."""
    ledger, recursion = setting.ledger, setting.recursion
    if not (r.is_Rational and 0 < r < 1 and radius.is_Rational and radius >= 0):
        return None
    if not symbols_in(V) <= set(recursion.states) or not has_value_at_steps(setting, V):
        return None
    if not ledger.nonnegative(V - 1, setting.states, 60):
        return None
    after = recursion.after_step(V) if majorant is None else next_at_most(setting, V, majorant)
    PV = None if after is None else expected_at_most(setting, after)
    PV = None if PV is None else divided(PV, recursion.states)
    tails = outside(setting, radius)
    if PV is None or not all(falls(setting, V, r * V - PV, tail) for tail in tails):
        return None
    C = ball(setting, radius)
    inside = setting.near & setting.states & C
    b = None if any(span.empty for span in C.values()) else upper_bound(setting, PV, inside)
    if b is None or upper_bound(setting, V, inside) is None:
        return None
    argument = say("This follows from {name} <= {PV}.", name=_PV, PV=PV)
    return Drift(setting, V, _floor(setting, V, tails, inside), 1 - r, round_up(b, 3), C, argument, details={"PV": PV})


def _floor(setting: Setting, V: sp.Expr, tails: list[Region], inside: Region) -> sp.Expr:
    """V without its indicators that are 1 off the box, unless on the box they hide a pole."""
    sure = [
        node
        for node in sp.ordered(V.atoms(sp.Piecewise))
        if (condition := indicated(node)) is not None and all(setting.ledger.proves(condition, t, 10) for t in tails)
    ]
    floor = V.xreplace(dict.fromkeys(sure, sp.S.One))
    return V if not has_value_at_steps(setting, floor) or upper_bound(setting, sp.Abs(floor), inside) is None else floor


def falls(setting: Setting, V: sp.Expr, slack: sp.Expr, tail: Region) -> bool:
    """Whether the slack is proved not to be negative on the region."""
    states = setting.recursion.states
    split = pieces(sp.Tuple(slack, V), states, sides(tail))
    if split is None:
        return False
    for pair, conditions in split:
        region = tail.where(*conditions)
        spans = {x: span & tail[x] for x in states if x in tail and (span := setting.ledger.enclose(x, region))}
        if any(span.empty for span in spans.values()):
            continue
        # On a face of the state space different terms come to grow alike, and must be collected.
        value, size = pair.xreplace({x: span.low for x, span in spans.items() if span.point})
        if value.has(sp.nan, sp.zoo):
            return False
        if not any(
            setting.ledger.nonnegative(quotient, region, _EFFORT) for quotient in _quotients(setting, value, size)
        ):
            return False
    return True


def _quotients(setting: Setting, slack: sp.Expr, V: sp.Expr) -> list[sp.Expr]:
    """Expressions with the sign of the slack, in which what grows has been divided out."""
    states = unbounded(setting)
    terms, leading = exponential_terms(slack, states), [e for e in exponential_terms(V, states) if e != 0]
    if not leading:
        return [slack]

    def over(divisor: sp.Expr, exponents: Iterable[sp.Expr]) -> sp.Expr:
        return sp.Add(*(terms[e] * sp.exp(by_state(e - divisor, states)) for e in exponents))

    if len(leading) == 1:
        return [over(leading[0], terms)]
    # Each term goes with the term of V that has the same states, which is then taken out as a factor.
    heads = {symbols_in(e) & set(states): e for e in leading}
    groups = sp.sift(terms, lambda e: heads.get(symbols_in(e) & set(states), sp.S.Zero))
    grouped = sp.Add(*(sp.exp(head) * over(head, group) for head, group in groups.items()))
    return [grouped, *(over(head, terms) for head in leading)]
