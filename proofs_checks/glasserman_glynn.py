"""Glasserman and Glynn, Gradient estimation for regenerative processes (1992)."""

from collections.abc import Iterator
from operator import eq
from typing import Any

import numpy as np
import sympy as sp

import lrverify as lv
from proofs_checks.figures import Figure, below, close, covered, equal, identical, other_than
from proofs_checks.tools import at_theta, piece, put, sample_variance, verdict_of


def superposition(objective: Any) -> Any:
    """Example 3.1 at theta = 2. R1 and R2 are the times to the next point of each process, and W is the spacing."""
    return lv.Model(
        parameters={"theta": 2},
        noise={"E1": "Exponential(mean=1)", "E2": "Exponential(mean=theta)"},
        let={"W": "Min(R1, R2)"},
        state={
            "R1": lv.State(start="Exponential(mean=1)", next="Piecewise((E1, R1 < R2), (R1 - R2, True))"),
            "R2": lv.State(start="Exponential(mean=theta)", next="Piecewise((R2 - R1, R1 < R2), (E2, True))"),
        },
        objective=objective,
    )


def example_3_1(quick: bool) -> Iterator[Figure]:
    """Example 3.1, at theta = 2: the spacings of merged Poisson processes regenerate, but not their derivative."""
    steady, theta = superposition(lv.Steady("W")), 2
    published, ours = _derivatives_along_a_path(steady, theta, 40)
    yield equal("steps at which W' is the paper's, over theta (corrected)", 40, sum(map(eq, published, ours)))

    # The mean of W' over n steps is tau_n/(n theta) if the n-th point is of the second process, and else 0.
    second = 1 / (1 + theta)
    for n in (10, 100) if quick else (10, 100, 1000, 10_000):
        model = superposition(lv.Steps(n, running=f"W/{n}"))
        found = lv.estimate(model, "ipa", samples=20_000, seed=n, backend="numpy", force=True, budget=0.01)
        yield covered(f"n = {n}: mean of W, theta/(1 + theta)", theta / (1 + theta), found.value)
        variance = (second * (1 + 1 / n) - second**2) / (1 + theta) ** 2
        ours = sample_variance(found, found.gradient["theta"])
        yield close(f"n = {n}: variance of the mean of W'", variance, ours, 0.05)

    checked = lv.check(steady, "ipa")
    yield other_than("condition (9)", "holds", checked.conditions["GG.IPA.9"].status)
    yield other_than("ipa", "valid", checked.methods["ipa"].verdict)


def _derivatives_along_a_path(model: Any, theta: int, steps: int) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """W' by the paper's formula for tau', and by the derived recursion, in exact arithmetic."""
    slopes, generator = lv.derive(model).pathwise["theta"], np.random.default_rng(1)
    first, second = ([sp.Rational(draw) for draw in generator.exponential(mean, steps + 1)] for mean in (1, theta))
    now = {"theta": theta, "R1": first[0], "R2": second[0], "dR1/dtheta": 0, "dR2/dtheta": second[0] / theta}
    time, moved, ours = sp.S.Zero, [sp.S.Zero], []
    for E1, E2 in zip(first[1:], second[1:]):
        time += min(now["R1"], now["R2"])
        moved.append(time / theta if now["R2"] < now["R1"] else sp.S.Zero)
        now |= {"E1": E1, "E2": E2}
        now |= {name.name: put(slope, now) for name, slope in slopes.noise.items()}
        ours.append(put(slopes.objective["steady"], now))
        updates = {**{name: state.next for name, state in model.state.items()}, **slopes.next}
        now |= {name.name: put(update, now) for name, update in updates.items()}
    return list(np.diff(moved)), ours


def example_3_2(quick: bool) -> Iterator[Figure]:
    """Example 3.2: the derivative of the waiting time in the server's speed returns to 0 with the waiting time."""
    model, (dW, S) = lv.load("server_speed"), sp.symbols("W' S")
    (update,) = lv.derive(model).pathwise["theta"].next.values()
    for label, arrival, published in (("W + theta S > A", 1, dW + S), ("otherwise", 3, 0)):
        taken = piece(update, {"W": 1, "S": 2, "theta": sp.S.Half, "A": arrival})
        yield identical(f"next W', {label}", published, put(taken, {"dW/dtheta": dW, "S": S}))

    checked = lv.check(model, "ipa")
    for name in ("A1", "A2", "A3", "A4", "9", "10"):
        yield equal(f"GG.IPA.{name}", "holds", checked.conditions[f"GG.IPA.{name}"].status)
    yield equal("ipa", "valid, GG.Theorem3.5", verdict_of(checked, "ipa"))
    finite = lv.check(model.replace(objective=lv.Steps(10, terminal="W")), "ipa")
    yield equal("ipa on the tenth waiting time", "valid, GG.Lemma3.1", verdict_of(finite, "ipa"))
    # Pollaczek and Khinchine's w = theta^2 E[S^2]/(2 (1 - theta)), with E[S^2] = 4/3, at theta = 0.6.
    found = lv.estimate(checked, "ipa", samples=500 if quick else 20_000, seed=1, backend="numpy")
    yield covered("w'(0.6)", 2 / 3 * (1 / (1 - 0.6) ** 2 - 1), found.gradient["theta"])


def theorem_3_5(quick: bool) -> Iterator[Figure]:
    """Theorem 3.5, corrected: in the M/M/1 queue at 0.8, E|W'| is 24, and the proof's bound E[tau] E[K] is 5."""
    checked = lv.check(at_theta("mm1", 0.8), ["ipa", "lr"])
    found = lv.estimate(checked, "ipa", samples=200 if quick else 10_000, seed=1, backend="numpy")
    yield covered("E|W'|", 24, found.gradient["theta"])
    # The modulus of a service time theta S is the standard exponential S, whose mean is 1.
    cycles = lv.estimate(checked, "lr", "plain", 200_000, seed=1, backend="numpy")
    yield close("E[tau] E[K]", 5, cycles.details["l"]["mean"], 0.03)


def section_2_2(quick: bool) -> Iterator[Figure]:
    """2.2, corrected: the score of the transitions gives less variance than that of the noise, on the same cycles."""
    samples = 500_000 if quick else 10_000_000
    for load in (0.1,) if quick else (0.1, 0.5, 0.8):
        checked = lv.check(at_theta("mm1", load), ["lr", "lr-transition"])
        statuses = [checked.conditions[f"GG.LR.A{number}"].status for number in range(1, 7)]
        yield equal(f"theta = {load}: those of A1 to A6 that hold", 6, statuses.count("holds"))
        noise, states = (
            lv.estimate(checked, method, "plain", samples, seed=1, backend="numpy").details
            for method in ("lr", "lr-transition")
        )
        for label, key in (("Y L'", "du"), ("tau L'", "dl")):
            ratio = states[key]["theta"]["variance"] / noise[key]["theta"]["variance"]
            yield below(f"theta = {load}: ratio of the variances of {label}", 1, ratio)


CHECKS = (section_2_2, example_3_1, example_3_2, theorem_3_5)
