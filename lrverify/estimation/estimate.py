"""`lrverify.estimate`."""

from typing import Any

from lrverify.conditions.table import METHODS
from lrverify.errors import LrverifyError
from lrverify.estimation.choice import choose
from lrverify.estimation.methods import having_variant, refusal, runnable
from lrverify.estimation.options import Options, checked
from lrverify.estimation.results import Estimate
from lrverify.estimation.simulate import simulate
from lrverify.model.model import Model
from lrverify.model.names import likely_fix
from lrverify.verdicts.check import check
from lrverify.verdicts.result import CheckResult

AUTO = "auto"


def estimate(
    model: Model | CheckResult,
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
) -> Estimate:
    """Proves the method valid, then estimates the objective and its gradient at the parameters' values.

    Pass the result of `check` in place of the model to save a second proof. `samples` counts independent paths
    or cycles, by default about two seconds' worth, and `horizon` is the length of a steady-state path. With
    `rel_error` the run goes on until each derivative's 95% interval reaches no further than that fraction of
    it, or up to a cap of `samples`, by default about a minute's worth. A missing `seed` is drawn and reported.

    Raises `NotValidError` for a method that is not proved valid, unless `force` is set.
    """
    options = Options(samples, horizon, rel_error, seed, backend, workers, scheduler, force, progress)
    having_variant(methods_meant(method), variant, options.model_of(model).recursion)
    result = checked(model, None if method == AUTO else method, budget, progress)
    return estimate_checked(result, method, variant, options, budget)


def methods_meant(method: str) -> tuple[str, ...]:
    if method != AUTO and method not in METHODS:
        raise LrverifyError(f"there is no method {method!r}. {likely_fix(str(method), (AUTO, *METHODS))}")
    return METHODS if method == AUTO else (method,)


def estimate_checked(
    result: CheckResult, method: str, variant: str | None, options: Options, budget: float
) -> Estimate:
    task = options.task(result)
    if method == AUTO:
        methods = having_variant(list(result.methods), variant, task.recursion)
        shares, why = choose(result, task, methods, variant, options)
        return simulate(result, task, shares, options, why)
    if not options.force and result.methods[method].verdict != "valid":
        raise refusal(result, method, variant, _valid_instead(result, method, budget))
    candidate = runnable(result.methods[method], task, variant)[0]
    if not options.force and not candidate.verified:
        raise refusal(result, method, variant, ())
    return simulate(result, task, {candidate: task.parameters}, options)


def _valid_instead(result: CheckResult, method: str, budget: float) -> list[str]:
    """A rejection has looked for a valid method already; an `unknown` has not."""
    verdicts, unasked = list(result.methods.values()), [name for name in METHODS if name not in result.methods]
    if unasked and result.methods[method].verdict == "unknown" and all(v.verdict != "valid" for v in verdicts):
        verdicts += check(result.model, unasked, budget).methods.values()
    return [verdict.method for verdict in verdicts if verdict.verdict == "valid"]
