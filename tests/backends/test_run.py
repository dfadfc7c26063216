import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from numpy.random import SeedSequence

from lrverify.errors import LrverifyError
from lrverify.estimation.backends import planning
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.moments import Tally
from lrverify.estimation.backends.planning import plan
from lrverify.estimation.backends.run import run
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Draw
from tests.backends.programs import (
    assert_near,
    length,
    one_draw,
    queue_cycles,
    queue_paths,
    theta,
    u,
    values,
    x,
    y,
    z,
)

SEED = SeedSequence(1)


def countdown(longest, **options):
    """A sample draws its length at the start, and outputs that and the steps that it took."""
    start, update = {x: sp.floor(theta * u) + 1, length: sp.S.Zero}, {x: x - 1, length: length + 1}
    outputs = (sp.floor(theta * u) + 1, length)
    return Program({theta: longest}, (Draw(u, "uniform"),), start, (), update, outputs, done=x <= 1, **options)


def test_paths_have_the_exact_mean_and_gradient(backend):
    # E W_1 = theta^2/(1 + theta), and two steps add up W_0 + W_1.
    result = run(queue_paths(2), 200_000, SEED, backend)
    assert_near(result, [1 / 6, 5 / 9])
    assert (result.count, result.transitions, result.partial) == (200_000, 400_000, False)


def test_cycles_have_the_exact_means(backend):
    result = run(queue_cycles(0.8), 300_001, SEED, backend)
    assert_near(result, [16, 5, 200, 25])
    assert result.count == 300_001 and result.transitions == round(result.mean[1] * result.count)


@pytest.mark.parametrize("samples", [1, 7, 129, 30_011])
def test_every_sample_that_starts_is_finished(backend, samples):
    drawn, taken = values(countdown(300), samples, backend)
    assert drawn.size == samples and np.array_equal(drawn, taken)
    assert abs(taken.mean() - 150.5) < 4 * 87 / np.sqrt(samples)


def test_the_step_limit_is_an_error_and_spares_what_is_within_it(backend):
    assert run(countdown(50, step_limit=50), 20_000, SEED, backend).count == 20_000
    with pytest.raises(SimulationError, match="had not ended after 500 steps"):
        run(countdown(1e9, step_limit=500), 100, SEED, backend)


def test_registers_are_replaced_at_once(backend):
    start = {x: sp.S.Zero, y: sp.S.One, z: sp.S(7), u: sp.S(9)}
    program = Program({}, (), start, (), {x: y, y: x + y, z: u, u: z}, (x, y, z, u), steps=11)
    result = run(program, 3, SEED, backend)
    assert result.mean.tolist() == [89, 144, 9, 7] and not result.covariance.any()
    assert run(replace(program, steps=1), 3, SEED, "numpy").mean.tolist() == [1, 1, 9, 7]


def test_transitions_may_be_counted_by_an_expression():
    program = Program({}, (), {x: sp.S.One}, (), {x: x + 1}, (x,), steps=4, transitions=x)
    result = run(program, 10, SEED, "numpy")
    assert result.transitions == 100 and result.mean.tolist() == [5]


@pytest.mark.parametrize("output", [sp.log(x), sp.exp(1000 * x), 10**200 * x])
def test_values_that_are_not_finite_are_an_error(output):
    with pytest.raises(SimulationError, match="infinite or not a number"):
        run(one_draw([Draw(x, "normal")], output), 100, SEED, "numpy")


def test_only_the_covariances_asked_for_are_computed():
    program = one_draw([Draw(x, "normal")], x, 2 * x, -x, covariances=((2, 0),))
    covariance = run(program, 100, SEED, "numpy").covariance
    np.testing.assert_allclose(covariance / covariance[0, 0], [[1, np.nan, -1], [np.nan, 4, np.nan], [-1, np.nan, 1]])


def test_moments_lose_no_digits_to_a_large_mean(backend):
    from lrverify.estimation.backends import chunks, moments

    noise = np.random.default_rng(1).integers(-50, 50, (2, 6000)) / 8
    parts = []
    for part in np.split(noise + 1e9, [2500], axis=1):
        tally = Tally(
            2, [(0, 0), (1, 1), (0, 1)], getattr(chunks.load_backend(backend), "add_block", moments.add_block)
        )
        for block in np.array_split(part, 2, axis=1):
            tally.add(block.copy(), block.shape[1])
        parts.append(tally.moments())
    whole = parts[0].merged(parts[1])
    assert whole.mean - 1e9 == pytest.approx(noise.mean(axis=1), abs=1e-6)
    assert whole.covariance() == pytest.approx(np.cov(noise), abs=1e-7)


def test_a_seed_reproduces_a_run_and_is_left_unchanged(backend):
    first, again, other = (run(queue_cycles(), 1000, seed, backend) for seed in (SEED, SEED, SeedSequence(2)))
    assert first.mean.tolist() == again.mean.tolist() != other.mean.tolist()


def test_a_run_continues_on_new_streams():
    program, seen = queue_paths(2), []

    def more(so_far):
        seen.append(so_far)
        return 1000 if so_far.count < 3000 else 0

    assert run(program, 1000, SEED, "numpy", more=more).count == 3000
    assert len({round(so_far.mean[0], 12) for so_far in seen}) == 3


def test_memory_does_not_grow_with_samples_or_steps():
    def peak(steps, samples):
        tracemalloc.start()
        run(queue_paths(steps), samples, SEED, "numpy")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert max(peak(2, 2_000_000), peak(200, 20_000)) < 1.2 * peak(2, 20_000)


def test_plans_scale_with_the_work():
    short, long = plan(queue_cycles(0.5)), plan(queue_cycles(0.95))
    assert short.steps == pytest.approx(2, rel=0.3) and short.samples > 3 * long.samples
    assert short.backend == "numpy" and short.seconds == pytest.approx(2, rel=0.1)
    assert plan(queue_cycles(usual_steps=1234)).steps == 1234


def test_numba_is_chosen_only_if_installed_and_worth_compiling(monkeypatch):
    program = queue_paths(100)
    monkeypatch.setattr(planning, "find_spec", lambda name: True)
    assert [plan(program, samples).backend for samples in (10**5, 10**8)] == ["numpy", "numba"]
    monkeypatch.setattr(planning, "find_spec", lambda name: None)
    assert plan(program, 10**8).backend == "numpy"
    with pytest.raises(LrverifyError, match="pip install numba"):
        run(program, 10, SEED, "numba")


@pytest.mark.parametrize("options", [{"samples": 0}, {"workers": 0}, {"backend": "fortran"}])
def test_bad_requests_are_refused(options):
    with pytest.raises(LrverifyError, match="at least 1|no backend"):
        run(queue_paths(2), seed=SEED, **{"samples": 10, **options})
