"""How the law of one step's noise depends on the parameters: its support, its smoothness, its likelihood ratio.

The state is taken as given, unless the parameters move it while the noise is held fixed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp

from lrverify.derivation.score import draw_log_ratio, draw_score
from lrverify.derivation.surfaces import WHOLE, Surface, surfaces
from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.distributions.mixture import charges
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.jumps.continuity import closure, obstacle
from lrverify.prove.jumps.motion import moving
from lrverify.prove.ledger import Ledger
from lrverify.prove.moments import extended, infinite_step_moment, step_moment
from lrverify.prove.null_sets import Place, negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.functions import Root, derivative, symbol
from lrverify.symbolic.prose import Math, Prose, joined, say
from lrverify.symbolic.switches import branches, switches

_EFFORT = 40
_DELTA = sp.Rational(1, 10**30)
_EDGE = say("The range touches the edge of the values for which the model is defined.")
_EPSILON = symbol("epsilon#")
_K = Math("k(theta, z)", r"k(\theta, z)")


@dataclass(frozen=True)
class Moved:
    """A draw whose law a parameter moves."""

    z: sp.Symbol
    law: Distribution
    place: Place

    def region(self, setting: Setting) -> Region:
        return setting.beginning if self.place == "start" else setting.step

    def prose(self) -> Prose:
        return say("{z} ~ {law}", z=self.z, law=self.law)


def movers(recursion: Recursion) -> frozenset[sp.Symbol]:
    """The parameters, and the states that they move while the noise is held fixed."""
    return frozenset().union(*(moving(recursion, parameter, True) for parameter in recursion.parameters))


def moved_draws(recursion: Recursion, places: tuple[Place, ...] = ("start", "step")) -> list[Moved]:
    """In steady state the start does not count."""
    laws = {"start": {} if recursion.horizon == "steady" else recursion.start_noise, "step": recursion.noise}
    draws = (Moved(z, law, place) for place in places for z, law in laws[place].items())
    return [draw for draw in draws if draw.law.free_symbols & movers(recursion)]


def reweighting(recursion: Recursion) -> dict[sp.Symbol, sp.Rational]:
    """`simulate_at`, for the parameters that may differ from it."""
    return {name: value for name, value in recursion.simulate_at.items() if recursion.range[name] != (value, value)}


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


def _zeros_stay(ledger: Ledger, region: Region, names: frozenset[sp.Symbol], value: sp.Expr) -> bool:
    """Whether the value is zero, or is not, whatever the named symbols are."""
    stay = partial(_zeros_stay, ledger, region, names)
    if not symbols_in(value) & names or isinstance(value, sp.exp):
        return True
    if value.is_Mul and all(map(stay, value.args)):
        return True
    if isinstance(value, sp.gamma | sp.Abs) and stay(value.args[0]):
        return True
    if value.is_Pow and stay(value.base):
        if not symbols_in(value.exp) & names or ledger.proves(sp.Or(sp.Ne(value.base, 0), value.exp > 0), region):
            return True
    if isinstance(value, sp.Piecewise) and not any(symbols_in(condition) & names for _, condition in value.args):
        return all(_zeros_stay(ledger, region.where(when), names, piece) for piece, when in branches(value))
    if ledger.nonzero(value, region, _EFFORT):
        return True
    if not value.is_Add:
        return False
    if all(ledger.nonnegative(term, region, _EFFORT) and stay(term) for term in value.args):
        return True
    product = factored(value)
    plain = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(product)]
    return value not in plain and -value not in plain and all(map(stay, plain))


def _sizes(law: Distribution, z: sp.Symbol) -> Iterator[tuple[sp.Expr, bool]]:
    """What places the law's mass (False), and what measures it and may vanish (True)."""
    for weight, part in law.parts():
        yield weight, True
        ends, atoms = part.support(), part.atoms()
        for value, mass in atoms or ():
            yield from ((value, False), (mass, True))
        if atoms is None:
            yield from ((ends.low, False), (ends.high, False))
            if ends.gaps or part.discrete:
                yield part.density(z), True


def support_stays(setting: Setting, draws: list[Moved], also_at: dict[sp.Symbol, sp.Rational] | None = None) -> Finding:
    """Whether the laws of these draws have the same null sets on `near`, and at one more point."""
    names = movers(setting.recursion)
    for draw in draws:
        if (against := _support_moves(setting, draw)) is not None:
            return against
    if not setting.interior:
        return unknown(_EDGE)
    for draw in draws:
        region = draw.region(setting)
        if also_at:
            wider = {name: setting.near[name] | Span(value, value) for name, value in also_at.items()}
            region = Region({**region, **wider}, tuple(g for g in region.given if not symbols_in(g) & set(wider)))
        for size, measures in _sizes(draw.law, draw.z):
            if not (_zeros_stay(setting.ledger, region, names, size) if measures else not symbols_in(size) & names):
                text = "The support of {draw} may move with the parameters, since {size} {may}."
                return unknown(say(text, draw=draw, size=size, may="may vanish" if measures else "does"))
    if not draws:
        return holds(say("No such law depends on the parameters."), draws=[])
    text = "For {theta}, the ends and atoms of {draws} stay put, and so does the set where the density is positive."
    return holds(say(text, theta=setting.theta, draws=joined(draws)), draws=[draw.z for draw in draws])


def _support_moves(setting: Setting, draw: Moved) -> Finding | None:
    """An end or an atom with a slope, or a mass that leaves zero, charges a null set at parameters as near as we like."""
    law, theta = draw.law, setting.theta
    if not law.free_symbols <= set(theta) or len(law.parts()) > 1 or law.parts()[0][1] is not law:
        return None
    ends, atoms = law.support(), law.atoms() or []
    cases = [(value, mass > 0, "the atom {size} moves") for value, mass in atoms]
    if law.continuous and not ends.gaps:
        cases += [(end, sp.true, "the end {size} moves") for end in (ends.low, ends.high)]
    cases = cases if setting.interior else []
    if all(value.is_Rational for value, _ in atoms):
        cases += [(mass, sp.Eq(mass, 0), "the probability {size} is zero and does not stay so") for _, mass in atoms]
    for size, condition, what in cases:
        for parameter in (name for name in theta if name in symbols_in(size) and not switches(size)):
            claim = sp.And(condition, sp.Ne(derivative(size, parameter), 0))
            if claim != sp.false and (point := setting.ledger.point(claim, theta)) is not None:
                text = (
                    "At {point}, for {draw}, " + what + " with {t}. So nearby laws charge a set that this one does not."
                )
                because = say(text, point=Region.at(point), draw=draw, size=size, t=parameter)
                everywhere = setting.ledger.proves(claim, theta, _EFFORT)
                return fails(because, throughout=everywhere, theta=Region.at(point), draw=draw.z, moves=size)
    return None


@remembered
def common_support(setting: Setting) -> Finding:
    """Whether the laws on `near` and the one that is simulated all have the same null sets, given the state."""
    return support_stays(setting, moved_draws(setting.recursion), reweighting(setting.recursion))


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
                if not _zeros_stay(ledger, region.where(closure(surface.guard, names)), names, surface.level):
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
        still = partial(_zeros_stay, setting.ledger, region, names)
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

    Unless `exact`, a mixture's score is bounded by those of its parts, of which it is an average.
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
        "The score is at most {size}, whose supremum s over {theta} has a bounded exponential moment. Within epsilon "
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
