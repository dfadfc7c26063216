"""A stopped chain as the rules see it: its last step, the part that decides it, and the law that is simulated."""

from dataclasses import replace

import sympy as sp

from lrverify.derivation.score import at
from lrverify.model.recursion import Recursion
from lrverify.prove.jumps.motion import seen
from lrverify.prove.moments import extended
from lrverify.prove.region import Region, Span
from lrverify.prove.regularity import reweighting
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import negation, symbols_in
from lrverify.symbolic.prose import Math

T = Math("T", "T")


def rule_of(recursion: Recursion) -> sp.Basic:
    """The stopping rule, in terms of the new state and the step's noise."""
    return sp.false if recursion.until is None else recursion.until


def stops(recursion: Recursion) -> sp.Basic:
    """That this step is the last, in terms of the state before it and its noise."""
    return recursion.after_step(recursion.until)


def goes_on(recursion: Recursion) -> sp.Basic:
    return recursion.after_step(negation(recursion.until))


def payoff(recursion: Recursion, terminal: sp.Expr) -> sp.Expr:
    """A terminal cost as a term of each step."""
    return sp.Piecewise((recursion.after_step(terminal), stops(recursion)), (0, True))


def deciding(recursion: Recursion, also: frozenset[sp.Symbol] = frozenset()) -> frozenset[sp.Symbol]:
    """The symbols on which the stopping time, or those of `also`, depend."""
    return seen(replace(recursion, running=sp.S.Zero, terminal=sp.S.Zero), also)


def restricted(setting: Setting, *functions: sp.Expr) -> Setting:
    """The chain without the states and draws that neither the stopping rule nor the functions depend on."""
    return _restricted(setting, deciding(setting.recursion, frozenset().union(*map(symbols_in, functions))))


@remembered
def _restricted(setting: Setting, kept: frozenset[sp.Symbol]) -> Setting:
    old = setting.recursion
    dropped = {*old.states, *old.noise, *old.start_noise} - kept
    if not dropped:
        return setting

    def without(region: Region) -> Region:
        given = tuple(condition for condition in region.given if not symbols_in(condition) & dropped)
        return Region({x: span for x, span in region.items() if x not in dropped}, given)

    fields = ("noise", "start_noise", "start", "next", "domain")
    tables = {field: {x: value for x, value in getattr(old, field).items() if x in kept} for field in fields}
    recursion = replace(old, running=sp.S.Zero, terminal=sp.S.Zero, **tables)  # type: ignore[arg-type]
    regions = {"states": without(setting.states), "reached": without(setting.reached)}
    return replace(setting, recursion=recursion, memory={}, **regions)  # type: ignore[arg-type]


@remembered
def after_the_first_step(setting: Setting) -> Setting:
    """With the states from which later steps are taken, if only the start keeps one of their sides unbounded."""
    until, states = setting.recursion.until, setting.states
    if symbols_in(until) & {*setting.recursion.noise, *setting.theta}:
        return setting
    running = states.where(negation(until))
    spans = {x: span & (setting.ledger.enclose(x, running) or Span()) for x, span in states.items() if not span.bounded}
    if all((span.low.is_Rational, span.high.is_Rational) == _finite_ends(states[x]) for x, span in spans.items()):
        return setting
    return replace(setting, states=running & spans, memory={})


def _finite_ends(span: Span) -> tuple[bool, bool]:
    return span.low.is_Rational, span.high.is_Rational


@remembered
def simulated(setting: Setting) -> Setting:
    """The chain under the laws at `simulate_at`. Its regions are right if those laws have the same null sets."""
    recursion, reference = setting.recursion, reweighting(setting.recursion)
    if not reference:
        return setting
    laws = ({z: at(law, reference) for z, law in part.items()} for part in (recursion.noise, recursion.start_noise))
    return extended(setting, noise=next(laws), start_noise=next(laws), simulate_at={})
