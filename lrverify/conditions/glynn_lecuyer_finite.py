"""Glynn and L'Ecuyer (1995), section 2: assumptions A1 to A3, and Theorem 3 over a fixed horizon."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.conditions.table import Assumption, Theorem
from lrverify.model.recursion import Horizon
from lrverify.prove.finding import Finding, all_of, fails, holds, unknown
from lrverify.prove.moments import MARGIN, objective_moment
from lrverify.prove.region import Region
from lrverify.prove.regularity import classical, moved_draws, ratio_moments, smooth_densities, support_stays
from lrverify.prove.setting import Setting
from lrverify.prove.suprema import noise_alone
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Math, Prose, say
from lrverify.symbolic.switches import switches

Rule = Callable[[Setting], Finding]
FINITE: tuple[Horizon, ...] = ("fixed", "stopped")
_NOTATION = {
    "K": Math("K(theta)", r"K_\theta"),
    "K0": Math("K(theta0)", r"K_{\theta_0}"),
    "mu": Math("mu(theta)", r"\mu_\theta"),
    "mu0": Math("mu(theta0)", r"\mu_{\theta_0}"),
    "theta": Math("theta", r"\theta"),
    "theta0": Math("theta0", r"\theta_0"),
    "k": Math("k(theta, z)", r"k(\theta, z)"),
    "u": Math("u(theta, x)", r"u(\theta, x)"),
    "rho": Math("rho(theta)", r"\rho(\theta)"),
    "T": Math("T", "T"),
    "p": Math("p > 0", "p > 0"),
    "moments": Math("E sup |k'|^p and E sup |u'|^p", r"E \sup |k'|^p \text{ and } E \sup |u'|^p"),
    "tail": Math("E z^T", "E z^T"),
    "z": Math("z > 1", "z > 1"),
}


def on_a_stopped_horizon(name: str, setting: Setting, *arguments: int) -> Finding:
    """The rules on stopping times build on the conditions here, so they are imported when first needed."""
    return getattr(import_module("lrverify.conditions.stopped"), name)(setting, *arguments)


def _if_classical(rule: Rule, setting: Setting) -> Finding:
    return rule(setting) if (scope := classical(setting)).holds else scope


def _noise_dominated(setting: Setting) -> Finding:
    return support_stays(setting, moved_draws(setting.recursion, ("step",)))


def _start_dominated(setting: Setting) -> Finding:
    recursion, theta = setting.recursion, setting.theta
    for x, start in recursion.start.items():
        if symbols_in(start).isdisjoint(theta):
            continue
        if symbols_in(start) <= set(theta) and not switches(start):
            moves = sp.Or(*(sp.Ne(derivative(start, name), 0) for name in theta))
            if (point := setting.ledger.point(moves, theta)) is not None:
                text = "At {point} the start {start} of {x} is a single point that moves with the parameters."
                return fails(say(text, point=Region.at(point), start=start, x=x), theta=Region.at(point), start=start)
        return unknown(say("The start {start} of {x} mentions the parameters.", start=start, x=x))
    return support_stays(setting, moved_draws(recursion, ("start",)))


def _rule_is_fixed(setting: Setting) -> Finding:
    text = "{T} is the same function of the draws at every parameter, so {rho} is 1."
    return holds(say(text, **_NOTATION), rho=1)


def _stops(name: str, setting: Setting) -> Finding:
    if setting.recursion.horizon == "stopped":
        return on_a_stopped_horizon(name, setting)
    steps = sp.Integer(setting.recursion.steps or 0)
    return holds(say("{T} is the constant {steps}.", steps=steps, **_NOTATION), T=steps)


def _with_a_dominated_start(rule: Rule, setting: Setting) -> Finding:
    if not (start := finding(setting, "GL.A1.ii")).holds:
        return unknown(say("The start has no likelihood ratio. {why}", why=start.because))
    return rule(setting)


def _whole(name: str, setting: Setting) -> Finding:
    """A part that fails decides it, and some parts take long, so the quick ones go first."""
    parts = {}
    for part in sorted((key for key in _PARTS if key.startswith(f"{name}.")), key=lambda key: key == "GL.A2.i"):
        parts[part] = finding(setting, part)
        if parts[part].fails:
            break
    found = all_of(parts)
    return holds(say("Each of its parts holds."), rests_on=sorted(parts)) if found.holds else found


def _through_the_noise(setting: Setting) -> Finding:
    if not noise_alone(setting.recursion):
        return unknown(say("The objective or the path mentions the parameters, or the noise is reweighted."))
    return classical(setting)


def _beyond_the_mean(setting: Setting) -> Finding:
    every = objective_moment(setting, sp.oo)
    found = every if every.holds else objective_moment(setting, 1 + MARGIN)
    return unknown(found.because) if found.fails else found


def _statement(text: str) -> Prose:
    return say(text, **_NOTATION)


_PARTS: dict[str, tuple[str, Rule]] = {
    "GL.A1.i": ("For {theta} near {theta0}, {K} is absolutely continuous with respect to {K0}.", _noise_dominated),
    "GL.A1.ii": ("For {theta} near {theta0}, {mu} is absolutely continuous with respect to {mu0}.", _start_dominated),
    "GL.A1.iii": ("A path on which the chain may stop at {theta} may also end it at {theta0}.", _rule_is_fixed),
    "GL.A2.i": ("For {theta} near {theta0}, {T} is finite with probability one.", partial(_stops, "stops_surely")),
    "GL.A2.ii": (
        "Near {theta0}, the likelihood ratios {k} and {u} are continuously differentiable in {theta}.",
        partial(_with_a_dominated_start, smooth_densities),
    ),
    "GL.A2.iii": ("The likelihood ratio {rho} of the stopping rule is differentiable in the mean.", _rule_is_fixed),
    "GL.A2.iv": (
        "For each {p} there is a neighbourhood of {theta0} over which {moments} are finite, and the difference "
        "quotients of {rho} have bounded moments of that order.",
        partial(_with_a_dominated_start, ratio_moments),
    ),
}
_WHOLES = {
    "GL.A1": "For {theta} near {theta0}, the noise, the start and the stopping rule have likelihood ratios.",
    "GL.A2": "The horizon is finite, and the likelihood ratios are smooth and locally have every moment.",
}
_LR = ("lr", "lr-transition")


def _rows() -> list[Assumption]:
    rows = {name: (text, partial(_whole, name)) for name, text in _WHOLES.items()}
    rows |= {name: (text, partial(_if_classical, rule)) for name, (text, rule) in _PARTS.items()}
    rows["GL.A3"] = "There is a {z} for which {tail} is finite.", partial(_stops, "geometric_tail")
    return [Assumption(name, _statement(text), rule, FINITE, _LR) for name, (text, rule) in sorted(rows.items())]


ASSUMPTIONS = [
    *_rows(),
    Assumption(
        "Noise.classical",
        say("The noise is independent and identically distributed, and the recursion is free of the parameters."),
        classical,
        ("fixed", "stopped", "steady"),
        _LR,
        listed=False,
    ),
    Assumption(
        "Noise.alone",
        say("The parameters act only through independent noise and a random start, simulated at their own value."),
        _through_the_noise,
        FINITE,
        _LR,
        listed=False,
    ),
    Assumption(
        "Objective.moment",
        say("Each term of the objective has a finite absolute moment of some order above 1."),
        _beyond_the_mean,
        ("fixed",),
        _LR,
        listed=False,
    ),
]

THEOREMS = [
    Theorem(
        "GL.Theorem3",
        ("GL", "Theorem 3"),
        say(
            "Under A1 to A3, the mean of a function of the path with a moment of order above 1 is differentiable, and "
            "its derivative is the mean of that function times the score."
        ),
        "valid",
        ("lr",),
        ("fixed",),
        holding=("Noise.alone", "GL.A1", "GL.A2", "GL.A3", "Objective.moment"),
    ),
]
