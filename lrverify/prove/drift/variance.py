"""Variances over a cycle: that of the value, and a lower bound for the likelihood-ratio gradient (Theorem 4)."""

import sympy as sp

from lrverify.derivation.score import step_score
from lrverify.prove.drift.ascent import somewhere, where
from lrverify.prove.drift.likelihood import reweighted
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.drift.result import upper_bound
from lrverify.prove.drift.spread import Spread, score_spread, split_spread
from lrverify.prove.drift.stability import drifts, small_sets, summary
from lrverify.prove.drift.tails import everywhere_infinite, growing, infinite_in_one_step
from lrverify.prove.drift.target import infinite_moment, one_sided_mean
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.moments import step_moment
from lrverify.prove.regularity import score_size
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Prose, joined, say

_FOR_VALUE = ((3, None), (sp.Rational(201, 100), None), (4, 5), (sp.Rational(5, 2), 11), (420, sp.Rational(41, 20)))


@remembered
def _no_square(part: Setting) -> Prose | None:
    """That the sum of the objective over a cycle has no second moment, while its length and its divisor have one."""
    chain = standardised(part)
    if Norms(chain, chain.theta & chain.states).of(chain.recursion.per, sp.Integer(2)) is None:
        return None
    one_sided = one_sided_mean(part) is not None or not part.recursion.states
    why = (infinite_in_one_step(part, sp.Integer(2)) if one_sided else None) or infinite_moment(part, 2)
    return why if why is not None and drifts(part, order=2) is not None else None


@remembered
def unweighted_value_variance(setting: Setting) -> Finding:
    """A cycle's sum is at most its length times its largest term, so 1/p + 1/K < 1/2 gives it a second moment."""
    recursion = setting.recursion
    for p, K in _FOR_VALUE:
        if (found := drifts(setting, [(recursion.running, p), (recursion.per, p)], K)) is not None:
            drift = summary(found)
            closing = say("It dominates the moment of order {p} of {f}.", p=sp.S(p), f=recursion.running)
            return holds(joined([drift.because, closing], " "), **{**drift.witness, "p": p})
    refuted = somewhere(setting, _no_square)
    if refuted is None:
        return unknown(say("The sum of {f} over a cycle was not proved to have a second moment.", f=recursion.running))
    part, why = refuted
    because = say("{why} {where}, the sum over a cycle therefore has no second moment.", where=where(part), why=why)
    return fails(because, throughout=part is setting, theta=part.theta, objective=recursion.running)


def _spread(part: Setting) -> Spread | None:
    recursion, small = part.recursion, small_sets(part)
    if not small.holds or "pieces" in small.witness or len(recursion.states) != 1:
        return None
    (x,), mean = recursion.states, one_sided_mean(part)
    found = None if mean is None else growing(part, mean**2)
    if (atom := small.witness.get("atom")) is not None:
        height = sp.Abs(x - atom[x]) if found is None else found.height
        return score_spread(part, atom, height > height.xreplace(atom))
    height, box = sp.Abs(x) if found is None else found.height, small.witness["box"][x]
    top = upper_bound(part, height, (part.theta & part.states).where(small.witness["A"]))
    if top is None or small.witness["m"] != 1 or box.integer or box.point:
        return None
    return split_spread(part, box, height > top)


def _of_one_step(part: Setting) -> Spread | None:
    """With no state a cycle is one step, whose estimator is that of f less a multiple of that of the divisor."""
    recursion = part.recursion
    for name in part.theta:
        cost, time = (g * step_score(recursion, name) + derivative(g, name) for g in (recursion.running, recursion.per))
        because = everywhere_infinite(part, cost, sp.Integer(2))
        if because is not None and step_moment(part, time, 2) is not None:
            return Spread(name, because)
    return None


def _no_variance(part: Setting) -> Spread | None:
    if not part.recursion.states:
        found = _of_one_step(part)
    else:
        why = _no_square(part)
        found = None if why is None else _spread(part)
        found = found and Spread(found.parameter, joined([why, found.because], " "))
    usable = found is not None and drifts(part, [(score_size(part.recursion), 2)], order=2) is not None
    return found if usable else None


def gradient_variance(setting: Setting) -> Finding:
    """Fails if the regenerative estimators have an infinite variance.

    If they had a finite one, so would the difference of two cycles that differ in their first scores
    alone; but that is a multiple of the sum of the objective over the rest of the cycle.
    """
    refuted = None if reweighted(setting) else somewhere(setting, _no_variance)
    if refuted is None:
        return unknown(say("No lower bound shows the variance over a cycle to be infinite."))
    part, found = refuted
    closing = say("{where}, the gradient's variance over a cycle is therefore infinite.", where=where(part))
    because = joined([found.because, closing], " ")
    return fails(because, throughout=part is setting, theta=part.theta, parameter=found.parameter)
