"""Random piecewise models, and a count of their jumps by simulation with common random numbers."""

import numpy as np
import sympy as sp
from scipy.special import ndtri

import lrverify as lv
from lrverify.estimation.backends.expressions import evaluate
from tests.jumps.models import model

# Each law, with its quantile.
_LAWS = {
    "Normal(mean=t, sd=1)": lambda u, t: t + ndtri(u),
    "Normal(mean=0, sd=t)": lambda u, t: t * ndtri(u),
    "Normal(mean=0, sd=1)": lambda u, t: ndtri(u),
    "Exponential(mean=t)": lambda u, t: -t * np.log1p(-u),
    "Uniform(low=0, high=t)": lambda u, t: t * u,
    "Uniform(low=-1, high=1)": lambda u, t: 2 * u - 1,
    "Bernoulli(p=0.5)": lambda u, t: 1.0 * (u < 0.5),
    "Bernoulli(p=t/2)": lambda u, t: 1.0 * (u < t / 2),
}
_FORMS = (
    *("{a} + {b}", "{a} - {b}", "({a})*({b})", "Max({a}, {b})", "Min({a}, {b})", "Abs({a})", "tanh({a})"),
    *("Indicator({a} > {b})", "sign({a})", "floor({a})", "({a} - ({b}))*Indicator({a} >= {b})"),
    *("Piecewise(({a}, {a} < {b}), ({b}, True))", "Piecewise(({a}, {b} > {c}), ({c}, True))"),
    *("Piecewise(({a}, {a} > {b} and {a} > {c}), ({b}, True))", "({a})*sign({a})", "Indicator(Max({a}, 0) == 0)"),
)


def _formula(rng, names, depth):
    if depth == 0 or rng.random() < 0.15:
        return str(rng.choice([*names, *names, "t", "0", "1", "1/2"]))
    parts = {key: f"({_formula(rng, names, depth - 1)})" for key in "abc"}
    return str(rng.choice(_FORMS)).format(**parts)


def random_model(seed):
    """A model and the laws of its draws, or None if the formulas make no model."""
    rng = np.random.default_rng(seed)
    noise = {name: str(rng.choice(list(_LAWS))) for name in "ZA"[: rng.integers(1, 3)]}
    try:
        if seed % 2:
            return model(_formula(rng, list(noise), 2), noise, None, 0.8), noise
        objective = lv.Steps(3, running=_formula(rng, ["X"], 1), terminal=_formula(rng, ["X"], 1))
        return model(objective, noise, {"X": (0, _formula(rng, ["X", *noise], 2))}, 0.8), noise
    except lv.ModelError:
        return None


def _objective(recursion, noise, uniforms, t, drawn_at):
    known = {recursion.parameters[0]: t}
    state, total = {x: evaluate(value, known) for x, value in recursion.start.items()}, 0
    for step in uniforms[: recursion.steps]:
        draws = {z: _LAWS[noise[z.name]](u, drawn_at) for z, u in zip(recursion.noise, step)}
        total = total + evaluate(recursion.running, known | state | draws)
        state = {x: evaluate(value, known | state | draws) for x, value in recursion.next.items()}
    return total + evaluate(sp.sympify(recursion.terminal), known | state) + 0 * uniforms[0, 0]


def jumping_paths(built, noise, hold_noise, paths=20_000):
    """How many paths jump as t moves a little. Halving the interval tells a jump from a steep slope."""
    uniforms = np.random.default_rng(0).random((3, 2, paths))
    low, high = np.full(paths, 0.797), np.full(paths, 0.803)

    def at(t):
        return _objective(built.recursion, noise, uniforms, t, 0.8 if hold_noise else t)

    left, right = at(low), at(high)
    for _ in range(14):
        middle = at(centre := (low + high) / 2)
        upper = np.abs(right - middle) > np.abs(middle - left)
        low, left = np.where(upper, centre, low), np.where(upper, middle, left)
        high, right = np.where(upper, high, centre), np.where(upper, right, middle)
    return int(np.sum(np.abs(right - left) > 1e-3))
