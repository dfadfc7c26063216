"""Any text as LaTeX that pdflatex prints, in every font encoding and without reading a command in it."""

import re
import unicodedata

from lrverify.reporting.characters import greek_name, printable

GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu"),
    *("xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "varphi", "chi", "psi", "omega"),
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"),
}
_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "&%#_"},
    **{letter: f"$\\{letter}$" for letter in "{}"},
    **{letter: f"${letter}$" for letter in "<>|"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # or a command before them would take them as its option
    **{letter: rf"\texttt{{\char{ord(letter)}}}" for letter in '"^~'},
    **{"\\": r"$\backslash$", "$": r"{\upshape\char36}", "`": "{}`{}"},
    **{
        "–": "--{}",
        "—": "---{}",
        "‘": "{}`{}",
        "’": "'",
        "“": "{}``",
        "”": "''",
        "…": r"\dots{}",
        "§": r"$\mathsection$",
    },
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},
}
_MATHEMATICAL = {
    **{"−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx"},
    **{"∞": r"\infty", "→": r"\to", "←": r"\leftarrow", "∈": r"\in", "∂": r"\partial", "∑": r"\sum", "√": r"\surd"},
    **{"°": r"^\circ", "′": "'"},
    **{letter: f"^{digit}" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{letter: f"_{digit}" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323", "`'^~=u.\"rHvcd"))
_LONGEST_WORD = 30


def escaped(text: str) -> str:
    """A character that TeX's own fonts lack is shown by its code point. A long word may break anywhere."""
    words = unicodedata.normalize("NFC", printable(text)).split(" ")
    spelled = ((r"\allowbreak{}" if len(word) > _LONGEST_WORD else "").join(map(_letter, word)) for word in words)
    return re.sub(r"(?<!\S)--(?=\w)", "-{}-", " ".join(spelled))


def _letter(letter: str) -> str:
    if letter in _SPECIAL or letter.isascii():
        return _SPECIAL.get(letter, letter)
    if letter in _MATHEMATICAL:
        return f"${_MATHEMATICAL[letter]}$"
    if (name := greek_name(letter)) in GREEK:
        return f"$\\{name}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        dotless = "\\i" if base == "i" and _ACCENTS[marks[0]] not in "cd" else base
        return f"\\{_ACCENTS[marks[0]]}{{{dotless}}}"
    return rf"\allowbreak\texttt{{[U+{ord(letter):04X}]}}"
