"""Moments of the likelihood-ratio estimator over a fixed horizon. The proofs are in docs/proofs/fixed-horizon.md.

The estimator is L*(h' + h*S): L'Ecuyer (1995), eq. 10. Where the supports agree, its moment of order p under the
simulated law is that of h' + h*S under the law at the parameter, with the weight L**(p - 1).
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from lrverify.derivation.pathwise import Pathwise, pathwise
from lrverify.derivation.score import start_log_ratio, start_score, step_log_ratio, step_score
from lrverify.derivation.transition import behind
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.moments import MARGIN, extended, infinite_moment, path_moment, step_moment, total_moment
from lrverify.prove.region import Span
from lrverify.prove.regularity import reweighting, score_size, score_sizes
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Math, joined, say

_COST, _SCORE, _SLOPE = symbol("H#"), symbol("S#"), symbol("D#")
_ESTIMATOR = Math("h' + h S", "h' + h S")


def explicit(recursion: Recursion) -> list[Pathwise]:
    """The derivatives of the path in each parameter, with the noise held fixed."""
    return [pathwise(recursion, parameter, True) for parameter in recursion.parameters]


def log_ratios(recursion: Recursion, power: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """That power of the likelihood ratio against `simulate_at`, as logarithms: of a step, and of the start."""
    reference = reweighting(recursion)
    terms = (sp.Add.make_args(ratio(recursion, reference)) for ratio in (step_log_ratio, start_log_ratio))
    step, start = (sp.Add(*(power * term for term in part)) for part in terms)
    return step, start


@remembered
def _with_tangents(setting: Setting) -> Setting:
    slopes = explicit(setting.recursion)
    start = {tangent: one.start[x] for one in slopes for x, tangent in one.tangents.items()}
    following = {tangent: one.next[x] for one in slopes for x, tangent in one.tangents.items()}
    return extended(setting, start, following) if start else setting


def _step_score_size(recursion: Recursion, exact: bool) -> sp.Expr:
    """With what the score gains through the states that a parameter moves."""
    tangents = [pair for one in explicit(recursion) for pair in one.tangents.items()]
    through = (
        size * sp.Abs(tangent)
        for z, law in recursion.noise.items()
        for x, tangent in tangents
        for size in score_sizes(law, z, x, exact)
    )
    return sp.Add(score_size(recursion, False, exact), *through)


@remembered
def score_moments(setting: Setting) -> Finding:
    """Whether the score of the start and that of each step have moments of every order, bounded over `near`."""
    recursion, found = setting.recursion, unknown(say(""))
    starts = dict.fromkeys(score_size(recursion, True, exact) for exact in (False, True))
    if all(step_moment(setting, size, sp.oo, recursion.start_noise, region=setting.near) != 1 for size in starts):
        return unknown(say("The score of the start, of size {size}, may lack some moments.", size=next(iter(starts))))
    for exact in (False, True):
        size = _step_score_size(recursion, exact)
        moved = size != score_size(recursion, False, exact)
        name = say("the score, which is at most {size},", size=size) if size != 0 else "the score of a step"
        if (found := path_moment(_with_tangents(setting) if moved else setting, size, sp.oo, name=name)).holds:
            break
    if not found.holds or 0 in starts:
        return found
    because = say("{step} So is each moment of the score of the start.", step=found.because)
    return holds(because, **found.witness)


@remembered
def slope_moment(setting: Setting, p: sp.Expr) -> Finding:
    """Whether each term of the explicit derivative h' has a moment of order p, bounded over `near`."""
    slopes = [one for one in explicit(setting.recursion) if (one.running, one.terminal) != (0, 0)]
    if not slopes:
        return holds(say("With the noise held fixed, the objective does not depend on the parameters."), slope=0)
    longer = _with_tangents(setting)
    return all_of({f"d/d{one.parameter}": total_moment(longer, one.running, one.terminal, p) for one in slopes})


@remembered
def estimator_moment(setting: Setting, p: sp.Expr, reweighted: bool) -> Finding:
    """Whether both variants of the estimator have a moment of order p, bounded over the range.

    Unless `reweighted`, it is the estimator that is simulated at the parameter itself, and the bound is over `near`.
    """
    weights = log_ratios(setting.recursion, p - 1) if reweighted else (sp.S.Zero, sp.S.Zero)
    if weights != (0, 0):
        setting = replace(setting, near=setting.theta, memory={})
    elif reweighted:
        return estimator_moment(setting, p, False)
    if weights == (0, 0) and p < 2 and (second := estimator_moment(setting, sp.Integer(2), False)).holds:
        return second
    gaps = []
    for found in _attempts(setting, p, *weights):
        if found.holds:
            return found
        gaps.append(found)
    return gaps[0]


def _attempts(setting: Setting, p: sp.Expr, weight: sp.Expr, start_weight: sp.Expr) -> Iterator[Finding]:
    recursion = setting.recursion
    scored = _step_score_size(recursion, False) != 0 or score_size(recursion, True) != 0
    if weight == start_weight == 0:
        yield _by_hoelder(setting, p) if scored else slope_moment(setting, p)
    if recursion.steps == 1 and not recursion.start_noise:
        longer = _with_tangents(setting)
        cost = recursion.running + recursion.after_step(recursion.terminal)
        parts = {}
        for one in explicit(recursion):
            score = step_score(recursion, one.parameter, tangents=one.tangents)
            estimator = one.running + longer.recursion.after_step(one.terminal) + cost * score
            parts[f"d/d{one.parameter}"] = path_moment(longer, estimator, p, weight, start_weight)
        yield all_of(parts) if recursion.terminal == 0 or recursion.running == 0 else unknown(say(""))
    for exact in (False, True) if _step_score_size(recursion, True) != _step_score_size(recursion, False) else (False,):
        yield _by_sums(setting, p, weight, start_weight, exact)


def _by_hoelder(setting: Setting, p: sp.Expr) -> Finding:
    recursion = setting.recursion
    if not (score := score_moments(setting)).holds:
        return score
    cost = total_moment(setting, recursion.running, recursion.terminal, sp.oo)
    if not cost.holds and not (cost := total_moment(setting, recursion.running, recursion.terminal, p + MARGIN)).holds:
        return cost
    if not (slope := slope_moment(setting, p)).holds:
        return slope
    end = say("By Hoelder's inequality, {estimator} has a bounded moment of order {p}.", estimator=_ESTIMATOR, p=p)
    parts = [cost, score] if "slope" in slope.witness else [cost, score, slope]
    because = joined([*(part.because for part in parts), end], " ")
    return holds(because, order=p, cost=dict(cost.witness), score=dict(score.witness), slope=dict(slope.witness))


def _by_sums(setting: Setting, p: sp.Expr, weight: sp.Expr, start_weight: sp.Expr, exact: bool) -> Finding:
    """Both variants are at most a sum over n of L(n)*(D + H*S), for the absolute sums D, H, S up to step n."""
    recursion, slopes, longer = setting.recursion, explicit(setting.recursion), _with_tangents(setting)

    def size(*values: sp.Expr) -> sp.Expr:
        return sp.Add(*(abs(value) if value.is_Rational else sp.Abs(value, evaluate=False) for value in values))

    steps = {
        _COST: size(recursion.running),
        _SCORE: _step_score_size(recursion, exact),
        _SLOPE: size(*(one.running for one in slopes)),
    }
    start = {_COST: sp.S.Zero, _SCORE: score_size(recursion, True, exact), _SLOPE: sp.S.Zero}
    used = [name for name in steps if steps[name] != 0 or start[name] != 0]
    following = {name: name + steps[name] for name in used}
    summed = extended(longer, {name: start[name] for name in used}, following, dict.fromkeys(used, Span(0, sp.oo)))
    cost, score, slope = (name if name in used else sp.S.Zero for name in steps)
    last = (cost + size(recursion.terminal)) * score + slope + size(*(one.terminal for one in slopes))
    name = say("{estimator}, with each sum replaced by that of the absolute values,", estimator=_ESTIMATOR)
    found = path_moment(summed, summed.recursion.after_step(last), p, weight, start_weight, name=name)
    if not found.holds or weight == start_weight == 0:
        return found
    text = "Under the law at the parameter, each step carries the weight {weight}. {bound}"
    return holds(say(text, weight=sp.exp(weight, evaluate=False), bound=found.because), **found.witness)


@remembered
def infinite_estimator_moment(setting: Setting, p: sp.Expr, both_variants: bool = True) -> Finding:
    """Fails if the plain estimator, and with `both_variants` the triangular one too, has no moment of order p."""
    recursion, found = setting.recursion, unknown(say("The model has no parameter."))
    weights, name = log_ratios(recursion, p - 1), say("the estimator")
    for one in explicit(recursion):
        cost, score = recursion.running, step_score(recursion, one.parameter, tangents=one.tangents)
        first = start_score(recursion, one.parameter)
        if recursion.steps == 1 and not recursion.states:
            found = infinite_moment(setting, one.running + cost * score, sp.S.Zero, p, *weights, name)
            alike = _shares_a_draw(recursion)
        else:
            summed = _summed(setting, {_COST: (0, _COST + cost), _SCORE: (first, _SCORE + score)})
            last = one.terminal + (_COST + recursion.terminal) * _SCORE
            found = infinite_moment(summed, one.running, last, p, *weights, name)
            alike = cost == 0
        if found.fails and both_variants and not alike:
            found = _also_triangular(setting, one, p, found)
        if found.fails:
            break
    return found


def infinite_value_variance(setting: Setting) -> Finding:
    """Fails if the reweighted objective has no second moment, whether a term has the whole weight or that so far."""
    recursion, two = setting.recursion, sp.Integer(2)
    weights, name = log_ratios(recursion, sp.S.One), "the reweighted total"
    plain = infinite_moment(setting, recursion.running, recursion.terminal, two, *weights, name)
    if not plain.fails or recursion.running == 0:
        return plain
    back = sp.exp(-weights[0])
    total = _COST * back + recursion.running * (1 if _shares_a_draw(recursion) else back)
    part = setting if plain.throughout else setting.narrowed(plain.witness["theta"])
    summed = extended(part, {_COST: sp.S.Zero}, {_COST: total})
    found = infinite_moment(summed, sp.S.Zero, _COST + recursion.terminal, two, *weights, name)
    return replace(found, throughout=plain.throughout and found.throughout)


def _summed(setting: Setting, sums: dict[sp.Symbol, tuple[sp.Expr | int, sp.Expr]]) -> Setting:
    """A sum that never leaves zero is known to be there."""
    start = {name: sp.sympify(first, strict=True) for name, (first, _) in sums.items()}
    idle = {name: Span(0, 0) for name, (first, then) in sums.items() if first == 0 and then == name}
    return extended(_with_tangents(setting), start, {name: then for name, (_, then) in sums.items()}, idle)


def _shares_a_draw(recursion: Recursion) -> bool:
    """Whether the triangular variant gives a running term the score and the weight of its own step."""
    slopes = explicit(recursion)
    scores = [step_score(recursion, one.parameter, tangents=one.tangents) for one in slopes]
    moved = [z for z, law in recursion.noise.items() if not law.free_symbols.isdisjoint(recursion.parameters)]
    terms = behind(recursion, (recursion.running, *(one.running for one in slopes)))
    return not terms.keys().isdisjoint(behind(recursion, (*scores, *moved)))


def _also_triangular(setting: Setting, one: Pathwise, p: sp.Expr, plain: Finding) -> Finding:
    """The triangular sum over the likelihood ratio so far."""
    part = setting if plain.throughout else setting.narrowed(plain.witness["theta"])
    recursion = setting.recursion
    score = step_score(recursion, one.parameter, tangents=one.tangents)
    back = sp.exp(-log_ratios(recursion, sp.S.One)[0])
    if _shares_a_draw(recursion):
        total = _COST * back + one.running + recursion.running * (_SCORE + score)
    else:
        total = (_COST + one.running + recursion.running * _SCORE) * back
    summed = _summed(part, {_COST: (0, total), _SCORE: (start_score(recursion, one.parameter), _SCORE + score)})
    last = _COST + one.terminal + recursion.terminal * _SCORE
    weights = log_ratios(recursion, p - 1)
    found = infinite_moment(summed, sp.S.Zero, last, p, *weights, say("the triangular estimator"))
    if not found.fails:
        return found
    if found.witness["theta"] != plain.witness["theta"]:
        return replace(
            found, because=joined([found.because, say("So it is for the plain one.")], " "), throughout=False
        )
    because = say("{plain} So it is for the triangular variant.", plain=plain.because)
    return replace(plain, because=because, throughout=plain.throughout and found.throughout)
