"""The keyword arguments of `Model` as the tables of a model file."""

from collections.abc import Collection, Mapping
from typing import Any

from lrverify.errors import ModelError
from lrverify.model.document import DECLARING, entry
from lrverify.model.names import excerpt
from lrverify.model.parts import Hints, Objective, Parameter, State
from lrverify.model.random_symbols import is_random, law_of, noise_laws
from lrverify.model.spelling import name_of, spell, spell_domain


def by_name(section: str, given: Any) -> dict[str, Any]:
    """A mapping from symbols or strings, keyed by name."""
    with entry(section):
        if section == "noise" and isinstance(given, list | tuple) and all(map(is_random, given)):
            given = {variable: variable for variable in given}
        if given is not None and not isinstance(given, Mapping):
            raise ModelError(f"{excerpt(repr(given))} is not a dict. Give one from symbols to their entries.")
        named: dict[str, Any] = {}
        for key, value in (given or {}).items():
            if (name := name_of(key)) in named:
                raise ModelError(f"two symbols are named `{name}`. Rename one of them.", f"{section}.{name}")
            named[name] = value
    return named


def spelled_tables(parts: Mapping[str, Any], also_declared: Collection[str] = ()) -> dict[str, Any]:
    """One table for each of `parts`, whose keys are those of a model file."""
    named = {section: by_name(section, parts[section]) for section in DECLARING if section in parts}
    starts = [getattr(state, "start", None) for state in named.get("state", {}).values()]
    with entry("noise"):
        others = [named.get("let"), named.get("state"), parts.get("objective")]
        if noise := noise_laws(named.get("noise", {}), others, starts):
            named["noise"] = noise
    declared = {*also_declared, *(name for entries in named.values() for name in entries)}
    tables = {key: parts[key] for key in ("name", "description") if parts.get(key) is not None}
    for section, entries in named.items():
        tables[section] = {name: _entry(section, name, value, declared) for name, value in entries.items()}
    if "objective" in parts:
        if not isinstance(parts["objective"], Objective):
            raise ModelError("give Mean(...), Steps(...), Until(...) or Steady(...).", "objective")
        tables["objective"] = _fields(parts["objective"], "objective", declared)
    if parts.get("hints") is not None:
        if not isinstance(parts["hints"], Hints):
            raise ModelError("give Hints(lyapunov=..., small_set=...).", "hints")
        tables["hints"] = _fields(parts["hints"], "hints", declared)
    return tables


def _entry(section: str, name: str, value: Any, declared: Collection[str]) -> Any:
    with entry(key := f"{section}.{name}"):
        if section == "parameters":
            return _fields(value if isinstance(value, Parameter) else Parameter(value), key, declared)
        if section != "state":
            return spell(value, declared)
        if not isinstance(value, State):
            raise ModelError("give State(start=..., next=...).")
        return _fields(value, key, declared)


def _fields(part: Any, key: str, declared: Collection[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, value in vars(part).items():
        with entry(f"{key}.{name}"):
            if name == "range" and isinstance(value, tuple | list):
                table[name] = [spell(end) for end in value]
            elif name == "start" and is_random(value):
                table[name] = spell(law_of(value), declared)
            elif value is not None:
                table[name] = (spell_domain if name == "domain" else spell)(value, declared)
    return table
