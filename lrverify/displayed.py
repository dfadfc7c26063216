"""How results show themselves. The reporting package is imported only when one is shown."""

import os
from typing import Any


class Displayed:
    """Prints as text, and is typeset in a notebook."""

    def __str__(self) -> str:
        from lrverify.reporting.terminal import render

        return render(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from lrverify.reporting.formats.html import notebook_html

        return notebook_html(self)


class Plotted(Displayed):
    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the result, also saved if `path` ends in .png, .pdf or .svg."""
        from lrverify.reporting.plots.output import plot

        return plot(self, path)
