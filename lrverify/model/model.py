"""The immutable model."""

import copy
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

import sympy as sp

from lrverify.displayed import Displayed
from lrverify.distributions.base import Distribution
from lrverify.errors import ModelError
from lrverify.files import write_whole
from lrverify.model.assembly import assemble
from lrverify.model.declaration import by_name, spelled_tables
from lrverify.model.document import DECLARING, SECTIONS, checked_document, entry
from lrverify.model.names import folded, likely_fix
from lrverify.model.parts import OBJECTIVES, Hints, Objective, Parameter, State
from lrverify.model.recursion import Recursion
from lrverify.model.spelling import name_of, spell
from lrverify.model.writer import as_toml
from lrverify.symbolic.functions import symbol

Entry = TypeVar("Entry")


class Named(Mapping[sp.Symbol, Entry], Generic[Entry]):
    """Entries in their declared order, which a string or any symbol of that name looks up."""

    def __init__(self, entries: Mapping[str, Entry]):
        self._entries = dict(entries)

    def __getitem__(self, key: sp.Symbol | str) -> Entry:
        return self._entries[name_of(key) if getattr(key, "is_symbol", False) else key]

    def __iter__(self) -> Iterator[sp.Symbol]:
        return map(symbol, self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(dict(self))


class Model(Displayed):
    """A stochastic recursion, its parameters, and the target whose gradient is wanted.

    The arguments are the tables of a model file. Keys are sympy symbols or strings, and symbols are told
    apart by name alone. Floats are read as the decimals that they print as.
    """

    name: str | None
    description: str | None
    parameters: Named[Parameter]
    constants: Named[sp.Expr]
    noise: Named[Distribution]
    let: Named[sp.Basic]
    state: Named[State]
    objective: Objective
    hints: Hints
    warnings: tuple[str, ...]
    recursion: Recursion
    _document: dict[str, Any]

    def __init__(
        self,
        *,
        parameters: Mapping[Any, Any],
        objective: Objective,
        noise: Mapping[Any, Any] | Sequence[Any] | None = None,
        state: Mapping[Any, State] | None = None,
        constants: Mapping[Any, Any] | None = None,
        let: Mapping[Any, Any] | None = None,
        hints: Hints | None = None,
        name: str | None = None,
        description: str | None = None,
    ):
        sections = dict(zip(SECTIONS, (parameters, constants, noise, let, state, objective, hints)))
        self._fill(spelled_tables({"name": name, "description": description, **sections}))
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=2)

    def _fill(self, tables: Mapping[str, Any]) -> None:
        document = checked_document(tables)
        assembly = assemble(document)

        def shown(prefix: str, table: Mapping[str, Any]) -> dict[str, Any]:
            return {key: assembly.shown[f"{prefix}.{key}"] for key in table}

        objective = shown("objective", document["objective"])
        vars(self).update(
            _document=document,
            name=document.get("name"),
            description=document.get("description"),
            parameters=Named(assembly.parameters),
            **{section: Named(shown(section, document[section])) for section in ("constants", "noise", "let")},
            state=Named({name: State(**shown(f"state.{name}", table)) for name, table in document["state"].items()}),
            objective=OBJECTIVES[next(iter(objective))](**objective),
            hints=Hints(**shown("hints", document["hints"])),
            warnings=assembly.warnings,
            recursion=assembly.recursion,
        )

    def replace(self, **parts: Any) -> "Model":
        """A copy with other parts, named as the arguments of `Model` are.

        A dict changes or adds the entries that it names and keeps the rest; None removes an entry or a part.
        """
        tables = copy.deepcopy(self._document)
        for key in parts:
            if key not in (known := ("name", "description", *SECTIONS)):
                raise ModelError(f"a model has no part `{key}`. {likely_fix(key, known)}")
        given = {key: part for key, part in parts.items() if part is not None}
        for section in set(given) & set(DECLARING):
            changes = by_name(section, given[section])
            given[section] = {name: change for name, change in changes.items() if change is not None}
            for name in [name for name in changes if name not in given[section]]:
                if tables[section].pop(name, None) is None:
                    raise ModelError("there is no such entry to remove.", f"{section}.{name}")
        declared = [name for section in DECLARING for name in tables[section]]
        for key, table in spelled_tables(given, declared).items():
            tables[key] = tables[key] | table if key in DECLARING else table
        return from_tables({key: table for key, table in tables.items() if parts.get(key, table) is not None})

    def with_values(self, values: Mapping[Any, Any] | None = None, ranges: Mapping[Any, Any] | None = None) -> "Model":
        """A copy with other values of parameters or constants, and other ranges. A range of None is removed."""
        tables = copy.deepcopy(self._document)
        parameters, constants = tables["parameters"], tables["constants"]
        for written, value in by_name("parameters", values).items():
            name = declared_as(written, [*parameters, *constants], "parameter or constant")
            with entry(f"{'parameters' if name in parameters else 'constants'}.{name}"):
                table, key = (parameters[name], "value") if name in parameters else (constants, name)
                table[key] = spell(value)
        for written, ends in by_name("parameters", ranges).items():
            name = declared_as(written, list(parameters), "parameter")
            parameters[name].pop("range", None)
            if ends is not None:
                with entry(f"parameters.{name}.range"):
                    parameters[name]["range"] = list(map(spell, ends)) if isinstance(ends, tuple | list) else ends
        return from_tables(tables)

    def to_toml(self) -> str:
        """The text of a model file that loads as an equal model."""
        return as_toml(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(path, self.to_toml())

    def _content(self) -> tuple[Any, ...]:
        entries = (tuple(getattr(self, section).items()) for section in DECLARING)
        return (self.name, self.description, *entries, self.objective, self.hints)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a model cannot be changed: use model.replace({name}=...) for a copy")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_tables, (self._document,)

    def __repr__(self) -> str:
        names = (f"{key}=[{', '.join(self._document[key])}]" for key in ("parameters", "noise", "state"))
        return f"<Model {f'{self.name!r} ' if self.name else ''}{' '.join(names)} {self.objective}>"


def from_tables(tables: Mapping[str, Any]) -> Model:
    """The model that the tables of a model file describe."""
    model = object.__new__(Model)
    model._fill(tables)
    return model


def declared_as(written: str, names: list[str], kind: str) -> str:
    for name in names:
        if folded(name) == folded(written):
            return name
    raise ModelError(f"the model has no {kind} `{written}`. {likely_fix(written, names)}")
