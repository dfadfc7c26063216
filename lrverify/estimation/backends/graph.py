"""Builds instructions by tracing Python arithmetic, sharing repeated ones and hoisting invariant ones."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from lrverify.estimation.backends.kernel import Array, Instruction, Loop, Routine, needed
from lrverify.estimation.backends.operations import OPERATIONS


def _operator(operation: str, reflected: bool = False) -> Callable[["Value", "Operand"], "Value"]:
    def method(self: "Value", other: "Operand") -> "Value":
        return self.graph.apply(operation, *((other, self) if reflected else (self, other)))

    return method


@dataclass(frozen=True, eq=False)
class Value:
    """A number or truth value in every lane. At depth 0 it is a constant, and `known` holds it."""

    graph: "Graph"
    number: int
    depth: int
    operation: str
    arguments: tuple["Value", ...] = field(default=(), repr=False)
    known: Any = None

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __lt__, __gt__ = _operator("less"), _operator("less", True)
    __le__, __ge__ = _operator("less_equal"), _operator("less_equal", True)
    __and__, __or__ = _operator("and"), _operator("or")
    equals, maximum, minimum = _operator("equal"), _operator("maximum"), _operator("minimum")

    def __neg__(self) -> "Value":
        return self.graph.apply("negative", self)

    def __abs__(self) -> "Value":
        return self.graph.apply("abs", self)

    def __invert__(self) -> "Value":
        return self.graph.apply("not", self)

    def choose(self, if_true: "Operand", if_false: "Operand") -> "Value":
        return self.graph.apply("select", self, if_true, if_false)

    def finite(self) -> "Value":
        return abs(self) < np.inf

    @property
    def boolean(self) -> bool:
        return self.operation in OPERATIONS and OPERATIONS[self.operation].boolean

    def is_literal(self, number: float) -> bool:
        return self.operation == "literal" and self.known == number


Operand = Value | float


@dataclass
class _Scope:
    body: list[Instruction | Loop] = field(default_factory=list)
    seen: dict[tuple[Any, ...], Value] = field(default_factory=dict)


class Graph:
    """A stack of scopes: constants, then a routine, then its loops.

    An instruction goes into the outermost scope that has its arguments. Among the constants it is computed
    at once, so a graph whose constants are arrays is also a plain evaluator.
    """

    def __init__(self) -> None:
        self.constants: dict[int, Any] = {}
        self.tables: list[Array] = []
        self._scopes = [_Scope()]
        self._numbers = count()

    def constant(self, known: Any, operation: str = "constant") -> Value:
        value = Value(self, next(self._numbers), 0, operation, known=known)
        self.constants[value.number] = known
        return value

    def value(self, operand: Operand) -> Value:
        if isinstance(operand, Value):
            return operand
        key, seen = ("literal", operand), self._scopes[0].seen
        if key not in seen:
            seen[key] = self.constant(np.float64(operand), "literal")
        return seen[key]

    def variable(self) -> Value:
        """A value that the current scope is given from outside."""
        return Value(self, next(self._numbers), len(self._scopes) - 1, "variable")

    def apply(self, operation: str, *operands: Operand, function: Callable[..., Array] | None = None) -> Value:
        arguments = tuple(map(self.value, operands))
        depth = max(argument.depth for argument in arguments)
        if depth and (simpler := _simplified(operation, *arguments)) is not None:
            return simpler
        key, seen = (operation, function, *(argument.number for argument in arguments)), self._scopes[depth].seen
        if key in seen:
            return seen[key]
        if depth:
            seen[key] = self._append(depth, operation, arguments, function)
        else:
            compute = function or OPERATIONS[operation].function
            assert compute is not None
            with np.errstate(all="ignore"):
                seen[key] = self.constant(compute(*(argument.known for argument in arguments)), operation)
        return seen[key]

    def fresh(self, operation: str, *operands: Operand) -> Value:
        """An instruction that is neither shared nor hoisted, such as a draw."""
        return self._append(len(self._scopes) - 1, operation, tuple(map(self.value, operands)))

    def lookup(self, table: Array, position: Value) -> Value:
        offset = self.constant(np.float64(sum(map(len, self.tables))))
        self.tables.append(table)
        return self.apply("lookup", position + offset)

    def _append(self, depth: int, operation: str, arguments: tuple[Value, ...], function: Any = None) -> Value:
        value = Value(self, next(self._numbers), depth, operation, arguments)
        self._scopes[depth].body.append(
            Instruction(operation, value.number, tuple(argument.number for argument in arguments), function)
        )
        return value

    @contextmanager
    def scope(self) -> Iterator[list[Instruction | Loop]]:
        self._scopes.append(_Scope())
        yield self._scopes[-1].body
        self._scopes.pop()

    @contextmanager
    def hoisted_to(self, depth: int) -> Iterator[None]:
        inner, self._scopes = self._scopes[depth + 1 :], self._scopes[: depth + 1]
        yield
        self._scopes += inner

    def assignable(self, targets: Sequence[Value], results: Sequence[Operand]) -> list[Value]:
        """The results, with a copy in place of each that an assignment to another target would overwrite."""
        overwritten = {target.number for target in targets}
        return [
            self.fresh("copy", result) if result.number in overwritten and result is not target else result
            for target, result in zip(targets, map(self.value, results))
        ]

    def repeat(
        self, advance: Callable[..., tuple[Value, Sequence[Operand]]], initial: Sequence[Operand], usual_rounds: int
    ) -> list[Value]:
        """Repeats `again, state = advance(active, *state)` while `again` holds in some lane.

        A lane is `active` until its `again` fails. It goes on running after that, so `advance`
        must hold still whatever it is to return.
        """
        state = [self.value(operand) for operand in (1.0, *initial)]
        if len(self._scopes) == 1:
            while np.any(state[0].known):
                state = self._round(advance, state)
            return state[1:]
        with self.scope() as body:
            carried = [self.variable() for _ in state]
            results = numbers(self.assignable(carried, self._round(advance, carried)))
        routine = Routine(needed(body, set(results)), numbers(carried), results)
        self._scopes[-1].body.append(Loop(numbers(state), routine, usual_rounds))
        return [Value(self, value.number, len(self._scopes) - 1, "variable") for value in carried[1:]]

    def _round(self, advance: Callable[..., tuple[Value, Sequence[Operand]]], state: list[Value]) -> list[Value]:
        active = state[0] > 0.0
        again, following = advance(active, *state[1:])
        return [(active & again).choose(1.0, 0.0), *map(self.value, following)]


def numbers(values: Sequence[Value]) -> tuple[int, ...]:
    return tuple(value.number for value in values)


def _simplified(operation: str, first: Value, *others: Value) -> Value | None:
    """A cheaper value that is the same. Every truth value that is a constant is removed here."""
    if operation == "select":
        if first.depth == 0:
            return others[0] if first.known else others[1]
        if first.operation == "not":
            return first.arguments[0].choose(others[1], others[0])
        return others[0] if others[0] is others[1] else None
    if operation in ("negative", "not") and first.operation == operation:
        return first.arguments[0]
    if operation == "exp" and first.operation == "log" and first.arguments[0].operation == "gamma":
        return first.arguments[0]
    if operation == "log" and first.operation == "exp":
        return first.arguments[0]
    if operation == "divide" and others[0].depth == 0 and 1e-300 < abs(others[0].known) < 1e300:
        return first * (1.0 / others[0])
    if operation == "subtract" and others[0].is_literal(0):
        return first
    for one, other in [(first, *others), (*others, first)] if len(others) == 1 else []:
        if operation in ("and", "or") and one.depth == 0:
            return other if bool(one.known) == (operation == "and") else one
        if operation == "add" and one.is_literal(0) or operation == "multiply" and one.is_literal(1):
            return other
        if operation == "add" and one.operation == "negative" and one.depth:
            return other - one.arguments[0]
        if operation == "multiply" and one.is_literal(-1):
            return -other
        if operation == "multiply" and one.operation == "select" and one.depth:
            # An indicator switches its factor off even where that is undefined.
            condition, if_true, if_false = one.arguments
            if if_false.is_literal(0):
                return condition.choose(if_true * other, 0.0)
            if if_true.is_literal(0):
                return condition.choose(0.0, if_false * other)
    return None
