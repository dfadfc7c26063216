import io
import pickle
import subprocess
import sys
import threading
from contextlib import redirect_stdout

import pytest

import lrverify as lv
from lrverify.reporting.characters import columns
from lrverify.reporting.terminal import render
from lrverify.reporting.views.estimates import number
from tests.cases import case, checked
from tests.reporting.samples import awkward

QUICK = {"samples": 2000, "seed": 1, "backend": "numpy"}


def flat(result):
    return " ".join(render(result, width=100).split())


def test_the_verdict_comes_first_and_unused_conditions_stay_out():
    result = checked("inventory")
    text = flat(result)
    assert text.startswith("mvd is valid for s in [1, 2];")
    assert result.methods["ipa"].reason in text and "Use mvd" in text
    assert len(result.conditions) > 20 and len(render(result, width=100).splitlines()) < 35


def test_methods_that_share_a_reason_share_a_paragraph():
    text = flat(checked("mm1_saturated"))
    assert text.count(checked("mm1_saturated").methods["lr"].reason) == 1
    assert "No method can work" in text


def test_an_infinite_variance_is_not_recommended_in_silence():
    text = flat(lv.check(case("pareto_heavy"), method="lr"))
    assert "The variance is infinite" in text and "with a finite variance" not in text


@pytest.mark.parametrize("width", [30, 60, 100])
def test_nothing_is_wider_than_the_terminal(width):
    for result in (checked("inventory"), case("inventory"), lv.derive(case("mm1"))):
        assert max(map(columns, render(result, width=width).splitlines())) <= width


def test_a_stream_that_lacks_a_letter_gets_its_name():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    with redirect_stdout(stream):
        print(awkward(), awkward().model, flush=True)
    text = stream.buffer.getvalue().decode()
    assert "theta in [0.5, 2]" in text and "\\u4e2d" in text
    assert "θ in [0.5, 2]" in render(awkward(), width=100, encoding="utf-8")


def test_a_name_cannot_steer_the_terminal():
    assert not {"\x1b", "\u202e"} & set(render(awkward().model, encoding="utf-8"))


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (3.14159, 0.0234, "3.142"),
        (-0.00001, 0.2, "0.00"),
        (123456.7, 2345, "123500"),
        (1.234567e-9, 3e-12, "1.2346e-09"),
        (2.5, 0, "2.5"),
        (float("nan"), float("nan"), "nan"),
        (1.5, float("inf"), "1.5"),
    ],
)
def test_a_number_has_the_digits_that_its_error_supports(value, stderr, text):
    assert number(value, stderr).text == text


def test_every_result_prints_and_displays():
    check = checked("uniform_support")
    estimate = lv.estimate(check, method="ipa", **QUICK)
    slope = estimate.gradient["theta"]
    expected = [
        (estimate, number(slope.estimate, slope.stderr).text),
        (lv.estimate(check, method="lr", force=True, **QUICK), "Unverified"),
        (lv.compare(check, **QUICK), "not run"),
        (lv.sweep(check, "theta", [1, 2], method="ipa", **QUICK), "Estimates along"),
        (lv.region(check.model, "ipa"), "proved"),
        (lv.recheck(check.certificate()), "Verified."),
        (lv.recheck({}), "Not verified."),
        (lv.derive(check.model), "Weak derivative"),
        (check.methods["lr"], "rejected"),
        (next(iter(check.conditions.values())), next(iter(check.conditions))),
    ]
    for result, words in expected:
        assert str(result) == repr(result) == render(result)
        assert words in flat(result) and '<div class="lrverify' in result._repr_html_()
    assert "Unverified" not in str(estimate) and pickle.loads(pickle.dumps(estimate)) == estimate
    with pytest.raises(lv.LrverifyError, match="cannot show a dict"):
        render({})


def test_the_model_says_which_step_each_term_sees():
    text = flat(case("busy_cycle"))
    assert "W[n] = Max(0, -A[n] + S[n] + W[n-1])" in text and "at which W[n] " in text
    assert "E[W_a[3]**2 + sum(W_a[k-1], k = 1..3)]" in flat(awkward().model)


def test_printing_a_check_loads_no_typesetting():
    code = (
        "import sys, lrverify as lv; str(lv.check(lv.load('exponential_moment'), 'lr'));"
        "sys.exit(any(name in sys.modules for name in ('matplotlib', 'latex2mathml', 'lrverify.estimation')))"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


@pytest.mark.parametrize("progress", [True, False])
def test_a_terminal_shows_that_an_estimate_is_still_proving(monkeypatch, progress):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def slow_check(*arguments):
        if progress:
            assert began.wait(60)
        return checked("uniform_support")

    began, terminal = threading.Event(), Terminal()
    monkeypatch.setattr(terminal, "flush", began.set)
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("lrverify.waiting._QUIET_SECONDS", 0)
    monkeypatch.setattr("lrverify.estimation.options.check", slow_check)
    lv.estimate(case("uniform_support"), method="ipa", progress=progress, **QUICK)
    assert ("proving" in terminal.getvalue()) == progress
