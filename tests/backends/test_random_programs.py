"""Random recursions against a plain reading of `Program`: sharing, ordering and reusing rows must change nothing."""

import random

import numpy as np
import pytest
import sympy as sp

from lrverify.estimation.backends.expressions import evaluate
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Draw, Let
from lrverify.symbolic.functions import Indicator, Root, symbol
from tests.backends.programs import length, theta, values, y

STARTS, REGISTERS, NAMED = ([symbol(f"{stem}{i}") for i in range(5)] for stem in ("start", "register", "named"))
FORMS = [
    lambda a, b: a,
    lambda a, b: (a - b) / 2,
    lambda a, b: a * b / (1 + a**2),
    lambda a, b: sp.Max(a, -b, evaluate=False),
    lambda a, b: sp.sin(a) * theta,
    lambda a, b: sp.erf(a + b),
    lambda a, b: sp.Piecewise((a, b > 0.123), (-b, True)),
    lambda a, b: Indicator(a < 0.321) * b,
    lambda a, b: Root(y**3 + y - a, y),
]


def random_program(seed):
    rng, known, step = random.Random(seed), [*REGISTERS, STARTS[0], theta], []

    def expression():
        return rng.choice(FORMS)(*rng.choices(known, k=2))

    for name in NAMED:
        step.append(Let(name, expression()))
        known.append(name)
    initial = {**{name: rng.choice([*STARTS, sp.S.One]) for name in REGISTERS}, length: sp.S.Zero}
    update = {**{name: expression() for name in REGISTERS}, length: length + 1}
    ending = {"steps": rng.choice([1, 4])} if seed % 2 else {"done": (length >= 3) | (expression() > 0.456)}
    setup, outputs = tuple(Draw(name, "normal") for name in STARTS), (*STARTS, *rng.sample(REGISTERS, 3))
    return Program({theta: 0.7}, setup, initial, tuple(step), update, outputs, **ending)


def plain_outputs(program, starts):
    known = {**program.constants, **dict(zip(STARTS, starts))}
    known |= {name: evaluate(value, known) for name, value in program.initial.items()}
    running = np.ones(starts.shape[1], dtype=bool)
    for _ in range(program.steps or 4):
        for let in program.step:
            known[let.name] = evaluate(let.value, known)
        done = evaluate(program.done, known)
        known |= {name: np.where(running, evaluate(new, known), known[name]) for name, new in program.update.items()}
        running &= done == 0
    return np.array([evaluate(output, known) for output in program.outputs])


def check(seed, backend):
    program = random_program(seed)
    outputs = values(program, 300, backend)
    assert outputs == pytest.approx(plain_outputs(program, outputs[: len(STARTS)]), rel=1e-9, abs=1e-12), seed


def test_random_programs(backend):
    for seed in range(16 if backend == "numpy" else 1):
        check(seed, backend)
