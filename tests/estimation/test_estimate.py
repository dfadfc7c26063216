"""What `estimate` refuses, warns of and reports."""

import json

import pytest

import lrverify as lv
from lrverify.estimation.backends import pools
from tests.cases import case
from tests.estimation.assumed import assert_answer, assumed, atom, errors, run, verdict


def test_the_json():
    data = json.loads(json.dumps(run("normal_square", "lr", samples=5000).to_json(), allow_nan=False))
    expected = {"format": 1, "method": "lr", "variant": "triangular", "verified": True, "seed": 1, "warnings": []}
    assert data.items() >= {**expected, "samples": 5000, "transitions": 5000, "partial": False}.items()
    assert list(data["gradient"]) == ["mu", "sigma"] and data["seconds"] > 0
    for found in (data["value"], *data["gradient"].values()):
        reach = 1.96 * found["stderr"]
        assert found["interval"] == pytest.approx([found["estimate"] - reach, found["estimate"] + reach], abs=1e-3)


def test_a_missing_seed_is_reported_and_reproduces_the_run():
    first, second = (run("sojourn", "lr", samples=2000, seed=None) for _ in range(2))
    assert first.seed != second.seed and first.gradient != second.gradient
    assert run("sojourn", "lr", samples=2000, seed=first.seed) == first


@pytest.mark.parametrize("status", ["rejected", "unknown"])
def test_a_method_that_is_not_valid_runs_only_by_force(status):
    result = assumed("normal_tail", verdict("ipa", status), "lr")
    with pytest.raises(lv.NotValidError, match="Use lr, which is valid"):
        lv.estimate(result, "ipa")
    forced = lv.estimate(result, "ipa", samples=1000, force=True)
    assert not forced.verified and forced.warnings[0].startswith("unverified")
    assert forced.gradient["theta"].estimate == 0 and "every sample gave 0" in forced.warnings[-1]
    assert lv.estimate(result, "lr", samples=1000, force=True).verified


def test_a_variant_outside_the_theorem_is_refused_and_is_not_the_default():
    result = assumed("sojourn", verdict("lr", variants=("plain",)))
    assert lv.estimate(result, "lr", samples=1000).variant == "plain"
    for method in ("lr", "auto"):
        with pytest.raises(lv.NotValidError, match="plain only, and not for triangular"):
            lv.estimate(result, method, "triangular")
    assert not lv.estimate(result, "lr", "triangular", samples=1000, force=True).verified


def test_the_default_prefers_a_variant_of_finite_variance():
    result = assumed("sojourn", verdict("lr", finite_variants=("plain",)))
    assert lv.estimate(result, "lr", samples=5000).warnings == ()
    assert "not proved finite" in lv.estimate(result, "lr", "triangular", samples=5000).warnings[0]


@pytest.mark.parametrize(("variance", "words"), [("infinite", "has infinite variance"), ("unknown", "not proved")])
def test_variances_draw_warnings(variance, words):
    (gradient,) = lv.estimate(assumed("sojourn", verdict("lr", variance=variance)), samples=5000).warnings
    (value,) = lv.estimate(assumed("sojourn", "lr", value_variance=variance), samples=5000).warnings
    assert words in gradient and "gradient" in gradient and words in value and "value" in value


def test_too_few_samples_draw_a_warning_and_a_heavier_load_needs_more():
    assert "50 paths are too few" in run("sojourn", "lr", samples=50).warnings[0]
    assert "500 cycles are too few" in run("mm1", "lr", samples=500, witness=atom(W=0)).warnings[0]
    assert not run("mm1", "lr", samples=30_000, witness=atom(W=0)).warnings
    loaded = case("mm1").with_values({"theta": 0.9})
    assert "too few" in run(loaded, "lr", samples=30_000, witness=atom(W=0)).warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "IPA"}, "Did you mean `ipa`"),
        ({"method": ["lr"]}, "there is no method"),
        ({"method": "lr", "variant": "triangle"}, "Did you mean `triangular`"),
        ({"method": "lr", "variant": "centered"}, "no variant 'centered' on a fixed horizon"),
        ({"method": "ipa", "variant": "plain"}, "ipa has no variants"),
        ({"variant": 3}, "there is no variant 3"),
        ({"horizon": 100}, "steady state"),
        *(({"samples": bad}, "samples must be a whole number from 2") for bad in (1, 2.5, "100", float("nan"), True)),
        ({"seed": -1}, "seed must be"),
        ({"workers": None}, "workers must be"),
        *(({"rel_error": bad}, "rel_error must lie between") for bad in (0, 5, "1%")),
        ({"backend": "jax"}, "choose numpy or numba"),
        ({"budget": 0}, "budget must be"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(lv.LrverifyError, match=words):
        lv.estimate(case("sojourn"), **options)


def test_a_name_is_not_a_model():
    with pytest.raises(lv.LrverifyError, match="expected a Model"):
        lv.estimate("sojourn")


def test_samples_may_be_written_as_a_float():
    assert run("sojourn", "lr", samples=1e3).samples == 1000


@pytest.mark.parametrize(
    ("name", "method", "target"), [("normal_square", "lr", 0.05), ("mm1", "lr", 0.03), ("mm1", "ipa", 0.008)]
)
def test_rel_error_stops_soon_after_every_interval_is_tight(name, method, target):
    found = run(name, method, samples=None, rel_error=target, witness=atom(W=0))
    widths = [(each.interval[1] - each.estimate) / abs(each.estimate) for each in found.gradient.values()]
    assert target / 4 < max(widths) <= target and not found.warnings
    assert_answer(found, name)


def test_rel_error_says_when_it_stops_at_the_cap():
    found = run("sojourn", "lr", samples=20_000, rel_error=0.001)
    assert found.samples == 20_000 and "stopped at the cap of 20,000 samples" in found.warnings[0]


def test_at_the_default_effort_the_start_does_not_show():
    found = run("storage_linear", "ipa", samples=None)
    assert found.transitions > 10**7 and not found.warnings
    assert_answer(found, "storage_linear", within=0.0002)


def test_an_interrupted_run_is_marked_partial(monkeypatch):
    done = []

    def one_chunk_only(kernel, chunk, run_chunk=pools.run_chunk):
        if done:
            raise KeyboardInterrupt
        done.append(chunk.samples)
        return run_chunk(kernel, chunk)

    monkeypatch.setattr(pools, "run_chunk", one_chunk_only)
    found = run("sojourn", "lr", samples=10**9)
    assert found.partial and found.samples == done[0] and found.warnings[0].startswith("interrupted")
    assert max(map(abs, errors(found, 0.8234752, {"theta": 2.463399}))) < 4


@pytest.mark.parametrize(("name", "unit"), [("sojourn", "paths"), ("storage_linear", "cycles")])
def test_a_model_is_proved_and_then_estimated(name, unit):
    found = lv.estimate(case(name), "lr", samples=50_000, seed=1, backend="numpy")
    assert (found.verified, found.unit, found.warnings) == (True, unit, ())
    assert_answer(found, name, within=0.03)
