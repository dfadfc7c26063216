"""The objective and the stopping rule as functions of the states before and after a step."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy as sp

from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.derivation.transition import behind, primed, step_cases
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import is_zero
from lrverify.symbolic.functions import Indicator, indicated


@dataclass(frozen=True)
class StateForm:
    """The parts of the objective in the states and primed states, wherever the `side_conditions` hold.

    They may also mention `bystanders`. `terminal` is unchanged.
    """

    running: sp.Expr
    per: sp.Expr
    terminal: sp.Expr
    until: sp.Basic | None
    side_conditions: tuple[sp.Basic, ...] = ()


def movers(recursion: Recursion) -> frozenset[sp.Symbol]:
    """What must leave `next`: the parameters and, if they set the start of a finite horizon, the states."""
    parameters = frozenset(recursion.parameters)
    started = any(value.free_symbols & parameters for value in recursion.start.values())
    return parameters | frozenset(recursion.states if started and recursion.horizon != "steady" else ())


def bystanders(recursion: Recursion) -> set[sp.Symbol]:
    """The draws that, given the state, owe nothing to the parameters or to the draws that move the state."""
    tainted = {*movers(recursion), *behind(recursion, recursion.next.values())}
    for z, law in recursion.noise.items():
        tainted |= {z} if law.free_symbols & tainted else set()
    return set(recursion.noise) - tainted


def _of_states(recursion: Recursion, expression: sp.Expr, facts: Facts) -> sp.Expr | None:
    draws = set(recursion.noise) - bystanders(recursion)
    if draws.isdisjoint(expression.free_symbols):
        return expression
    named = expression.xreplace({value: primed(x) for x, value in recursion.next.items() if value.free_symbols & draws})
    if draws.isdisjoint(named.free_symbols):
        return named
    try:
        branches = [branch for case in step_cases(recursion, facts, (named,)) for branch in case.branches]
    except NoFormula:
        return None
    if any(part.free_symbols & draws for branch in branches for part in (*branch.carried, *branch.conditions)):
        return None
    for one, other in combinations(branches, 2):
        differ = len(one.smooth) == len(other.smooth) and not is_zero(one.carried[0] - other.carried[0])
        if differ and facts.possible([*one.conditions, *other.conditions], {*one.smooth} & {*other.smooth}):
            return None
    branches.sort(key=lambda branch: len(branch.smooth))
    pieces = [(branch.carried[0], sp.And(*branch.conditions)) for branch in branches]
    return sp.Piecewise(*pieces[:-1], (pieces[-1][0], True))


def stopping_indicator(recursion: Recursion) -> sp.Expr:
    """1 if the step is the last, in the primed states and the draws."""
    if recursion.until is None:
        return sp.S.Zero
    return Indicator(recursion.until.xreplace({x: primed(x) for x in recursion.states}))


@lru_cache(maxsize=64)
def state_form(recursion: Recursion) -> StateForm | None:
    """None if no such form was found. `W + S` has none in a queue, whose states show only S - A."""
    facts = Facts(recursion)
    parts = [_of_states(recursion, part, facts) for part in (recursion.running, recursion.per)]
    stops = _of_states(recursion, stopping_indicator(recursion), facts)
    if stops is None or None in parts:
        return None
    condition = indicated(stops)
    until = None if recursion.until is None else sp.Eq(stops, 1) if condition is None else condition
    return StateForm(parts[0], parts[1], recursion.terminal, until, tuple(facts.relied_on))
