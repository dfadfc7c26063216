"""Random models, and a simulator for them that shares no code with lrverify."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st
from scipy import special, stats

from tests.hunt.judging import text_of

# Each law, its quantile function, and the same law written out. All have light tails for t in [0.3, 0.7].
LAWS = {
    "Normal(mean=t, sd=1)": (lambda u, t: t + special.ndtri(u), "Density(exp(-(z - t)**2/2)/sqrt(2*pi), z, -oo, oo)"),
    "Normal(mean=0, sd=t)": (
        lambda u, t: t * special.ndtri(u),
        "Density(exp(-z**2/(2*t**2))/(t*sqrt(2*pi)), z, -oo, oo)",
    ),
    "Normal(mean=0, sd=1)": (lambda u, t: special.ndtri(u), "Density(exp(-z**2/2)/sqrt(2*pi), z, -oo, oo)"),
    "Exponential(mean=t)": (lambda u, t: -t * np.log1p(-u), "Density(exp(-z/t)/t, z, 0, oo)"),
    "Exponential(rate=2)": (lambda u, t: -np.log1p(-u) / 2, "Gamma(shape=1, rate=2)"),
    "Uniform(low=0, high=2*t)": (lambda u, t: 2 * t * u, "Density(1/(2*t), z, 0, 2*t)"),
    "Uniform(low=t - 1, high=1)": (lambda u, t: t - 1 + (2 - t) * u, "Density(1/(2 - t), z, t - 1, 1)"),
    "Beta(a=2*t + 1, b=1)": (lambda u, t: u ** (1 / (2 * t + 1)), "Density((2*t + 1)*z**(2*t), z, 0, 1)"),
    "Weibull(shape=1 + t, scale=0.5)": (lambda u, t: (-np.log1p(-u)) ** (1 / (1 + t)) / 2, None),
    "Laplace(loc=t, scale=0.5)": (lambda u, t: stats.laplace.ppf(u, t, 0.5), "Density(exp(-2*Abs(z - t)), z, -oo, oo)"),
    "Logistic(loc=0, scale=t)": (lambda u, t: t * special.logit(u), None),
    "Gumbel(loc=t, scale=0.5)": (lambda u, t: t - np.log(-np.log(u)) / 2, None),
    "Triangular(low=0, mode=t, high=1)": (lambda u, t: stats.triang.ppf(u, t), None),
    "Bernoulli(p=t)": (lambda u, t: 1.0 * (u > 1 - t), "Categorical(values=[0, 1], probs=[1 - t, t])"),
    "Binomial(n=2, p=t)": (lambda u, t: 1.0 * (u > (1 - t) ** 2) + (u > 1 - t**2), None),
    "Geometric(p=t)": (lambda u, t: np.ceil(np.log1p(-u) / np.log1p(-t)), None),
    "Categorical(values=[0, t], probs=[0.5, 0.5])": (lambda u, t: t * (u > 0.5), None),
}
_STEPS = [
    "X/2 + Z",
    "t*X + Z",
    "Max(X + Z - 4*A, 0)",
    "Max(X/2 + t*Z - A, 0)",
    "Min(Max(X + Z - 2*A, 0), 3)",
    "Abs(X)/3 + Z*A",
    "tanh(X) + Z",
    "X*Indicator(A < 1)/2 + Z",
    "X*Indicator(A < t)/2 + Z",
    "(X + Z)*Indicator(X < 1)*Indicator(A < 1)",
    "Z",
]
_COSTS = [
    "V",
    "V**2",
    "Abs(V - t)",
    "Max(V - 1, 0)",
    "Indicator(V > 0.8)",
    "Indicator(V > t)",
    "t*sin(V)",
    "floor(2*V)",
]
_COSTS += ["Min(V, t)", "exp(-V**2)", "V*Indicator(V > 0)", "sqrt(Abs(V))", "Indicator(V > -1000)", "t**2 + tanh(t*V)"]
_FUNCTIONS = {"Max": np.maximum, "Min": np.minimum, "Abs": np.abs, "Indicator": lambda c: 1.0 * c}
_FUNCTIONS |= {name: getattr(np, name) for name in ("exp", "sin", "tanh", "floor", "sqrt")}
_SETTLING, _AVERAGED = 60, 60


@dataclass(frozen=True)
class Sketch:
    """The noise is Z and, where it is used, A ~ Exponential(1). The state, if there is one, is X."""

    law: str
    step: str | None
    objective: tuple[tuple[str, str | int], ...]
    value: float

    @property
    def noise(self):
        used = "".join(map(str, (self.step, *dict(self.objective).values()))).replace("Abs", "")
        return {"Z": self.law} | ({"A": "Exponential(rate=1)"} if "A" in used else {})

    def text(self, theta=None):
        return text_of(theta or self.value, self.noise, dict(self.objective), self.step and {"X": (0, self.step)})

    def outcomes(self, t, paths):
        """The objective on each path, from random numbers that are the same for every t."""
        rng, objective = np.random.default_rng(1), dict(self.objective)
        names, total, alive = _FUNCTIONS | {"t": t, "X": np.zeros(paths)}, np.zeros(paths), np.ones(paths)

        def value(key, default="0"):
            return eval(objective.get(key, default), dict(names))

        for n in range(
            {"mean": 1, "steady": _SETTLING + _AVERAGED, "until": 200}.get(self.objective[0][0]) or objective["steps"]
        ):
            names |= {"Z": LAWS[self.law][0](rng.random(paths), t), "A": rng.exponential(size=paths)}
            total += alive * (value("mean") + value("running") + value("steady") * (n >= _SETTLING) / _AVERAGED)
            names["X"] = eval(self.step or "X", dict(names))
            stops = value("until", str(n + 1 == objective.get("steps")))
            total, alive = total + alive * stops * value("terminal"), alive * np.logical_not(stops)
            if not alive.any():
                break
        return total

    def finite_difference(self, paths, h=0.02):
        """The slope of the objective, and its standard error."""
        slopes = (self.outcomes(self.value + h, paths) - self.outcomes(self.value - h, paths)) / (2 * h)
        return slopes.mean(), slopes.std() / np.sqrt(paths)


@st.composite
def sketches(draw):
    def cost(*variables):
        return draw(st.sampled_from(_COSTS)).replace("V", draw(st.sampled_from(variables)))

    kind = draw(st.sampled_from(["mean", "steps", "steps", "until", "steady"]))
    if kind == "mean":
        objective = {"mean": cost("Z", "(Z + t*A)", "(Z*A)")}
    elif kind == "steady":
        objective = {"steady": cost("X", "X", "(X + Z)")}
    else:
        horizon = draw(
            st.integers(1, 5) if kind == "steps" else st.sampled_from(["A > 1", "A < t", "A > 1 + X**2/(1 + X**2)"])
        )
        objective = {kind: horizon} | (
            {"running": cost("X", "(X + Z)")} if draw(st.booleans()) else {"terminal": cost("X")}
        )
    step = None if kind == "mean" else draw(st.sampled_from(_STEPS))
    return Sketch(
        draw(st.sampled_from(list(LAWS))), step, tuple(objective.items()), draw(st.sampled_from([0.35, 0.45, 0.6]))
    )
