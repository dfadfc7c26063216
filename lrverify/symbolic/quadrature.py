"""An integral that is left to be evaluated numerically."""

from typing import Any

import sympy as sp


class Quadrature(sp.Expr):
    """The integral of `integrand` over `variable`, which is bound, from `low` to `high`.

    `breaks` are the points, in any order, at which the integrand may not be smooth. It is for simulation only.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, integrand: Any, variable: sp.Symbol, low: Any, high: Any, *breaks: Any) -> Any:
        parts = [sp.sympify(part, strict=True) for part in (integrand, variable, low, high, *breaks)]
        return sp.S.Zero if parts[0] == 0 else sp.Expr.__new__(cls, *parts)

    integrand = property(lambda self: self.args[0])
    variable = property(lambda self: self.args[1])
    points = property(lambda self: self.args[2:])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.integrand.free_symbols - {self.variable}).union(*(point.free_symbols for point in self.points))

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sp.Integral(self.integrand, self.args[1:4])))
