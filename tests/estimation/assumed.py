"""Check results made by hand, so that the estimators are tested apart from the prover."""

import sympy as sp

import lrverify as lv
from lrverify.prove.region import Span
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import say
from tests.cases import ANSWERS, case


def verdict(method, verdict="valid", variance="finite", **others):
    variance = variance if verdict == "valid" else "unknown"
    return lv.Verdict(method, verdict, say("So it is assumed."), variance=variance, **others)


def assumed(model, *verdicts, witness=None, value_variance="finite"):
    """A verdict may be just the name of a method that is valid with finite variance."""
    model = case(model) if isinstance(model, str) else model
    verdicts = [verdict(each) if isinstance(each, str) else each for each in verdicts]
    name = "Chain.regeneration"
    conditions = {name: lv.Condition(name, "holds", say(""), say(""), witness)} if witness else {}
    return lv.CheckResult(model, {each.method: each for each in verdicts}, conditions, value_variance)


def atom(period=None, **state):
    return {"kind": "atom", "atom": {symbol(name): value for name, value in state.items()}, "period": period}


def minorisation(small_set, m, density, **box):
    """The small set and the box are given by each state's (low, high)."""

    def spans(ends):
        return {symbol(name): Span(*(sp.Rational(str(end)) for end in pair)) for name, pair in ends.items()}

    inside = sp.And(*(span.condition(x) for x, span in spans(small_set).items()))
    return {"kind": "minorisation", "A": inside, "m": m, "density": sp.Rational(str(density)), "box": spans(box)}


# From x <= 1 the density at y is exp(x - y - y**1.5) (1 + 1.5 sqrt(y)) if y + y**1.5 >= x; its least is 0.0773.
STORAGE = minorisation({"X": (0, 1)}, 1, 0.077, X=(0.57, 1.6))
# X' - X/2 is within 1.5 of the mean of a standard normal draw, whose density there is above 0.129.
AUTOREGRESSION = minorisation({"X": (-1, 1)}, 1, 0.129, X=(-1, 1))


def errors(found, value, gradient):
    """How many standard errors each estimate is off."""
    pairs = [(found.value, value), *((found.gradient[name], slope) for name, slope in gradient.items())]
    return [(each.estimate - exact) / (each.stderr + 1e-6 * abs(exact) + 1e-12) for each, exact in pairs]


def assert_near(found, value, gradient, within=0.1):
    """The estimates are within four standard errors, which are small enough for that to mean something."""
    assert max(map(abs, errors(found, value, gradient))) < 4, (found.value, found.gradient)
    for name, slope in gradient.items():
        assert found.gradient[name].stderr <= within * (abs(slope) or 1), found.gradient


def assert_answer(found, name, within=0.1):
    assert_near(found, ANSWERS[name]["value"], ANSWERS[name]["gradient"], within)


def run(model, method, variant=None, samples=100_000, witness=None, **options):
    options = {"seed": 1, "backend": "numpy", **options}
    return lv.estimate(assumed(model, method, witness=witness), method, variant, samples, **options)
