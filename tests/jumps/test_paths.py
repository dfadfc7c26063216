"""Regular paths, and witnesses that a term is omitted."""

import pytest
import sympy as sp

import lrverify as lv
from lrverify.conditions.inference import finding
from lrverify.prove.jumps.corners import no_corner
from lrverify.prove.jumps.omissions import omission
from lrverify.prove.jumps.regularity import regular
from lrverify.prove.jumps.stages import stages
from lrverify.prove.jumps.telescoping import without_increment
from lrverify.prove.ledger import Ledger
from lrverify.prove.setting import Setting
from lrverify.search.searcher import find
from tests.jumps import models
from tests.jumps.models import model, setting
from tests.jumps.random_models import jumping_paths, random_model
from tests.proofs import setting_of


@pytest.mark.parametrize("name", models.SMOOTH)
def test_a_path_that_cannot_jump_is_regular(name):
    assert regular(setting(model(*models.SMOOTH[name])), False).holds


@pytest.mark.parametrize("name", models.JUMPING)
def test_a_jump_that_the_objective_feels_has_a_witness(name):
    proved = setting(model(*models.JUMPING[name]))
    assert finding(proved, "Jumps.uniforms").fails
    assert not regular(proved, False).holds


@pytest.mark.parametrize("name", models.UNFELT)
def test_a_jump_that_the_objective_does_not_feel_has_none(name):
    assert not finding(setting(model(*models.UNFELT[name])), "Jumps.uniforms").fails


@pytest.mark.parametrize("name", models.IRREGULAR)
def test_a_path_that_jumps_or_sits_on_a_kink_is_not_regular(name):
    assert not regular(setting(model(*models.IRREGULAR[name])), False).holds


@pytest.mark.parametrize("name", models.SUPPORTS)
def test_a_moving_support_counts_only_where_mass_and_objective_are(name):
    parts, omits = models.SUPPORTS[name]
    assert finding(setting(model(*parts)), "Support.fixed").fails is omits


@pytest.mark.parametrize("name", models.CORNERS)
def test_a_corner_is_proved_only_where_nothing_cancels_it(name):
    parts, corner = models.CORNERS[name]
    assert no_corner(setting(model(*parts))).fails is corner


def test_a_jump_moves_for_one_way_of_holding_the_randomness_and_not_the_other():
    with_the_draw = setting(model(*models.SMOOTH["jump that moves with the draw"]))
    assert omission(with_the_draw, "noise").fails and omission(with_the_draw, "uniforms").holds
    tail = setting_of("normal_tail")
    assert omission(tail, "noise").holds and omission(tail, "uniforms").fails


def test_a_start_that_moves_matters_only_while_the_state_remembers_it():
    noise, objective = "Normal(mean=X/2, sd=1)", lv.Steps(3, terminal="Indicator(X > 1)")
    assert regular(setting(model(objective, noise, {"X": ("t", "Z")})), True).holds
    assert not regular(setting(model(objective, noise, {"X": ("t", "X + Z")})), True).holds
    seen_at_once = lv.Steps(3, running="Indicator(X > 1)")
    assert not regular(setting(model(seen_at_once, noise, {"X": ("t", "Z")}, 1)), True).holds


def test_jumps_of_an_increment_cancel_in_a_long_total():
    orders = lv.Steady("Piecewise((0, X - Z >= t), (5 - X + Z, True))")
    stock = model(orders, "Exponential(rate=1)", {"X": (5, "Piecewise((X - Z, X - Z >= t), (5, True))")})
    assert [str(term) for term in without_increment(stock.recursion)] == ["Z", "0"]
    for terminal, left in (("X", "0"), ("2*X", "-Z")):
        count = model(lv.Steps(400, running="-Z", terminal=terminal), "Bernoulli(p=t)", {"X": (0, "X + Z")})
        assert str(stages(count.recursion)[1].running) == left


def test_the_witness_names_the_jump_and_its_size():
    found = omission(setting_of("pieces_miss"), "uniforms")
    effect = found.witness["effect"]
    assert str(found.witness["blame"]) == "Z < 1"
    assert max(abs(abs(end) * 10**20 - 1) for end in (effect.low, effect.high)) < sp.Rational(1, 100)


def test_throughout_is_claimed_only_if_every_value_has_the_jump():
    assert omission(setting_of("normal_tail"), "uniforms").throughout
    assert not omission(setting(model(*models.JUMPING["just in reach"])), "uniforms").throughout


def _forged(change):
    """The finding on a queue, if the search offers only its first guesses, changed."""

    def search(finder, *question):
        found = find(finder, *question)
        if finder != "jumps.witnesses.guesses":
            return found
        return [guess | {"routes": (change(guess["routes"][0]),)} for guess, _ in zip(found, range(3))]

    honest = setting_of("inventory")
    parts = honest.theta, honest.near, honest.interior, honest.states, honest.reached
    return omission(Setting(honest.recursion, Ledger(search), *parts), "uniforms")


@pytest.mark.parametrize(
    "change",
    [
        lambda route: route | {"across": None},
        lambda route: route | {"width": route["width"] * 0},
        lambda route: route | {"split": 13},
        lambda route: route | {"draws": route["draws"][:-1]},
        lambda route: route | {"draws": tuple(tuple((i, -v) for i, v in step) for step in route["draws"])},
        lambda route: route | {"draws": tuple(tuple((i, v + 9) for i, v in step) for step in route["draws"])},
    ],
)
def test_a_forged_route_is_refused(change):
    assert _forged(lambda route: route).fails
    assert _forged(change).status == "unknown"


@pytest.mark.filterwarnings("ignore")
def test_random_models_agree_with_simulation():
    counts = {"regular": 0, "omits": 0}
    for built, noise in filter(None, map(random_model, range(14, 24))):
        for held, group in ((False, "uniforms"), (True, "noise")):
            jumps = jumping_paths(built, noise, held, 5000)
            if regular(setting(built), held).holds:
                assert jumps == 0, built.to_toml()
                counts["regular"] += 1
            elif omission(setting(built), group).fails:
                assert jumps > 0, built.to_toml()
                counts["omits"] += 1
    assert min(counts.values()) > 0
