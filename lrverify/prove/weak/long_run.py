"""Condition (M) until a stopping time and in steady state, from geometric drift.

One Lyapunov function V bounds the cost of a phantom. A second, which may be the same, bounds the weighted
pairs along the nominal path.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.derivation.weak.form import WeakForm
from lrverify.prove.drift.result import Drift
from lrverify.prove.drift.stability import drifts
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import step_moment
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.tails import Tail, killed_drifts
from lrverify.prove.weak.fixed import explicit_slopes, tangent_moves
from lrverify.prove.weak.point_masses import point_masses, stray
from lrverify.prove.weak.respelled import Respelled, admitted, respelled
from lrverify.prove.weak.sizes import burden, lacks, outcome, powers, together
from lrverify.symbolic.prose import joined, say

Needs = tuple[tuple[sp.Expr, sp.Rational], ...]
Lyapunov = Drift | Tail
Search = Callable[[Setting, Needs], Sequence[Lyapunov] | None]


@dataclass(frozen=True)
class _Piece:
    """On the range of `drift.setting`, `inner` bounds a phantom's cost, and the drifts `outer` cover `load`."""

    drift: Lyapunov
    inner: sp.Expr
    load: sp.Expr
    outer: Sequence[Lyapunov]


@remembered
def moments(setting: Setting, order: sp.Rational) -> Finding:
    if isinstance(model := respelled(setting), Finding):
        return model
    if _carrier(model.setting, model.form) is None:
        return unknown(say("The chain of the state and its derivative could not be proved well defined."))
    if not _serves(setting, model):
        if setting.recursion.horizon == "steady" and not _starts_within(setting, model.setting.states):
            return unknown(say("The start is not proved to lie in {states}.", states=model.setting.states))
        setting = model.setting
    recursion = setting.recursion
    costs = (recursion.running, recursion.per, _at_the_stop(setting, recursion.terminal, sp.S.Zero))
    needs = tuple((cost, order) for cost in costs if cost.free_symbols) or ((sp.S.One, order),)
    found = _search(setting)(setting, needs)
    if found is None:
        return lacks("the cost by a Lyapunov function with a geometric drift; a lyapunov hint may help", order)
    pieces = []
    for drift in found:
        if isinstance(piece := _piece(model, drift, needs, order), Finding):
            return piece
        pieces.append(piece)
    first = pieces[0]
    bound = say(
        "So a phantom's cost has a moment of order {p} of at most a constant times {inner}. With its weight, a pair "
        "has one of at most a constant times {load}, which the geometric drift of {V} sums along the path.",
        **{"p": order, "inner": first.inner, "load": first.load, "V": first.outer[0].V},
    )
    more = [say("The same goes for the {n} other piece(s) of the range.", n=len(pieces) - 1)] if pieces[1:] else []
    data = [{**p.drift.witness, "pair": p.load, "outer": [outer.witness for outer in p.outer]} for p in pieces]
    return holds(joined([first.drift.because, bound, *more], " "), order=order, pieces=data)


def _search(setting: Setting) -> Search:
    return drifts if setting.recursion.horizon == "steady" else killed_drifts


def _at_the_stop(setting: Setting, stopped: sp.Expr, running: sp.Expr) -> sp.Expr:
    """One function of the new state if the step is the last, and another if not."""
    recursion = setting.recursion
    if recursion.until is None or stopped == running:
        return recursion.after_step(running)
    return recursion.after_step(sp.Piecewise((stopped, recursion.until), (running, True)))


def _serves(written: Setting, model: Respelled) -> bool:
    """Whether a drift of the model as written, the easiest to find, covers the phantoms of the respelled one."""
    if model.setting is written:
        return True
    if model.form.has_tangents or written.states.given:
        return False
    return all(stray(model, *point, written.states) is None for point in point_masses(model))


def _starts_within(written: Setting, states: Region) -> bool:
    """In steady state the respelled model has another start, so its drift must cover the one that was written."""
    start = dict(written.recursion.start)
    inside = [*(span.condition(x) for x, span in states.items() if x in start), *states.given]
    return all(written.ledger.proves(claim.xreplace(start), written.beginning) for claim in inside)


def _piece(model: Respelled, drift: Lyapunov, needs: Needs, order: sp.Rational) -> _Piece | Finding:
    """By Jensen's inequality the root of V has a geometric drift too, and leaves room for a weight that grows."""
    found = _with_inner(model, drift, drift.V, order)
    if isinstance(found, Finding) and drift.V != 1:
        for larger in _search(drift.setting)(drift.setting, tuple((g, 2 * p) for g, p in needs)) or ():
            if larger.setting.theta == drift.setting.theta:
                return _with_inner(model, larger, sp.sqrt(larger.V), order)
    return found


def _with_inner(model: Respelled, drift: Lyapunov, inner: sp.Expr, order: sp.Rational) -> _Piece | Finding:
    form, carrier = model.form, _carrier(model.setting, model.form)
    assert carrier is not None
    piece = carrier.narrowed(drift.setting.theta)
    size = outcome(form.step, sp.S.Zero, order) + _at_the_stop(piece, powers(form.end.costs, order), inner)
    if isinstance(first := burden(piece, form.start, outcome(form.start, inner, order), order), Finding):
        return first
    if isinstance(pairs := burden(piece, form.step, size, order), Finding):
        return pairs
    explicit = [step_moment(piece, slope, order) for slope in explicit_slopes(form) if slope.free_symbols]
    if any(envelope is None for envelope in explicit):
        return lacks("the explicit derivative", order)
    load = together([pairs, *explicit])
    if form.has_tangents:
        outer = _search(piece)(piece, ((load, sp.S.One),))
        gap = "A parameter moves the state smoothly, and no geometric drift was found for the state and its derivative."
        return _Piece(drift, inner, load, outer) if outer else unknown(say(gap))
    load = load.xreplace(dict(form.flags))
    outer = [drift] if drift.dominates(load) else _search(piece)(drift.setting, ((load, sp.S.One),))
    return _Piece(drift, inner, load, outer) if outer else lacks("the weights along the path", order)


@remembered
def _carrier(setting: Setting, form: WeakForm) -> Setting | None:
    """The nominal chain, with the derivatives of its state as further states."""
    if not form.has_tangents:
        return setting
    start, following = tangent_moves(form)
    recursion = setting.recursion
    return admitted(
        setting, replace(recursion, start={**recursion.start, **start}, next={**recursion.next, **following})
    )
