"""Measure-valued derivatives: Heidergott and Vazquez-Abad's rows, and those of docs/proofs/measure-valued.md."""

from collections.abc import Callable

import sympy as sp

from lrverify.conditions.table import EVERY_HORIZON, Assumption, Theorem
from lrverify.derivation.weak.form import weak_form
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import MARGIN
from lrverify.prove.setting import Setting
from lrverify.prove.weak import fixed, long_run
from lrverify.prove.weak.classes import function_class
from lrverify.prove.weak.regularity import regular
from lrverify.prove.weak.sizes import JUST_OVER_ONE, SQUARE
from lrverify.symbolic.prose import Math, say

_MVD = ("mvd",)
_NAMES = {
    "D": Math("D", r"\mathcal{D}"),
    "P": Math("P", r"P_\theta"),
    "dP": Math("P'", r"P'_\theta"),
    "triple": Math("c (P+ - P-)", r"c\,(P^+ - P^-)"),
}


def _moments(setting: Setting, order: sp.Rational) -> Finding:
    return (fixed if setting.recursion.horizon == "fixed" else long_run).moments(setting, order)


def _square_integrable(setting: Setting) -> Finding:
    """Until a stopping time a little more is needed, for the random number of pairs to choose from."""
    return _moments(setting, SQUARE + (MARGIN if setting.recursion.horizon == "stopped" else 0))


def _integrable(setting: Setting) -> Finding:
    """The second moment is wanted anyway, and reads better."""
    square = _square_integrable(setting)
    return square if square.holds else _moments(setting, JUST_OVER_ONE)


def _on_classes(argument: str) -> Callable[[Setting], Finding]:
    def test(setting: Setting) -> Finding:
        if isinstance(found := function_class(setting), Finding):
            return found
        because = say("Let {D} be {kind}. " + argument, kind=found, lemma=found.lemma, theta=setting.theta, **_NAMES)
        return holds(because, kind=found.name, continuous=found.continuous, weight=found.weight)

    return test


def _free_of_parameters(setting: Setting) -> Finding:
    if fixed.explicit_slopes(weak_form(setting.recursion)):
        return unknown(say("The cost has an explicit derivative."))
    return holds(say("With the noise held fixed, the cost has derivative 0."), derivative=sp.S.Zero)


def _of_the_last_step(setting: Setting) -> Finding:
    recursion = setting.recursion
    if recursion.steps != 1 and recursion.running != 0:
        return unknown(say("The cost is a sum along the path."))
    return holds(say("The cost is a function of the outcome of step {n}.", n=recursion.steps), steps=recursion.steps)


def _paper(label: str, statement: str, argument: str) -> Assumption:
    return Assumption(f"HV.{label}", say(statement, **_NAMES), _on_classes(argument), ("fixed",), _MVD)


def _own(name: str, statement: str, test: Callable[[Setting], Finding]) -> Assumption:
    return Assumption(name, say(statement), test, EVERY_HORIZON, _MVD, listed=False)


ASSUMPTIONS = [
    _paper("A0", "The class {D} is closed under addition.", "The sum of two of them is another."),
    _paper(
        "A1",
        "The kernel {P} maps {D} into itself.",
        "For {theta}, the mean of such a function after a step, given the state, has a bound of the same kind.",
    ),
    _paper(
        "A2",
        "On {D}, the kernel {P} is Lipschitz in the parameter, with a constant that is in {D}.",
        "For {theta}, the size of c times the mean of such a function under either part has a bound of the same "
        "kind. The mean value theorem makes it a Lipschitz constant, as in {lemma}.",
    ),
    _paper(
        "A3",
        "On {D}, the kernel has a derivative {dP}, which maps {D} into itself.",
        "For {theta}, at almost every state that the chain visits, {dP} is a sum of terms {triple}, and each of "
        "them preserves the class ({lemma}).",
    ),
    _own("HV.cost.implicit", "The parameters enter the cost through its jumps at most.", _free_of_parameters),
    _own("HV.cost.last", "The cost is a function of the last step alone.", _of_the_last_step),
    _own(
        "MVD.regular",
        "The terms of the weak derivative account for every jump that a parameter moves, and the nominal path and "
        "the phantoms almost surely avoid the points at which the estimator is discontinuous in the parameter.",
        regular,
    ),
    _own(
        "MVD.integrable",
        "The cost, its explicit derivative and the weighted phantoms have a moment of an order above 1, bounded near "
        "the range; on an unbounded horizon, by Lyapunov functions with a geometric drift.",
        _integrable,
    ),
    _own(
        "MVD.square-integrable",
        "The cost, its explicit derivative and the weighted phantoms have a second moment, bounded near the range; "
        "on an unbounded horizon, by Lyapunov functions with a geometric drift. A stopping time needs a higher order.",
        _square_integrable,
    ),
]

_OWN = ("MVD.regular", "MVD.integrable")
_PAPER = (*_OWN, "HV.A0", "HV.A1", "HV.A2", "HV.A3")
_UNBIASED = " The phantom and single-run estimators are unbiased."

THEOREMS = [
    Theorem(
        "HV.Theorem1",
        ("HV", "Theorem 1"),
        say(
            "The derivative of the n-step kernel is the sum, over the steps, of the product with that step "
            "differentiated." + _UNBIASED
        ),
        "valid",
        _MVD,
        ("fixed",),
        (*_PAPER, "HV.cost.implicit", "HV.cost.last"),
    ),
    Theorem(
        "HV.Corollary2",
        ("HV", "Corollary 2"),
        say("The product rule holds for a cost that depends on the whole path." + _UNBIASED),
        "valid",
        _MVD,
        ("fixed",),
        (*_PAPER, "HV.cost.implicit"),
    ),
    Theorem(
        "HV.Corollary1",
        ("HV", "Corollary 1"),
        say("The derivative is the mean of the cost's explicit derivative, plus the product rule's sum." + _UNBIASED),
        "valid",
        _MVD,
        ("fixed",),
        _PAPER,
    ),
    Theorem(
        "MVD.Fixed",
        ("lrverify", "Theorem W1"),
        say(
            "The target is continuously differentiable. Its derivative is the mean of the explicit derivative, plus "
            "the weighted differences of the phantoms of every step." + _UNBIASED
        ),
        "valid",
        _MVD,
        ("fixed",),
        _OWN,
    ),
    Theorem(
        "MVD.Stopped",
        ("lrverify", "Theorem W2"),
        say(
            "The target is continuously differentiable, and the product rule holds with each phantom followed until "
            "it stops." + _UNBIASED
        ),
        "valid",
        _MVD,
        ("stopped",),
        _OWN,
    ),
    Theorem(
        "MVD.Steady",
        ("lrverify", "Theorem W3"),
        say(
            "The long-run ratio is continuously differentiable. Its derivative is the stationary mean of the explicit "
            "derivative and of the weak derivative applied to the solution of Poisson's equation, over the mean of "
            "the divisor. The phantom and single-run estimators are consistent."
        ),
        "valid",
        _MVD,
        ("steady",),
        ("MVD.regular", "Steady.per", "MVD.integrable"),
    ),
    Theorem(
        "MVD.Variance",
        ("lrverify", "Theorem W4"),
        say("The weighted phantoms of a path have a finite variance, whether all are summed or one is chosen."),
        "finite",
        _MVD,
        ("fixed", "stopped"),
        ("MVD.square-integrable",),
        variants=("phantom", "random-phantom"),
    ),
    Theorem(
        "MVD.Variance.steady",
        ("lrverify", "Theorem W4"),
        say("Under geometric drift the weighted phantoms of a path or a cycle have a finite variance."),
        "finite",
        _MVD,
        ("steady",),
        ("MVD.square-integrable",),
        variants=("phantom",),
    ),
]
