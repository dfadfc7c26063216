"""From a `Program` to a `Kernel`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy as sp

from lrverify.estimation.backends.densities.sampler import draw_from_density
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.failures import endless
from lrverify.estimation.backends.graph import Graph, Value, numbers
from lrverify.estimation.backends.kernel import Instruction, Kernel, Loop, Routine, needed
from lrverify.estimation.backends.ordering import reordered
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Block, Draw, Let
from lrverify.symbolic.functions import symbol


@lru_cache(maxsize=16)
def lower(program: Program) -> Kernel:
    pairs = _pairs(program)
    transitions = sp.sympify(program.transitions, strict=True)
    if not transitions.is_number:
        program = _counting(program)
    if program.steps == 1 or program.steps is None and program.done == sp.true:
        program = _as_setup(program)

    graph = Graph()
    constants = {name: graph.constant(np.float64(value)) for name, value in program.constants.items()}
    with graph.scope() as start_body:
        setup = _run(program.setup, Translator(graph, constants))
        initial = {name: setup.real(value) for name, value in program.initial.items()}
        lasting = {**setup.names, **initial}
        changing = [name for name, value in lasting.items() if value.depth or name in program.update]
        first = [initial[name] if name in initial else setup.real(name) for name in changing]
    with graph.scope() as step_body:
        registers = {name: graph.variable() for name in changing}
        step = _run(program.step, Translator(graph, lasting | registers))
        updates = [step.real(program.update[name]) if name in program.update else registers[name] for name in changing]
        updates = graph.assignable(list(registers.values()), updates)
        done = step.truth(program.done) if program.steps is None else None
    with graph.scope() as finish_body:
        final = Translator(graph, lasting | registers)
        outputs = [final.real(output) for output in program.outputs]
        finish = _routine(finish_body, [graph.variable() for _ in outputs], outputs)

    steps, stop = program.steps, [] if done is None or done.depth == 0 else [done.number]
    if done is not None and done.depth == 0:
        if not done.known:
            raise endless(program.step_limit)
        steps = 1
    update = dict(zip(numbers(list(registers.values())), numbers(updates)))
    live = _live(step_body, update, finish.reads().union(stop))
    targets = tuple(register for register in update if register in live)
    starts = tuple(value.number for register, value in zip(update, first) if register in live)
    start = Routine(needed(start_body, set(starts)), targets, starts)
    advance = Routine(needed(step_body, live), targets, tuple(update[register] for register in targets))
    final_reads = finish.reads()
    used = start.reads() | advance.reads() | final_reads
    return Kernel(
        constants={number: float(known) for number, known in graph.constants.items() if number in used},
        tables=np.concatenate([*graph.tables, [0.0]]),
        start=reordered(start),
        step=reordered(advance),
        finish=reordered(finish),
        kept=tuple(register for register in targets if register in final_reads),
        steps=steps,
        done=stop[0] if stop else None,
        step_limit=program.step_limit,
        usual_steps=program.usual_steps,
        pairs=pairs,
        transitions=float(transitions) if transitions.is_number else None,
    )


def _pairs(program: Program) -> tuple[tuple[int, int], ...]:
    """The variances, then the other covariances that are wanted."""
    positions = range(len(program.outputs))
    wanted = combinations(positions, 2) if program.covariances is None else program.covariances
    return (*zip(positions, positions), *sorted({(min(i, j), max(i, j)) for i, j in wanted if i != j}))


def _counting(program: Program) -> Program:
    """The program with one more output, its count of transitions."""
    tally = symbol("#transitions")
    return replace(
        program,
        initial={**program.initial, tally: sp.S.Zero},
        update={**program.update, tally: tally + program.transitions},
        outputs=(*program.outputs, tally),
    )


def _as_setup(program: Program) -> Program:
    """A one-step program as one straight line, which spares it the registers."""

    def at_once(values: dict[sp.Symbol, sp.Expr], mark: str) -> list[Let]:
        held = {name: symbol(f"{mark}{position}") for position, name in enumerate(values)}
        return [*(Let(held[name], value) for name, value in values.items()), *(Let(*pair) for pair in held.items())]

    outputs = {symbol(f"#output{position}"): output for position, output in enumerate(program.outputs)}
    line = (
        *program.setup,
        *at_once(dict(program.initial), "#initial"),
        *program.step,
        *at_once(dict(program.update), "#update"),
    )
    return replace(program, setup=line, initial=outputs, step=(), update={}, outputs=tuple(outputs), steps=1)


def _run(block: Block, names: Translator) -> Translator:
    for statement in block:
        value = names.translate(statement.value) if isinstance(statement, Let) else _draw(statement, names)
        names.bind(statement.name, value)
    return names


def _draw(draw: Draw, names: Translator) -> Value:
    graph = names.graph
    if draw.kind == "tabulated":
        return draw_from_density(names, *(sp.sympify(argument, strict=True) for argument in draw.arguments))
    arguments = [names.real(argument) for argument in draw.arguments]
    if draw.kind != "log_gamma":
        return graph.fresh(draw.kind, *arguments)
    (shape,) = arguments
    if shape.depth == 0 and shape.known >= 1:
        return graph.apply("log", graph.fresh("gamma", shape))
    # Gamma(a) is Gamma(a + 1) U^(1/a), whose logarithm does not underflow.
    return graph.apply("log", graph.fresh("gamma", shape + 1.0)) - graph.fresh("exponential") / shape


def _routine(body: Sequence[Instruction | Loop], targets: Sequence[Value], results: Sequence[Value]) -> Routine:
    return Routine(needed(body, set(numbers(results))), numbers(targets), numbers(results))


def _live(body: Sequence[Instruction | Loop], update: dict[int, int], wanted: set[int]) -> set[int]:
    """The values that the wanted ones depend on, over any number of steps."""
    sources: dict[int, Sequence[int]] = {register: [result] for register, result in update.items()}
    for item in body:
        sources |= dict.fromkeys(item.defines, item.arguments)
    live, pending = set(), list(wanted)
    while pending:
        if (value := pending.pop()) not in live:
            live.add(value)
            pending += sources.get(value, ())
    return live
