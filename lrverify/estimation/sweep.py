"""`lrverify.sweep`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.errors import LrverifyError, ModelError, NotValidError
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.estimate import AUTO, estimate_checked, methods_meant
from lrverify.estimation.methods import having_variant
from lrverify.estimation.options import Options
from lrverify.estimation.regeneration import same_throughout
from lrverify.estimation.results import Sweep, SweepPoint
from lrverify.model.model import Model, declared_as
from lrverify.verdicts.check import check
from lrverify.verdicts.options import seconds_in
from lrverify.verdicts.result import CheckResult
from lrverify.waiting import waiting

_SHARE_FOR_ALL_POINTS = 0.25  # of the budget


def sweep(
    model: Model | CheckResult,
    parameter: str | sp.Symbol,
    values: Iterable[Any],
    method: str = AUTO,
    variant: str | None = None,
    samples: int | None = None,
    horizon: int | None = None,
    rel_error: float | None = None,
    seed: int | None = None,
    backend: str | None = None,
    workers: int = 1,
    scheduler: Any = None,
    force: bool = False,
    budget: float = 60.0,
    progress: bool = False,
) -> Sweep:
    """Calls `estimate` at each value of one parameter, with the same seed, so that neighbours share their noise.

    The values take the place of the parameter's range. A point that is not valid, or whose simulation fails, has
    a reason in place of an estimate; if every point has, the first one's error is raised.
    """
    options = Options(samples, horizon, rel_error, seed, backend, workers, scheduler, force, progress)
    model, methods = options.model_of(model), methods_meant(method)
    having_variant(methods, variant, model.recursion)
    name = declared_as(str(parameter), [each.name for each in model.parameters], "parameter")
    if isinstance(values, str) or not isinstance(values, Iterable) or not (values := list(values)):
        raise LrverifyError(f"give the values of {name} as a list with at least one number")
    models = [model.with_values({name: value}, {name: None}) for value in values]
    places = [each.parameters[name].value for each in models]
    with waiting("proving", wanted=progress):
        shared = _one_proof(models[0], name, places, methods, seconds_in(budget)) if len(models) > 2 else None

    points: list[SweepPoint] = []
    failures: list[LrverifyError] = []
    try:
        for place, each in zip(places, models):
            try:
                with waiting("proving", seconds_in(budget), progress):
                    result = check(each, methods, budget) if shared is None else replace(shared, model=each)
                found = estimate_checked(result, method, variant, options, budget)
            except (ModelError, NotValidError, SimulationError) as failure:
                failures.append(failure)
                points.append(SweepPoint(float(place), None, str(failure)))
                continue
            points.append(SweepPoint(float(place), found))
            if found.partial:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if len(failures) == len(points):
            raise
        return Sweep(model, name, tuple(points), options.seed, partial=True)
    if len(failures) == len(points):
        raise failures[0]
    return Sweep(model, name, tuple(points), options.seed)


def _one_proof(
    model: Model, name: str, places: list[sp.Rational], methods: tuple[str, ...], budget: float
) -> CheckResult | None:
    """A check over the span of the points, if it leaves nothing for checks at the points to improve on."""
    try:
        spanned = model.with_values(ranges={name: (min(places), max(places))})
        result = check(spanned, methods, _SHARE_FOR_ALL_POINTS * budget)
    except ModelError:
        return None
    proved = any(verdict.verdict == "valid" and verdict.variance == "finite" for verdict in result.methods.values())
    return result if proved and result.value_variance == "finite" and same_throughout(result) else None
