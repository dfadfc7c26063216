"""How the law of one step's noise depends on the parameters: its support, its smoothness, its likelihood ratio.

The state is taken as given, unless the parameters move it while the noise is held fixed.
"""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from lrverify.derivation.score import draw_log_ratio, draw_score
from lrverify.derivation.surfaces import WHOLE, Surface, surfaces
from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.distributions.mixture import charges
from lrverify.model.recursion import Recursion
from lrverify.prove.common_support import (
    Moved,
    common_support,
    moved_draws,
    movers,
    reweighting,
    support_stays,
    zeros_stay,
)
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.jumps.continuity import closure, obstacle
from lrverify.prove.log_slopes import choice_score
from lrverify.prove.moments import extended, infinite_step_moment, step_moment
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, derivative, symbol
from lrverify.symbolic.prose import Math, joined, say

__all__ = [
    "classical",
    "common_support",
    "differentiable_densities",
    "moved_draws",
    "movers",
    "ratio_moments",
    "reweighting",
    "score_size",
    "score_sizes",
    "smooth_densities",
    "support_stays",
]

_DELTA = sp.Rational(1, 10**30)
_EPSILON = symbol("epsilon#")
_K = Math("k(theta, z)", r"k(\theta, z)")


def classical(setting: Setting) -> Finding:
    """Whether the noise is independent from step to step, and the parameters act on the path through it alone."""
    recursion, parameters = setting.recursion, set(setting.recursion.parameters)
    for part in (*recursion.next.values(), recursion.until):
        if part is not None and symbols_in(part) & parameters:
            return unknown(say("The condition is for a recursion free of the parameters, which {f} is not.", f=part))
    for z, law in recursion.noise.items():
        if law.free_symbols & set(recursion.states):
            return unknown(say("The condition is for independent noise, and the law of {z} mentions the state.", z=z))
    because = say("The noise is independent and identically distributed, and the recursion is free of the parameters.")
    return holds(because, noise=dict(recursion.noise))


def _formulas(draw: Moved) -> Iterator[sp.Expr]:
    for weight, part in draw.law.parts():
        yield weight
        if (atoms := part.atoms()) is not None:
            yield from (mass for _, mass in atoms)
        else:
            yield part.density(draw.z) if isinstance(part, Density) else part.log_density(draw.z)


@remembered
def _kinks(setting: Setting) -> list[tuple[Moved, sp.Expr, Surface]]:
    """The surfaces of the densities that the parameters may cross."""
    names, ledger, found = movers(setting.recursion), setting.ledger, []
    for draw in moved_draws(setting.recursion):
        region = draw.region(setting) & {WHOLE: Span(integer=True)}
        for formula in _formulas(draw):
            roots = (Surface(root, "pole", root) for root in formula.atoms(Root) if symbols_in(root) & names)
            found += [(draw, formula, surface) for surface in sorted(roots, key=str)]
            for surface in surfaces(formula, inside_roots=False):
                if not zeros_stay(ledger, region.where(closure(surface.guard, names)), names, surface.level):
                    found.append((draw, formula, surface))
    return found


def _fixed_support(setting: Setting) -> Finding:
    found = support_stays(setting, moved_draws(setting.recursion))
    return (
        found if found.holds else unknown(say("The likelihood ratio needs a fixed support. {why}", why=found.because))
    )


@remembered
def smooth_densities(setting: Setting) -> Finding:
    """Whether each density is continuously differentiable in the parameters, at each point of its support."""
    if not (support := _fixed_support(setting)).holds:
        return support
    for draw, _, surface in _kinks(setting):
        text = "The density of {z} may have no derivative in the parameters at {blame}, where {level} is zero."
        return unknown(say(text, z=draw.z, blame=surface.blame, level=surface.level))
    draws = moved_draws(setting.recursion)
    text = "For {theta}, {k} is built from smooth functions, and no parameter crosses a pole or a switch of them."
    return holds(say(text, theta=setting.theta, k=_K), draws=[draw.z for draw in draws])


@remembered
def differentiable_densities(setting: Setting) -> Finding:
    """Whether each density is absolutely continuous in a parameter, and at each value almost surely smooth."""
    if (smooth := smooth_densities(setting)).holds or not _fixed_support(setting).holds:
        return smooth
    names = movers(setting.recursion)
    for draw, formula, surface in _kinks(setting):
        region = draw.region(setting)
        still = partial(zeros_stay, setting.ledger, region, names)
        if isinstance(surface.blame, Root) or obstacle(setting, formula, region, names, still) is not None:
            return unknown(
                say("The density of {z} may jump as a parameter moves, at {at}.", z=draw.z, at=surface.blame)
            )
        if not negligible(setting, surface.level, surface.guard, draw.place):
            return smooth
    corners = list(dict.fromkeys(surface.level for _, _, surface in _kinks(setting)))
    text = (
        "The densities are continuous in the parameters, and smooth unless {levels} is zero, which has probability 0."
    )
    return holds(say(text, levels=joined(corners, " or ")), corners=corners)


def score_size(recursion: Recursion, start: bool = False, exact: bool = False) -> sp.Expr:
    """A bound on the absolute score of a step, or of the start, in any one parameter and with the state given.

    Unless `exact`, a mixture's score is bounded by those of its parts, of which it is an average, and that
    of a logistic, softmax or probit choice by the slopes of its arguments.
    """
    laws = recursion.start_noise if start else recursion.noise
    sizes = (
        size for z, law in laws.items() for name in recursion.parameters for size in score_sizes(law, z, name, exact)
    )
    return sp.Add(*dict.fromkeys(sizes))


def score_sizes(law: Distribution, z: sp.Symbol, variable: sp.Symbol, exact: bool) -> list[sp.Expr]:
    """Terms whose sum is at least the absolute score of a draw."""
    if variable not in law.free_symbols:
        return []
    parts = law.parts()
    if not exact and len(parts) == 1 and (slopes := choice_score(law, variable)):
        return slopes
    if exact or len(parts) == 1:
        return [_size(draw_score(law, z, variable))]
    sizes = []
    for weight, part in parts:
        own, hull = part.support(), law.support()
        everywhere = law.continuous and not own.gaps and (own.low, own.high) == (hull.low, hull.high)
        inside = sp.true if everywhere else sp.And(charges(part, z), part.density(z) > 0 if own.gaps else sp.true)
        size = _size(derivative(weight, variable) / weight) + _size(draw_score(part, z, variable))
        sizes.append(
            sp.Piecewise((size, inside if symbols_in(weight) <= {variable} else inside & (weight > 0)), (0, True))
        )
    return sizes


def _size(value: sp.Expr) -> sp.Expr:
    return abs(value) if value.is_Rational else sp.Abs(value, evaluate=False)


@remembered
def ratio_moments(setting: Setting) -> Finding:
    """Whether for each real p there is an epsilon with E sup |k|**p and E sup |k'|**p finite, over that distance.

    With s the supremum of the absolute score, |log k| <= epsilon*s and |k'| <= k*s, so one exponential moment
    of s gives them all, and dominated convergence sends E sup k**p to 1 with epsilon.
    """
    recursion = setting.recursion
    if not (smooth := differentiable_densities(setting)).holds:
        return smooth
    if any(draw.law.free_symbols & (movers(recursion) - set(recursion.parameters)) for draw in moved_draws(recursion)):
        return unknown(say("A law mentions a state that the parameters move."))
    sizes = []
    for start in dict.fromkeys(draw.place == "start" for draw in moved_draws(recursion)):
        laws, region = (recursion.start_noise, setting.near) if start else (None, None)
        options = dict.fromkeys(score_size(recursion, start, exact) for exact in (False, True))
        light = (s for s in options if step_moment(setting, 1, 1, laws, _DELTA * s, True, region) == 1)
        if (size := next(light, None)) is None:
            missing = say("No exponential moment was found for the score, of size {s}.", s=next(iter(options)))
            against = _ratio_without_moment(setting, start)
            return unknown(missing) if against is None else against
        sizes.append(size)
    text = (
        "The score is at most {size}, whose supremum s near {theta} has a bounded exponential moment. Within epsilon "
        "of a parameter, {bounds}, so each power of them is integrable once epsilon is small."
    )
    bounds = Math("|log k| <= epsilon s and |k'| <= k s", r"|\log k| \le \epsilon s \text{ and } |k'| \le k s")
    if not sizes:
        return holds(say("No law depends on the parameters, so {k} is 1.", k=_K), score=[])
    return holds(say(text, size=sp.Add(*sizes), theta=setting.theta, bounds=bounds), score=sizes)


def _ratio_without_moment(setting: Setting, start: bool) -> Finding | None:
    """If k**2 has no mean at parameters as near as we like, neither has sup k'**2, since k is 1 plus its integral."""
    recursion = setting.recursion
    if start:
        first = extended(setting, noise=recursion.start_noise, start_noise={})
        setting, recursion = first, first.recursion
    for parameter, span in setting.near.items():
        room = min(span.high - setting.theta[parameter].high, setting.theta[parameter].low - span.low)
        for shifted in (parameter - _EPSILON, parameter + _EPSILON):
            log_ratio = -sp.Add(*(draw_log_ratio(law, z, {parameter: shifted}) for z, law in recursion.noise.items()))
            found = infinite_step_moment(setting, 1, 1, None, 2 * log_ratio, Region({_EPSILON: Span(0, room, True)}))
            if found.fails:
                text = (
                    "At {theta}, the square of the likelihood ratio at {shifted} has no mean, however small {epsilon} "
                    "is: the integral diverges as {z} tends to {place}. So the condition fails for p = 2."
                )
                seen, epsilon = found.witness, symbol("epsilon")
                where = {"theta": seen["theta"], "z": seen["draw"], "place": seen["tends_to"], "epsilon": epsilon}
                because = say(text, shifted=shifted.xreplace({_EPSILON: epsilon}), **where)
                return fails(because, throughout=found.throughout, theta=seen["theta"], draw=seen["draw"], p=2)
    return None
