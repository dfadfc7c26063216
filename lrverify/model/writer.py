"""A document as TOML that reads back as the same document."""

import re
from typing import Any

from lrverify.model.document import FORMAT, SECTIONS, Document

_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}|-?(0|[1-9][0-9]*)(\.[0-9]+|(\.[0-9]+)?e-?[0-9]+)")
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), *range(0x7F, 0xA0))} | {
    ord(letter): escape for letter, escape in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("\t", "\\t"))
}


def quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def _key(name: str) -> str:
    return name if name.isascii() else quoted(name)


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return _value(value["value"]) if len(value) == 1 else f"{{ {', '.join(_lines(value))} }}"
    return value if _NUMBER.fullmatch(value) else quoted(value)


def _lines(table: dict[str, Any]) -> list[str]:
    return [f"{_key(name)} = {_value(value)}" for name, value in table.items()]


def as_toml(document: Document) -> str:
    lines = [f"format = {FORMAT}"]
    lines += [f"{key} = {quoted(document[key])}" for key in ("name", "description") if key in document]
    for section in SECTIONS:
        tables = {section: document[section]}
        if section == "state":
            tables = {f"state.{_key(name)}": table for name, table in document["state"].items()}
        for header, table in tables.items():
            lines += ["", f"[{header}]", *_lines(table)] if table else []
    return "\n".join(lines) + "\n"
