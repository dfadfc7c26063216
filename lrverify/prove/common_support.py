"""Whether the parameters move the null sets of the noise: its ends, its atoms, or the zeros of its density.

The state is taken as given, unless the parameters move it while the noise is held fixed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.jumps.motion import moving
from lrverify.prove.ledger import Ledger
from lrverify.prove.normalisation import of_the_same_sign
from lrverify.prove.null_sets import Place
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.symbolic.switches import branches, switches

_EFFORT = 40
_EDGE = say("The range touches the edge of the values for which the model is defined.")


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


def zeros_stay(ledger: Ledger, region: Region, names: frozenset[sp.Symbol], value: sp.Expr) -> bool:
    """Whether the value is zero, or is not, whatever the named symbols are."""
    stay = partial(zeros_stay, ledger, region, names)
    if not symbols_in(value) & names or isinstance(value, sp.exp):
        return True
    if value.is_Mul and all(map(stay, value.args)):
        return True
    if isinstance(value, sp.gamma | sp.Abs) and stay(value.args[0]):
        return True
    if value.is_Pow and stay(value.base) and not symbols_in(value.exp) & names:
        return True
    if value.is_Pow and stay(value.base) and ledger.proves(sp.Or(sp.Ne(value.base, 0), value.exp > 0), region):
        return True
    if any(isinstance(power, sp.exp) and stay(power.args[0]) for power in (1 - value, 1 + value)):
        return True
    if isinstance(value, sp.Piecewise) and not any(symbols_in(condition) & names for _, condition in value.args):
        return all(zeros_stay(ledger, region.where(when), names, piece) for piece, when in branches(value))
    if ledger.nonzero(value, region, _EFFORT):
        return True
    if not value.is_Add:
        return False
    if (simpler := of_the_same_sign(value)) != value and stay(simpler):
        return True
    if all(ledger.nonnegative(term, region, _EFFORT) and stay(term) for term in value.args):
        return True
    for node in sp.ordered(value.atoms(sp.Piecewise)):
        if not any(symbols_in(condition) & names for _, condition in node.args):
            cases = ((region.where(when), value.xreplace({node: piece})) for piece, when in branches(node))
            if all(not case.has(sp.nan, sp.zoo) and zeros_stay(ledger, there, names, case) for there, case in cases):
                return True
            break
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
            if not (zeros_stay(setting.ledger, region, names, size) if measures else not symbols_in(size) & names):
                text = "The support of {draw} may move with the parameters, since {size} {may}."
                return unknown(say(text, draw=draw, size=size, may="may vanish" if measures else "does"))
    if not draws:
        return holds(say("No such law depends on the parameters."), draws=[])
    text = "For {theta}, the ends and atoms of {draws} stay put, and so does the set where the density is positive."
    return holds(say(text, theta=setting.theta, draws=joined(draws)), draws=[draw.z for draw in draws])


def _support_moves(setting: Setting, draw: Moved) -> Finding | None:
    """An end or an atom with a slope, or a mass that leaves zero, charges a null set arbitrarily near the point."""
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
