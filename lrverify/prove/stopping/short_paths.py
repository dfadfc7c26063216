"""Moments that are infinite already on the paths that stop within a few steps."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import Pathwise
from lrverify.derivation.score import start_score, step_score
from lrverify.derivation.transition import behind
from lrverify.prove.finding import Finding
from lrverify.prove.jumps.tangents import exact_tangents
from lrverify.prove.moments import extended, infinite_moment
from lrverify.prove.region import Span
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import T, goes_on, stops
from lrverify.symbolic.functions import Indicator, symbol
from lrverify.symbolic.prose import say

Registers = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the start and the next value of further states
_RUNNING, _LAST = symbol("running#"), symbol("last#")
_COST, _SCORE, _SLOPE = symbol("H#"), symbol("S#"), symbol("D#")
_LENGTHS = (1, 2, 3)
_ZERO, _ONE = sp.S.Zero, sp.S.One


def _diverges(
    setting: Setting, registers: Registers, value: sp.Expr, p: sp.Rational, power: sp.Expr, name: str
) -> Finding | None:
    """A proof that E[L**power * |value|**p; T = n] is infinite for a small n. The value is read after the last step."""
    recursion = setting.recursion
    flags = {
        _RUNNING: (_ONE, _RUNNING * Indicator(goes_on(recursion))),
        _LAST: (_ZERO, _RUNNING * Indicator(stops(recursion))),
    }
    start, following = ({x: pair[i] for x, pair in {**registers, **flags}.items()} for i in (0, 1))
    idle = {x: Span(0, 0) for x, (first, then) in registers.items() if first == 0 and then == x}
    spans = dict.fromkeys(flags, Span(0, 1, integer=True)) | idle
    for n in _LENGTHS:
        fixed = extended(setting, start, following, spans, horizon="fixed", steps=n, until=None)
        label = say("{name} on the event that {T} is {n}", name=name, T=T, n=n)
        if (found := infinite_moment(fixed, _ZERO, _LAST * value, p, *log_ratios(recursion, power), label)).fails:
            return found
    return None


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
    """The next triangular sum, over the likelihood ratio so far. A term has its own step's score if they share a draw."""
    recursion, slopes = setting.recursion, explicit(setting.recursion)
    scores = [step_score(recursion, other.parameter, tangents=other.tangents) for other in slopes]
    moved = [z for z, law in recursion.noise.items() if not law.free_symbols.isdisjoint(recursion.parameters)]
    terms = behind(recursion, (recursion.running, *(other.running for other in slopes)))
    back = sp.exp(-log_ratios(recursion, _ONE)[0])
    if terms.keys().isdisjoint(behind(recursion, (*scores, *moved))):
        return (_COST + one.running + recursion.running * _SCORE) * back
    return _COST * back + one.running + recursion.running * (_SCORE + score)
