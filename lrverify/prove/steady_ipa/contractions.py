"""Recursions that contract, whether or not they are irreducible: Theorems D6 and D7 of docs/proofs/steady-ipa.md."""

from dataclasses import replace

import sympy as sp

from lrverify.derivation.surfaces import surfaces
from lrverify.prove.drift.contraction import contraction_drift
from lrverify.prove.drift.result import Drift, unbounded
from lrverify.prove.drift.stability import Need, first_drifts
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.continuity import obstacle
from lrverify.prove.jumps.stages import partial
from lrverify.prove.jumps.tangents import exact_tangents
from lrverify.prove.moments import step_moment
from lrverify.prove.null_sets import negligible_in
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.steady_ipa.forgetting import Forgetting, contraction
from lrverify.prove.steady_ipa.moments import ROOM, Systems, finite_at_start, orders, proved, systems_of
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import joined, say

_POWERS = tuple(map(sp.Rational, ("5", "3", "3/2", "9", "17")))


@remembered
def _on_a_box(setting: Setting) -> Setting:
    """The model on a closed, convex set of states, which holds its stationary law."""
    closed = {"low_open": False, "high_open": False, "integer": False}
    box = Region({x: replace(span, **closed) for x, span in setting.states.items()})
    return replace(setting, states=box, reached=box, memory={})


@remembered
def smooth_in_the_state(setting: Setting) -> Finding:
    """Without a small set, the stationary law may charge a surface that no step does. So no state may lie on one."""
    recursion, box = setting.recursion, _on_a_box(setting)
    states = frozenset(recursion.states)
    if any(law.free_symbols & states for law in recursion.noise.values()):
        return unknown(say("The law of a draw depends on the state."))
    for formula in recursion.next.values():
        if (surface := obstacle(box, formula, box.step, states)) is not None:
            return unknown(say("{blame} is not proved continuous in the state.", blame=surface.blame))
    formulas = *recursion.next.values(), recursion.running, recursion.per
    levels = [s.level for formula in formulas for s in surfaces(formula) if symbols_in(s.blame) & states]
    for level in levels:
        if not negligible_in(setting.ledger, level, recursion.noise, box.step):
            return unknown(say("From some state, {level} may be zero with positive probability.", level=level))
    per, ledger = recursion.per, setting.ledger
    if not ledger.positive(per, box.step):
        return unknown(say("The divisor {per} is not proved positive.", per=per))
    text = "The draws do not depend on the state, the divisor is positive, and from every state in {box} "
    if not levels:
        return holds(say(text + "the formulas are smooth.", box=box.states), levels=[])
    return holds(
        say(text + "{levels} is almost surely not zero.", box=box.states, levels=joined(levels)), levels=levels
    )


def _contracts(setting: Setting, order: sp.Rational) -> Forgetting | None:
    following = setting.recursion.next
    jacobian = tuple(tuple(partial(formula, x) for x in following) for formula in following.values())
    return contraction(_on_a_box(setting), jacobian, order) if following else None


def _dominating(setting: Setting, systems: Systems, needs: list[Need], order: sp.Rational) -> Drift | None:
    for power in _POWERS if unbounded(setting) else _POWERS[:1]:
        drift = contraction_drift(setting, power) if unbounded(setting) else (first_drifts(setting) or (None,))[0]
        if drift is not None and all(drift.dominates(*need) for need in needs):
            return drift if finite_at_start(drift, systems, order) else None
    return None


@remembered
def contracting(setting: Setting) -> Finding:
    """The whole state contracts in the mean, and a drift gives the moments of Lemma D3."""
    systems = systems_of(setting)
    if isinstance(systems, Finding):
        return systems
    for wanted in orders(setting, systems, 1 + ROOM, lambda r: None):
        # The state needs a moment of its own, for the recursion to converge when it is run from the past.
        needs = [*wanted.needs(setting, systems), *((x, sp.S.One) for x in setting.recursion.states)]
        how = _contracts(setting, wanted.r)
        drift = None if how is None else _dominating(setting, systems, needs, wanted.r + ROOM)
        if how is not None and drift is not None:
            return proved(dict.fromkeys(systems, how), (drift,), needs, wanted)
    return unknown(say("The recursion is not proved to contract in the mean, with moments enough for the objective."))


def _degree(formula: sp.Expr, names: list[sp.Symbol]) -> int | None:
    """The degree of a polynomial in these symbols, by its form."""
    if symbols_in(formula).isdisjoint(names) or formula.is_Symbol:
        return int(formula in names)
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        return None if (base := _degree(formula.base, names)) is None else base * int(formula.exp)
    terms = formula.args if formula.is_Add or formula.is_Mul else ()
    if formula.is_Piecewise and all(symbols_in(when).isdisjoint(names) for _, when in formula.args):
        terms = tuple(value for value, _ in formula.args)
    parts = [_degree(term, names) for term in terms] or [None]
    degrees = [part for part in parts if part is not None]
    return None if len(degrees) < len(parts) else sum(degrees) if formula.is_Mul else max(degrees)


@remembered
def affine_with_moments(setting: Setting) -> Finding:
    """State and tangent follow an affine recursion that contracts in the mean of twice the objective's degree."""
    recursion, degree = setting.recursion, 1
    terms: list[sp.Expr] = []
    steps: list[sp.Expr] = []
    for parameter in recursion.parameters:
        if (tangents := exact_tangents(setting, parameter)) is None:
            return unknown(say("The slope of a draw in {t} is not elementary.", t=parameter))
        names = [*recursion.states, *tangents.next]
        own_steps = [*recursion.next.values(), *tangents.next.values()]
        own_terms = [
            tangents.running,
            tangents.per,
            *(() if recursion.per.is_number else (recursion.running, recursion.per)),
        ]
        degrees = [_degree(term, names) for term in own_terms]
        if None in degrees or any(_degree(step, names) not in (0, 1) for step in own_steps):
            return unknown(say("The recursion is not affine, or the objective is no polynomial."))
        degree, terms, steps = max(degree, *(d or 0 for d in degrees)), terms + own_terms, steps + own_steps
        starts = [*recursion.start.values(), *tangents.start.values()]
        if any(step_moment(setting, g, 2 * degree, recursion.start_noise, region=setting.near) is None for g in starts):
            return unknown(say("The start is not proved to have a moment of order {p}.", p=2 * degree))
    order = sp.Integer(2 * degree)
    how = _contracts(setting, order)
    # Each coefficient of a polynomial is a combination of its values at whole points.
    names = sorted(frozenset().union(*map(symbols_in, terms + steps)) - {*setting.near, *recursion.noise}, key=str)
    region = setting.near & dict.fromkeys(names, Span(0, degree))
    wanted = [(step, order) for step in steps] + [(term, sp.Integer(2)) for term in terms]
    if how is None or any(step_moment(setting, g, p, region=region) is None for g, p in wanted):
        return unknown(say("The recursion is not proved to contract, with moments, in the mean of order {p}.", p=order))
    text = "{how} The state and its derivative follow an affine recursion, and the terms are polynomials of degree {d}."
    return holds(say(text, how=how.because, d=degree), **how.witness, degree=degree)
