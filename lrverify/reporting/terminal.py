"""Results as plain text, wrapped to the terminal."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from lrverify.reporting.characters import columns, encodable, printable
from lrverify.reporting.document import (
    Block,
    Citation,
    Code,
    Display,
    Formula,
    Heading,
    Item,
    Paragraph,
    Status,
    Table,
    Text,
    Timed,
    parts_of,
)
from lrverify.reporting.views.brief import brief
from lrverify.symbolic.printing import plain

_NARROWEST, _WIDEST = 30, 110


def render(result: Any, width: int | None = None, encoding: str | None = None) -> str:
    """Any result or model. The width and the encoding are by default those of standard output."""
    width = width or min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
    page = _Page(width, encoding or getattr(sys.stdout, "encoding", None) or "utf-8")
    return "\n".join(page.blocks(brief(result).blocks))


def as_text(text: Text) -> str:
    return "".join(map(_spelled, parts_of(text)))


def _spelled(part: Any) -> str:
    match part:
        case Code(text) | Status(text):
            return text
        case Citation(paper, place):
            return f"{paper} {place}"
        case Formula():
            return part.filled(part.text, _spelled)
        case Timed(formula, steps):
            name = r"(?<![\w.])\w+(?![\w(=])"
            return re.sub(name, lambda m: f"{m[0]}[{steps[m[0]]}]" if m[0] in steps else m[0], _spelled(formula))
    return plain(part) if isinstance(part, sp.Basic) else str(part)


class _Page:
    def __init__(self, width: int, encoding: str):
        self.width, self.encoding = width, encoding

    def shown(self, text: Text) -> str:
        return encodable(printable(as_text(text)), self.encoding)

    def wrapped(self, text: Text, indent: int = 0, hang: int = 0) -> list[str]:
        indents = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + hang)}
        return textwrap.TextWrapper(self.width, break_on_hyphens=False, **indents).wrap(self.shown(text))  # type: ignore[arg-type]

    def blocks(self, blocks: Sequence[Block], indent: int = 0) -> Iterator[str]:
        for before, block in zip([None, *blocks], blocks):
            close = indent or isinstance(block, Display) or isinstance(before, Heading)
            if before is not None and not close:
                yield ""
            yield from self.block(block, indent)

    def block(self, block: Block, indent: int) -> Iterator[str]:
        match block:
            case Heading(text, level):
                yield from (lines := self.wrapped(text))
                yield "=-"[level > 1] * max(map(columns, lines), default=0)
            case Paragraph(text, lead):
                yield from self.wrapped(f"{as_text(lead)} {as_text(text)}".strip(), indent, 2 if lead else 0)
            case Display() if block.cases:
                yield from self.wrapped(f"{_spelled(block.left)} =", indent + 2, 4)
                for value, when in block.cases:
                    condition = "otherwise" if when is None else f"if {_spelled(when)}"
                    yield from self.wrapped(f"{_spelled(value)}   {condition}", indent + 6, 4)
                yield from self.wrapped(as_text(block.after).strip(" .,"), indent + 4)
            case Display():
                yield from self.wrapped(_spelled(block.formula) + as_text(block.after), indent + 2, 4)
            case Item(label, claim, body):
                yield from self.wrapped(f"{as_text(label)} {as_text(claim)}", indent, 2)
                yield from self.blocks(body, indent + 2)
            case Table():
                yield from self.table(block)

    def table(self, table: Table) -> Iterator[str]:
        header, *rows = [[self.shown(cell) for cell in row] for row in (table.header, *table.rows)]
        widths = [max(map(columns, column)) for column in zip(header, *rows)]
        if sum(widths) + 2 * (len(widths) - 1) > self.width:
            for first, *others in rows:
                cells = (f"{name} {cell}".strip() for name, cell in zip(header[1:], others) if cell)
                yield from self.wrapped(f"{first}: {'; '.join(cells)}", hang=2)
            return
        for row in (header, ["-" * width for width in widths], *rows):
            gaps = [" " * (width - columns(cell)) for cell, width in zip(row, widths)]
            cells = (gap + cell if side == "r" else cell + gap for cell, gap, side in zip(row, gaps, table.align))
            yield "  ".join(cells).rstrip()
