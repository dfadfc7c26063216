"""Declared names: which are allowed, how they are looked up, and what a misspelt one probably meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from lrverify.errors import ModelError
from lrverify.model import limits

NAME = r"[^\W\d][\w\u0300-\u036f]*"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RESERVED = ("and", "or", "not", "oo", "True", "False")


def folded(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", name)


def require_name(name: str) -> None:
    if len(name) > limits.NAME_CHARACTERS:
        raise ModelError(f"a name may have at most {limits.NAME_CHARACTERS} characters. Shorten it.")
    if not re.fullmatch(NAME, name) or not folded(name).isidentifier() or set(name) & set(SUPERSCRIPTS):
        raise ModelError(f"{name!r} is not a name. Use letters, digits and _, and start with a letter.")
    if folded(name) in RESERVED:
        raise ModelError(f"`{name}` is a word of the expression language. Choose another name.")


def _spelt_out(name: str) -> str:
    """The name in lower case, with Greek letters as words."""
    words = (
        unicodedata.name(letter).split()[-1] if unicodedata.name(letter, "").startswith("GREEK") else letter
        for letter in folded(name[: limits.NAME_CHARACTERS])
    )
    return "".join(words).lower().replace("lamda", "lambda")


def closest(name: str, known: Iterable[str]) -> str | None:
    spellings = {_spelt_out(other): other for other in known}
    wanted = _spelt_out(name)
    near = difflib.get_close_matches(wanted, spellings, n=1, cutoff=0.65)
    if not near and len(wanted) >= 3:
        near = [other for other in spellings if len(other) >= 3 and (other.startswith(wanted) or other in wanted)]
    return spellings[near[0]] if near else None


def likely_fix(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name or, if none is near, all of them."""
    known = list(known)
    if near := closest(name, known):
        return f"Did you mean `{near}`?"
    return f"Choose from {', '.join(known[:40])}{', ...' if len(known) > 40 else '.'}"


def excerpt(text: str, most: int = 60) -> str:
    """Text of any length, fit to quote in a one-line message."""
    line = "".join(letter if letter.isprintable() else "?" for letter in " ".join(text[: 4 * most].split()))
    return f"`{line}`" if len(line) <= most else f"`{line[: most - 3]}...`"
