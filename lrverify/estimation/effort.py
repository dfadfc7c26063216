"""Runs one estimator for a number of samples, for a time, or until its intervals are tight."""

from math import ceil, inf

import numpy as np

from lrverify.errors import LrverifyError
from lrverify.estimation.backends.planning import plan
from lrverify.estimation.backends.run import Run
from lrverify.estimation.delta import Means
from lrverify.estimation.estimator import DEFAULT_SECONDS, Estimator
from lrverify.estimation.options import MAIN_STREAM, SIZING_STREAM, Options
from lrverify.estimation.results import Statistic

_PILOT_SECONDS, _FEWEST_IN_A_PILOT = 0.05, 256
_OVERTIME = 3  # how many times longer a default run may take, to have enough samples for its intervals
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4.0
_LONGEST_UNASKED = 300.0  # seconds


def briefly(estimator: Estimator, seed: np.random.SeedSequence) -> Means:
    """A short run in this process, with nothing to compile."""
    samples = plan(estimator.program, seconds=_PILOT_SECONDS, backend="numpy").samples
    return estimator.sampled(max(samples, _FEWEST_IN_A_PILOT), seed, backend="numpy")


def brief_seconds(estimator: Estimator) -> float:
    """The least time that `briefly` is predicted to take."""
    return plan(estimator.program, _FEWEST_IN_A_PILOT, backend="numpy").seconds


def _require_patience(estimator: Estimator, samples: int, backend: str | None) -> None:
    """A run of hours is not begun unless the user has counted out its samples."""
    planned = plan(estimator.program, samples, backend=backend)
    if planned.seconds > _LONGEST_UNASKED:
        time = (
            f"{planned.seconds / 3600:,.0f} hours" if planned.seconds > 7200 else f"{planned.seconds / 60:.0f} minutes"
        )
        raise LrverifyError(
            f"{samples:,} {estimator.unit} of {planned.steps:,.0f} steps would take about {time} on one core. "
            "Take fewer steps or, to run it all the same, give --samples."
        )


def in_full(estimator: Estimator, options: Options, seconds: float, part: int) -> Means:
    """With `rel_error`, the samples or else the seconds are a cap. Runs of different `part` are independent."""
    program, seed = estimator.program, options.stream(MAIN_STREAM, part)
    how = {"workers": options.workers, "scheduler": options.scheduler, "progress": options.progress}
    affordable = options.samples or plan(program, seconds=seconds, backend=options.backend).samples
    samples = options.samples or max(affordable, min(estimator.enough, _OVERTIME * affordable))
    if options.samples is None and program.steps is not None:
        _require_patience(estimator, samples, options.backend)
    if (target := options.rel_error) is None:
        return estimator.sampled(samples, seed, backend=options.backend, **how)
    patience = plan(program, seconds=DEFAULT_SECONDS, backend=options.backend).samples

    def wanted(means: Means) -> float:
        """The samples that would do, on a hopeful view of each derivative's size."""
        needs = [0.0]
        for found in map(means.statistic, estimator.gradient.values()):
            if found.stderr == 0:
                needs.append(patience)  # every sample gave 0, but a rare event may be yet to come
            elif looseness(found) > target:
                hoped = (found.interval[1] - found.estimate) / (abs(found.estimate) + found.stderr)
                needs.append(means.count * max(_LEAST_GROWTH, (hoped / target) ** 2))
        return max(needs)

    def more(so_far: Run) -> int:
        goal = min(wanted(Means(estimator.means, so_far)), _MOST_GROWTH * so_far.count, samples)
        return max(0, ceil(goal) - so_far.count)

    pilot = briefly(estimator, options.stream(SIZING_STREAM, part))
    expected = min(ceil(wanted(pilot)), samples)
    first = min(max(expected // 2, pilot.count, estimator.enough), samples)
    backend = plan(program, max(first, expected), backend=options.backend).backend
    return estimator.sampled(first, seed, backend=backend, more=more, **how)


def looseness(found: Statistic) -> float:
    """Half the interval's width over the size of the estimate."""
    reach = found.interval[1] - found.estimate
    return 0.0 if reach == 0 else reach / abs(found.estimate) if found.estimate else inf
