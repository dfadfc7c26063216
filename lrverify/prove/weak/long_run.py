"""Condition (M) until a stopping time and in steady state, from geometric drift.

One Lyapunov function V bounds the cost of a phantom. A second, which may be the same, bounds the weighted
pairs along the nominal path.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.drift.stability import drifts
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.weak.fixed import explicit_slopes
from lrverify.prove.weak.point_masses import point_masses, stray
from lrverify.prove.weak.respelled import Respelled, respelled
from lrverify.prove.weak.sizes import burden, lacks, outcome, powers, together
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import joined, say

Needs = tuple[tuple[sp.Expr, sp.Rational], ...]
Search = Callable[[Setting, Needs], Sequence[Any] | None]


@dataclass(frozen=True)
class _Piece:
    """On the range of `drift.setting`, `inner` bounds a phantom's cost, and the drifts `outer` cover `load`."""

    drift: Any
    inner: sp.Expr
    load: sp.Expr
    outer: Sequence[Any]


@remembered
def moments(setting: Setting, order: sp.Rational) -> Finding:
    if isinstance(model := respelled(setting), Finding):
        return model
    if (doubt := next(_doubts(setting, model), None)) is not None:
        return unknown(say(doubt))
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
    more = [say("So it is on each of the {n} other pieces of the range.", n=len(pieces) - 1)] if pieces[1:] else []
    data = [{**p.drift.witness, "pair": p.load, "outer": [outer.witness for outer in p.outer]} for p in pieces]
    return holds(joined([first.drift.because, bound, *more], " "), order=order, pieces=data)


def _search(setting: Setting) -> Search:
    return drifts if setting.recursion.horizon == "steady" else lambda piece, needs: None


def _at_the_stop(setting: Setting, stopped: sp.Expr, running: sp.Expr) -> sp.Expr:
    """One function of the new state if the step is the last, and another if not."""
    recursion = setting.recursion
    if recursion.until is None or stopped == running:
        return recursion.after_step(running)
    return recursion.after_step(sp.Piecewise((stopped, recursion.until), (running, True)))


def _doubts(setting: Setting, model: Respelled) -> Iterator[str]:
    if model.form.has_tangents:
        yield "A parameter moves the state smoothly and cannot be moved into the noise. That needs a fixed horizon."
    if model.setting is setting:
        return
    if any(symbols_in(given) & set(setting.theta) for given in setting.states.given):
        yield "The set of states moves with a parameter."
    if any(stray(model, *point, setting.states) is not None for point in point_masses(model)):
        yield "A point mass may lead out of the states for which the drift is proved."


def _piece(model: Respelled, drift: Any, needs: Needs, order: sp.Rational) -> _Piece | Finding:
    """By Jensen's inequality the root of V has a geometric drift too, and leaves room for a weight that grows."""
    found = _with_inner(model, drift, drift.V, order)
    if isinstance(found, Finding) and drift.V != 1:
        for larger in _search(drift.setting)(drift.setting, tuple((g, 2 * p) for g, p in needs)) or ():
            if larger.setting.theta == drift.setting.theta:
                return _with_inner(model, larger, sp.sqrt(larger.V), order)
    return found


def _with_inner(model: Respelled, drift: Any, inner: sp.Expr, order: sp.Rational) -> _Piece | Finding:
    form, piece = model.form, model.setting.narrowed(drift.setting.theta)
    size = outcome(form.step, sp.S.Zero, order) + _at_the_stop(piece, powers(form.end.costs, order), inner)
    if isinstance(first := burden(piece, form.start, outcome(form.start, inner, order), order), Finding):
        return first
    if isinstance(pairs := burden(piece, form.step, size, order), Finding):
        return pairs
    explicit = [step_moment(piece, slope, order) for slope in explicit_slopes(form) if slope.free_symbols]
    if any(envelope is None for envelope in explicit):
        return lacks("the explicit derivative", order)
    load = together([pairs, *explicit]).xreplace(dict(form.flags))
    outer = [drift] if drift.dominates(load) else _search(piece)(drift.setting, ((load, sp.S.One),))
    return _Piece(drift, inner, load, outer) if outer else lacks("the weights along the path", order)
