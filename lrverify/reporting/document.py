"""The one model of a document. Its strings are always text; only a `Math` or a `Formula` carries LaTeX."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.symbolic.functions import indicated
from lrverify.symbolic.prose import Prose, joined, say

Text = Prose | str


@dataclass(frozen=True)
class Formula:
    """Notation around other formulas. In both spellings, `@0`, `@1`, ... stand for the `values`."""

    text: str
    latex: str
    values: tuple[Any, ...] = ()

    def filled(self, spelling: str, spell: Callable[[Any], str]) -> str:
        return re.sub(r"@(\d+)", lambda mark: spell(self.values[int(mark[1])]), spelling)


@dataclass(frozen=True)
class Timed:
    """An expression or a law in which the named symbols carry a step number."""

    formula: Any
    steps: Mapping[str, str]


@dataclass(frozen=True)
class Code:
    """A name as the user would type it."""

    text: str


@dataclass(frozen=True)
class Status:
    """A verdict or a status, such as `valid` or `fails`."""

    text: str


@dataclass(frozen=True)
class Citation:
    paper: str
    place: str


@dataclass(frozen=True)
class Reference:
    """To the proposition of this number."""

    number: int


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """`lead` is a few words that stand out at the start."""

    text: Text
    lead: Text = ""


@dataclass(frozen=True)
class Display:
    """A formula on a line of its own: `right`, or `left = right`. `after` is punctuation or a short remark."""

    right: Any
    left: Any = None
    after: Text = ""

    @property
    def formula(self) -> Any:
        return self.right if self.left is None else equation(self.left, self.right)

    @property
    def cases(self) -> list[tuple[Any, Any]]:
        """The values and conditions of a definition by cases. The condition of `otherwise` is None."""
        steps = self.right.steps if isinstance(self.right, Timed) else {}
        right = self.right.formula if isinstance(self.right, Timed) else self.right
        if self.left is None or len(_flat(right)) == 1:
            return []
        return [(Timed(value, steps), None if when is None else Timed(when, steps)) for value, when in _flat(right)]


def _flat(pieces: sp.Expr) -> list[tuple[Any, Any]]:
    """Cases within cases as one list, of which the first that applies counts."""
    if not isinstance(pieces, sp.Piecewise) or indicated(pieces) is not None or pieces.args[-1].cond != sp.true:
        return [(pieces, None)]
    return [
        (value, inner if outer == sp.true else outer if inner is None else sp.And(outer, inner))
        for part, outer in pieces.args
        for value, inner in _flat(part)
    ]


@dataclass(frozen=True)
class Table:
    """Short cells, which are not wrapped. `align` has an l or an r for each column."""

    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    align: str


@dataclass(frozen=True)
class Item:
    """An indented entry, such as a hypothesis with its argument. `minor` entries are set small."""

    label: Text
    claim: Text
    body: Sequence[Paragraph | Display]
    minor: bool = False


@dataclass(frozen=True)
class Proposition:
    number: int
    claim: Text
    proof: Sequence["Block"]


@dataclass(frozen=True)
class Figure:
    """`figure` is matplotlib's, and `name` ends the name of its file."""

    name: str
    figure: Any
    caption: Text


@dataclass(frozen=True)
class Bibliography:
    """By the key that a `Citation` gives: the authors, the title and the rest."""

    entries: Mapping[str, tuple[str, str, str]]


Block = Heading | Paragraph | Display | Table | Item | Proposition | Figure | Bibliography


@dataclass(frozen=True)
class Document:
    """`names` are those that the model declares, and `key` tells this document's labels from another's."""

    title: str
    blocks: Sequence[Block]
    names: tuple[str, ...] = ()
    key: str = ""
    subtitle: str = ""


def parts_of(text: Text) -> tuple[Any, ...]:
    return text.parts if isinstance(text, Prose) else (text,) if text else ()


def equation(left: Any, right: Any) -> Formula:
    return Formula("@0 = @1", "@0 = @1", (left, right))


def listed(items: Sequence[Any], word: str = "and") -> Prose:
    """As in `a, b and c`."""
    if len(items) < 2:
        return joined(items)
    return say("{first} {word} {last}", first=joined(items[:-1]), word=word, last=items[-1])
