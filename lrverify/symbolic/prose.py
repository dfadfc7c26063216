"""Sentences with formulas in them, kept as data so that each output format can typeset them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from string import Formatter
from typing import Any

import sympy as sp

from lrverify.symbolic.printing import plain


@dataclass(frozen=True)
class Math:
    """Notation that is no sympy expression, such as PV <= rV, spelled for a terminal and for LaTeX.

    A `drift` inequality, or its left side, is what a referee looks for first, so a report sets it apart.
    """

    text: str
    latex: str
    drift: bool = False

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Prose:
    """A run of plain strings and formulas. Strings are never markup; any other part is a formula."""

    parts: tuple[Any, ...]

    def render(self, words: Callable[[str], str], formula: Callable[[Any], str]) -> str:
        return "".join(words(part) if isinstance(part, str) else formula(part) for part in self.parts)

    def __str__(self) -> str:
        return self.render(str, lambda part: plain(part) if isinstance(part, sp.Basic) else str(part))


def _parts(value: Any) -> tuple[Any, ...]:
    if isinstance(value, Prose):
        return value.parts
    if hasattr(value, "prose"):
        return _parts(value.prose())
    return (str(value),) if isinstance(value, int | float) else (value,)


def say(template: str, /, **values: Any) -> Prose:
    """Fill `{name}` fields with strings, sympy objects, `Math`, laws, `Prose`, or anything with `.prose()`."""
    parts: list[Any] = []
    for words, name, _, _ in Formatter().parse(template):
        parts += [words] if words else []
        parts += _parts(values[name]) if name else ()
    return Prose(tuple(parts))


def joined(items: Iterable[Any], separator: str = ", ") -> Prose:
    parts = [part for item in items for part in (separator, *_parts(item))]
    return Prose(tuple(parts[1:]))
