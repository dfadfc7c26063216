"""Whether the long-run average exists: a finite limit that is the same on almost every path."""

from dataclasses import replace

import sympy as sp

from lrverify.prove.classes import several_closed_classes
from lrverify.prove.drift.ascent import ABOVE_ONE, somewhere, where
from lrverify.prove.drift.divergence import divergence, vanishing_divisor
from lrverify.prove.drift.escape import escape
from lrverify.prove.drift.explosion import explosion
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.drift.stability import drifts, first_drifts, recurrence, small_sets, summary
from lrverify.prove.drift.tails import growing, infinite_in_one_step, slow_descent
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.reach import reachable
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, joined, say


@remembered
def positive_time(setting: Setting) -> Finding:
    """That `per` has a positive stationary mean, wherever the chain is positive Harris recurrent."""
    ledger, per = setting.ledger, setting.recursion.per
    if ledger.positive(per, setting.step, 60):
        return holds(say("The divisor {per} is positive at every step.", per=per), per=per)
    mean = expected(setting, per)
    if mean is not None and ledger.positive(mean, setting.near & setting.states, 60):
        return holds(say("From every state {per} has the positive mean {mean}.", per=per, mean=mean), mean=mean)
    small = small_sets(setting)
    if small.holds and "atom" in small.witness and len(first_drifts(setting) or ()) == 1:
        atom, whole = small.witness["atom"], "pieces" not in small.witness
        from_atom = started_at(setting, atom)
        path = reachable(from_atom, per > 0) if whole and ledger.nonnegative(per, setting.step, 60) else None
        if path is not None and path.throughout:
            because = say(
                "{per} is never negative, and is positive at {path} after a visit to the atom.", per=per, path=path
            )
            return holds(because, per=per, steps=path.steps)
    return unknown(say("The long-run mean of {per} was not proved positive.", per=per))


def started_at(setting: Setting, state: dict[sp.Symbol, sp.Expr]) -> Setting:
    return replace(setting, recursion=replace(setting.recursion, start=state, start_noise={}), memory={})


@remembered
def no_single_class(setting: Setting) -> Finding:
    """Fails if the start leads to two closed sets. A chain that is proved recurrent is not searched."""
    found = unknown(say("")) if recurrence(setting).holds else several_closed_classes(setting)
    if not found.holds:
        return unknown(say("No two disjoint closed sets were found."))
    witness = dict(found.witness)
    return fails(found.because, throughout=witness.pop("throughout"), **witness)


def one_sided_mean(setting: Setting) -> sp.Expr | None:
    """E[f | x], if the objective f is bounded on one side; its stationary moments are then those of |f| or less."""
    f, step = setting.recursion.running, setting.with_noise(setting.theta & setting.states)
    if not any(setting.ledger.infimum(sign * f, step, 0) is not None for sign in (1, -1)):
        return None
    return expected(setting, f, setting.theta & setting.states) if symbols_in(f) & set(setting.recursion.noise) else f


def infinite_moment(setting: Setting, p: int) -> Prose | None:
    """That the sum of a one-sided objective over a cycle has no moment of order p, anywhere in the range."""
    mean = one_sided_mean(setting)
    if mean is None:
        return None
    found = growing(setting, mean**p)
    return slow_descent(setting, mean, p) if found is None else found.because


@remembered
def long_run_average(setting: Setting) -> Finding:
    recursion = setting.recursion
    found = drifts(setting, [(recursion.running, 1), (recursion.per, 1)], order=1)
    if found is not None and (time := positive_time(setting)).holds:
        drift = summary(found)
        closing = say("That bounds the stationary mean of {f}, so the ergodic theorem applies.", f=recursion.running)
        return holds(joined([drift.because, closing, time.because], " "), **drift.witness)
    away = None if first_drifts(setting) is not None else escape(setting)
    if away is not None and (why := divergence(away)) is not None:
        return away.failure(why)
    burst = None if first_drifts(setting) is not None else explosion(setting)
    if burst is not None and (why := burst.divergence()) is not None:
        return burst.failure(why)
    if (timeless := somewhere(setting, _no_time)) is not None:
        part, why = timeless
        because = say("{where}: {why}", where=where(part), why=why)
        return fails(because, throughout=part is setting, theta=part.theta, per=recursion.per)
    classes = no_single_class(setting)
    if classes.fails and classes.witness["averages_differ"]:
        return classes
    refuted = None if found is not None else somewhere(setting, _no_mean)
    if refuted is None:
        return unknown(say("The long-run average of {f} was neither proved to exist nor refuted.", f=recursion.running))
    part, why = refuted
    because = say(
        "{why} {where}, the chain is positive Harris recurrent, so the average of {f} has no finite limit.",
        **{"where": where(part), "why": why, "f": recursion.running},
    )
    return fails(because, throughout=part is setting, theta=part.theta, objective=recursion.running)


def _no_time(part: Setting) -> Prose | None:
    return vanishing_divisor(standardised(part), part.theta & part.states)


def _no_mean(part: Setting) -> Prose | None:
    why = infinite_in_one_step(part, sp.S.One) or infinite_moment(part, 1)
    if why is None or not recurrence(part).holds:
        return None
    chain = standardised(part)
    bounded = Norms(chain, chain.theta & chain.states).of(chain.recursion.per, ABOVE_ONE) is not None
    return why if bounded or drifts(part, [(part.recursion.per, 1)], order=1) is not None else None
