"""Matching a call such as `Gamma(shape=2, rate=1)` to a family's keywords."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import sympy as sp

from lrverify.errors import ModelError
from lrverify.symbolic.numbers import exact


def _usage(family: str, keywords: Sequence[Sequence[str]]) -> str:
    return " or ".join(f"{family}({', '.join(f'{name}=...' for name in names)})" for names in keywords)


def bind(
    family: str, keywords: Sequence[Sequence[str]], ordered: bool, positional: Sequence[Any], named: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments by keyword, in the family's order. `ordered` allows positional ones."""
    usage = _usage(family, keywords)
    if positional and not ordered:
        raise ModelError(
            f"{family} needs keywords, as libraries and books read its arguments differently: write {usage}"
        )
    if len(positional) > len(keywords[0]):
        raise ModelError(f"{family} was given too many arguments: write {usage}")
    given = dict(zip(keywords[0], positional))
    known = [name for names in keywords for name in names]
    for name in named:
        if name in given:
            raise ModelError(f"{family} was given {name} twice: write {usage}")
        if name not in known:
            close = get_close_matches(name.lower(), known, n=1, cutoff=0.7)
            guess = f" (did you mean {close[0]}?)" if close else ""
            raise ModelError(f"{family} has no argument {name}{guess}: write {usage}")
    given |= named
    for names in keywords:
        if set(names) == set(given):
            return {name: given[name] for name in names}
    missing = [" and ".join(n for n in names if n not in given) for names in keywords if set(given) <= set(names)]
    if missing:
        raise ModelError(f"{family} lacks {', or '.join(missing)}: write {usage}")
    rivals = [name for name in given if not all(name in names for names in keywords)]
    raise ModelError(f"{family} takes only one of {' and '.join(rivals)}: write {usage}")


def real(value: Any, where: str, infinite: bool = False) -> sp.Expr:
    """An argument as an exact real expression. `where` names it in errors."""
    try:
        expression = exact(value)
    except ModelError as error:
        raise ModelError(f"{where}: {error.message}") from None
    if not isinstance(expression, sp.Expr):
        raise ModelError(f"{where} must be a number; for a condition, write Indicator(condition)")
    if expression in (sp.oo, -sp.oo) and infinite:
        return expression
    if expression in (sp.nan, sp.zoo) or (expression.is_number and expression.is_real is False):
        raise ModelError(f"{where} must be a finite real number, not {expression}")
    return expression


def listed(value: Any, where: str) -> tuple[Any, ...]:
    """An argument that must be a list with at least one entry."""
    if not isinstance(value, list | tuple | range | sp.Tuple) and getattr(value, "ndim", 0) != 1:
        raise ModelError(f"{where} must be a list, such as [0.5, 0.5]")
    if len(value) == 0:
        raise ModelError(f"{where} is empty; give at least one entry")
    return tuple(value)
