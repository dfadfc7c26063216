"""Regenerative estimators, from an atom and by splitting."""

import pytest
import sympy as sp

import lrverify as lv
from lrverify.estimation.lr import splitting
from lrverify.estimation.lr.method import LR
from lrverify.estimation.options import Options
from tests.cases import ANSWERS, case
from tests.estimation.assumed import (
    AUTOREGRESSION,
    STORAGE,
    assert_answer,
    assert_near,
    assumed,
    atom,
    errors,
    minorisation,
    run,
)
from tests.mvd.gallery import build

SUMS, EMPTY = ["plain", "triangular"], atom(W=0)


@pytest.mark.parametrize("variant", SUMS)
@pytest.mark.parametrize(
    ("name", "method", "witness"),
    [
        ("mm1_two_rates", "lr", EMPTY),
        ("mm1", "lr-transition", EMPTY),
        ("server_speed", "lr", EMPTY),  # the parameter is in the recursion
        ("periodic_queue", "lr", atom(period=2, X=1)),
        ("birth_and_decay", "lr", atom(X=4)),  # continuous time
        ("renewal_uptime", "lr", None),  # no state
    ],
)
def test_cycles_from_an_atom(name, method, witness, variant):
    found = run(name, method, variant, witness=witness)
    assert found.unit == "cycles"
    assert_answer(found, name)


@pytest.mark.parametrize(
    ("method", "variant", "du", "dl", "slope"),
    [("lr", "plain", 11.17, 1.33, 1.50), ("lr", "triangular", 7.59, 1.33, 0.88)]
    + [("lr-transition", "plain", 10.15, 1.12, 1.34), ("lr-transition", "triangular", 7.30, 1.12, 0.84)],
)
def test_table_1_of_glynn_and_lecuyer_at_load_one_half(method, variant, du, dl, slope):
    found = run("mm1", method, variant, 3_000_000, EMPTY)
    u, l, derivatives = found.details["u"], found.details["l"], [found.details[key]["theta"] for key in ("du", "dl")]
    assert [each["mean"] for each in (u, l, *derivatives)] == pytest.approx([1, 2, 8, 4], rel=0.03)
    variances = [each["variance"] for each in (u, l, *derivatives)] + [found.gradient["theta"].stderr ** 2 * 3e6]
    assert [each / 1000 for each in variances] == pytest.approx([0.0229, 0.00599, du, dl, slope], rel=0.25)


def test_paths_replace_cycles_from_an_atom_that_the_chain_may_leave_for_good():
    model = build(0.52, "Bernoulli(p=t)", lv.Steady("X"), X=(0, "Min(Max(X + 2*Z - 1, 0), 300)"))

    def default(state):
        return LR.preferred(Options().task(assumed(model, "lr", witness=atom(X=state))))[0]

    assert (default(0), default(300)) == ("integral-centered", "triangular")


def test_a_constant_added_to_the_cost_does_not_spoil_triangular():
    shifted = run(case("mm1").replace(objective=lv.Steady("W + 1000")), "lr", "triangular", witness=EMPTY)
    assert_near(shifted, 1000.5, {"theta": 3}, within=0.05)


@pytest.mark.parametrize("variant", SUMS)
def test_cycles_simulated_at_another_value_with_a_cost_that_has_the_parameter(variant):
    model = case("mm1").replace(
        parameters={"theta": lv.Parameter(0.5, simulate_at=0.55)}, objective=lv.Steady("W + S + theta**2")
    )
    assert_near(run(model, "lr", variant, witness=EMPTY), 1.25, {"theta": 5}, within=0.05)


def test_the_default_is_cycles_only_where_they_are_short():
    def variant(witness):
        return run("birth_and_decay", "lr", samples=100, witness=witness).variant

    assert [variant(atom(X=4)), variant(atom(X=13)), variant(None)] == ["triangular", *2 * ["integral-centered"]]


def test_cycles_that_cannot_be_run_are_refused_with_another_variant():
    with pytest.raises(lv.LrverifyError, match="none ended in a pilot run.*such as integral-centered"):
        run("mm1", "lr", "triangular", witness=atom(W=1))
    with pytest.raises(lv.LrverifyError, match="no atom or minorisation was proved"):
        run("mm1", "lr", "plain")
    with pytest.raises(lv.LrverifyError, match="take no horizon"):
        run("mm1", "lr", "plain", witness=EMPTY, horizon=100)
    with pytest.raises(lv.LrverifyError, match="a parameter moves it"):
        run("autoregression", "lr", "plain", witness=AUTOREGRESSION)


@pytest.mark.parametrize(("method", "variant"), [("lr", "plain"), ("lr-transition", "triangular")])
def test_splitting_on_storage(method, variant):
    assert_answer(run("storage", method, variant, 10_000, STORAGE), "storage", within=0.03)


def test_splitting_on_storage_is_right_with_the_score_of_the_coins_and_wrong_without(monkeypatch):
    def errors_afresh():
        model, answer = case("storage").replace(name="not yet in any cache"), ANSWERS["storage"]
        found = run(model, "lr", "triangular", 150_000, STORAGE)
        return [abs(error) for error in errors(found, answer["value"], answer["gradient"])]

    assert max(errors_afresh()) < 3
    monkeypatch.setattr(splitting, "coin_score", lambda slope: sp.S.Zero)
    value, slope = errors_afresh()
    assert value < 3 and slope > 5


@pytest.mark.parametrize("simulate_at", [None, 0.52])
def test_splitting_with_the_parameter_in_the_recursion(simulate_at):
    model = case("autoregression").replace(parameters={"theta": lv.Parameter(0.5, simulate_at=simulate_at)})
    assert_answer(run(model, "lr-transition", "triangular", witness=AUTOREGRESSION), "autoregression", within=0.03)


def test_splitting_flips_no_coin_on_an_atom_in_the_box():
    # From W <= 1 the density at y <= 1 is (2/3) exp(y - W) below W and (2/3) exp(2 W - 2 y) above: at least 0.09.
    witness = minorisation({"W": (0, 1)}, 1, 0.09, W=(0, 1))
    assert_answer(run("mm1", "lr", "plain", 50_000, witness), "mm1", within=0.03)


@pytest.mark.parametrize(
    ("law", "density", "variant"),
    [("Normal(mean=t, sd=1)", 0.09, "plain"), ("Laplace(loc=t, scale=1)", 0.06, "triangular")],
)
def test_splitting_over_two_steps(law, density, variant):
    # From the square [-1/2, 1/2]**2, the two draws that lead into it are within 0.7 of their mean.
    model = lv.Model(
        parameters={"t": 0},
        noise={"Z": law},
        state={"X": lv.State(start=0, next="X/5 + Y/5 + Z"), "Y": lv.State(start=0, next="X")},
        objective=lv.Steady("X"),
    )
    square = {"X": (-0.5, 0.5), "Y": (-0.5, 0.5)}
    found = run(model, "lr", variant, 10_000, minorisation(square, 2, density, **square))
    assert_near(found, 0, {"t": 5 / 3}, within=0.05)
