"""Moments of any function of a model, over one step or along the path, uniformly in the parameters.

A bound speaks of the points at which its function has a value. An order may be `sp.oo`: every finite order.
The arguments are set out in docs/proofs/fixed-horizon.md.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp

from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.growth import domination, envelopes
from lrverify.prove.growth.envelopes import Envelope, Product, expression_of
from lrverify.prove.growth.expectation import Expectation, Laws
from lrverify.prove.growth.functions import NoSeries
from lrverify.prove.growth.horizon import Horizon, Move
from lrverify.prove.growth.tails import ORDER, Scope, Unbounded
from lrverify.prove.moments_infinite import infinite_moment, infinite_step_moment
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Prose, joined, say

__all__ = [
    "MARGIN",
    "ORDER",
    "dominated",
    "extended",
    "infinite_moment",
    "infinite_step_moment",
    "objective_moment",
    "path_moment",
    "polynomial",
    "step_moment",
    "total_moment",
]

MARGIN = sp.Rational(1, 10**6)  # how far past an order to go where Hoelder's or Vitali's theorem needs room
Number: TypeAlias = sp.Expr | int
_SUM = symbol("#sum")


def extended(
    setting: Setting,
    start: Mapping[sp.Symbol, sp.Expr] | None = None,
    next: Mapping[sp.Symbol, sp.Expr] | None = None,
    spans: Mapping[sp.Symbol, Span] | None = None,
    **changes: Any,
) -> Setting:
    """The model with more states, which stay in `spans` if given, and with other fields of the recursion changed.

    Nothing is checked: the old states must still stay in their region.
    """
    old, more = setting.recursion, {name: Span() for name in next or ()} | dict(spans or {})
    recursion = replace(old, start={**old.start, **(start or {})}, next={**old.next, **(next or {})}, **changes)
    return replace(
        setting, recursion=recursion, states=setting.states & more, reached=setting.reached & more, memory={}
    )


def _scope(setting: Setting, region: Region, inside: frozenset[sp.Symbol] = frozenset()) -> Scope:
    return Scope(setting.ledger, region, frozenset({*setting.near, ORDER}) - inside, inside)


@remembered
def _expectation(setting: Setting, laws: tuple[Any, ...], region: Region, inside: frozenset[sp.Symbol]) -> Expectation:
    return Expectation(_scope(setting, region, inside), dict(laws))


def _order(p: Number) -> Number:
    return ORDER if p == sp.oo else p


def step_moment(
    setting: Setting,
    g: Number,
    p: Number = 1,
    laws: Laws | None = None,
    log_weight: Number = 0,
    supremum: bool | frozenset[sp.Symbol] = False,
    region: Region | None = None,
) -> sp.Expr | None:
    """A B(x) >= 1 with E[|g|**p * exp(log_weight) | x] <= C*B(x) on the region, by default `near` and `states`.

    With `supremum`, the parameters in g and in the weight (or the given ones) range over `near` under the expectation.
    """
    region = setting.near & setting.states if region is None else region
    copies = {}
    if supremum:
        copies = {name: symbol(f"{name.name}#sup") for name in setting.near if supremum is True or name in supremum}
        region = region & {copy: setting.near[x] for x, copy in copies.items()}
    g, weight = (sp.sympify(part, strict=True).xreplace(copies) for part in (g, log_weight))
    draws = tuple((setting.recursion.noise if laws is None else laws).items())
    try:
        envelope = _expectation(setting, draws, region, frozenset(copies.values())).of_power(g, _order(p), weight)
    except Unbounded:
        return None
    found = expression_of(envelope, region)
    return None if symbols_in(found) & set(copies.values()) else found


def dominated(setting: Setting, g: sp.Expr, bound: sp.Expr, region: Region | None = None) -> bool:
    """Whether |g| <= C*(1 + |bound|) on the region, by default `near` and `states`."""
    try:
        return domination.at_most(
            _scope(setting, setting.near & setting.states if region is None else region), g, bound
        )
    except NoSeries:
        return False


def polynomial(setting: Setting, g: sp.Expr) -> bool:
    """Whether |g| is at most a polynomial in the states."""
    try:
        return envelopes.polynomial(_scope(setting, setting.near & setting.states).envelope(Product.of(g)))
    except NoSeries:
        return False


@remembered
def _horizon(setting: Setting, weight: sp.Expr, start_weight: sp.Expr, inside: frozenset[sp.Symbol]) -> Horizon:
    r = setting.recursion
    start = _expectation(setting, tuple(r.start_noise.items()), setting.near, inside)
    step = _expectation(setting, tuple(r.noise.items()), setting.near & setting.states, inside)
    moves = (
        Move(start, r.start, Product.of(sp.S.One, 1, start_weight)),
        Move(step, r.next, Product.of(sp.S.One, 1, weight)),
    )
    return Horizon(*moves, r.steps if r.horizon == "fixed" else None)


@remembered
def path_moment(
    setting: Setting,
    g: Number,
    p: Number,
    log_weight: Number = 0,
    start_log_weight: Number = 0,
    inside: frozenset[sp.Symbol] = frozenset(),
    name: Any = None,
) -> Finding:
    """Whether E|g(X(n - 1), Z(n))|**p is bounded over `near` at each step n, and so over a fixed horizon.

    The weights of the start and of the steps up to n multiply it. The supremum over the symbols `inside`,
    which must not move the state, is under the expectation. `name` stands for g in the argument.
    """
    region, r = setting.near & setting.states, setting.recursion
    weights = sp.sympify(log_weight, strict=True), sp.sympify(start_log_weight, strict=True)
    g = sp.sympify(g, strict=True)
    shown = g if name is None else name
    try:
        envelope = _expectation(setting, tuple(r.noise.items()), region, inside).of_power(g, _order(p), weights[0])
        closure = _horizon(setting, *weights, inside).closure(envelope)
    except Unbounded as error:
        return unknown(say("{moment} could not be bounded{where}.", moment=_moment(shown, p), where=_obstacle(error)))
    terms, bases = (expression_of(part, region) for part in (closure.terms, closure.bases))
    because = _argument(setting, _moment(shown, p), envelope, closure.terms, closure.bases)
    bound = expression_of(envelope, region).xreplace({ORDER: symbol("p")})
    return holds(because, order=sp.sympify(p, strict=True), envelope=bound, closed=terms, every_power_of=bases)


def _moment(g: Any, p: Number) -> Prose:
    if p == sp.oo:
        return say("Each moment of {g}", g=g)
    return say("The moment of order {p} of {g}", p=sp.sympify(p, strict=True), g=g)


def _obstacle(error: Unbounded) -> Prose:
    match error.args:
        case (z, None):
            return say(", since a pole in the draw {z} is not proved integrable", z=z)
        case (z, end):
            return say(" where the draw {z}, in its standard form, is near {end}", z=z, end=end)
        case (part,):
            return say(", for want of a bound on the growth of {part}", part=part)
    return say(": its envelope in the state does not settle from step to step, or has no mean at the start")


def _argument(setting: Setting, moment: Prose, envelope: Envelope, terms: Envelope, bases: Envelope) -> Prose:
    region = setting.near & setting.states

    def shown(part: Envelope) -> sp.Expr:
        return expression_of(part, region).xreplace({ORDER: symbol("p")})

    if not envelope and not terms and not bases:
        given = ", whatever the state," if setting.recursion.states else ""
        return say("{moment} is bounded{given} for {theta}.", moment=moment, given=given, theta=setting.theta)
    members = [shown(terms)] if terms else []
    members += [say("every power of {bases}", bases=shown(bases))] if bases else []
    return say(
        "{moment}, given the state, is at most a constant times {bound} for {theta}. The class made of {members} "
        "has finite means at the start, and going back a step keeps within it, so the moment is bounded at each step.",
        moment=moment,
        bound=shown(envelope),
        theta=setting.theta,
        members=joined(members, " and "),
    )


@remembered
def total_moment(
    setting: Setting,
    running: sp.Expr,
    terminal: sp.Expr,
    p: Number,
    log_weight: Number = 0,
    start_log_weight: Number = 0,
) -> Finding:
    """Whether E|sum of running + terminal|**p, with the weights of the whole path, is bounded over `near`."""
    recursion = setting.recursion
    last = recursion.after_step(terminal)
    if recursion.steps == 1:
        return path_moment(setting, running + last, p, log_weight, start_log_weight)
    if log_weight != 0 and running != 0:
        summed = extended(setting, {_SUM: sp.S.Zero}, {_SUM: _SUM + running})
        return path_moment(summed, _SUM + running + last, p, log_weight, start_log_weight, name="the total")
    parts = {"running": (running, None), "terminal": (last, terminal)}
    asked = {key: part for key, part in parts.items() if part[0] != 0} or {"running": parts["running"]}
    found = {
        key: path_moment(setting, g, p, log_weight, start_log_weight, name=name) for key, (g, name) in asked.items()
    }
    return all_of(found)


@remembered
def objective_moment(setting: Setting, p: Number) -> Finding:
    """Over a fixed horizon: holds if E|objective|**p is bounded over `near`, fails if it is infinite in the range."""
    recursion = setting.recursion
    finite = total_moment(setting, recursion.running, recursion.terminal, p)
    if finite.holds or p == sp.oo:
        return finite
    infinite = infinite_moment(setting, recursion.running, recursion.terminal, p)
    return infinite if infinite.fails else finite
