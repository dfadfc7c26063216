"""Measures lrverify against its speed targets: `python -m tests.benchmarks [PART ...]` prints a Markdown table."""

import argparse
import os
import platform
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path

from tests.benchmarks import commands, models, peers, scaling

PARTS = {
    "peers": peers.against_peers,
    "models": models.on_bundled_models,
    "workers": scaling.with_two_workers,
    "check": commands.check_times,
    "imports": commands.light_imports,
    "scaling": scaling.tenfold_work,
}


def machine():
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    names = [line.partition(":")[2].strip() for line in info.splitlines() if line.startswith("model name")]
    processor = (names[0] if names else platform.processor()) + (" with AVX-512" if "avx512f" in info else "")
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = [f"{name} {installed[name]}" for name in ("numpy", "numba", "jax") if name in installed]
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {', '.join(versions)}."


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; the default is all")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    if find_spec("numba") is None:
        parser.error("the benchmarks need numba: install lrverify[numba]")
    print(f"{machine()}\n\n| | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    missed = False
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(LRVERIFY_CACHE=cache, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", JAX_PLATFORMS="cpu")
        for part in parts:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # no part inherits another's threads
                for row in fresh.submit(PARTS[part]).result():
                    met = {True: "yes", False: "**no**", None: ""}[row.met]
                    print(f"| {row.name} | {row.measured} | {row.target} | {met} |", flush=True)
                    missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
