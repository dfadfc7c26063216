"""`python -m proofs_checks`, its comparisons, and its use of the public interface alone."""

import ast
from pathlib import Path
from types import SimpleNamespace

import pytest
import sympy as sp

import lrverify as lv
import proofs_checks
from proofs_checks import figures
from proofs_checks.__main__ import CHECKS, main

x = sp.Symbol("x")


def test_it_prints_both_figures_and_exits_with_0(capsys):
    assert main(["--quick", "HV:example_4"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("2/(theta + 2)**2") == 2
    assert printed.endswith("All 4 agree.\n")


def test_a_figure_that_is_off_or_a_check_that_stops_gives_1(monkeypatch, capsys):
    def stops(quick):
        """Agrees once, and raises."""
        yield figures.equal("first", 1, 1)
        raise lv.LrverifyError("no answer")

    def off(quick):
        """Disagrees."""
        yield figures.close("second", 1, 2, 0.25)

    monkeypatch.setitem(CHECKS, "GL:stops", stops)
    monkeypatch.setitem(CHECKS, "GL:off", off)
    assert main(["GL:stops", "GL:off"]) == 1
    printed = capsys.readouterr().out
    assert "no answer" in printed
    assert printed.endswith("2 of 3 figures are off: GL:stops, GL:off\n")


def test_an_unknown_name_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["GL:table_2"])
    assert "GL:table_1" in capsys.readouterr().err


def estimated(estimate, stderr):
    return SimpleNamespace(estimate=estimate, stderr=stderr)


@pytest.mark.parametrize(
    ("compare", "rest", "good", "bad"),
    [
        (figures.close, (0.25,), [0.76, 1.24], [0.74, 1.26, float("nan")]),
        (figures.between, (0.1, 0), [0.91, 1], [0.89, 1.001, float("nan")]),
        (figures.to_decimals, (4,), [1.00009], [1.00011, 0.99989, float("nan")]),
        (figures.at_most, (), [1], [1.001, float("nan")]),
        (figures.below, (), [0.999], [1, float("nan")]),
        (figures.at_least, (), [1], [0.999, float("nan")]),
        (figures.covered, (), [estimated(1.03, 0.01)], [estimated(1.05, 0.01), estimated(1, 0.1)]),
        (figures.identical, (), [sp.sin(x) ** 2 + sp.cos(x) ** 2], [x, sp.nan]),
    ],
)
def test_each_comparison_with_1_refuses_just_past_its_tolerance(compare, rest, good, bad):
    assert [compare("", 1, ours, *rest).agrees for ours in good + bad] == [True] * len(good) + [False] * len(bad)


@pytest.mark.parametrize("path", sorted(Path(proofs_checks.__file__).parent.glob("*.py")), ids=lambda path: path.name)
def test_only_public_names_are_used(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imports = {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    assert {line for line in imports if "lrverify" in line or "tests" in line} <= {"import lrverify as lv"}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    assert {node.attr for node in attributes if ast.unparse(node.value) == "lv"} <= set(lv.__all__)
    assert not [
        node.attr
        for node in attributes
        if node.attr == "recursion" or node.attr.startswith("_") and node.attr[1] != "_"
    ]
