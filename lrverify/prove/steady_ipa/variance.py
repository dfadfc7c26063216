"""Time averages of the derivative that have no variance: Theorem D8 of docs/proofs/steady-ipa.md."""

import sympy as sp

from lrverify.prove.finding import Finding, unknown
from lrverify.prove.jumps.tangents import exact_tangents
from lrverify.prove.moments import infinite_step_moment
from lrverify.prove.setting import Setting
from lrverify.prove.steady_ipa.linear import Linear, linear
from lrverify.symbolic.prose import say


def heavy_step(setting: Setting) -> Finding:
    """Fails if one step adds a term with no second moment, from every state, and no other term can offset it."""
    recursion = setting.recursion
    for parameter in recursion.parameters if recursion.per.is_number else ():
        system, tangents = linear(setting, parameter), exact_tangents(setting, parameter)
        if system is None or tangents is None:
            continue
        independent = not recursion.states
        for term in system.d if independent else _lower_bounds(setting, system):
            if (found := infinite_step_moment(setting, term, 2)).fails:
                return found
    return unknown(say("No step was found whose derivative has no second moment."))


def _lower_bounds(setting: Setting, system: Linear) -> tuple[sp.Expr, ...]:
    """If all terms have one sign, the sum is at least each d, and each B that the next cost is sure to feel."""
    ledger, region = setting.ledger, setting.step & setting.beginning
    carried = [*(entry for row in system.A for entry in row), *system.c]
    added = *system.B, *system.d, *system.first
    if not all(ledger.nonnegative(entry, region, 40) for entry in carried):
        return ()
    if not any(all(ledger.nonnegative(sign * term, region, 40) for term in added) for sign in (1, -1)):
        return ()
    felt = len(system.states) == len(system.c) == 1 and (ledger.infimum(system.c[0], region, 1) or 0) > 0
    return system.d + (system.B if felt else ())
