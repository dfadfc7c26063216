"""Every family against scipy."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import lrverify as lv
from lrverify.derivation.score import at, draw_score
from lrverify.distributions.registry import FAMILIES
from lrverify.estimation.backends.expressions import evaluate
from lrverify.estimation.backends.run import run
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Let
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.numbers import exact

z, u, t, a, b, c = map(symbol, "zutabc")
NAMES = (a, b, c)


class Blend(stats.rv_continuous):
    def __init__(self, weight, first, second):
        ends = [*first.support(), *second.support()]
        super().__init__(a=min(ends), b=max(ends), xtol=1e-15)
        self.parts = ((weight, first), (1 - weight, second))

    def _pdf(self, x):
        return sum(weight * law.pdf(x) for weight, law in self.parts)

    def _cdf(self, x):
        return sum(weight * law.cdf(x) for weight, law in self.parts)

    def _munp(self, n):
        return sum(weight * law.moment(int(n)) for weight, law in self.parts)


# Our law in the symbols a, b and c; the same law in scipy; and the values to compare them at.
LAWS = [
    (lv.Exponential(rate=a), lambda a: stats.expon(scale=1 / a), (1.7,)),
    (lv.Exponential(mean=a), lambda a: stats.expon(scale=a), (1.7,)),
    (lv.Gamma(shape=a, rate=b), lambda a, b: stats.gamma(a, scale=1 / b), (0.6, 1.5)),
    (lv.Gamma(shape=a, scale=b), lambda a, b: stats.gamma(a, scale=b), (7.5, 0.4)),
    (lv.Gamma(shape=3, scale=a), lambda a: stats.gamma(3, scale=a), (0.4,)),
    (lv.Normal(mean=a, sd=b), stats.norm, (-1, 2.5)),
    (lv.LogNormal(mu=a, sigma=b), lambda a, b: stats.lognorm(b, scale=math.exp(a)), (0.3, 0.6)),
    (lv.Uniform(low=a, high=b), lambda a, b: stats.uniform(a, b - a), (-1, 2.5)),
    (lv.Triangular(low=a, mode=b, high=c), lambda a, b, c: stats.triang((b - a) / (c - a), a, c - a), (-1, 0.2, 3)),
    (lv.Triangular(low=0, mode=0, high=a), lambda a: stats.triang(0, 0, a), (3,)),
    (lv.Triangular(low=0, mode=a, high=a), lambda a: stats.triang(1, 0, a), (3,)),
    (lv.Beta(a, b), stats.beta, (0.7, 2.4)),
    (lv.Beta(a, 3), lambda a: stats.beta(a, 3), (1.5,)),
    (lv.Beta(a, 1), lambda a: stats.beta(a, 1), (1.5,)),
    (lv.Beta(1, a), lambda a: stats.beta(1, a), (1.5,)),
    (lv.Weibull(shape=a, scale=b), lambda a, b: stats.weibull_min(a, scale=b), (1.5, 2)),
    (lv.Weibull(shape=2, scale=a), lambda a: stats.weibull_min(2, scale=a), (1.5,)),
    (lv.Pareto(shape=a, scale=b), lambda a, b: stats.pareto(a, scale=b), (4.5, 2)),
    (lv.Laplace(a, b), stats.laplace, (1, 0.7)),
    (lv.Logistic(a, b), stats.logistic, (1, 0.7)),
    (lv.Gumbel(loc=a, scale=b), stats.gumbel_r, (1, 0.7)),
    (lv.Cauchy(a, b), stats.cauchy, (1, 0.7)),
    (lv.StudentT(a, b, c), stats.t, (4.5, 1, 0.7)),
    *((lv.StudentT(df, a, b), lambda a, b, df=df: stats.t(df, a, b), (1, 0.7)) for df in (5, 6)),
    (lv.Bernoulli(a), stats.bernoulli, (0.3,)),
    (lv.Binomial(7, a), lambda a: stats.binom(7, a), (0.3,)),
    (lv.Binomial(400, a), lambda a: stats.binom(400, a), (0.01,)),
    (lv.Poisson(a), stats.poisson, (3.5,)),
    (lv.Geometric(a), stats.geom, (0.4,)),
    (lv.NegativeBinomial(n=a, p=b), stats.nbinom, (2.5, 0.6)),
    (
        lv.Categorical([3, -1, 3], [a, 0.6 - a, 0.4]),
        lambda a: stats.rv_discrete(values=([-1, 3], [0.6 - a, a + 0.4])),
        (0.2,),
    ),
    (
        lv.Mixture([a, 1 - a], [lv.Exponential(rate=b), lv.Uniform(low=1, high=2)]),
        lambda a, b: Blend(a, stats.expon(scale=1 / b), stats.uniform(1, 1)),
        (0.4, 1.5),
    ),
    (
        lv.Mixture([a, 1 - a], [lv.Beta(b, 2.5), lv.Mixture([1], [lv.Normal(mean=c, sd=1)])]),
        lambda a, b, c: Blend(a, stats.beta(b, 2.5), stats.norm(c)),
        (0.4, 1.5, 0.3),
    ),
    (lv.Density(a * z ** (a - 1), z, 0, 1), stats.powerlaw, (2.5,)),
    (lv.Density(sp.exp(-abs(z - a) / b) / (2 * b), z, -sp.oo, sp.oo), stats.laplace, (1, 0.7)),
    (lv.Density(sp.sqrt(2 / sp.pi) * sp.exp(-((z - a) ** 2) / 2), z, a, sp.oo), stats.halfnorm, (0.5,)),
    (
        lv.Density(sp.Piecewise((0.5 / a, z < a), (0.5 / (1 - a), True)), z, 0, 1),
        lambda a: Blend(0.5, stats.uniform(0, a), stats.uniform(a, 1 - a)),
        (0.3,),
    ),
]
LEVELS = np.array([0.003, 0.11, 0.37, 0.62, 0.93, 0.998])
each_law = pytest.mark.parametrize(("law", "peer", "values"), LAWS, ids=[repr(law) for law, _, _ in LAWS])


def log_density(peer, points):
    return peer.logpmf(points) if hasattr(peer, "pmf") else peer.logpdf(points)


def central_difference(function, values, i, step=1e-6):
    up, down = ([value + sign * step * (j == i) for j, value in enumerate(values)] for sign in (1, -1))
    return (function(*up) - function(*down)) / (2 * step)


def test_every_built_in_family_is_compared():
    built_in = {family for family in FAMILIES.values() if family.__module__.startswith("lrverify.")}
    assert {type(law) for law, _, _ in LAWS} == built_in
    assert len(built_in) == 22


@each_law
def test_density_cdf_and_quantile(law, peer, values):
    peer = peer(*values)
    point = dict(zip(NAMES, values)) | {z: peer.ppf(LEVELS), u: LEVELS}
    for formula in (law.log_density(z), law.guarded_log_density(z), sp.log(law.density(z))):
        assert evaluate(formula, point) == pytest.approx(log_density(peer, point[z]), abs=1e-9)
    if (cdf := law.cdf(z)) is not None:
        assert evaluate(cdf, point) == pytest.approx(peer.cdf(point[z]))
    if (quantile := law.quantile(u)) is not None:
        assert evaluate(quantile, point) == pytest.approx(point[z])
    numeric = at(law, dict(zip(NAMES, map(exact, values))))
    assert (float(numeric.support().low), float(numeric.support().high)) == pytest.approx(peer.support())
    assert all(relation == sp.true for relation in numeric.requirements())


@each_law
def test_score_and_pathwise_slope(law, peer, values):
    points = peer(*values).ppf(LEVELS)
    point = dict(zip(NAMES, values)) | {z: points}
    for i, name in enumerate(NAMES[: len(values)]):
        score = central_difference(lambda *at: log_density(peer(*at), points), values, i)
        for guarded in (False, True):
            assert evaluate(draw_score(law, z, name, guarded), point) == pytest.approx(score, rel=1e-4, abs=1e-5)
        slope = central_difference(lambda *at: peer(*at).ppf(LEVELS), values, i)
        assert evaluate(law.slope(z, name), point) == pytest.approx(slope, rel=1e-5, abs=1e-7)


@each_law
def test_moments_and_mgf(law, peer, values):
    peer, point = peer(*values), dict(zip(NAMES, map(exact, values)))
    for order in range(5):
        if (form := law.moment(sp.Integer(order))) is not None and form.finite.subs(point):
            assert float(form.value.subs(point)) == pytest.approx(peer.moment(order))
        elif form is not None:
            assert not np.isfinite(peer.moment(order))
    if (form := law.moment(t)) is not None:
        assert float(form.value.subs(point).subs(t, 0.3)) == pytest.approx(peer.expect(lambda x: x**0.3), rel=1e-6)
    if (form := law.mgf(t)) is not None and form.finite.subs(point).subs(t, 0.2):
        ends = {} if law.discrete else {"lb": max(peer.support()[0], -200), "ub": min(peer.support()[1], 200)}
        ends |= {} if law.discrete else {"points": peer.ppf(LEVELS)}
        expected = peer.expect(lambda x: np.exp(0.2 * x), **ends)
        assert float(form.value.subs(point).subs(t, 0.2)) == pytest.approx(expected, rel=1e-6)
        assert form.value.subs(point).subs(t, 0) == 1


def sample_means(law, outputs, values=(), samples=20_000):
    sampler = law.sampler(z)
    setup = (*sampler.block, Let(z, sampler.value))
    outputs = tuple(output.xreplace(dict(sampler.stable)) for output in outputs)
    program = Program(dict(zip(NAMES, values)), setup, {}, (), {}, outputs, steps=1)
    result = run(program, samples, np.random.SeedSequence(1), backend="numpy")
    return result.mean, np.sqrt(np.diag(result.covariance) / samples)


@each_law
def test_sampler(law, peer, values):
    points = peer(*values).ppf(LEVELS)
    shares, errors = sample_means(law, [lv.Indicator(z <= exact(point)) for point in points], values)
    assert np.all(abs(shares - peer(*values).cdf(points)) <= 4.5 * errors + 1e-12)


@pytest.mark.parametrize(
    ("law", "output", "mean"),
    [
        (lv.Gamma(shape=a, rate=2), sp.log(z), sp.digamma(a) - sp.log(2)),
        (lv.Beta(a, a), sp.log(z), sp.digamma(a) - sp.digamma(2 * a)),
        (lv.Beta(a, a), sp.log(1 - z), sp.digamma(a) - sp.digamma(2 * a)),
        (lv.Weibull(shape=a, scale=2), draw_score(lv.Weibull(shape=a, scale=2), z, a), sp.S.Zero),
        (
            lv.Mixture([0.5, 0.5], [lv.Gamma(shape=a, rate=1), lv.Exponential(rate=1)]),
            sp.log(z),
            (sp.digamma(a) - sp.EulerGamma) / 2,
        ),
    ],
)
def test_logarithms_survive_underflow(law, output, mean):
    (estimate,), (error,) = sample_means(law, [output], [0.001])
    assert abs(estimate - float(mean.subs(a, 0.001))) < 4 * error


@pytest.mark.parametrize(
    ("law", "values", "sure"),
    [
        (lv.Bernoulli(a), (0,), 0),
        (lv.Bernoulli(a), (1,), 1),
        (lv.Binomial(a, b), (0, 0.3), 0),
        (lv.Binomial(a, b), (5, 0), 0),
        (lv.Binomial(a, b), (5, 1), 5),
        (lv.Poisson(a), (0,), 0),
        (lv.Geometric(a), (1,), 1),
        (lv.NegativeBinomial(n=a, p=b), (2, 1), 0),
        (lv.NegativeBinomial(n=a, p=b), (0, 0.5), 0),
        (lv.Categorical([1, 2], [a, 1 - a]), (0,), 2),
    ],
)
def test_degenerate_laws(law, values, sure):
    point = dict(zip(NAMES, map(exact, values)))
    (mean, logarithm), errors = sample_means(law, [z, law.guarded_log_density(z)], values, samples=100)
    assert (mean, logarithm, *errors) == pytest.approx((sure, 0, 0, 0))
    assert np.isfinite(evaluate(draw_score(law, z, NAMES[len(values) - 1], guarded=True), {**point, z: sure}))
    literal = at(law, point)
    assert all(relation == sp.true for relation in literal.requirements())
    assert literal.atoms() == [(sure, 1)]
    assert (literal.support().low, literal.support().high) == (sure, sure)
    assert literal.log_density(z).subs(z, sure) == 0
    for form in (law.moment(sp.Integer(2)), literal.moment(sp.Integer(2))):
        assert form.value.subs(point) == sure**2
    for form in (law.mgf(t), literal.mgf(t)):
        assert form.finite.subs(point).subs(t, 3) == sp.true
        assert form.value.subs(point).subs(t, 3) == sp.exp(3 * sure)


@pytest.mark.parametrize(
    ("form", "inside", "edge"),
    [
        (lv.Exponential(rate=2).mgf(t), 1.999, 2),
        (lv.Exponential(mean=2).mgf(t), 0.499, 0.5),
        (lv.Gamma(shape=0.1, scale=2).mgf(t), 0.499, 0.5),
        (lv.Gamma(shape=0.5, rate=1).moment(t), -0.499, -0.5),
        (lv.Exponential(rate=2).moment(t), -0.999, -1),
        (lv.Weibull(shape=3, scale=1).moment(t), -2.999, -3),
        (lv.Beta(2, 0.5).moment(t), -1.999, -2),
        (lv.Uniform(low=0, high=2).moment(t), -0.999, -1),
        (lv.Pareto(shape=2, scale=1).moment(t), 1.999, 2),
        (lv.StudentT(t, 0, 1).moment(sp.Integer(3)), 3.001, 3),
        (lv.Laplace(0, 2).mgf(t), -0.499, -0.5),
        (lv.Logistic(0, 2).mgf(t), 0.499, 0.5),
        (lv.Gumbel(loc=0, scale=2).mgf(t), 0.499, 0.5),
        (lv.Cauchy(0, 1).mgf(t), 0, -0.001),
        (lv.Geometric(t).mgf(sp.log(2)), 0.501, 0.5),
        (lv.NegativeBinomial(n=3, p=t).mgf(sp.log(2)), 0.501, 0.5),
        (lv.Mixture([t, 1 - t], [lv.Cauchy(0, 1), lv.Normal(0, 1)]).moment(sp.S.One), 0, 0.001),
    ],
)
def test_existence_ends_exactly_at_the_boundary(form, inside, edge):
    assert form.finite.subs(t, exact(inside)) == sp.true
    assert form.value.subs(t, exact(inside)).is_finite
    assert form.finite.subs(t, exact(edge)) == sp.false


@pytest.mark.parametrize(
    "law", [lv.Pareto(shape=9, scale=1), lv.LogNormal(mu=0, sigma=1), lv.Weibull(shape=0.9, scale=1)]
)
def test_heavy_tails_have_no_exponential_moment(law):
    assert law.mgf(exact(1e-9)).finite == sp.false
    assert law.mgf(exact(-1)) is None
