"""Whether plots can be made, and figures as files."""

import io
import os
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lrverify.errors import LrverifyError
from lrverify.files import require_writable, write_whole

_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not can_plot():
        raise LrverifyError('plots need matplotlib. Install it with: pip install "matplotlib>=3.7"')


def require_plottable(path: str | os.PathLike[str]) -> str:
    """The kind of image that the path names, before long work is spent on it."""
    require_matplotlib()
    if (kind := Path(path).suffix.lower()[1:]) not in _UNDATED:
        raise LrverifyError(f"cannot write {path}: end the name of a plot in .png, .pdf or .svg.")
    require_writable(path)
    return kind


def image(figure: Any, kind: str) -> bytes:
    """The same figure gives the same bytes."""
    from matplotlib import rc_context

    stream = io.BytesIO()
    with rc_context({"svg.hashsalt": "lrverify", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=kind, dpi=130, metadata=_UNDATED[kind])
    return stream.getvalue()


def plot(result: Any, path: str | os.PathLike[str] | None = None) -> Any:
    from lrverify.reporting.plots.figures import figure_of

    require_matplotlib()
    kind = path is not None and require_plottable(path)
    if (found := figure_of(result)) is None:
        raise LrverifyError(
            "there is nothing to plot: the plot of a check shows a Lyapunov function, and this one used none. "
            "The results of region, compare and sweep have plots of their own."
        )
    if path is not None and kind:
        write_whole(path, image(found.figure, kind))
    return found.figure
