"""Models that exercise each kind of term, with their exact targets as functions of the parameters."""

from functools import cache
from math import erfc, exp, log, sqrt

import numpy as np

import lrverify as lv

NORMAL, EXPONENTIAL, UNIT = "Normal(mean=0, sd=1)", "Exponential(rate=1)", "Uniform(low=0, high=1)"
HALF_LINE = "[0, oo)"


def build(parameters, noise, objective, **states):
    """An objective given as text is a mean. A state is (start, next) or (start, next, domain)."""
    parameters = parameters if isinstance(parameters, dict) else {"t": parameters}
    return lv.Model(
        parameters=parameters,
        noise={"Z": noise} if isinstance(noise, str) else noise,
        state={name: lv.State(**dict(zip(("start", "next", "domain"), parts))) for name, parts in states.items()},
        objective=lv.Mean(objective) if isinstance(objective, str) else objective,
    )


def tail(x):
    return erfc(x / sqrt(2)) / 2


def queue(service, objective, parameters=0.5):
    return build(parameters, {"S": service, "A": EXPONENTIAL}, objective, W=(0, "Max(W + S - A, 0)", HALF_LINE))


def _stock(s, S):
    """Two periods from S with exponential demand: the chance of an order, and the mean stock after one."""
    first = exp(s - S)
    return first + first * first + (S - s) * first + (first * S + S - 1 - (s - 1) * first)


def _cycle_average(t):
    moves = np.array([[0, 0, 1 - t, t], [0, 0, t, 1 - t], [0.5, 0.5, 0, 0], [0.1, 0.9, 0, 0]])
    return np.linalg.matrix_power((moves + np.eye(4)) / 2, 500)[0] @ [0, 1, 2, 3]


GALLERY = {
    "a law that depends on earlier noise": lambda: (
        build(1.5, {"Y": "Exponential(mean=t)", "N": "Poisson(rate=t*Y)"}, "N"),
        lambda t: t**2,
    ),
    "a threshold under a moving law": lambda: (
        build(0.7, "Exponential(rate=t)", "Z*Indicator(Z > t)"),
        lambda t: (t + 1 / t) * exp(-t * t),
    ),
    "two roots": lambda: (build(2, NORMAL, "Indicator(Z**2 < t)"), lambda t: 1 - 2 * tail(sqrt(t))),
    "a moving exponent": lambda: (build(1.5, EXPONENTIAL, "Indicator(Z**t > 2)"), lambda t: exp(-(2 ** (1 / t)))),
    "a draw in an exponent, twice": lambda: (
        build(0.3, NORMAL, "Indicator(2**Z/(1 + 2**Z) > t)"),
        lambda t: tail(log(t / (1 - t)) / log(2)),
    ),
    "one threshold in two spellings": lambda: (
        build(0.4, NORMAL, "Indicator(Z > t) + 2*Indicator(exp(Z) > exp(t)) + sign(2*t - 2*Z)"),
        lambda t: 1 + tail(t),
    ),
    "a threshold that a later law reads": lambda: (
        build(0.3, {"U": UNIT, "N": "Poisson(rate=1 + 2*Indicator(U < t))"}, "N**2"),
        lambda t: 2 + 10 * t,
    ),
    "a threshold on a maximum": lambda: (
        build(1.2, {"Y": EXPONENTIAL, "Z": EXPONENTIAL}, "Indicator(Max(Y - Z, 0) > t)"),
        lambda t: exp(-t) / 2,
    ),
    "stretched steps": lambda: (build(2, EXPONENTIAL, "floor(Z/t)"), lambda t: 1 / (exp(t) - 1)),
    "shifted steps": lambda: (build(0.4, EXPONENTIAL, "floor(Z + t)"), lambda t: exp(t) / (exp(1) - 1)),
    "moving values": lambda: (
        build(0.3, "Categorical(values=[t, 2*t, 1], probs=[t, 0.5, 0.5 - t])", "Z**2"),
        lambda t: t**3 + 2 * t**2 + 0.5 - t,
    ),
    "a mixture with a moving atom and a moving part": lambda: (
        build(0.6, "Mixture(weights=[t, 1 - t], components=[Categorical([t], [1]), Uniform(low=0, high=t)])", "Z"),
        lambda t: t**2 + (1 - t) * t / 2,
    ),
    "a density with a moving end": lambda: (
        build(2, "Density(2*z/t**2, z, low=0, high=t)", "Z**2"),
        lambda t: t**2 / 2,
    ),
    "a density with a moving jump": lambda: (
        build(0.9, "Density(Piecewise((2, z < t), (1, True))/(1 + t), z, low=0, high=1)", "Z"),
        lambda t: (1 + t**2) / 2 / (1 + t),
    ),
    "a moving start": lambda: (
        build(0.8, NORMAL, lv.Steps(2, terminal="Indicator(X > 1)"), X=("t", "X + Z")),
        lambda t: tail((1 - t) / sqrt(2)),
    ),
    "a start with a moving support": lambda: (
        build(2, NORMAL, lv.Steps(2, running="X**2"), X=("Uniform(low=0, high=t)", "X + Z")),
        lambda t: 2 * t**2 / 3 + 1,
    ),
    "a level on the state": lambda: (
        build(0.5, NORMAL, lv.Steps(3, running="Indicator(X > t)"), X=(0, "X + Z")),
        lambda t: tail(t) + tail(t / sqrt(2)),
    ),
    "both levels of an inventory": lambda: (
        build(
            {"s": 1, "S": 3},
            {"D": EXPONENTIAL},
            lv.Steps(2, running="Indicator(X - D < s) + X"),
            X=("S", "Piecewise((X - D, X - D >= s), (S, True))"),
        ),
        lambda s, S: S + _stock(s, S),
    ),
    "binomial thinning": lambda: (
        build(0.6, {"K": "Binomial(n=X, p=t)", "N": "Poisson(rate=1)"}, lv.Steps(3, terminal="X"), X=(2, "K + N")),
        lambda t: 2 * t**3 + t**2 + t + 1,
    ),
    "a sum without a state": lambda: (
        build(2, "Gamma(shape=t, scale=t)", lv.Steps(3, running="Z")),
        lambda t: 3 * t**2,
    ),
    "a moving barrier": lambda: (
        build(3, EXPONENTIAL, lv.Until("X > t", running=1, terminal="X"), X=(0, "X + Z")),
        lambda t: 2 * (t + 1),
    ),
    "a busy cycle with a moving support": lambda: (
        queue("Uniform(low=0, high=t)", lv.Until("W == 0", running=1), 1),
        lambda t: 1 / (1 - t / 2),
    ),
    "a busy cycle at a slower server": lambda: (
        build(
            0.5,
            {"S": EXPONENTIAL, "A": EXPONENTIAL},
            lv.Until("W == 0", running="t*S"),
            W=(0, "Max(W + t*S - A, 0)", HALF_LINE),
        ),
        lambda t: t / (1 - t),
    ),
    "a stop by a threshold on the noise": lambda: (
        build(1, EXPONENTIAL, lv.Until("Z > t", running="Z")),
        lambda t: exp(t),
    ),
    "a level on the stationary wait": lambda: (
        queue("Exponential(mean=0.5)", lv.Steady("Indicator(W > t)"), 1),
        lambda t: exp(-t) / 2,
    ),
    "a ratio on a chain": lambda: (
        queue("Exponential(mean=t)", lv.Steady("W + S", per="t + A")),
        lambda t: t / (1 - t) / (1 + t),
    ),
    "a pair that common numbers never join": lambda: (
        build(
            0.3,
            {"B": "Bernoulli(p=Piecewise((t, X == 0), (0.5, True)))"},
            lv.Steady("Indicator(X == 0)"),
            X=(0, "X + B - 3*Indicator(X + B == 3)", "integers [0, 2]"),
        ),
        lambda t: 1 / (1 + 4 * t),
    ),
    "period two": lambda: (
        build(
            0.3,
            {"B": "Bernoulli(p=Piecewise((t, X == 0), (1 - t, X == 1), (0.5, X == 2), (0.9, True)))"},
            lv.Steady("X"),
            X=(0, "B + 2*Indicator(X < 2)", "integers [0, 3]"),
        ),
        _cycle_average,
    ),
    "a logarithm in steady state": lambda: (
        build(2, "LogNormal(mu=log(t), sigma=1)", lv.Steady("X"), X=(0, "X/2 + log(Z)")),
        lambda t: 2 * log(t),
    ),
}


@cache
def example(name):
    """The model, its value and its gradient."""
    model, target = GALLERY[name]()
    point = {p.name: float(value) for p, value in model.recursion.value.items()}

    def slope(key, step=1e-5):
        return (target(**{**point, key: point[key] + step}) - target(**{**point, key: point[key] - step})) / (2 * step)

    return model, target(**point), {key: slope(key) for key in point}
