"""Proofs that a derived transition law is right, and that its score is the conditional mean of that of the noise."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from lrverify.derivation.absorption import absorbed
from lrverify.derivation.kernel.facts import Facts
from lrverify.derivation.state_form import movers, state_form
from lrverify.derivation.transition import behind, obstacle, primed, transition
from lrverify.derivation.transition_score import needs_law, scored_draws
from lrverify.distributions.base import Distribution, expressions_in
from lrverify.distributions.density import Density
from lrverify.distributions.registry import BUILT_IN
from lrverify.prove.admissible import admit
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, derivative
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.symbolic.switches import switches

_LONGEST_SHOWN = 60


@remembered
def _simulated(setting: Setting) -> Setting | Finding:
    """The model at the parameter values that it is simulated at."""
    recursion = setting.recursion
    if not recursion.simulate_at:
        return setting
    ranges = {**recursion.range, **{name: (value, value) for name, value in recursion.simulate_at.items()}}
    at = replace(recursion, value={**recursion.value, **recursion.simulate_at}, range=ranges, simulate_at={})
    return admit(at, setting.ledger)


def unproved(setting: Setting, conditions: Iterable[sp.Basic]) -> sp.Basic | None:
    """The first condition that is not proved at every step, near the range and where the model is simulated."""
    for condition in conditions:
        for where in (setting, _simulated(setting)):
            if isinstance(where, Finding):
                return condition
            region = where.step & {primed(x): span for x, span in where.reached.items()}
            if not setting.ledger.proves(condition, region):
                return condition
    return None


def _needs(condition: sp.Basic) -> Finding:
    advice = "A narrower range, or a domain for each state, may help."
    return unknown(
        say("The formulas need {c} at every step, which was not proved. {advice}", c=condition, advice=advice)
    )


def assumed(setting: Setting) -> list[sp.Basic]:
    """The declared domains, on which derivations rely though admissibility may have left them unproved."""
    required = {relation for law in setting.recursion.noise.values() for relation in law.requirements()}
    return [fact for fact in Facts(setting.recursion).known if fact not in required]


@remembered
def rewritten(setting: Setting) -> Setting | Finding:
    """The setting of the same chain with no parameter in `next`, or what stands in the way."""
    found = absorbed(setting.recursion)
    if found is None:
        blamed = [value for value in setting.recursion.next.values() if symbols_in(value) & movers(setting.recursion)]
        reason = "No change of the draws was found that takes the parameters out of {next}."
        return unknown(say(reason, next=joined(blamed)))
    if found.recursion is setting.recursion:
        return setting
    if (condition := unproved(setting, [*found.side_conditions, *assumed(setting)])) is not None:
        return _needs(condition)
    if setting.recursion.simulate_at:
        # The states that occur under simulate_at are now those of the chain at that value.
        return admit(found.recursion, setting.ledger, setting.moments)
    return replace(setting, recursion=found.recursion, memory={})


def rewriting(setting: Setting) -> Prose:
    """A sentence on the change of draws, if there is one."""
    found = absorbed(setting.recursion)
    if found is None or found.recursion is setting.recursion:
        return say("")
    if not found.draws:
        return say("The draws that nothing uses are left out. ")
    draws = joined(say("{z} from {law}", z=z, law=found.recursion.noise[z]) for z in found.draws)
    steps = joined(sp.Eq(primed(x), value, evaluate=False) for x, value in found.recursion.next.items())
    return say("The chain keeps its law if a step draws {draws} and sets {steps}. ", draws=draws, steps=steps)


def _smooth(setting: Setting, expression: sp.Expr) -> bool:
    """Whether the expression is differentiable in what the parameters move, at every step."""
    moving = movers(setting.recursion)
    if any(symbols_in(node) & moving for node in (*switches(expression), *expression.atoms(Root))):
        return False
    roots = sorted((power for power in expression.atoms(sp.Pow) if not power.exp.is_Integer), key=sp.default_sort_key)
    return all(setting.ledger.positive(power.base, setting.step) for power in roots if symbols_in(power) & moving)


def _is_gamma(law: Density) -> bool:
    """Whether the density is c*z**p*exp(-b*z) on (0, oo)."""
    elasticity = spread(law.z * derivative(law.log_density(law.z), law.z))
    return bool(law.low == 0 and law.high == sp.oo and not switches(law.expression) and affine(elasticity, law.z))


def _regular(setting: Setting, law: Distribution) -> bool:
    """Whether the law is differentiable in total variation, with its score times its density for derivative.

    That holds for a mixture of built-in families with fixed supports and differentiable arguments (Lemma 1).
    """
    moving = movers(setting.recursion)
    earlier = [setting.recursion.noise[z] for z in setting.recursion.noise if z in law.free_symbols]
    if law.free_symbols & moving and any(other.atoms() is None for other in earlier):
        return False
    for weight, part in law.parts():
        if not _smooth(setting, weight):
            return False
        if part.free_symbols.isdisjoint(moving):
            continue
        support, atoms = part.support(), part.atoms()
        places = [support.low, support.high] if atoms is None else [value for value, _ in atoms]
        if type(part) not in BUILT_IN or any(symbols_in(place) & moving for place in places):
            return False
        if isinstance(part, Density):
            if not _is_gamma(part) or not _smooth(setting, part.log_density(part.z)):
                return False
        elif not all(_smooth(setting, argument) for argument in expressions_in(part)):
            return False
    return True


@remembered
def same_as_noise_score(setting: Setting) -> Finding:
    """Whether `lr-transition` is, path by path, `lr` for the rewritten model."""
    model = rewritten(setting)
    if isinstance(model, Finding):
        return model
    recursion = model.recursion
    moving = behind(recursion, recursion.next.values())
    if unseen := [z for z in scored_draws(recursion) if z not in moving]:
        return unknown(say("The draw {z} has a score, and does not move the state.", z=unseen[0]))
    if not needs_law(recursion):
        reason = "{rewriting}No draw of a step has a score."
        return holds(say(reason, rewriting=rewriting(setting)), score=sp.S.Zero)
    law = transition(recursion)
    if law is None or not law.reveals_noise:
        return unknown(say("The two states of a step were not shown to determine its draws."))
    if (condition := unproved(model, [*law.side_conditions, *assumed(model)])) is not None:
        return _needs(condition)
    reason = "{rewriting}The two states of a step determine {draws}, so the two scores are equal."
    return holds(say(reason, rewriting=rewriting(setting), draws=joined(moving)), draws=list(moving))


@remembered
def score_is_conditional_mean(setting: Setting) -> Finding:
    """Whether the transition score of the rewritten model is E[score of the noise | both states] (Lemma 2)."""
    if (same := same_as_noise_score(setting)).holds:
        return same
    model = rewritten(setting)
    if isinstance(model, Finding):
        return model
    recursion = model.recursion
    if not needs_law(recursion):
        reason = "{rewriting}No draw that moves the state has a score."
        return holds(say(reason, rewriting=rewriting(setting)), score=sp.S.Zero)
    law = transition(recursion)
    if law is None:
        return unknown(say("The transition law has no formula here: {why}.", why=obstacle(recursion)))
    if (condition := unproved(model, [*law.side_conditions, *assumed(model)])) is not None:
        return _needs(condition)
    for z, draw in behind(recursion, recursion.next.values()).items():
        if not model.interior or not _regular(model, draw):
            reason = (
                "The states hide {z}, so it needs a built-in law with a fixed support and smooth arguments, not {law}."
            )
            return unknown(say(reason, z=z, law=draw))
    short = sp.count_ops(law.density) <= _LONGEST_SHOWN
    shown = say("is {density}", density=law.density) if short else say("has a closed form")
    reason = (
        "{rewriting}The transition density (at an atom, its mass) {shown}. The supports of the draws are "
        "fixed and their arguments are smooth, so its score is the mean of theirs given the two states."
    )
    return holds(say(reason, rewriting=rewriting(setting), shown=shown), density=law.density)


@remembered
def objective_of_states(setting: Setting) -> Finding:
    """Whether conditioning on the states leaves the objective and the stopping rule as they are."""
    if same_as_noise_score(setting).holds:
        return holds(say("The states determine every draw that has a score, so any objective will do."), hidden=[])
    model = rewritten(setting)
    if isinstance(model, Finding):
        return model
    recursion, form = model.recursion, state_form(model.recursion)
    if form is None:
        parts = [part for part in (recursion.running, recursion.per, recursion.until) if part is not None]
        blamed = joined(part for part in parts if not symbols_in(part).isdisjoint(recursion.noise))
        if not recursion.states:
            return unknown(say("With no state the transition score is 0, and blind to {parts}; use lr.", parts=blamed))
        return unknown(say("No way was found to write {parts} in the states alone; lr has no such need.", parts=blamed))
    if (condition := unproved(model, [*form.side_conditions, *assumed(model)])) is not None:
        return _needs(condition)
    parts = [part for part in (form.running, form.per, form.terminal, form.until) if part is not None]
    listed = joined(part for part in parts if symbols_in(part)) if any(map(symbols_in, parts)) else say("constants")
    reason = say(
        "The objective and the stopping rule use only {parts}, and so no hidden draw that has a score.", parts=listed
    )
    return holds(reason, parts=parts)
