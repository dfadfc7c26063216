"""Expressions on arrays of floats, without the cost of generating code. For guessing only."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from lrverify.symbolic.algebra import gap
from lrverify.symbolic.functions import Root

_FOLDS: dict[type, Any] = {sp.Add: np.add, sp.Mul: np.multiply, sp.Max: np.maximum, sp.Min: np.minimum}
_FOLDS |= {sp.Pow: np.power, sp.And: np.logical_and, sp.Or: np.logical_or}
_FOLDS |= {sp.Eq: np.equal, sp.Ne: np.not_equal, sp.Lt: np.less, sp.Le: np.less_equal}
_FOLDS |= {sp.Gt: np.greater, sp.Ge: np.greater_equal}
_NUMPY_NAMES = {"Abs": "abs", "atan": "arctan", "ceiling": "ceil", "Not": "logical_not", "ITE": "where"}
_SCIPY_NAMES = {"loggamma": "gammaln"}


def evaluate(expression: sp.Basic, values: Mapping[sp.Symbol, Any]) -> Any:
    """The value or truth at broadcast arrays of points; NaN where there is none."""
    known = {name: np.asarray(value, dtype=float) for name, value in values.items()}
    with np.errstate(all="ignore"):
        return _value(expression, known)


def margin(condition: sp.Basic, values: Mapping[sp.Symbol, Any]) -> Any:
    """How comfortably a condition holds: positive inside, negative by the distance outside."""
    if isinstance(condition, sp.And | sp.Or):
        fold = np.minimum if isinstance(condition, sp.And) else np.maximum
        return reduce(fold, (margin(part, values) for part in condition.args))
    if condition in (sp.true, sp.false):
        return np.inf if condition else -np.inf
    if not condition.is_Relational:
        return margin(condition.to_nnf(simplify=False), values)
    difference = evaluate(gap(condition), values)
    if isinstance(condition, sp.Eq | sp.Ne):
        difference = np.abs(difference) * (-1 if isinstance(condition, sp.Eq) else 1)
    tie = -1e-9 if isinstance(condition, sp.Lt | sp.Gt | sp.Ne) else 1e-9
    return np.where(np.isnan(difference), -np.inf, np.where(difference == 0, tie, difference))


def _value(node: sp.Basic, known: dict[Any, Any]) -> Any:
    if node not in known:
        known[node] = _computed(node, known)
    return known[node]


def _computed(node: sp.Basic, known: dict[Any, Any]) -> Any:
    if not node.args:
        return (
            np.bool_(bool(node))
            if node in (sp.true, sp.false)
            else np.float64(node if node.is_extended_real else "nan")
        )
    if isinstance(node, Root):
        return _root(node, known)
    if isinstance(node, sp.Piecewise):
        result: Any = np.nan
        for value, condition in reversed(node.args):
            result = np.where(_value(condition, known), _value(value, known), result)
        return result
    arguments = [_value(part, known) for part in node.args]
    if type(node) in _FOLDS:
        return reduce(_FOLDS[type(node)], arguments)
    return _function(type(node).__name__)(*arguments)


def _function(name: str) -> Callable[..., Any]:
    if hasattr(np, _NUMPY_NAMES.get(name, name)):
        return getattr(np, _NUMPY_NAMES.get(name, name))
    from scipy import special  # slow to load, and most models never need it

    if name in ("lowergamma", "uppergamma"):
        return lambda a, x: (special.gammainc if name == "lowergamma" else special.gammaincc)(a, x) * special.gamma(a)
    return getattr(special, _SCIPY_NAMES.get(name, name), lambda *arguments: np.nan * sum(arguments))


def _root(root: Root, known: dict[Any, Any]) -> Any:
    """Bisection on the scale of asinh, which spans the floats in few steps."""
    outer = {name: value for name, value in known.items() if name.is_Symbol}

    def sign_at(t: Any) -> Any:
        return np.sign(_value(root.equation, outer | {root.unknown: np.sinh(t)}))

    low, high = (np.clip(np.arcsinh(_value(end, known)), -150, 150) for end in (root.low, root.high))
    top = np.where(np.isnan(sign_at(high)), -sign_at(low), sign_at(high))
    for _ in range(60):
        centre = (low + high) / 2
        above = sign_at(centre) * top > 0
        low, high = np.where(above, low, centre), np.where(above, centre, high)
    return np.sinh((low + high) / 2)
