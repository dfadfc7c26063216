"""The steady state: its existence, and our theorems on `lr` there. The proofs are in docs/proofs/steady-state.md."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.conditions.table import METHODS, Assumption, Theorem
from lrverify.prove.drift.likelihood import cycle_model, cycles_end, held_path, joint_moments, reweighted
from lrverify.prove.drift.returns import geometric
from lrverify.prove.drift.stability import small_sets
from lrverify.prove.drift.target import long_run_average, positive_time
from lrverify.prove.drift.variance import gradient_variance, unweighted_value_variance
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import say

LIKELIHOOD_RATIO = ("lr", "lr-transition")
HYPOTHESES = ("Steady.held", "Noise.support", "Noise.differentiable", "GL.A4", "Steady.per", "Steady.moments")
_REGENERATIVE = ("plain", "triangular")


def condition(
    id: str,
    statement: str,
    test: Callable[[Setting], Finding],
    listed: bool = False,
    methods: tuple[str, ...] = LIKELIHOOD_RATIO,
) -> Assumption:
    return Assumption(id, say(statement), test, ("steady",), methods, listed)


def _not_reweighted(setting: Setting) -> Finding:
    if reweighted(setting):
        return unknown(say("The noise is drawn under simulate_at, and reweighted."))
    return holds(say("The model does not reweight."), simulate_at={})


def _weighted(setting: Setting) -> Finding:
    """The four means behind a regenerative estimate are the values and gradients of two stopped models."""
    parts, gradient = {}, "Stopped.LR.variance" if setting.recursion.states else "LR.variance"
    for key, term in (("steady", setting.recursion.running), ("per", setting.recursion.per)):
        cycle = cycle_model(setting, term) if reweighted(setting) else None
        if cycle is None:
            return unknown(say("This is proved for a reweighted chain with an atom only."))
        for name in (gradient, "Value.variance"):
            parts[f"{name} of {key}"] = found = finding(cycle, name)
            if not found.holds:
                return unknown(say("For the sum of {term} over a cycle: {why}", term=term, why=found.because))
    first = parts[f"{gradient} of steady"].because
    because = say("{first} The same holds for the value, and for the divisor.", first=first)
    return holds(because, **all_of(parts).witness)


def value_variance(setting: Setting) -> Finding:
    return finding(setting, "Steady.weighted") if reweighted(setting) else unweighted_value_variance(setting)


ASSUMPTIONS = (
    condition(
        "Chain.regeneration",
        "A small set is reached from the bounded set towards which the chain drifts.",
        small_sets,
        listed=True,
        methods=METHODS,
    ),
    condition("Chain.geometric", "The chain has a geometric drift towards a petite set.", geometric, methods=METHODS),
    condition("Steady.mean", "The long-run average is a finite constant.", long_run_average, methods=METHODS),
    condition("Steady.per", "The divisor has a positive stationary mean.", positive_time, methods=METHODS),
    condition(
        "Steady.held", "The recursion is free of the parameters, and the objective is smooth in them.", held_path
    ),
    condition(
        "Steady.moments",
        "A drift of order K dominates moments of order p of the objective and q of the score, with 1/p + 1/q + 2/K < "
        "1.",
        partial(joint_moments, bound=sp.S.One),
    ),
    condition(
        "Steady.moments(2)",
        "A drift of order K dominates moments of order p of the objective and q of the score, with 1/p + 1/q + 2/K < "
        "1/2.",
        partial(joint_moments, bound=sp.S.Half),
    ),
    condition("Steady.simulated", "The chain is Harris recurrent as it is simulated.", cycles_end),
    condition(
        "Steady.weighted", "The reweighted sums over a cycle, and their gradients, have second moments.", _weighted
    ),
    condition("Steady.unweighted", "The chain is simulated at the parameter asked about.", _not_reweighted),
    condition(
        "Steady.cycle_variance", "The regenerative gradient estimators have a finite variance.", gradient_variance
    ),
)

THEOREMS = (
    Theorem(
        "Steady.lr",
        ("lrverify", "Steady-state Theorem 1"),
        say(
            "Let the chain be positive Harris recurrent, and let the parameters act through differentiable densities "
            "with fixed supports and through a smooth objective. If a drift dominates enough moments of the objective "
            "and of the score, the long-run ratio is differentiable and the likelihood-ratio estimators are "
            "consistent."
        ),
        "valid",
        ("lr",),
        ("steady",),
        (*HYPOTHESES, "Steady.simulated"),
    ),
    Theorem(
        "Steady.none",
        ("lrverify", "Steady-state Theorem 5"),
        say("Where the long-run average is no finite constant, there is no derivative to estimate."),
        "rejected",
        METHODS,
        ("steady",),
        failing=("Steady.mean",),
    ),
    Theorem(
        "Steady.lr.finite",
        ("lrverify", "Steady-state Theorem 2"),
        say(
            "With twice the moments of Steady-state Theorem 1, the regenerative estimators have a finite variance per "
            "cycle, the centered ones a variance that is bounded in the horizon, and the others one that is at most "
            "linear in it."
        ),
        "finite",
        ("lr",),
        ("steady",),
        ("Steady.unweighted", *HYPOTHESES[:-1], "Steady.moments(2)"),
    ),
    Theorem(
        "Steady.lr.reweighted",
        ("lrverify", "Steady-state Theorem 3"),
        say("If the reweighted sums over a cycle have second moments too, Theorem 2 holds with simulate_at."),
        "finite",
        ("lr",),
        ("steady",),
        (*HYPOTHESES[:-1], "Steady.moments(2)", "Steady.weighted"),
    ),
    Theorem(
        "Steady.lr.infinite",
        ("lrverify", "Steady-state Theorem 4"),
        say(
            "If the objective summed over a cycle has no second moment, and the score is no function of the states, "
            "the regenerative estimators have an infinite variance."
        ),
        "infinite",
        ("lr",),
        ("steady",),
        ("Steady.held",),
        ("Steady.cycle_variance",),
        _REGENERATIVE,
    ),
)
