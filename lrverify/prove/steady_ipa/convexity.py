"""Paths that are convex in the parameter: Theorem 3.4 of Glasserman and Glynn, as in docs/proofs/steady-ipa.md."""

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative
from lrverify.prove.drift.stability import drifts, summary
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.continuity import analytic
from lrverify.prove.jumps.motion import arguments
from lrverify.prove.jumps.path_formulas import Motion
from lrverify.prove.jumps.quantiles import written_out
from lrverify.prove.null_sets import Place
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.steady_ipa.moments import ROOM
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.prose import joined, say


@remembered
def convex(setting: Setting) -> Finding:
    """By induction over the steps: an increasing convex function of convex functions is convex."""
    recursion = setting.recursion
    if symbols_in(recursion.per) or any(law.free_symbols & set(recursion.states) for law in recursion.noise.values()):
        return unknown(say("The condition needs a constant divisor, and draws that are free of the state."))
    for parameter in recursion.parameters:
        motion = Motion(setting, parameter, False)
        for z, law, place in motion.laws:
            smooth = all(analytic(setting.ledger, part, motion.region(place)) for part in arguments(law))
            if len(law.parts()) > 1 or not law.continuous or written_out(law) or not smooth:
                return unknown(say("The draw {z} is not proved smooth in {t}.", z=z, t=parameter))
        formulas = {(recursion.running, "step")} | {(f, "step") for f in recursion.next.values()}
        formulas |= {(f, "start") for f in recursion.start.values()}
        for entry in (entry for entry in motion.entries if (entry.expression, entry.place) in formulas):
            if not _convex(motion, entry.expression, entry.place):
                text = "{formula} is not proved increasing in the state and convex in the state and {t}."
                return unknown(say(text, formula=entry.expression, t=parameter))
    formulas_shown = [*recursion.next.values(), recursion.running]
    text = (
        "With the uniforms held fixed, the start and the inputs are convex in each parameter for {near}. Each of "
        "{formulas} is made from them and the state by increasing convex operations."
    )
    return holds(say(text, near=setting.around, formulas=joined(formulas_shown)), formulas=formulas_shown)


def _convex(motion: Motion, node: sp.Expr, place: Place) -> bool:
    """Whether the node is convex in the parameter along the path, if each state is."""
    ledger, region = motion.setting.ledger, motion.region(place)
    states = motion.moving & set(motion.setting.recursion.states)
    if not motion.moves(node) or node in states:
        return True
    if not symbols_in(node) & states and _convex_input(motion, node, place):
        return True
    if isinstance(node, sp.Add | sp.Max | sp.exp):
        return all(_convex(motion, part, place) for part in node.args)
    if node.is_Mul:
        factor, rest = node.as_independent(*motion.moving, as_Add=False)
        return rest != node and ledger.nonnegative(factor, region) and _convex(motion, rest, place)
    if node.is_Pow and node.exp.is_Rational and node.exp > 1:
        return ledger.nonnegative(node.base, region) and _convex(motion, node.base, place)
    return False


def _convex_input(motion: Motion, node: sp.Expr, place: Place) -> bool:
    ledger, region = motion.setting.ledger, motion.region(place)
    try:
        rate = motion.rate(node)
        bend = motion.rate(rate)
    except NoPathwiseDerivative:
        return False
    smooth = analytic(ledger, node, region) and analytic(ledger, rate, region)
    return smooth and (is_zero(bend) or ledger.nonnegative(bend, region))


@remembered
def integrable_term(setting: Setting) -> Finding:
    """The slope of a convex function lies between its chords, so it has every moment that the function has nearby."""
    running = setting.recursion.running
    found = drifts(setting, [(running, 1 + ROOM)], 1 + ROOM)
    if found is None:
        return unknown(say("No drift was found that dominates a power of {g}. A lyapunov hint may help.", g=running))
    drift = summary(found)
    covers = say("V dominates the conditional mean of {g} to the power {p}.", g=sp.Abs(running), p=1 + ROOM)
    return holds(joined([drift.because, covers], " "), **drift.witness)
