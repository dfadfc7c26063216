"""The layout of a model file. A document is its tables with every key checked and every entry as text.

The document defines the model: one built in Python is first spelled as a document, so that saving loses nothing.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.names import closest, excerpt, folded, likely_fix, require_name
from lrverify.model.syntax import comma_remedy

FORMAT = 1
Document = dict[str, Any]

DECLARING = ("parameters", "constants", "noise", "let", "state")
SECTIONS = (*DECLARING, "objective", "hints")
COMPANIONS = {"mean": (), "steps": ("running", "terminal"), "until": ("running", "terminal"), "steady": ("per",)}
_KEYS = {
    "": ("format", "name", "description", *SECTIONS),
    "parameters": ("value", "range", "simulate_at"),
    "state": ("start", "domain", "next"),
    "objective": (*COMPANIONS, "running", "terminal", "per"),
    "hints": ("lyapunov", "small_set"),
}
_HOMES = {
    "": "at the top of the file, above every table",
    "parameters": "inside a parameter, as in theta = { value = 0.5, range = [0.1, 0.9], simulate_at = 0.4 }",
    "state": "in a table such as [state.X]",
}
_MEANT = {
    **dict.fromkeys(("initial", "init"), "start"),
    **dict.fromkeys(("update", "step"), "next"),
    **dict.fromkeys(("interval", "bounds"), "range"),
    **{"params": "parameters", "title": "name", "horizon": "steps", "cost": "running", "stop": "until"},
}


@contextmanager
def entry(key: str) -> Iterator[None]:
    """Blames `key` for a `ModelError` that names no other."""
    try:
        yield
    except ModelError as error:
        error.key = error.key or key
        raise


def checked_document(table: Mapping[str, Any]) -> Document:
    _require_format(next((value for key, value in table.items() if key.lower() == "format"), FORMAT))
    table = _keyed(table, "", "")
    document: Document = {key: _prose(table[key], key) for key in ("name", "description") if key in table}
    owners: dict[str, str] = {}
    for section in DECLARING:
        entries = _table(table.get(section, {}), section)
        if len(entries) > limits.ENTRIES[section]:
            raise ModelError(f"there may be at most {limits.ENTRIES[section]} entries. Simplify the model.", section)
        document[section] = {}
        for name, value in entries.items():
            with entry(key := f"{section}.{name[: limits.NAME_CHARACTERS]}"):
                require_name(name)
                if section in ("parameters", "constants"):
                    _refuse_stray_key(name, value)
                if folded(name) in owners:
                    raise ModelError(f"`{name}` is also declared as {owners[folded(name)]}. Rename one of them.")
                owners[folded(name)] = key
                document[section][name] = {"parameters": _parameter, "state": _state}.get(section, _text)(value, key)
    if not document["parameters"]:
        raise ModelError("the model has no parameter. Declare one, as in [parameters] theta = 0.5.", "parameters")
    document["objective"] = _objective(_texts(table.get("objective", {}), "objective", "objective"))
    document["hints"] = _texts(table.get("hints", {}), "hints", "hints")
    return document


def _require_format(version: Any) -> None:
    if not isinstance(version, int | str) or not re.fullmatch("[1-9][0-9]{0,8}", _text(version, "format")):
        raise ModelError(f"the format is a whole number. Write format = {FORMAT}, or leave it out.", "format")
    if int(version) > FORMAT:
        raise ModelError(f"the file has format {version}, and this lrverify reads {FORMAT}. Upgrade it.", "format")


def _refuse_stray_key(name: str, value: Any) -> None:
    """A key of a parameter on a line of its own would otherwise declare a new name."""
    if name.lower() == "simulate_at" or (name.lower() == "range" and isinstance(value, list)):
        raise ModelError(f"`{name}` is not a name to declare. It belongs {_HOMES['parameters']}.")


def _table(value: Any, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ModelError(f"a table belongs here. Write [{key}] on a line, and its entries below.", key)
    return value


def _keyed(value: Any, kind: str, key: str) -> dict[str, Any]:
    """The table with its keys in lower case and in the usual order."""
    known, found = _KEYS[kind], {}
    for written, item in _table(value, key).items():
        name, place = re.sub("[- ]", "_", written.lower()), f"{key}.{written[: limits.NAME_CHARACTERS]}".lstrip(".")
        if name not in known:
            raise ModelError(f"unknown key {excerpt(written)}. {_key_remedy(name, known)}", place)
        if name in found:
            raise ModelError(f"`{name}` is given twice. Merge the two.", place)
        found[name] = item
    return {name: found[name] for name in known if name in found}


def _key_remedy(name: str, known: Collection[str]) -> str:
    if _MEANT.get(name) in known:
        return f"Did you mean `{_MEANT[name]}`?"
    if name in SECTIONS:
        return f"That is a table of its own: write [{name}]."
    for section, keys in _KEYS.items():
        if name in keys and not closest(name, known):
            return f"It belongs {_HOMES.get(section, f'in [{section}]')}."
    return likely_fix(name, known)


def _prose(value: Any, key: str) -> str:
    if not isinstance(value, str) or re.search("[\ud800-\udfff]", value):
        raise ModelError("text belongs here. Put it in quotes.", key)
    return str(value)


def _text(value: Any, key: str) -> str:
    if isinstance(value, int) and value.bit_length() > 4 * limits.DIGITS:
        raise ModelError(f"the number has more than {limits.DIGITS} digits. Rescale the model.", key)
    if not isinstance(value, str | int):
        kind = "a list" if isinstance(value, list) else "a table" if isinstance(value, dict) else "a date or time"
        raise ModelError(f"this is {kind}. Write a number, or an expression in quotes.", key)
    return str(value)


def _texts(value: Any, kind: str, key: str) -> dict[str, str]:
    return {name: _text(item, f"{key}.{name}") for name, item in _keyed(value, kind, key).items()}


def _parameter(value: Any, key: str) -> dict[str, Any]:
    table = _keyed(value, "parameters", key) if isinstance(value, Mapping) else {"value": value}
    if "value" not in table:
        raise ModelError("the parameter has no value. Write { value = 0.5, range = [0.1, 0.9] }.")
    return {name: (_range if name == "range" else _text)(item, f"{key}.{name}") for name, item in table.items()}


def _range(value: Any, key: str) -> list[str]:
    if isinstance(value, str) and (inside := re.fullmatch(r"\s*\[(.*)\]\s*", value)):
        value = [end.strip() for end in inside[1].split(",")]
    ends = [_text(end, key) for end in value] if isinstance(value, list) else []
    if len(ends) != 2:
        raise ModelError(f"a range is two numbers, as in [0.1, 0.9].{comma_remedy(','.join(ends[:4]))}", key)
    return ends


def _interval(value: Any) -> Any:
    """A list of ends, such as [0, 6], as the text of that interval."""
    is_ends = isinstance(value, list) and all(isinstance(end, str) for end in value)
    return f"[{', '.join(value)}]" if is_ends else value


def _state(value: Any, key: str) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise ModelError("each coordinate of the state is a table. Write [state.X], with start and next below it.")
    table = _texts(
        {name: _interval(item) if name.lower() == "domain" else item for name, item in value.items()}, "state", key
    )
    for name in ("start", "next"):
        if name not in table:
            raise ModelError(f'`{name}` is missing. Add a line {name} = "...".')
    return table


def _objective(table: dict[str, str]) -> dict[str, str]:
    kinds = [kind for kind in COMPANIONS if kind in table]
    if not kinds:
        raise ModelError("there is no target. Give [objective] one of mean, steps, until and steady.", "objective")
    if len(kinds) > 1:
        raise ModelError(f"`{kinds[0]}` and `{kinds[1]}` are different targets. Keep one.", f"objective.{kinds[1]}")
    for name in table:
        if name not in (kinds[0], *COMPANIONS[kinds[0]]):
            fits = " or ".join(f"`{kind}`" for kind, others in COMPANIONS.items() if name in others)
            raise ModelError(f"`{name}` goes with {fits}, not with `{kinds[0]}`. Remove it.", f"objective.{name}")
    if kinds[0] in ("steps", "until") and len(table) == 1:
        raise ModelError("there is nothing to add up. Give `running`, `terminal` or both.", f"objective.{kinds[0]}")
    return table
