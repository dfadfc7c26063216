"""Verdicts on IPA, and rejections of the score, through `lrverify.check`."""

import math

import pytest

import lrverify as lv
from lrverify.conditions.inference import conclude, finding
from lrverify.prove.jumps.moduli import state_moduli
from tests.cases import ANSWERS, case
from tests.jumps import models
from tests.jumps.models import model, setting
from tests.proofs import setting_of

_OMITS = "uniform_support pareto_scale digital_option edge_of_range inventory inventory_steady mg1_heavy_tail"


def _outcome(built):
    proved = setting(built)
    if conclude(proved, "ipa", "valid") is None:
        return "rejected" if conclude(proved, "ipa", "rejected") else "unknown"
    return next((kind for kind in ("finite", "infinite") if conclude(proved, "ipa", kind)), "valid")


@pytest.mark.parametrize("name", _OMITS.split())
def test_the_score_is_rejected_for_an_omitted_term(name):
    proved = setting(case(name))
    assert conclude(proved, "lr", "rejected").theorem.id in ("Support.lr", "Jump.lr")
    assert conclude(proved, "mvd", "rejected") is None


@pytest.mark.parametrize("name", models.VERDICTS)
def test_fixed_horizons(name):
    parts, expected = models.VERDICTS[name]
    assert _outcome(model(*parts)) == expected


@pytest.mark.parametrize("name", models.STEADY)
def test_steady_states(name):
    parts, expected = models.STEADY[name]
    allowed = {None: {"rejected", "unknown"}, "valid": {"valid", "infinite"}}.get(expected, {expected})
    assert _outcome(model(*parts)) in allowed


def test_the_papers_theorems_are_cited_where_they_apply():
    cited = {
        name: conclude(setting(case(name)), "ipa", "valid").theorem.id for name in ("sojourn", "server_speed", "cusp")
    }
    assert cited == {"sojourn": "GG.Lemma3.1", "server_speed": "GG.Theorem3.5", "cusp": "IPA.absolutely-continuous"}


@pytest.mark.parametrize(
    ("name", "condition", "status"),
    [
        ("server_speed", "GG.IPA.A2", "holds"),
        ("autoregression", "GG.IPA.A2", "unknown"),
        ("two_service_times", "GG.IPA.A1", "fails"),
        ("cusp", "GG.IPA.A1", "unknown"),
        ("periodic_queue", "GG.IPA.A3", "unknown"),
        ("inventory", "GG.IPA.A2", "fails"),
        ("mm1", "IPA.convex", "holds"),
        ("tandem", "IPA.convex", "unknown"),
        ("birth_and_decay", "GG.IPA.A4", "unknown"),
        ("server_speed", "GG.IPA.10", "holds"),
        ("tandem", "GG.IPA.9", "holds"),
        ("tandem", "GG.IPA.10", "unknown"),
        ("storage", "GG.IPA.9", "unknown"),
    ],
)
def test_conditions(name, condition, status):
    assert finding(setting(case(name)), condition).status == status


@pytest.mark.parametrize(("start", "on_it"), [(1, True), (0.5, False)])
def test_a3_fails_only_if_the_chain_sits_on_the_kink(start, on_it):
    walk = model(lv.Steps(1, terminal="X"), "Bernoulli(p=t)", {"X": (start, "Max(X + 2*Z - 1, 0)")})
    assert finding(setting(walk), "GG.IPA.A3").fails is on_it


@pytest.mark.parametrize(
    ("service", "cost", "convex"),
    [("Exponential(rate=1/t**2)", "exp(W/9)", True), ("Exponential(mean=sqrt(t))", "W", False), (None, "-W", False)],
)
def test_convexity_needs_convex_inputs_and_a_rising_cost(service, cost, convex):
    queue = model(lv.Steady(cost), models.QUEUE | ({"S": service} if service else {}), models.LINDLEY)
    assert finding(setting(queue), "IPA.convex").holds is convex


@pytest.mark.parametrize(
    ("objective", "biased"),
    [("A + Indicator(Z > 1)", True), ("A + Indicator(Abs(Z - 0.5) < 1)", False), ("A*Indicator(Z > 1)", False)],
)
def test_a_rejection_says_biased_only_if_the_jumps_cannot_cancel(objective, biased):
    found = finding(setting(model(objective, {"Z": models.NORMAL, "A": models.STANDARD})), "Jumps.uniforms")
    assert found.fails and ("biased" in str(found.because)) is biased


def test_a_root_of_a_ramp_is_differentiated_on_its_flat_part_too():
    ramp = model("Max(Z - 1, 0)**0.75", "Exponential(mean=t)", None, 1)
    slope = lv.estimate(ramp, method="ipa", samples=20_000, seed=1, backend="numpy").gradient["t"]
    assert abs(slope.estimate - 1.75 * math.gamma(1.75) / math.e) < 4 * slope.stderr


def test_moduli_are_explicit():
    assert finding(setting(case("server_speed")), "GG.IPA.A2").witness == {"state_modulus": 1, "input_modulus": 1}
    assert sorted(map(float, state_moduli(setting_of("second_order")).values())) == [0, 0.2, 0.5, 1]
    assert state_moduli(setting_of("inventory")) is None


def test_the_score_is_ipa_in_steady_state_only_if_no_law_moves():
    assert conclude(setting(case("server_speed")), "lr", "valid").theorem.id == "IPA.steady.lr"
    assert finding(setting(case("mm1")), "Noise.unmoved").status == "unknown"


@pytest.mark.parametrize("name", ["server_speed", "autoregression"])
def test_that_estimator_finds_the_exact_gradient(name):
    found = lv.estimate(
        case(name), method="lr", samples=20_000 if name == "server_speed" else 200, seed=1, backend="numpy"
    )
    slope = found.gradient["theta"]
    assert abs(slope.estimate - ANSWERS[name]["gradient"]["theta"]) < 4 * slope.stderr


@pytest.mark.parametrize("name", ["pieces_miss", "ruin", "mm1_delay_probability", "server_speed", "kink_at_theta"])
def test_certificates_are_rechecked_without_search(name):
    assert lv.recheck(lv.check(case(name), method="ipa").certificate()).verified
