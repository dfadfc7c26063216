import pytest

import lrverify as lv
from tests.cases import case


def on(name, low, high):
    return case(name).with_values({"theta": low}, ranges={"theta": (low, high)})


def test_a_queue_is_valid_up_to_load_one():
    found = lv.region(on("mm1", 0.1, 1.5), "lr", "valid", budget=600)
    (proved,), (refuted,) = found.proved, found.refuted
    assert proved[0] == 0.1 and 0.99 <= proved[1] < 1 <= refuted[0] <= 1.01 and refuted[1] == 1.5
    assert found.undecided == ((proved[1], refuted[0]),)


def test_a_reweighted_busy_cycle_has_finite_variance_up_to_its_exact_threshold():
    found = lv.region(on("busy_cycle_what_if", 0.05, 0.95), "lr", "finite-variance", budget=600)
    (proved,) = found.proved
    assert proved[0] == 0.05 and 0.58 <= proved[1] < 0.58579
    assert all(low > 0.58578 for low, _ in found.refuted)


def test_a_failure_at_one_point_refutes_no_interval():
    found = lv.region(on("kink_at_theta", -1, 1), "ipa", budget=600)
    assert found.refuted == ()
    assert all(high < 0 or low > 0 for low, high in found.proved)
    assert sum(high - low for low, high in found.proved) > 1.98


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("mm1", {"claim": "vaild"}, "`valid`"),
        ("mm1_saturated", {}, "no range"),
        ("tandem", {}, "name the parameter"),
        ("mm1", {"parameter": "teta"}, "`theta`"),
    ],
)
def test_bad_options_are_named(name, options, words):
    with pytest.raises(lv.LrverifyError, match=words):
        lv.region(case(name), "lr", **options)
