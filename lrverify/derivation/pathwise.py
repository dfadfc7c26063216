"""The derivative of a path: recursion (3) of Glasserman and Glynn, for vector states."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.errors import LrverifyError
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.switches import BRANCHING, branches

Slopes = Mapping[sp.Symbol, sp.Expr]


class NoPathwiseDerivative(LrverifyError):
    """A draw whose derivative has no formula."""


@dataclass(frozen=True)
class Pathwise:
    """Derivatives in one parameter, in terms of the parameters, the state, the noise and the `tangents`.

    `tangents` names the derivative of each state that the parameter can move. The others have derivative 0,
    and are in neither `start` nor `next`. Jumps contribute nothing.
    """

    parameter: sp.Symbol
    tangents: Mapping[sp.Symbol, sp.Symbol]
    start_noise: Slopes
    start: Slopes
    noise: Slopes
    next: Slopes
    running: sp.Expr
    per: sp.Expr
    terminal: sp.Expr


def tangent(variable: sp.Symbol, parameter: sp.Symbol) -> sp.Symbol:
    return symbol(f"d{variable.name}/d{parameter.name}")


def of_branches(node: sp.Basic) -> bool:
    """Whether the node is a root of a formula with a branch that is 0, on which the chain rule would give 0/0."""
    root = node.is_Pow and node.exp.is_Rational and 0 < node.exp < 1
    return bool(root) and isinstance(node.base, BRANCHING) and any(value == 0 for value, _ in branches(node.base))


def _by_branches(power: sp.Pow) -> sp.Expr:
    *earlier, (last, _) = branches(power.base)
    return sp.Piecewise(*((value**power.exp, when) for value, when in earlier), (last**power.exp, True))


def total(expression: sp.Expr, parameter: sp.Symbol, slopes: Slopes) -> sp.Expr:
    """The derivative in the parameter when each symbol of `slopes` moves with it at that rate."""
    expression = expression.replace(of_branches, _by_branches)
    through = (derivative(expression, name) * slope for name, slope in slopes.items() if slope != 0)
    return sp.Add(derivative(expression, parameter), *through)


def draw_slope(law: Distribution, z: sp.Symbol, parameter: sp.Symbol, slopes: Slopes) -> sp.Expr:
    """The derivative of a draw with its uniform held fixed, also through the symbols of `slopes`."""
    terms = []
    for name, rate in {parameter: sp.S.One, **slopes}.items():
        if rate == 0 or name not in law.free_symbols:
            continue
        slope = law.slope(z, name)
        if slope is None:
            raise NoPathwiseDerivative(f"the derivative in {name} of a draw from {law} has no formula; try lr or mvd")
        terms.append(slope * rate)
    return sp.Add(*terms)


def _draw_slopes(
    laws: Mapping[sp.Symbol, Distribution], parameter: sp.Symbol, slopes: Slopes, hold: bool
) -> dict[sp.Symbol, sp.Expr]:
    found: dict[sp.Symbol, sp.Expr] = {}
    for z, law in laws.items():
        found[z] = sp.S.Zero if hold else draw_slope(law, z, parameter, {**slopes, **found})
    return found


@lru_cache(maxsize=64)
def pathwise(recursion: Recursion, parameter: sp.Symbol, hold_noise: bool = False) -> Pathwise:
    """The derivatives with the underlying uniforms held fixed or, with `hold_noise`, the noise itself."""
    start_noise = _draw_slopes(recursion.start_noise, parameter, {}, hold_noise)
    start = {x: total(value, parameter, start_noise) for x, value in recursion.start.items()}
    moving = {x for x, slope in start.items() if slope != 0}
    while True:
        tangents = {x: tangent(x, parameter) for x in recursion.states if x in moving}
        noise = _draw_slopes(recursion.noise, parameter, tangents, hold_noise)
        slopes = {**tangents, **noise}
        following = {x: total(value, parameter, slopes) for x, value in recursion.next.items()}
        reached = {x for x, slope in following.items() if slope != 0}
        if reached <= moving:
            break
        moving |= reached
    return Pathwise(
        parameter,
        tangents,
        start_noise,
        {x: start[x] for x in tangents},
        noise,
        {x: following[x] for x in tangents},
        total(recursion.running, parameter, slopes),
        total(recursion.per, parameter, slopes),
        total(recursion.terminal, parameter, tangents),
    )
