"""The numba backend against the NumPy one, for the default variant of each valid method on each bundled model."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import lrverify as lv
from lrverify.estimation.backends.planning import plan
from tests.benchmarks.workloads import Row, nanoseconds, ours, programs
from tests.cases import PATHS, case

SECONDS = 0.08  # of each timed run
MOST_STEPS = 200  # every step costs the same, so a long path need not be run to its end


def on_bundled_models():
    names = [name for name, path in PATHS.items() if path.parent.name == "models"]
    with ProcessPoolExecutor(2) as pool:  # most of the time goes into checking and compiling
        results = {label: result for found in pool.map(speedups, names) for label, result in found.items()}
    ratios = {label: result for label, result in results.items() if isinstance(result, float)}
    short = {label: ratio for label, ratio in ratios.items() if ratio < 2}
    measured = (
        f"{len(ratios) - len(short)} of {len(ratios)} reach it; median {statistics.median(ratios.values()):.1f} "
        f"times as fast, from {min(ratios.values()):.1f} to {max(ratios.values()):.1f}"
    )
    return [
        Row("numba against our NumPy, bundled models and valid methods", measured, "at least 2", not short),
        *(Row(f"falls short: {label}", f"{ratio:.2f} times as fast") for label, ratio in short.items()),
        *(Row(f"did not run: {label}", reason, met=False) for label, reason in results.items() if label not in ratios),
    ]


def speedups(name):
    checked, found = lv.check(case(name)), {}
    for method in (method for method, result in checked.methods.items() if result.verdict == "valid"):
        label = f"`{name}`, {method}"
        try:
            program = programs(checked, method)[0]
            if program.steps is not None:
                program = replace(program, steps=min(program.steps, MOST_STEPS))
            samples = max(8192, plan(program, seconds=SECONDS).samples)
            times = nanoseconds({backend: ours(program, backend, samples) for backend in ("numpy", "numba")}, repeats=1)
            found[label] = times["numpy"] / times["numba"]
        except lv.LrverifyError as error:
            found[label] = str(error)
    return found
