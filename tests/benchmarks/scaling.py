"""How time and memory grow with the work, and shrink with the workers."""

import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from numpy.random import SeedSequence

from lrverify.estimation.backends.planning import plan
from lrverify.estimation.backends.run import run
from tests.benchmarks.workloads import Row, workload_f

BACKENDS = ("numpy", "numba")
BASE = {"samples": 65_536, "steps": 50, "parameters": 3}


def with_two_workers():
    program, rows = workload_f(), []
    for backend in BACKENDS:
        samples = plan(program, seconds=3, backend=backend).samples

        def seconds(workers, backend=backend, samples=samples):
            return run(program, samples, SeedSequence(1), backend, workers).seconds

        gain = statistics.median(seconds(1) / seconds(2) for _ in range(3))
        rows.append(
            Row(f"two workers against one, {backend}", f"{gain:.2f} times as fast", "at least 1.7", gain >= 1.7)
        )
    return rows


def tenfold_work():
    rows = []
    for backend in BACKENDS:
        base_seconds, base_megabytes = _in_fresh_process(backend, BASE)
        for size in BASE:
            seconds, megabytes = _in_fresh_process(backend, {**BASE, size: 10 * BASE[size]})
            flat = size == "parameters" or megabytes < 1.1 * base_megabytes
            rows.append(
                Row(
                    f"{10 * BASE[size]:,} {size} against {BASE[size]:,}, {backend}",
                    f"{seconds / base_seconds:.1f} times the time; {megabytes:.0f} against {base_megabytes:.0f} MB",
                    "at most 12; " + ("" if size == "parameters" else "flat, ") + "under 500 MB",
                    seconds <= 12 * base_seconds and flat and megabytes < 500,
                )
            )
    return rows


def _in_fresh_process(backend, sizes):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_cost, backend, **sizes).result()


def _cost(backend, samples, steps, parameters):
    """Median CPU seconds, and the peak memory of the whole process."""
    import resource

    program, times = workload_f(steps, parameters), []
    for seed in range(4):
        began = time.process_time()
        run(program, samples, SeedSequence(seed), backend)
        times.append(time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return statistics.median(times[1:]), peak / (2**20 if sys.platform == "darwin" else 2**10)
