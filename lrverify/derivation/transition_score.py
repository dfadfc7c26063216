"""What the method `lr-transition` simulates, and the log-density that it differentiates."""

from dataclasses import replace

import sympy as sp

from lrverify.derivation.absorption import absorbed
from lrverify.derivation.state_form import movers, state_form
from lrverify.derivation.transition import Transition, behind, obstacle, primed, transition
from lrverify.distributions.registry import Categorical
from lrverify.errors import LrverifyError
from lrverify.model.recursion import Recursion


def scored_draws(recursion: Recursion) -> list[sp.Symbol]:
    """The draws that have a score."""
    moving = movers(recursion)
    return [z for z, law in recursion.noise.items() if law.free_symbols & moving]


def needs_law(recursion: Recursion) -> bool:
    """Whether a draw with a score moves the state. If none does, and `next` has no parameter, the score is 0."""
    return not behind(recursion, recursion.next.values()).keys().isdisjoint(scored_draws(recursion))


def _law(recursion: Recursion) -> Transition:
    if (law := transition(recursion)) is None:
        raise LrverifyError(f"lr-transition needs the transition law, but {obstacle(recursion)}; use another method")
    return law


def _carrying_the_state(recursion: Recursion) -> Recursion:
    """The model with each next state made a sure draw, so that holding the draws fixed holds the path fixed."""
    sure = {primed(x): Categorical([value], [1]) for x, value in recursion.next.items()}
    carried = replace(recursion, noise={**recursion.noise, **sure}, next={x: primed(x) for x in recursion.states})
    form = state_form(recursion)
    return carried if form is None else replace(carried, running=form.running, per=form.per)


def transition_estimator(recursion: Recursion) -> tuple[Recursion, sp.Expr]:
    """A model to simulate as for `lr`, and the log-density to use in place of that of its noise.

    The log-density is in that model's parameters, states and draws. It may lack a term free of the parameters.
    """
    found = absorbed(recursion)
    if found is None:
        model, log_density = _carrying_the_state(recursion), _law(recursion).log_density
    elif not needs_law(model := found.recursion):
        log_density = sp.S.Zero
    elif _law(model).reveals_noise:
        log_density = sp.Add(*(law.guarded_log_density(z) for z, law in behind(model, model.next.values()).items()))
    else:
        log_density = _law(model).realised_log_density
    if model.horizon == "steady" and any(x.free_symbols & set(model.parameters) for x in model.start.values()):
        model = replace(model, start={x: value.xreplace(dict(model.value)) for x, value in model.start.items()})
    return model, log_density
