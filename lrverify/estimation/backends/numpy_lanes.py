"""The NumPy backend: thousands of samples side by side, one in each lane."""

from collections.abc import Iterator

import numpy as np

from lrverify.estimation.backends.failures import endless
from lrverify.estimation.backends.kernel import Array, Kernel
from lrverify.estimation.backends.numpy_routine import NumpyRoutine

_STEPS_BETWEEN_REPORTS = 256


def block_size(kernel: Kernel) -> int:
    """Enough lanes to hide Python's overhead, and fewer if the registers would fill much memory."""
    return int(np.clip(2**21 // (len(kernel.registers) + len(kernel.finish.targets) + 1), 256, 8192))


def simulate(
    kernel: Kernel, samples: int, seed: np.random.SeedSequence, finished: Array, lanes: int | None = None
) -> Iterator[tuple[int, int]]:
    """Yields (count, steps) whenever the kept registers of `count` more samples are in the columns of `finished`.

    `finished` has room for two blocks. `steps` is the work done since the last yield.
    """
    lanes = min(samples, lanes or block_size(kernel))
    start = NumpyRoutine(kernel, kernel.start, (), lanes)
    step = NumpyRoutine(kernel, kernel.step, kernel.registers, lanes, watched=kernel.done)
    start.rng = step.rng = np.random.Generator(np.random.SFC64(seed))
    drive = _until_done if kernel.steps is None else _for_fixed_steps
    return drive(kernel, start, step, samples, lanes, finished)


def _kept_rows(kernel: Kernel) -> list[int]:
    kept = set(kernel.kept)
    return [row for row, register in enumerate(kernel.registers) if register in kept]


def _for_fixed_steps(
    kernel: Kernel, start: NumpyRoutine, step: NumpyRoutine, samples: int, lanes: int, finished: Array
) -> Iterator[tuple[int, int]]:
    assert kernel.steps is not None
    registers, kept = len(kernel.registers), _kept_rows(kernel)
    for begun in range(0, samples, lanes):
        active = min(lanes, samples - begun)
        start(active)
        step.rows[:registers] = start.rows[:registers]
        for _ in range(kernel.steps):
            step(active)
        for column, row in zip(finished, kept):
            column[:active] = step.rows[row, :active]
        yield active, active * kernel.steps


def _until_done(
    kernel: Kernel, start: NumpyRoutine, step: NumpyRoutine, samples: int, lanes: int, finished: Array
) -> Iterator[tuple[int, int]]:
    """A lane that ends takes the next sample. Exactly `samples` start and all end, so no length is favoured."""
    state = step.rows[: len(kernel.registers)]
    rows, born = list(state), np.zeros(lanes, dtype=np.int64)
    kept = [(column, rows[row]) for column, row in zip(finished, _kept_rows(kernel))]
    constants = [kernel.constants.get(number) for number in kernel.start.results]
    resets = list(zip(state, constants, start.rows))
    start(lanes)
    state[:] = start.rows[: len(state)]
    active, waiting, unused_starts, filled, steps, clock = lanes, samples - lanes, 0, 0, 0, 0
    while active:
        step(active)
        clock, steps = clock + 1, steps + active
        (ended,) = step.watched(active).nonzero()
        if ended.size:
            for column, row in kept:
                row.take(ended, out=column[filled : filled + ended.size], mode="clip")
            filled += ended.size
            refilled, emptied = ended[:waiting], ended[waiting:]
            if refilled.size:
                if unused_starts < refilled.size and None in constants:
                    start(unused_starts := lanes)
                unused_starts, waiting = unused_starts - refilled.size, waiting - refilled.size
                for row, constant, fresh in resets:
                    row[refilled] = fresh[unused_starts:][: refilled.size] if constant is None else constant
                born[refilled] = clock
            if emptied.size:
                active = _close_gaps(state, born, emptied, active)
        if clock % min(_STEPS_BETWEEN_REPORTS, kernel.step_limit) == 0 and active:
            if clock - born[:active].min() >= kernel.step_limit:
                raise endless(kernel.step_limit)
            yield 0, steps
            steps = 0
        if filled >= lanes or not active:
            yield filled, steps
            filled = steps = 0


def _close_gaps(state: Array, born: np.ndarray, emptied: np.ndarray, active: int) -> int:
    """Moves the last running lanes into the emptied ones, and returns how many are left."""
    left = active - emptied.size
    gaps = emptied[: emptied.searchsorted(left)]
    running = np.ones(emptied.size, dtype=bool)
    running[emptied[gaps.size :] - left] = False
    movers = running.nonzero()[0] + left
    state[:, gaps], born[gaps] = state[:, movers], born[movers]
    return left
