import io
import multiprocessing
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pytest
import sympy as sp
from numpy.random import SeedSequence

from lrverify.errors import LrverifyError
from lrverify.estimation.backends import pools
from lrverify.estimation.backends import run as running
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.run import run
from lrverify.symbolic.draws import Draw
from tests.backends.programs import one_draw, queue_cycles, x

SEED, CYCLES, CHUNK = SeedSequence(1), queue_cycles(), 1000


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(running, "chunk_size", lambda kernel, backend: CHUNK)


def bits(result):
    return result.count, result.transitions, result.mean.tobytes(), result.covariance.tobytes()


def after_chunks(monkeypatch, chunks, action):
    """Acts once, when that many chunks have been merged."""
    updates = iter(range(1, 10**6))
    monkeypatch.setattr(running._Bar, "update", lambda bar, samples: next(updates) == chunks and action())


def test_the_result_does_not_depend_on_the_number_of_workers(backend):
    assert len({bits(run(CYCLES, 20_500, SEED, backend, workers)) for workers in (1, 2)}) == 1


def test_workers_that_cannot_be_forked_are_spawned(monkeypatch):
    monkeypatch.setattr(pools.threading, "active_count", lambda: 2)
    assert bits(run(CYCLES, 9000, SEED, "numpy", workers=3)) == bits(run(CYCLES, 9000, SEED, "numpy"))


def test_an_error_in_a_worker_keeps_its_message():
    with pytest.raises(SimulationError, match="not a number"):
        run(one_draw([Draw(x, "normal")], sp.log(x)), 5000, SEED, "numpy", workers=2)


def test_a_lost_worker_is_an_error(monkeypatch):
    others = set(multiprocessing.active_children())
    after_chunks(monkeypatch, 2, lambda: (set(multiprocessing.active_children()) - others).pop().kill())
    with pytest.raises(SimulationError, match="ended abruptly"):
        run(CYCLES, 10**7, SEED, "numpy", workers=2)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_gives_the_finished_chunks(monkeypatch, workers):
    expected, others = run(CYCLES, 4 * CHUNK, SEED, "numpy"), set(multiprocessing.active_children())
    after_chunks(monkeypatch, 4, partial(signal.raise_signal, signal.SIGINT))
    result = run(CYCLES, 10**12, SEED, "numpy", workers)
    assert result.partial and bits(result) == bits(expected)
    assert set(multiprocessing.active_children()) <= others


@pytest.mark.parametrize(("terminal", "progress"), [(True, True), (True, False), (False, True)])
def test_the_bar_shows_on_a_terminal_when_asked(monkeypatch, terminal, progress):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(running, "_BAR_DELAY_SECONDS", 0)
    run(CYCLES, 2000, SEED, "numpy", progress=progress)
    assert ("simulating" in screen.getvalue()) == (terminal and progress)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as made:
        yield made


@contextmanager
def dask_worker(address, folder):
    options = ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options, f"--local-directory={folder}"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_gives_the_same_bits_even_if_a_worker_is_lost(cluster, tmp_path, monkeypatch):
    from distributed import Client

    address, expected = cluster.scheduler_address, bits(run(CYCLES, 40_500, SEED, "numpy"))
    with dask_worker(address, tmp_path) as doomed, dask_worker(address, tmp_path), Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        assert bits(run(CYCLES, 40_500, SEED, "numpy", scheduler=address)) == expected
        after_chunks(monkeypatch, 10, lambda: (doomed.kill(), doomed.wait(), time.sleep(0.1)))
        assert bits(run(CYCLES, 40_500, SEED, "numpy", scheduler=client)) == expected
        assert len(client.nthreads()) == 1


def test_a_scheduler_without_workers_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr(pools, "WORKER_WAIT_SECONDS", 0.2)
    with pytest.raises(LrverifyError, match="no workers"):
        run(CYCLES, 10, SEED, "numpy", scheduler=cluster.scheduler_address)


def test_a_scheduler_lost_in_the_run_is_an_error(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 2)
    with dask_worker(cluster.scheduler_address, tmp_path):
        after_chunks(monkeypatch, 2, cluster.close)
        with pytest.raises(SimulationError, match="could not finish"):
            run(CYCLES, 10**7, SEED, "numpy", scheduler=cluster.scheduler_address)


def test_an_unreachable_scheduler_is_an_error(monkeypatch):
    pytest.importorskip("distributed")
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        port = listener.getsockname()[1]
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with pytest.raises(LrverifyError, match=f"cannot reach a Dask scheduler at tcp://127.0.0.1:{port}"):
        run(CYCLES, 10, SEED, "numpy", scheduler=f"tcp://127.0.0.1:{port}")
