"""Workloads F and R on one core, beside the hand-written peers."""

import os
from importlib.util import find_spec

from tests.benchmarks import baselines
from tests.benchmarks.workloads import Row, nanoseconds, ours, workload_f, workload_r

SPEEDUPS = {"hand-written NumPy": 3, "plain numba": 2, "JAX": 4}


def against_peers():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    paths = {
        "hand-written NumPy": baselines.numpy_f,
        "plain numba": baselines.make_numba(baselines.loop_f, baselines.THETA_F),
    }
    if find_spec("jax"):
        paths |= {"JAX": baselines.make_jax("threefry2x32"), "JAX rbg": baselines.make_jax("rbg")}
    cycles = {
        "hand-written NumPy": baselines.numpy_r,
        "plain numba": baselines.make_numba(baselines.loop_r, baselines.THETA_R),
    }
    return [*_compare("F", workload_f(), paths, 196_608), *_compare("R", workload_r(), cycles, 5_000_000)]


def _compare(workload, program, peers, samples):
    jobs = {name: lambda seed, peer=peer: peer(samples, seed)[1] for name, peer in peers.items()}
    times = nanoseconds(jobs | {"numpy": ours(program, "numpy", samples), "numba": ours(program, "numba", 3 * samples)})
    if "JAX" in times:
        times["JAX"] = min(times["JAX"], times.pop("JAX rbg"))
    numpy, numba, by_hand = times["numpy"], times["numba"], times["hand-written NumPy"]
    measured = f"{numpy:.1f} against {by_hand:.1f} ns: {numpy / by_hand:.2f} times the time"
    yield Row(f"{workload}, NumPy backend against hand-written NumPy", measured, "at most 1.3", numpy <= 1.3 * by_hand)
    for peer, target in SPEEDUPS.items():
        name = f"{workload}, numba backend against {peer}"
        if peer in times:
            measured = f"{numba:.1f} against {times[peer]:.1f} ns: {times[peer] / numba:.1f} times as fast"
            yield Row(name, measured, f"at least {target}", times[peer] >= target * numba)
        elif workload == "F":
            yield Row(name, "not installed", f"at least {target}")
