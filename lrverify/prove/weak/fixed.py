"""Condition (M) over a fixed horizon, by backward induction on the size of the cost to go."""

import sympy as sp

from lrverify.derivation.weak.form import WeakForm
from lrverify.prove.finding import Finding, holds
from lrverify.prove.moments import dominated, extended, path_moment, step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.weak.respelled import Respelled, respelled
from lrverify.prove.weak.sizes import burden, lacks, outcome, powers, together
from lrverify.symbolic.prose import say

_MOST_ROUNDS, _SHORT_HORIZON = 12, 24


@remembered
def moments(setting: Setting, order: sp.Rational) -> Finding:
    """That the cost, its explicit derivative and each weighted phantom have a bounded moment of this order."""
    if isinstance(model := respelled(setting), Finding):
        return model
    form, steps = model.form, model.form.recursion.steps
    assert steps is not None
    if (to_go := costs_to_go(model, order)) is None:
        return lacks("the cost", order)
    start = step_moment(model.setting, outcome(form.start, to_go[-1], order), 1, form.start.laws, region=setting.near)
    if start is None:
        return lacks("the cost after the start", order)
    if isinstance(first := burden(model.setting, form.start, outcome(form.start, to_go[-1], order), order), Finding):
        return first
    loads = []
    for left, future in enumerate(to_go[:steps]):
        upto = _with_tangents(model.setting, form, steps - left)
        if isinstance(load := burden(upto, form.step, outcome(form.step, future, order), order), Finding):
            return load
        if load != 1 and not path_moment(upto, load, 1).holds:
            return lacks("the weights along the path", order)
        loads.append(load)
    whole = _with_tangents(model.setting, form, steps)
    for slope in explicit_slopes(form):
        if slope.free_symbols and not path_moment(whole, slope, order).holds:
            return lacks(say("the explicit derivative {slope}", slope=slope), order)
    future, load = together(to_go[1:]), together(loads)
    if not form.recursion.states:
        text = "For {theta}, the cost, its explicit derivative and its weighted values under each part have bounded "
        because = say(text + "moments of order {p}.", theta=setting.theta, p=order)
    else:
        because = say(
            "For {theta}, the moment of order {p} of the cost to go is at most a constant times {future}. That of a "
            "pair of phantoms with its weight is at most a constant times {load}, whose mean is bounded at the step "
            "where the pair is born. The explicit derivative has a bounded moment of the same order.",
            **{"theta": setting.theta, "p": order, "future": future, "load": load},
        )
    return holds(because, theta=setting.theta, order=order, cost_to_go=future, pair=load)


def costs_to_go(model: Respelled, order: sp.Rational) -> list[sp.Expr] | None:
    """The k-th bounds the moment of the cost with k steps left. The last one serves for every larger k."""
    form = model.form
    found = [powers(form.end.costs, order)]
    steps = form.recursion.steps or 0
    for left in range(1, steps + 1):
        envelope = step_moment(model.setting, outcome(form.step, found[-1], order), 1)
        if envelope is None:
            return None
        # A short horizon is followed to its start if only the constants of the bound change.
        if left > _MOST_ROUNDS and (steps > _SHORT_HORIZON or sp.count_ops(envelope) > sp.count_ops(found[-1])):
            return None
        if left > 1 and (envelope == found[-1] or dominated(model.setting, envelope, found[-1])):
            break
        found.append(envelope)
    return found


def explicit_slopes(form: WeakForm) -> list[sp.Expr]:
    """The explicit derivatives of the costs, in terms of the state, the tangents and the noise of a step."""
    found = []
    for slopes in form.pathwise:
        after = {**form.recursion.next, **{tangent: slopes.next[x] for x, tangent in slopes.tangents.items()}}
        found += [slopes.running, slopes.per, slopes.terminal.xreplace(after)]
    return [slope for slope in found if slope != 0]


def tangent_moves(form: WeakForm) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """The first and the next value of each derivative of a state."""
    moves = [(tangent, each.start[x], each.next[x]) for each in form.pathwise for x, tangent in each.tangents.items()]
    return {name: first for name, first, _ in moves}, {name: then for name, _, then in moves}


@remembered
def _with_tangents(setting: Setting, form: WeakForm, steps: int) -> Setting:
    if not form.has_tangents and steps == setting.recursion.steps:
        return setting
    return extended(setting, *tangent_moves(form), steps=steps)
