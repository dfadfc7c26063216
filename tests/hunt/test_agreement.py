"""What is called valid must estimate the true derivative."""

import numpy as np
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import lrverify as lv
from tests.expressions import examples
from tests.hunt.judging import TALLY, proved, text_of
from tests.hunt.recursions import sketches

R, t = sp.Rational, sp.Symbol("t")


def estimates(text, samples):
    """(method, gradient) for each method that is proved valid with a finite variance."""
    methods = [method for method, conclusions in proved(text).items() if "finite" in conclusions]
    checked = lv.check(lv.loads(text), methods) if methods else None
    for method in methods:
        TALLY["estimates"] += 1
        yield method, lv.estimate(checked, method=method, samples=samples, seed=1, backend="numpy").gradient["t"]


@examples(6, 150)
@given(sketches())
def test_valid_methods_agree_with_finite_differences_and_each_other(sketch):
    steady = "steady" in dict(sketch.objective)
    found = list(estimates(sketch.text(), 4_000 if steady else 60_000))
    slope, error = sketch.finite_difference(6_000 if steady else 100_000) if found else (0, 0)
    for method, gradient in found:
        # The last terms allow for the curvature over the finite difference's step.
        assert abs(gradient.estimate - slope) <= 5.5 * np.hypot(gradient.stderr, error) + 0.05 * abs(slope) + 0.01, (
            method,
            sketch.text(),
        )
        for _, other in found:
            assert abs(gradient.estimate - other.estimate) <= 5.5 * np.hypot(gradient.stderr, other.stderr) + 1e-6, (
                method,
                sketch.text(),
            )


@st.composite
def finite_chains(draw):
    """For each state, where each of three events takes it, and its cost."""
    size = draw(st.integers(2, 5))
    state = st.integers(0, size - 1)
    return draw(st.lists(st.tuples(state, state, state, st.integers(-3, 3)), min_size=size, max_size=size))


def by_state(entries):
    return (
        "Piecewise("
        + ", ".join(f"({entry}, X == {i})" for i, entry in enumerate(entries[:-1]))
        + f", ({entries[-1]}, True))"
    )


def exact_target(rows, horizon):
    """The target as a function of t, or None if it does not exist. A stopped chain ends at its last state."""
    size, cost = len(rows), sp.Matrix([row[3] for row in rows])
    moves = sp.Matrix(
        size, size, lambda i, j: sum(p for p, to in zip((t / 2, (1 - t) / 2, R(1, 2)), rows[i]) if to == j)
    )
    if horizon == "steps":
        return sum((moves**n * cost)[0] for n in range(4))
    if horizon == "until":
        moves[:, size - 1] = sp.zeros(size, 1)
    ahead = [
        {j for j in range(size) if ((sp.eye(size) + moves.subs(t, R(1, 2))) ** size)[i, j] > 0} for i in range(size)
    ]
    closed = {frozenset(ahead[i]) for i in ahead[0] if all(i in ahead[j] for j in ahead[i])}
    closed = [sorted(members) for members in closed if all(sp.expand(sum(moves[i, :])) == 1 for i in members)]
    if horizon == "until":
        seen = sorted(ahead[0])
        return None if closed else (sp.eye(len(seen)) - moves.extract(seen, seen)).LUsolve(cost.extract(seen, [0]))[0]
    averages = set()
    for members in closed:
        (law,) = (moves.extract(members, members).T - sp.eye(len(members))).nullspace(simplify=True)
        averages.add(sp.cancel(law.dot(cost.extract(members, [0])) / sum(law)))
    return averages.pop() if len(averages) == 1 else None


@examples(6, 150)
@given(finite_chains(), st.sampled_from(["steps", "until", "steady"]))
def test_finite_chains_against_linear_algebra(rows, horizon):
    step = by_state([f"Piecewise(({a}, e == 0), ({b}, e == 1), ({c}, True))" for a, b, c, _ in rows])
    cost = by_state([row[3] for row in rows])
    objective = {"steps": {"steps": 4, "running": cost}, "until": {"until": f"X == {len(rows) - 1}", "running": cost}}
    noise = {"e": "Categorical(values=[0, 1, 2], probs=[t/2, (1 - t)/2, 1/2])"}
    text = text_of(0.4, noise, objective.get(horizon, {"steady": cost}), {"X": (0, step)})
    target, found = exact_target(rows, horizon), proved(text)
    if target is None:
        assert not any("valid" in conclusions for conclusions in found.values()), text
        return
    slope = float(sp.diff(target, t).subs(t, R(2, 5)))
    assert "rejected" not in found["lr"] | found["lr-transition"] | found["mvd"], text
    assert not any("infinite" in conclusions for conclusions in found.values()), text
    assert slope == 0 or "valid" not in found["ipa"], text
    for method, gradient in estimates(text, 20_000):
        assert abs(gradient.estimate - slope) <= 5.5 * gradient.stderr + 1e-6, (method, text)
