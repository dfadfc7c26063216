"""Each command, from the words typed to the result."""

import csv
import json
import re
from pathlib import Path

import pytest

import lrverify as lv
from lrverify.cli.arguments import COMMANDS, METHODS, command_line
from lrverify.conditions import table
from tests.cases import ANSWERS
from tests.model.samples import QUEUE, queue_with

DOCS = Path(__file__).parents[2] / "docs"
QUICK = "--samples 2e4 --seed 1 --backend numpy"


def near(estimate, exact):
    return abs(estimate["estimate"] - exact) < 5 * estimate["stderr"]


def test_check(lrverify):
    ran = lrverify("check uniform_support --json")
    assert ran.code == 0 and tuple(ran.json["methods"]) == METHODS == table.METHODS
    assert [ran.json["methods"][method]["verdict"] for method in ("lr", "ipa")] == ["rejected", "valid"]
    ran = lrverify("check uniform_support --method LR")
    assert ran.code == 1 and "rejected" in ran.out.lower()


def test_check_takes_several_methods_and_any_moment(lrverify):
    answer = lrverify("check exponential_moment --method lr --method ipa --moment 3 --json").json
    assert set(answer["methods"]) == {"lr", "ipa"}
    assert {"LE.A1", "LE.A1(2)", "LE.A1(3)"} <= {condition["id"] for condition in answer["conditions"]}


def test_an_override_changes_the_verdict(lrverify):
    ran = lrverify("check pareto_heavy --set theta=0.9 --method lr --json")
    assert (ran.code, ran.json["methods"]["lr"]["verdict"]) == (1, "rejected")
    assert ran.err.startswith("lrverify: warning: theta = 0.9 is outside the range")


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("rate=1", "rate=-1", "line 6: noise.A"),
        ("Exponential(rate=1)", "Density(z, z, 0, 1)", "line 6: noise.A"),
        ("Max(W + S - A, 0)", "W + S - A", "line 11: state.W"),
    ],
)
def test_a_model_that_is_proved_inadmissible_is_blamed_by_line(lrverify, old, new, place):
    Path("queue.toml").write_text(queue_with(old, new))
    lrverify("check queue.toml").refused(f"queue.toml: {place}")


def test_a_certificate_is_rechecked(lrverify):
    assert lrverify("check exponential_moment --method lr --certificate proof.json").code == 0
    assert lrverify("recheck proof.json").code == 0
    Path("other.json").write_text(Path("proof.json").read_text().replace("Z**2", "exp(Z**2)"))
    assert lrverify("recheck other.json --json").code == 1
    lrverify("recheck missing.json").refused("missing.json")


def test_estimate(lrverify):
    line = f"estimate exponential_moment --method lr {QUICK}"
    answer = lrverify(f"{line} --json").json
    assert (answer["method"], answer["verified"], answer["seed"], answer["samples"]) == ("lr", True, 1, 20_000)
    assert near(answer["gradient"]["theta"], ANSWERS["exponential_moment"]["gradient"]["theta"])
    assert lrverify(f"{line} --json").json["gradient"] == answer["gradient"]
    assert "theta" in lrverify(line).out


def test_estimate_needs_force_for_a_method_that_is_not_valid(lrverify):
    line = f"estimate uniform_support --method lr {QUICK}"
    ran = lrverify(line)
    assert (ran.code, ran.out) == (1, "") and "--force" in ran.err
    ran = lrverify(f"{line} --json")
    assert (ran.code, ran.json["verified"]) == (1, False) and "gradient" not in ran.json
    ran = lrverify(f"{line} --force --json")
    assert (ran.code, ran.json["verified"]) == (0, False) and "gradient" in ran.json


def test_compare(lrverify):
    ran = lrverify(f"compare exponential_moment {QUICK}")
    assert ran.code == 0 and all(method in ran.out for method in ("lr", "ipa", "mvd"))


def test_sweep(lrverify):
    line = f"sweep exponential_moment --method ipa {QUICK}"
    assert lrverify(f"{line} --points 3 -o table.csv").code == 0
    header, *rows = csv.reader(Path("table.csv").read_text().splitlines())
    assert header[0] == "theta" and [float(row[0]) for row in rows] == [1, 2, 3]
    assert lrverify(f"{line} --values 1.5 5/2 -o table.json --json").json == json.loads(Path("table.json").read_text())


def test_region(lrverify):
    answer = lrverify("region pareto_heavy --range theta=1.5:3 --method lr --claim finite-variance --json").json
    assert answer["parameter"] == "theta"
    assert 2 <= answer["proved"][0][0] < 2.1 and 1.9 < answer["refuted"][-1][1] <= 2


def test_derive_takes_a_python_file_and_keeps_its_prints_out_of_the_json(lrverify):
    Path("mine.py").write_text(f"import lrverify\nprint('hello')\nmodel = lrverify.loads({QUEUE!r})")
    assert lrverify("derive mine.py --json").json["format"] == 1
    assert "score" in lrverify("derive mine.py").out.lower()


def test_report(lrverify):
    assert lrverify("report exponential_moment -o whole.tex").code == 0
    assert lrverify("report exponential_moment -o body.tex --fragment --json").json["written"] == "body.tex"
    assert [r"\begin{document}" in Path(name).read_text().splitlines() for name in ("whole.tex", "body.tex")] == [
        True,
        False,
    ]
    lrverify("report exponential_moment -o report.docx").refused(".html")


def test_assert_valid():
    lv.assert_valid("pareto_heavy", "lr")
    with pytest.raises(AssertionError, match="variance is infinite"):
        lv.assert_valid("pareto_heavy", "lr", finite_variance=True)
    with pytest.raises(AssertionError, match="lr is rejected"):
        lv.assert_valid(lv.load("uniform_support"), "lr")


def test_the_manual_lists_every_command_and_option(capsys):
    manual = (DOCS / "command-line.md").read_text(encoding="utf-8")
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            command_line().parse_args([command, "--help"])
        options = set(re.findall(r"(?<!\w)--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--output"}
        assert f"`{command}" in manual and options <= set(re.findall(r"--[a-z-]+", manual))


def test_the_examples_of_the_model_language_run():
    examples = re.findall(r"```(toml|python)\n(.*?)```", (DOCS / "model-language.md").read_text("utf-8"), re.DOTALL)
    assert len(examples) >= 4
    for language, text in examples:
        if language == "toml":
            assert lv.loads(text).warnings == ()
        else:
            exec(text, {})
