"""Laws on the integers whose mass is a product of powers."""

from abc import abstractmethod

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from lrverify.distributions.base import ClosedForm, Distribution
from lrverify.distributions.formulas import exponential_of, log, whole
from lrverify.symbolic.functions import Indicator


class Counting(Distribution):
    """The mass at z is exp(`_log_factor(z)`) times base**count for each pair of `_powers(z)`, with 0**0 = 1."""

    @abstractmethod
    def _log_factor(self, z: sp.Expr) -> sp.Expr: ...

    @abstractmethod
    def _powers(self, z: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]: ...

    @abstractmethod
    def _factorial_moment(self, order: int) -> sp.Expr: ...

    def _log_mass(self, z: sp.Expr, guarded: bool) -> sp.Expr:
        def term(base: sp.Expr, count: sp.Expr) -> sp.Expr:
            if base == 0:
                return sp.Piecewise((0, sp.Eq(count, 0)), (-sp.oo, True))
            if guarded and not base.is_positive:
                return sp.Piecewise((0, sp.Eq(count, 0)), (count * log(base), True))
            return count * log(base)

        return self._log_factor(z) + sp.Add(*(term(base, count) for base, count in self._powers(z)))

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return self._log_mass(z, guarded=False)

    def guarded_log_density(self, z: sp.Expr) -> sp.Expr:
        return self._log_mass(z, guarded=True)

    def density(self, z: sp.Expr) -> sp.Expr:
        def power(base: sp.Expr, count: sp.Expr) -> sp.Expr:
            return Indicator(sp.Eq(count, 0)) if base == 0 else base**count

        return exponential_of(self._log_factor(z)) * sp.Mul(*(power(*pair) for pair in self._powers(z)))

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        if not whole(order):
            return None
        return ClosedForm(sp.Add(*(stirling(order, k) * self._factorial_moment(k) for k in range(order + 1))))
