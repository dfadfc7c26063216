"""A document as one HTML file that loads nothing, or as a block for a page or a notebook."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import Any

from lrverify.reporting import document as doc
from lrverify.reporting.characters import printable
from lrverify.reporting.formats.mathml import as_mathml
from lrverify.reporting.formats.tex_math import Typesetter
from lrverify.reporting.formats.tex_names import Names
from lrverify.reporting.plots.output import image
from lrverify.reporting.terminal import as_text
from lrverify.reporting.views.brief import brief

_STYLE = """\
.lrverify{line-height:1.55;overflow-wrap:anywhere}
.lrverify math{font-family:"Latin Modern Math","STIX Two Math","Cambria Math",math;font-size:1.06em}
.lrverify p{margin:.6em 0}
.lrverify .display{margin:.45em 0 .45em 2em;padding:.15em 0 .15em 2em;text-indent:-2em;overflow:auto hidden}
.lrverify .display math{text-indent:0}
.lrverify .display mtd{text-align:left;text-align:-webkit-left;padding-block:.15em}
.lrverify .item{margin:.6em 0 .6em 1.5em}
.lrverify .item>p:first-child>b:first-child{margin-left:-1.5em}
.lrverify .minor{font-size:.9em}
.lrverify .proposition{border-left:3px solid #8888;padding-left:.8em}
.lrverify .table{overflow-x:auto;margin:.9em 0}
.lrverify table{border-collapse:collapse;border-block:1.5px solid #888;table-layout:auto;margin:0}
.lrverify thead{border-bottom:1px solid #888}
.lrverify th,.lrverify td{padding:.2em .7em;text-align:left;white-space:nowrap}
.lrverify code{white-space:nowrap}
.lrverify .r{text-align:right}
.lrverify .good{color:#1a8a4a;font-weight:600}
.lrverify .bad{color:#d03a2f;font-weight:600}
.lrverify figure{margin:1.2em 0;text-align:center}
.lrverify img{max-width:100%;background:#fff}"""
_PAGE_STYLE = """\
body{max-width:48em;margin:2em auto;padding:0 1em;font:17px "Latin Modern Roman",Georgia,serif;color:#1a1a1a}
h1,.subtitle{text-align:center;line-height:1.2}h2{margin-top:1.6em}a{color:#1a5a9a;text-decoration:none}
code{font:.95em "Latin Modern Mono",monospace}"""
_TONES = {
    **dict.fromkeys(("valid", "finite", "holds", "proved"), "good"),
    **dict.fromkeys(("rejected", "infinite", "fails", "refuted"), "bad"),
}


def notebook_html(result: Any) -> str:
    return as_html(brief(result), fragment=True, titled=False)


def as_html(document: doc.Document, fragment: bool = False, titled: bool = True) -> str:
    title = _text(document.title)
    heading = f'<h1>{title}</h1>\n<p class="subtitle">{_text(document.subtitle)}</p>\n' if titled else ""
    # The last two classes keep a notebook's MathJax from reading a user's dollar signs.
    opening = f'<style>\n{_STYLE}\n</style>\n<div class="lrverify tex2jax_ignore mathjax_ignore">\n'
    body = f"{opening}{heading}{_Writer(document, 1 if titled else 3).blocks(document.blocks)}\n</div>\n"
    if fragment:
        return body
    head = '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"\n<title>{title}</title>\n<style>\n{_PAGE_STYLE}\n</style>"
    return f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}</body>\n</html>\n'


def _text(text: str) -> str:
    return escape(printable(text))


class _Writer:
    def __init__(self, document: doc.Document, depth: int):
        self.key, self.depth = f"lrv-{document.key}", depth
        self.math = Typesetter(Names(document.names, unicode=True))
        self.papers = {key for block in document.blocks if isinstance(block, doc.Bibliography) for key in block.entries}

    def text(self, text: doc.Text) -> str:
        return "".join(map(self.part, doc.parts_of(text)))

    def part(self, part: Any) -> str:
        match part:
            case str():
                return _text(part)
            case doc.Code(text):
                return f"<code>{_text(text)}</code>"
            case doc.Status(text):
                return f'<span class="{_TONES.get(text, "open")}">{_text(text)}</span>'
            case doc.Citation(paper, place):
                link = f'<a href="#{self.key}-{paper}">{paper}</a>' if paper in self.papers else _text(paper)
                return f"[{link}, {_text(place)}]"
            case doc.Reference(number):
                return f'<a href="#{self.key}-{number}">Proposition {number}</a>'
        return as_mathml(self.math(part))

    def blocks(self, blocks: Sequence[doc.Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def led(self, lead: str, blocks: Sequence[doc.Block]) -> str:
        """The blocks, with `lead` at the start of their first paragraph."""
        body = self.blocks(blocks)
        return f"<p>{lead} {body.removeprefix('<p>')}" if body.startswith("<p>") else f"<p>{lead}</p>\n{body}"

    def block(self, block: doc.Block) -> str:
        match block:
            case doc.Heading(text, level):
                return f"<h{level + self.depth}>{self.text(text)}</h{level + self.depth}>"
            case doc.Paragraph(text, lead):
                return f"<p>{f'<b>{self.text(lead)}</b> ' if lead else ''}{self.text(text)}</p>"
            case doc.Display():
                lines = [as_mathml(line, tall=True) for line in self.math.lines(block)]
                lines[-1] += self.text(block.after)
                return "\n".join(f'<div class="display">{line}</div>' for line in lines)
            case doc.Item(label, claim, body, minor):
                lead = f"<b>{self.text(label)}</b> <i>{self.text(claim)}</i>"
                return f'<div class="item{" minor" * minor}">{self.led(lead, body)}</div>'
            case doc.Table(header, rows, align):
                cells = "\n".join(self.row("td", row, align) for row in rows)
                table = f"<table><thead>{self.row('th', header, align)}</thead><tbody>\n{cells}\n</tbody></table>"
                return f'<div class="table">{table}</div>'
            case doc.Proposition(number, claim, proof):
                statement = f"<b>Proposition {number}.</b> {self.text(claim)}"
                opening = f'<p class="proposition" id="{self.key}-{number}">{statement}</p>'
                return f'{opening}\n{self.led("<i>Proof.</i>", proof)}\n<p class="r">□</p>'
            case doc.Figure(_, figure, caption):
                source = "data:image/svg+xml;base64," + b64encode(image(figure, "svg")).decode()
                picture = f'<img alt="{_text(as_text(caption))}" src="{source}">'
                return f"<figure>{picture}<figcaption>{self.text(caption)}</figcaption></figure>"
        entries = (
            f'<p id="{self.key}-{key}">[{key}] {_text(authors)}. <i>{_text(title)}</i>. {_text(rest)}.</p>'
            for key, (authors, title, rest) in block.entries.items()
        )
        return "\n".join([self.block(doc.Heading("References")), *entries])

    def row(self, tag: str, cells: Sequence[doc.Text], align: str) -> str:
        return "<tr>" + "".join(f'<{tag} class="{a}">{self.text(c)}</{tag}>' for c, a in zip(cells, align)) + "</tr>"
