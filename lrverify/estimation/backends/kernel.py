"""A program as elementwise instructions on numbered values. Free of sympy, so that workers start quickly."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Instruction:
    """`target = operation(arguments)` in every lane. The operation `call` applies `function`."""

    operation: str
    target: int
    arguments: tuple[int, ...]
    function: Callable[..., Array] | None = None

    @property
    def defines(self) -> tuple[int, ...]:
        return (self.target,)


@dataclass(frozen=True)
class Routine:
    """Runs `body`, then sets each target to its result. No result is the target of another."""

    body: tuple["Instruction | Loop", ...]
    targets: tuple[int, ...]
    results: tuple[int, ...]

    def instructions(self) -> Iterator[Instruction]:
        for item in self.body:
            yield from item.routine.instructions() if isinstance(item, Loop) else [item]

    def reads(self) -> set[int]:
        return set(self.results).union(*(item.arguments for item in self.body))


@dataclass(frozen=True)
class Loop:
    """Sets the routine's targets to `initial`, then repeats it until its first target is 0 in every lane."""

    initial: tuple[int, ...]
    routine: Routine
    usual_rounds: int

    @property
    def defines(self) -> tuple[int, ...]:
        return self.routine.targets

    @cached_property
    def arguments(self) -> tuple[int, ...]:
        return (*self.initial, *sorted(self.routine.reads()))


@dataclass(frozen=True, eq=False)
class Kernel:
    """`start` sets the registers, `step` advances them, and `finish` turns the `kept` ones into outputs.

    A sample takes `steps` steps or, if that is None, ends with the step that makes `done` true. A step
    counts as `transitions` transitions; if that is None, the last output holds the sample's count.
    """

    constants: Mapping[int, float]
    tables: Array
    start: Routine
    step: Routine
    finish: Routine
    kept: tuple[int, ...]
    steps: int | None
    done: int | None
    step_limit: int
    usual_steps: float | None
    pairs: tuple[tuple[int, int], ...]
    transitions: float | None

    @property
    def registers(self) -> tuple[int, ...]:
        return self.start.targets


def needed(body: Sequence[Instruction | Loop], wanted: set[int]) -> tuple[Instruction | Loop, ...]:
    """The part of `body` that the wanted values depend on."""
    wanted, kept = set(wanted), []
    for item in reversed(body):
        if wanted.intersection(item.defines):
            wanted.update(item.arguments)
            kept.append(item)
    return tuple(reversed(kept))


def aligned_rows(rows: int, width: int) -> Array:
    """A zeroed matrix that starts on a cache line, as each row does if the width is a multiple of 8."""
    raw = np.zeros(rows * width + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + rows * width].reshape(rows, width)
