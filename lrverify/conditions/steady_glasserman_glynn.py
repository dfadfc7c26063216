"""Glasserman and Glynn, section 2: assumptions A1 to A6 on the likelihood ratio of a regenerative process."""

from dataclasses import replace

from lrverify.conditions.inference import finding
from lrverify.conditions.steady import condition
from lrverify.conditions.steady_glynn_lecuyer import for_independent_noise
from lrverify.prove.drift.likelihood import moves_state
from lrverify.prove.drift.returns import returns_to_small_set
from lrverify.prove.drift.stability import recurrence, small_sets
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.regularity import common_support, differentiable_densities, smooth_densities
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import joined, say


def _regenerative(setting: Setting) -> Finding:
    stable = recurrence(setting)
    if not stable.holds:
        return stable
    small = small_sets(setting)
    closing = say("Started from its regeneration law, the chain has cycles of finite mean length.")
    return replace(small, because=joined([small.because, closing], " "))


def _uniformly_integrable(setting: Setting) -> Finding:
    """By Glynn and L'Ecuyer's Theorem 2 and Hoelder's inequality."""
    needed = ("Steady.held", "GL.A5", "GL.A6", "GL.A7", "GL.A8", "GL.4.15")
    missing = next((name for name in needed if not finding(setting, name).holds), None)
    if missing is not None:
        return unknown(say("This is proved from Glynn and L'Ecuyer's conditions, and {id} is not proved.", id=missing))
    because = say(
        "Under GL.A5 to GL.A8 the difference quotients of a cycle's likelihood ratio have bounded moments of every "
        "order, and by GL.4.15 the cycle's sum has a moment of an order above 1."
    )
    return holds(because, conditions=list(needed))


def _through_the_noise(setting: Setting) -> Finding:
    """That the parameters act on the transition law through densities with fixed supports, and so continuously."""
    if (move := moves_state(setting)) is not None:
        return unknown(say("A parameter appears in the next state {move}.", move=move))
    found = all_of({"support": common_support(setting), "densities": differentiable_densities(setting)})
    return found if found.holds else unknown(found.because)


def _minorised(setting: Setting) -> Finding:
    """The paper asks for m >= 1. From an atom, the least of the nearby densities is a minorisation with m = 1."""
    found = finding(setting, "GL.A5")
    if not found.holds or found.witness["m"] > 0:
        return found
    continuous = _through_the_noise(setting)
    closing = say(
        "The densities are continuous in the parameter, so their least value nearby is a minorisation with m = 1."
    )
    return replace(found, because=joined([found.because, closing], " ")) if continuous.holds else continuous


def _densities(setting: Setting) -> Finding:
    """With lambda halved, the residual kernel is equivalent to the transition law, so it has a density too."""
    found = all_of({"minorisation": _minorised(setting), "noise": _through_the_noise(setting)})
    if not found.holds:
        return unknown(found.because)
    because = say("The noise laws have common supports, so the transition law and the residual kernel have densities.")
    return replace(found, because=because)


def _state_free(setting: Setting) -> Finding:
    visited, small = returns_to_small_set(setting), small_sets(setting)
    if not visited.holds:
        return visited
    if small.witness["kind"] != "atom" or not small.witness["uniform"]:
        return unknown(
            say("No set was found on which the law of the next state is the same; the chain is split instead.")
        )
    return holds(
        say("The atom {B} is such a set, and every state leads to it.", B=small.witness["A"]), B=small.witness["A"]
    )


def _smooth_ratio(setting: Setting) -> Finding:
    return for_independent_noise(lambda s: all_of({"support": common_support(s), "C1": smooth_densities(s)}), setting)


_PARTS = {
    "GG.LR.A1": ("The process is regenerative for each parameter.", _regenerative),
    "GG.LR.A2": ("The difference quotients of a reweighted cycle are uniformly integrable.", _uniformly_integrable),
    "GG.LR.A3": ("One minorisation with m >= 1, on a recurrent set, serves all nearby parameters.", _minorised),
    "GG.LR.A4": ("The transition law and the residual kernel have likelihood ratios.", _densities),
    "GG.LR.A5": ("A set on which the next state's law is the same is visited infinitely often.", _state_free),
    "GG.LR.A6": ("The noise has a likelihood ratio that is continuously differentiable.", _smooth_ratio),
}
ASSUMPTIONS = tuple(condition(id, statement, test, listed=True) for id, (statement, test) in _PARTS.items())
