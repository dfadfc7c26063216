"""Slips that must be neither ignored nor answered by a long wait."""

from pathlib import Path

import pytest
import sympy as sp

import lrverify as lv

QUEUE = """
[parameters]
theta = 0.5
[noise]
S = "Exponential(mean=theta)"
A = "Exponential(rate=1)"
[state.W]
start = 0
next = "Max(W + S - A, 0)"
[objective]
"""


@pytest.mark.parametrize(
    ("line", "cause"), [("chek mm1", "Did you mean `check`?"), ("--json check mm1", "Options go after the command")]
)
def test_a_slip_in_the_command(lrverify, line, cause):
    lrverify(line).refused(cause)


@pytest.mark.parametrize(("name", "cause"), [("", "is empty"), ("proofs/", "it is a folder")])
def test_a_name_that_is_no_file_is_refused(lrverify, name, cause):
    lrverify(f"check mm1 --certificate={name}").refused(cause)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("line", ["simulate_at = 0.4", "range = [0.1, 0.9]"])
def test_a_key_of_a_parameter_does_not_declare_a_name(line):
    with pytest.raises(lv.ModelError, match="line 4: .* It belongs inside a parameter"):
        lv.loads(QUEUE.replace("[noise]", f"{line}\n[noise]") + 'steady = "W"')


def test_a_hint_that_the_horizon_cannot_use_draws_a_warning():
    hints = '\n[hints]\nlyapunov = "W"'
    assert "hints.lyapunov is never used" in lv.loads(QUEUE + 'steps = 3\nterminal = "W"' + hints).warnings[0]
    assert lv.loads(QUEUE + 'steady = "W"' + hints).warnings == ()


@pytest.mark.parametrize(("hint", "wrong"), [("exp(-W)", True), ("exp(W/10)*Indicator(W > 0)", False)])
def test_a_wrong_hint_draws_a_warning(hint, wrong):
    result = lv.check(lv.loads(QUEUE + f'steady = "W"\n[hints]\nlyapunov = "{hint}"'), "lr")
    assert result.methods["lr"].verdict == "valid"
    assert any("hints.lyapunov" in warning for warning in result.warnings) == wrong


@pytest.mark.parametrize("options", ["", "--method lr", "--rel-error 0.1"])
def test_a_run_of_hours_is_not_begun_unasked(lrverify, options):
    Path("long.toml").write_text(QUEUE + 'steps = 1e9\nterminal = "W"')
    lrverify(f"estimate long.toml {options}").refused("1,000,000,000 steps would take about")


def test_paths_too_long_for_a_pilot_go_to_the_fastest_method(monkeypatch):
    monkeypatch.setattr("lrverify.estimation.choice._LONGEST_PILOT", 0)
    found = lv.estimate(lv.loads(QUEUE + 'steps = 3\nterminal = "W"'), samples=100, seed=1, backend="numpy")
    assert found.verified and "too long for a pilot run" in found.choice


def test_a_derivative_is_found_by_its_symbol_too():
    gradient = lv.estimate(lv.load("uniform_support"), "ipa", samples=100, seed=1, backend="numpy").gradient
    assert gradient[sp.Symbol("theta")] is gradient["theta"] and list(gradient) == ["theta"]
    with pytest.raises(KeyError):
        gradient[sp.Symbol("mu")]
