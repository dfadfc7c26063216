"""The prover's sentences made ready for typesetting: `r = ` and the number after it become one formula."""

import re
from collections.abc import Iterator
from typing import Any

import sympy as sp

from lrverify.reporting.document import Citation, Code, Formula, Reference, Status, Text, parts_of
from lrverify.symbolic.prose import Math, Prose

_GREEK = {name: f"\\{name} " for name in ("theta", "lambda", "epsilon", "delta", "rho", "phi", "psi", "beta", "tau")}
_GREEK["eps"] = r"\epsilon "
_RELATIONS = {"=": "=", "<": "<", ">": ">", "<=": r"\le ", ">=": r"\ge ", "!=": r"\ne ", "~": r"\sim "}
_RELATION = "|".join(sorted(_RELATIONS, key=len, reverse=True))
_NUMBER = r"\d+(?:\.\d+)?(?:/\d+)?(?!\w)"
# `a`, `I` and an `A` that opens a sentence are words; a letter next to a dot or a bracket is part of a label.
_LETTER = rf"(?<![^ (])(?:{'|'.join(_GREEK)}|[b-zB-HJ-Z]|(?<=[a-z,] )A|[aA](?= (?:{_RELATION}) ))'?"
_TERM = r"(?:\d+|[A-Za-z])"
_TOKEN = re.compile(
    rf"(?P<label>\b(?:[A-Z][A-Za-z]+)(?:\.[A-Za-z0-9][\w-]*'?)+(?:\(\d+\))?)"
    rf"|(?P<paper>\b(?:GL|LE|GG|GO|HV|lrverify) (?:[A-Z][\w-]+ )+[A-Z]?\d+(?:\.\d+)?(?:\([a-z]\))?)"
    rf"|(?P<sum>(?<![^ (]){_TERM}(?:(?:/| [+-] ){_TERM})+(?=$|[ ,;:)]|\.(?: |$)))"
    rf"|(?P<letter>{_LETTER}(?=$|[ ,;:]|\.(?: |$)|-th))"
    rf"|(?P<number>(?<=[=<>] ){_NUMBER})"
)


def is_formula(part: Any) -> bool:
    return not isinstance(part, str | Code | Status | Citation | Reference)


def typeset(text: Text) -> Prose:
    """For the project's own sentences only: a user's text is never searched for notation."""
    parts = [
        piece
        for part in _counted(_merged(parts_of(text)))
        for piece in (_lifted(part) if isinstance(part, str) else [part])
    ]
    return Prose(tuple(_multiples(_related(_with_intervals(_merged(parts))))))


def _multiples(parts: list[Any]) -> list[Any]:
    """`a constant times 1` loses its 1, and a sum in that place gets brackets."""
    found: list[Any] = []
    for part in parts:
        if found and isinstance(found[-1], str) and found[-1].endswith("a constant times "):
            if part is sp.S.One:
                found[-1], part = found[-1].removesuffix(" times "), ""
            elif isinstance(part, sp.Add):
                part = Formula("(@0)", "(@0)", (part,))
        found.append(part)
    return _merged(found)


def _counted(parts: list[Any]) -> list[Any]:
    """`1 step(s)` becomes `1 step`, and `2 step(s)` `2 steps`."""
    found: list[Any] = []
    for part in parts:
        if isinstance(part, str):
            before = str(found[-1]) if found and isinstance(found[-1], sp.Integer) else ""
            single = re.sub(r"((?<![\w.])1 (?:other )?[a-z]+)\(s\)", r"\1", before + part)
            part = re.sub(r"(?<=[a-z]{3})\(s\)", "s", single).removeprefix(before).replace("Hoelder", "Hölder")
        found.append(part)
    return found


def _merged(parts: Any) -> list[Any]:
    found: list[Any] = []
    for part in parts:
        if isinstance(part, str) and found and isinstance(found[-1], str):
            found[-1] += part
        elif not (isinstance(part, str) and not part):
            found.append(part)
    return found


def _lifted(words: str) -> Iterator[Any]:
    done = 0
    for token in _TOKEN.finditer(words):
        yield words[done : token.start()]
        done, word = token.end(), token[0]
        if token["paper"]:
            yield Citation(*word.split(" ", 1))
        elif token["label"]:
            yield word
        else:
            yield Math(word, _GREEK.get(word.rstrip("'"), word.rstrip("'")) + "'" * word.endswith("'"))
    yield words[done:]


def _with_intervals(parts: list[Any]) -> list[Any]:
    found: list[Any] = []
    for part in parts:
        closes = isinstance(part, str) and part[0] in ")]" and len(found) >= 4
        before, low, comma, high = found[-4:] if closes else [""] * 4
        opens = isinstance(before, str) and before.endswith(("(", "[")) and isinstance(comma, str) and comma == ", "
        if opens and isinstance(low, sp.Expr) and isinstance(high, sp.Expr):
            spelling = f"{before[-1]}@0, @1{part[0]}"
            found[-4:] = [before[:-1], _Interval(spelling, spelling, (low, high)), part[1:]]
            found = _merged(found)
        else:
            found.append(part)
    return found


class _Interval(Formula):
    pass


def _related(parts: list[Any]) -> list[Any]:
    found: list[Any] = []
    for part in parts:
        between = found[-1] if len(found) > 1 and is_formula(part) and is_formula(found[-2]) else None
        word = between.strip() if isinstance(between, str) else None
        sign = r"\in " if word == "in" and isinstance(part, _Interval) else _RELATIONS.get(word or "")
        if sign is None:
            found.append(part)
        else:
            found[-2:] = [Formula(f"@0 {word} @1", f"@0 {sign} @1", (found[-2], part))]
    return found


def sentences(text: Text) -> list[Prose]:
    found: list[list[Any]] = [[]]
    for part in _merged(parts_of(text)):
        first, *others = re.split(r"(?<=\.) +(?=[A-Z]|$)", part) if isinstance(part, str) else [part]
        found[-1].append(first)
        found += [[other] for other in others]
    return [Prose(tuple(parts)) for parts in map(_merged, found) if parts]
