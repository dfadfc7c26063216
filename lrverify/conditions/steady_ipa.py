"""IPA in steady state: Glasserman and Glynn's sections 3.2 to 3.4, and docs/proofs/steady-ipa.md."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.conditions.table import Assumption, Conclusion, Theorem
from lrverify.derivation.pathwise import pathwise
from lrverify.model.recursion import Horizon
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.motion import moving
from lrverify.prove.null_sets import negligible
from lrverify.prove.setting import Setting
from lrverify.prove.steady_ipa.contractions import affine_with_moments, contracting, smooth_in_the_state
from lrverify.prove.steady_ipa.convexity import convex, integrable_term
from lrverify.prove.steady_ipa.forgetting import regenerations, resets, sure_norm
from lrverify.prove.steady_ipa.moments import integrable, square_integrable, systems_of
from lrverify.prove.steady_ipa.variance import heavy_step
from lrverify.symbolic.prose import Math, say

_STEADY: tuple[Horizon, ...] = ("steady",)
_VANISHES = Math("D_w phi", r"D_w \phi")
_NOT_PUSHED = Math("D_u phi U'", r"D_u \phi\, U'")


def _modulus(setting: Setting) -> Finding:
    systems = systems_of(setting)
    if isinstance(systems, Finding):
        return systems
    norms = [sure_norm(setting, system.A) for system in systems.values() if system.states]
    if not norms or None in norms:
        return unknown(say("No state moves, or the modulus in the state is not proved to be at most 1."))
    bound = max(norm[1] for norm in norms if norm is not None)
    return holds(say("The Jacobian in the state has a norm of at most {k} at every step.", k=bound), modulus=bound)


def _derivative_regenerates(at_atom: bool, setting: Setting) -> Finding:
    """Conditions (9) and (10) ask for one step, from a regeneration, that wipes the derivative out."""
    systems = systems_of(setting)
    if isinstance(systems, Finding) or not finding(setting, "IPA.modulus").holds:
        return unknown(say("The condition is tested only where a state moves, with a modulus of at most 1."))
    if at_atom and any(not isinstance(side, sp.Expr) for _, sides in regenerations(setting) or () for _, side in sides):
        return unknown(say("No atom was found."))
    for parameter, system in ((t, system) for t, system in systems.items() if system.states):
        norm = sure_norm(setting, system.A)
        found = None if norm is None or norm[1] < 1 else resets(setting, parameter, system.states, norm[0])
        if found is None or any(r.steps > 1 or r.norm != 0 or (at_atom and not r.still) for r in found):
            return unknown(say("No single step was found that wipes out the derivative in {t}.", t=parameter))
    what = say("{a} and {b} are", a=_VANISHES, b=_NOT_PUSHED) if at_atom else say("{a} is", a=_VANISHES)
    text = "From {where}, the draws fall with positive probability in a box on which {what} zero, for {theta}."
    where = "the atom" if at_atom else "a state of regeneration"
    return holds(say(text, where=where, what=what, theta=setting.theta), steps=1)


def _variance(setting: Setting) -> Finding:
    found = square_integrable(setting)
    return found if found.holds or not (against := heavy_step(setting)).fails else against


def _no_score(setting: Setting) -> Finding:
    """Cycles from an atom restart the derivative at zero, so that must be its value there."""
    recursion = setting.recursion
    laws = {**recursion.start_noise, **recursion.noise}
    for parameter in recursion.parameters:
        if any(law.free_symbols & moving(recursion, parameter, True) for law in laws.values()):
            return unknown(say("{t} moves the law of a draw, so the score is not zero.", t=parameter))
    small = finding(setting, "Chain.regeneration").witness
    if "atom" in small:
        atom = small["atom"]
        if "pieces" in small or not small["uniform"]:
            return unknown(say("The atom moves with the parameters."))
        for slopes in (pathwise(recursion, parameter, True) for parameter in recursion.parameters):
            for x, tangent in slopes.tangents.items():
                if not negligible(setting, x - atom[x], sp.Ne(tangent, 0), slopes=slopes):
                    return unknown(say("The derivative of {x} is not proved to be zero at the atom.", x=x))
    return holds(say("No parameter moves a law, so the score is zero and the estimator is IPA."), score=sp.S.Zero)


def _condition(id: str, statement: str, test: Callable[[Setting], Finding], listed: bool = False) -> Assumption:
    return Assumption(id, say(statement, a=_VANISHES, b=_NOT_PUSHED), test, _STEADY, ("ipa",), listed)


ASSUMPTIONS = [
    _condition(
        "GG.IPA.9",
        "In steady state {a} is zero with positive probability, so the derivative couples (Theorem 3.2).",
        partial(_derivative_regenerates, False),
        listed=True,
    ),
    _condition(
        "GG.IPA.10",
        "From an atom, {a} and {b} are zero with positive probability, so the derivative regenerates (Theorem 3.3).",
        partial(_derivative_regenerates, True),
        listed=True,
    ),
    _condition("IPA.modulus", "The recursion has a modulus of at most 1 in the state.", _modulus),
    _condition(
        "IPA.convex",
        "The start and the inputs are convex in the parameter, and the map and the cost are increasing and convex.",
        convex,
    ),
    _condition(
        "IPA.steady.cost",
        "The cost has a long-run moment of an order above 1 that is bounded near the range.",
        integrable_term,
    ),
    _condition(
        "IPA.steady.moments",
        "The chain is positive Harris recurrent, its derivative forgets the past, and that derivative has a long-run "
        "moment of an order above 1 that is bounded near the range.",
        integrable,
    ),
    _condition(
        "IPA.steady.variance",
        "The derivative has a long-run moment of an order above 2, under a drift that makes its covariances summable.",
        _variance,
    ),
    _condition(
        "IPA.smooth",
        "The draws are free of the state, the divisor is positive, and from every state the formulas are almost surely "
        "smooth.",
        smooth_in_the_state,
    ),
    _condition(
        "IPA.contraction",
        "The recursion contracts in the mean, and the derivative has a long-run moment of an order above 1.",
        contracting,
    ),
    _condition(
        "IPA.affine",
        "The recursion is affine, the objective is a polynomial, and both have moments of twice its degree.",
        affine_with_moments,
    ),
    Assumption(
        "Noise.unmoved",
        say("No parameter moves a law, and the derivative is zero at any atom from which cycles are run."),
        _no_score,
        _STEADY,
        ("lr",),
        listed=False,
    ),
]

_HARRIS = ("Path.regular.uniforms", "GL.A4", "Steady.per", "IPA.steady.moments")
_CONTRACTING = ("Path.regular.uniforms", "IPA.smooth", "IPA.contraction")
_OWN: list[tuple[str, str, str, Conclusion, tuple[str, ...]]] = [
    (
        "IPA.steady",
        "Theorem D4",
        "If the path is regular, the chain is positive Harris recurrent, and the derivative forgets its past and has a "
        "bounded moment above the first, then the steady state is differentiable at every value and IPA is consistent.",
        "valid",
        _HARRIS,
    ),
    (
        "IPA.contraction",
        "Theorem D6",
        "A smooth recursion that contracts in the mean has a differentiable steady state, and IPA is consistent, "
        "whether or not the chain is irreducible.",
        "valid",
        _CONTRACTING,
    ),
    (
        "IPA.steady.finite",
        "Theorem D5",
        "With a moment above the second and a drift of high order, the time-average variance constant is finite.",
        "finite",
        ("IPA.steady.variance",),
    ),
    (
        "IPA.affine.finite",
        "Theorem D7",
        "A polynomial of an affine contraction with enough moments has a finite time-average variance constant.",
        "finite",
        ("IPA.smooth", "IPA.affine"),
    ),
]

THEOREMS = [
    Theorem(
        "GG.Theorem3.5",
        ("GG", "Theorem 3.5"),
        say(
            "If the derivative regenerates and the recursion has a modulus of at most 1 in the state, IPA is "
            "consistent. The paper's bound on the mean derivative is replaced by one from a drift, which with Theorem "
            "D4 also carries the conclusion from almost every parameter value to every one."
        ),
        "valid",
        ("ipa",),
        _STEADY,
        holding=(*_HARRIS, "GG.IPA.A1", "GG.IPA.A2", "GG.IPA.A3", "GG.IPA.A4", "IPA.modulus", "GG.IPA.10"),
    ),
    Theorem(
        "GG.Theorem3.4",
        ("GG", "Theorem 3.4"),
        say(
            "If the derivative regenerates and the path is convex in the parameter, IPA is consistent. The chords of "
            "the cost bound its derivative, and with no atom on a kink the conclusion holds at every parameter value "
            "(Theorem D9), where the paper has almost every one."
        ),
        "valid",
        ("ipa",),
        _STEADY,
        holding=("Path.regular.uniforms", "GL.A4", "GG.IPA.A4", "IPA.convex", "GG.IPA.10", "IPA.steady.cost"),
    ),
    *(
        Theorem(name, ("lrverify", label), say(statement), conclusion, ("ipa",), _STEADY, holding)
        for name, label, statement, conclusion, holding in _OWN
    ),
    Theorem(
        "IPA.steady.infinite",
        ("lrverify", "Theorem D8"),
        say("A term with no second moment, which no other offsets, gives each time average an infinite variance."),
        "infinite",
        ("ipa",),
        _STEADY,
        failing=("IPA.steady.variance",),
    ),
    # Where no parameter moves a law, the likelihood-ratio estimator is the pathwise one.
    *(
        Theorem(
            f"{name}.lr", ("lrverify", label), say(statement), conclusion, ("lr",), _STEADY, ("Noise.unmoved", *holding)
        )
        for name, label, statement, conclusion, holding in _OWN
    ),
]
