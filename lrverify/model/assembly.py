"""From a document to the parts of a model and its normal form, checking what each entry may mention."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.document import Document, entry
from lrverify.model.entries import Entries, exact_number
from lrverify.model.names import folded
from lrverify.model.parts import Parameter
from lrverify.model.recursion import Domain, Recursion
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.printing import plain
from lrverify.time_limit import OutOfTime, within

_STEP = ("parameters", "state", "noise")
_STATE = ("parameters", "state")
_STARTS = "A start may mention parameters and constants; write a random start as a law."


@dataclass(frozen=True)
class Assembly:
    """`shown` holds each entry by its key, in the user's own constants and named expressions."""

    parameters: dict[str, Parameter]
    shown: dict[str, Any]
    recursion: Recursion
    warnings: tuple[str, ...]


def assemble(document: Document) -> Assembly:
    entries = Entries(document)
    try:
        return within(limits.SECONDS, lambda: _assemble(document, entries))
    except OutOfTime:
        cause = f"the expressions take over {limits.SECONDS} seconds to build. Simplify this one."
        raise ModelError(cause, entries.reading) from None


def _assemble(document: Document, entries: Entries) -> Assembly:
    parameters = {name: _parameter(name, table) for name, table in document["parameters"].items()}
    for name in document["constants"]:
        entries.define("constants", name)
    for name, table in document["state"].items():
        if "domain" in table:
            entries.read_domain(name)
    for name in document["let"]:
        entries.define("let", name)
    by_symbol = {symbol(name): parameter for name, parameter in parameters.items()}
    recursion = Recursion(
        value={name: given.value for name, given in by_symbol.items()},
        range={name: given.range or (given.value, given.value) for name, given in by_symbol.items()},
        simulate_at={name: given.simulate_at for name, given in by_symbol.items() if given.simulate_at is not None},
        noise=_noise(entries),
        **_state(entries),
        **_objective(entries),
        **_hints(entries),
        presumed=tuple(entries.presumed),
    )
    return Assembly(parameters, entries.shown, recursion, tuple(_warnings(entries)))


def _parameter(name: str, table: dict[str, Any]) -> Parameter:
    numbers: dict[str, Any] = {}
    for key, text in table.items():
        with entry(f"parameters.{name}.{key}"):
            numbers[key] = tuple(map(exact_number, text)) if key == "range" else exact_number(text)
    value = numbers["value"]
    low, high = numbers.get("range", (value, value))
    if low > high:
        raise ModelError("the range is empty. Put the lower end first.", f"parameters.{name}.range")
    if not low <= value <= high:
        outside = f"the value {plain(value)} is outside the range [{plain(low)}, {plain(high)}]"
        raise ModelError(f"{outside}. Change one of them.", f"parameters.{name}")
    return Parameter(**numbers)


def _noise(entries: Entries) -> dict[sp.Symbol, Distribution]:
    noise: dict[sp.Symbol, Distribution] = {}
    undrawn = set(map(symbol, entries.document["noise"]))
    for name, text in entries.document["noise"].items():
        law = entries.plain(f"noise.{name}", text, "law", _STEP)
        if early := sorted(map(str, law.free_symbols & undrawn)):
            remedy = "A law may not mention its own draw." if name in early else f"Move `{early[0]}` above `{name}`."
            raise ModelError(f"the law uses `{early[0]}` before it is drawn. {remedy}", f"noise.{name}")
        noise[symbol(name)] = law
        undrawn.remove(symbol(name))
    return noise


def _state(entries: Entries) -> dict[str, Any]:
    fields: dict[str, Any] = {"start_noise": {}, "start": {}, "next": {}}
    for name, table in entries.document["state"].items():
        start = entries.plain(f"state.{name}.start", table["start"], "start", ("parameters",), _STARTS)
        if isinstance(start, Distribution):
            fields["start_noise"][symbol(f"{name}#0")] = start
            start = symbol(f"{name}#0")
        elif start.is_number and name in entries.domain and _outside(start, entries.domain[name]):
            outside = f"the start {plain(start)} is outside the domain {table['domain']}"
            raise ModelError(f"{outside}. Change one of them.", f"state.{name}.start")
        fields["start"][symbol(name)] = start
        fields["next"][symbol(name)] = entries.plain(f"state.{name}.next", table["next"], "number", _STEP)
    return {**fields, "domain": {symbol(name): domain for name, domain in entries.domain.items()}}


def _outside(point: sp.Expr, domain: Domain) -> bool:
    below = (sp.Le if domain.low_open else sp.Lt)(point, domain.low)
    above = (sp.Ge if domain.high_open else sp.Gt)(point, domain.high)
    return sp.true in (below, above) or (domain.integer and point.is_integer is False)


def _objective(entries: Entries) -> dict[str, Any]:
    table = entries.document["objective"]
    if "mean" in table and entries.document["state"]:
        raise ModelError("`mean` is for a model without state. Use steps, until or steady.", "objective.mean")
    fields: dict[str, Any] = {"horizon": "steady" if "steady" in table else "stopped" if "until" in table else "fixed"}
    for key, text in table.items():
        place = f"objective.{key}"
        match key:
            case "mean":
                fields |= {"steps": 1, "running": entries.plain(place, text, "number", _STEP)}
            case "steps":
                fields[key] = _steps(entries.plain(place, text, "number", (), "The number of steps is a constant."))
            case "until":
                fields[key] = entries.plain(place, text, "condition", _STEP)
                if fields[key] == sp.false:
                    raise ModelError("the condition never holds, so no path would end. Correct it.", place)
            case "terminal":
                why = "`terminal` sees the last state only: keep that draw in a state, or use `running`."
                fields[key] = entries.plain(place, text, "number", _STATE, why)
            case _:
                fields["running" if key == "steady" else key] = entries.plain(place, text, "number", _STEP)
    if fields.get("per") == 0:
        raise ModelError("the ratio would divide by zero. Give a holding time, or leave `per` out.", "objective.per")
    return fields


def _steps(count: sp.Expr) -> int:
    if not (count.is_Integer and 1 <= count <= limits.STEPS):
        raise ModelError(f"the number of steps is a whole number from 1 to {limits.STEPS:,}.", "objective.steps")
    return int(count)


def _hints(entries: Entries) -> dict[str, Any]:
    kinds, why = {"lyapunov": "number", "small_set": "condition"}, "A hint is a function of the state."
    return {
        f"{key}_hint": entries.plain(f"hints.{key}", text, kinds[key], _STATE, why)
        for key, text in entries.document["hints"].items()
    }


def _warnings(entries: Entries) -> list[str]:
    document = entries.document
    warnings = [
        f"{section}.{name} is never used" + (", so its gradient is 0." if section == "parameters" else ".")
        for section in ("parameters", "constants", "noise", "let")
        for name in document[section]
        if folded(name) not in entries.mentioned
    ]
    warnings += [
        f"hints.{name} is never used: it serves only an objective with {' or '.join(f'`{kind}`' for kind in kinds)}."
        for name, kinds in (("lyapunov", ("steady", "until")), ("small_set", ("steady",)))
        if name in document["hints"] and document["objective"].keys().isdisjoint(kinds)
    ]
    until = entries.shown.get("objective.until", sp.true)
    for name in document["let"]:
        if symbol(name) in until.free_symbols and {"state", "noise"} <= entries.sections_behind(name):
            warnings.append(
                f"objective.until sees the state after the step, also inside `{name}`, "
                f"where that step's noise is then applied a second time."
            )
    return warnings
