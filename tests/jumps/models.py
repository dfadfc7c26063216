"""Small models on both sides of each line that the rules on jumps draw, with the parameter `t`."""

from functools import cache

import lrverify as lv
from tests.proofs import setting_of

NORMAL, STANDARD = "Normal(mean=t, sd=1)", "Normal(mean=0, sd=1)"
QUEUE = {"S": "Exponential(mean=t)", "A": "Exponential(rate=1)"}
LINDLEY = {"W": (0, "Max(W + S - A, 0)")}


def model(objective, noise, state=None, t=0.5):
    """`objective` is an expression to average or an objective, and `t` a value or (low, value, high)."""
    parameter = lv.Parameter(t[1], range=(t[0], t[2])) if isinstance(t, tuple) else t
    return lv.Model(
        parameters={"t": parameter},
        noise=noise if isinstance(noise, dict) else {"Z": noise},
        state={
            name: lv.State(**dict(zip(("start", "next", "domain"), parts))) for name, parts in (state or {}).items()
        },
        objective=lv.Mean(objective) if isinstance(objective, str) else objective,
    )


@cache
def setting(built):
    return setting_of(built)


def _mixture(weights, *components):
    return f"Mixture(weights={weights}, components=[{', '.join(components)}])"


def _autoregression(noise, cost, start=0, step="X/2 + Z"):
    return lv.Steady(cost), noise, {"X": (start, step)}


_WALK = {"B": "Bernoulli(p=t)"}
_EXPONENTIALS = "Exponential(rate=1)", "Exponential(rate=2)"
_BASE_STOCK = lv.Steps(3, running="Abs(X - Z)"), "Poisson(rate=1)", {"X": ("t", "Min(X - Z + 2, t)")}
_APART = "Uniform(low=0, high=1)", "Uniform(low=2, high=3)"

# With the uniforms held, the path is proved regular.
SMOOTH = {
    "huber": ("Piecewise((Z**2/2, Abs(Z) < 1), (Abs(Z) - 1/2, True))", NORMAL),
    "masked ramp": ("(Z - 1)*Indicator(Z > 1)", NORMAL),
    "masked call": ("(exp(Z) - 2)*Indicator(exp(Z) > 2)", NORMAL),
    "meets at a root": ("Piecewise((Z**2, Z**2 < 2), (2, True))", NORMAL),
    "meets after a logarithm": ("Piecewise((log(Z), Z > 1), (0, True))", NORMAL),
    "meets at exp": ("Piecewise((exp(Z), Z < log(3)), (3, True))", NORMAL),
    "clamp": ("Piecewise((0, Z < 0), (Z, Z < 1), (1, True))", NORMAL),
    "signed square": ("sign(Z)*Z**2", NORMAL),
    "triangle wave": ("Abs(Z - floor(Z + 1/2))", NORMAL),
    "largest of three": (
        "Piecewise((Z, Z > A and Z > B), (A, A > B), (B, True))",
        {"Z": NORMAL, "A": STANDARD, "B": STANDARD},
    ),
    "jump out of reach": ("Z + Indicator(Z > 5)", "Uniform(low=0, high=t)"),
    "jump at the end of the support": ("Z*Indicator(Z >= 0) + Indicator(Z > 0)", "Exponential(mean=t)"),
    "jump in another draw": ("Z*Indicator(A > 0) + floor(A)", {"Z": NORMAL, "A": STANDARD}),
    "jump that moves with the draw": ("Z*Indicator(Z > t)", NORMAL),
    "jump that scales with the draw": ("Indicator(Z > t)", "Exponential(mean=t)"),
    "sign of a scaled draw": ("Indicator(t*Z > 0)", STANDARD),
    "unseen coin": (lv.Steps(2, running="Z"), {"Z": NORMAL} | _WALK, {"N": (0, "N + B")}),
    "fixed coin": ("B*Z", {"Z": NORMAL, "B": "Bernoulli(p=0.3)"}),
    "moving values": ("Z**2", "Categorical(values=[t, 2], probs=[0.5, 0.5])"),
    "overlapping mixture": ("Z", _mixture("[t, 1 - t]", *_EXPONENTIALS)),
    "gap that stays put": ("Z", _mixture("[0.5, 0.5]", "Uniform(low=0, high=t)", _APART[1])),
    "atom at the end of a density": ("Z", _mixture("[t, 1 - t]", "Categorical([0], [1])", _EXPONENTIALS[0])),
    "unseen jumping state": (lv.Steps(3, running="X"), NORMAL, {"X": (0, "X + Z"), "N": (0, "N + Indicator(Z > 0)")}),
    "queue in pieces": (lv.Steps(4, running="W"), QUEUE, {"W": (0, "Piecewise((W + S - A, W + S > A), (0, True))")}),
    "tie that rests": (lv.Steps(4, running="Max(W, 0) + W*Indicator(W > 0)"), QUEUE, LINDLEY),
    "two empty queues": (
        lv.Steps(4, running="Max(W, V)"),
        QUEUE | {"C": "Exponential(mean=t)"},
        LINDLEY | {"V": (0, "Max(V + C - A, 0)")},
    ),
    "kink in the state": (lv.Steps(4, running="Abs(X - 1)"), NORMAL, {"X": (0, "X/2 + Z")}),
    "kink two steps late": (lv.Steps(4, terminal="Abs(Y - 1)"), NORMAL, {"X": (0, "X/2 + Z"), "Y": (0, "X")}),
    "lazy state": (
        lv.Steps(4, running="Abs(X - 1)"),
        {"Z": NORMAL, "B": "Bernoulli(p=0.5)"},
        {"X": (0, "X + B*Z")},
    ),
    "scaled walk": (lv.Steps(3, terminal="Indicator(X > 0)"), "Normal(mean=0, sd=t)", {"X": (0, "X + Z")}),
    "scaled busy cycle": (lv.Until("W == 0", running="S"), QUEUE | {"A": "Exponential(mean=2*t)"}, LINDLEY),
    "stop by another draw": (lv.Until("B == 1", running="Z"), {"Z": NORMAL, "B": "Bernoulli(p=0.5)"}),
    "beyond the horizon": (lv.Steps(3, running="Indicator(X > 5)"), "Uniform(low=0, high=t)", {"X": (0, "X + Z")}),
    "root of a ramp": ("sqrt(Max(Z, 0))", NORMAL),
    "state that scales the draw": (lv.Steps(3, terminal="Max(X, 1)"), STANDARD, {"X": (1, "X*(2 + t*Z)")}),
    "base stock between counts": (*_BASE_STOCK, 2.5),
    "running maximum": (lv.Steps(4, terminal="M"), NORMAL, {"W": (0, "Max(W - Z, 0)"), "M": (0, "Max(M, W)")}),
    "wave": ("Abs(sin(Z))", NORMAL),
}

# With the uniforms held, a term is omitted.
JUMPING = {
    "huber with a slip": ("Piecewise((Z**2/2, Abs(Z) < 1), (Abs(Z) - 0.49, True))", NORMAL),
    "meets at one root only": ("Piecewise((Z, Z**2 < 1), (1, True))", NORMAL),
    "misses by 1e-60": ("Piecewise((Z**2, Z < 1), (2*Z - 1 + 1e-60, True))", NORMAL),
    "misses at an irrational point": ("Piecewise((exp(Z), Z**2 < 2), (exp(Z) + 1e-18, True))", NORMAL),
    "bounded pole": ("atan(1/Z)", NORMAL),
    "sign": ("sign(Z)", NORMAL),
    "ceiling": ("ceiling(Z/100)", "Exponential(mean=t)"),
    "far threshold": ("Indicator(Z > 1e6)", NORMAL),
    "thin window": ("Indicator(Abs(Z - 5) < 0.001)", NORMAL),
    "just in reach": ("Z + Indicator(Z > 0.999)", "Uniform(low=0, high=t)", None, (0.5, 0.6, 1)),
    "corner of two surfaces": ("Indicator(Z > 0 and A > 0)", {"Z": NORMAL, "A": STANDARD}),
    "gamma shape": ("Indicator(Z > 2)", "Gamma(shape=t, rate=1)"),
    "written-out density": ("Indicator(Z > 2)", "Density(t*exp(-t*z), z, low=0, high=oo)"),
    "beta shape": ("Indicator(Z > 0.5)", "Beta(a=t, b=2)"),
    "jump in an argument": ("A", {"Z": NORMAL, "A": "Normal(mean=Indicator(Z > 0), sd=1)"}),
    "coin with a random bias": ("B", {"Z": "Beta(a=t, b=1)", "B": "Bernoulli(p=Z)"}),
    "binomial": ("Z", "Binomial(n=100, p=t)"),
    "geometric": ("Min(Z, 3)", "Geometric(p=t)"),
    "negative binomial": ("Z", "NegativeBinomial(n=t, p=0.5)"),
    "far count": ("Indicator(Z > 30)", "Poisson(rate=t)"),
    "inflated count": ("Z", _mixture("[t, 1 - t]", "Categorical([0], [1])", "Poisson(rate=2)")),
    "mixture with a gap": ("Z", _mixture("[t, 1 - t]", *_APART)),
    "atom beyond a density": ("Z", _mixture("[t, 1 - t]", "Categorical([-1], [1])", _EXPONENTIALS[0])),
    "symbolic values": ("Z", "Categorical(values=[t, 2, pi], probs=[t/2, t/2, 1 - t])"),
    "atom on the surface": ("Indicator(Z > t)", "Poisson(rate=2)", None, (0.5, 0.7, 1.5)),
    "coin at the start": (lv.Steps(20, terminal="X"), STANDARD, {"X": ("Bernoulli(p=t)", "0.9*X + Z")}),
    "just within the horizon": (
        lv.Steps(3, terminal="Indicator(X > 1.49)"),
        "Uniform(low=0, high=t)",
        {"X": (0, "X + Z")},
    ),
    "still start": (lv.Steps(6, terminal="Indicator(X > 1)"), {}, {"X": (NORMAL, "X/2")}),
    "jump seen late": (
        lv.Steps(5, terminal="Y"),
        NORMAL,
        {"N": (0, "Indicator(Z > 0)"), "X": (0, "N"), "Y": (0, "X")},
    ),
    "empty queue": (lv.Steps(5, running="Indicator(W == 0)"), QUEUE, LINDLEY),
    "long horizon": (lv.Steps(100000, running="Indicator(W > 2)"), QUEUE, LINDLEY),
    "long terminal": (lv.Steps(320, terminal="Indicator(W > 2)"), QUEUE, LINDLEY),
    "far barrier": (lv.Until("X <= 0 or X >= 60", terminal="Indicator(X > 0)"), _WALK, {"X": (20, "X + 2*B - 1")}),
    "overshoot": (lv.Until("X > 3", terminal="X"), "Exponential(mean=t)", {"X": (0, "X + Z")}),
    "branching": (lv.Until("X == 0", running="X"), "Poisson(rate=t*X)", {"X": (1, "Z", "integers [0, oo)")}),
    "epidemic": (lv.Steps(8, terminal="X"), "Binomial(n=X, p=t)", {"X": (50, "Z", "integers [0, 50]")}),
    "reservoir": (
        lv.Steps(3, running="Indicator(X > 1)"),
        "Exponential(mean=t)",
        {"X": (1, "Root(y + y**1.5 - X - Z, y)", "[0, oo)")},
    ),
    "busy share": (lv.Steady("Indicator(W > 0)"), QUEUE, LINDLEY),
    "mean wait of those who wait": (lv.Steady("W", per="Indicator(W > 0)"), QUEUE, LINDLEY),
    "gamma queue": (lv.Steady("Indicator(W > 2)"), QUEUE | {"S": "Gamma(shape=t, rate=1)"}, LINDLEY),
    "shifted autoregression": _autoregression(NORMAL, "Indicator(X > 1)"),
    "coefficient": _autoregression(STANDARD, "Indicator(X > 1)", step="t*X + Z"),
    "second order": (lv.Steady("Indicator(X > 1)"), NORMAL, {"X": (0, "X/2 + Y/5 + Z"), "Y": (0, "X")}),
    "independent steps": (lv.Steady("Indicator(Z > 1)"), NORMAL),
    "threshold autoregression": _autoregression(NORMAL, "X", step="X/2 - sign(X) + Z"),
    "coin on a Cantor set": _autoregression("Bernoulli(p=t)", "X", step="X/3 + Z"),
    "down and out": (
        lv.Steps(8, terminal="Indicator(M > t)*Max(X - 100, 0)"),
        STANDARD,
        {"X": (100, "X*exp(Z/50)"), "M": (100, "Min(M, X*exp(Z/50))")},
        90,
    ),
}

# With the uniforms held the path may jump, but the objective does not feel it, or not in the long run.
UNFELT = {
    "coin that is multiplied away": ("B*(1 - B) + Z", {"Z": NORMAL} | _WALK),
    "square of a sign": ("(2*B - 1)**2", _WALK),
    "arrives too late": (
        lv.Steps(2, terminal="Y"),
        NORMAL,
        {"N": (0, "Indicator(Z > 0)"), "X": (0, "N"), "Y": (0, "X")},
    ),
    "conserved sum": (lv.Steps(4, running="X + Y"), _WALK, {"X": (0, "X + B"), "Y": (0, "Y + 1 - B")}),
    "telescoping": (lv.Steps(4, running="-B", terminal="X"), _WALK, {"X": (0, "X + B")}),
    "beyond the stop": (
        lv.Until("N >= 2", running="Indicator(X > 5)"),
        "Uniform(low=0, high=t)",
        {"X": (0, "X + Z"), "N": (0, "N + 1")},
    ),
    "stop with nothing at stake": (lv.Until("X > 3", terminal="1"), "Exponential(mean=t)", {"X": (0, "X + Z")}),
    "centred by the state": (
        lv.Steps(3, running="Z - X"),
        _WALK | {"Z": "Normal(mean=X, sd=1)"},
        {"X": (0, "B")},
    ),
    "flat crossing": ("Indicator(sign(Z)*sqrt(Abs(Z)) > t)", STANDARD, None, 0),
    "no atom at this value": ("Indicator(Z > t)", "Poisson(rate=2)"),
    "transient jump": (lv.Steady("Indicator(X > 5)"), "Uniform(low=0, high=t)", {"X": (20, "X/2 + Z")}),
    "transient scale": _autoregression("Normal(mean=0, sd=t)", "Indicator(X > 0)", start=1),
    "forgotten start": _autoregression(STANDARD, "X", start="Bernoulli(p=t)"),
    "telescoping for ever": (lv.Steady("B - X"), _WALK, {"X": (0, "B")}),
    "constant ratio": (lv.Steady("3*(1 + B)", per="1 + B"), _WALK),
}

# The path jumps or has no derivative, in a way that no rule may call regular.
IRREGULAR = {
    "two spellings of a surface": ("Indicator(Z > 0)*Indicator(Z**3 > 0)", NORMAL),
    "jump only where two surfaces cross": ("Indicator(Z > 0)*Indicator(exp(Z) > 1)", NORMAL),
    "pole": ("log(Abs(Z))", NORMAL),
    "pole at the edge of a branch": ("Piecewise((log(Z), Z > 0), (0, True))", NORMAL),
    "saw": ("Z - floor(Z)", NORMAL),
    "atom on a kink": ("Max(t - Z, 0)", "Poisson(rate=2)", None, 1),
    "atom on a seam": ("Piecewise((Z - t, Z > t), (0, True))", "Poisson(rate=2)", None, 1),
    "start on a kink": (lv.Steps(2, running="Abs(X - t)"), STANDARD, {"X": (0.5, "X + Z")}),
    "return to a kink": (lv.Steps(3, running="Abs(W - t)"), QUEUE, {"W": (1, "Max(W + S - A, 0.5)")}),
    "copied draw": ("Abs(A - Z + t)", {"Z": STANDARD, "A": "Categorical(values=[Z, 1], probs=[0.5, 0.5])"}, None, 0),
    "atom of a mixture on a kink": ("Abs(Z - t)", _mixture("[0.5, 0.5]", "Categorical([0.5], [1])", STANDARD)),
    "flat level": ("Max(Max(Z, 0), t)", STANDARD, None, 0),
    "values that cross": ("Z**2", "Categorical(values=[t, 0.5], probs=[0.3, 0.7])"),
    "where two parts touch": ("Indicator(Z > 1)", _mixture("[t, 1 - t]", _APART[0], "Uniform(low=1, high=2)")),
    "power of an atom at zero": ("Z**t", "Poisson(rate=2)"),
    "base stock on a count": (*_BASE_STOCK, 2),
    "root of a ramp with an atom": ("sqrt(Max(Z - t, 0))", "Poisson(rate=2)", None, 1),
    "root of a resting queue": (lv.Steps(3, running="sqrt(W)"), QUEUE, LINDLEY),
}

# The score omits a term (True), or no witness may say so (False).
SUPPORTS = {
    "lower end": (("Z", "Uniform(low=t, high=3)"), True),
    "both ends": (("Z**2", "Uniform(low=t, high=t + 1)"), True),
    "triangle with its mode at the end": (("Z", "Triangular(low=0, mode=t, high=t)"), True),
    "end of a component": (("Z", _mixture("[0.5, 0.5]", "Uniform(low=0, high=t)", STANDARD)), True),
    "end moved by the state": ((lv.Steps(3, running="Z"), "Uniform(low=0, high=X)", {"X": (1, "1 + t*Z")}), True),
    "end of the start": ((lv.Steps(3, terminal="X"), STANDARD, {"X": ("Uniform(low=0, high=t)", "X + Z")}), True),
    "end before a stop": ((lv.Until("X > 2", running="1"), "Uniform(low=0, high=t)", {"X": (0, "X + Z")}), True),
    "written-out shift": (("Z", "Density(exp(t - z), z, low=t, high=oo)"), True),
    "step inside a density": (
        ("Z", "Density(Piecewise((1/(2*t), z < t), (1/(2 - 2*t), True)), z, low=0, high=1)", None, 0.3),
        True,
    ),
    "moving value": (("Z**2", "Categorical(values=[t, 2], probs=[0.5, 0.5])"), True),
    "moving value in a queue": ((lv.Steady("W"), QUEUE | {"S": "Categorical([t, 0.1], [0.5, 0.5])"}, LINDLEY), True),
    "failure never drawn": (("1 - Z", "Bernoulli(p=t)", None, (0.5, 0.7, 1)), True),
    "second trial never drawn": (("Z", "Geometric(p=t)", None, 1), True),
    "many trials": (("Z", "Binomial(n=100, p=t)", None, 0), True),
    "density that vanishes there": (("Z", "Triangular(low=0, mode=0, high=t)"), False),
    "objective that vanishes there": (("t - Z", "Uniform(low=0, high=t)"), False),
    "objective far from the end": (("Indicator(Z < 0.25)", "Uniform(low=0, high=t)"), False),
    "components that join": (("Z", _mixture("[t, 1 - t]", "Uniform(low=0, high=t)", "Uniform(low=t, high=1)")), False),
    "value at a flat point": (("(Z - t)**2", "Categorical(values=[t, 2], probs=[0.5, 0.5])"), False),
    "unseen value of no worth": (("1 - Z", "Bernoulli(p=t)", None, 0), False),
    "mass that stays zero": (("Z", "Bernoulli(p=t**2)", None, 0), False),
}

_UNIT = "Exponential(rate=1)"
_COUNT = "Poisson(rate=2)"
_SHIFTING = {"X": (0, "X/2 + Z")}

# The verdict on IPA, and on its variance if it is valid.
VERDICTS = {
    "tail index just above 2": (("Z", "Pareto(shape=t, scale=1)", None, 2.01), "finite"),
    "tail index 2": (("Z", "Pareto(shape=t, scale=1)", None, 2), "infinite"),
    "tail index just above 1": (("Z", "Pareto(shape=t, scale=1)", None, 1.01), "infinite"),
    "growth just below half the rate": (("exp(0.49*Z)", "Exponential(rate=t)", None, 1), "finite"),
    "growth at half the rate": (("exp(0.5*Z)", "Exponential(rate=t)", None, 1), "infinite"),
    "root of a ramp": (("sqrt(Max(Z, 0))", NORMAL), "infinite"),
    "distance in the plane": (("sqrt(Z**2 + A**2)", {"Z": NORMAL, "A": STANDARD}), "finite"),
    "mild cusp": (("Abs(Z)**0.51", NORMAL), "finite"),
    "sharp cusp": (("Abs(Z - 1)**0.1", NORMAL), "infinite"),
    "logarithmic pole": (("log(Abs(Z))", NORMAL), "rejected"),
    "logarithm at the end of a support": (("log(Z)", "Exponential(mean=t)"), "finite"),
    "root at the end of a support": (("sqrt(Z)", "Uniform(low=0, high=t)"), "finite"),
    "bounded function of a Cauchy draw": (("atan(Z)", "Cauchy(loc=t, scale=1)"), "finite"),
    "scale of a heavy tail": (("Z", "StudentT(df=1.5, loc=0, scale=t)"), "infinite"),
    "degrees of freedom": (("Z**2", "StudentT(df=t, loc=0, scale=1)", None, 6), "finite"),
    "beta shape": (("Z", "Beta(a=t, b=2)"), "finite"),
    "triangular mode": (("Z**2", "Triangular(low=0, mode=t, high=1)"), "finite"),
    "lognormal": (("Max(Z - 1, 0)", "LogNormal(mu=0, sigma=t)"), "finite"),
    "gumbel": (("Z**2", "Gumbel(loc=0, scale=t)"), "finite"),
    "normal mixture": (("Z**2", _mixture("[t, 1 - t]", STANDARD, "Normal(mean=3, sd=2)")), "finite"),
    "gamma mixture": (("Z", _mixture("[t, 1 - t]", _UNIT, "Gamma(shape=2.5, rate=1)")), "finite"),
    "overlapping uniforms": (
        ("Z", _mixture("[t, 1 - t]", "Uniform(low=0, high=2)", "Uniform(low=1, high=3)")),
        "finite",
    ),
    "inflated exponential": (("Z", _mixture("[t, 1 - t]", "Categorical([0], [1])", _UNIT)), "finite"),
    "written-out ramp": (("Z", "Density(2*z/t**2, z, low=0, high=t)"), "finite"),
    "written-out tail": (("Z", "Density(t*(1 + z)**(-t - 1), z, low=0, high=oo)", None, 3), "finite"),
    "written-out scale": (("Z", "Density(2*exp(-(z/t)**2)/(t*sqrt(pi)), z, low=0, high=oo)"), "finite"),
    "compound draw": (("A", {"Z": "Gamma(shape=t, rate=1)", "A": "Exponential(mean=1 + Z)"}), "finite"),
    "gamma queue": ((lv.Steps(50, running="W"), QUEUE | {"S": "Gamma(shape=t, rate=1)"}, LINDLEY), "finite"),
    "heavy queue": ((lv.Steps(5, terminal="W"), QUEUE | {"S": "Pareto(shape=1.5, scale=t)"}, LINDLEY), "infinite"),
    "reservoir": (
        (lv.Steps(5, running="X"), "Exponential(mean=t)", {"X": (1, "Root(y + y**1.5 - X - Z, y)", "[0, oo)")}),
        "finite",
    ),
    "noise scaled by the state": (
        (lv.Steps(5, terminal="X**2"), "Normal(mean=t*X, sd=sqrt(1 + X**2/2))", {"X": (1, "Z")}),
        "finite",
    ),
    "asian option": (
        (lv.Steps(12, terminal="Max(Y/12 - 1, 0)"), STANDARD, {"X": (1, "X*exp(t*Z)"), "Y": (0, "Y + X")}),
        "finite",
    ),
    "running maximum": (
        (lv.Steps(9, terminal="M"), NORMAL, {"X": (0, "X + Z"), "M": (0, "Max(M, X + Z)")}),
        "finite",
    ),
    "base stock": (
        (lv.Steps(6, running="Max(X - Z, 0) + 4*Max(Z - X, 0)"), _UNIT, {"X": ("t", "Min(X - Z + 1, t)")}),
        "finite",
    ),
    "newsvendor between atoms": (("Max(t - Z, 0)", _COUNT), "finite"),
}

# The target has no derivative (True), or has one (False).
CORNERS = {
    "corner in the range": (("Abs(t - 0.3)*Z", _UNIT, None, (0, 0.5, 1)), True),
    "corner under a signed draw": (("Max(t, 0)*Z", "Normal(mean=1, sd=1)", None, 0), True),
    "corner in a law": (("Z", "Poisson(rate=1 + Abs(t))", None, 0), True),
    "step": (("Indicator(t > 1)*Z", _UNIT, None, 1), True),
    "staircase": (("floor(t)*Z", _UNIT, None, (1.5, 1.7, 2.5)), True),
    "infinite slope": (("sqrt(Abs(t))*Z", _UNIT, None, 0), True),
    "newsvendor on an atom": (("Max(t - Z, 0) + 4*Max(Z - t, 0)", _COUNT, None, (0.5, 0.7, 1.5)), True),
    "threshold on an atom": (("Indicator(Z > t)", _COUNT, None, 2), True),
    "ramp that turns": (("Max(t*Z, 0)", STANDARD, None, 0), True),
    "turns that cancel": (("Max(t*Z, 0)*sign(Z)", STANDARD, None, 0), False),
    "corner in a recursion": ((lv.Steps(4, running="X"), _UNIT, {"X": (0, "X/2 + Abs(t)*Z")}, 0), True),
    "corner in a queue": (
        (lv.Steps(4, terminal="W"), {"S": "Exponential(mean=1 + Abs(t))", "A": _UNIT}, LINDLEY, 0),
        True,
    ),
    "corner at the end": ((lv.Steps(3, terminal="Abs(X - t)"), "Bernoulli(p=0.5)", {"X": (0, "X + Z")}, 1), True),
    "corner before a stop": ((lv.Until("X > 2", running="Abs(t)"), _UNIT, {"X": (0, "X + Z")}, 0), True),
    "corner in the long run": ((lv.Steady("Abs(t)*(1 + X**2)"), STANDARD, _SHIFTING, 0), True),
    "corner beside the range": (("Abs(t)*Z", _UNIT, None, (0.001, 0.5, 1)), False),
    "corner that averages out": (("Abs(t)*Z", STANDARD, None, 0), False),
    "corners that cancel": (("Abs(t - Z)*(2*A - 1)", {"Z": _COUNT, "A": "Bernoulli(p=0.5)"}, None, 1), False),
    "squared corner": (("Max(t, 0)**2*Z", _UNIT, None, 0), False),
    "corner undone later": ((lv.Steps(2, running="X - Abs(t)*Z/2"), _UNIT, {"X": (0, "Abs(t)*Z")}, 0), False),
    "corner undone by a square": ((lv.Steps(2, terminal="X**2"), {}, {"X": (0, "Abs(t)")}, 0), False),
    "corner that comes too late": ((lv.Steps(1, running="X"), _UNIT, {"X": (0, "Abs(t)*Z")}, 0), False),
    "corner of a centred chain": ((lv.Steady("Abs(t)*X"), STANDARD, _SHIFTING, 0), False),
}


def _pareto_queue(shape, cost="W"):
    return lv.Steady(cost), QUEUE | {"S": f"Pareto(shape={shape}, scale=t)"}, LINDLEY, 0.3


_COIN = "Bernoulli(p=0.5)"

# In steady state: the variance of a valid IPA, "valid" if it is not finite, and None if it must not be valid.
STEADY = {
    "second moment of the wait": ((lv.Steady("W**2"), QUEUE, LINDLEY, (0.1, 0.5, 0.9)), "finite"),
    "sojourn time": ((lv.Steady("W + S"), QUEUE, LINDLEY), "finite"),
    "time average of the work": ((lv.Steady("W*S + S**2/2", per="A"), QUEUE, LINDLEY), "finite"),
    "excess wait": ((lv.Steady("Max(W - 2, 0)"), QUEUE, LINDLEY), "finite"),
    "arrival rate": ((lv.Steady("W"), {"S": "Uniform(low=0, high=1)", "A": "Exponential(rate=t)"}, LINDLEY), "finite"),
    "fixed service": ((lv.Steady("W"), {"A": _UNIT}, {"W": (0, "Max(W + t - A, 0)")}), "finite"),
    "queue through Abs": ((lv.Steady("W"), QUEUE, {"W": (0, "(W + S - A + Abs(W + S - A))/2")}), "finite"),
    "queue in pieces": ((lv.Steady("W"), QUEUE, {"W": (0, "Piecewise((W + S - A, W + S > A), (0, True))")}), "finite"),
    "finite dam": ((lv.Steady("W"), QUEUE, {"W": (0, "Min(Max(W + S - A, 0), 3)")}, 2), "finite"),
    "capacity": ((lv.Steady("W"), {"S": _UNIT, "A": _UNIT}, {"W": (0, "Min(Max(W + S - A, 0), t)")}, 2), "finite"),
    "sliding support": (
        (lv.Steady("W"), QUEUE | {"S": "Uniform(low=t, high=t + 0.1)"}, LINDLEY, (0.1, 0.4, 0.7)),
        "finite",
    ),
    "weibull service": ((lv.Steady("W"), QUEUE | {"S": "Weibull(shape=0.5, scale=t)"}, LINDLEY, 0.3), "finite"),
    "lognormal service": ((lv.Steady("W"), QUEUE | {"S": "LogNormal(mu=t, sigma=0.5)"}, LINDLEY, -1), "finite"),
    "mixed service": (
        (lv.Steady("W"), QUEUE | {"S": _mixture("[t, 1 - t]", "Exponential(rate=2)", "Exponential(rate=4)")}, LINDLEY),
        "finite",
    ),
    "tail index 8": (_pareto_queue(8), "finite"),
    "tail index 2.1": (_pareto_queue(2.1), "valid"),
    "tail index 2": (_pareto_queue(2), None),
    "square with tail index 3": (_pareto_queue(3, "W**2"), None),
    "square with tail index 3.1": (_pareto_queue(3.1, "W**2"), "valid"),
    "concave cost with tail index 5": (_pareto_queue(5, "-W**2"), "valid"),
    "overload": ((lv.Steady("Min(W, 1)"), QUEUE, LINDLEY, 1), None),
    "base stock": (
        (lv.Steady("Max(X - Z, 0) + 4*Max(Z - X, 0)"), "Exponential(rate=2)", {"X": (0, "Min(X - Z + 1, t)")}),
        "finite",
    ),
    "oscillating second order": ((lv.Steady("X**2"), NORMAL, {"X": (0, "1.2*X - 0.7*Y + Z"), "Y": (0, "X")}), "finite"),
    "random coefficient": (
        (lv.Steady("X"), {"Z": NORMAL, "C": "Uniform(low=0, high=1.2)"}, {"X": (0, "C*X + Z")}),
        "finite",
    ),
    "volatility": (_autoregression(STANDARD, "X**2", 1, "sqrt(1 + t*X**2/4)*Z"), "finite"),
    "noise scaled by the state": (_autoregression("Normal(mean=t*X, sd=1)", "X**2", 0, "Z"), "finite"),
    "saturating": (_autoregression(STANDARD, "X**2", 0, "t*tanh(X) + Z"), "finite"),
    "two regimes": (_autoregression(STANDARD, "X", 0, "t*Max(X, 0) - Min(X, 0)/3 + Z"), "finite"),
    "random start": (_autoregression(NORMAL, "X**2", "Exponential(mean=t)"), "finite"),
    "heavy innovations": (_autoregression("Pareto(shape=1.5, scale=t)", "X"), "infinite"),
    "heavy independent steps": ((lv.Steady("Z"), "Pareto(shape=1.5, scale=t)"), "infinite"),
    "coin innovations": (_autoregression(_COIN, "X**2", 0, "t*X + Z"), "finite"),
    "halving": (_autoregression(_COIN, "X", 1, "Piecewise((X/2, Z == 1), (X + t, True))"), "finite"),
    "no noise": (_autoregression({}, "X**2", 0, "X/2 + t"), "finite"),
    "settles on a kink": (_autoregression({}, "Abs(X - 1)", 0, "X/2 + t"), None),
    "unit root": (_autoregression(STANDARD, "tanh(X)", 0, "t*X + Z") + (1,), None),
    "rotation": ((lv.Steady("cos(X)"), NORMAL, {"X": (0, "X + Z")}), None),
    "chaos": (_autoregression(NORMAL, "X**2", 0, "8*sin(X) + Z"), None),
    "two merged streams": (
        (
            lv.Steady("Min(X, Y)"),
            {"A": _UNIT, "S": "Exponential(mean=t)"},
            {"X": (1, "Piecewise((A, X < Y), (X - Y, True))"), "Y": (2, "Piecewise((Y - X, X < Y), (S, True))")},
        ),
        None,
    ),
}
