"""Glynn and Olvera-Cravioto: Assumption 1 and Theorem 1.

The V of parts (v) to (vii) is a power below 1 of the V that is shown, which by Jensen's inequality has a drift too.
"""

from dataclasses import replace

import sympy as sp

from lrverify.conditions.steady import HYPOTHESES, condition
from lrverify.conditions.steady_glynn_lecuyer import cost_of_state, uniform_small_set
from lrverify.conditions.table import Theorem
from lrverify.prove.drift.likelihood import moves_state
from lrverify.prove.drift.returns import geometric
from lrverify.prove.drift.stability import drifts, recurrence, summary
from lrverify.prove.drift.target import no_single_class
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.regularity import (
    common_support,
    differentiable_densities,
    ratio_moments,
    score_size,
    smooth_densities,
)
from lrverify.prove.setting import Setting
from lrverify.prove.transition_law import rewritten
from lrverify.symbolic.prose import joined, say


def _kernel(setting: Setting) -> Setting | Finding:
    """The same transition law, from a recursion that is free of the parameters."""
    other = setting if moves_state(setting) is None else rewritten(setting)
    if isinstance(other, Setting) and moves_state(other) is None:
        return other
    return unknown(say("A parameter appears in the recursion, and was not moved into the law of the noise."))


def _irreducible(setting: Setting) -> Finding:
    if (classes := no_single_class(setting)).fails:
        return classes
    found = recurrence(setting)
    because = say("Every state leads to the small set {A}.", A=found.witness.get("A"))
    return holds(because, A=found.witness["A"]) if found.holds else found


def _densities(setting: Setting) -> Finding:
    model = _kernel(setting)
    if isinstance(model, Finding):
        return model
    found = all_of({"support": common_support(model), "differentiable": differentiable_densities(model)})
    return found if found.holds else unknown(found.because)


def _small(setting: Setting) -> Finding:
    """A petite set of an aperiodic chain is small; continuous densities make that locally uniform."""
    small, stable = uniform_small_set(setting), recurrence(setting)
    if not (small.holds and stable.holds):
        return unknown(stable.because if small.holds else small.because)
    if small.witness["period"] != 1:
        return unknown(say("The chain is not proved aperiodic, which the paper's Lemma 1 also needs."))
    if not (continuous := _densities(setting)).holds:
        return continuous
    return replace(small, because=joined([small.because, say("So every bounded set of states is small.")], " "))


def _norm_derivative(setting: Setting) -> Finding:
    """By Hoelder's inequality, a remainder with small moments of every order is small against V**a for each a < 1."""
    model = _kernel(setting)
    if isinstance(model, Finding):
        return model
    if any(
        not law.free_symbols.isdisjoint(model.recursion.states) and not law.free_symbols.isdisjoint(model.theta)
        for law in model.recursion.noise.values()
    ):
        return unknown(
            say(
                "The parameters act on a law that mentions the state, so the remainder was not bounded uniformly in it."
            )
        )
    parts = {"drift": geometric(setting), "smooth": smooth_densities(model), "moments": ratio_moments(model)}
    found = all_of({"support": common_support(model), **parts})
    if not found.holds:
        return unknown(found.because)
    closing = say("By Hoelder's inequality the kernel is then differentiable in the norm of any power of V below 1.")
    return replace(found, because=joined([parts["moments"].because, closing], " "))


def _square_dominated(setting: Setting, g: sp.Expr, name: str | sp.Expr) -> Finding:
    for p in (sp.Integer(3), sp.Rational(201, 100)):
        if (found := drifts(setting, [(g, p)])) is not None:
            drift = summary(found)
            closing = say("It dominates the moment of order {p} of {name}.", p=p, name=name)
            return holds(joined([drift.because, closing], " "), **{**drift.witness, "p": p})
    return unknown(say("No geometric drift was found that dominates the square of {name}.", name=name))


def _information(setting: Setting) -> Finding:
    """The score of the transition is a conditional mean of that of the noise, and has no larger a second moment."""
    model = _kernel(setting)
    if isinstance(model, Finding) or not (found := _densities(setting)).holds:
        return model if isinstance(model, Finding) else found
    return _square_dominated(model, score_size(model.recursion), "the score")


def _cost(setting: Setting) -> Finding:
    f = setting.recursion.running
    return _square_dominated(setting, f, f) if cost_of_state(setting).holds else cost_of_state(setting)


_PARTS = {
    "GO.i": ("The chain is irreducible.", _irreducible),
    "GO.ii": ("The transition law has densities that are differentiable in the parameter.", _densities),
    "GO.iii": ("The set K of the drift is small for all nearby parameters.", _small),
    "GO.iv": ("One function V has a geometric drift towards K for all nearby parameters.", geometric),
    "GO.v": ("The transition kernel is differentiable in the operator norm of V.", _norm_derivative),
    "GO.vi": ("The second moment of the score, given the state, is at most a constant times V.", _information),
    "GO.vii": ("The objective is at most a constant times the square root of V.", _cost),
}
ASSUMPTIONS = tuple(condition(id, statement, test, listed=True) for id, (statement, test) in _PARTS.items())

THEOREMS = (
    Theorem(
        "GO.Theorem1",
        ("GO", "Theorem 1"),
        say(
            "Under Assumption 1 the stationary mean is differentiable, and the mean of the estimator on a path tends "
            "to the derivative. The further hypotheses give one V for all parts, and extend this to the regenerative "
            "estimators by our Steady-state Theorem 1."
        ),
        "valid",
        ("lr",),
        ("steady",),
        ("Steady.cost", "Steady.unweighted", *HYPOTHESES[:-1], *_PARTS, "Steady.moments(2)"),
    ),
)
