"""Running terms that are in part the increment of a state, such as the amount ordered in an inventory."""

import sympy as sp

from lrverify.derivation.surfaces import sided, surfaces
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.linear import spread

_MOST_SWITCHES = 3


def without_increment(recursion: Recursion) -> tuple[sp.Expr, sp.Expr]:
    """The running and terminal terms, less a multiple of X' - X if that leaves both free of the state.

    The increments add up to the last state less the first, so their jumps cancel in the total.
    """
    running, states = recursion.running, set(recursion.states)
    factors = [sign * n for n in sorted({abs(n) for n in running.atoms(sp.Rational)} - {0} | {1}) for sign in (1, -1)]
    for x, following in recursion.next.items():
        for factor in factors if symbols_in(following - x) <= symbols_in(running) | {x} else ():
            terminal = sp.S.Zero if recursion.horizon == "steady" else spread(recursion.terminal + factor * x)
            rest = None if symbols_in(terminal) & states else _one_formula(running - factor * (following - x), states)
            if rest is not None:
                return rest, terminal
    return running, recursion.terminal


def _one_formula(expression: sp.Expr, states: set[sp.Symbol], depth: int = 0) -> sp.Expr | None:
    """The expression without switches, if it is the same on all sides of each, and free of the states."""
    surface = next((s for s in surfaces(expression, inside_roots=False) if s.kind in ("switch", "kink")), None)
    if surface is None or depth == _MOST_SWITCHES:
        return spread(expression) if surface is None and not symbols_in(spread(expression)) & states else None
    first = _one_formula(sided(expression, surface.level, 0), states, depth + 1)
    for way in (1, -1):
        other = None if first is None else _one_formula(sided(expression, surface.level, way), states, depth + 1)
        if other is None or not is_zero(other - first):
            return None
    return first
