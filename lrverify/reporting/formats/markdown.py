"""A document as GitHub's Markdown, with formulas in the two forms that its parser leaves alone."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from lrverify.reporting import document as doc
from lrverify.reporting.characters import printable
from lrverify.reporting.formats.tex_math import Typesetter
from lrverify.reporting.formats.tex_names import Names

# GitHub looks for formulas after it has removed backslashes, so a dollar sign needs an element of its own.
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>$</span>"}
_SPELLINGS = {r"\allowbreak": " ", r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt "}


def as_markdown(
    document: doc.Document, fragment: bool = False, stored: Callable[[doc.Figure], str] | None = None
) -> str:
    """A fragment has its headings one level down. `stored` gives the name of a figure's file."""
    writer = _Writer(document, 2 if fragment else 1, stored)
    opening = [f"{'#' * writer.depth} {_escaped(document.title)}", _escaped(document.subtitle)]
    return "\n\n".join([*filter(None, opening), writer.blocks(document.blocks)]) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~#<>&$]", lambda found: _ENTITIES.get(found[0], "\\" + found[0]), printable(text))


def _for_mathjax(latex: str) -> str:
    for spelling, other in _SPELLINGS.items():
        latex = latex.replace(spelling, other)
    return " ".join(latex.split())


class _Writer:
    def __init__(self, document: doc.Document, depth: int, stored: Callable[[doc.Figure], str] | None):
        self.depth, self.stored = depth, stored
        self.math = Typesetter(Names(document.names, unicode=True))

    def text(self, text: doc.Text) -> str:
        return "".join(map(self.part, doc.parts_of(text))).strip()

    def part(self, part: Any) -> str:
        match part:
            case str():
                return _escaped(part)
            case doc.Code(text):
                return f"`{text}`"
            case doc.Status(text):
                return text
            case doc.Citation(paper, place):
                return _escaped(f"[{paper}, {place}]")
            case doc.Reference(number):
                return f"Proposition {number}"
        return f"$`{_for_mathjax(self.math(part))}`$"

    def blocks(self, blocks: Sequence[doc.Block]) -> str:
        return "\n\n".join(map(self.block, blocks))

    def block(self, block: doc.Block) -> str:
        match block:
            case doc.Heading(text, level):
                return f"{'#' * (level + self.depth)} {self.text(text)}"
            case doc.Paragraph(text, lead):
                line = f"**{self.text(lead)}** {self.text(text)}" if lead else self.text(text)
                return re.sub(r"^(\d+(?=[.)])|(?=[-+=]))", r"\1\\", line)  # not a list or a rule
            case doc.Display() if doc.parts_of(block.after)[1:]:
                return self.part(block.formula) + "".join(map(self.part, doc.parts_of(block.after)))
            case doc.Display():
                lines = self.math.lines(block)
                lines[-1] += "".join(doc.parts_of(block.after))
                return "\n\n".join(f"```math\n{_for_mathjax(line)}\n```" for line in lines)
            case doc.Item(label, claim, body):
                lead = f"**{self.text(label)}** {self.text(claim)}".strip()
                return lead + ("\\\n" if body and isinstance(body[0], doc.Paragraph) else "\n\n") + self.blocks(body)
            case doc.Table(header, rows, align):
                cells = [[self.text(cell) for cell in row] for row in (header, *rows)]
                cells.insert(1, ["--:" if side == "r" else "---" for side in align])
                return "\n".join(f"| {' | '.join(row)} |" for row in cells)
            case doc.Proposition(number, claim, proof):
                return f"> **Proposition {number}.** {self.text(claim)}\n\n*Proof.* {self.blocks(proof)}\n\n□"
            case doc.Figure(name, _, caption):
                assert self.stored is not None
                return f"![{name}]({self.stored(block)})\n\n{self.text(caption)}"
        entries = (
            f"- \\[{key}\\] {_escaped(authors)}. *{_escaped(title)}*. {_escaped(rest)}."
            for key, (authors, title, rest) in block.entries.items()
        )
        return "\n".join([self.block(doc.Heading("References")), "", *entries])
