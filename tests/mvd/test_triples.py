"""The derived triples: Heidergott and Vazquez-Abad's examples, the table, and the product rule."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate

import lrverify as lv
from lrverify.derivation.weak.form import weak_form
from lrverify.distributions.registry import FAMILIES
from lrverify.estimation.backends.expressions import evaluate
from lrverify.estimation.backends.run import run
from lrverify.estimation.chain import draws
from lrverify.estimation.program import Program
from lrverify.symbolic.functions import Indicator, symbol
from tests.cases import ANSWERS, case
from tests.mvd.gallery import build, example

theta, t, s, X, Z = map(symbol, ("theta", "t", "s", "X", "Z"))


def only_triple(model, parameter="theta"):
    (triple,) = lv.derive(case(model) if isinstance(model, str) else model).weak[parameter].step
    return triple


@pytest.mark.parametrize("name", ["exponential_moment", "wait_squared"])
def test_examples_1_and_6(name):
    triple = only_triple(name)
    assert (triple.c, triple.plus.law) == (1 / theta, lv.Exponential(rate=theta))
    assert triple.minus.law == lv.Gamma(shape=2, rate=theta)


def test_example_1_by_hahn_and_jordan():
    triple = only_triple(build(2, "Density(t*exp(-t*z), z, low=0, high=oo)", "Z"), "t")
    assert triple.source == "Hahn-Jordan"
    assert sp.simplify(triple.c - 1 / (sp.E * sp.Abs(t))) == 0
    for z in (0.2, 0.9):
        point = {t: 2, Z: z, symbol("c*"): 1 / (2 * np.e)}
        signed = (2 - 4 * z) * np.exp(1 - 2 * z)
        assert evaluate(triple.plus.density, point) == pytest.approx(max(signed, 0))
        assert evaluate(triple.minus.density, point) == pytest.approx(max(-signed, 0))


def test_example_2():
    triple = only_triple("uniform_support")
    assert (triple.c, triple.plus.value, triple.minus.law) == (1 / theta, theta, lv.Uniform(low=0, high=theta))


def test_example_3():
    triple = only_triple("routing")
    assert (triple.draw.name, triple.c, triple.plus.value, triple.minus.value) == ("first", 1, 1, 0)


def test_example_4():
    triple = only_triple("queue_length")
    assert triple.c == 1 / (1 + theta) ** 2
    for x, down, up in ((0, 1, 1), (3, 2, 4), (6, 5, 5)):
        assert (triple.plus.next[X].subs(X, x), triple.minus.next[X].subs(X, x)) == (down, up)


def test_example_5():
    triple = only_triple("mixed_service")
    assert (triple.c, triple.plus.law, triple.minus.law) == (1, lv.Exponential(rate=2), lv.Gamma(shape=2, rate=2))


def test_example_7_swaps_its_parts_where_the_factor_is_negative():
    triple = only_triple("unbounded_factor")
    assert (triple.plus.value, triple.minus.value) == (0, 1)
    for x in (1.0, 4.0):
        factor, point = 0.8 * x * np.cos(0.64 * x) / 2, {theta: 0.8, X: x}
        assert evaluate(triple.c, point) == pytest.approx(abs(factor))
        assert evaluate(triple.swapped, point) == (factor < 0)


def test_example_8():
    triple = only_triple("inventory", "s")
    assert triple.c == sp.Piecewise((sp.exp(s - X), X - s > 0), (0, True))
    assert (triple.plus.next, triple.minus.next) == ({X: 5}, {X: s})


def test_the_explicit_derivative_and_the_respelling_are_shown():
    assert set(lv.derive(case("both_terms")).weak["theta"].explicit) == {"mean"}
    weak = lv.derive(case("coefficient_tail")).weak["theta"]
    assert list(weak.noise.values()) == [lv.Normal(mean=theta * X, sd=1)]
    assert lv.derive(example("both levels of an inventory")[0]).weak["S"].tangents


def test_pieces_that_meet_give_no_point_mass():
    def terms(right):
        return weak_form(
            build(1, "Normal(mean=0, sd=1)", f"Piecewise((Z, Z < t), ({right}, True))").recursion
        ).step.terms

    assert (len(terms("t")), len(terms("t + 1e-20"))) == (0, 1)


def test_a_second_switch_on_the_same_surface_cannot_hide_a_jump():
    model = build(2, "Normal(mean=0, sd=1)", "Indicator(Z > log(t))*Indicator(t < exp(Z))")
    assert len(weak_form(model.recursion).step.terms) == 1


def test_the_product_rule_against_matrix_powers():
    triple, states, point = only_triple("queue_length"), range(7), {theta: sp.Rational(6, 5)}

    def moves(part):
        return sp.Matrix(7, 7, lambda x, y: int(part.next[X].subs(X, x) == y))

    kernel = (theta * moves(triple.plus) + moves(triple.minus)) / (1 + theta)
    step, slope = kernel.subs(point), (triple.c * (moves(triple.plus) - moves(triple.minus))).subs(point)
    rule = sum((step**j * slope * step ** (14 - j) for j in range(15)), sp.zeros(7))
    assert (
        rule == sp.Matrix(sp.BlockMatrix([[step, kernel.diff(theta).subs(point)], [sp.zeros(7), step]])).pow(15)[:7, 7:]
    )
    assert float(rule[0, :].dot([x**2 for x in states])) == pytest.approx(ANSWERS["queue_length"]["gradient"]["theta"])


ARGUMENTS = [
    ("Exponential", {"rate": 1.5}),
    ("Exponential", {"mean": 1.5}),
    ("Gamma", {"shape": 2.5, "rate": 2}),
    ("Gamma", {"shape": 1.5, "scale": 0.8}),
    ("Normal", {"mean": 0.3, "sd": 1.5}),
    ("LogNormal", {"mu": 0.2, "sigma": 0.6}),
    ("Uniform", {"low": -1, "high": 2}),
    ("Triangular", {"low": -1, "mode": 0.5, "high": 3}),
    ("Beta", {"a": 2, "b": 3}),
    ("Weibull", {"shape": 1.5, "scale": 2}),
    ("Pareto", {"shape": 3, "scale": 0.5}),
    *((name, {"loc": 0.3, "scale": 1.5}) for name in ("Laplace", "Logistic", "Gumbel", "Cauchy")),
    ("StudentT", {"df": 2, "loc": 0.3, "scale": 1.5}),
    ("Bernoulli", {"p": 0.3}),
    ("Binomial", {"n": 5, "p": 0.3}),
    ("Poisson", {"rate": 1.5}),
    ("Geometric", {"p": 0.4}),
    ("NegativeBinomial", {"n": 1.5, "p": 0.6}),
]


def probe(z):
    return sp.atan(z - 1) + Indicator(z > sp.Rational(7, 10)) + 1 / (1 + z**2)


def mean_of_probe(family, arguments):
    law = FAMILIES[family](**arguments)
    integrand, support = sp.exp(law.log_density(Z)) * probe(Z), law.support()
    low, high = float(support.low), float(support.high)
    if law.discrete:
        return evaluate(integrand, {Z: np.arange(low, min(high, 80) + 1)}).sum()
    cuts = np.array([low, *(cut for cut in (0.3, 0.5, 0.7) if low < cut < high), high])
    with np.errstate(all="ignore"):
        pieces = integrate.tanhsinh(lambda z: np.nan_to_num(evaluate(integrand, {Z: z})), cuts[:-1], cuts[1:])
    return pieces.integral.sum()


@pytest.mark.parametrize(("family", "arguments"), ARGUMENTS)
def test_every_argument_of_every_family(family, arguments):
    """Both forms of each part, the sampled and the tilted, give the derivative that quadrature gives."""
    free = {key: value for key, value in arguments.items() if (family, key) != ("Binomial", "n")}
    law = f"{family}({', '.join(f'{key}={key if key in free else value}' for key, value in arguments.items())})"
    form = weak_form(build(free, law, "Z").recursion)
    outputs, terms = [], form.step.terms
    for i in range(len(free)):
        for side in (lambda part: probe(part.value), lambda part: part.tilt * probe(part.drawn)):
            outputs.append(sp.Add(*(term.weights[i] * (side(term.plus) - side(term.minus)) for term in terms)))
    noise = draws({**form.step.laws, **{name: law for term in terms for name, law in term.extras.items()}})
    constants = {symbol(key): value for key, value in free.items()}
    names = [symbol(f"out#{i}") for i in range(len(outputs))]
    program = Program(constants, noise.block, dict(zip(names, outputs)), (), {}, tuple(names), steps=1)
    found = run(program, 200_000, np.random.SeedSequence(1), "numpy")
    errors = np.sqrt(found.covariance.diagonal() / found.count).reshape(-1, 2)
    for key, means, error in zip(free, found.mean.reshape(-1, 2), errors):
        above, below = (mean_of_probe(family, {**arguments, key: arguments[key] + step}) for step in (1e-3, -1e-3))
        exact = (above - below) / 2e-3
        assert np.all(np.abs(means - exact) <= 4 * error + 1e-3 * abs(exact)), (key, means, exact)
        assert np.all(error < 0.01)
