"""Everything up to the mathematics: options, overrides, refusals and exit codes."""

import io
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sympy as sp

import lrverify as lv
from lrverify import waiting
from lrverify.cli import commands
from lrverify.cli.json_text import as_json
from lrverify.cli.overrides import overridden, swept
from tests.cases import case
from tests.model.samples import QUEUE, queue_with

HEAVY = {"sympy", "scipy", "numba", "numpy", "matplotlib", "dask"}


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", HEAVY),
        ("check --help", HEAVY),
        ("models", HEAVY),
        ("check own_density", {"numba", "matplotlib", "dask"}),
    ],
)
def test_a_command_imports_only_what_it_needs(line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "lrverify", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {row.split("|")[-1].strip().split(".")[0] for row in done.stderr.splitlines()}
    assert done.stdout and "lrverify" in imported and not imported & unwanted


def test_models(lrverify):
    assert any(row.startswith("mm1 ") and "Example 1" in row for row in lrverify("models").out.splitlines())
    assert lrverify("models --json").json["models"]["mm1"]["value"] == 0.5


def test_new(lrverify):
    assert lrverify("new").code == 0 and lv.load("model.toml").name
    lrverify("new").refused("exists already")
    assert lrverify("new mine.toml --from storage --json").json["written"] == "mine.toml"
    assert lv.load("mine.toml") == case("storage")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("chek mm1", "check"),
        ("check", "MODEL"),
        ("check mm1 tandem", "too many"),
        ("check mm1 --metod lr", "Did you mean `--method`?"),
        ("check mm1 --method ipaa", "Did you mean `ipa`?"),
        ("check mm1 --budget 0", "positive"),
        ("check mm1 --budget nan", "positive"),
        ("estimate mm1 --samples 1.5", "whole number"),
        ("estimate mm1 --samples 1e999999", "whole number"),
        ("estimate mm1 --seed -1", "whole number"),
        ("estimate mm1 --workers nan", "whole number"),
        ("check missing.toml --json", "missing.toml: there is no such file"),
        ("check mm1 --set theta", "NAME=VALUE"),
        ("check mm1 --set thta=0.5", "Did you mean `theta`?"),
        ("check mm1 --set theta=0,5", "0.5"),
        ("check mm1 --set theta=9**9**9", "digits"),
        ("check mm1 --set theta=0.2 --set theta=0.3", "twice"),
        ("check mm1 --range theta=0.2", "LOW:HIGH"),
        ("check mm1 --range theta=0.8:0.2", "empty"),
        ("check mm1 --range theta=0.6:0.8 --set theta=0.9", "outside the range"),
        ("estimate mm1 --range theta=0.6:0.8", "--set theta=VALUE"),
        ("check inventory --set S=-1", "state.X.domain: `[0, S]` is empty"),
        ("check mm1 --certificate no/proof.json", "no folder"),
        ("report mm1 -o .", "is a folder"),
        ("sweep mm1 -o table.xlsx", ".csv or .json"),
        ("sweep tandem", "m1, m2"),
        ("sweep mm1_saturated", "no range"),
        ("sweep mm1 --values 0.2,0.3", "spaces"),
        ("new mine --from mm1", ".toml"),
        ("new mine.toml --from storag", "Did you mean `storage`?"),
    ],
)
def test_bad_input_gets_one_message(lrverify, line, cause):
    lrverify(line).refused(cause)
    assert not os.listdir()


def test_bad_input_names_file_line_and_key_and_spares_existing_files(lrverify):
    Path("queue.toml").write_text(queue_with("W + S", "2W + S") + "[constants]\nunused = 1")
    Path("old.tex").write_text("old")
    lrverify("report queue.toml -o old.tex").refused("queue.toml: line 11: state.W.next: `2W` lacks an operator")
    assert Path("old.tex").read_text() == "old"


def test_the_model_file_is_never_an_output(lrverify):
    Path("queue.toml").write_text(QUEUE)
    lrverify("check queue.toml --certificate ./queue.toml").refused("it is the model file")
    assert Path("queue.toml").read_text() == QUEUE


def theta_after(sets, ranges):
    parameter = overridden(case("mm1"), sets, ranges, needs_value=False).parameters["theta"]
    return float(parameter.value), parameter.range and tuple(map(float, parameter.range))


def test_overrides():
    assert theta_after(["theta=0.7"], []) == (0.7, (0.1, 0.9))
    assert theta_after(["theta = 3/2"], ["theta=-1:2"]) == (1.5, (-1, 2))
    assert theta_after([], ["theta=none"]) == (0.5, None)
    with pytest.warns(UserWarning, match="that value alone"):
        assert theta_after(["theta=1.2"], []) == (1.2, None)
    with pytest.warns(UserWarning, match="now 0.7"):
        assert theta_after([], ["theta=0.6:0.8"]) == (0.7, (0.6, 0.8))
    assert list(overridden(case("inventory"), ["S=7"], [], True).recursion.start.values()) == [7]


def test_the_points_of_a_sweep_are_exact():
    assert swept(case("mm1"), None, None, None) == ("theta", [sp.Rational(tenths, 10) for tenths in range(1, 10)])
    assert swept(case("tandem"), "m2", ["1/3"], None) == ("m2", [sp.Rational(1, 3)])


def test_json_has_no_nan():
    assert "".join(as_json({"a": (float("nan"), [float("inf"), 1.5])}).split()) == '{"a":[null,[null,1.5]]}'


@pytest.mark.parametrize(
    ("error", "code", "words"), [(KeyboardInterrupt(), 130, "interrupted"), (KeyError("k"), 3, "KeyError")]
)
def test_an_interrupt_or_a_fault_prints_no_traceback(lrverify, monkeypatch, error, code, words):
    def broken(options):
        raise error

    monkeypatch.setattr(commands, "run", broken)
    monkeypatch.delenv("LRVERIFY_TRACEBACK", raising=False)
    ran = lrverify("models")
    assert (ran.code, ran.out, ran.err.count("\n")) == (code, "", 1) and words in ran.err


@pytest.mark.skipif(os.name != "posix", reason="closed pipes are reported otherwise")
def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "lrverify", "models"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_long_work_shows_progress_on_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0.0)
    with waiting.waiting("proving", 60):
        for _ in range(3000):
            if terminal.getvalue():
                break
            time.sleep(0.01)
    assert "proving" in terminal.getvalue() and "of at most 60" in terminal.getvalue()
