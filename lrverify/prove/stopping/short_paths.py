"""Moments that are infinite already on the paths that stop within a few steps."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import Pathwise
from lrverify.derivation.score import at, start_score, step_score
from lrverify.derivation.transition import behind
from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding
from lrverify.prove.jumps.tangents import exact_tangents
from lrverify.prove.moments import infinite_moment
from lrverify.prove.region import Region
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import T, goes_on, stops
from lrverify.symbolic.functions import Indicator, symbol
from lrverify.symbolic.prose import say

Registers = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the start and the next value of further states
_COST, _SCORE, _SLOPE = symbol("H#"), symbol("S#"), symbol("D#")
_LONGEST = 3
_ZERO, _ONE = sp.S.Zero, sp.S.One


def _diverges(
    setting: Setting, registers: Registers, value: sp.Expr, p: sp.Rational, power: sp.Expr, name: str
) -> Finding | None:
    """A proof that E[L**power * |value|**p; T = n] is infinite for a small n. The value is read after the last step."""
    recursion = setting.recursion
    first, following = ({x: pair[i] for x, pair in registers.items()} for i in (0, 1))
    step_weight, log_weight = log_ratios(recursion, power)
    state, laws, so_far = {**recursion.start, **first}, dict(recursion.start_noise), _ONE
    state = {x: start.xreplace(dict(recursion.start)) for x, start in state.items()}
    for n in range(1, _LONGEST + 1):
        # The n steps are written as one, so that each may take a different course.
        known = state | {z: symbol(f"{z.name}[{n}]") for z in recursion.noise}
        laws |= {known[z]: at(law, known) for z, law in recursion.noise.items()}
        log_weight += step_weight.xreplace(known)
        state = {x: then.xreplace(known) for x, then in {**recursion.next, **following}.items()}
        integrand = so_far * Indicator(stops(recursion).xreplace(known)) * value.xreplace(state)
        if integrand != 0:
            label = say("{name} on the event that {T} is {n}", name=name, T=T, n=n)
            if (found := infinite_moment(_one_draw(setting, laws), integrand, _ZERO, p, log_weight, 0, label)).fails:
                return found
        so_far *= Indicator(goes_on(recursion).xreplace(known))
        if so_far == 0:
            break
    return None


def _one_draw(setting: Setting, laws: Mapping[sp.Symbol, Distribution]) -> Setting:
    old = setting.recursion
    recursion = Recursion(old.value, old.range, old.simulate_at, dict(laws), {}, {}, {}, {}, "fixed", steps=1)
    return replace(setting, recursion=recursion, states=Region(), reached=Region(), memory={})


@remembered
def objective_diverges(setting: Setting, p: sp.Rational, power: sp.Expr = _ZERO) -> Finding | None:
    recursion = setting.recursion
    registers = {_COST: (_ZERO, _COST + recursion.running)}
    return _diverges(setting, registers, _COST + recursion.terminal, p, power, "the objective")


@remembered
def pathwise_diverges(setting: Setting, p: sp.Rational) -> Finding | None:
    for parameter in setting.recursion.parameters:
        if (slopes := exact_tangents(setting, parameter)) is not None:
            registers = {x: (slopes.start[x], then) for x, then in slopes.next.items()}
            registers[_SLOPE] = _ZERO, _SLOPE + slopes.running
            found = _diverges(setting, registers, _SLOPE + slopes.terminal, p, _ZERO, "the pathwise derivative")
            if found is not None:
                return found
    return None


@remembered
def estimator_diverges(setting: Setting, p: sp.Rational) -> Finding | None:
    """A proof that both variants of the likelihood-ratio estimator lack the moment, at the same parameter."""
    recursion = setting.recursion
    for one in explicit(recursion):
        registers = {name: (one.start[x], one.next[x]) for x, name in one.tangents.items()}
        score = step_score(recursion, one.parameter, tangents=one.tangents)
        registers[_SCORE] = start_score(recursion, one.parameter), _SCORE + score
        last = one.terminal + recursion.terminal * _SCORE
        sums = {_COST: (_ZERO, _COST + recursion.running), _SLOPE: (_ZERO, _SLOPE + one.running)}
        plain = _diverges(setting, registers | sums, _SLOPE + _COST * _SCORE + last, p, p - 1, "the plain estimator")
        if plain is None:
            continue
        if recursion.running == 0:
            return plain
        part = setting if plain.throughout else setting.narrowed(plain.witness["theta"])
        sums = {_COST: (_ZERO, _triangular(setting, one, score))}
        found = _diverges(part, registers | sums, _COST + last, p, p - 1, "the triangular estimator")
        if found is not None:
            because = say("{triangular} So it is for the plain one.", triangular=found.because)
            return replace(found, because=because, throughout=plain.throughout and found.throughout)
    return None


def _triangular(setting: Setting, one: Pathwise, score: sp.Expr) -> sp.Expr:
    """The next triangular sum over the likelihood ratio so far. A term has its step's score if they share a draw."""
    recursion, slopes = setting.recursion, explicit(setting.recursion)
    scores = [step_score(recursion, other.parameter, tangents=other.tangents) for other in slopes]
    moved = [z for z, law in recursion.noise.items() if not law.free_symbols.isdisjoint(recursion.parameters)]
    terms = behind(recursion, (recursion.running, *(other.running for other in slopes)))
    back = sp.exp(-log_ratios(recursion, _ONE)[0])
    if terms.keys().isdisjoint(behind(recursion, (*scores, *moved))):
        return (_COST + one.running + recursion.running * _SCORE) * back
    return _COST * back + one.running + recursion.running * (_SCORE + score)
