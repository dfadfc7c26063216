"""Glynn and L'Ecuyer in steady state: assumptions A4 to A8, the moment condition (4.15), and Theorem 4."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from lrverify.conditions.steady import condition
from lrverify.conditions.table import METHODS, Assumption, Theorem
from lrverify.prove.drift.returns import kendall_set, positive_harris, returns_to_small_set
from lrverify.prove.drift.stability import drifts, small_sets, summary
from lrverify.prove.drift.target import long_run_average
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.regularity import classical, common_support, ratio_moments, smooth_densities
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import joined, say

Test = Callable[[Setting], Finding]


def for_independent_noise(test: Test, setting: Setting) -> Finding:
    """The test, if the recursion is free of the parameters and the noise is i.i.d., as the papers have it."""
    applies = classical(setting)
    return test(setting) if applies.holds else unknown(applies.because)


def cost_of_state(setting: Setting) -> Finding:
    recursion = setting.recursion
    if recursion.per != 1 or not symbols_in(recursion.running) <= set(recursion.states):
        return unknown(say("The paper's objective is a function of the state alone, with no divisor."))
    return holds(say("It is {f}.", f=recursion.running), f=recursion.running)


def uniform_small_set(setting: Setting) -> Finding:
    found = small_sets(setting)
    return (
        unknown(say("The atom moves with the parameters.")) if found.holds and not found.witness["uniform"] else found
    )


def _a5(setting: Setting) -> Finding:
    visited, small = returns_to_small_set(setting), uniform_small_set(setting)
    if not (visited.holds and small.holds):
        return small if visited.holds else visited
    closing = say("By the drift behind GL.A4, that set is visited infinitely often from every state.")
    return replace(small, because=joined([small.because, closing], " "))


def _a7(setting: Setting) -> Finding:
    return all_of({"i": smooth_densities(setting), "ii": ratio_moments(setting)})


def _a7_iii(setting: Setting) -> Finding:
    """Dominated convergence, as k is continuous and is 1 at the parameter itself. It may hold where (ii) fails."""
    found = _a7(setting)
    return found if found.holds else unknown(say("This is proved from parts (i) and (ii) only."))


def _moment(setting: Setting) -> Finding:
    f = setting.recursion.running
    for p in (sp.Integer(2), sp.Rational(201, 200)):
        if (found := drifts(setting, [(f, p)], order=1)) is not None:
            drift = summary(found)
            closing = say("Its rate of descent dominates the moment of order {p} of {f}.", p=p, f=f)
            return holds(joined([drift.because, closing], " "), **drift.witness, delta=p - 1)
    average = long_run_average(setting)
    if average.fails and "objective" in average.witness:
        return average
    return unknown(say("No drift was found that dominates a power above 1 of {f}; a lyapunov hint may help.", f=f))


def _listed(id: str, statement: str, test: Test, independent: bool = False) -> Assumption:
    return condition(id, statement, partial(for_independent_noise, test) if independent else test, listed=True)


ASSUMPTIONS = (
    condition("GL.A4", "The chain is positive Harris recurrent.", positive_harris, listed=True, methods=METHODS),
    _listed("GL.A5", "One small set, visited infinitely often, serves all nearby parameters.", _a5),
    _listed("GL.A5.i", "From every state the set A is visited infinitely often.", returns_to_small_set),
    _listed("GL.A5.ii", "On A, the law after m steps is at least a multiple of one law.", uniform_small_set),
    _listed("GL.A5.iii", "That multiple is bounded away from 0 on A.", uniform_small_set),
    _listed(
        "GL.A6",
        "The noise law is absolutely continuous with respect to that at each nearby parameter.",
        common_support,
        True,
    ),
    _listed("GL.A7", "The likelihood ratio k of the noise is smooth, with moments of every order.", _a7, True),
    _listed("GL.A7.i", "k is continuously differentiable in the parameter.", smooth_densities, True),
    _listed(
        "GL.A7.ii", "For each p, the local supremum of the derivative of k has a p-th moment.", ratio_moments, True
    ),
    _listed(
        "GL.A7.iii", "For each real r, the mean of the local supremum of the r-th power of k tends to 1.", _a7_iii, True
    ),
    _listed("GL.A8", "Some small set is a Kendall set: its return time has a geometric tail.", kendall_set),
    _listed("GL.4.15", "A power above 1 of the objective has a finite stationary mean.", _moment),
    condition("Steady.cost", "The objective is a function of the state alone.", cost_of_state),
)

THEOREMS = (
    Theorem(
        "GL.Theorem4",
        ("GL", "Theorem 4"),
        say(
            "Under A4 to A8, if a power above 1 of the objective has a finite stationary mean, that mean is "
            "differentiable, and the regenerative estimators of Corollaries 2 and 3 are consistent. The last "
            "hypothesis extends this to the estimators on long paths, by our Steady-state Theorem 1."
        ),
        "valid",
        ("lr",),
        ("steady",),
        (
            *("Steady.cost", "Steady.unweighted", "Steady.held"),
            *("GL.A4", "GL.A5", "GL.A6", "GL.A7", "GL.A8", "GL.4.15", "Steady.moments"),
        ),
    ),
)
