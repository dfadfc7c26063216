import math
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from subprocess import check_output
from sys import executable

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.random import SeedSequence

numba = pytest.importorskip("numba")

from lrverify.estimation.backends.compiled import cache, draws, lanes  # noqa: E402
from lrverify.estimation.backends.compiled import elementary as ours  # noqa: E402
from lrverify.estimation.backends.compiled.source import write_source  # noqa: E402
from lrverify.estimation.backends.lowering import lower  # noqa: E402
from lrverify.estimation.backends.run import run  # noqa: E402
from lrverify.symbolic.draws import Draw  # noqa: E402
from tests.backends.programs import one_draw, queue_cycles, x  # noqa: E402

NAMES = ["exp", "expm1", "log", "log1p", "tanh", "atan", "sin", "cos", "tan"]
SIZES = np.concatenate([np.logspace(-320, 308, 150), np.linspace(0.01, 3, 150), np.linspace(3, 760, 100)])
POINTS = np.concatenate([SIZES, -SIZES, np.pi / 2 * np.arange(1, 600_000, 9973), 1 + np.arange(-9, 9) * 2.0**-50])


@numba.njit
def functions(x):
    growth = ours.exp(x), ours.expm1(x), ours.log(x), ours.log1p(x), ours.tanh(x), ours.atan(x)
    return (*growth, ours.quick_sin(x), ours.quick_cos(x), ours.quick_tan(x))


@numba.njit
def power(x, y):
    return ours.power(x, y)


@pytest.mark.parametrize("name", NAMES)
def test_elementary_functions_against_mpmath(name):
    for point in POINTS.tolist():
        result = functions(point)[NAMES.index(name)]
        with mpmath.workdps(40):
            exact = getattr(mpmath, name)(point if "exp" not in name else max(-1e3, min(point, 1e3)))
        if isinstance(exact, mpmath.mpc) or name in ("sin", "cos", "tan") and abs(point) >= 1e6:
            assert math.isnan(result), point
        else:
            assert result == pytest.approx(float(exact), rel=1e-15, abs=1e-323), point


@pytest.mark.parametrize("point", [0.0, -1.0, math.inf, -math.inf, math.nan])
def test_special_values_follow_numpy(point):
    with np.errstate(all="ignore"):
        expected = [getattr(np, name.replace("atan", "arctan"))(point) for name in NAMES]
    np.testing.assert_allclose(functions(point), expected, rtol=1e-15)


def test_powers():
    for base in SIZES[::7]:
        for exponent in (-2.5, -0.3, 0.01, 0.9, 7.0):
            exact = float(mpmath.mpf(base) ** exponent)
            assert power(base, exponent) == pytest.approx(exact, rel=3e-13, abs=1e-322)
    for base in (0.0, 1.0, -1.0, -2.0, math.inf, math.nan):
        for exponent in (0.0, 2.0, -3.0, 0.5, math.nan):
            with np.errstate(all="ignore"):
                np.testing.assert_allclose(power(base, exponent), np.power(base, exponent), rtol=1e-15)


def test_the_generator_is_xoshiro256_plus_plus():
    def rotated(word, places):
        return (word << places | word >> 64 - places) % 2**64

    words, step = [1, 2, 3, 4], numba.njit(lambda memory: draws.uniform(memory, 0, 1))
    memory = np.array(words, dtype=np.uint64).view(float)
    for _ in range(200):
        a, b, c, d = words
        output = (rotated((a + d) % 2**64, 23) + a) % 2**64
        words = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17) % 2**64, rotated(d ^ b, 45)]
        assert step(memory) == ((output >> 12) + 0.5) / 2**52


def test_one_kernel_serves_every_parameter_value():
    assert write_source(lower(queue_cycles(0.5))).text == write_source(lower(queue_cycles(1.0))).text


class Interrupted(sp.Function):
    @staticmethod
    def numeric(value):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_gets_out_of_a_library_call():
    with pytest.raises(KeyboardInterrupt):
        run(one_draw([Draw(x, "uniform")], Interrupted(x)), 10, SeedSequence(1), "numba")


def doubled():
    """A function from the cache, and whether it had to be compiled."""
    function = cache.compiled(lambda value: 2 * value, "doubled", numba.int64(numba.int64))
    assert function(21) == 42
    return function.overloads[function.signatures[0]].metadata is not None


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LRVERIFY_CACHE", str(tmp_path))
    return tmp_path / "kernels"


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:999], lambda b: b[:999] + bytes([b[999] ^ 1]) + b[1000:]]
)
def test_a_damaged_cache_is_repaired(folder, damage):
    assert [doubled(), doubled()] == [True, False]
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [doubled(), doubled()] == [True, False]


def test_an_unwritable_cache_does_no_harm(folder):
    folder.write_text("a file in the way, which stops even root")
    assert [doubled(), doubled()] == [True, True]


def test_the_cache_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_FILES", 1)
    folder.mkdir()
    (folder / "old.kernel").touch()
    os.utime(folder / "old.kernel", (0, 0))
    assert [doubled(), doubled()] == [True, False] and len(list(folder.iterdir())) == 1


def test_two_processes_fill_one_cache_and_a_third_reads_it(folder):
    script = (
        "import numba; from lrverify.estimation.backends.compiled.cache import compiled;"
        "print(compiled(lambda value: 2 * value, 'doubled', numba.int64(numba.int64))(21))"
    )
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: int(check_output([executable, "-c", script])), range(2))) == [42, 42]
    assert not doubled() and len(list(folder.iterdir())) == 1


def test_a_generated_kernel_comes_back_from_the_cache():
    compiled = run(queue_cycles(), 999, SeedSequence(1), "numba")
    lanes._compile.cache_clear()
    function = lanes.prepare(lower(queue_cycles()))[1]
    assert function.overloads[function.signatures[0]].metadata is None
    assert run(queue_cycles(), 999, SeedSequence(1), "numba").mean.tolist() == compiled.mean.tolist()
