"""The law after several steps of a linear model with normal noise."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from lrverify.derivation.transition import behind, primed
from lrverify.distributions.registry import Normal
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import factored, is_zero
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.linear import affine, spread


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The law after some steps. Its `mean` is affine in the present state, and its `covariance` is free of it."""

    states: tuple[sp.Symbol, ...]
    mean: sp.ImmutableMatrix
    covariance: sp.ImmutableMatrix

    @cached_property
    def determinant(self) -> sp.Expr:
        return factored(self.covariance.det(method="berkowitz"))

    @cached_property
    def log_density(self) -> sp.Expr | None:
        """In the primed states, wherever the determinant is positive. None if it never is."""
        if is_zero(self.determinant):
            return None
        precision = (self.covariance.adjugate() / self.determinant).applyfunc(factored)
        error = sp.Matrix([primed(x) for x in self.states]) - self.mean
        square = (error.T * precision * error)[0]
        return -(square + sp.log(self.determinant) + len(self.states) * sp.log(2 * sp.pi)) / 2


def _linear(values: list[sp.Expr], variables: list[sp.Symbol]) -> tuple[sp.Matrix, sp.Matrix] | None:
    """(c, M), both free of the variables, such that values = c + M*variables."""
    lines = [[affine(value, variable) for variable in variables] for value in values]
    slopes = [line[1] for row in lines for line in row if line and line[1].free_symbols.isdisjoint(variables)]
    if len(slopes) < len(values) * len(variables):
        return None
    constants = sp.Matrix(values).xreplace(dict.fromkeys(variables, sp.S.Zero))
    return constants, sp.Matrix(len(values), len(variables), slopes)


@lru_cache(maxsize=64)
def gaussian_steps(recursion: Recursion, steps: int) -> Gaussian | None:
    """The law after that many steps, if a step is affine in the state and in standard normal draws."""
    states, standard = list(recursion.states), []
    drawn: dict[sp.Symbol, sp.Expr] = {}
    for z, law in behind(recursion, recursion.next.values()).items():
        if type(law) is not Normal:
            return None
        standard.append(symbol(f"{z.name}#n"))
        drawn[z] = (law.mean + law.sd * standard[-1]).xreplace(drawn)
    form = _linear([value.xreplace(drawn) for value in recursion.next.values()], states + standard) if states else None
    if form is None:
        return None
    constant, matrix = form
    carry, load = matrix[:, : len(states)], matrix[:, len(states) :]
    mean, covariance = sp.Matrix(states), sp.zeros(len(states))
    for _ in range(steps):
        mean = (constant + carry * mean).applyfunc(spread)
        covariance = (carry * covariance * carry.T + load * load.T).applyfunc(spread)
    return Gaussian(recursion.states, mean.as_immutable(), covariance.as_immutable())
