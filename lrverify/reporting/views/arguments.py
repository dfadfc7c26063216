"""The arguments for conditions, each made once. A later use of one refers to the first."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from lrverify.reporting.document import Display, Formula, Paragraph, Text, equation, listed, parts_of
from lrverify.reporting.terminal import as_text
from lrverify.reporting.views.sentences import is_formula, sentences, typeset
from lrverify.symbolic.prose import Math, Prose, joined, say
from lrverify.verdicts.result import Condition

_WORTH_A_REFERENCE, _WORTH_A_DISPLAY = 70, 70  # characters of plain text
_LONGEST, _LONGEST_ENTRY, _MOST_ENTRIES = 12_000, 1200, 8
_OMITTED = "a formula of many pages, which the result of the check holds"
_HEADLINES = {"theta": "{value}", "blame": "the part at fault is {value}"}
_UNSAID = ("theta", "near", "draws", "order")  # the section on the model, or the statement, has these


class Arguments:
    """`shorthand` has the symbols that stand for some formulas."""

    def __init__(self, shorthand: Mapping[sp.Basic, sp.Symbol] | None = None) -> None:
        self._shorthand = dict(shorthand or {})
        self._made: dict[str, list[str]] = {}

    def __contains__(self, condition: str) -> bool:
        return condition in self._made

    def of(self, condition: Condition) -> Prose:
        own = sentences(Prose(tuple(map(self._short, condition.argument.parts))))
        keys, said, index = list(map(as_text, own)), list[Prose](), 0
        while index < len(own):
            self._made[condition.id] = keys[:index]
            # A sentence that leans on the one before it may mean something else in another argument.
            source, length = self._longest_run(keys[index:]) if index == 0 or _opens(keys[index]) else ("", 0)
            if len("".join(keys[index : index + length])) < _WORTH_A_REFERENCE:
                said.append(own[index])
                index += 1
                continue
            if length == len(own):
                see = "As for"
            elif any(map(_is_drift, own[index].parts)):
                see = "Take the drift under"
            else:
                see = "Go on as for" if index else "Start as for"
            above = see.rsplit(" ", 1)[0] + " above."
            said.append(say(above if source == condition.id else "{see} {source}.", see=see, source=source))
            index += length
        self._made[condition.id] = keys
        return typeset(joined(said, " "))

    def _short(self, part: Any) -> Any:
        part = part.xreplace(self._shorthand) if isinstance(part, sp.Basic) else part
        return _OMITTED if too_long(part) else part

    def _longest_run(self, keys: list[str]) -> tuple[str, int]:
        best = ("", 0)
        for source, earlier in self._made.items():
            for start in (index for index, key in enumerate(earlier) if key == keys[0]):
                length = [*(a == b for a, b in zip(keys, earlier[start:])), False].index(False)
                best = (source, length) if length > best[1] else best
        return best


def too_long(part: Any, most: int = _LONGEST) -> bool:
    """Whether a formula would fill several pages. A shorter one is broken across lines."""
    return is_formula(part) and len(as_text(Prose((part,)))) > most


def _opens(sentence: str) -> bool:
    return sentence.startswith(("For ", "At "))


def _is_drift(part: Any) -> bool:
    """Whether the part is a drift inequality, or a relation that opens with the left side of one."""
    head = part.values[0] if isinstance(part, Formula) and part.values else part
    return isinstance(head, Math) and head.drift


def _central(part: Any, spelled: str) -> bool:
    """The drift inequality, and a Lyapunov function that is more than a few signs."""
    return _is_drift(part) or (spelled.startswith("V = ") and len(spelled) > 30)


def with_displays(text: Text) -> list[Paragraph | Display]:
    """The text, with each long formula on a line of its own."""
    blocks: list[Paragraph | Display] = []
    waiting, words = list(parts_of(text)), []
    while waiting:
        part = waiting.pop(0)
        spelled = as_text(Prose((part,)))
        if not is_formula(part) or (len(spelled) < _WORTH_A_DISPLAY and not _central(part, spelled)):
            words.append(part)
            continue
        following = waiting.pop(0) if waiting and isinstance(waiting[0], str) else ""
        rest = following.lstrip(".,;:")
        left, right = part.values if isinstance(part, Formula) and part.text == "@0 = @1" else (None, part)
        blocks += [
            Paragraph(Prose(tuple(words))),
            Display(right, left, following.removesuffix(rest) if rest else following),
        ]
        words = [rest.lstrip()] if rest.strip() else []
    blocks.append(Paragraph(Prose(tuple(words))))
    return [block for block in blocks if isinstance(block, Display) or parts_of(block.text)]


def witness_of(condition: Condition) -> Prose:
    """The data that the argument does not spell out. For a failure, also the point and the part to blame."""
    spelled, refuted, entries = _plainly(*condition.argument.parts), condition.status == "fails", []
    for key, value in _entries(condition.witness):
        if key in _HEADLINES and refuted and not isinstance(condition.witness[key], sp.Symbol):
            entries.append(say(_HEADLINES[key], value=value))
        elif key not in _UNSAID and any(is_formula(part) and _plainly(part) not in spelled for part in value.parts):
            entries.append(say("{key}: {value}", key=key.replace("_", " "), value=value))
    return typeset(say(" Witness: {all}.", all=joined(entries[:_MOST_ENTRIES], "; "))) if entries else Prose(())


def _plainly(*parts: Any) -> str:
    return as_text(Prose(parts)).replace("==", "=")


def _entries(witness: Mapping[str, Any]) -> Iterator[tuple[str, Prose]]:
    for key, value in witness.items():
        shown = _value(value)
        if shown is not None and shown.parts and not any(too_long(part, _LONGEST_ENTRY) for part in shown.parts):
            yield key, shown


def _value(value: Any) -> Prose | None:
    if isinstance(value, bool) or value is None:
        return None
    if isinstance(value, sp.Basic | Math | Prose | str | int) or hasattr(value, "prose"):
        return say("{value}", value=value)
    if isinstance(value, Mapping) and all(isinstance(part, sp.Expr) for pair in value.items() for part in pair):
        return listed([equation(*pair) for pair in value.items()])
    if isinstance(value, list | tuple) and all(isinstance(part, sp.Basic) for part in value):
        return joined(value)
    return None
