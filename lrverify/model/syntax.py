"""The text of an expression as a syntax tree. Nothing is evaluated.

Each name and number is replaced by a placeholder before `ast` sees the text, so that `lambda` is a
plain name and `0.1` stays exact.
"""

import ast
import re
from dataclasses import dataclass
from functools import lru_cache

from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.names import NAME, SUPERSCRIPTS, excerpt

NUMBER = r"(?:[0-9]+(?:_[0-9]+)*\.?(?:[0-9]+(?:_[0-9]+)*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<sign>\*\*|[<>=!]=|&&|\|\||[-+*/^<>=()\[\],&|~])|(?P<other>\S)"
)
_SYNONYMS = {"^": "**", "&": "and", "&&": "and", "|": "or", "||": "or", "~": "not"}
_TYPED = str.maketrans(
    {
        **dict.fromkeys("−–‐‑", "-"),
        **dict.fromkeys("×·⋅∗", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        **dict.fromkeys("≤⩽≦", "<="),
        **dict.fromkeys("≥⩾≧", ">="),
        **dict.fromkeys("\u200b\u2060\ufeff\u00ad", ""),
        **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
        **{"≠": "!=", "∞": " oo ", "∧": " and ", "∨": " or ", "¬": " not "},
        **{"½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)", "⅓": "(1/3)", "⅔": "(2/3)"},
    }
)
_REMEDIES = {
    "%": "Write a percentage as a decimal, and a remainder as a - b*floor(a/b).",
    "√": "Write sqrt(...).",
    "!": "Write `not` or `!=`; there are no factorials.",
    "{": "Use round brackets.",
    ";": "Separate arguments with commas.",
    "#": "Put the comment after the closing quote.",
    "\\": "Write names without LaTeX.",
}


@dataclass(frozen=True)
class Syntax:
    """`tree` names each word by its place in `words`, as `_0`, `_1` and so on."""

    text: str
    tree: ast.expr
    words: tuple[str, ...]

    def word(self, placeholder: str) -> str:
        return self.words[int(placeholder[1:])]

    def quote(self, node: ast.AST) -> str:
        return excerpt(re.sub(r"_\d+", lambda found: self.word(found[0]), ast.unparse(node)))


def as_typed(text: str) -> str:
    """The text with typographic signs and superscripts in their plain spelling."""
    digits = str.maketrans(SUPERSCRIPTS + "⁻", "0123456789-")
    text = re.sub(f"⁻?[{SUPERSCRIPTS}]+", lambda power: f"**({power[0].translate(digits)})", text)
    return " ".join(text.translate(_TYPED).split())


def comma_remedy(text: str) -> str:
    """A sentence on the decimal comma that the text seems to hold, or nothing."""
    found = re.search(r"(?<![\w.])([0-9]{1,30}),([0-9]{1,30})(?![.0-9])", text)
    if not found:
        return ""
    thousands = f", or {found[1]}{found[2]} for thousands" if len(found[2]) == 3 and found[1] != "0" else ""
    return f" If {found[0]} is one number, write it with a decimal point: {found[1]}.{found[2]}{thousands}."


@lru_cache(maxsize=1024)
def read_syntax(text: str) -> Syntax:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(f"the expression is over {limits.EXPRESSION_CHARACTERS} characters long. Split it in [let].")
    text = as_typed(text)
    if not text:
        raise ModelError("the entry is empty. Fill it in or remove it.")
    source, words = _with_placeholders(text)
    try:
        return Syntax(text, ast.parse(source, mode="eval").body, words)
    except SyntaxError:
        raise ModelError(f"cannot read {excerpt(text)}.{_syntax_remedy(text)}") from None
    except (RecursionError, MemoryError):
        raise ModelError("the expression chains too many operations. Split it in [let].") from None


def _with_placeholders(text: str) -> tuple[str, tuple[str, ...]]:
    pieces: list[str] = []
    words: list[str] = []
    brackets: list[str] = []
    previous: re.Match[str] | None = None  # the last token, if it ends an operand
    for token in _TOKEN.finditer(text):
        word = _SYNONYMS.get(token[0], token[0])
        if token["other"]:
            remedy = _REMEDIES.get(word, "An expression holds numbers, names, arithmetic and functions, never code.")
            raise ModelError(f"{word!r} is not allowed in {excerpt(text)}. {remedy}")
        if word in ("and", "or", "not") or (previous and word.lower() in ("and", "or")):
            pieces.append(word.lower())
            previous = None
            continue
        if word == "NOT" and re.match(rf" ?\(| (?!and |or ){NAME}", text[token.end() :]):
            pieces.append("not")
            continue
        if previous and (not token["sign"] or (word == "(" and not previous["name"])):
            raise ModelError(_missing_operator(previous[0], token[0], text[previous.start() : token.end()]))
        _match_bracket(word, brackets, text)
        if not token["sign"]:
            words.append(word)
        pieces.append(word if token["sign"] else f"_{len(words) - 1}")
        previous = token if not token["sign"] or word in (")", "]") else None
    if brackets:
        raise ModelError(f"a `{brackets[-1]}` is never closed in {excerpt(text)}. Close it.")
    return " ".join(pieces), tuple(words)


def _match_bracket(word: str, brackets: list[str], text: str) -> None:
    if word in ("(", "["):
        brackets.append(word)
        if len(brackets) > limits.NESTING:
            raise ModelError(f"brackets nest more than {limits.NESTING} deep. Simplify the expression.")
    elif word in (")", "]") and (not brackets or brackets.pop() + word not in ("()", "[]")):
        raise ModelError(f"a `{word}` closes nothing in {excerpt(text)}. Check the brackets.")


def _missing_operator(left: str, right: str, written: str) -> str:
    if right in ("if", "else"):
        return "there is no `if`. Write Piecewise((value, condition), (value, True))."
    if right in ("for", "in", "is") or left in ("lambda", "import") and right != "(":
        return f"{excerpt(written)} lacks an operator, or is code, which an expression may not hold."
    if left[0].isdigit() and right[0] in "0123456789.":
        return f"{excerpt(written)} is not a number. Write it with no spaces and at most one decimal point."
    return f"{excerpt(written)} lacks an operator. Did you mean {excerpt(f'{left}*{right}')}?"


def _syntax_remedy(text: str) -> str:
    if re.search("=[<>]", text):
        return " Write <= and >= in that order."
    if "<>" in text:
        return " Write != for `not equal`."
    if remedy := comma_remedy(text):
        return remedy
    if re.search(r"(?<![<>=!])=(?!=)", text):
        return " Write == to compare. In a law, keyword arguments come last."
    return " An operator lacks its operand, or a comma is misplaced."
