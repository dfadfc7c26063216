"""`--set` and `--range`, which override the model file."""

import warnings
from typing import Any

from lrverify.errors import LrverifyError, ModelError
from lrverify.model.entries import exact_number
from lrverify.model.model import Model, declared_as
from lrverify.model.names import excerpt
from lrverify.symbolic.printing import plain


def overridden(model: Model, sets: list[str], ranges: list[str], needs_value: bool) -> Model:
    """An option wins over the file: a range that excludes the new value goes, and a value outside the new range moves.

    A command that `needs_value` is never run at a value that the user did not give.
    """
    if not sets and not ranges:
        return model
    parameters = [name.name for name in model.parameters]
    values = _read("--set", sets, [*parameters, *(name.name for name in model.constants)])
    spans = _read("--range", ranges, parameters)
    for name in parameters:
        value, span = values.get(name, model.parameters[name].value), spans.get(name, model.parameters[name].range)
        if span is None or span[0] <= value <= span[1]:
            continue
        outside = f"{name} = {plain(value)} is outside the range [{plain(span[0])}, {plain(span[1])}]"
        if name not in spans:
            spans[name] = None
            warnings.warn(f"{outside} of the file, so the verdicts are about that value alone.", stacklevel=1)
        elif name in values or needs_value:
            raise LrverifyError(f"--range: {outside}. Give a value inside it with --set {name}=VALUE.")
        else:
            values[name] = (span[0] + span[1]) / 2
            warnings.warn(f"{outside}, so its value is now {plain(values[name])}.", stacklevel=1)
    return model.with_values(values, spans)


def _read(option: str, given: list[str], names: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for word in given:
        written, equals, text = (part.strip() for part in word.partition("="))
        try:
            if not equals or "=" in text:
                raise ModelError(f"write {option} NAME={'VALUE' if option == '--set' else 'LOW:HIGH'} for each name.")
            name = declared_as(written, names, "parameter or constant" if option == "--set" else "parameter")
            if name in found:
                raise ModelError(f"`{name}` is given twice. Keep one.")
            found[name] = exact_number(text) if option == "--set" else _span(text)
        except ModelError as error:
            raise LrverifyError(f"{option} {excerpt(word)}: {error.message}") from None
    return found


def _span(text: str) -> tuple[Any, Any] | None:
    if text.lower() == "none":
        return None
    if text.count(":") != 1:
        raise ModelError("write the range as LOW:HIGH, such as 0.6:0.8.")
    low, high = map(exact_number, text.split(":"))
    if low > high:
        raise ModelError(f"the range is empty. Write {plain(high)}:{plain(low)}.")
    return low, high


def swept(model: Model, written: str | None, values: list[str] | None, points: int | None) -> tuple[str, list[Any]]:
    """The parameter and the values of a sweep: those given, or points spread evenly over its range."""
    names = [name.name for name in model.parameters]
    if written is None and len(names) > 1:
        raise LrverifyError(f"the model has several parameters. Give --parameter with one of {', '.join(names)}.")
    name = declared_as(written or names[0], names, "parameter")
    if values:
        try:
            return name, [exact_number(value) for value in values]
        except ModelError as error:
            raise LrverifyError(f"--values: {error.message} Separate the values with spaces.") from None
    if (span := model.parameters[name].range) is None:
        raise LrverifyError(f"`{name}` has no range to sweep. Give --range {name}=LOW:HIGH, or --values.")
    gaps = (points or 9) - 1
    return name, [span[0] + (span[1] - span[0]) * step / gaps for step in range(gaps + 1)]
