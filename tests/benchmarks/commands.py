"""The command line, timed as whole processes."""

import statistics
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from tests.benchmarks.workloads import Row
from tests.cases import PATHS

COMMAND = str(Path(sysconfig.get_path("scripts")) / "lrverify")
HEAVY = {"sympy", "scipy", "numba"}


def _timed(*command):
    began = time.perf_counter()
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode > 1 or not finished.stdout:  # 1 only says that no method is valid
        raise RuntimeError(f"{command} failed: {finished.stderr}")
    return time.perf_counter() - began, finished.stderr


def check_times():
    times = {name: _timed(COMMAND, "check", path, "--json")[0] for name, path in PATHS.items()}
    median, slowest = statistics.median(times.values()), max(times, key=times.get)
    return [
        Row(f"`check` on {len(times)} cases, median", f"{median:.1f} s", "at most 3 s", median <= 3),
        Row("`check`, slowest", f"{times[slowest]:.1f} s (`{slowest}`)", "at most 30 s", times[slowest] <= 30),
    ]


def light_imports():
    rows = []
    for argument in ("--help", "models"):
        seconds, log = _timed(sys.executable, "-X", "importtime", COMMAND, argument)
        heavy = HEAVY & {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
        measured = f"{seconds:.2f} s; imports {', '.join(sorted(heavy)) or 'none of them'}"
        rows.append(Row(f"`lrverify {argument}`", measured, "no sympy, scipy or numba", not heavy))
    return rows
