"""Pathwise derivatives and scores of whole steps."""

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import lrverify as lv
from lrverify.derivation.pathwise import NoPathwiseDerivative, pathwise, tangent
from lrverify.derivation.score import start_log_ratio, start_score, step_log_ratio, step_score
from lrverify.estimation.backends.expressions import evaluate
from lrverify.symbolic.functions import symbol
from tests.cases import case
from tests.derivation.chains import chain, theta

W, S, A, X, Y, Z = map(symbol, "WSAXYZ")


def test_the_recursion_of_glasserman_and_glynn_example_3_2():
    slope = pathwise(case("server_speed").recursion, theta).next[W]
    assert slope.subs({W: 1, S: 1, A: 1, theta: 1}) == tangent(W, theta) + 1
    assert slope.subs({W: 1, S: 1, A: 3, theta: 1}) == 0


def test_a_path_through_a_root_and_state_dependent_noise():
    noise = "S = Gamma(shape=theta + X, rate=1); Z = Normal(mean=S, sd=theta)"
    recursion = chain(noise, {"X": "Root(y + theta*y**3 - S - Y**2, y)", "Y": "Y/2 + Z"}, start="theta").recursion
    levels = np.random.default_rng(0).random((4, 2))

    def path(t):
        x = y = t
        for u, v in levels:
            s = stats.gamma.ppf(u, t + x)
            z = stats.norm.ppf(v, s, t)
            yield {theta: t, X: x, Y: y, S: s, Z: z}
            x, y = optimize.brentq(lambda r, c=s + y**2: r + t * r**3 - c, 0, 50, xtol=1e-14), y / 2 + z
        yield {X: x, Y: y}

    found = pathwise(recursion, theta)
    slopes = {found.tangents[x]: float(slope) for x, slope in found.start.items()}
    for point in list(path(0.6))[:-1]:
        slopes = {found.tangents[x]: evaluate(slope, point | slopes) for x, slope in found.next.items()}
    up, down = (list(path(0.6 + step))[-1] for step in (1e-6, -1e-6))
    assert list(slopes.values()) == pytest.approx([(up[x] - down[x]) / 2e-6 for x in (X, Y)], rel=1e-6)


def test_only_states_that_the_parameter_reaches_have_a_derivative():
    tandem = case("tandem").recursion
    assert [x.name for x in pathwise(tandem, symbol("m1")).tangents] == ["T1", "T2"]
    assert [x.name for x in pathwise(tandem, symbol("m2")).tangents] == ["T2"]
    assert pathwise(tandem, symbol("m1"), hold_noise=True).tangents == {}


def test_a_random_start():
    recursion = case("random_start").recursion
    (start,) = recursion.start_noise
    assert pathwise(recursion, theta).start == {X: start / theta}
    assert start_score(recursion, theta) == start / theta**2 - 1 / theta
    assert sp.expand(start_log_ratio(recursion, {theta: sp.S.One})) == start - start / theta - sp.log(theta)


def test_a_moving_jump_that_cannot_be_located_is_refused():
    recursion = chain("Z = Density(Indicator(z**3 + z < theta**3 + theta)/theta, z, 0, 1)", "X + Z").recursion
    with pytest.raises(NoPathwiseDerivative, match="no formula"):
        pathwise(recursion, theta)


def test_the_likelihood_ratio_of_a_step():
    recursion = case("sojourn_what_if").recursion
    ratio = sp.exp(step_log_ratio(recursion, recursion.simulate_at))
    assert evaluate(ratio, {theta: 0.6, S: 2}) == pytest.approx(stats.expon.pdf(2, 0, 0.6) / stats.expon.pdf(2, 0, 0.5))


def test_the_score_follows_a_state_that_the_parameter_moves():
    recursion = chain("Z = Normal(mean=X, sd=1)", "theta*Z", objective=lv.Steady("X")).recursion
    assert step_score(recursion, theta) == 0
    assert sp.expand(step_score(recursion, theta, tangents={X: Y})) == Y * Z - X * Y
