"""Steady-state verdicts on the likelihood ratio, on both sides of each threshold."""

import pytest

import lrverify as lv
from lrverify.conditions.inference import conclude, finding
from lrverify.prove.drift.ascent import ascent
from lrverify.prove.drift.geometric import geometric_drift
from lrverify.prove.drift.spread import score_spread, split_spread
from lrverify.prove.region import Span
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.numbers import exact
from tests.cases import ANSWERS, case
from tests.drift.chains import (
    COUNT,
    POSITIVE,
    autoregression,
    birth_and_death,
    chain,
    dam,
    pareto_queue,
    queue,
    queue_length,
)
from tests.proofs import setting_of

STEADY = [name for name, answer in ANSWERS.items() if answer["horizon"] == "steady"]


def outcome(model):
    setting = setting_of(model)
    if conclude(setting, "lr", "valid") is None:
        return "rejected" if conclude(setting, "lr", "rejected") else "unknown"
    return next((claim for claim in ("finite", "infinite") if conclude(setting, "lr", claim)), "valid")


@pytest.mark.parametrize("name", STEADY)
def test_the_cases(name):
    setting, answer = setting_of(name), ANSWERS[name]
    conditions, truth = answer.get("conditions", {}), answer["methods"].get("lr")
    assert {id: finding(setting, id).status for id in conditions} == conditions
    if truth is not None:
        assert (conclude(setting, "lr", "valid") is not None) == (truth["mean"] == "unbiased")
        assert truth["mean"] == "unbiased" or conclude(setting, "lr", "rejected")
        assert "variance" not in truth or conclude(setting, "lr", truth["variance"])


@pytest.mark.parametrize(
    "model, expected",
    [
        (lambda: queue(0.5, "exp(0.49*W)"), "finite"),
        (lambda: queue(0.5, "exp(0.5*W)"), "infinite"),
        (lambda: queue(0.5, "exp(0.99*W)"), "infinite"),
        (lambda: queue((0.3, 0.6), "exp(W)"), "rejected"),
        (lambda: queue(0.5, "exp(W)/(1 + W)**3"), "unknown"),  # It has a mean, and no higher moment.
        (lambda: queue_length(0.25, "2**Q"), "infinite"),
        (lambda: queue_length(0.25, "3**Q"), "rejected"),
        (lambda: queue_length(0.5), "rejected"),
        (lambda: chain(1, "X", domain=COUNT, B="Bernoulli((1 + t*X)/(1 + t*X + X))", X_="X + 2*B - 1"), "rejected"),
        (lambda: pareto_queue(8), "finite"),
        (lambda: pareto_queue(4), "infinite"),
        (lambda: pareto_queue(2.1), "unknown"),
        (lambda: pareto_queue(2), "rejected"),
        (lambda: pareto_queue(0.8), "rejected"),
        (lambda: queue(1.2, "exp(-W)"), "unknown"),  # Transient, but the average is 0 on both sides.
        (lambda: queue(1, "sqrt(W)"), "rejected"),
        (lambda: queue((0.3, 0.7), "W*S + t*S**2/2", per="A"), "finite"),
        (lambda: queue((0.3, 0.7), per="Indicator(W > 0)"), "finite"),
        (lambda: queue(0.5, per="S - A/2"), "unknown"),
        (lambda: queue((1.2, 3), S="Weibull(shape=t, scale=0.8)"), "finite"),
        (lambda: queue(0.58, simulate_at=0.5), "finite"),
        (lambda: queue(0.59, simulate_at=0.5), "valid"),  # The squared weight has a mean up to 0.58579.
        (lambda: queue(0.5, simulate_at=1.2), "unknown"),  # The simulated cycles need not end.
        (lambda: autoregression((-0.8, 0.8), "X**2", Z="Normal(mean=t*X, sd=1)", X_="Z"), "finite"),
        (lambda: autoregression(0, Z="Cauchy(loc=t, scale=1)"), "rejected"),
        (lambda: autoregression(0, "Indicator(X > 0)", Z="Cauchy(loc=t, scale=1)"), "finite"),
        (lambda: autoregression(0, X_="X + Z"), "rejected"),
        (lambda: autoregression(0, X_="-1.1*X + Z"), "rejected"),
        (lambda: autoregression(0, "X**2", X_="1.2*X - 1.05*Y + Z", Y_="X"), "rejected"),
        (lambda: chain((1.4, 1.8), "Z", Z="Pareto(shape=t, scale=1)"), "infinite"),
        (lambda: chain(1, "U", per="D", U="Pareto(shape=1.5, scale=1)", D="Exponential(mean=t)"), "infinite"),
        (lambda: chain(1.5, "U", per="U", U="Pareto(shape=t, scale=1)"), "valid"),  # The two sums cancel.
        (lambda: chain(2, "U", per="U + 1", simulate_at=1.1, U="Exponential(mean=t)"), "finite"),
        (lambda: chain(2, "U", per="U + 1", simulate_at=1, U="Exponential(mean=t)"), "valid"),
        (lambda: chain(1, "1", per="Z", Z="Normal(mean=0, sd=t)"), "rejected"),
        (lambda: chain(1, "2*Z", per="Z", Z="Normal(mean=0, sd=t)"), "unknown"),  # The ratio is 2 on every path.
        (lambda: birth_and_death(1, "t*Indicator(X < 3)", "Min(X, 1)", domain="integers [0, 3]"), "finite"),
        (lambda: birth_and_death(1.5, "1 + t*X", "X"), "rejected"),
        (lambda: birth_and_death(0.25, "t", "Min(X, 1)", "3**X*H"), "infinite"),
        (lambda: dam(0.5, "Max(X + Z - 1, 0)", "exp(X)"), "infinite"),
        (lambda: dam(1, "(X + Z)/2", "exp(1.5*X)"), "infinite"),
        (lambda: dam(1.5, "X - 2*X/(2 + X) + Z"), "finite"),
        (lambda: dam(2.1, "X - 2*X/(2 + X) + Z"), "rejected"),
        (lambda: queue(0.5, W_="Max(W + S*(1 + 2*Indicator(W > 1e12)) - A, 0)"), "rejected"),
        (lambda: autoregression(0, "X**2", X_="X/2 + Y/2 + Z", Y_="X"), "rejected"),
        (lambda: autoregression(0, "X", X_="X/2 + Y/2 + Z", Y_="X"), "rejected"),
    ],
)
def test_verdicts(model, expected):
    assert outcome(model()) == expected


def test_a_kink_that_the_parameter_moves_matters_only_on_an_atom():
    assert outcome(queue(0.5, "Max(W - t, 0)")) == "finite"
    assert not finding(setting_of(queue(0.5, "Max(W - t + 0.5, 0)")), "Steady.held").holds


def test_growth_in_the_mean_is_not_taken_for_transience():
    doubling = setting_of(chain(0.6, "X", domain=COUNT, B="Bernoulli(t)", X_="(2*X + 1)*B"))
    assert finding(doubling, "GL.A4").holds and finding(doubling, "Steady.mean").fails


def test_an_explosion_that_the_objective_or_the_noise_misses_rejects_nothing():
    unseen = setting_of(autoregression(0, "Y", X_="2*X + Z", Y_="Y/2 + Z"))
    assert finding(unseen, "GL.A4").fails and not finding(unseen, "Steady.mean").fails
    unfed = setting_of(autoregression(0, "X", X_="2*X", Y_="Y/2 + Z"))
    assert not finding(unfed, "Steady.mean").fails


@pytest.mark.parametrize("steady, X_", [("X", "-X + Z"), ("X - Y", "X/2 + Y/2 + Z")])
def test_a_unit_root_that_the_average_cancels_rejects_nothing(steady, X_):
    setting = setting_of(autoregression(0, steady, X_=X_, Y_="X"))
    assert finding(setting, "GL.A4").fails and not finding(setting, "Steady.mean").fails
    assert finding(setting, "GL.A5").status == "unknown"


def test_a_divisor_that_only_tends_to_zero_with_the_objective_rejects_nothing():
    assert not finding(setting_of(birth_and_death(1.5, "1 + t*X", "X", "2*H")), "Steady.mean").fails


def test_a_score_that_the_state_determines_has_no_spread():
    # The score of a step is the step itself, so that of a cycle so far is the state.
    walk = chain(0, "X", domain=POSITIVE, Z="Normal(mean=t, sd=1)", X_="Max(X + Z, 0)")
    X = symbol("X")
    assert score_spread(setting_of(walk), {X: exact(0)}, X > 0) is None
    assert split_spread(setting_of(walk), Span(0, 1), X > 1) is None


def test_a_bump_between_grid_points_leaves_the_drift_geometric():
    bump = "Exponential(mean=t + 0.4*exp(-1e12*(t - 0.43719)**2))"
    assert geometric_drift(setting_of(queue((0.3, 0.5), S=bump)), ()) is not None


def test_a_probability_that_is_0_or_1_at_some_states_keeps_its_support():
    law = "Bernoulli(Piecewise((1, X == 0), (0, X == 3), (t, True)))"
    assert outcome(chain((0.2, 0.6), "X", domain="integers [0, 3]", B=law, X_="X + 2*B - 1")) == "finite"
    assert outcome(chain((0, 0.6), "X", domain="integers [0, 3]", B=law, X_="X + 2*B - 1")) != "finite"


def test_a_finite_buffer_and_geometric_bursts_get_a_verdict_on_ipa():
    buffer = birth_and_death(1, "t*Indicator(X < 3)", "Indicator(X > 0)", domain="integers [0, 3]")
    laws = {"H": "Exponential(rate=t + X)", "B": "Bernoulli(t/(t + X))", "G": "Geometric(0.4)"}
    bursts = chain((1, 2), "X*H", per="H", domain=COUNT, X_="X + B*G - (1 - B)", **laws)
    assert all(conclude(setting_of(model), "ipa", "rejected") for model in (buffer, bursts))


def test_the_gradient_for_a_finite_buffer():
    buffer = birth_and_death(1, "t*Indicator(X < 2)", "Indicator(X > 0)", domain="integers [0, 2]")
    # The mean length is (t + 2*t**2)/(1 + t + t**2), whose slope at 1 is 2/3.
    found = lv.estimate(buffer, method="lr", samples=20_000, seed=1, backend="numpy").gradient["t"]
    assert abs(found.estimate - 2 / 3) < 4 * found.stderr < 0.1


def test_a_walk_on_the_line_has_no_kendall_set():
    assert finding(setting_of(autoregression(0.3, X_="X + Z")), "GL.A8").fails
    assert not finding(setting_of("far_explosion"), "GL.A8").holds


def test_a_walk_that_stands_still_has_an_average():
    assert not finding(setting_of(queue(0.5, "W + S + A", W_="Max(W, 0)")), "Steady.mean").fails


def test_an_ascent_must_be_a_lower_bound():
    setting, (W, S, A) = setting_of(queue(0.5)), map(symbol, "WSA")
    guess = {"height": W, "radius": exact(0)}
    assert ascent(setting, guess | {"steps": (S - A,)}) is not None
    assert ascent(setting, guess | {"steps": (S - A + exact(0.001),)}) is None


@pytest.mark.parametrize("ends, throughout", [((1, 1.5), True), ((1.2, 1.3), True), ((0.9, 1.01), False)])
def test_overload_says_whether_it_is_throughout(ends, throughout):
    found = finding(setting_of(queue(ends)), "Steady.mean")
    assert found.fails and found.throughout == throughout and found.witness["theta"][symbol("t")].low >= 1


def test_null_recurrence_leaves_the_visits_to_a_small_set_open():
    assert finding(setting_of("mm1_saturated"), "GL.A5").status == "unknown"
    assert finding(setting_of(queue(1.1)), "GL.A5").fails


def test_a_heavy_tail_refutes_a_kendall_set_only_if_it_throws_the_chain_up():
    assert finding(setting_of(queue(0.2, S="Weibull(shape=0.5, scale=t)")), "GL.A8").fails
    assert finding(setting_of(queue(0.5, A="LogNormal(mu=0, sigma=0.5)")), "GL.A8").holds


def test_the_kendall_base_is_below_the_true_one():
    # The generating function of the M/M/1 busy cycle has its singularity at (1 + load)**2/(4*load).
    assert 1 < finding(setting_of(queue(0.5)), "GL.A8").witness["z"] <= exact(1.125)


def test_the_papers_conditions_on_the_queue():
    setting = setting_of("mm1")
    ids = [*(f"GG.LR.A{n}" for n in range(1, 7)), *(f"GO.{n}" for n in ("i", "ii", "iii", "iv", "v", "vi", "vii"))]
    assert [id for id in (*ids, "GL.4.15", "Value.variance") if not finding(setting, id).holds] == []
    assert not finding(setting_of("periodic_queue"), "GO.iii").holds


@pytest.mark.parametrize("name", ["mm1_exponential_cost", "mg1_heavy_tail", "mm1_saturated", "second_order"])
def test_certificates_pass_without_the_search(name):
    assert lv.recheck(lv.check(case(name), "lr").certificate()).verified
