"""How long a run will take, and so how to size it and which backend to use.

Nothing here reads a clock or the kernel cache: the same request gets the same plan, and so the same result.
"""

from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec

import numpy as np

from lrverify.errors import LrverifyError
from lrverify.estimation.backends import numpy_lanes
from lrverify.estimation.backends.chunks import BACKENDS
from lrverify.estimation.backends.compiled.source import lane_count
from lrverify.estimation.backends.kernel import Kernel, Loop, Routine
from lrverify.estimation.backends.lowering import lower
from lrverify.estimation.backends.operations import OPERATIONS
from lrverify.estimation.program import Program

_CALL_NANOSECONDS = 700  # Python's overhead on one NumPy call
_CHUNK_SECONDS, _LONG_CHUNK_SECONDS = 0.4, 2.0
_FEWEST_SAMPLES, _FEWEST_LANES = 100, 4096
_PILOT_SAMPLES, _PILOT_LANES, _PILOT_SECONDS = 1024, 256, 0.1


@dataclass(frozen=True)
class Plan:
    """`seconds` is the predicted time on one core, without compilation, and `steps` the mean steps of a sample."""

    samples: int
    backend: str
    seconds: float
    steps: float


def plan(program: Program, samples: int | None = None, seconds: float = 2.0, backend: str | None = None) -> Plan:
    """Sizes a run to about `seconds`, unless `samples` is given, and picks a backend, unless that is."""
    kernel = lower(program)
    if backend is not None and backend not in BACKENDS:
        raise LrverifyError(f"there is no backend {backend!r}; choose numpy or numba")
    if backend == "numba" and find_spec("numba") is None:
        raise LrverifyError(
            "the numba backend needs numba (the extra lrverify[numba]). Run `pip install numba`, or use numpy"
        )
    if samples is None:
        spare = max(seconds - _seconds(kernel, backend or "numpy", 0), seconds / 2)
        affordable = spare / _sample_seconds(kernel, backend or "numpy")
        samples = max(_FEWEST_SAMPLES, int(float(f"{affordable:.2g}")))
    if backend is None:
        saved = _seconds(kernel, "numpy", samples) - _seconds(kernel, "numba", samples)
        backend = "numba" if saved > _compile_seconds(kernel) and find_spec("numba") else "numpy"
    return Plan(samples, backend, _seconds(kernel, backend, samples), mean_steps(kernel))


def chunk_size(kernel: Kernel, backend: str) -> int:
    """Short enough to share out and to interrupt, long enough that few lanes idle while the last samples end."""
    lanes = numpy_lanes.block_size(kernel) if backend == "numpy" else lane_count(kernel)
    each, fewest = _sample_seconds(kernel, backend), min(lanes, _FEWEST_LANES)
    if kernel.steps is None:
        fewest = int(np.clip(_LONG_CHUNK_SECONDS / each, fewest, 8 * lanes))
    return max(fewest, int(_CHUNK_SECONDS / each / lanes) * lanes)


@lru_cache(maxsize=16)
def mean_steps(kernel: Kernel) -> float:
    """The steps of a sample: for a random number, a rough mean from a short pilot on a stream of its own."""
    if kernel.steps is not None:
        return kernel.steps
    if kernel.usual_steps is not None:
        return kernel.usual_steps
    step_nanoseconds = (
        _cost(kernel.step, "numpy") + (_cost(kernel.step, "calls") + 10) * _CALL_NANOSECONDS / _PILOT_LANES
    )
    finished, count, steps = np.empty((len(kernel.kept), 2 * _PILOT_LANES)), 0, 0
    with np.errstate(all="ignore"):
        pilot = numpy_lanes.simulate(kernel, _PILOT_SAMPLES, np.random.SeedSequence(0), finished, _PILOT_LANES)
        for more, more_steps in pilot:
            count, steps = count + more, steps + more_steps
            if steps * step_nanoseconds > _PILOT_SECONDS * 1e9 * (1 if count else 5):  # longer, while few have ended
                break
    return steps / max(count, _PILOT_LANES / 2)


def _cost(routine: Routine, measure: str) -> float:
    """Nanoseconds a lane on a backend, or the number of "calls"."""
    return sum(
        item.usual_rounds * _cost(item.routine, measure)
        if isinstance(item, Loop)
        else getattr(OPERATIONS[item.operation], f"{measure}_cost", 1)
        for item in routine.body
    )


def _sample_seconds(kernel: Kernel, backend: str) -> float:
    moving = (len(kernel.registers) + len(kernel.kept)) * (0.5 if kernel.steps is not None else 2.0)
    bookkeeping = (moving + len(kernel.finish.targets) + 0.3 * len(kernel.pairs)) * (1 if backend == "numpy" else 0.3)
    step = _cost(kernel.step, backend) + (kernel.steps is None)
    ends = _cost(kernel.start, backend) + _cost(kernel.finish, "numpy")
    return (ends + bookkeeping + mean_steps(kernel) * step + 1) * 1e-9


def _seconds(kernel: Kernel, backend: str, samples: int) -> float:
    overhead = mean_steps(kernel) * _cost(kernel.step, "calls") * _CALL_NANOSECONDS * 1e-9 if backend == "numpy" else 0
    return samples * _sample_seconds(kernel, backend) + overhead


def _compile_seconds(kernel: Kernel) -> float:
    return 3 + 0.02 * sum(1 for routine in (kernel.start, kernel.step) for _ in routine.instructions())
