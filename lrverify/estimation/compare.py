"""`lrverify.compare`."""

from dataclasses import replace
from typing import Any

from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.methods import Candidate, method_named, none_valid
from lrverify.estimation.options import Options, checked
from lrverify.estimation.results import Comparison, ComparisonRow
from lrverify.estimation.simulate import simulate
from lrverify.model.model import Model
from lrverify.verdicts.result import CheckResult

_SECONDS_EACH = 0.5


def compare(
    model: Model | CheckResult,
    samples: int | None = None,
    horizon: int | None = None,
    seed: int | None = None,
    backend: str | None = None,
    workers: int = 1,
    scheduler: Any = None,
    force: bool = False,
    budget: float = 60.0,
    progress: bool = False,
) -> Comparison:
    """Runs every valid variant of every method, for about half a second each unless `samples` is given.

    With `force` it runs the others too, so that their bias shows. `horizon` applies to the variants that take
    one. The other arguments are those of `estimate`.
    """
    options = Options(samples, horizon, None, seed, backend, workers, scheduler, force, progress, _SECONDS_EACH)
    recursion = options.model_of(model).recursion
    result = checked(model, None, budget, progress)
    if not force and all(verdict.verdict != "valid" for verdict in result.methods.values()):
        raise none_valid(result)
    rows: list[ComparisonRow] = []
    try:
        for name, verdict in result.methods.items():
            if not force and verdict.verdict != "valid":
                rows.append(ComparisonRow(name, None, verdict.verdict, verdict.variance, None, verdict.reason))
                continue
            for variant in method_named(name).variants(recursion):
                rows.append(row := _row(result, Candidate.of(verdict, variant), options))
                if row.estimate and row.estimate.partial:
                    raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not any(row.estimate for row in rows):
            raise
        return Comparison(result.model, tuple(rows), options.seed, partial=True)
    return Comparison(result.model, tuple(rows), options.seed)


def _row(result: CheckResult, candidate: Candidate, options: Options) -> ComparisonRow:
    row = ComparisonRow(candidate.method, candidate.variant, candidate.verdict, candidate.variance, None)
    if not options.force and not candidate.verified:
        return replace(row, reason="The theorem that proves this method valid does not cover this variant.")
    task = options.task(result)
    if candidate.obstacle(task) is not None:
        task = replace(task, horizon=None)
    if (obstacle := candidate.obstacle(task)) is not None:
        return replace(row, reason=f"It cannot be run: {obstacle}.")
    try:
        return replace(row, estimate=simulate(result, task, {candidate: task.parameters}, options))
    except SimulationError as failure:
        return replace(row, reason=f"It failed: {failure}")
