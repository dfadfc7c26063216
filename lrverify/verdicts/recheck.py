"""`lrverify.recheck`: verifies a certificate with mpmath and exact arithmetic, and imports no search."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lrverify.conditions.table import METHODS
from lrverify.displayed import Displayed
from lrverify.errors import LrverifyError
from lrverify.model.names import excerpt
from lrverify.model.reader import loads
from lrverify.prove.ledger import Ledger
from lrverify.prove.serial import decode
from lrverify.time_limit import OutOfTime, within
from lrverify.verdicts.certificate import FORMAT, KIND, replayed, sealed
from lrverify.verdicts.judge import Request
from lrverify.verdicts.options import moments_named, seconds_in

_LARGEST_FILE = 50_000_000
_SHAPE = {
    "kind": str,
    "format": int,
    "written_by": str,
    "model": str,
    "moments": [int],
    "unfinished": [str],
    "methods": dict,
    "conditions": [{"id": str, "status": str, "witness": dict}],
    "witnesses": [{"finder": str, "question": str, "value": object}],
    "inequalities": [{"claim": str, "region": str, "moves": [str]}],
    "sha256": str,
}


@dataclass(frozen=True, repr=False)
class Recheck(Displayed):
    """Whether every claim of a certificate follows from its model. `methods` holds the verdicts, if it does."""

    verified: bool
    reason: str
    methods: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "verified": self.verified, "reason": self.reason, "methods": dict(self.methods)}


class _Refused(Exception):
    pass


def recheck(certificate: str | os.PathLike[str] | Mapping[str, Any], budget: float = 300.0) -> Recheck:
    """Verifies a certificate, given as a file or as the data of one.

    The verdicts are derived again from the model in it; the certificate only supplies witnesses and
    boxes. A file that cannot be opened raises `LrverifyError`; any other defect gives `verified=False`.
    """
    seconds = seconds_in(budget)
    try:
        data = certificate if isinstance(certificate, Mapping) else _read(Path(certificate))
        return within(seconds, lambda: _verify(data))
    except _Refused as refusal:
        return Recheck(False, str(refusal))
    except OutOfTime:
        return Recheck(False, f"it was not verified within {seconds:g} seconds")


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise LrverifyError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path") from None
    if len(content) > _LARGEST_FILE:
        raise _Refused(f"the file is larger than {_LARGEST_FILE:,} bytes")
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise _Refused(f"the file is cut off, or is not JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader would see the first of two equal keys, and the checker the last."""
    if len(found := dict(pairs)) < len(pairs):
        raise _Refused("a key is given twice")
    return found


def _require_shape(value: Any, shape: Any, place: str) -> None:
    expected: Any = type(shape) if isinstance(shape, list | dict) else shape
    if not isinstance(value, expected) or (expected is int and isinstance(value, bool)):
        raise _Refused(f"{place} is not of type {expected.__name__}")
    if isinstance(shape, list):
        for i, item in enumerate(value):
            _require_shape(item, shape[0], f"{place}[{i}]")
    elif isinstance(shape, dict):
        entries: Any = value
        for key in sorted({*shape, *map(str, entries)}):
            if key not in shape or key not in value:
                raise _Refused(f"{place} {'lacks' if key in shape else 'has an unknown entry'} {excerpt(key)}")
            _require_shape(entries[key], shape[key], f"{place}.{key}")


def _verify(data: Any) -> Recheck:
    if not isinstance(data, Mapping) or data.get("kind") != KIND:
        raise _Refused("this is not a certificate; `lrverify check --certificate FILE` writes one")
    if data.get("format") != FORMAT:
        raise _Refused(
            f"its format is {excerpt(str(data.get('format')))} and this release reads {FORMAT}; upgrade lrverify"
        )
    _require_shape(dict(data), _SHAPE, "the certificate")
    if not data["methods"] or not set(data["methods"]) <= set(METHODS):
        raise _Refused(f"its methods must be among {', '.join(METHODS)}")
    try:
        for entry in data["witnesses"]:
            decode(entry["value"])
        ledger = Ledger(
            None,
            {(entry["claim"], entry["region"]): entry["moves"] for entry in data["inequalities"]},
            {(entry["finder"], entry["question"]): entry["value"] for entry in data["witnesses"]},
        )
        methods = tuple(method for method in METHODS if method in data["methods"])
        request = Request(methods, moments_named(data["moments"]), tuple(data["unfinished"]))
        derived = replayed(loads(data["model"]), request, ledger)
    except LrverifyError as error:
        raise _Refused(f"its model is refused: {error}") from None
    except Exception as error:  # a witness of the wrong shape can break a rule in any way
        raise _Refused(f"a witness is malformed: {excerpt(str(error), 200)}") from None
    if (difference := next(_differences(data, derived), None)) is not None:
        raise _Refused(difference + "".join(f"; this does not check: {text[:300]}" for text in ledger.refused[:1]))
    counts = f"{len(derived['inequalities'])} inequalities and {len(derived['witnesses'])} witnesses"
    return Recheck(True, f"every verdict follows from the model, by {counts}", derived["methods"])


def _differences(claimed: Mapping[str, Any], derived: Mapping[str, Any]) -> Iterator[str]:
    for method, verdict in derived["methods"].items():
        stated = claimed["methods"][method]
        _require_shape(stated, dict.fromkeys(verdict, object), f"methods.{method}")
        for key, value in verdict.items():
            if stated[key] != value:
                yield f"it gives the {key} of {method} as {excerpt(str(stated[key]))}, but its evidence gives `{value}`"
    stated = {condition["id"]: condition for condition in claimed["conditions"]}
    for condition in derived["conditions"]:
        name, found = condition["id"], stated.get(condition["id"])
        if found is None:
            yield f"the condition {name} is left out"
        elif found["status"] != condition["status"]:
            yield f"it says that {name} is {excerpt(found['status'])}, but its evidence gives `{condition['status']}`"
        elif found["witness"] != condition["witness"]:
            yield f"the witness that it shows for {name} is not the one that its evidence gives"
    for part, label in (("conditions", "id"), ("inequalities", "claim"), ("witnesses", "finder")):
        used = {json.dumps(entry, sort_keys=True) for entry in derived[part]}
        for entry in claimed[part]:
            if json.dumps(entry, sort_keys=True) not in used:
                yield f"{excerpt(entry[label], 200)} among its {part} is not part of this model's proof"
        if len(claimed[part]) != len(derived[part]):
            yield f"an entry of its {part} is given twice"
    if any(claimed[key] != derived[key] for key in ("moments", "unfinished")):
        yield "what it says was asked is not what its evidence answers"
    if sealed(claimed)["sha256"] != claimed["sha256"]:
        yield "it was changed after it was written: its digest does not match"
