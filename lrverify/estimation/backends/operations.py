"""The instruction set: each operation's meaning, its form in a compiled kernel, and its rough cost."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    """Costs are nanoseconds a lane. They size a run without timing it, so that a seed reproduces it."""

    function: Callable[..., Any] | None
    inline: str | None  # an expression that vectorises in a compiled loop
    numpy_cost: float = 0.4
    numba_cost: float = 0.1
    boolean: bool = False


def _test(function: Callable[..., Any], inline: str) -> Operation:
    return Operation(function, inline, 0.25, 0.05, boolean=True)


OPERATIONS = {
    "copy": Operation(np.positive, "{0}"),
    "add": Operation(np.add, "{0} + {1}"),
    "subtract": Operation(np.subtract, "{0} - {1}"),
    "multiply": Operation(np.multiply, "{0} * {1}"),
    "divide": Operation(np.divide, "{0} / {1}", 0.6, 0.4),
    "negative": Operation(np.negative, "-{0}"),
    "abs": Operation(np.abs, "abs({0})"),
    "sqrt": Operation(np.sqrt, "sqrt({0})", 1.5, 0.7),
    "floor": Operation(np.floor, "floor({0})"),
    "sign": Operation(np.sign, "select({0} > 0.0, 1.0, select({0} < 0.0, -1.0, {0}))", 1.0),
    "maximum": Operation(np.maximum, "select(({0} < {1}) | ({1} != {1}), {1}, {0})"),
    "minimum": Operation(np.minimum, "select(({0} > {1}) | ({1} != {1}), {1}, {0})"),
    "select": Operation(np.where, "select({0}, {1}, {2})", 1.2),
    "less": _test(np.less, "{0} < {1}"),
    "less_equal": _test(np.less_equal, "{0} <= {1}"),
    "equal": _test(np.equal, "{0} == {1}"),
    "and": _test(np.logical_and, "{0} & {1}"),
    "or": _test(np.logical_or, "{0} | {1}"),
    "not": _test(np.logical_not, "not {0}"),
    "exp": Operation(np.exp, "exp({0})", 1.7, 0.9),
    "expm1": Operation(np.expm1, "expm1({0})", 2.5, 1.2),
    "log": Operation(np.log, "log({0})", 1.7, 1.1),
    "log1p": Operation(np.log1p, "log1p({0})", 2.5, 1.6),
    "power": Operation(np.power, "power({0}, {1})", 4, 2.5),
    "tanh": Operation(np.tanh, "tanh({0})", 4, 1.6),
    "atan": Operation(np.arctan, "atan({0})", 3, 1.5),
    "sin": Operation(np.sin, None, 12, 1.5),
    "cos": Operation(np.cos, None, 12, 1.5),
    "tan": Operation(np.tan, None, 4, 2),
    "lookup": Operation(None, None, 2, 1),
    "call": Operation(None, None, 50, 50),
    "uniform": Operation(None, None, 3.7, 0.5),
    "exponential": Operation(None, None, 6.5, 1.4),
    "normal": Operation(None, None, 11, 2),
    "gamma": Operation(None, None, 26, 7),  # of a shape that is at least 1
    "poisson": Operation(None, None, 40, 8),
    "binomial": Operation(None, None, 45, 10),
}
