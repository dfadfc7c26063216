"""`lrverify.report`."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrverify.derivation.derive import Derivation, derive
from lrverify.errors import LrverifyError, NotValidError
from lrverify.files import require_writable, write_whole
from lrverify.model.model import Model
from lrverify.reporting.document import Document, Figure
from lrverify.reporting.formats.latex import as_latex
from lrverify.reporting.formats.markdown import as_markdown
from lrverify.reporting.formats.pdf import compiled, pdflatex
from lrverify.reporting.plots.output import can_plot, image, require_matplotlib
from lrverify.reporting.views.full import SECTIONS, full
from lrverify.time_limit import OutOfTime, within
from lrverify.verdicts.check import check
from lrverify.verdicts.options import seconds_in
from lrverify.verdicts.result import CheckResult

_FORMS = (".tex", ".pdf", ".html", ".md")
_SEED = 1
_LEAST_SECONDS = 5.0  # for the formulas, even where the budget for proofs is tiny


def report(
    model: Any,
    path: str | os.PathLike[str],
    fragment: bool = False,
    estimate: bool = False,
    budget: float = 60.0,
    plots: bool | None = None,
) -> None:
    """Writes the argument about a model as .tex, .pdf, .html or .md.

    `model` is a model, which is checked first; a result; or a list of these about one model. A `fragment` is the
    body alone, and `estimate` adds simulated numbers. By default a .pdf or .html has `plots` if matplotlib is
    installed, and a .tex or .md, whose plots are files beside it, has none.
    """
    if not isinstance(path, str | os.PathLike):
        raise LrverifyError(f"the path of a report is a file name such as report.pdf, not a {type(path).__name__}")
    form = Path(path).suffix.lower()
    if form not in _FORMS:
        raise LrverifyError(f"cannot write {path}: end the name of a report in .tex, .pdf, .html or .md.")
    if form == ".pdf" and fragment:
        raise LrverifyError(f"cannot write {path}: a PDF is a whole document. Write the fragment as .tex.")
    require_writable(path)
    if form == ".pdf":
        pdflatex()
    if plots:
        require_matplotlib()
    plots = form in (".pdf", ".html") and can_plot() if plots is None else plots
    _write(document_of(model, estimate, seconds_in(budget), plots), Path(path), fragment)


def document_of(subject: Any, estimate: bool = False, budget: float = 60.0, plots: bool = False) -> Document:
    given = list(subject) if isinstance(subject, list | tuple) else [subject]
    model = _model_of(given)
    result = next((each for each in given if isinstance(each, CheckResult)), None)
    if result is None and (estimate or any(isinstance(each, Model) for each in given)):
        result = check(model, budget=budget)
    derivation: Derivation | str | None = next((each for each in given if isinstance(each, Derivation)), None)
    if derivation is None and result is not None:
        derivation = _derived(model, budget)
    others = [each for each in given if type(each).__name__ in SECTIONS]
    numbers = _simulated(result, budget) if estimate and result else []
    return full(model, result, derivation, [*numbers, *others], plots)


def _model_of(given: Sequence[Any]) -> Model:
    for each in given or [None]:
        if not isinstance(each, Model | CheckResult | Derivation) and type(each).__name__ not in SECTIONS:
            raise LrverifyError(
                f"a report is about a model or a result of one, not a {type(each).__name__}; "
                "read a file with lrverify.load"
            )
    first, *others = (each if isinstance(each, Model) else each.model for each in given)
    if any(other != first for other in others):
        raise LrverifyError("these results are about different models, values or ranges; write a report for each")
    return first


def _derived(model: Model, budget: float) -> Derivation | str:
    try:
        return within(max(budget, _LEAST_SECONDS), lambda: derive(model))
    except OutOfTime:
        return "The time budget ran out before the formulas were derived."


def _simulated(result: CheckResult, budget: float) -> list[Any]:
    """Nothing, if no method is valid: the verdicts say so, and a report holds no unverified number unasked."""
    from lrverify.estimation.compare import compare
    from lrverify.estimation.estimate import estimate

    try:
        found = estimate(result, seed=_SEED, budget=budget)
        return [found] if found.partial else [found, compare(result, seed=_SEED, budget=budget)]
    except NotValidError as error:
        warnings.warn(f"the report has no estimates: {error}", stacklevel=4)
        return []


def _write(document: Document, path: Path, fragment: bool) -> None:
    form, pictures = path.suffix.lower(), dict[str, bytes]()

    def stored(figure: Figure) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem).strip("-") or "report"
        kind = "png" if form == ".md" else "pdf"
        earlier = sum(name.startswith(f"{stem}-{figure.name}") for name in pictures)
        name = f"{stem}-{figure.name}{earlier + 1 if earlier else ''}.{kind}"
        pictures[name] = image(figure.figure, kind)
        return name

    if form == ".html":
        from lrverify.reporting.formats.html import as_html

        return write_whole(path, as_html(document, fragment))
    text = (as_markdown if form == ".md" else as_latex)(document, fragment, stored)
    if form == ".pdf":
        return write_whole(path, compiled(text, pictures)[0])
    for name in pictures:
        require_writable(path.with_name(name))
    for name, content in pictures.items():
        write_whole(path.with_name(name), content)
    return write_whole(path, text)
