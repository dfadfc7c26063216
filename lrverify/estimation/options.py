"""The options of a simulation. Bad ones are refused by name, before any proof is attempted."""

import secrets
from dataclasses import dataclass, field
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any

import numpy as np

from lrverify.errors import LrverifyError
from lrverify.estimation.backends.chunks import BACKENDS
from lrverify.estimation.estimator import DEFAULT_SECONDS, Task
from lrverify.estimation.regeneration import proved_regeneration
from lrverify.model.model import Model
from lrverify.verdicts.check import check
from lrverify.verdicts.options import methods_named, require_model, seconds_in
from lrverify.verdicts.result import CheckResult
from lrverify.waiting import waiting

CAP_SECONDS = 60.0  # where `rel_error` gives up, unless `samples` says otherwise
MAIN_STREAM, CHOICE_STREAM, SIZING_STREAM = range(3)
_WHOLE_NUMBERS = {"samples": (2, 10**15), "horizon": (1, 10**12), "seed": (0, 2**128), "workers": (1, 10**4)}


@dataclass(frozen=True)
class Options:
    """A `seed` of None is drawn here, so that the result can report it."""

    samples: int | None = None
    horizon: int | None = None
    rel_error: float | None = None
    seed: Any = None
    backend: str | None = None
    workers: int = 1
    scheduler: Any = field(default=None, compare=False)
    force: bool = False
    progress: bool = False
    seconds: float = DEFAULT_SECONDS

    def __post_init__(self) -> None:
        if self.seed is None:
            object.__setattr__(self, "seed", secrets.randbits(32))
        for name, (least, most) in _WHOLE_NUMBERS.items():
            if (given := getattr(self, name)) is not None or name == "workers":
                object.__setattr__(self, name, _whole(name, given, least, most))
        if self.rel_error is not None and not (_is_number(self.rel_error) and 0 < self.rel_error < 1):
            raise LrverifyError(f"rel_error must lie between 0 and 1, as 0.01 does for 1%; not {self.rel_error!r}")
        if self.backend is not None and self.backend not in tuple(BACKENDS):
            raise LrverifyError(f"there is no backend {self.backend!r}; choose numpy or numba")
        if self.backend == "numba" and find_spec("numba") is None:
            raise LrverifyError("the numba backend needs numba: install lrverify[numba], or use the numpy backend")

    def stream(self, *key: int) -> np.random.SeedSequence:
        """Streams with different keys are independent."""
        return np.random.SeedSequence(self.seed, spawn_key=key)

    def task(self, result: CheckResult) -> Task:
        recursion = result.model.recursion
        regeneration = proved_regeneration(result) if recursion.horizon == "steady" else None
        seconds = self.seconds if self.rel_error is None else CAP_SECONDS
        return Task(recursion, recursion.parameters, regeneration, self.horizon, self.samples, seconds, self.backend)

    def model_of(self, subject: Model | CheckResult) -> Model:
        """The model, if these options suit it."""
        model = subject.model if isinstance(subject, CheckResult) else subject
        require_model(model)
        if self.horizon is not None and model.recursion.horizon != "steady":
            raise LrverifyError(
                "a horizon is the length of a path in steady state, and this model's objective sets its own; "
                "leave the option out, or change `steps` or `until`"
            )
        return model


def checked(subject: Model | CheckResult, method: str | None, budget: float, progress: bool = False) -> CheckResult:
    """Verdicts on the method. For None, on all four, or on those that a given result has."""
    if isinstance(subject, CheckResult) and (method is None or set(methods_named(method)) <= set(subject.methods)):
        return subject
    with waiting("proving", seconds_in(budget), progress):
        return check(subject.model if isinstance(subject, CheckResult) else subject, method, budget)


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _whole(name: str, given: Any, least: int, most: int) -> int:
    if not (_is_number(given) and least <= given <= most and (isinstance(given, Integral) or given == int(given))):
        raise LrverifyError(f"{name} must be a whole number from {least} to {most:.3g}, not {given!r}")
    return int(given)
