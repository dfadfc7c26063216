"""`auto`, `compare` and `sweep`."""

import csv
import io
import json
from math import inf

import pytest

import lrverify as lv
from lrverify.estimation.choice import Trial, credible_costs, shared_out
from lrverify.estimation.results import Statistic
from tests.cases import ANSWERS, case
from tests.estimation.assumed import assert_answer, assert_near, assumed, atom, verdict


def auto(result, **options):
    return lv.estimate(result, **{"samples": 20_000, "seed": 1, "backend": "numpy", **options})


def test_auto_picks_ipa_on_the_queue_and_says_why():
    result = assumed("mm1", "lr", "lr-transition", "ipa", "mvd", witness=atom(W=0))
    found = auto(result, samples=500)
    assert found.method == "ipa" and "picked ipa" in found.choice and "lr (triangular) had" in found.choice
    assert_answer(found, "mm1")
    assert auto(result, samples=500) == found
    assert auto(result, samples=500, method="ipa").gradient == found.gradient  # so no draw of a pilot is in it


def test_auto_prefers_proved_finite_variance_to_a_good_pilot():
    assert auto(assumed("sojourn", "lr", "ipa")).method == "ipa"
    assert auto(assumed("sojourn", "lr", verdict("ipa", variance="unknown"))).method == "lr"
    unproved = assumed("sojourn", verdict("lr", variance="unknown"), verdict("ipa", variance="infinite"))
    assert auto(unproved).method == "lr"


def test_auto_needs_a_valid_method_or_force():
    result = assumed("sojourn", verdict("lr", "unknown"), verdict("ipa", "rejected"))
    with pytest.raises(lv.NotValidError, match="lr is unknown, ipa is rejected"):
        auto(result)
    forced = auto(result, force=True)
    assert forced.method == "lr" and not forced.verified


def test_auto_keeps_to_the_variant_asked_for():
    found = auto(assumed("sojourn", "lr", "ipa"), variant="plain")
    assert (found.method, found.variant) == ("lr", "plain")


def test_auto_may_pick_differently_for_each_parameter():
    model = lv.Model(
        parameters={"a": 0, "b": 0},
        noise={"X": "Normal(mean=a, sd=1)", "Y": "Normal(mean=b, sd=0.001)"},
        objective=lv.Mean("sin(100*X) + Y"),
    )
    found = auto(assumed(model, "lr", "ipa"))
    assert [each.method for each in found.gradient.values()] == ["lr", "ipa"] and found.transitions == 40_000
    assert_near(found, 0, {"a": 0, "b": 1})


def test_a_pilot_that_missed_a_rare_event_does_not_win():
    model = lv.Model(parameters={"t": 0}, noise={"Z": "Normal(mean=t, sd=1)"}, objective=lv.Mean("1 + Max(Z - 6, 0)"))
    found = auto(assumed(model, "ipa", "lr"))
    assert found.method == "lr" and "ipa seemed to miss a rare event" in found.choice


def test_a_precise_pilot_that_a_rougher_one_contradicts_is_not_believed():
    def trial(estimate, stderr):
        return {"t": Trial(Statistic(estimate, stderr, (0, 0)), stderr**2)}

    assert credible_costs({"precise": trial(1, 0.01), "rough": trial(7, 1)}) == {
        "precise": {"t": inf},
        "rough": {"t": 1},
    }
    assert credible_costs({"precise": trial(1, 0.5), "rough": trial(3, 1)})["precise"] == {"t": 0.25}


def test_a_small_gain_is_not_worth_a_second_run():
    assert shared_out({"one": {"a": 1, "b": 2}, "other": {"a": 9, "b": 1}}) == {"one": ("a", "b")}
    assert shared_out({"one": {"a": 1, "b": 5}, "other": {"a": 9, "b": 1}}) == {"one": ("a",), "other": ("b",)}


def test_compare_shows_the_bias_of_a_rejected_method_only_by_force():
    result = assumed("uniform_support", verdict("lr", "rejected"), "ipa")
    rejected, valid = lv.compare(result, samples=50_000, seed=1).rows
    assert (rejected.estimate, rejected.reason, rejected.cost) == (None, "So it is assumed.", {})
    assert_answer(valid.estimate, "uniform_support")
    forced = lv.compare(result, samples=50_000, seed=1, force=True)
    assert [(row.variant, row.estimate.verified) for row in forced.rows] == [
        *(("triangular", False), ("plain", False), (None, True))
    ]
    assert forced.rows[0].estimate.gradient["theta"].estimate == pytest.approx(-2 / 3, abs=0.02)
    assert json.loads(json.dumps(forced.to_json()))["rows"][2]["cost"]["theta"] > 0


def test_compare_gives_the_horizon_to_the_variants_that_take_one():
    rows = lv.compare(assumed("mm1", "lr", witness=atom(W=0)), samples=100, horizon=50, seed=1).rows
    assert [row.estimate.horizon for row in rows] == [None, None, 50, 50, 50, 50]
    rows = lv.compare(assumed("mm1", "lr"), samples=100, horizon=50, seed=1).rows
    assert rows[0].estimate is None and "no atom" in rows[0].reason and rows[2].estimate


def test_compare_needs_a_valid_method_or_force():
    with pytest.raises(lv.NotValidError):
        lv.compare(assumed("sojourn", verdict("lr", "unknown")))


def test_sweep_in_json_and_csv():
    values = [0.5, 2, 4]  # two are outside the declared range
    found = lv.sweep(case("exponential_moment"), "theta", values, "lr", samples=50_000, seed=1)
    for point, rate in zip(found.points, values):
        assert point.at == rate and point.estimate.verified and point.estimate.seed == 1
        assert_near(point.estimate, 2 / rate**2, {"theta": -4 / rate**3})
    rows, data = list(csv.DictReader(io.StringIO(found.to_csv()))), json.loads(json.dumps(found.to_json()))
    assert [float(row["theta"]) for row in rows] == [point["at"] for point in data["points"]] == values
    assert float(rows[1]["d/dtheta"]) == data["points"][1]["estimate"]["gradient"]["theta"]["estimate"]
    assert float(rows[1]["value low"]) < ANSWERS["exponential_moment"]["value"] < float(rows[1]["value high"])


def test_a_sweep_keeps_its_good_points_and_gives_reasons_for_the_rest():
    found = lv.sweep(case("pareto_heavy"), "theta", [-1, 0.9, 5], "lr", samples=50_000, seed=1)
    assert [point.estimate is None for point in found.points] == [True, True, False]
    rows = list(csv.DictReader(io.StringIO(found.to_csv())))
    assert rows[1]["value"] == "" and "lr is rejected" in rows[1]["notes"] and "shape" in rows[0]["notes"]
    assert_near(found.points[2].estimate, 5 / 4, {"theta": -1 / 16})
    with pytest.raises(lv.NotValidError):
        lv.sweep(case("pareto_heavy"), "theta", [0.9], "lr")


@pytest.mark.parametrize(
    ("parameter", "values", "words"),
    [("theat", [1], "Did you mean `theta`"), ("theta", [], "at least one"), ("theta", 2, "as a list")],
)
def test_bad_sweeps(parameter, values, words):
    with pytest.raises(lv.LrverifyError, match=words):
        lv.sweep(case("exponential_moment"), parameter, values)
