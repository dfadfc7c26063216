"""Steady-state averages along paths of a fixed length, whose first steps are a warm-up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import lcm

import sympy as sp

from lrverify.estimation.backends.planning import plan
from lrverify.estimation.chain import Chain, Registers, summing
from lrverify.estimation.delta import Means
from lrverify.estimation.estimator import Estimator, Task
from lrverify.estimation.periods import known_period
from lrverify.estimation.relaxation import Relaxation
from lrverify.symbolic.functions import Indicator, symbol

HORIZON, WARMUP = symbol("#horizon"), symbol("#warm-up")
_CLOCK, _MIDDLE, _OFFSET = symbol("#clock"), symbol("#middle"), symbol("#offset")
_EXCESS, _TIME, _EARLY, _DRIFT = symbol("#excess"), symbol("#time"), symbol("#early"), symbol("#drift")
WARM = Indicator(_CLOCK >= WARMUP)
_COMMON_PERIODS = (1, 12, 60, 420)  # a window that these divide favours no phase of a periodic chain
_SUSPICIOUS_ERRORS = 4.5


def less_offset(cost: sp.Expr, per: sp.Expr) -> sp.Expr:
    """Sums are taken about a rough value of the objective, so that a large value costs no digits."""
    return cost - _OFFSET * per


def period_of(task: Task) -> int:
    return known_period(task.recursion, task.regeneration)


@dataclass(frozen=True, eq=False)
class TimeAverage:
    """The estimate of the objective. `excess` and `time` name the means of its numerator and its denominator."""

    chain: Chain
    task: Task
    pilot: Relaxation
    excess, time = _EXCESS, _TIME

    @property
    def offset(self) -> sp.Rational:
        return sp.Rational(f"{self.pilot.value:.12g}")

    @property
    def value(self) -> sp.Expr:
        return self.offset + _EXCESS / _TIME

    def estimator(
        self,
        registers: Registers,
        outputs: Mapping[sp.Symbol, sp.Expr],
        gradient: Mapping[sp.Symbol, sp.Expr],
        every_covariance: bool = False,
    ) -> Estimator:
        """The value joined to these sums for the gradient. It must be `sized` before it is run."""
        running, per = self.chain.recursion.running, self.chain.recursion.per
        term, counted = WARM * less_offset(running, per), HORIZON - WARMUP
        terms = {_CLOCK: sp.S.One, _EXCESS: term, _TIME: WARM * per, _EARLY: Indicator(_CLOCK < _MIDDLE) * term}
        own = {
            _EXCESS: _EXCESS / counted,
            _TIME: per if per.is_number else _TIME / counted,
            _DRIFT: (2 * _EARLY - _EXCESS) / counted,
        }
        program = self.chain.extended({**summing(terms), **registers}).program
        return Estimator.of(program, {**own, **outputs}, self.value, gradient, every_covariance, enough=100)

    def sized(self, estimator: Estimator, horizon: int, warmup: int) -> Estimator:
        """On paths of `horizon` steps. The warm-up grows until the rest is two halves of whole periods."""
        common = max(period for period in _COMMON_PERIODS if period == 1 or 16 * period <= horizon - warmup)
        periods = 2 * lcm(common, period_of(self.task))
        halved = horizon - warmup >= periods
        warmup += (horizon - warmup) % periods if halved else 0
        sizes = {HORIZON: horizon, WARMUP: warmup, _MIDDLE: (horizon + warmup) / 2, _OFFSET: float(self.offset)}
        program = replace(estimator.program, steps=horizon, constants={**estimator.program.constants, **sizes})
        return replace(
            estimator,
            program=program,
            horizon=horizon,
            details=lambda means: {"warmup": warmup},
            doubts=lambda means: self._doubts(means, warmup, halved),
        )

    def warmup_within(self, horizon: int) -> int:
        return min(self.pilot.warmup, horizon // 2)

    def affordable_steps(self, estimator: Estimator) -> float:
        """How many steps, of all paths together, take about the task's seconds."""
        paths, horizon = 10**5, 1000
        trial = self.sized(estimator, horizon, 0).program
        return paths * horizon * self.task.seconds / plan(trial, paths, backend=self.task.backend or "numpy").seconds

    def _doubts(self, means: Means, warmup: int, halved: bool) -> list[str]:
        drift = means.statistic(_DRIFT)
        rounding = 1e-9 * abs(means[self.value * _TIME])
        if halved and abs(drift.estimate) > _SUSPICIOUS_ERRORS * drift.stderr + rounding:
            cause = "the objective still drifts after the warm-up"
        elif not self.pilot.settled and (self.task.horizon is None or warmup < self.pilot.warmup):
            cause = "the chain had not settled by the end of a pilot run"
        elif warmup < self.pilot.warmup / 2:
            cause = f"the warm-up is {warmup:,} steps, where a pilot run suggests {self.pilot.warmup:,}"
        else:
            return []
        return [f"{cause}, so the start may bias the estimates; give a longer horizon"]
