"""Witnesses as JSON that a person can read."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.symbolic.printing import plain


def readable(value: Any) -> Any:
    """Formulas and exact numbers become text in the model language; containers keep their shape."""
    if isinstance(value, sp.Basic):
        return plain(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if hasattr(value, "prose"):
        return str(value.prose())
    if isinstance(value, Mapping):
        return {str(readable(key)): readable(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return [readable(part) for part in value]
    if isinstance(value, set | frozenset):
        return sorted(str(readable(part)) for part in value)
    if dataclasses.is_dataclass(value) and type(value).__str__ is object.__str__:
        return {field.name: readable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return str(value)
