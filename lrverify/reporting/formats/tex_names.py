"""Symbols in mathematical notation: `mu_1_max` is a mu with a subscript, and `dW/dtheta` a derivative."""

import re
from collections import Counter
from collections.abc import Iterable

from lrverify.reporting.characters import greek_name, printable
from lrverify.reporting.formats.tex_text import GREEK, escaped

_LONGEST_SUBSCRIPT = 16


class Names:
    """`unicode` says that the output can show any letter. Declared names that would look alike are set as typed."""

    def __init__(self, declared: Iterable[str] = (), unicode: bool = False):
        self._unicode, self._as_typed = unicode, set[str]()
        spellings = {name: self.latex(name) for name in declared}
        uses = Counter(spellings.values())
        self._as_typed = {name for name, spelling in spellings.items() if uses[spelling] > 1}

    def latex(self, name: str, step: str | None = None) -> str:
        if slope := re.fullmatch(r"d(.+)/d(.+)", name):
            return rf"\partial_{{{self.latex(slope[2])}}} {self.latex(slope[1], step)}"
        if name == "c*":
            return "c_*"
        stem, tag, primes = re.fullmatch(r"(.*?)([#*].*?)?('*)", name, re.DOTALL).groups("")  # type: ignore[union-attr]
        if not stem:
            stem, tag = tag[1:] or "x", "#"
        base, below = self._split(stem)
        above = r"\prime" * len(primes)
        if tag == "#0":
            below.append("0")
        elif tag:
            above = (r"\ast" if tag[0] == "*" else r"\circ") + " " + self.word(tag[1:], "mathrm") + above
        below += [step] if step else []
        return base + (f"_{{{','.join(below)}}}" if below else "") + (f"^{{{above}}}" if above else "")

    def _split(self, stem: str) -> tuple[str, list[str]]:
        first, *others = stem.split("_")
        if numbered := re.fullmatch(r"([^\W\d]+)([0-9]+)", first):
            first, others = numbered[1], [numbered[2], *others]
        if stem in self._as_typed:
            return self.word(stem, "mathtt", greek=False), []
        if not all([first, *others]) or len("".join(others)) > _LONGEST_SUBSCRIPT:
            return self.word(stem, "mathit"), []
        return self.word(first, "mathit"), [self.word(other, "mathrm") for other in others]

    def word(self, word: str, font: str, greek: bool = True) -> str:
        if word in GREEK and greek:
            return f"\\{word} "
        if not word or re.fullmatch(r"[A-Za-z]|[0-9]+", word) and greek:
            return word
        runs = re.findall(r"[A-Za-z0-9_]{1,16}|.", printable(word))
        return (r"\allowbreak " if len(word) > 16 else "").join(self._run(run, font) for run in runs)

    def _run(self, run: str, font: str) -> str:
        if re.fullmatch(r"\w+", run, re.ASCII):
            return f"\\{font}{{" + run.replace("_", r"\_") + "}"
        if (name := greek_name(run)) in GREEK:
            return f"\\{name} "
        if run in "()[],.+-*/=' ":
            return run
        if self._unicode:
            return rf"\text{{{run}}}" if not run.isascii() else "?"
        return rf"\text{{{escaped(run)}}}"
