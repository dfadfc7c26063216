import numpy as np
import pytest
import sympy as sp
from scipy import stats

from lrverify.estimation.backends.densities.line import Line
from lrverify.estimation.backends.densities.table import tabulate
from lrverify.estimation.backends.expressions import Translator
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.graph import Graph
from lrverify.estimation.backends.lowering import lower
from lrverify.symbolic.draws import Draw, Let
from lrverify.symbolic.functions import symbol
from tests.backends.programs import A, E, one_draw, u, values, x, y, z

shape, rate, n, p, twice = map(symbol, ["shape", "rate", "n", "p", "twice"])
TAIL = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.03])
LEVELS = np.concatenate([TAIL, np.linspace(0.05, 0.95, 19), 1 - TAIL[::-1]])
bell = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)


def assert_law(draws, law):
    """An exact binomial test of the count in each cell. The cells shrink towards both tails."""
    edges = np.unique(law.ppf(LEVELS))
    counts = np.bincount(np.searchsorted(edges, draws), minlength=edges.size + 1)
    expected = stats.binom(draws.size, np.diff([0, *law.cdf(edges), 1]))
    assert np.isfinite(draws).all()
    assert np.minimum(expected.cdf(counts), expected.sf(counts - 1)).min() > 1e-6, (counts, expected.mean())


def primitives(backend, samples=300_000, **constants):
    """Every primitive in one kernel. Half of the lanes, those with `twice` = 2, have their arguments doubled."""
    block = [
        *(Draw(u, "uniform"), Draw(E, "exponential"), Draw(A, "normal"), Let(twice, 1 + sp.floor(2 * u))),
        *(Draw(x, "log_gamma", (twice * shape,)), Draw(y, "poisson", (twice * rate,))),
        Draw(z, "binomial", (twice * n, p)),
    ]
    constants = {symbol(name): value for name, value in {"shape": 1, "rate": 1, "n": 1, "p": 0.5, **constants}.items()}
    return values(one_draw(block, u, E, A, twice, x, y, z, constants=constants), samples, backend)


def test_the_test_notices_a_cut_tail_and_a_small_shift():
    draws = np.random.default_rng(1).standard_normal(1_000_000)
    assert_law(draws, stats.norm())
    for wrong in (np.clip(draws, -3.6, 3.6), draws + 0.02):
        with pytest.raises(AssertionError):
            assert_law(wrong, stats.norm())


def test_standard_draws(backend):
    uniform, exponential, normal, *_ = primitives(backend, 2_000_000)
    for draws, law in [(uniform, stats.uniform()), (exponential, stats.expon()), (normal, stats.norm())]:
        assert_law(draws, law)
    assert uniform.min() > 0 and uniform.max() < 1
    neighbours = [uniform[1:-128], uniform[:-129], uniform[129:], exponential[1:-128], normal[1:-128]]
    assert np.abs(np.corrcoef(neighbours) - np.eye(5)).max() < 4 / np.sqrt(uniform.size)


@pytest.mark.parametrize(
    ("shape", "rate", "n", "p"),
    [(0.02, 0.01, 3, 0.3), (0.5, 6.9, 20, 0.67), (2.5, 13.9, 1000, 0.0139), (40, 90, 40, 0.8), (1e6, 1e7, 1e8, 0.5)],
)
def test_draws_whose_arguments_differ_by_lane(backend, shape, rate, n, p):
    *_, factor, log_gamma, poisson, binomial = primitives(backend, shape=shape, rate=rate, n=n, p=p)
    for k in (1, 2):
        assert_law(log_gamma[factor == k], stats.loggamma(k * shape))
        assert_law(poisson[factor == k], stats.poisson(k * rate))
        assert_law(binomial[factor == k], stats.binom(int(k * n), p))


def test_edges_of_the_arguments(backend):
    *_, factor, log_gamma, poisson, binomial = primitives(backend, 1000, shape=1e-6, rate=0, n=5, p=1)
    assert np.isfinite(log_gamma).all() and not poisson.any() and np.array_equal(binomial, 5 * factor)
    assert not primitives(backend, 1000, n=0)[-1].any()
    assert np.isnan(primitives(backend, 1000, shape=-1, rate=-1, p=1.5)[-3:]).all()
    assert np.isnan(primitives(backend, 1000, shape=np.nan, rate=np.inf, n=np.nan)[-3:]).all()


DENSITIES = [
    (z ** sp.Rational(-9, 10) / 10, 0, 1, stats.powerlaw(0.1)),
    (1 / (sp.pi * sp.sqrt(1 - z**2)), -1, 1, stats.arcsine(-1, 2)),
    (1 / (sp.pi * (1 + z**2)), -sp.oo, sp.oo, stats.cauchy()),
    (z ** sp.Rational(-6, 5) / 5, 1, sp.oo, stats.pareto(0.2)),
    (z**2 * sp.exp(-z) / 2, 0, sp.oo, stats.gamma(3)),
    (sp.exp(z - 3), -sp.oo, 3, stats.weibull_max(1, 3)),
    (bell.subs(z, z - 20_000), -sp.oo, sp.oo, stats.norm(20_000)),
    (1 / (4 * sp.sqrt(sp.Abs(z - 1))) * sp.exp(-sp.sqrt(sp.Abs(z - 1))), -sp.oo, sp.oo, stats.dweibull(0.5, 1)),
    (sp.Piecewise((0, (z > 1) & (z < 2)), (sp.S.Half, True)), 0, 3, stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]))),
]


@pytest.mark.parametrize(("density", "low", "high", "law"), DENSITIES)
def test_a_written_out_density(density, low, high, law):
    (draws,) = values(one_draw([Draw(x, "tabulated", (density, z, low, high))], x), 200_000)
    assert_law(draws, law)
    assert draws.min() > low and draws.max() < high


def test_the_table_is_accurate_far_beyond_what_draws_can_show():
    cells = tabulate(Translator(Graph(), {}), Line(sp.exp(-z), z, sp.S.Zero, sp.oo))
    left, width, mass, bend = cells[:, cells[0].argsort()]
    points = np.exp(left + width * (0.3 + bend * 0.3 * 0.7))
    beyond = np.cumsum(mass[::-1])[::-1] - 0.3 * mass
    assert np.abs(beyond - np.exp(-points)).max() < 2e-10
    assert beyond[points < 40] == pytest.approx(np.exp(-points[points < 40]), rel=1e-2, abs=0)


def test_a_density_out_of_the_reach_of_floats_is_refused():
    with pytest.raises(SimulationError, match="finds a mass of 0.8"):
        lower(one_draw([Draw(x, "tabulated", ((1 - z) ** sp.Rational(-19, 20) / 20, z, 0, 1))], x))


@pytest.mark.parametrize(
    ("density", "low", "high", "standard", "law"),
    [
        (bell.subs(z, (z - 1000 * u) / u) / u, -sp.oo, sp.oo, x / u - 1000, stats.norm()),
        ((1 + u) ** 2 * z * sp.exp(-(1 + u) * z), 0, sp.oo, (1 + u) * x, stats.gamma(2)),
        (3 * u**3 / z**4, u, sp.oo, x / u, stats.pareto(3)),
        (2 * (z - u) / u**2, u, 2 * u, x / u - 1, stats.powerlaw(2)),
    ],
)
def test_lanes_that_differ_by_shift_and_scale_share_a_table(density, low, high, standard, law):
    program = one_draw([Draw(u, "uniform"), Draw(x, "tabulated", (density, z, low, high))], standard)
    assert lower(program).tables.size > 1
    assert_law(values(program, 50_000)[0], law)


def test_densities_whose_shape_differs_by_lane(backend):
    power = sp.Rational(1, 10) + 3 * u
    block = [Draw(u, "uniform"), Draw(x, "tabulated", (power * z ** (power - 1), z, 0, 1))]
    program = one_draw([*block, Draw(y, "tabulated", (bell, z, -sp.oo, sp.oo))], x**power, y)
    uniform, normal = values(program, 20_000, backend)
    assert_law(uniform, stats.uniform())
    assert_law(normal, stats.norm())


def test_marching_finds_a_jump_and_a_far_peak():
    step = sp.Piecewise((1 / (2 * u), z < u), (1 / (2 - 2 * u), True))
    peaks = (bell + bell.subs(z, z - 300 - u)) / 2
    block = [Draw(u, "uniform"), Draw(x, "tabulated", (step, z, 0, 1)), Draw(y, "tabulated", (peaks, z, -sp.oo, sp.oo))]
    level, first, second = values(one_draw(block, u, x, y), 1000)
    assert_law(np.where(first < level, first / level, 1 + (first - level) / (1 - level)), stats.uniform(0, 2))
    assert_law(np.where(second > 150, second - 300 - level, second), stats.norm())
    assert_law(1.0 * (second > 150), stats.bernoulli(0.5))
