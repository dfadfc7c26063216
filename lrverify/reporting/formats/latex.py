"""A document as LaTeX: whole, or as a fragment that needs amsmath, amssymb and graphicx."""

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from lrverify.reporting import document as doc
from lrverify.reporting.formats.tex_math import Typesetter
from lrverify.reporting.formats.tex_names import Names
from lrverify.reporting.formats.tex_text import escaped

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper,margin=27mm]{geometry}
\usepackage{amsmath,amssymb,graphicx}
\newtheorem{lrvproposition}{Proposition}
\begin{document}"""
_FRAGMENT = r"""% Needs \usepackage{amsmath,amssymb,graphicx}.
\ifcsname lrvproposition\endcsname\else\newtheorem{lrvproposition}{Proposition}[section]\fi"""
# Formulas are set as ragged paragraphs, which TeX breaks to any width. All of this is local to the group.
_MACROS = r"""\begingroup
\tolerance=2000 \emergencystretch=\linewidth \hbadness=10000 \parindent=0pt \parskip=4pt plus 1pt
\def\lrvdisplay#1#2{\par\penalty1000{\advance\leftskip2em \rightskip=0pt plus 1fil \hangindent2em \lineskip=3pt
  \lineskiplimit=3pt \noindent$\displaystyle#1$#2\par}}
\def\lrvitem#1{\par\begingroup\advance\leftskip1.5em \noindent\hskip-1.5em\textbf{#1}\enspace\ignorespaces}
\def\lrvend{\par\endgroup}
\def\lrvqed{\leavevmode\unskip\nobreak\hfill\penalty50\hbox{}\nobreak\hfill\enspace$\square$}
\def\lrvcases#1{{\setbox0\hbox{$\begin{cases}#1\end{cases}$}\dimen0=\linewidth \advance\dimen0-6em
  \ifdim\wd0>\dimen0\resizebox{\dimen0}{!}{\box0}\else\box0\fi}}
\def\lrvfigure#1{\par\medskip\noindent\begin{minipage}{\linewidth}\centering
  \expandafter\def\csname @captype\endcsname{figure}#1\end{minipage}\par\medskip}
\long\def\lrvfit#1{\par\penalty300\medskip{\setbox0\hbox{#1}\centering
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\box0}\else\leavevmode\box0\fi\par}\medskip}"""
_ROWS = 30  # a tabular does not break across pages
_FIGURE_SIZE = r"width=0.9\linewidth,height=0.7\textheight,keepaspectratio"
_SECTIONS = ("section", "subsection", "subsubsection")


def as_latex(document: doc.Document, fragment: bool = False, stored: Callable[[doc.Figure], str] | None = None) -> str:
    """`stored` gives the name of a figure's file."""
    writer = _Writer(document, fragment, stored)
    title, subtitle = escaped(document.title), escaped(document.subtitle)
    if fragment:
        opening = [_FRAGMENT, _MACROS, rf"\section{{{subtitle + ': ' if subtitle else ''}{title}}}"]
    else:
        heading = rf"{{\centering{{\LARGE\bfseries {title}\par}}\medskip{{\large {subtitle}\par}}}}"
        opening = [_PREAMBLE, _MACROS, _folded(heading)]
    closing = [r"\par\endgroup"] if fragment else [r"\par\endgroup", r"\end{document}"]
    return "\n\n".join([*opening, writer.blocks(document.blocks), *closing]) + "\n"


def _folded(latex: str) -> str:
    """Source lines short enough to edit, and to fit TeX's buffer. They break at spaces, but not at a control space."""
    glued = re.sub(r" +", " ", latex).replace("\\ ", "\\\0")
    lines = textwrap.wrap(glued, 110, break_long_words=False, break_on_hyphens=False)
    return re.sub(r"(\S{200,}?\\allowbreak\{\})", "\\1%\n", "\n".join(lines)).replace("\0", " ")


class _Writer:
    def __init__(self, document: doc.Document, fragment: bool, stored: Callable[[doc.Figure], str] | None):
        self.key, self.fragment, self.stored = document.key, fragment, stored
        self.math = Typesetter(Names(document.names))

    def text(self, text: doc.Text) -> str:
        return "".join(map(self.part, doc.parts_of(text)))

    def part(self, part: Any) -> str:
        match part:
            case str():
                return escaped(part)
            case doc.Code(text):
                return rf"\texttt{{{escaped(text)}}}"
            case doc.Status(text):
                return escaped(text)
            case doc.Citation(paper, place):
                place = "~".join(escaped(place).rsplit(" ", 1))
                return f"{{[}}{escaped(paper)}, {place}{{]}}" if self.fragment else rf"\cite[{place}]{{{paper}}}"
            case doc.Reference(number):
                return rf"Proposition~\ref{{lrv:{self.key}:{number}}}"
        return f"${self.math(part).strip() or '{}'}$"

    def blocks(self, blocks: Sequence[doc.Block]) -> str:
        return "\n\n".join(map(self.block, blocks))

    def block(self, block: doc.Block) -> str:
        match block:
            case doc.Heading(text, level):
                return rf"\{_SECTIONS[level - 1 + self.fragment]}{{{self.text(text)}}}"
            case doc.Paragraph(text, lead):
                return _folded((rf"\textbf{{{self.text(lead)}}} " if lead else "") + self.text(text))
            case doc.Display():
                *lines, last = self.math.lines(block)
                last = last.replace(r"\begin{cases}", r"\lrvcases{").replace(r"\end{cases}", "}")
                ends = [*((line, "") for line in lines), (last, self.text(block.after))]
                return "\n".join(_folded(rf"\lrvdisplay{{{line}}}{{{after}}}") for line, after in ends)
            case doc.Item():
                return self.item(block)
            case doc.Table(header, rows, align) if len(rows) > _ROWS:
                return self.blocks([doc.Table(header, rows[i : i + _ROWS], align) for i in range(0, len(rows), _ROWS)])
            case doc.Table(header, rows, align):
                first, *others = (" & ".join(map(self.text, row)) + r" \\" for row in (header, *rows))
                body = "\n".join([r"\hline", first, r"\hline", *others, r"\hline"])
                opening = rf"\lrvfit{{\def\arraystretch{{1.15}}\begin{{tabular}}{{{align}}}"
                return f"{opening}\n{body}\n\\end{{tabular}}}}"
            case doc.Proposition(number, claim, proof):
                label = rf"\begin{{lrvproposition}}\label{{lrv:{self.key}:{number}}}"
                statement = "\n".join([label, _folded(self.text(claim)), r"\end{lrvproposition}"])
                ended = re.sub(r"(\\lrvend\})?\Z", lambda end: r"\lrvqed" + end[0], self.blocks(proof), count=1)
                return f"{statement}\n\\emph{{Proof.}}\n{ended}"
            case doc.Figure(_, _, caption):
                assert self.stored is not None
                picture = rf"\includegraphics[{_FIGURE_SIZE}]{{{self.stored(block)}}}"
                caption = _folded(rf"\caption{{{self.text(caption)}}}")
                return "\n".join([r"\lrvfigure{", picture, caption + "}"])
        return self.bibliography(block)

    def item(self, item: doc.Item) -> str:
        claim = rf"\emph{{{self.text(item.claim)}}} " if item.claim else ""
        size = r"\small " if item.minor else ""
        opening = _folded(rf"{{{size}\lrvitem{{{self.text(item.label)}}}{claim}")
        return f"{opening}\n{self.blocks(item.body)}\\lrvend}}"

    def bibliography(self, block: doc.Bibliography) -> str:
        entries = {
            key: rf"{escaped(authors)}. \emph{{{escaped(title)}}}. {escaped(rest)}."
            for key, (authors, title, rest) in block.entries.items()
        }
        if self.fragment:  # a second thebibliography would disturb the paper's own
            items = [_folded(rf"\lrvitem{{[{key}]}}{entry}\lrvend") for key, entry in entries.items()]
            return "\n".join([r"\subsection*{Sources}", *items])
        items = [_folded(rf"\bibitem[{key}]{{{key}}} {entry}") for key, entry in entries.items()]
        return "\n".join([rf"\begin{{thebibliography}}{{{max(entries, key=len)}}}", *items, r"\end{thebibliography}"])
