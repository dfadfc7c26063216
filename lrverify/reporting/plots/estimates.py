"""Estimators side by side, and the value and the gradient along a sweep."""

from math import nan
from typing import Any

from lrverify.estimation.results import Comparison, Estimate, Statistic, Sweep
from lrverify.reporting.document import Figure
from lrverify.reporting.plots.canvas import BLUE, RED, canvas, label
from lrverify.reporting.views.estimates import estimator_name, relative_costs


def _mark(axes: Any, place: float, found: Statistic, verified: bool, across: bool = False) -> None:
    reach = [[max(found.estimate - found.interval[0], 0)], [max(found.interval[1] - found.estimate, 0)]]
    look = {"fmt": "o" if verified else "x", "color": BLUE if verified else RED, "markersize": 4, "capsize": 2}
    if across:
        axes.errorbar(found.estimate, place, xerr=reach, **look)
    else:
        axes.errorbar(place, found.estimate, yerr=reach, **look)


def _crosses(estimates: list[Estimate]) -> str:
    return "" if all(each.verified for each in estimates) else " A cross marks a method that is not proved valid."


def comparison_figure(result: Comparison) -> Figure | None:
    runs = {index: row.estimate for index, row in enumerate(result.rows) if row.estimate}
    if not runs:
        return None
    names = [parameter.name for parameter in result.model.parameters]
    figure, grid = canvas((0.8 + 0.2 * len(runs)) * len(names), len(names), 2, sharey=True)
    for (left, right), name in zip(grid, names):
        costs = relative_costs(result, name)
        for place, (index, run) in enumerate(runs.items()):
            _mark(left, place, run.gradient[name], run.verified, across=True)
            if cost := costs[index]:
                right.barh(place, 1 / cost, color=BLUE if run.verified else RED, height=0.6, log=True)
        labels = [
            estimator_name(run.method, run.variant) + " (unverified)" * (not run.verified) for run in runs.values()
        ]
        left.set_yticks(range(len(runs)), labels, fontsize="small")
        left.set(xlabel=f"derivative in {label(name)}", ylim=(len(runs) - 0.5, -0.5))
        left.locator_params(axis="x", nbins=4)
        right.set_xlabel("relative efficiency")
        right.set_xlim(left=0.1 / max(filter(None, costs), default=1))
    caption = "Estimates with their 95% intervals, and efficiency: the inverse of variance times time."
    return Figure("comparison", figure, caption + _crosses([*runs.values()]))


def sweep_figure(result: Sweep) -> Figure:
    names = [parameter.name for parameter in result.model.parameters]
    figure, grid = canvas(0.5 + 1.6 * (1 + len(names)), 1 + len(names), sharex=True)
    points = sorted(result.points, key=lambda point: point.at)
    for (axes,), name in zip(grid, [None, *names]):
        heights = []
        for point in points:
            found = point.estimate and (point.estimate.value if name is None else point.estimate.gradient[name])
            heights.append(found.estimate if found else nan)
            if found and point.estimate:
                _mark(axes, point.at, found, point.estimate.verified)
        axes.plot([point.at for point in points], heights, color=BLUE, linewidth=1)
        axes.set_ylabel("value" if name is None else f"derivative in {label(name)}")
    grid[-1, 0].set_xlabel(label(result.parameter))
    crosses = _crosses([point.estimate for point in points if point.estimate])
    return Figure("sweep", figure, f"The value and the gradient, with their 95% intervals.{crosses}")
