"""The source of a compiled kernel. It returns to Python often, to hand over samples and to let Ctrl-C through.

The rows of `m` are the four of the generator, the registers with the kept ones first, the step at which each
lane's sample began, a pool of starting values, and then whatever passes between stages.
"""

from dataclasses import dataclass, replace

from lrverify.estimation.backends.compiled.stages import StageWriter, indented
from lrverify.estimation.backends.kernel import Instruction, Kernel
from lrverify.estimation.backends.numpy_lanes import block_size

GENERATOR_ROWS = 4
# The entries of `counters`, which carry a run from one call to the next.
WAITING, ACTIVE, CLOCK, FILLED, WORK, STEPS, ROOM, UNUSED_STARTS, FREE, ANSWERED, ENDED_LANES = range(11)

_LANES, _LANES_WITH_CALLS = 128, 2048
_WORK_BETWEEN_RETURNS = 2**18

_OPENING = """\
def kernel(memory, constants, tables, finished, width, state, callback):
    m, c, table, out, counters = pointer(memory), pointer(constants), pointer(tables), pointer(finished), pointer(state)
    waiting, active, clock = counters[WAITING], counters[ACTIVE], counters[CLOCK]
    filled = work = 0
"""
_CLOSING = """\
    counters[WAITING], counters[ACTIVE], counters[CLOCK] = waiting, active, clock
    counters[FILLED], counters[WORK] = filled, work
"""
_FOR_FIXED_STEPS = """\
    while (active > 0 or waiting > 0) and filled <= counters[ROOM] and work < {work}:
        if active == 0:
            n = active = min(waiting, {lanes})
            waiting -= active
{start}
        n = min(active, {lanes})
        while clock < counters[STEPS] and work < {work}:
            clock += 1
            work += n
{step}
        if clock == counters[STEPS]:
            for row in range({kept}):
                for lane in range(n):
                    out[row * width + filled + lane] = m[{registers} + row * {stride} + lane]
            filled += n
            active = clock = 0
"""
_UNTIL_DONE = """\
    unused, free = counters[UNUSED_STARTS], counters[FREE]
    while filled <= counters[ROOM] and work < {work}:
        refills = min(free, waiting)
        waiting -= refills
        if unused < refills:
            n = unused = {lanes}
            if clock == 0 or {start_is_random}:
{start}
        for j in range(refills):
            lane = counters[ENDED_LANES + j]
            unused -= 1
            m[{born} + lane] = clock
            for row in range({count}):
                m[{registers} + row * {stride} + lane] = m[{pool} + row * {stride} + unused * {start_is_random}]
        while free > refills:
            free -= 1
            active -= 1
            lane = counters[ENDED_LANES + free]
            for row in range({count} + 1):
                m[{registers} + row * {stride} + lane] = m[{registers} + row * {stride} + active]
        free = 0
        if active == 0:
            break
        n = min(active, {lanes})
        clock += 1
        work += n
{step}
        for lane in range(n):
            counters[ENDED_LANES + free] = lane
            free += shift_right(to_bits(m[{done} + lane]), 61)
        for j in range(free):
            lane = counters[ENDED_LANES + j]
            for row in range({kept}):
                out[row * width + filled + j] = m[{registers} + row * {stride} + lane]
        filled += free
    counters[UNUSED_STARTS], counters[FREE] = unused, free
"""


@dataclass(frozen=True)
class Source:
    """The text, and the layout of the memory that it expects."""

    text: str
    lanes: int
    stride: int
    rows: int
    born: int
    offsets: dict[int, int]
    calls: tuple[Instruction, ...]


def lane_count(kernel: Kernel) -> int:
    """Few enough to stay in the fastest cache, unless more must share the cost of calling Python."""
    calls_python = any(item.operation == "call" for part in (kernel.start, kernel.step) for item in part.instructions())
    return min(_LANES_WITH_CALLS, block_size(kernel)) // 8 * 8 if calls_python else _LANES


def write_source(kernel: Kernel) -> Source:
    lanes = lane_count(kernel)
    stride, count, stopped = lanes + 8, len(kernel.registers), kernel.steps is None
    order = dict.fromkeys([*kernel.kept, *kernel.registers])
    offsets = {register: (GENERATOR_ROWS + row) * stride for row, register in enumerate(order)}
    start, born = kernel.start, (GENERATOR_ROWS + count) * stride
    if stopped:  # the negative numbers stand for the registers' rows in the pool
        offsets |= {-1 - register: offset + (count + 1) * stride for register, offset in offsets.items()}
        start = replace(start, targets=tuple(-1 - register for register in start.targets))
    writer = StageWriter(kernel, stride, GENERATOR_ROWS + len(offsets) + 1, offsets)
    start_lines, step_lines = writer.write(start) or ["pass"], writer.write(kernel.step, kernel.done)

    def block(lines: list[str], depth: int) -> str:
        return block(indented(lines), depth - 1) if depth else "\n".join(lines)

    loop = (_UNTIL_DONE if stopped else _FOR_FIXED_STEPS).format(
        start=block(start_lines, 4 if stopped else 3),
        step=block(step_lines, 2 if stopped else 3),
        start_is_random=int(bool(start.body)),
        done=None if kernel.done is None else writer.offsets[kernel.done],
        registers=GENERATOR_ROWS * stride,
        born=born,
        pool=born + stride,
        count=count,
        kept=len(kernel.kept),
        lanes=lanes,
        stride=stride,
        work=_WORK_BETWEEN_RETURNS,
    )
    return Source(_OPENING + loop + _CLOSING, lanes, stride, writer.rows, born, writer.offsets, tuple(writer.calls))
