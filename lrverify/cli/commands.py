"""Each command is one call of the Python interface, which loads only what that call needs."""

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lrverify as lv
from lrverify.cli.json_text import as_json
from lrverify.errors import LrverifyError
from lrverify.files import require_writable, write_whole
from lrverify.waiting import waiting

_SIMULATION = ("method", "variant", "samples", "horizon", "rel_error", "seed", "backend", "workers", "scheduler")


@dataclass(frozen=True)
class Outcome:
    """What to print, as JSON `data` or as `text`; only the one that is asked for is made."""

    data: Callable[[], Any]
    text: Callable[[], str]
    proved: bool = True
    partial: bool = False
    notes: tuple[str, ...] = ()


def run(options: Namespace) -> Outcome:
    if "model" not in options:
        return {"recheck": _recheck, "models": _models, "new": _new}[options.command](options)
    from lrverify.cli.overrides import overridden
    from lrverify.model.reader import located, open_model

    paths = (getattr(options, name, None) for name in ("output", "certificate", "plot"))
    for path in (path for path in paths if path is not None):
        require_writable(path)
        if Path(path).resolve() == Path(options.model).resolve():
            raise LrverifyError(f"cannot write {path}: it is the model file. Choose another name.")
    if getattr(options, "plot", None):
        from lrverify.reporting.plots.output import require_plottable

        require_plottable(options.plot)
    file = open_model(options.model)
    for warning in file.warnings:
        warnings.warn(f"{file.source}: {warning}", stacklevel=1)
    needs_value = options.command in ("estimate", "compare") or getattr(options, "estimate", False)
    with located(file.source, file.statements):
        model = overridden(file.model, options.set, options.range, needs_value)
        return _ON_A_MODEL[options.command](model, options)


def _shown(result: Any, proved: bool = True) -> Outcome:
    def text() -> str:
        from lrverify.reporting.terminal import render

        return render(result)

    return Outcome(result.to_json, text, proved, getattr(result, "partial", False))


def _plotted(result: Any, options: Namespace) -> Any:
    """A plot that cannot be made does not cost the result."""
    try:
        if options.plot:
            result.plot(options.plot)
    except LrverifyError as error:
        warnings.warn(f"{options.plot} was not written: {error}", stacklevel=1)
    return result


def _written(path: str, then: str = "") -> Outcome:
    return Outcome(lambda: {"format": 1, "written": path}, lambda: f"Wrote {path}.{then}")


def _derive(model: Any, options: Namespace) -> Outcome:
    with waiting("deriving"):
        return _shown(lv.derive(model))


def _check(model: Any, options: Namespace) -> Outcome:
    with waiting("proving", options.budget):
        result = lv.check(model, method=options.method, budget=options.budget, moments=options.moment or ())
        if options.certificate:
            write_whole(options.certificate, json.dumps(result.certificate()) + "\n")
    return _shown(_plotted(result, options), any(method.verdict == "valid" for method in result.methods.values()))


def _simulation(options: Namespace) -> dict[str, Any]:
    given = {name: value for name in _SIMULATION if (value := getattr(options, name, None)) is not None}
    return {**given, "force": options.force, "budget": options.budget, "progress": sys.stderr.isatty()}


def _estimate(model: Any, options: Namespace) -> Outcome:
    return _shown(lv.estimate(model, **_simulation(options)))


def _compare(model: Any, options: Namespace) -> Outcome:
    return _shown(_plotted(lv.compare(model, **_simulation(options)), options))


def _sweep(model: Any, options: Namespace) -> Outcome:
    from lrverify.cli.overrides import swept

    form = Path(options.output or "unwritten.csv").suffix.lower()
    if form not in (".csv", ".json"):
        raise LrverifyError(f"cannot write {options.output}: a sweep is a table. End the name in .csv or .json.")
    parameter, values = swept(model, options.parameter, options.values, options.points)
    result = lv.sweep(model, parameter, values, **_simulation(options))
    if options.output:
        write_whole(options.output, result.to_csv() if form == ".csv" else as_json(result.to_json()) + "\n")
    return _shown(_plotted(result, options))


def _report(model: Any, options: Namespace) -> Outcome:
    with waiting("writing the report"):
        lv.report(model, options.output, options.fragment, options.estimate, options.budget, options.plots)
    return _written(options.output)


def _region(model: Any, options: Namespace) -> Outcome:
    with waiting("splitting the range", options.budget):
        result = lv.region(model, options.method, options.claim, options.parameter, budget=options.budget)
    return _shown(_plotted(result, options))


def _recheck(options: Namespace) -> Outcome:
    with waiting("rechecking", options.budget):
        result = lv.recheck(options.file, budget=options.budget)
    return _shown(result, result.verified)


def _models(options: Namespace) -> Outcome:
    models = lv.models()
    width = max(map(len, models))
    lines = [f"{name:{width}}  {model['horizon']:7}  {model['summary']}" for name, model in models.items()]
    return Outcome(lambda: {"format": 1, "models": models}, lambda: "\n".join(lines))


def _new(options: Namespace) -> Outcome:
    lv.new(options.file, options.bundled)
    return _written(options.file, f" Edit it, then run: lrverify check {options.file}")


_ON_A_MODEL = {
    "derive": _derive,
    "check": _check,
    "estimate": _estimate,
    "compare": _compare,
    "sweep": _sweep,
    "report": _report,
    "region": _region,
}
