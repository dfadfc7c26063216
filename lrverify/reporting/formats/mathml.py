"""LaTeX formulas as MathML, which a browser sets with no script and no download."""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from lrverify.reporting.formats.tex_math import SHORT, width

_BREAK = "\ue000"
_BREAK_AFTER = frozenset("+−=<>≤≥≠∈∼·⋅")
# Browsers follow MathML Core, which has no font variants and spaces whatever is marked as an operator.
_RESPELLED = (
    (r"\\allowbreak", rf"\\text{{{_BREAK}}}"),
    (r"\\mathrm\{(\w+)\}", r"\\text{\1}"),
    (r"\\[lr]vert", "|"),
    (r"\\mathbf\{1\}", r"\\text{𝟏}"),
    (r"(?<=[\w}]) *(\\log|\\sup)\b", r"\\,\1"),
    (r"(\\log|\\sup) +(?![_(])", r"\1\\,"),
    (r"_(\{[^{}]*\}|\w)\^\{\\prime\}", r"_\1\\text{′}"),
    (r"\^\{\\prime\}|'", r"\\text{′}"),
)
_TOKENS = {"~": ("mo", "∼"), ":": ("mo", ":"), "∞": ("mtext", "∞"), "∂": ("mi", "∂"), "…": ("mtext", "…")}
_TOKENS |= {name: ("mi", name) for name in ("max", "min", "sup")}


def as_mathml(latex: str, tall: bool = False) -> str:
    """A browser does not break a `math` element, so a long formula becomes several."""
    long = width(latex) > SHORT
    for pattern, other in _RESPELLED:
        latex = re.sub(pattern, other, latex)
    latex = re.sub(r"\\big[lr]" if tall else r"\\[bB]ig[lr]?(?![a-z])", " ", latex)
    latex = latex.replace(r"\lim_", r"\lim\limits_") if tall else latex
    (row,) = convert_to_element(latex, display="block" if tall else "inline")
    runs: list[list[str]] = [[]]
    for element in row:
        sign = unescape(element.text or "")
        breaks = long and (sign == _BREAK or (element.tag == "mo" and sign in _BREAK_AFTER and any(runs[-1])))
        if breaks:
            element.set("form", "infix")
        runs[-1].append(_markup(element, opens=not any(runs[-1]) or bool(re.search(r">[(\[{,]</mo>$", runs[-1][-1]))))
        runs += [[]] * breaks
    style = ' displaystyle="true"' if tall else ""
    return "<wbr>".join(f"<math{style}>{''.join(run)}</math>" for run in runs if any(run))


def _markup(element: Element, opens: bool = False) -> str:
    """`opens` says that nothing stands before the element in its brackets, so that a minus sign is unary."""
    tag, text = element.tag, unescape(element.text or "")
    attributes = dict(element.attrib)
    if text == _BREAK:
        return ""
    tag, text = _TOKENS.get(text, (tag, text))
    if tag == "mo" and text in "|‖/⌊⌋⌈⌉" and "minsize" not in attributes and attributes.get("fence") != "true":
        attributes |= {"stretchy": "false", "lspace": "0", "rspace": "0"}
    if text == "−" and opens:
        attributes["form"] = "prefix"
    if attributes.get("mathvariant") == "monospace":
        attributes |= {"mathvariant": "normal", "style": "font-family:monospace"}
    spelled = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{spelled}>{escape(text)}{''.join(map(_markup, element))}</{tag}>"
