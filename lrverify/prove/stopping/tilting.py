"""Infinite moments of a reweighted objective, or of the estimator, by a change of measure: Lemma S7.

Under a tilted law the chain goes on for n steps with a probability bounded below, while the weight and the cost
grow exponentially and the score keeps one sign. Then no terms cancel, in either variant.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.derivation.score import at, step_score
from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.drift.ascent import where
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, fails
from lrverify.prove.moments import extended
from lrverify.prove.reach import reachable
from lrverify.prove.regularity import classical, common_support, reweighting
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import deciding, goes_on, stops
from lrverify.prove.stopping.costs import bounded_below, on_a_part, over_growth, signed_costs
from lrverify.prove.stopping.tails import tails
from lrverify.prove.stopping.walks import Walk, with_a_walk
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.functions import Indicator
from lrverify.symbolic.linear import spread
from lrverify.symbolic.prose import Prose, joined, say

Changes = Mapping[sp.Symbol, Mapping[str, sp.Expr]]


@dataclass(frozen=True)
class Phase:
    """Tilted laws, and functions of a step. The mean of `rate` is the exponential rate of the moment's lower bound."""

    laws: dict[sp.Symbol, Distribution]
    rate: sp.Expr
    scores: dict[sp.Symbol, sp.Expr]


def phase(recursion: Recursion, changes: Changes, D: sp.Expr, p: sp.Rational, reward: sp.Rational) -> Phase | None:
    """The laws with some arguments changed, if that keeps their supports. The cost grows like exp(reward*height)."""
    laws, terms = dict(recursion.noise), [log_ratios(recursion, p - 1)[0], p * reward * D]
    for z, arguments in changes.items():
        old = recursion.noise.get(z)
        if old is None or not set(arguments) <= set(old.arguments) or old.parts()[0][1] is not old:
            return None
        laws[z] = new = type(old)(**{**old.arguments, **arguments})
        if new.support() != old.support() or old.support().gaps:
            return None
        terms += [old.log_density(z), -new.log_density(z)]
    return Phase(laws, spread(sp.Add(*terms)), {name: step_score(recursion, name) for name in recursion.parameters})


@remembered
def tilted(setting: Setting, p: sp.Rational, scored: bool) -> Finding | None:
    """A proof that the estimator if `scored`, or else the reweighted objective, has no moment of order p > 1."""
    recursion = setting.recursion
    moved = any(one.tangents or (one.running, one.terminal) != (0, 0) for one in explicit(recursion))
    if (scored and moved) or not classical(setting).holds or not common_support(setting).holds:
        return None
    if (costs := signed_costs(setting)) is None:
        return None
    memoryless = deciding(recursion).isdisjoint(recursion.states)

    def rule(part: Setting) -> Finding | None:
        if memoryless:
            return _memoryless(part, *costs, p, scored) if tails(part) is not None else None
        return with_a_walk(part, f"tilted {p} {scored}", lambda walk: _excursion(walk, *costs, p, scored))

    return on_a_part(setting, rule)


def _conclusion(p: sp.Rational, scored: bool) -> Prose:
    name = "each variant of the estimator" if scored else "the reweighted objective"
    return say("So {name} has no moment of order {p}.", name=name, p=p)


def _memoryless(part: Setting, running: sp.Expr, terminal: sp.Expr, p: sp.Rational, scored: bool) -> Finding | None:
    """Each step stops with the same chance. The tilted law is that of a step that goes on, times its weight."""
    ledger, recursion, region = part.ledger, part.recursion, part.theta & part.states
    log_weight = log_ratios(recursion, p - 1)[0]
    for multiplier in _multipliers(part, running, terminal):
        if multiplier != 1 and log_weight != 0 and running != 0:
            continue
        weight = sp.exp(log_weight) * multiplier**p
        rho = expected(part, Indicator(goes_on(recursion)) * weight, region)
        if rho is None or not ledger.nonnegative(rho - 1, region):
            continue
        if not scored or any(_keeps_a_sign(part, weight, rho, name) for name in recursion.parameters):
            text = (
                "{where}, a step that goes on multiplies the integrand by {weight}, whose mean on that event is {rho}, "
                "at least 1. {score}{end}"
            )
            drift = "Under that weight the score can keep one sign. " if scored else ""
            because = say(text, where=where(part), weight=weight, rho=rho, score=drift, end=_conclusion(p, scored))
            return fails(because, theta=part.theta, order=p, weight=weight, mean=rho)
    return None


def _keeps_a_sign(part: Setting, weight: sp.Expr, rho: sp.Expr, parameter: sp.Symbol) -> bool:
    """Any walk that moves keeps one sign for n steps with a chance of order 1/n, which rho > 1 outweighs."""
    recursion, region = part.recursion, part.theta & part.states
    score, on = step_score(recursion, parameter), goes_on(recursion)
    mean = expected(part, Indicator(on) * weight * score, region)
    if mean is not None and part.ledger.nonzero(mean, region):
        return True
    path = reachable(part, sp.And(on, sp.Ne(score, 0))) if part.ledger.positive(rho - 1, region) else None
    return path is not None and path.throughout


def _multipliers(part: Setting, running: sp.Expr, terminal: sp.Expr) -> Iterator[sp.Expr]:
    """Positive functions m of the noise such that a cost is at least a positive draw times U, with U(X') = m*U(X)."""
    ledger, recursion = part.ledger, part.recursion
    states, last = recursion.states, part.step.where(stops(recursion))
    for cost, later, region in ((running, False, part.step), (terminal, True, last)):
        for term in dict.fromkeys((*sp.Add.make_args(cost), cost)) if cost != 0 else ():
            factor, U = term.as_independent(*states, as_Add=False) if states else (term, sp.S.One)
            rest = recursion.after_step(cost - term) if later else cost - term
            multiplier = sp.powsimp(recursion.after_step(U) / U, combine="exp").replace(
                sp.exp, lambda e: sp.exp(spread(e))
            )
            if symbols_in(multiplier) & set(states) or symbols_in(U) & set(recursion.noise):
                continue
            positive = all(ledger.positive(f, where_, 40) for f, where_ in ((factor, region), (multiplier, part.step)))
            begins = ledger.positive(U.xreplace(dict(recursion.start)), part.beginning, 40)
            if positive and begins and ledger.nonnegative(rest, region, 40):
                yield multiplier


def _excursion(walk: Walk, running: sp.Expr, terminal: sp.Expr, p: sp.Rational, scored: bool) -> Finding | None:
    """The walk rises for n steps under the tilted law, and comes down under its own."""
    part = walk.setting
    ledger, recursion, whole = part.ledger, part.recursion, part.theta & part.states
    exact = sp.Or(stops(recursion), recursion.after_step(walk.height) - walk.height - walk.D <= 0)
    fall = expected(part, walk.D, whole) if walk.independent else None
    if fall is None or not ledger.positive(-fall, whole) or not ledger.proves(exact, part.with_noise(whole), 60):
        return None
    if (
        ledger.infimum(walk.height, whole, 1) is None
        or expected(part, log_ratios(recursion, sp.S.One)[0], whole) is None
    ):
        return None

    def with_reward(reward: sp.Rational) -> Finding | None:
        if not (reward.is_Rational and reward >= 0) or not _costly(walk, running, terminal, reward):
            return None
        question = part, walk.D, p, reward, scored
        return ledger.choose("stopping.walks.tilts", lambda guess: _rising(walk, p, reward, scored, guess), *question)

    if reweighting(recursion):
        return with_reward(sp.S.Zero)
    return ledger.choose("stopping.walks.rates", with_reward, part, running, walk.height)


def _costly(walk: Walk, running: sp.Expr, terminal: sp.Expr, reward: sp.Rational) -> bool:
    """Whether a step from a great height costs at least a positive draw times exp(reward*height)."""
    part, (x,) = walk.setting, symbols_in(walk.height)
    ledger, recursion = part.ledger, part.recursion
    if reward == 0 and bounded_below(part, recursion.after_step(terminal), part.step.where(stops(recursion))):
        return True
    high, scaled = part.with_noise(walk.beyond(walk.edge + 1)), over_growth(running, walk, reward)
    floor = scaled.xreplace({x: walk.height.xreplace({x: walk.edge + 1})})
    drawn = symbols_in(floor).isdisjoint(recursion.states) and ledger.positive(floor, high, 40)
    return (drawn and ledger.nonnegative(scaled - floor, high, 40)) or bounded_below(part, scaled, high)


def _rising(walk: Walk, p: sp.Rational, reward: sp.Rational, scored: bool, guess: Mapping[str, Any]) -> Finding | None:
    part, changes = walk.setting, guess["changes"]
    ledger, recursion, region = part.ledger, part.recursion, part.theta & part.states
    if not all(value.is_Rational for arguments in changes.values() for value in arguments.values()):
        return None
    if (found := phase(recursion, changes, walk.D, p, reward)) is None:
        return None
    laws = [
        law
        for z in changes
        for law in (found.laws[z], recursion.noise[z], at(recursion.noise[z], reweighting(recursion)))
    ]
    if not all(ledger.proves(_strict(need), part.theta) for law in laws for need in law.requirements()):
        return None
    wanted = [found.rate, walk.D]
    if scored:
        score = found.scores.get(guess["parameter"])
        own = None if score is None else expected(part, score, region)
        if own is None or not is_zero(own) or guess["sign"] not in (1, -1):
            return None
        wanted.append(guess["sign"] * score)
    other = extended(part, noise=found.laws)
    means = [expected(other, f, region) for f in wanted]
    if not all(mean is not None and ledger.positive(mean, region) for mean in means):
        return None
    text = (
        "{walk} Under {laws} the walk rises by {rise} a step{score}, and the logarithm of the integrand gains "
        "{rate} > 0 a step, net of the change of measure. The way down loses nothing at an exponential rate. {end}"
    )
    new = joined(say("{z} ~ {law}", z=z, law=found.laws[z]) for z in changes)
    parts = {"walk": walk, "laws": new, "rise": means[1], "rate": means[0], "end": _conclusion(p, scored)}
    because = say(text, score=", the score drifts away from 0" if scored else "", **parts)
    return fails(because, order=p, laws={z: found.laws[z] for z in changes}, rate=means[0], **walk.witness)


def _strict(requirement: sp.Basic) -> sp.Basic:
    """A degenerate law would make a logarithm in the rate meaningless."""
    if isinstance(requirement, sp.Ge | sp.Le):
        return (sp.Gt if isinstance(requirement, sp.Ge) else sp.Lt)(*requirement.args)
    return requirement
