"""Cycles of a chain with no atom, by the splitting of Glynn and L'Ecuyer, section 3.

The chain runs as usual. At each visit x to the small set, at least m steps after the last, a coin is flipped once
the state y that comes m steps later is known. It ends the cycle with probability w1 = beta c/p_m(x, y) if y is in
the box, so that a cycle ends uniformly on the box. The coins depend on the parameters through p_m, and their score
is the term rho' of (4.7).
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from lrverify.derivation.gaussian import gaussian_steps
from lrverify.derivation.score import at
from lrverify.derivation.transition import primed, transition
from lrverify.distributions.registry import Uniform
from lrverify.estimation.chain import Registers, following
from lrverify.estimation.lr.cycles import Cycles
from lrverify.estimation.lr.scores import Source, scored
from lrverify.estimation.regeneration import Minorisation
from lrverify.model.recursion import Recursion
from lrverify.symbolic.draws import Block, Draw, Let
from lrverify.symbolic.functions import derivative, symbol

SHRINKAGE = sp.Rational(4, 5)  # beta: nearer 1, cycles are shorter but the score of a failed coin is larger
_MOST_COMPOSED_STEPS = 4
_CHANCE, _COIN, _HEADS, _FLIPS, _LEFT = (symbol(f"#{name}") for name in ("w1", "coin", "heads", "flips", "left"))


@dataclass(frozen=True)
class Landing:
    """log p_m, in the state and the primed state, wherever the last step's state and noise meet `applies`."""

    log_density: sp.Expr
    applies: sp.Basic = sp.true


@lru_cache(maxsize=32)
def landing(recursion: Recursion, source: Source, bound: Minorisation) -> Landing | None:
    """The m-step density against the measure on the box, if there is a formula for it."""
    if any(side.integer and not side.point for side in bound.box.values()):
        return None
    smooth = {primed(x) for x, side in bound.box.items() if not side.point}
    if bound.steps > 1 and len(smooth) == len(bound.box):
        gaussian = gaussian_steps(recursion, bound.steps)
        if gaussian is not None and gaussian.log_density is not None:
            return Landing(gaussian.log_density)
    law = transition(_composed(recursion, bound.steps)) if bound.steps <= _MOST_COMPOSED_STEPS else None
    if law is not None and all(set(branch.smooth) == smooth for branch in law.branches):
        return Landing(law.log_density)
    if bound.steps > 1 or (law := transition(source.recursion)) is None:
        return None
    # A step may also land in the box by way of an atom of its law, and then no coin is flipped.
    cases = [sp.And(*case.when) for case in law.cases if set(case.branches[0].smooth) == smooth]
    return Landing(law.realised_log_density, sp.Or(*cases)) if cases else None


def _composed(recursion: Recursion, steps: int) -> Recursion:
    """The recursion that takes that many steps at once."""
    noise, state = dict(recursion.noise), dict(recursion.next)
    for step in range(2, steps + 1):
        names = {**state, **{z: symbol(f"{z.name}#{step}") for z in recursion.noise}}
        noise |= {names[z]: at(law, names) for z, law in recursion.noise.items()}
        state = {x: value.xreplace(names) for x, value in recursion.next.items()}
    return recursion if steps == 1 else replace(recursion, noise=noise, next=state)


def coin_score(slope: sp.Expr) -> sp.Expr:
    """The derivative of log w1 or of log (1 - w1), given that of log p_m."""
    return sp.Piecewise((-slope, _HEADS), (slope * _CHANCE / (1 - _CHANCE), _FLIPS), (0, True))


def by_splitting(source: Source, parameters: tuple[sp.Symbol, ...], bound: Minorisation, law: Landing) -> Cycles:
    wide = {x: symbol(f"{x.name}#0") for x, side in bound.box.items() if not side.point}
    phi = {name: Uniform(low=bound.box[x].low, high=bound.box[x].high) for x, name in wide.items()}
    start = {x: wide.get(x, side.low) for x, side in bound.box.items()}
    started = scored(source.started(start=start, start_noise=phi), parameters)

    due, origin, registers, step = _visits(bound)
    log_density = law.log_density.xreplace({**origin, **{primed(x): following(x) for x in bound.box}})
    inside = [
        side.condition(following(x)) if x in wide else sp.Eq(following(x), side.low) for x, side in bound.box.items()
    ]
    step += (
        Let(_FLIPS, sp.And(due, law.applies, *inside)),
        Let(_CHANCE, SHRINKAGE * bound.density * sp.exp(-log_density, evaluate=False)),
        Draw(_COIN, "uniform"),
        Let(_HEADS, sp.And(_FLIPS, _COIN < _CHANCE)),
    )
    coins = {p: coin_score(derivative(log_density, p)) for p in parameters}
    return Cycles(started, started.chain.extended({**registers, **started.registers(coins)}, step, done=_HEADS))


def _visits(bound: Minorisation) -> tuple[sp.Basic, dict[sp.Symbol, sp.Symbol], Registers, Block]:
    """Whether this step is the m-th since a visit, the names of the state visited, and what keeps track of them."""
    if bound.steps == 1:
        return bound.small_set, {}, {}, ()
    visit, origin = symbol("#visit"), {x: symbol(f"{x.name}#visited") for x in bound.box}
    registers = {name: (sp.S.Zero, sp.Piecewise((x, visit), (name, True))) for x, name in origin.items()}
    registers[_LEFT] = (sp.S.Zero, sp.Piecewise((bound.steps - 1, visit), (sp.Max(_LEFT - 1, 0), True)))
    return sp.Eq(_LEFT, 1), origin, registers, (Let(visit, sp.And(sp.Eq(_LEFT, 0), bound.small_set)),)
