"""Glynn and Olvera-Cravioto, Likelihood ratio gradient estimation for steady-state parameters.

Both models are X' = X/2 + Z with the cost X. Poisson's equation has the solution 2x, so the martingale of the cost
has the increments 2 (Z - E Z), and every sigma of Theorem 2 is a moment of one draw.
"""

from collections.abc import Iterator
from math import log
from typing import Any

import numpy as np
from scipy.special import polygamma

import lrverify as lv
from proofs_checks.figures import Figure, at_least, between, close, covered, equal

_UPPER = ((0, 0), (0, 1), (1, 1))


def _run(checked: Any, variant: str, horizon: int, paths: int, seed: int) -> Any:
    return lv.estimate(checked, "lr", variant, paths, horizon, seed=seed, backend="numpy")


def theorem_1(quick: bool) -> Iterator[Figure]:
    """Assumption 1 and Theorem 1: for Z ~ Normal(theta, 1), each estimator's mean tends to alpha' = 2."""
    checked = lv.check(lv.load("ar1"), "lr")
    parts = [checked.conditions[f"GO.{part}"].status for part in ("i", "ii", "iii", "iv", "v", "vi", "vii")]
    yield equal("parts of Assumption 1 that hold", 7, parts.count("holds"))
    # A path of n steps has the bias -4/n, which stays under one standard error here.
    for variant, paths in (("naive", 50_000), ("integral", 20_000), ("centered", 4000), ("integral-centered", 1000)):
        scale = 1 if quick else 5
        yield covered(variant, 2, _run(checked, variant, 100 * scale, paths * scale**2, 1).gradient["theta"])


def growth_rates(quick: bool) -> Iterator[Figure]:
    """Propositions 1 to 4, for Z ~ Normal(1, 1): alpha = 2, s00 = 4, s11 = 1 and s01 = 2."""
    checked = lv.check(lv.load("ar1"), "lr")
    (short, long), paths, share = ((100, 400), 10_000, 0.15) if quick else ((250, 2500), 100_000, 0.05)
    limits = {
        "naive": ("Proposition 1", 1, "alpha^2 s11", 4),
        "integral": ("Proposition 3", 1, "alpha^2 s11/3", 4 / 3),
        "centered": ("Proposition 2", 0, "s00 s11 + s01^2", 8),
        "integral-centered": ("Proposition 4", 0, "s00 s11/2", 2),
    }
    for seed, (variant, (source, power, formula, limit)) in enumerate(limits.items()):
        first, last = (_run(checked, variant, n, paths, seed).details["covariance"][0][0] for n in (short, long))
        rate = log(last / first) / log(long / short)
        yield between(f"{source}, {variant}: power of n in the variance", power, rate, share, share)
        yield close(f"  variance{'/n' * power} at n = {long}, {formula}", limit, last / long**power, share)


def covariances(quick: bool) -> Iterator[Figure]:
    """(13), (14) and A = 2B + vv', for Z ~ Gamma(shape a = 3, rate b = 2) and the gradient in (a, b)."""
    a, b = 3, 2
    model = lv.Model(
        parameters={"a": a, "b": b},
        noise={"Z": "Gamma(shape=a, rate=b)"},
        state={"X": lv.State(start=2 * a / b, domain="[0, oo)", next="X/2 + Z")},
        objective=lv.Steady("X"),
    )
    s00, v = 4 * a / b**2, np.array([2 / b, -2 * a / b**2])
    information = np.array([[polygamma(1, a), -1 / b], [-1 / b, a / b**2]])

    checked = lv.check(model, "lr")
    horizon, paths, share = (200, 20_000, 0.15) if quick else (1000, 200_000, 0.05)
    runs = [_run(checked, variant, horizon, paths, s) for s, variant in enumerate(("centered", "integral-centered"))]
    # These are sample covariances of the estimators themselves, on independent paths.
    A, B = (np.array(run.details["covariance"]) for run in runs)
    our_v = np.array(runs[1].details["sigma"])[0, 1:]
    for i in range(2):
        yield close(f"v[{i + 1}]", v[i], our_v[i], share)
    for name, published, ours in (
        ("(13): A", s00 * information + np.outer(v, v), A),
        ("(14): B", s00 * information / 2, B),
        ("1 = (2B + vv')/A at ", np.ones((2, 2)), (2 * B + np.outer(our_v, our_v)) / A),
    ):
        for i, j in _UPPER:
            yield close(f"{name}[{i + 1}, {j + 1}]", published[i, j], ours[i, j], share)
    yield at_least("det A/det B, beside 2^d", 4, np.linalg.det(A) / np.linalg.det(B))


CHECKS = (theorem_1, growth_rates, covariances)
