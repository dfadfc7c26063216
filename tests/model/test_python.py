"""Models built from sympy expressions."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from sympy import stats

import lrverify as lv
from lrverify.model.recursion import Domain
from lrverify.symbolic.functions import symbol
from tests.cases import case
from tests.model.samples import QUEUE

theta, W, S, A = sp.symbols("theta W S A")


def queue(**changes):
    parts = {
        "parameters": {theta: lv.Parameter(0.5, range=(0.1, 0.9))},
        "noise": {S: lv.Exponential(mean=theta), A: lv.Exponential(rate=1)},
        "state": {W: lv.State(start=0, next=sp.Max(W + S - A, 0), domain="[0, oo)")},
        "objective": lv.Steady(W),
    }
    return lv.Model(**parts | changes)


def running(expression, **changes):
    return queue(objective=lv.Steady(expression), **changes).recursion.running


def test_python_and_a_file_give_one_model():
    assert queue() == lv.loads(QUEUE) != queue(objective=lv.Steady(W**2))
    assert queue(noise={"S": "Exponential(mean=theta)", "A": lv.Exponential(rate=1.0)}) == queue()


@pytest.mark.parametrize("name", ["inventory", "storage", "own_density", "mixed_service", "random_start", "ruin"])
def test_a_model_is_rebuilt_from_its_own_parts(name):
    model = case(name)
    parts = ("name", "parameters", "constants", "noise", "let", "state", "objective", "hints")
    assert lv.Model(**{part: getattr(model, part) for part in parts}) == model


def test_symbols_are_told_apart_by_name_alone():
    assert running(sp.Symbol("W", nonnegative=True) + W + sp.Dummy("W")) == 3 * symbol("W")
    assert queue().state[W] == queue().state["W"]
    assert running(sp.Symbol(r"\mu_{1}"), constants={sp.Symbol(r"\mu_{1}"): 2}) == 2


def test_a_symbol_and_a_constant_of_one_name_stay_apart():
    pi, E = sp.symbols("pi E")
    assert running(sp.pi**pi + sp.E * E, constants={pi: 2, E: 3}) == sp.pi**2 + 3 * sp.E


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), np.float32(0.1), Fraction(1, 10), sp.Float("0.1"), "1/10"])
def test_floats_are_exact_decimals(tenth):
    assert queue(parameters={theta: tenth}).parameters[theta].value == sp.Rational(1, 10)


def test_floats_inside_expressions_are_exact_decimals():
    assert running(0.1 * W**1.5 + 1e-20) == symbol("W") ** sp.Rational(3, 2) / 10 + sp.Rational(1, 10**20)


def test_a_form_that_sympy_reprints_differently_still_saves_exactly():
    model = queue(objective=lv.Steady(W / 2 / (S + A) - sp.Mul(3, W, S + 1) + sp.Mul(2, S + 1, evaluate=False)))
    assert lv.loads(model.to_toml()) == model
    assert model.recursion.running.subs({symbol("W"): 6, symbol("S"): 1, symbol("A"): 2}) == 1 - 36 + 4


def test_other_sympy_spellings():
    step = running(sp.Heaviside(W - 1) + lv.Indicator(sp.Xor(W > 0, W > 1)))
    assert [step.subs(symbol("W"), at) for at in (0, 1, 2)] == [0, sp.Rational(3, 2), 1]


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        ((0, np.inf), Domain(0, sp.oo)),
        (sp.Interval.Ropen(0, 2.5), Domain(0, sp.Rational(5, 2), high_open=True)),
        (sp.S.Reals, Domain()),
        (sp.S.Naturals0, Domain(0, sp.oo, integer=True)),
        (range(7), Domain(0, 6, integer=True)),
    ],
)
def test_domains(domain, expected):
    assert queue(state={W: lv.State(start=0, next=S - A, domain=domain)}).state[W].domain == expected


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"objective": lv.Until(W == 0, running=1)}, "objective.until", "sympy.Eq"),
        ({"objective": lv.Steady(sp.tan(W))}, "objective.steady", "`tan` is not in the model language"),
        ({"objective": lv.Steady(sp.Function("exp")(W))}, "objective.steady", "not in the model language"),
        ({"objective": lv.Steady(W / 0)}, "objective.steady", "divides by zero"),
        ({"objective": lv.Steady(W * sp.I)}, "objective.steady", "not a real number"),
        ({"objective": lv.Steady(sp.Symbol("W + S"))}, "objective.steady", "not a name"),
        ({"objective": lv.Steady(lambda w: w)}, "objective.steady", "sympy expression"),
        ({"objective": lv.Steady(None)}, "objective", "no target"),
        ({"objective": W}, "objective", "Steady(...)"),
        ({"parameters": [theta]}, "parameters", "not a dict"),
        ({"parameters": {theta: float("nan")}}, "parameters.theta.value", "nan"),
        ({"parameters": {theta: 1, "theta": 2}}, "parameters.theta", "two symbols"),
        ({"parameters": {2 * theta: 1}}, "parameters", "cannot be declared"),
        ({"state": {W: W + S}}, "state.W", "State(start"),
    ],
)
def test_refusals(changes, key, cause):
    with pytest.raises(lv.ModelError) as caught:
        queue(**changes)
    assert caught.value.key == key and cause in caught.value.message


def test_an_indicator_of_a_python_comparison_is_refused():
    with pytest.raises(lv.ModelError, match="sympy.Eq"):
        lv.Indicator(W == 0)


def test_an_unused_name_gives_a_warning():
    with pytest.warns(UserWarning, match="constants.c is never used"):
        queue(constants={"c": 1})


def test_a_model_is_immutable_and_is_copied_with_changes():
    model = queue(name="Queue", constants={"c": 2}, objective=lv.Steady("c*W"))
    with pytest.raises(AttributeError, match="replace"):
        model.name = "Other"
    changed = model.replace(noise={S: lv.Gamma(shape=2, scale=theta)}, name=None)
    assert list(changed.noise.values()) == [lv.Gamma(shape=2, scale=symbol("theta")), lv.Exponential(rate=1)]
    assert model.replace(constants={"c": None}, objective=lv.Steady(W), name=None) == queue()
    assert (model.name, changed.name, model.noise[S].mean) == ("Queue", None, symbol("theta"))
    with pytest.raises(lv.ModelError, match="Did you mean `noise`"):
        model.replace(noises={})


def test_other_values_and_ranges():
    model = queue(constants={"c": 2}, objective=lv.Steady("c*W"))
    changed = model.with_values({theta: 2, "c": 3}, ranges={theta: (1, 3)})
    assert changed.parameters[theta] == lv.Parameter(2, (1, 3)) and changed.recursion.running == 3 * symbol("W")
    assert model.with_values({theta: 2}, {theta: None}).parameters[theta] == lv.Parameter(2)
    with pytest.raises(lv.ModelError, match="outside the range"):
        model.with_values({theta: 2})
    with pytest.raises(lv.ModelError, match="Did you mean `theta`"):
        model.with_values({"thta": 0.4})


def test_sympy_stats_variables_are_noise_whether_declared_or_not():
    service, gap = stats.Exponential("S", 1 / theta), stats.Exponential("A", 1)
    state = {W: lv.State(start=0, next=sp.Max(W + service - gap, 0))}
    for noise in (None, [service, gap], {S: service, A: gap}):
        recursion = queue(noise=noise, state=state).recursion
        assert recursion.next == queue().recursion.next
        assert recursion.noise[symbol("S")] == lv.Exponential(rate=1 / symbol("theta"))


def test_a_sympy_stats_variable_is_drawn_after_those_in_its_law_and_may_be_a_start():
    inner = stats.Normal("Z", theta, 1)
    state = {W: lv.State(start=stats.Uniform("U", 0, 1), next=W + stats.Normal("B", inner, 2))}
    recursion = queue(noise=None, state=state).recursion
    assert list(map(str, recursion.noise)) == ["Z", "B"] and recursion.noise[symbol("B")].mean == symbol("Z")
    assert list(recursion.start_noise.values()) == [lv.Uniform(low=0, high=1)]


@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        *[(family, (3,)) for family in ("Exponential", "ChiSquared", "Rayleigh", "StudentT", "Poisson", "Die")],
        *[(family, (0.5, 3)) for family in ("Gamma", "Normal", "LogNormal", "Uniform", "Weibull", "Pareto")],
        *[(family, (0.5, 3)) for family in ("Laplace", "Logistic", "Gumbel", "Cauchy", "Beta")],
        ("Triangular", (0, 3, 2)),
        ("Bernoulli", (0.25,)),
        ("Bernoulli", (0.25, 5, 1)),
        ("Binomial", (4, 0.25)),
        ("Geometric", (0.25,)),
        ("DiscreteUniform", ([1, 4, 9],)),
        ("FiniteRV", ({1: 0.25, 2: 0.75},)),
    ],
)
def test_a_sympy_stats_variable_keeps_its_density(family, arguments):
    variable = getattr(stats, family)("S", *arguments)
    law = lv.Model(parameters={theta: 1}, objective=lv.Mean(theta * variable)).noise[S]
    at = sp.Integer(1) if law.discrete else sp.Rational(3, 4)
    theirs = variable.pspace.distribution
    expected = theirs.dict[at] if variable.pspace.is_Finite else theirs(at)
    assert float(law.density(at)) == pytest.approx(float(expected))


def test_sympy_stats_refusals():
    normal = stats.Normal("Z", theta, 1)
    for noise, objective, cause in [
        (None, stats.Maxwell("M", 1), "no counterpart"),
        (None, stats.Gumbel("G", 1, 0, minimum=True), "no counterpart"),
        (None, normal + stats.Normal("Z", 0, 2), "two laws are named `Z`"),
        ({S: normal}, normal, "declared under another name"),
    ]:
        with pytest.raises(lv.ModelError, match=cause):
            lv.Model(parameters={theta: 1}, noise=noise, objective=lv.Mean(objective))
