"""The words of the expression language, and what to say when another is used."""

from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.registry import FAMILIES
from lrverify.errors import ModelError
from lrverify.model.algebra import ONE_ARGUMENT
from lrverify.model.names import closest, excerpt, folded, likely_fix
from lrverify.model.syntax import comma_remedy

DOCUMENTED = (*ONE_ARGUMENT, "Max", "Min", "Indicator", "Piecewise", "Root")
FUNCTIONS = {name.lower(): name for name in (*DOCUMENTED, "And", "Or", "Not", "Eq", "Ne")} | {
    "ln": "log",
    "ceil": "ceiling",
    "arctan": "atan",
    "sgn": "sign",
    "maximum": "Max",
    "minimum": "Min",
}
CONSTANTS = {"true": sp.true, "false": sp.false, "pi": sp.pi, "π": sp.pi, "oo": sp.oo, "inf": sp.oo, "infinity": sp.oo}
USAGE = {
    "Indicator": "Indicator(condition)",
    "Piecewise": "Piecewise((value, condition), ..., (value, True))",
    "Root": "Root(expression, y)",
    "Not": "not condition",
    **{name: f"{name}(a, b, ...)" for name in ("Max", "Min", "And", "Or")},
    **{name: f"{name}(a, b)" for name in ("Eq", "Ne")},
}
_REWRITES = {
    "tan": "sin(x)/cos(x)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "erfc": "1 - erf(x)",
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "pow": "x**y",
    "mod": "a - b*floor(a/b)",
    "round": "floor(x + 1/2)",
    "heaviside": "Indicator(x > 0)",
    "gaussian": "Normal(mean=..., sd=...)",
    **dict.fromkeys(("if", "where"), USAGE["Piecewise"]),
}


def is_condition(value: Any) -> bool:
    return isinstance(value, sp.Basic) and not isinstance(value, sp.Expr)


def unknown_name(word: str, declared: list[str]) -> str:
    products = [f"{word[:i]}*{word[i:]}" for i in range(1, len(word[:50])) if {word[:i], word[i:]} <= set(declared)]
    if near := (products[0] if products else closest(folded(word), declared)):
        remedy = f"Did you mean `{near}`?"
    elif word in ("e", "E"):
        remedy = "Write exp(1) for Euler's number."
    elif word.lower() in FUNCTIONS or closest(word, FAMILIES):
        remedy = "A function or a law takes its arguments in round brackets."
    elif declared:
        remedy = f"Declare it, or choose from {', '.join(declared[:20])}{', ...' if len(declared) > 20 else '.'}"
    else:
        remedy = "A number belongs here."
    return f"unknown name {excerpt(word)}. {remedy}"


def unknown_function(word: str, declared: bool, keywords: bool) -> str:
    if word.lower() in FUNCTIONS:
        law = closest(word, FAMILIES)
        return f"{word} takes no keyword arguments. " + (f"Did you mean `{law}`?" if law else "Write == to compare.")
    if declared:
        return f"`{word}` is not a function. Did you mean `{word}*(...)`?"
    kind, known = ("law", [*FAMILIES]) if keywords else ("function or law", [*DOCUMENTED, *FAMILIES])
    remedy = f"Write {_REWRITES[word.lower()]}." if word.lower() in _REWRITES else likely_fix(word, known)
    return f"unknown {kind} {excerpt(word)}. {remedy}"


def wrong_kind(wanted: str, value: Any, quoted: str, text: str) -> ModelError:
    """The error for a `value` that stands where a number, a condition or a law belongs."""
    if isinstance(value, tuple):
        found, remedy = "a list", comma_remedy(text).strip() or "Use round brackets, and check the commas."
    elif wanted == "law":
        found, remedy = "a formula", "Write a law such as Exponential(rate=1), or move the formula to [let]."
    elif isinstance(value, Distribution):
        found, remedy = "a law", "Give it a name in [noise], and use that name."
    elif wanted == "number":
        found, remedy = "a condition", "Write Indicator(condition) for 1 or 0."
    else:
        found, remedy = "a number", "Compare it with something, as in `B == 1`."
    return ModelError(f"{quoted} is {found}, and a {wanted} belongs here. {remedy}")
