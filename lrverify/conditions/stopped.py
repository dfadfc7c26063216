"""Objectives that run until a stopping time. The proofs are in docs/proofs/stopping-times.md."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from lrverify.conditions.lecuyer import REGULARITY
from lrverify.conditions.stopped_lecuyer import dominated_near as lecuyer_a1
from lrverify.conditions.table import METHODS, Assumption, Conclusion, Theorem
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import MARGIN
from lrverify.prove.regularity import common_support, reweighting
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.chain import T, simulated
from lrverify.prove.stopping.costs import no_moment
from lrverify.prove.stopping.estimators import moment
from lrverify.prove.stopping.short_paths import estimator_diverges, objective_diverges, pathwise_diverges
from lrverify.prove.stopping.tails import NO_TAIL, argument, tails, witness_of
from lrverify.prove.stopping.tilting import tilted
from lrverify.prove.stopping.traps import trapped
from lrverify.prove.stopping.walks import delay, heavy_tail
from lrverify.symbolic.prose import Math, say

__all__ = ["ASSUMPTIONS", "THEOREMS", "geometric_tail", "lecuyer_a1", "stops_surely", "value_variance"]

Rule = Callable[[Setting], Finding]
_ONE, _TWO = sp.S.One, sp.Integer(2)


def _decided(proof: Finding, *refutations: Callable[[], Finding | None]) -> Finding:
    """The proof, or else the first refutation, or else what the proof lacks."""
    attempts = () if proof.holds else refutations
    return next((found for refute in attempts if (found := refute()) is not None), proof)


def geometric_tail(setting: Setting) -> Finding:
    """GL.A3. If P(T > n) <= C*(1 - eps)**n then z = 1 + eps will do."""
    found = tails(setting)
    if found is None:
        if (long := delay(setting)) is not None:
            return long.failure()
        return _decided(unknown(NO_TAIL), partial(heavy_tail, setting), partial(trapped, setting))
    z = 1 + sp.Min(*(tail.eps for tail in found))
    text = "{drift} So {mean} is finite for {name} = {z}."
    because = say(text, drift=argument(found), mean=Math("E z^T", "E z^T"), name=Math("z", "z"), z=z)
    return holds(because, z=z, **witness_of(found))


def _endless(setting: Setting) -> Finding | None:
    found = delay(setting, True)
    return trapped(setting) if found is None else found.failure()


def stops_surely(setting: Setting) -> Finding:
    """GL.A2.i."""
    found = tails(setting, (), _ONE)
    if found is None:
        return _decided(unknown(NO_TAIL), partial(_endless, setting))
    return holds(say("{drift} So {T} has a finite mean.", drift=argument(found), T=T), **witness_of(found))


def _simulation_stops(setting: Setting) -> Finding:
    reference = reweighting(setting.recursion)
    if not reference:
        return stops_surely(setting)
    if not (support := common_support(setting)).holds:
        return unknown(support.because)
    found = stops_surely(simulated(setting))
    because = say("Take the law that is simulated. {why}", why=found.because)
    return Finding(found.status, because, found.witness, found.throughout)


def _target_mean(setting: Setting) -> Finding:
    def undefined() -> Finding | None:
        found = None if tails(setting, (), _ONE) else _endless(setting)
        if found is None:
            return None
        return replace(found, because=say("{why} On that event the objective has no value.", why=found.because))

    refutations = partial(no_moment, setting, _ONE), undefined, partial(objective_diverges, setting, _ONE)
    return _decided(moment(setting, "objective", _ONE), *refutations)


def value_variance(setting: Setting) -> Finding:
    if not reweighting(setting.recursion):
        refutations = partial(no_moment, setting, _TWO), partial(objective_diverges, setting, _TWO)
        return _decided(moment(setting, "objective", _TWO), *refutations)
    if not (support := common_support(setting)).holds:
        return unknown(support.because)
    refutations = partial(tilted, setting, _TWO, False), partial(objective_diverges, setting, _TWO, _ONE)
    return _decided(moment(setting, "objective", _TWO, _ONE), *refutations)


def estimator_variance(setting: Setting) -> Finding:
    refutations = partial(tilted, setting, _TWO, True), partial(estimator_diverges, setting, _TWO)
    return _decided(moment(setting, "lr", _TWO, _ONE), *refutations)


def _estimator_mean(setting: Setting) -> Finding:
    return _decided(moment(setting, "lr", _ONE), partial(estimator_diverges, setting, _ONE))


def _pathwise(p: sp.Rational, setting: Setting) -> Finding:
    return _decided(moment(setting, "ipa", p), partial(pathwise_diverges, setting, p))


def _condition(name: str, statement: str, test: Rule) -> Assumption:
    return Assumption(f"Stopped.{name}", say(statement, T=T), test, ("stopped",), METHODS, listed=False)


_BEYOND = "has an absolute moment of some order above 1, bounded near the range."

ASSUMPTIONS = [
    _condition("finite", "Near the range, {T} is finite with probability one.", stops_surely),
    _condition("simulated", "Under the law that is simulated, {T} is finite with probability one.", _simulation_stops),
    _condition(
        "mean", "The chain stops with probability one, and the objective has a finite absolute mean.", _target_mean
    ),
    _condition("moment", f"Term by term, the objective {_BEYOND}", lambda s: moment(s, "objective", 1 + MARGIN)),
    _condition(
        "LR.integrable",
        f"Term by term, the estimator at the parameter {_BEYOND}",
        lambda s: moment(s, "lr", 1 + MARGIN),
    ),
    _condition("LR.mean", "Each variant of the estimator has a finite absolute mean.", _estimator_mean),
    _condition("LR.variance", "Each variant of the estimator has a finite second moment.", estimator_variance),
    _condition("IPA.integrable", f"The pathwise derivative {_BEYOND}", lambda s: moment(s, "ipa", 1 + MARGIN)),
    _condition("IPA.mean", "The pathwise derivative has a finite absolute mean.", partial(_pathwise, _ONE)),
    _condition("IPA.variance", "The pathwise derivative has a finite second moment.", partial(_pathwise, _TWO)),
]


def _theorem(
    label: str,
    statement: str,
    conclusion: Conclusion,
    methods: tuple[str, ...],
    holding: tuple[str, ...] = (),
    failing: tuple[str, ...] = (),
) -> Theorem:
    source = "lrverify", f"Theorem S{label[0]}"
    return Theorem(
        f"Stopped.Theorem{label}", source, say(statement), conclusion, methods, ("stopped",), holding, failing
    )


_LR, _IPA = ("lr",), ("ipa",)

THEOREMS = [
    Theorem(
        "GL.Theorem3.stopped",
        ("GL", "Theorem 3"),
        say(
            "Under A1 to A3, the mean of a function of the stopped path with a moment of order above 1 is "
            "differentiable, and its derivative is the mean of that function times the score."
        ),
        "valid",
        _LR,
        ("stopped",),
        holding=("Noise.alone", "GL.A1", "GL.A2", "GL.A3", "Stopped.moment"),
    ),
    Theorem(
        "LE.Proposition3",
        ("LE", "Proposition 3"),
        say("A3(1) implies A1(1), so the target is differentiable, and the estimator is unbiased."),
        "valid",
        _LR,
        ("stopped",),
        holding=("LE.A3", "Stopped.simulated"),
    ),
    _theorem(
        "1",
        "If the support stays put, the path and the densities are absolutely continuous in the parameter, the chain "
        "stops, and the estimator is uniformly integrable, then the target is differentiable and the estimator is "
        "unbiased.",
        "valid",
        _LR,
        holding=(*REGULARITY, "Stopped.mean", "Stopped.finite", "Stopped.simulated", "Stopped.LR.integrable"),
    ),
    _theorem(
        "2a",
        "The estimator has a finite variance if it has a second moment. For a reweighted one, that follows from "
        "Glasserman and Glynn's drift criterion (section 2.1) for the weighted kernel.",
        "finite",
        _LR,
        holding=("Noise.support", "Stopped.LR.variance"),
    ),
    _theorem(
        "2b",
        "An infinite second moment is an infinite variance.",
        "infinite",
        _LR,
        ("Noise.support",),
        ("Stopped.LR.variance",),
    ),
    _theorem(
        "3a",
        "If the parameters do not move the stopping time, the path is absolutely continuous, and its derivative is "
        "uniformly integrable, then the target is differentiable and IPA is unbiased.",
        "valid",
        _IPA,
        holding=("Path.regular.uniforms", "Stopped.mean", "Stopped.finite", "Stopped.IPA.integrable"),
    ),
    _theorem("3b", "A finite second moment is a finite variance.", "finite", _IPA, holding=("Stopped.IPA.variance",)),
    _theorem(
        "3c", "An infinite second moment is an infinite variance.", "infinite", _IPA, failing=("Stopped.IPA.variance",)
    ),
    _theorem("4a", "A target that does not exist has no derivative.", "rejected", METHODS, failing=("Stopped.mean",)),
    _theorem(
        "4b", "An estimator with no mean is not unbiased.", "rejected", _LR, ("Noise.support",), ("Stopped.LR.mean",)
    ),
    _theorem("4c", "An estimator with no mean is not unbiased.", "rejected", _IPA, failing=("Stopped.IPA.mean",)),
    _theorem(
        "4d",
        "An estimator whose simulation may never end has no value.",
        "rejected",
        ("lr", "lr-transition"),
        failing=("Stopped.simulated",),
    ),
]
