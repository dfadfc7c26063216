"""The start, a step and the end of a path, each as some draws and the expressions that they feed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import sympy as sp

from lrverify.derivation.pathwise import total
from lrverify.derivation.surfaces import Surface, rebuilt, surfaces
from lrverify.derivation.weak.table import TABLE
from lrverify.derivation.weak.terms import Laws, Term, Vector
from lrverify.distributions.base import Distribution
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.switches import BRANCHING, branches, switches

Tangents = Mapping[sp.Symbol, Mapping[sp.Symbol, sp.Symbol]]  # by parameter, the derivative of each state it moves
VALUE = symbol("#value")


@dataclass(frozen=True, eq=False)
class Stage:
    """`costs` are what the stage adds, and `stops` is the stopping rule in the old state and the noise.

    `terms` make up the weak derivative where `provided` holds: that no other jump is crossed.
    """

    name: Literal["start", "step", "end"]
    laws: Laws
    tangents: Tangents
    next: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    costs: tuple[sp.Expr, ...] = ()
    stops: sp.Basic = sp.false
    flags: tuple[sp.Symbol, ...] = ()  # the states that are -1, 0 or 1
    terms: tuple[Term, ...] = ()
    provided: tuple[sp.Basic, ...] = ()

    def rates(self, expression: sp.Expr) -> Vector:
        return tuple(total(expression, parameter, slopes) for parameter, slopes in self.tangents.items())

    @cached_property
    def moving(self) -> frozenset[sp.Symbol]:
        return frozenset(self.tangents).union(*self.tangents.values())

    @cached_property
    def expressions(self) -> tuple[sp.Expr, ...]:
        """All that a jump may hide in. A written-out density is in the variable `VALUE`."""
        stopping = sp.Piecewise((1, self.stops), (0, True))
        arguments = [part for law in self.laws.values() for part in _arguments(law)]
        return tuple(unfolded(part) for part in (*self.next.values(), *self.costs, stopping, *arguments))

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """Those of the expressions, but for the ones inside a density, which belong to its law."""
        found = (surface for part in self.expressions for surface in surfaces(part))
        return tuple(dict.fromkeys(surface for surface in found if VALUE not in symbols_in(surface.level)))


def written_out(law: Distribution) -> bool:
    """Whether all that is known of a law, which is no mixture, is its density."""
    return type(law) not in TABLE and law.atoms() is None


def _arguments(law: Distribution) -> Iterator[sp.Expr]:
    for weight, part in law.parts():
        yield weight
        if type(part) in TABLE:
            yield from part.arguments.values()
        elif (atoms := part.atoms()) is not None:
            yield from (entry for atom in atoms for entry in atom)
        else:
            yield from (part.density(VALUE), part.support().low, part.support().high)


def unfolded(expression: sp.Basic) -> sp.Basic:
    """The same function, with each comparison of a `Max` or `Min` taken apart.

    `Max(Y, Z) > t` becomes `Y > t or Z > t`, which has a draw to solve for. `Max(D, 0) == 0` becomes `D <= 0`,
    which is not tied along a whole branch.
    """

    def unfold(node: sp.Basic) -> sp.Basic:
        if not node.is_Relational:
            return node
        level = node.lhs - node.rhs
        for term in sp.Add.make_args(level) if not isinstance(node, sp.Eq | sp.Ne) else ():
            factor, extreme = term.as_coeff_Mul()
            if isinstance(extreme, sp.Max | sp.Min):
                any_one = isinstance(extreme, sp.Max) ^ bool(factor < 0) ^ isinstance(node, sp.Lt | sp.Le)
                each = (unfold(node.func(level - term + factor * value, 0)) for value in extreme.args)
                return (sp.Or if any_one else sp.And)(*each)
        if not _may_tie(level):
            return node
        outer = _branching(level)[-1]
        cases = [(node.func(level.xreplace({outer: value}), 0), where) for value, where in branches(outer)]
        return sp.Or(*(sp.And(where, unfold(comparison)) for comparison, where in cases))

    return rebuilt(expression, unfold) if expression.has(sp.Max, sp.Min) else expression


def _branching(level: sp.Expr) -> list[sp.Expr]:
    return [node for node in switches(level) if isinstance(node, BRANCHING)]


def _may_tie(level: sp.Expr, depth: int = 3) -> bool:
    if level == 0 or not depth or not (nodes := _branching(level)):
        return bool(level == 0)
    return any(_may_tie(level.xreplace({nodes[-1]: value}), depth - 1) for value, _ in branches(nodes[-1]))
