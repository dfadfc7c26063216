"""The figure of each result that has one."""

from importlib import import_module
from typing import Any

from lrverify.reporting.document import Figure

_PLOTS = {
    "CheckResult": ("drift", "drift_figure"),
    "Regions": ("regions", "regions_figure"),
    "Comparison": ("estimates", "comparison_figure"),
    "Sweep": ("estimates", "sweep_figure"),
}


def figure_of(result: Any) -> Figure | None:
    if type(result).__name__ not in _PLOTS:
        return None
    module, draw = _PLOTS[type(result).__name__]
    return getattr(import_module(f"lrverify.reporting.plots.{module}"), draw)(result)
