"""LaTeX formulas as MathML, which a browser sets with no script and no download."""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from lrverify.reporting.formats.tex_math import SHORT, width

_BREAK = "\ue000"
_BREAK_AFTER = frozenset("+−=<>≤≥≠∈∼·⋅")


def as_mathml(latex: str, tall: bool = False) -> str:
    """A browser does not break a `math` element, so a long formula becomes several."""
    long = width(latex) > SHORT
    latex = latex.replace(r"\allowbreak", rf"\text{{{_BREAK}}}")
    latex = re.sub(r"\\[bB]ig[lr]?(?![a-z])" if long or not tall else r"\\big[lr]?(?![a-z])", " ", latex)
    (row,) = convert_to_element(latex)
    runs: list[list[str]] = [[]]
    for element in row:
        sign = unescape(element.text or "")
        breaks = sign == _BREAK or (element.tag == "mo" and sign in _BREAK_AFTER and bool(runs[-1]))
        if breaks and long:
            element.set("form", "infix")
        runs[-1].append(_markup(element))
        runs += [[]] if breaks and long else []
    style = ' displaystyle="true"' if tall else ""
    return "<wbr>".join(f"<math{style}>{''.join(run)}</math>" for run in runs if any(run))


def _markup(element: Element) -> str:
    text, attributes = unescape(element.text or ""), dict(element.attrib)
    if text == _BREAK:
        return ""
    if element.tag == "mo" and text in "|/⌊⌋⌈⌉{}[]" and "fence" not in attributes and "minsize" not in attributes:
        attributes |= {"stretchy": "false", "lspace": "0", "rspace": "0"}
    inside = escape(text) + "".join(map(_markup, element))
    spelled = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{element.tag}{spelled}>{inside}</{element.tag}>"
