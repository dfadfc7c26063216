"""A law given by a written-out density."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import sympy as sp

from lrverify.distributions.antiderivative import Limits, antiderivative, finite_limits
from lrverify.distributions.arguments import real
from lrverify.distributions.base import Distribution, Support
from lrverify.distributions.formulas import log
from lrverify.errors import ModelError
from lrverify.symbolic.functions import symbol

_BOUND = symbol("z#bound")


class Density(Distribution):
    """Density(expression, z, low, high). The variable z is bound: it means nothing outside the expression.

    That the expression is a density is not among the `requirements`: the prover shows it.
    """

    keywords = (("expression", "z", "low", "high"),)
    positional = True
    discrete = False

    def __init__(self, /, *positional: Any, **named: Any):
        super().__init__(*positional, **named)
        if any(self.z.name == other.name for other in self.low.free_symbols | self.high.free_symbols):
            raise ModelError(f"the ends of Density mention its own variable {self.z}; give the variable another name")
        own = symbol(self.z.name)
        spellings = {other: own for other in self.expression.free_symbols if other.name == own.name}
        self.arguments.update(expression=self.expression.xreplace(spellings), z=own)

    def _read(self, keyword: str, value: Any, where: str) -> Any:
        if keyword == "z" and not isinstance(value, sp.Symbol):
            raise ModelError(
                "the second argument of Density must be the name of its variable, as in Density(2*z, z, 0, 1)"
            )
        return real(value, where, infinite=keyword in ("low", "high"))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.expression.free_symbols - {self.z}) | self.low.free_symbols | self.high.free_symbols

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        expression, low, high = change(self.density(_BOUND)), change(self.low), change(self.high)
        taken = {other.name for part in (expression, low, high) for other in sp.sympify(part, strict=True).free_symbols}
        name = self.z.name
        while name in taken:
            name += "_"
        return type(self)(expression.xreplace({_BOUND: symbol(name)}), symbol(name), low, high)

    def _positive(self, factor: sp.Expr) -> bool:
        """Whether the form of `factor` shows it to be positive strictly between the ends."""
        if isinstance(factor, sp.exp) or (isinstance(factor, sp.Pow) and self._positive(factor.base)):
            return True
        gap = sp.Dummy(positive=True)
        points = [end + sign * gap for end, sign in ((self.low, 1), (self.high, -1)) if end.is_finite is not False]
        if len(points) == 2:
            points.append((self.low + self.high * gap) / (1 + gap))
        if factor.has(sp.Piecewise):
            return False
        values = [factor.xreplace({self.z: point}) for point in points or [self.z]]
        return any(value.is_positive or sp.factor(value).is_positive for value in values)

    def support(self) -> Support:
        varying = [factor for factor in sp.Mul.make_args(self.expression) if factor.has(self.z)]
        return Support(self.low, self.high, gaps=not all(map(self._positive, varying)))

    def requirements(self) -> list[sp.Basic]:
        return [self.low < self.high]

    def density(self, z: sp.Expr) -> sp.Expr:
        return self.expression.xreplace({self.z: z})

    def log_density(self, z: sp.Expr) -> sp.Expr:
        """A sum over the factors known to be positive. The product of the others is then positive too."""
        terms, others = [], []
        for factor in sp.Mul.make_args(self.expression):
            if isinstance(factor, sp.Pow) and self._positive(factor.base):
                terms.append(factor.exp * log(factor.base))
            elif self._positive(factor):
                terms.append(log(factor))
            else:
                others.append(factor)
        return sp.Add(*terms, log(sp.Mul(*others))).xreplace({self.z: z})

    @cached_property
    def _primitive(self) -> sp.Expr | None:
        return antiderivative(self.expression, self.z, self._positive)

    def cdf(self, z: sp.Expr) -> sp.Expr | None:
        """The expression is taken to be integrable, which rules out the cases in which its primitive is unbounded."""
        starts = [] if self._primitive is None else finite_limits(self._primitive, self.z, self.low)
        if not starts:
            return None
        start = sp.Piecewise(*((value, condition) for condition, value in starts[:-1]), (starts[-1][1], True))
        return (self._primitive - start).xreplace({self.z: z})

    def integrals(self) -> Limits:
        """Conditions on the other symbols, each with the total mass under it. They need not cover every case."""
        if self._primitive is None:
            return []
        starts, ends = (finite_limits(self._primitive, self.z, end, some=True) for end in (self.low, self.high))
        return [(sp.And(first, second), end - start) for first, start in starts for second, end in ends]
