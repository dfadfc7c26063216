"""What the plots share. They do not use pyplot, so they open no window and leave its state alone."""

import re
from typing import Any

from matplotlib.figure import Figure

from lrverify.reporting.formats.tex_names import Names
from lrverify.reporting.plots.output import image

GREEN, RED, GREY, BLUE, ORANGE = "#1b9e77", "#d1392b", "#999999", "#2166ac", "#e08214"


class _Shown(Figure):
    def _repr_png_(self) -> bytes:
        return image(self, "png")


def canvas(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as a page of text, and its grid of axes."""
    figure = _Shown(figsize=(6.4, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def label(name: str) -> str:
    """A declared name, as mathematics where matplotlib can set it."""
    latex = Names().latex(name)
    return name if re.search(r"\\text|\\allowbreak", latex) else f"${latex}$"
