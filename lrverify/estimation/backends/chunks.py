"""A chunk: a fixed number of samples on a random stream of its own. It gives the same bits wherever it runs."""

from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType

import numpy as np

from lrverify.estimation.backends.kernel import Kernel
from lrverify.estimation.backends.moments import Moments, Tally, add_block
from lrverify.estimation.backends.numpy_lanes import block_size
from lrverify.estimation.backends.numpy_routine import NumpyRoutine

BACKENDS = {"numpy": "numpy_lanes", "numba": "compiled.lanes"}


@dataclass(frozen=True)
class Chunk:
    backend: str
    samples: int
    seed: np.random.SeedSequence


def load_backend(name: str) -> ModuleType:
    return import_module(f"{__package__}.{BACKENDS[name]}")


def run_chunk(kernel: Kernel, chunk: Chunk) -> Moments:
    backend, room = load_backend(chunk.backend), 2 * min(block_size(kernel), chunk.samples)
    finish = NumpyRoutine(kernel, kernel.finish, kernel.kept, room)
    finished = finish.rows[: len(kernel.kept)]
    unchanged = kernel.finish.results == kernel.kept
    outputs = finished if unchanged else finish.rows[len(finished) :][: len(kernel.finish.targets)]
    tally, steps = Tally(len(outputs), kernel.pairs, getattr(backend, "add_block", add_block)), 0
    with np.errstate(all="ignore"):
        for count, more_steps in backend.simulate(kernel, chunk.samples, chunk.seed, finished):
            steps += more_steps
            if count:
                if not unchanged:
                    finish(count)
                tally.add(outputs, count)
        moments = tally.moments()
    if kernel.transitions is not None:
        return replace(moments, transitions=round(steps * kernel.transitions))
    return replace(moments, mean=moments.mean[:-1], transitions=round(moments.mean[-1] * moments.count))
