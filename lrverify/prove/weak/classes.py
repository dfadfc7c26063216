"""Assumptions (A0) to (A3) of Heidergott and Vazquez-Abad: one class of functions that serves every step.

The functions are those of a step's outcome: its noise, its cost and the new state. The kernel, its Lipschitz
constant and its derivative must each map the class into itself. Every bound is of an order above 1, which makes
the difference quotients uniformly integrable.
"""

from dataclasses import dataclass, replace

import sympy as sp

from lrverify.prove.finding import Finding, unknown
from lrverify.prove.moments import dominated, polynomial, step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.weak.fixed import moments
from lrverify.prove.weak.point_masses import point_masses
from lrverify.prove.weak.regularity import regular
from lrverify.prove.weak.respelled import Respelled, respelled
from lrverify.prove.weak.sizes import JUST_OVER_ONE, SQUARE, burden, loads, outcome, powers, together
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, say

_MOST_ROUNDS = 3


@dataclass(frozen=True)
class FunctionClass:
    """With a `weight`, its functions are at most a constant times |cost| + weight(new state)."""

    name: str
    lemma: str
    weight: sp.Expr | None = None
    continuous: bool = False

    def prose(self) -> Prose:
        kind = f"almost surely continuous, {self.name}" if self.continuous else self.name
        bound = "" if self.weight is None else " that are at most a constant times |cost| + {weight}"
        return say("the {kind} functions" + bound, kind=kind, weight=self.weight)


@remembered
def function_class(setting: Setting) -> FunctionClass | Finding:
    if not (smooth := regular(setting)).holds:
        return smooth
    model = respelled(setting)
    assert isinstance(model, Respelled)
    if model.form.has_tangents:
        return unknown(say("A parameter moves the next state smoothly, so the kernel has no derivative as a measure."))
    order = SQUARE if moments(setting, SQUARE).holds else JUST_OVER_ONE
    found = _bounded(model) or _polynomial(model) or _weighted(model, order)
    if found is None:
        return unknown(say("No class of functions was found that the kernel and its derivative preserve."))
    return replace(found, continuous=bool(point_masses(model)))


def _costs(model: Respelled) -> list[sp.Expr]:
    recursion = model.form.recursion
    return [recursion.running, recursion.after_step(recursion.terminal)]


def _bounded(model: Respelled) -> FunctionClass | None:
    form, setting = model.form, model.setting
    if not all((span := setting.ledger.enclose(cost, setting.step)) and span.bounded for cost in _costs(model)):
        return None
    factors = (burden(setting, stage, sp.S.One, JUST_OVER_ONE) for stage in (form.start, form.step))
    return FunctionClass("bounded", "Lemma 3") if all(factor == 1 for factor in factors) else None


def _polynomial(model: Respelled) -> FunctionClass | None:
    """Of any degree, so that a factor c that grows (Example 7) stays within the class."""
    form, setting = model.form, model.setting
    with_noise = replace(setting, states=setting.step, memory={})
    if not all(polynomial(with_noise, cost) for cost in _costs(model)):
        return None
    for stage in (form.start, form.step):
        region = model.before(stage)
        size = 1 + powers([*stage.laws, *stage.next.values()], sp.S.One)
        for load, laws in [(size, stage.laws), *((each.load, each.laws) for each in loads(stage, size, sp.S.One))]:
            envelope = step_moment(setting, load, sp.oo, laws, region=region)
            if envelope is None or not polynomial(setting, envelope):
                return None
    by_density = any(term.source == "Hahn-Jordan" for term in form.step.terms)
    return FunctionClass("polynomially bounded", "Lemma 6" if by_density else "Lemma 4")


def _weighted(model: Respelled, order: sp.Rational) -> FunctionClass | None:
    """The weight is enlarged, from the last step backwards, until it serves the step before it too."""
    form, setting, parameters = model.form, model.setting, set(model.form.parameters)
    # The class must hold the cost at every parameter value at once.
    supremum = any(symbols_in(cost) & parameters for cost in (*form.step.costs, *form.end.costs))
    weight = powers(form.end.costs, order)
    for done in range(min(len(form.recursion.states) + 1, _MOST_ROUNDS)):
        size = outcome(form.step, weight, order)
        kept = step_moment(setting, size, 1, supremum=supremum)
        if kept is None or isinstance(derived := burden(setting, form.step, size, order, supremum), Finding):
            return None
        if symbols_in(larger := together([kept, derived])) & parameters:
            return None
        if larger == 1 or (done and dominated(setting, larger, weight)):
            break
        weight = together([weight, larger]) if done else larger
    else:
        return None
    size = outcome(form.start, weight, order)
    if step_moment(setting, size, 1, form.start.laws, region=setting.near) is None:
        return None
    if isinstance(burden(setting, form.start, size, order), Finding):
        return None
    return FunctionClass("integrable", "Lemma 7", (1 + weight) ** (1 / order))
