"""A routine as a list of in-place NumPy calls on rows that are allocated once and reused."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from lrverify.estimation.backends.kernel import Array, Instruction, Kernel, Loop, Routine, aligned_rows
from lrverify.estimation.backends.numpy_draws import DRAWS
from lrverify.estimation.backends.operations import OPERATIONS

Place = tuple[str, int]  # a kind of storage, and a row of it or the number of a constant
Call = tuple[Callable[..., Any], tuple[Place, ...]]
_BITS_OF = {"real": "bits", "constant": "constant bits"}
_SCRATCH: Place = ("scratch", 0)


class NumpyRoutine:
    """The first rows of `rows` hold `inputs`, and the next ones hold those targets that are not inputs."""

    def __init__(self, kernel: Kernel, routine: Routine, inputs: Sequence[int], lanes: int, watched: int | None = None):
        self.rng: np.random.Generator | None = None
        self._kernel, self._watched = kernel, watched
        fixed = list(dict.fromkeys([*inputs, *routine.targets]))
        self._places: dict[int, Place] = {number: ("constant", number) for number in kernel.constants}
        self._places |= {number: ("real", row) for row, number in enumerate(fixed)}
        self._sizes = {"real": len(fixed), "truth": 0}
        self._free: dict[str, list[Place]] = {"real": [], "truth": []}
        self._calls = self._schedule(routine)

        width = -(-lanes // 8) * 8 + 24  # the padding keeps the rows out of each other's cache sets
        self.rows = aligned_rows(self._sizes["real"], width)
        self._storage: dict[str, Any] = {
            "real": self.rows,
            "bits": self.rows.view(np.int64),
            "truth": np.zeros((self._sizes["truth"], width), dtype=bool),
            "scratch": aligned_rows(1, width).view(np.int64),
        }
        self._width, self._lanes = width, 0
        self._bound: Callable[[], None] = lambda: None
        self._wide: dict[int, Array] = {}

    def __call__(self, lanes: int) -> None:
        """Runs the routine on the first `lanes` columns, and on some spare ones if that saves slicing anew."""
        if not 0.7 * self._lanes - 16 <= lanes <= self._lanes:
            self._lanes, self._bound = lanes, self._bind(self._calls, lanes, {})
        self._bound()

    def watched(self, lanes: int) -> np.ndarray:
        """The latest values of the watched condition."""
        assert self._watched is not None
        return self._array(self._places[self._watched], lanes)

    def _schedule(self, routine: Routine) -> list[Any]:
        """Gives each value a row: its target's if the old value there is dead, else the last one freed."""
        last_read = {number: index for index, item in enumerate(routine.body) for number in item.arguments}
        last_read |= dict.fromkeys(routine.results, len(routine.body))
        target_of = dict(zip(routine.results, routine.targets))
        calls: list[Any] = []
        owned: set[int] = set()

        def allocate(number: int, kind: str) -> None:
            if not self._free[kind]:
                self._free[kind].append((kind, self._sizes[kind]))
                self._sizes[kind] += 1
            self._places[number] = self._free[kind].pop()
            owned.add(number)

        def release(numbers: Sequence[int], index: int) -> None:
            for number in numbers:
                if number in owned and last_read.get(number, -1) <= index and number != self._watched:
                    owned.remove(number)
                    self._free[self._places[number][0]].append(self._places[number])

        for index, item in enumerate(routine.body):
            if isinstance(item, Loop):
                for number in item.routine.targets:
                    allocate(number, "real")
                calls += self._copies(item.routine.targets, item.initial)
                calls.append((self._schedule(item.routine), self._places[item.routine.targets[0]]))
                release([*item.arguments, *item.routine.targets], index)
                continue
            release(item.arguments, index)
            if item.target in target_of and last_read.get(target_of[item.target], -1) <= index:
                self._places[item.target] = self._places[target_of[item.target]]
            else:
                allocate(item.target, "truth" if OPERATIONS[item.operation].boolean else "real")
            calls += self._translate(item)
        calls += self._copies(routine.targets, routine.results)
        release(sorted(owned), len(routine.body))
        return calls

    def _copies(self, targets: Sequence[int], sources: Sequence[int]) -> list[Call]:
        pairs = [(self._places[target], self._places[source]) for target, source in zip(targets, sources)]
        return [(np.copyto, pair) for pair in pairs if pair[0] != pair[1]]

    def _translate(self, instruction: Instruction) -> list[Call]:
        operation, out = instruction.operation, self._places[instruction.target]
        places = [self._places[number] for number in instruction.arguments]
        if operation == "select":
            return self._select(instruction, out)
        if operation in DRAWS:
            return [(lambda *arrays: DRAWS[operation](self.rng, *arrays), (*places, out))]
        if operation == "lookup":
            take = partial(self._kernel.tables.take, mode="clip")
            return [(partial(np.copyto, casting="unsafe"), (_SCRATCH, *places)), (_into(take), (_SCRATCH, out))]
        function = instruction.function or OPERATIONS[operation].function
        assert function is not None
        if operation in ("maximum", "minimum"):  # these are fast only on two full rows
            return [(_into(function), (*(("wide", p[1]) if p[0] == "constant" else p for p in places), out))]
        if isinstance(function, np.ufunc):
            return [(function, (*places, out))]
        return [(lambda *arrays: np.copyto(arrays[-1], function(*arrays[:-1])), (*places, out))]

    def _select(self, instruction: Instruction, out: Place) -> list[Call]:
        """Selects by arithmetic on the bits, which has no branch to mispredict and ignores a NaN that is not chosen."""
        condition, *choices = (self._places[number] for number in instruction.arguments)
        if_true, if_false, bits = ((_BITS_OF[kind], row) for kind, row in (*choices, out))
        values = [self._kernel.constants.get(number) for number in instruction.arguments[1:]]
        if values == [1, 0]:
            return [(np.copyto, (out, condition))]
        if values[1] == 0:
            return [(np.multiply, (if_true, condition, bits))]
        return [
            (np.bitwise_xor, (if_true, if_false, _SCRATCH)),
            (np.multiply, (_SCRATCH, condition, _SCRATCH)),
            (np.bitwise_xor, (_SCRATCH, if_false, bits)),
        ]

    def _array(self, place: Place, lanes: int) -> np.ndarray:
        kind, index = place
        if kind in self._storage:
            return self._storage[kind][index, :lanes]
        constant = np.array(self._kernel.constants[index])
        if kind != "wide":
            return constant if kind == "constant" else constant.view(np.int64)
        if index not in self._wide:
            self._wide[index] = np.full(self._width, constant)
        return self._wide[index][:lanes]

    def _bind(self, calls: list[Any], lanes: int, arrays: dict[Place, np.ndarray]) -> Callable[[], None]:
        def array(place: Place) -> np.ndarray:
            if place not in arrays:
                arrays[place] = self._array(place, lanes)
            return arrays[place]

        bound: list[tuple[Callable[..., Any], list[Any]]] = [
            (_repeat, [self._bind(action, lanes, arrays), array(places)])
            if isinstance(action, list)
            else (action, [array(place) for place in places])
            for action, places in calls
        ]

        def run() -> None:
            for function, arguments in bound:
                function(*arguments)

        return run


def _into(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arrays: function(*arrays[:-1], out=arrays[-1])


def _repeat(body: Callable[[], None], active: Array) -> None:
    while active.max():
        body()
