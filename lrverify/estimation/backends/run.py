"""Runs a program: splits the samples into chunks, hands them out, and merges what comes back."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from tqdm import tqdm

from lrverify.errors import LrverifyError
from lrverify.estimation.backends.chunks import Chunk, load_backend
from lrverify.estimation.backends.kernel import Array
from lrverify.estimation.backends.lowering import lower
from lrverify.estimation.backends.moments import Moments
from lrverify.estimation.backends.planning import chunk_size, plan
from lrverify.estimation.backends.pools import open_pool
from lrverify.estimation.program import Program

_BAR_DELAY_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Run:
    """The outputs' mean over `count` samples, and their covariance in one sample.

    `seconds` leaves out compilation. A `partial` run was interrupted, and holds the chunks finished by then.
    """

    count: int
    mean: Array
    covariance: Array
    transitions: int
    seconds: float
    partial: bool
    backend: str


class _Bar(tqdm):
    monitor_interval = 0  # tqdm's monitor is a thread, which would rule out forking


def run(
    program: Program,
    samples: int,
    seed: np.random.SeedSequence,
    backend: str | None = None,
    workers: int = 1,
    scheduler: Any = None,
    progress: bool = False,
    more: Callable[[Run], int] | None = None,
) -> Run:
    """Simulates exactly `samples` samples, and then as many further ones as `more` asks for, until it says 0.

    The result depends on the program, samples, seed and backend, and not on where the chunks run.
    """
    if samples < 1 or workers < 1:
        raise LrverifyError(f"samples and workers must be at least 1, not {samples} and {workers}")
    kernel, backend = lower(program), plan(program, samples, backend=backend).backend
    size, streams = chunk_size(kernel, backend), _streams(seed)
    if backend == "numba" and scheduler is None:
        load_backend(backend).prepare(kernel)
    total: Moments | None = None

    def result(partial: bool) -> Run:
        assert total is not None
        seconds = time.perf_counter() - began
        return Run(total.count, total.mean, total.covariance(), total.transitions, seconds, partial, backend)

    hidden = None if progress else True  # None shows the bar on a terminal only
    with (
        open_pool(kernel, workers, scheduler) as pool,
        _Bar(
            total=0,
            desc="simulating",
            unit=" samples",
            unit_scale=True,
            delay=_BAR_DELAY_SECONDS,
            leave=False,
            disable=hidden,
        ) as bar,
    ):
        began = time.perf_counter()
        try:
            while samples > 0:
                bar.total += samples
                for moments in pool(Chunk(backend, part, next(streams)) for part in _parts(samples, size)):
                    total = moments if total is None else total.merged(moments)
                    bar.update(moments.count)
                samples = more(result(partial=False)) if more else 0
        except KeyboardInterrupt:
            if total is None:
                raise
            return result(partial=True)
        return result(partial=False)


def _parts(samples: int, size: int) -> Iterator[int]:
    """Nearly equal parts of at most `size`, in a number that two, four or eight workers share evenly."""
    parts = -(-samples // size)
    parts = 1 << (parts - 1).bit_length() if parts < 8 else -(-parts // 8) * 8
    return (samples // parts + (index < samples % parts) for index in range(parts))


def _streams(seed: np.random.SeedSequence) -> Iterator[np.random.SeedSequence]:
    """The seed's children, as `spawn` gives them but without changing the seed."""
    return (np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, index)) for index in count())
