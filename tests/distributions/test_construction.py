"""Keywords, exact arguments, compound laws, and families that a user adds."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import lrverify as lv
from lrverify.derivation.score import at, draw_score
from lrverify.distributions.registry import FAMILIES
from lrverify.estimation.backends.expressions import evaluate
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.numbers import exact

z, t, x = map(symbol, "ztx")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lv.Exponential(2), r"Exponential\(rate=...\) or Exponential\(mean=...\)"),
        (lambda: lv.Gamma(2, 3), "needs keywords"),
        (lambda: lv.Uniform(1, 3), r"Uniform\(low=..., high=...\)"),
        (lambda: lv.Normal(0, 4), r"Normal\(mean=..., sd=...\)"),
        (lambda: lv.Exponential(rate=1, mean=1), "only one of rate and mean"),
        (lambda: lv.Gamma(shape=1), "lacks rate, or scale"),
        (lambda: lv.Weibull(shap=1, scale=1), "did you mean shape"),
        (lambda: lv.Bernoulli(0.5, 1), "too many"),
        (lambda: lv.Bernoulli(0.5, p=0.5), "p twice"),
        (lambda: lv.Poisson("__import__('os')"), "is a string"),
        (lambda: lv.Poisson(float("nan")), "not a number"),
        (lambda: lv.Poisson(sp.oo), "finite real"),
        (lambda: lv.Poisson(sp.I), "finite real"),
        (lambda: lv.Bernoulli(t > 0), "Indicator"),
        (lambda: lv.Categorical([1, 2], [1]), "2 values and 1 probs"),
        (lambda: lv.Categorical([], []), "empty"),
        (lambda: lv.Categorical(1, 1), "must be a list"),
        (lambda: lv.Mixture([1], [3]), "must be distributions"),
        (lambda: lv.Density(2 * z, 1, 0, 1), "name of its variable"),
        (lambda: lv.Density(2 * z, z, 0, z), "its own variable"),
    ],
)
def test_bad_calls_name_the_cause(call, message):
    with pytest.raises(lv.ModelError, match=message):
        call()


def test_positional_arguments_that_every_reading_agrees_on():
    assert lv.Binomial(3, t) == lv.Binomial(p=t, n=3)
    assert lv.Normal(t, 1) == lv.Normal(t, sd=1) == lv.Normal(mean=t, sd=1)


@pytest.mark.parametrize(
    "tenth", [0.1, np.float64(0.1), np.float32(0.1), Decimal("0.1"), Fraction(1, 10), sp.Float(0.1)]
)
def test_numbers_are_exact_decimals(tenth):
    assert exact(tenth) == sp.Rational(1, 10)


def test_floats_inside_expressions_are_exact():
    assert exact(1e-20 * t + 0.3) == t / 10**20 + sp.Rational(3, 10)
    assert exact(-float("inf")) == -sp.oo


def test_laws_are_immutable_values():
    law = lv.Mixture([0.5, 0.5], [lv.Density(t * z ** (t - 1), z, 0, 1), lv.Exponential(mean=t)])
    assert pickle.loads(pickle.dumps(law)) == law
    assert hash(law.map(lambda e: e)) == hash(law)
    with pytest.raises(AttributeError, match="immutable"):
        law.weights = (1, 0)


def test_a_broken_requirement_keeps_its_name():
    broken = [str(name) for name, relation in lv.Gamma(shape=1, rate=-1).named_requirements() if relation == sp.false]
    assert broken == ["rate > 0"]


def test_the_variable_of_a_density_is_bound():
    law = lv.Density(t * z ** (t - 1), z, 0, 1)
    assert law.free_symbols == {t}
    assert law.map(lambda e: e.xreplace({z: x})) == law
    assert at(law, {t: z}).density(x) == z * x ** (z - 1)


@pytest.mark.parametrize(
    ("law", "gaps"),
    [
        (lv.Density(6 * z * (1 - z), z, 0, 1), False),
        (lv.Density(3 * z**2 / 2, z, -1, 1), True),
        (lv.Density(lv.Indicator(abs(z) > 1) / 2, z, -2, 2), True),
        (lv.Mixture([t, 1 - t], [lv.Exponential(rate=1), lv.Gamma(shape=2, rate=1)]), False),
        (lv.Mixture([t, 1 - t], [lv.Exponential(rate=1), lv.Uniform(low=0, high=1)]), True),
        (lv.Categorical([0, 2], [0.5, 0.5]), True),
        (lv.Categorical([0, 1, 2], [0.5, 0.25, 0.25]), False),
    ],
)
def test_gaps(law, gaps):
    assert law.support().gaps is gaps


def test_factors_of_unknown_sign_stay_together_in_the_logarithm():
    law = lv.Density(6 * (z - 1) * (z - 2) / 5, z, 0, 1)
    assert evaluate(law.log_density(z), {z: 0.5}) == pytest.approx(np.log(0.9))


@pytest.mark.parametrize(
    ("expression", "low", "high", "cdf"),
    [
        (t * z ** (t - 1), 0, 1, z**t),
        (t**2 * z * sp.exp(-t * z), 0, sp.oo, 1 - (1 + t * z) * sp.exp(-t * z)),
        ((1 + t * z) / 2, -1, 1, (z + 1) / 2 + t * (z**2 - 1) / 4),
        (1 / (sp.pi * (1 + (z - t) ** 2)), -sp.oo, sp.oo, sp.atan(z - t) / sp.pi + sp.S.Half),
    ],
)
def test_closed_form_cdf_of_a_written_out_density(expression, low, high, cdf):
    law = lv.Density(expression, z, low, high)
    assert sp.expand(law.cdf(z) - cdf) == 0
    assert {sp.expand(mass) for condition, mass in law.integrals() if condition.subs(t, sp.S.Half)} == {1}


def test_the_limit_at_an_end_follows_the_sign_of_an_exponent():
    cdf = lv.Density(abs(t) * z ** (t - 1) * sp.exp(-(z**t)), z, 0, sp.oo).cdf(z)
    assert cdf.subs({t: 2, z: 1}) == 1 - sp.exp(-1)
    assert cdf.subs({t: -2, z: 1}) == sp.exp(-1)


@pytest.mark.parametrize(
    "law",
    [
        lv.Density(1 / (z - 1) ** 2, z, 0, 2),
        lv.Density(1 / z, z, 0, 1),
        lv.Density(sp.exp(1 / z) / (z * (1 + sp.exp(1 / z))) ** 2, z, -1, 1),
    ],
)
def test_no_integral_is_taken_across_a_pole(law):
    assert law.integrals() == []


def test_a_mixture_of_an_atom_and_a_density():
    law = lv.Mixture([t, 1 - t], [lv.Categorical([1], [1]), lv.Exponential(rate=1)])
    assert not law.discrete and not law.continuous
    assert [draw_score(law, z, t).subs(z, point) for point in (1, 2)] == [1 / t, -1 / (1 - t)]
    assert law.slope(z, t).subs(z, 1) == 0
    assert evaluate(law.slope(z, t), {z: [0.5, 2], t: 0.2}) == pytest.approx([np.expm1(0.5) / 0.8, -1 / 0.8])


def test_a_mixture_of_counts_and_fractions():
    law = lv.Mixture([0.5, 0.5], [lv.Poisson(1), lv.Categorical([0.5, 1], [0.5, 0.5])])
    assert evaluate(law.density(z), {z: [0.5, 1]}) == pytest.approx([0.25, 0.25 + np.exp(-1) / 2])


def test_categorical_values_that_move_and_meet():
    law = lv.Categorical([t, 1], [0.25, 0.75])
    assert evaluate(law.density(z), {z: 1, t: [1, 2]}) == pytest.approx([1, 0.75])
    assert evaluate(law.slope(z, t), {z: [1, 1, 2], t: [1, 2, 2]}) == pytest.approx([0.25, 0, 1])


@pytest.fixture
def rayleigh():
    class Rayleigh(lv.Distribution):
        keywords = (("scale",),)

        def support(self):
            return lv.Support(0, sp.oo)

        def requirements(self):
            return [self.scale > 0]

        def log_density(self, z):
            return sp.log(z) - 2 * sp.log(self.scale) - z**2 / (2 * self.scale**2)

    yield Rayleigh
    del FAMILIES["Rayleigh"]


def test_a_users_family_works_in_a_model_file(rayleigh):
    model = lv.loads('[parameters]\nt = 2\n[noise]\nZ = "Rayleigh(scale=t)"\n[objective]\nmean = "Z"')
    (law,) = model.recursion.noise.values()
    assert law == rayleigh(scale=t)
    assert law.sampler(z).block[0].kind == "tabulated"
    assert evaluate(law.slope(z, t), {z: 3, t: 2}) == pytest.approx(1.5)


def test_a_built_in_family_cannot_be_replaced():
    with pytest.raises(lv.LrverifyError, match="built-in"):
        type("Normal", (lv.Distribution,), {"keywords": (("mean",),)})
