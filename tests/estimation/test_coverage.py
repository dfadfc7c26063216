"""How often the 95% interval covers the exact derivative. docs/estimators.md has the table.

With LRVERIFY_LONG=1 each row is repeated 2000 times, and must cover in 93% to 97% of them.
"""

import os
from importlib.util import find_spec

import numpy as np
import pytest

import lrverify as lv
from tests.cases import ANSWERS
from tests.estimation.assumed import AUTOREGRESSION, assumed, atom

LONG = os.environ.get("LRVERIFY_LONG") == "1"
BACKEND = "numba" if LONG and find_spec("numba") else "numpy"
SUMS, PHANTOMS = ("plain", "triangular"), ("phantom", "random-phantom", "single-run")
PATHS = ("naive", "centered", "integral", "integral-centered")
EMPTY = atom(W=0)

# model, method, variants, samples, witness, and whether the quick form runs it too
ROWS = [
    ("sojourn", "lr", SUMS, 5000, None, True),
    ("wait_squared", "lr-transition", SUMS, 20_000, None, False),
    ("sojourn", "ipa", [None], 1000, None, True),
    ("sojourn", "mvd", PHANTOMS, 2000, None, True),
    ("busy_cycle", "lr", SUMS, 50_000, None, False),
    ("busy_cycle", "mvd", PHANTOMS[:1], 10_000, None, False),
    ("busy_cycle", "mvd", PHANTOMS[1:], 50_000, None, False),
    ("mm1", "lr", SUMS, 200_000, EMPTY, False),
    ("mm1", "lr-transition", SUMS, 200_000, EMPTY, False),
    ("periodic_queue", "lr", SUMS, 10_000, atom(period=2, X=1), True),
    ("autoregression", "lr-transition", SUMS, 10_000, AUTOREGRESSION, False),
    ("ar1", "lr", PATHS[:3], 1000, None, False),
    ("ar1", "lr", PATHS[3:], 1000 if LONG else 200, None, True),
    ("mm1", "ipa", [None], 200, EMPTY, False),
    ("storage_linear", "ipa", [None], 100, None, True),
    ("mm1", "mvd", PHANTOMS[:1], 20_000, EMPTY, False),
    ("mm1", "mvd", PHANTOMS[1:], 100_000, EMPTY, False),
    ("storage_linear", "mvd", PHANTOMS, 1000, None, False),
]


@pytest.mark.parametrize(
    ("name", "method", "variant", "samples", "witness"),
    [
        pytest.param(name, method, variant, samples, witness, id=f"{name}-{method}-{variant}")
        for name, method, variants, samples, witness, quick in ROWS
        for variant in variants
        if quick or LONG
    ],
)
def test_coverage(name, method, variant, samples, witness):
    result, exact = assumed(name, method, witness=witness), ANSWERS[name]["gradient"]["theta"]
    repeats = [
        lv.estimate(result, method, variant, samples, seed=seed, backend=BACKEND).gradient["theta"]
        for seed in range(2000 if LONG else 100)
    ]
    covered = np.mean([each.interval[0] <= exact <= each.interval[1] for each in repeats])
    spread = np.sqrt(np.mean([((each.estimate - exact) / each.stderr) ** 2 for each in repeats]))
    print(f"\n| `{name}` | `{method}` | `{variant}` | {samples:,} | {covered:.1%} |")
    assert 0.93 <= covered <= 0.97 if LONG else covered >= 0.88
    assert 0.78 < spread < 1.25
