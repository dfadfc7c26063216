"""Steady-state likelihood-ratio estimators on long paths: (10), (3), (11) and (5) of Glynn and Olvera-Cravioto.

The centered ones subtract the estimate of the objective, from the other paths, times the mean of the scores.
"""

from dataclasses import replace
from functools import lru_cache
from math import sqrt
from typing import Any

import numpy as np
import sympy as sp

from lrverify.estimation.averages import HORIZON, WARM, WARMUP, TimeAverage, less_offset, period_of
from lrverify.estimation.delta import Means
from lrverify.estimation.estimator import Estimator, Task, labelled
from lrverify.estimation.lr.scores import Source, reweighted, scored
from lrverify.estimation.relaxation import relaxation
from lrverify.symbolic.functions import symbol

PATH_VARIANTS = ("integral-centered", "centered", "integral", "naive")
_BIAS_WANTED, _BIAS_TOLERATED = 0.1, 0.4  # in standard errors
_FEWEST_PATHS, _TIMES_IN_A_PATH = 400, 30
_COST, _TIME = symbol("#path cost"), symbol("#path time")


@lru_cache(maxsize=32)
def _unweighted(source: Source) -> Source:
    """The weight of a long path would degenerate, and the start has no bearing on the steady state."""
    fixed = dict(source.recursion.value)
    return source.started(simulate_at={}, start={x: v.xreplace(fixed) for x, v in source.recursion.start.items()})


def on_long_paths(source: Source, task: Task, variant: str) -> Estimator:
    """With a horizon of the user's, the gradient is the paper's, from the first step. Else it follows the warm-up."""
    whole = scored(_unweighted(source), task.parameters)
    recursion = whole.chain.recursion
    explicit = tuple(s for part in ("running", "per") for s in whole.slopes(part).values() if not s.is_number)
    average = TimeAverage(whole.chain, task, relaxation(whole.chain, explicit, period_of(task)))
    gate, counted = (WARM, HORIZON - WARMUP) if task.horizon is None else (sp.S.One, HORIZON)
    gated = replace(
        whole,
        scores={p: gate * score for p, score in whole.scores.items()},
        start_scores=dict.fromkeys(task.parameters, sp.S.Zero),
    )
    form = gated.triangular if variant.startswith("integral") else gated.plain
    slopes = {p: gate * less_offset(each.running, each.per) for p, each in whole.explicit.items()}
    cost = form("path cost", gate * less_offset(recursion.running, recursion.per), slopes)
    time = form("path time", gate * recursion.per, {p: gate * each.per for p, each in whole.explicit.items()})

    du, dl, scores = (labelled(name, task.parameters) for name in ("u", "l", "path score"))
    sums = {_COST: cost.value, _TIME: time.value}
    for p in task.parameters:
        sums |= {du[p]: cost.gradient[p], dl[p]: time.gradient[p], scores[p]: gated.sums[p]}
    # With a random `per`, the centering term is part of the quotient rule and cannot be left out.
    centered = variant.endswith("centered") or not recursion.per.is_number
    baseline = average.excess / average.time if centered else -average.offset
    gradient = {p: (du[p] - baseline * dl[p]) / average.time for p in task.parameters}
    registers = {**gated.registers(), **cost.registers, **time.registers}
    outputs = {name: total / counted for name, total in sums.items()}
    estimator = average.estimator(registers, outputs, gradient, every_covariance=True)

    rule = _HorizonRule(average, centered)
    horizon = task.horizon or average.pilot.warmup + rule.default(average.affordable_steps(estimator))
    sized = average.sized(estimator, horizon, average.warmup_within(horizon) if task.horizon else average.pilot.warmup)

    def details(means: Means) -> dict[str, Any]:
        found = dict(sized.details(means))
        steps = task.horizon or horizon - found["warmup"]
        sigma = _sigma(means, list(scores.values()), steps)
        limit = _limit(sigma, means[average.value], centered, variant.startswith("integral"))
        covariance = means.covariances(list(gradient.values()))
        return {**found, "covariance": covariance, "sigma": sigma.tolist(), "limiting_covariance": limit.tolist()}

    def doubts(means: Means) -> list[str]:
        found = [*sized.doubts(means), *rule.doubts(horizon, means.count)]
        if reweighted(task.recursion):
            found.append(f"{variant} does not use simulate_at, since the weight of a long path degenerates")
        return found

    return replace(sized, details=details, doubts=doubts, enough=_FEWEST_PATHS)


class _HorizonRule:
    """A path of n steps has a bias near (autocorrelation time)/n times the standard deviation of a centered path."""

    def __init__(self, average: TimeAverage, centered: bool):
        self._task, self._pilot = average.task, average.pilot
        uncentered = not centered and self._pilot.variance > 0
        self._growth = self._pilot.value**2 / (2 * self._pilot.variance) if uncentered else 0.0

    def _bias(self, steps: float, paths: float) -> float:
        """In standard errors."""
        return self._pilot.time / steps * sqrt(paths / (1 + self._growth * steps))

    def _shortest(self, paths: int | None, all_steps: float = 0.0) -> int:
        steps = max(1.0, _TIMES_IN_A_PATH * self._pilot.time)
        while self._bias(steps, paths or max(all_steps / steps, _FEWEST_PATHS)) > _BIAS_WANTED:
            steps *= 1.1
        return int(float(f"{steps:.2g}"))

    def default(self, affordable_steps: float) -> int:
        return self._shortest(self._task.samples, affordable_steps)

    def doubts(self, horizon: int, paths: int) -> list[str]:
        if self._bias(horizon, paths) <= _BIAS_TOLERATED:
            return []
        return [
            f"paths of {horizon:,} steps have a bias that may not be small beside the standard error of "
            f"{paths:,} paths; give a horizon of {self._shortest(paths):,}, or fewer samples"
        ]


def _sigma(means: Means, scores: list[sp.Symbol], steps: int) -> np.ndarray:
    """The covariance of the Brownian limit in their Theorem 2: of the centered cost first, then of the scores."""
    return steps * np.array(means.covariances([_COST / _TIME, *scores]))


def _limit(sigma: np.ndarray, value: float, centered: bool, integral: bool) -> np.ndarray:
    """Their (14) and (13); without centering, Propositions 3 and 1, for the estimator over the root of the horizon."""
    cost, mixed, scores = sigma[0, 0], sigma[0, 1:], sigma[1:, 1:]
    if centered:
        return cost * scores / 2 if integral else cost * scores + np.outer(mixed, mixed)
    return value**2 * scores / (3 if integral else 1)
