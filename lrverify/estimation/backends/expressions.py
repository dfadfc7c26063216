"""Translates sympy expressions into a graph. Names are replaced by numbers, so no user text gets further."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy.codegen import cfunctions

from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.graph import Graph, Value
from lrverify.estimation.backends.kernel import Array
from lrverify.estimation.backends.quadrature import Integrator
from lrverify.estimation.backends.roots import find_root
from lrverify.symbolic.functions import Root, derivative
from lrverify.symbolic.quadrature import Quadrature


def _lower_gamma(shape: Array, x: Array) -> Array:
    return special.gammainc(shape, x) * special.gamma(shape)


def _upper_gamma(shape: Array, x: Array) -> Array:
    return np.where(shape == 0, special.exp1(x), special.gammaincc(shape, x) * special.gamma(shape))


def _lambert(x: Array, branch: Any = 0) -> Array:
    value = special.lambertw(x, np.asarray(branch).astype(int))
    return np.where(value.imag == 0, value.real, np.nan)


def _either(one: Value, other: Value) -> Value:
    return (one | other) & ~(one & other)


def _if_then_else(test: Value, if_true: Value, if_false: Value) -> Value:
    return (test & if_true) | (~test & if_false)


_POSITIVE_DRAWS = ("uniform", "exponential", "gamma")  # a power of one can share its logarithm with the score
_INSTRUCTIONS = {
    **{getattr(sp, name): name for name in ("exp", "log", "sin", "cos", "tan", "tanh", "atan", "floor", "sign")},
    sp.Abs: "abs",
    cfunctions.log1p: "log1p",
    cfunctions.expm1: "expm1",
}
_LIBRARY: dict[type, Callable[..., Any]] = {
    **{getattr(sp, name): getattr(special, name) for name in ("erf", "erfc", "erfinv", "erfcinv", "gamma", "beta")},
    sp.loggamma: special.gammaln,
    sp.polygamma: special.polygamma,
    sp.lowergamma: _lower_gamma,
    sp.uppergamma: _upper_gamma,
    sp.binomial: special.binom,
    sp.LambertW: _lambert,
    sp.Ei: special.expi,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.asinh: np.arcsinh,
    sp.atanh: np.arctanh,
    sp.Mod: np.mod,
}
_FORMULAS: dict[type, Callable[..., Value]] = {
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: Value.equals,
    sp.Ne: lambda left, right: ~left.equals(right),
    sp.Max: lambda *values: _combined(Value.maximum, values),
    sp.Min: lambda *values: _combined(Value.minimum, values),
    sp.ceiling: lambda x: -x.graph.apply("floor", -x),
    sp.cot: lambda x: 1.0 / x.graph.apply("tan", x),
    sp.factorial: lambda x: x.graph.apply("call", x + 1.0, function=special.gamma),
    sp.Heaviside: lambda x, at_zero: (x > 0.0).choose(1.0, x.equals(0.0).choose(at_zero, 0.0)),
}
_CONNECTIVES: dict[type, Callable[..., Value]] = {
    sp.And: lambda *values: _combined(operator.and_, values),
    sp.Or: lambda *values: _combined(operator.or_, values),
    sp.Xor: lambda *values: _combined(_either, values),
    sp.Not: operator.invert,
    sp.ITE: _if_then_else,
}


def _combined(combine: Callable[[Value, Value], Value], values: Sequence[Value]) -> Value:
    """Combines the invariant values first, so that their part is hoisted."""
    return reduce(combine, sorted(values, key=lambda value: value.depth))


class Translator:
    """The meaning of expressions, given the values of their symbols."""

    def __init__(self, graph: Graph, names: Mapping[sp.Symbol, Value]):
        self.graph, self.names = graph, dict(names)
        self._translated: dict[sp.Basic, Value] = {}

    def bind(self, name: sp.Symbol, value: Value) -> None:
        if name in self.names:
            self._translated.clear()
        self.names[name] = value

    def given(self, name: sp.Symbol, value: Value) -> "Translator":
        return Translator(self.graph, {**self.names, name: value})

    def depth(self, symbols: set[sp.Symbol]) -> int:
        return max((self.translate(name).depth for name in symbols), default=0)

    def real(self, expression: Any) -> Value:
        value = self.translate(expression)
        return value.choose(1.0, 0.0) if value.boolean else value

    def truth(self, expression: Any) -> Value:
        value = self.translate(expression)
        return value if value.boolean else ~value.equals(0.0)

    def translate(self, expression: Any) -> Value:
        expression = sp.sympify(expression, strict=True)
        if expression.is_Symbol:
            return self.names[expression]
        if expression not in self._translated:
            self._translated[expression] = self._compound(expression) if expression.args else self._number(expression)
        return self._translated[expression]

    def _number(self, atom: sp.Basic) -> Value:
        if atom in (sp.true, sp.false):
            return self.graph.value(float(atom == sp.true))
        return self.graph.value(float(atom) if atom.is_extended_real else np.nan)

    def _compound(self, expression: sp.Basic) -> Value:
        kind, graph = type(expression), self.graph
        if kind in _CONNECTIVES:
            return _CONNECTIVES[kind](*map(self.truth, expression.args))
        if isinstance(expression, sp.Piecewise):
            value = graph.value(np.nan)
            for piece, condition in reversed(expression.args):
                value = (
                    self.real(piece) if condition == sp.true else self.truth(condition).choose(self.real(piece), value)
                )
            return value
        if isinstance(expression, sp.Mul):
            return self._product(expression.args)
        if isinstance(expression, sp.Pow):
            return self._power(*expression.args)
        if isinstance(expression, Root):
            return self._root(expression)
        if isinstance(expression, Quadrature):
            names = tuple(sorted(expression.integrand.free_symbols - {expression.variable}, key=str))
            function = Integrator(expression.integrand, expression.variable, names, evaluate)
            return graph.apply("call", *map(self.real, (*names, *expression.points)), function=function)
        if isinstance(expression, sp.Add):
            return _combined(operator.add, [self.real(term) for term in expression.args])
        if isinstance(expression, sp.polygamma) and expression.args[0] == 0:
            return graph.apply("call", self.real(expression.args[1]), function=special.digamma)
        if kind in _FORMULAS:
            return _FORMULAS[kind](*map(self.real, expression.args))
        if kind in _INSTRUCTIONS:
            return graph.apply(_INSTRUCTIONS[kind], *map(self.real, expression.args))
        if numeric := getattr(kind, "numeric", None) or _LIBRARY.get(kind):
            return graph.apply("call", *map(self.real, expression.args), function=numeric)
        raise SimulationError(f"the function {kind.__name__} cannot be simulated; write the model without it")

    def _product(self, factors: Sequence[sp.Expr]) -> Value:
        above, below = [], []
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if exponent.is_Rational and exponent < 0 and self.real(base).depth:
                below.append(self._power(base, -exponent))
            else:
                above.append(self.real(factor))
        # Indicators come last, to switch off the whole of the rest.
        switches = [value for value in above if value.operation == "select" and value.depth]
        plain = _combined(operator.mul, [value for value in above if value not in switches] or [self.graph.value(1.0)])
        return reduce(operator.mul, switches, reduce(operator.truediv, below, plain))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Value:
        x = self.real(base)
        if not (exponent.is_Rational and exponent.q <= 2 and abs(exponent) <= 64):
            y = self.real(exponent)
            if x.operation in _POSITIVE_DRAWS or x.depth == 0 < y.depth and 0 < x.known < np.inf:
                return self.graph.apply("exp", y * self.graph.apply("log", x))
            return self.graph.apply("power", x, y)
        whole = abs(exponent.p) // exponent.q
        result = self.graph.apply("sqrt", x) if exponent.q == 2 else self.graph.value(1.0)
        for bit in range(whole.bit_length()):
            result, x = result * x if whole >> bit & 1 else result, x * x
        return result if exponent > 0 else 1.0 / result

    def _root(self, root: Root) -> Value:
        slope = derivative(root.equation, root.unknown)

        def equation(point: Value) -> tuple[Value, Value]:
            inner = self.given(root.unknown, point)
            return inner.real(root.equation), inner.real(slope)

        with self.graph.hoisted_to(self.depth(root.free_symbols)):
            return find_root(equation, self.real(root.low), self.real(root.high))


def evaluate(expression: sp.Basic, values: Mapping[sp.Symbol, Any]) -> Array:
    """The expression at numbers or arrays, with the meaning that it has in a simulation."""
    graph = Graph()
    names = {name: graph.constant(np.asarray(value, dtype=float)) for name, value in values.items()}
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    return np.broadcast_to(Translator(graph, names).real(expression).known, shape)
