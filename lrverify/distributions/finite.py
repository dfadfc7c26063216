"""Laws on a finite list of values."""

import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import chosen, draw, log, whole
from lrverify.symbolic.functions import Indicator, derivative


class Finite(Distribution):
    """A family gives `values` and `probs`. Values may repeat, and may mention parameters."""

    discrete = True

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Equal values are merged, and those of probability 0 dropped. Unequal formulas may still coincide."""
        masses: dict[sp.Expr, sp.Expr] = {}
        for value, probability in zip(self.values, self.probs):
            masses[value] = masses.get(value, 0) + probability
        return [(value, mass) for value, mass in masses.items() if mass != 0]

    def support(self) -> Support:
        values = [value for value, _ in self.atoms()] or self.values
        integer = all(value.is_Integer for value in values)
        low, high = sp.Min(*values), sp.Max(*values)
        return Support(low, high, integer, gaps=not (integer and high - low + 1 == len(values)))

    def _by_value(self, z: sp.Expr, results: list[sp.Expr]) -> sp.Expr:
        conditions = [sp.Eq(z, value) for value, _ in self.atoms()]
        return sp.Piecewise(*zip(results, [*conditions[:-1], sp.true]))

    def _may_coincide(self) -> bool:
        values = [value for value, _ in self.atoms()]
        if all(value.is_Rational for value in values):
            return False
        return not all((one - other).is_nonzero for i, one in enumerate(values) for other in values[:i])

    def density(self, z: sp.Expr) -> sp.Expr:
        if self._may_coincide():
            return sp.Add(*(mass * Indicator(sp.Eq(z, value)) for value, mass in self.atoms()))
        return self._by_value(z, [mass for _, mass in self.atoms()])

    def log_density(self, z: sp.Expr) -> sp.Expr:
        if self._may_coincide():
            return sp.log(self.density(z))
        return self._by_value(z, [log(mass) for _, mass in self.atoms()])

    def sampler(self, z: sp.Symbol) -> Sampler:
        uniform = draw(z, "u", "uniform")
        return Sampler((uniform,), chosen(uniform.name, self.probs, list(self.values)))

    def cdf(self, z: sp.Expr) -> sp.Expr:
        return sp.Add(*(mass * Indicator(z >= value) for value, mass in self.atoms()))

    def quantile(self, u: sp.Expr) -> sp.Expr | None:
        if not all(value.is_number for value in self.values):
            return None
        values, masses = zip(*sorted(self.atoms(), key=lambda atom: atom[0]))
        return chosen(u, masses, list(values))

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        if not whole(order) and not all(value.is_positive for value, _ in self.atoms()):
            return None
        return ClosedForm(sp.Add(*(mass * value**order for value, mass in self.atoms())))

    def mgf(self, t: sp.Expr) -> ClosedForm:
        return ClosedForm(sp.Add(*(mass * sp.exp(t * value) for value, mass in self.atoms())))

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """The derivative of the value drawn; where several values coincide, the mean of theirs."""
        slopes = [derivative(value, variable) for value, _ in self.atoms()]
        if len(set(slopes)) == 1:
            return slopes[0]
        flows = (mass * slope * Indicator(sp.Eq(z, value)) for (value, mass), slope in zip(self.atoms(), slopes))
        return sp.Add(*flows) / self.density(z)
