import sys

import numpy as np
import pytest
import sympy as sp

import lrverify as lv
from lrverify.cli.main import main
from lrverify.reporting.plots.drift import ratios
from lrverify.symbolic.functions import symbol
from tests.cases import case, checked
from tests.reporting.samples import awkward

QUICK = {"samples": 2000, "seed": 1, "backend": "numpy"}


def test_the_simulated_ratio_is_the_exact_one():
    X, w = symbol("W"), np.array([30.0, 40.0])
    found = ratios(case("mm1").recursion, sp.exp(X / 10), {symbol("theta"): 0.5}, {X: w})
    assert found == pytest.approx(1 / (0.95 * 1.1), abs=1e-3)


@pytest.mark.parametrize("name", ["mm1", "storage", "second_order", "mg1_heavy_tail", "busy_cycle"])
def test_the_curves_stay_under_the_proved_bound(name):
    for axes in checked(name).plot().axes:
        *curves, bound, _ = (np.asarray(line.get_ydata(), float) for line in axes.lines)
        outside = np.isfinite(bound)
        assert outside.any() and curves and all((curve[outside] < bound[outside] + 2e-3).all() for curve in curves)


def test_the_small_set_is_marked():
    result = checked("storage")
    (span,) = result.conditions["GL.A4"].witness["C"].values()
    axes = result.plot().axes[0]
    assert axes.patches[0].get_window_extent().x1 == pytest.approx(axes.transData.transform((float(span.high), 1))[0])


def test_regions():
    result = lv.Regions(case("mm1"), "lr", "valid", "theta", ((0.1, 0.99),), ((1.01, 1.5),), ((0.99, 1.01),))
    bars = {each.get_label(): each.get_paths()[0].get_extents().intervalx for each in result.plot().axes[0].collections}
    assert bars["proved"] == pytest.approx([0.1, 0.99]) and bars["refuted"] == pytest.approx([1.01, 1.5])


def test_a_comparison_marks_what_is_not_verified():
    result = lv.compare(checked("uniform_support"), force=True, **QUICK)
    labels = [label.get_text() for label in result.plot().axes[0].get_yticklabels()]
    assert "ipa" in labels and "lr plain (unverified)" in labels


def test_a_sweep_is_drawn_in_order_whatever_its_names(tmp_path):
    result = lv.sweep(awkward().model, "θ", [2, 1], method="lr", **QUICK)
    axes = result.plot(tmp_path / "a.svg").axes
    assert len(axes) == 4 and "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    assert list(axes[1].lines[-1].get_ydata()) == [p.estimate.gradient["θ"].estimate for p in result.points[::-1]]


def test_the_plots_of_a_source_file_lie_beside_it(tmp_path):
    lv.report(checked("mm1"), tmp_path / "my_queue.md", plots=True)
    lv.report(checked("mm1"), tmp_path / "plain.tex")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["my-queue-drift.png", "my_queue.md", "plain.tex"]
    assert "](my-queue-drift.png)" in (tmp_path / "my_queue.md").read_text("utf-8")


def test_without_matplotlib_reports_go_on_and_plots_say_what_to_install(tmp_path, monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"] + ["matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    lv.report(checked("mm1"), tmp_path / "a.html")
    assert "<img" not in (tmp_path / "a.html").read_text("utf-8")
    for attempt in (checked("mm1").plot, lambda: lv.report(checked("mm1"), tmp_path / "b.html", plots=True)):
        with pytest.raises(lv.LrverifyError, match="pip install"):
            attempt()


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["region", "exponential_moment", "--method", "lr", "--claim", "valid", "--plot", "a.png"]) == 0
    assert main(["check", "exponential_moment", "--plot", "b.gif"]) == 2
    assert main(["check", "exponential_moment", "--plot", "c.png"]) == 0
    errors = capsys.readouterr().err
    assert ".png, .pdf or .svg" in errors and "c.png was not written: there is nothing to plot" in errors
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"\x89PNG"]
