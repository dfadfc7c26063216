"""Writes a routine as loops over the lanes.

Every row is a fixed offset into one array `m`, which lets LLVM see that no two overlap. Within a loop, a stage,
values live in processor registers; only those that a later stage reads get a row.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from lrverify.estimation.backends.kernel import Instruction, Kernel, Loop, Routine
from lrverify.estimation.backends.numpy_draws import DRAWS
from lrverify.estimation.backends.operations import OPERATIONS

_IN_TWO_PASSES = {"sin", "cos", "tan", "gamma", "poisson", "binomial"}
_STAGE_NANOSECONDS = 1.0


def indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class StageWriter:
    """`offsets` holds the rows of the values that have one, and `calls` the instructions that Python must run."""

    def __init__(self, kernel: Kernel, stride: int, first_free_row: int, offsets: Mapping[int, int]):
        self.offsets, self.rows = dict(offsets), first_free_row
        self.calls: list[Instruction] = []
        self._stride, self._stages = stride, count()
        self._constants = {number: index for index, number in enumerate(kernel.constants)}
        self._truths = {
            instruction.target
            for routine in (kernel.start, kernel.step)
            for instruction in routine.instructions()
            if OPERATIONS[instruction.operation].boolean
        }

    def write(self, routine: Routine, watched: int | None = None) -> list[str]:
        """Lines that run the routine on the first `n` lanes."""
        last_read = {number: index for index, item in enumerate(routine.body) for number in item.arguments}
        last_read |= dict.fromkeys(routine.results, len(routine.body))
        # A result may go straight into its target's row if the old value is read no later than this.
        latest = {
            item.target: index - (item.operation in _IN_TWO_PASSES)
            for index, item in enumerate(routine.body)
            if isinstance(item, Instruction)
        }
        copies = []
        for target, result in zip(routine.targets, routine.results):
            if result not in self.offsets and result in latest and last_read.get(target, -1) <= latest[result]:
                self.offsets[result] = self.offsets[target]
            elif result != target:
                copies.append(Instruction("copy", target, (result,)))
        body = [*routine.body, *copies]
        last_read = {number: index for index, item in enumerate(body) for number in item.arguments}
        if watched is not None:
            last_read[watched] = len(body)

        lines, position = [], 0
        for group in _grouped(body):
            position += len(group)
            instructions = [item for item in group if isinstance(item, Instruction)]
            self._give_rows([item.target for item in instructions if last_read.get(item.target, -1) >= position])
            lines += self._loop(group[0]) if isinstance(group[0], Loop) else self._stage(instructions)
        return lines

    def _give_rows(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            if number not in self.offsets and number not in self._constants:
                self.offsets[number] = self.rows * self._stride
                self.rows += 1

    def _loop(self, loop: Loop) -> list[str]:
        targets = loop.routine.targets
        self._give_rows(targets)
        entry = self.write(Routine((), targets, loop.initial))
        return [*entry, f"while any_active(m, {self.offsets[targets[0]]}, n):", *indented(self.write(loop.routine))]

    def _stage(self, instructions: Sequence[Instruction]) -> list[str]:
        last = instructions[-1]
        if last.operation == "call":
            self._give_rows([last.target])
            self.calls.append(last)
            return [f"if not ask_python(counters, callback, {len(self.calls) - 1}, n):", "    return"]
        if last.operation not in _IN_TWO_PASSES:
            return self._over_lanes(instructions)
        self._give_rows([*last.arguments, last.target])
        return [*self._over_lanes(instructions), *self._over_lanes([last], second_pass=True)]

    def _over_lanes(self, instructions: Sequence[Instruction], second_pass: bool = False) -> list[str]:
        stage = next(self._stages)
        lane, before, inside = f"l{stage}", [], []
        names: dict[int, str] = {}

        def name(number: int) -> str:
            if number not in names:
                names[number] = f"v{stage}_{len(names)}"
                if number in self._constants:
                    before.append(f"{names[number]} = c[{self._constants[number]}]")
                else:
                    as_truth = " != 0.0" if number in self._truths else ""
                    inside.append(f"{names[number]} = m[{self.offsets[number]} + {lane}]{as_truth}")
            return names[number]

        for instruction in instructions:
            formula = self._formula(instruction.operation, [*map(name, instruction.arguments)], lane, second_pass)
            result = names[instruction.target] = f"w{stage}_{len(inside)}"
            inside.append(f"{result} = {formula}")
            if instruction.target in self.offsets:
                stored = f"select({result}, 1.0, 0.0)" if instruction.target in self._truths else result
                inside.append(f"m[{self.offsets[instruction.target]} + {lane}] = {stored}")
        if second_pass:
            quick = f"m[{self.offsets[instructions[0].target]} + {lane}]"
            inside = [f"if {quick} != {quick}:", *indented(inside)]
        return [*before, f"for {lane} in range(n):", *indented(inside)]

    def _formula(self, operation: str, arguments: list[str], lane: str, second_pass: bool) -> str:
        if inline := OPERATIONS[operation].inline:
            return inline.format(*arguments)
        if operation == "lookup":
            return f"table[int({arguments[0]})]"
        if operation in DRAWS:
            arguments = ["m", lane, f"int({self._stride})", *arguments]
        prefix = "careful_" if second_pass else "quick_" if operation in _IN_TWO_PASSES else ""
        return f"{prefix}{operation}({', '.join(arguments)})"


def _grouped(body: Sequence[Instruction | Loop]) -> Iterator[list[Instruction | Loop]]:
    """What cannot be vectorised stands alone, and what needs a second pass ends its stage."""
    group: list[Instruction | Loop] = []
    for item in body:
        alone = isinstance(item, Loop) or item.operation in ("call", "lookup")
        if alone and group:
            yield group
            group = []
        group.append(item)
        if alone or _is_complete([item for item in group if isinstance(item, Instruction)]):
            yield group
            group = []
    if group:
        yield group


def _is_complete(stage: Sequence[Instruction]) -> bool:
    """The processor overlaps the lanes of a short loop, but not those of a long one."""
    cost = sum(OPERATIONS[instruction.operation].numba_cost for instruction in stage)
    return cost >= _STAGE_NANOSECONDS or stage[-1].operation in _IN_TWO_PASSES
