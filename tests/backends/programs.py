"""Small programs with known answers."""

import numpy as np
import sympy as sp
from numpy.random import SeedSequence

from lrverify.estimation.backends.chunks import load_backend
from lrverify.estimation.backends.lowering import lower
from lrverify.estimation.backends.numpy_routine import NumpyRoutine
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Draw, Let
from lrverify.symbolic.functions import symbol

theta, W, S, A, E, score, total, length, d_total, d_length, x, y, z, u = map(
    symbol, ["theta", "W", "S", "A", "E", "score", "total", "length", "d_total", "d_length", "x", "y", "z", "u"]
)
QUEUE_STEP = (Draw(E, "exponential"), Draw(A, "exponential"), Let(S, theta * E))
NEXT_WAIT, STEP_SCORE = sp.Max(W + S - A, 0), S / theta**2 - 1 / theta


def one_draw(block, *outputs, constants=None, **options):
    return Program(constants or {}, tuple(block), {}, (), {}, outputs, steps=1, **options)


def queue_paths(steps, load=0.5):
    update = {W: NEXT_WAIT, score: score + STEP_SCORE, total: total + W}
    return Program(
        {theta: load}, (), dict.fromkeys(update, sp.S.Zero), QUEUE_STEP, update, (total, total * score), steps
    )


def queue_cycles(load=0.5, **options):
    """An M/M/1 busy cycle: its mean length is 1/(1 - load), and its mean total wait load^2/(1 - load)^2."""
    update = {
        W: NEXT_WAIT,
        score: score + STEP_SCORE,
        total: total + W,
        length: length + 1,
        d_total: d_total + W * score,
        d_length: d_length + score,
    }
    initial, outputs = dict.fromkeys(update, sp.S.Zero), (total, length, d_total, d_length)
    return Program({theta: load}, (), initial, QUEUE_STEP, update, outputs, done=NEXT_WAIT <= 0, **options)


def values(program, samples, backend="numpy", seed=1):
    """The outputs of each sample, one row an output."""
    kernel = lower(program)
    finish = NumpyRoutine(kernel, kernel.finish, kernel.kept, 2 * 8192)
    kept, blocks = len(kernel.kept), []
    with np.errstate(all="ignore"):
        for count, _ in load_backend(backend).simulate(kernel, samples, SeedSequence(seed), finish.rows[:kept]):
            if count:
                finish(count)
                blocks.append(finish.rows[kept : kept + len(program.outputs), :count].copy())
    return np.concatenate(blocks, axis=1)


def assert_near(result, exact):
    """The first means of a run are within four standard errors of the exact ones."""
    errors = np.sqrt(np.diag(result.covariance) / result.count)[: len(exact)]
    assert np.all(np.abs(result.mean[: len(exact)] - exact) <= 4 * errors), (result.mean, errors)
