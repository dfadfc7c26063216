"""Compiles a kernel and drives it."""

import ctypes
import threading
from collections.abc import Callable, Generator, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numba import float64, int64, void

from lrverify.estimation.backends.compiled import draws, elementary, machine, source
from lrverify.estimation.backends.compiled.cache import compiled
from lrverify.estimation.backends.compiled.machine import call_back, inlined
from lrverify.estimation.backends.compiled.source import ANSWERED, Source, write_source
from lrverify.estimation.backends.compiled.sums import compiled_add_block
from lrverify.estimation.backends.failures import endless
from lrverify.estimation.backends.kernel import Array, Kernel, aligned_rows

_VECTOR = float64[::1]
_SIGNATURE = void(_VECTOR, _VECTOR, _VECTOR, float64[:, ::1], int64, int64[::1], int64)
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)
_COMPILING = threading.Lock()


@inlined
def any_active(m: Any, offset: int, lanes: int) -> bool:
    found = False
    for lane in range(lanes):
        found |= m[offset + lane] != 0.0
    return found


@inlined
def ask_python(counters: Any, callback: int, call: int, lanes: int) -> bool:
    counters[ANSWERED] = 0
    call_back(callback, call << 32 | lanes)
    return counters[ANSWERED] != 0


@lru_cache(maxsize=64)
def _compile(text: str) -> Callable[..., None]:
    namespace = {"__name__": __name__, "any_active": any_active, "ask_python": ask_python}
    for module in (machine, elementary, draws, source):
        namespace |= {name: value for name, value in vars(module).items() if not name.startswith("_")}
    exec(text, namespace)  # the text is made of our templates and of whole numbers, and holds nothing of the user's
    return compiled(namespace["kernel"], text, _SIGNATURE, **machine.OPTIONS)


@lru_cache(maxsize=16)
def prepare(kernel: Kernel) -> tuple[Source, Callable[..., None]]:
    """Compiles the kernel, or finds it in the cache."""
    layout = write_source(kernel)
    with _COMPILING:
        compiled_add_block()
        return layout, _compile(layout.text)


def add_block(*arguments: Any) -> None:
    compiled_add_block()(*arguments)


def simulate(kernel: Kernel, samples: int, seed: np.random.SeedSequence, finished: Array) -> Iterator[tuple[int, int]]:
    """As `numpy_lanes.simulate`."""
    layout, advance = prepare(kernel)
    rows, lanes, width = aligned_rows(layout.rows, layout.stride), layout.lanes, finished.shape[1]
    generators = rows[: source.GENERATOR_ROWS].view(np.uint64)
    generators[:] = np.random.SFC64(seed).random_raw(generators.shape)
    memory, constants = rows.reshape(-1), np.array([*kernel.constants.values()], dtype=float)
    tables = np.require(kernel.tables, requirements=["C", "W"])

    counters = np.concatenate([np.zeros(source.ENDED_LANES, dtype=np.int64), np.arange(lanes + 1)])
    counters[[source.WAITING, source.STEPS, source.ROOM]] = samples, kernel.steps or 0, max(0, width - 32 - lanes)
    if kernel.steps is None:
        counters[[source.ACTIVE, source.FREE]] = lanes

    failures: list[BaseException] = []
    server = _serve_calls(kernel, layout, memory, counters, failures)
    next(server)
    callback = _CALLBACK(server.send)
    address = ctypes.cast(callback, ctypes.c_void_p).value
    while counters[source.WAITING] or counters[source.ACTIVE]:
        advance(memory, constants, tables, finished, width, counters, address)
        if failures:
            raise failures[0]
        active, clock, filled, work = counters[source.ACTIVE : source.WORK + 1].tolist()
        if kernel.steps is None and clock >= kernel.step_limit:
            ages = clock - memory[layout.born :][:active]
            ages[counters[source.ENDED_LANES :][: counters[source.FREE]]] = 0
            if ages.max(initial=0) >= kernel.step_limit:
                raise endless(kernel.step_limit)
        yield filled, work


def _serve_calls(
    kernel: Kernel, layout: Source, memory: Array, counters: np.ndarray, failures: list[BaseException]
) -> Generator[None, int, None]:
    """Applies library functions to rows on the kernel's request.

    ctypes swallows exceptions, and a pending Ctrl-C strikes on entering Python. A generator is
    entered inside its `try`, as a function is not.
    """

    def argument(number: int, lanes: int) -> Any:
        if number in kernel.constants:
            return np.float64(kernel.constants[number])
        return memory[layout.offsets[number] :][:lanes]

    try:
        while True:
            call, lanes = divmod((yield), 2**32)
            instruction = layout.calls[call]
            assert instruction.function is not None
            values = instruction.function(*(argument(number, lanes) for number in instruction.arguments))
            argument(instruction.target, lanes)[:] = values
            counters[ANSWERED] = 1
    except GeneratorExit:
        raise
    except BaseException as error:
        failures.append(error)
    yield
