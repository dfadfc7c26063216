import pytest
import sympy as sp

from lrverify.errors import ModelError
from lrverify.prove.admissible import admit
from lrverify.prove.finding import Finding
from lrverify.prove.reach import reachable
from lrverify.prove.region import Span
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import symbol
from lrverify.verdicts.check import check
from tests.proofs import setting_of
from tests.prove.chains import COUNT, chain

X, Z, B = map(symbol, "XZB")
MEAN, NORMAL, COIN = 'mean = "Z"', {"Z": "Normal(mean=t, sd=1)"}, {"B": "Bernoulli(p=t)"}
INFLOW = {"Z": "Exponential(mean=t)"}

# Each model is admissible with the first text in its gap, and bad input with the second.
BOUNDARIES = [
    (lambda s: chain({"Z": f"Exponential(rate=t - {s})"}, {}, MEAN), "0.39", "0.4", "noise.Z", "rate > 0"),
    (lambda s: chain({"Z": f"Bernoulli(p=t + {s})"}, {}, MEAN), "0.4", "0.4 + 1e-20", "noise.Z", "p <= 1"),
    (
        lambda s: chain({"Z": f"Categorical(values=[0, 1], probs=[t, {s}])"}, {}, MEAN),
        "1 - t",
        "0.5",
        "noise.Z",
        "== 1",
    ),
    (lambda s: chain({"Z": f"Density({s}*z, z, 0, 1)"}, {}, MEAN), "2", "2.0001", "noise.Z", "integrate to 1"),
    (lambda s: chain({"Z": f"Density(1 + {s}*(z - 0.5), z, 0, 1)"}, {}, MEAN), "2", "2.1", "noise.Z", "negative"),
    (
        lambda s: chain({"U": "Uniform(low=0, high=1)", "Z": f"Poisson(rate=U - {s})"}, {}, MEAN),
        "0",
        "0.01",
        "noise.Z",
        "rate",
    ),
    (lambda s: chain(INFLOW, {}, f'mean = "log(Z - {s})"'), "0", "0.001", "objective.mean", "real only where"),
    (lambda s: chain(COIN, {}, f'mean = "1/(B + {s})"'), "1", "0", "objective.mean", "no value"),
    (
        lambda s: chain(NORMAL, {"X": (0, f"Max(X + Z, {s})", "[0, oo)")}),
        "0",
        "-1e-9",
        "state.X.next",
        "leaves its domain",
    ),
    (lambda s: chain(COIN, {"X": (0, f"Min(X + B, {s})", "integers [0, 30]")}), "30", "31", "state.X.next", "leaves"),
    (lambda s: chain(COIN, {"X": (0, f"X + B/{s}", COUNT)}), "1", "2", "state.X.next", "leaves its domain"),
    (
        lambda s: chain(NORMAL, {"X": (f"Uniform(low={s}, high=1)", "Abs(Z)", "[0, oo)")}),
        "0",
        "-0.1",
        "state.X.start",
        "leaves",
    ),
    (
        lambda s: chain(INFLOW, {"X": (0, f"Root(y + y**2 - X - Z + {s}, y)", "[0, oo)")}),
        "0",
        "0.1",
        "state.X.next",
        "one solution",
    ),
    (lambda s: chain({"Z": "Poisson(rate=20 - X)"}, {"X": (0, f"Min(X + 1, {s})")}), "20", "21", "noise.Z", "step 22"),
    (
        lambda s: chain({"Z": "Bernoulli(p=t/(10 - n))"}, {"n": (0, "n + 1")}, f'steps = {s}\nrunning = "Z"'),
        "10",
        "11",
        "noise.Z",
        "step 11",
    ),
    (
        lambda s: chain(COIN, {"n": (0, "n + 1")}, f'steps = {s}\nterminal = "1/(10 - n)"'),
        "9",
        "10",
        "objective.terminal",
        "1/(10 - n) has no value",
    ),
    (
        lambda s: chain(COIN, {"X": (1, s)}, 'steps = 2\nterminal = "sqrt(log(X))"'),
        "1",
        "0",
        "objective.terminal",
        "log(X) has no value",
    ),
    (
        lambda s: chain(
            {"A": f"Binomial(n=X, p=Y/{s})", "B": "Binomial(n=Y, p=t)"},
            {"X": (4, "X - A"), "Y": (1, "Y + A - B")},
            'steps = 9\nterminal = "X"',
        ),
        "5",
        "4.9",
        "noise.A",
        "p <= 1",
    ),
    (
        lambda s: chain(NORMAL, {}, f'mean = "Indicator(Z > {s} and log(Z) > 1)"'),
        "0",
        "-0.1",
        "objective.mean",
        "log(Z)",
    ),
    (
        lambda s: chain(NORMAL, {}, f'mean = "Indicator(Z < {s} or sqrt(Z) > 1)"'),
        "0",
        "-0.1",
        "objective.mean",
        "sqrt(Z)",
    ),
    (lambda s: chain(NORMAL | {"Y": f"Uniform(low=0, high={s})"}, {}, MEAN), "Abs(Z)", "Max(Z, 0)", "noise.Y", "high"),
    (lambda s: chain(INFLOW, {}, f'mean = "({s})**Z"'), "0", "-1", "objective.mean", "must not be negative"),
]


@pytest.mark.parametrize(("model", "good", "bad", "key", "words"), BOUNDARIES)
def test_bad_input_starts_just_past_the_boundary(model, good, bad, key, words):
    setting_of(model(good))
    with pytest.raises(ModelError) as caught:
        setting_of(model(bad))
    assert caught.value.key == key
    assert words in caught.value.message


def test_the_law_that_is_simulated_must_be_admissible_too():
    with pytest.raises(ModelError, match="t = -1"):
        setting_of(chain(INFLOW, {}, MEAN, theta="{ value = 1, simulate_at = -1 }"))


def test_an_edge_of_the_range_is_admissible_but_has_no_neighbourhood():
    assert not setting_of(chain({"Z": "Bernoulli(p=t)"}, {}, MEAN, theta="0")).interior
    assert setting_of(chain({"Z": "Bernoulli(p=t)"}, {}, MEAN, theta="1e-30")).interior


def test_a_pole_that_is_hit_with_probability_zero_is_no_fault():
    assert setting_of(chain(NORMAL, {}, 'mean = "log(Abs(Z)) + atan(1/Z)"')).interior


def test_a_root_that_may_not_be_unique_is_left_open():
    found = admit(chain(INFLOW, {"X": (0, "Root(y**2 - Z, y)")}).recursion, searching_ledger())
    assert isinstance(found, Finding)
    assert "exactly one solution" in str(found.because)


def test_a_domain_that_is_not_proved_is_not_used():
    states = {"X": (0, "X + B", "integers [0, 500]"), "Y": (1, "Y*(1 + B)/2", "(0, 1]")}
    setting = setting_of(chain(COIN, states))
    assert setting.states[X] == Span(0, sp.oo, integer=True)
    assert setting.states[symbol("Y")] == Span(0, 1, True)
    assert [warning.split()[0] for warning in setting.warnings] == ["X"]


def test_a_horizon_bounds_the_states_that_a_step_starts_from_and_the_last_one():
    setting = setting_of(chain(COIN, {"X": (0, "X + B", "integers [0, 5]")}, 'steps = 5\nterminal = "X"'))
    assert (setting.states[X], setting.reached[X]) == (Span(0, 4, integer=True), Span(0, 5, integer=True))
    assert not setting.warnings


def test_the_last_state_of_a_bounded_clock_is_judged_too():
    states = {"n": (0, "n + 1", "[0, 10]"), "X": (0, "Z")}
    model = chain(INFLOW, states, 'steps = 10\nterminal = "exp(n*X/5)"', theta="0.5")
    assert check(model, "lr").methods["lr"].verdict == "rejected"


def test_a_state_may_approach_an_end_at_which_the_model_has_no_value():
    setting = setting_of(chain({"U": "Uniform(low=X, high=1)"}, {"X": (0, "U")}, 'steps = 3\nterminal = "X"'))
    assert setting.states[X] == Span(0, 1, False, True)


@pytest.mark.parametrize("term", ["(-1)**B", "Z**B"])
def test_a_whole_power_of_a_negative_number_is_not_bad_input(term):
    found = admit(chain(COIN | NORMAL, {}, f'mean = "{term}"').recursion, searching_ledger())
    assert "must not be negative" in str(found.because)


@pytest.mark.parametrize(
    ("noise", "step", "expected"),
    [
        (NORMAL, "Max(X + Z, 0)", Span(0, sp.oo)),
        (NORMAL, "X*exp(Z)", Span(0, sp.oo, True)),
        (NORMAL, "X/2 + Z", Span()),
        (COIN, "Min(X + B, 7)", Span(1, 7, integer=True)),
    ],
)
def test_domains_are_inferred(noise, step, expected):
    found = setting_of(chain(noise, {"X": (1, step)})).states[X]
    assert expected.within(found)
    assert (found.high, found.integer, found.low >= 0) == (expected.high, expected.integer, expected.low >= 0)
    assert found.low_open == expected.low_open


def test_a_stopped_chain_need_not_stay_in_its_domain_after_it_stops():
    setting = setting_of(
        chain(COIN, {"X": (3, "X + 2*B - 1", "integers [0, 8]")}, 'until = "X <= 0 or X >= 8"\nrunning = "1"')
    )
    assert (setting.states[X], setting.reached[X]) == (Span(1, 7, integer=True), Span(0, 8, integer=True))


def test_a_conserved_total_bounds_its_terms():
    moves = {"B": "Bernoulli(p=X/(X + Y))"}
    setting = setting_of(chain(moves, {"X": (4, "X + 1 - 2*B", COUNT), "Y": (2, "Y - 1 + 2*B", COUNT)}, theta="1"))
    assert setting.states[X] == Span(0, 6, integer=True)


@pytest.mark.parametrize(("steps", "found"), [(12, True), (11, False)])
def test_a_state_is_reachable_only_within_the_horizon(steps, found):
    setting = setting_of(chain(COIN, {"X": (0, "X + B")}, f'steps = {steps}\nterminal = "X"'))
    path = reachable(setting, X >= 11)
    assert (path is not None) == found
    assert not found or (path.steps, path.state[X].low, path.throughout) == (12, 11, True)


def test_no_state_is_reachable_beyond_the_stopping_set():
    setting = setting_of(chain(COIN, {"X": (0, "X + B")}, 'until = "X == 4"\nrunning = "1"'))
    assert reachable(setting, X >= 3) is not None
    assert reachable(setting, X >= 4) is None


def test_a_null_event_is_not_reachable_but_a_far_one_is():
    setting = setting_of(chain(NORMAL, {"X": (0, "X/2 + Z")}))
    assert reachable(setting, sp.Eq(Z, 1)) is None
    assert reachable(setting, X > 10**6).steps == 2


def test_the_last_step_of_a_long_horizon_is_reached_without_unrolling():
    setting = setting_of(chain(NORMAL, {"X": (0, "X/2 + Z")}, 'steps = 1000001\nterminal = "X"'))
    assert reachable(setting, X + Z > 5, final=True).steps == 1000001


@pytest.mark.parametrize(("most", "found"), [(2000, True), (1999, False)])
def test_a_large_count_is_reachable_only_inside_its_support(most, found):
    setting = setting_of(chain({"Z": f"Binomial(n={most}, p=t)"}, {}, MEAN))
    assert (reachable(setting, Z >= 2000) is not None) == found
