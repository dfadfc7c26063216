"""Witnesses as JSON data. Reading one builds expressions from a fixed list of operations and runs no code."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.prove.region import Region, Span
from lrverify.symbolic.functions import Root, symbol
from lrverify.symbolic.printing import plain

_OPERATIONS = {
    kind.__name__: kind
    for kind in (
        *(sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.tanh, sp.cosh, sp.atan, sp.erf, sp.erfc),
        *(sp.floor, sp.ceiling, sp.sign, sp.Abs, sp.Max, sp.Min, sp.gamma, sp.loggamma, sp.polygamma, Root),
        *(sp.Piecewise, sp.Tuple, sp.And, sp.Or, sp.Not, sp.ITE, sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge),
    )
}
_CONSTANTS = {str(c): c for c in (sp.pi, sp.E, sp.EulerGamma, sp.oo, -sp.oo, sp.true, sp.false)}
_LARGEST_NUMERIC_POWER, _MOST_BITS = 10**4, 10**6


def encode(value: Any) -> Any:
    """Exact sympy objects, regions, spans, strings, ints, and tuples or dicts of them. A list comes back a tuple."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, sp.Rational):
        return {"number": f"{value.p}/{value.q}"}
    if isinstance(value, sp.Symbol) and value == symbol(value.name):
        return {"symbol": value.name}
    if isinstance(value, sp.Basic):
        name = "Tuple" if isinstance(value, sp.Tuple) else type(value).__name__
        if name in _OPERATIONS:
            return {name: [encode(part) for part in value.args]}
        if value in _CONSTANTS.values():
            return {"constant": str(value)}
    elif isinstance(value, Span):
        return {"span": encode((value.low, value.high, *map(bool, (value.low_open, value.high_open, value.integer))))}
    elif isinstance(value, Region):
        return {"region": [encode(dict(value)), encode(value.given)]}
    elif isinstance(value, Mapping):
        return {"map": [encode(pair) for pair in value.items()]}
    elif isinstance(value, tuple | list):
        return [encode(part) for part in value]
    raise TypeError(f"{value!r} cannot be stored in a certificate")


def decode(data: Any) -> Any:
    """The inverse of `encode`. Anything else raises ValueError."""
    if data is None or isinstance(data, bool | int | str):
        return data
    if isinstance(data, list):
        return tuple(map(decode, data))
    try:
        ((tag, content),) = data.items()
        return _decoded(tag, content)
    except (AttributeError, TypeError, KeyError, ZeroDivisionError, IndexError) as error:
        raise ValueError(f"a witness is malformed: {error}") from error


def _decoded(tag: str, content: Any) -> Any:
    if tag == "number":
        top, bottom = content.split("/")
        return sp.Rational(int(top), 1) / max(int(bottom), 1)
    if tag == "symbol":
        return symbol(content)
    if tag == "constant":
        return _CONSTANTS[content]
    parts = decode(content)
    if tag == "map":
        return dict(parts)
    if tag == "span" and all(isinstance(flag, bool) for flag in parts[2:]):
        return Span(*parts)
    if tag == "region" and all(isinstance(x, sp.Symbol) and isinstance(s, Span) for x, s in parts[0].items()):
        return Region(*parts)
    # sympy would parse a string argument, and parsing runs code.
    if not isinstance(parts, tuple) or not all(isinstance(part, sp.Basic) for part in parts):
        raise ValueError(f"a witness is malformed: the arguments of {tag} are not expressions")
    numbers = [abs(part) for part in parts[tag == "Pow" :] if part.is_Rational]
    if tag in ("Pow", "gamma", "loggamma", "polygamma") and max(numbers, default=0) > _LARGEST_NUMERIC_POWER:
        raise ValueError(f"a witness is malformed: an argument of {tag} is too large")
    if tag == "Pow" and _bits(parts[0]) * max(numbers, default=0) > _MOST_BITS:
        raise ValueError("a witness is malformed: a power is too large")
    return _OPERATIONS[tag](*parts)


def _bits(expression: sp.Basic) -> int:
    return max((max(abs(n.p), n.q).bit_length() for n in expression.atoms(sp.Rational)), default=0)


def describe(value: Any) -> str:
    """Text that is the same in every process and tells one question from another."""
    if isinstance(value, sp.Basic):
        return plain(value)
    if hasattr(value, "prose"):
        return f"{{{value.prose()}}}"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{describe(k)}: {describe(v)}" for k, v in value.items()) + "}"
    if isinstance(value, frozenset | set):
        return "{" + ", ".join(sorted(map(describe, value))) + "}"
    if isinstance(value, tuple | list):
        return "(" + ", ".join(map(describe, value)) + ")"
    if dataclasses.is_dataclass(value):
        return describe([getattr(value, field.name) for field in dataclasses.fields(value)])
    if type(value).__repr__ is object.__repr__ or callable(value):
        raise TypeError(f"{type(value).__name__} has no stable description")
    return repr(value)
