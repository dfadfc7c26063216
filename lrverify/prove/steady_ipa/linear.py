"""The derivative as a linear recursion, T' = A T + B: equation (8) of Glasserman and Glynn."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative, pathwise
from lrverify.prove.jumps.stages import partial
from lrverify.prove.jumps.tangents import elementary, exact_tangents, tangent_sizes
from lrverify.prove.setting import Setting, remembered

Matrix = tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class Linear:
    """The derivative of the objective's terms is c.T + d. Where a slope is implicit, an entry is a bound on its size.

    The rows and columns of `A` follow `states`; `B`, `c`, `d` and the first tangents keep only what is not zero.
    """

    states: tuple[sp.Symbol, ...]
    A: Matrix
    B: tuple[sp.Expr, ...]
    c: tuple[sp.Expr, ...]
    d: tuple[sp.Expr, ...]
    first: tuple[sp.Expr, ...]


@remembered
def linear(setting: Setting, parameter: sp.Symbol) -> Linear | None:
    """None if the slope of a draw cannot be bounded."""
    tangents = exact_tangents(setting, parameter) or tangent_sizes(setting, parameter)
    try:
        slopes = pathwise(setting.recursion, parameter)
    except NoPathwiseDerivative:
        return None
    if tangents is None:
        return None
    names = {x: name for x, name in slopes.tangents.items() if name in tangents.next}
    at_rest: Mapping[sp.Symbol, sp.Expr] = dict.fromkeys(names.values(), sp.S.Zero)

    def jacobian(rows: list[sp.Expr]) -> Matrix:
        return tuple(tuple(partial(row, column) for column in names.values()) for row in rows)

    # The signs of the entries may be what makes the matrix contract, but not once one of them is only a bound.
    A = jacobian([slopes.next[x] for x in names])
    if not all(elementary(entry) for row in A for entry in row):
        A = jacobian([tangents.next[name] for name in names.values()])

    def kept(formulas: list[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(dict.fromkeys(formula for formula in formulas if formula != 0))

    terms = tangents.running, tangents.per
    return Linear(
        tuple(names),
        A,
        kept([formula.xreplace(at_rest) for formula in tangents.next.values()]),
        kept([partial(term, name) for term in terms for name in names.values()]),
        kept([term.xreplace(at_rest) for term in terms]),
        kept(list(tangents.start.values())),
    )
