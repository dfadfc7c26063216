"""Proofs that a level function is zero with probability zero.

At almost every zero of a function of a real variable, its derivative is zero too (Lebesgue's density
theorem). So if the level and its first derivatives in the draws that have a density never vanish together,
its zeros are null. Where the present draws do not settle it, the state is written out one step further back.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from lrverify.derivation.pathwise import Pathwise
from lrverify.derivation.surfaces import WHOLE, surfaces
from lrverify.distributions.base import Distribution
from lrverify.distributions.mixture import charges
from lrverify.errors import ModelError
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import negation, symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine

Laws = Mapping[sp.Symbol, Distribution]
Place = Literal["start", "step", "end"]

_EFFORT, _HIGHEST_DERIVATIVE, _MOST_STEPS_BACK = 40, 4, 4
_PROBES = (sp.S.Zero, sp.S.One, sp.Rational(1, 3))


def negligible_in(
    ledger: Ledger, level: sp.Expr, laws: Laws, region: Region, given: sp.Basic = sp.true, effort: int = _EFFORT
) -> bool:
    """Whether P(level = 0 and given) = 0 over the draws `laws`, for every value of the other symbols.

    The draws fall in the region almost surely, and the other symbols range over it.
    """
    if given == sp.false or (level.is_Rational and level != 0):
        return True
    region = region & {WHOLE: Span(integer=True)}
    reasons = [negation(given), sp.Ne(level, 0, evaluate=False)]
    dense = {z: where for z in laws if z in symbols_in(level) and (where := _has_density(z, laws)) != sp.false}
    # Where the slope of a level that is affine in a draw vanishes, the level is its intercept.
    lines = (affine(level, z) for z, where in dense.items() if where == sp.true)
    reasons += [sp.Ne(line[0], 0, evaluate=False) for line in lines if line and symbols_in(line[1])]
    slopes = dict.fromkeys(dense, level)
    for order in range(_HIGHEST_DERIVATIVE):
        slopes = {z: derivative(slope, z) for z, slope in slopes.items() if z in symbols_in(slope)}
        if order and not slopes:
            break
        if any(slope.is_Rational and slope != 0 and dense[z] == sp.true for z, slope in slopes.items()):
            return True
        reasons += [sp.And(sp.Ne(slope, 0, evaluate=False), dense[z]) for z, slope in slopes.items() if slope != 0]
        if order < 2 and ledger.proves(sp.Or(*reasons), region, _EFFORT if order else effort):
            return True
    return any(_varies(ledger, level, z, region) for z, where in dense.items() if where == sp.true)


def _has_density(z: sp.Symbol, laws: Laws) -> sp.Basic:
    """Where z has a density given all other draws: off its atoms, unless a later atom gives z away."""
    for law in laws.values():
        for _, part in law.parts():
            if part.discrete and any(z in symbols_in(value) for value, _ in part.atoms() or ()):
                return sp.false
    if laws[z].discrete:
        return sp.false
    return sp.And(*(negation(charges(part, z)) for _, part in laws[z].parts() if not part.continuous))


def _varies(ledger: Ledger, level: sp.Expr, z: sp.Symbol, region: Region) -> bool:
    """A function that is analytic on the whole line, and not constant, has countably many zeros."""
    if any(z in symbols_in(surface.blame) for surface in surfaces(level)):
        return False
    slope = derivative(level, z)
    return any(ledger.nonzero(slope.xreplace({z: probe}), region, _EFFORT) for probe in _PROBES)


@dataclass(frozen=True)
class _Event:
    """level = 0 and given, in terms of a state and the draws that follow it."""

    level: sp.Expr
    given: sp.Basic
    laws: Laws

    def preceded_by(self, laws: Laws, state: Mapping[sp.Symbol, sp.Expr], tag: int) -> "_Event":
        """The same event, where the state is itself made from earlier draws."""
        needed = symbols_in(self.level) | symbols_in(self.given)
        for z in reversed(list(self.laws)):
            needed |= self.laws[z].free_symbols if z in needed else set()
        later = {z: symbol(f"{z.name}#later{tag}") for z in self.laws if z in needed}
        change = {**state, **later}
        moved = {name: self.laws[z].map(lambda part: part.xreplace(change)) for z, name in later.items()}
        return _Event(self.level.xreplace(change), self.given.xreplace(change), {**laws, **moved})

    def null(self, setting: Setting, before: Region, effort: int = _EFFORT) -> bool:
        region = setting.with_noise(before, self.laws)
        return not self.level.has(sp.nan, sp.zoo) and negligible_in(
            setting.ledger, self.level, self.laws, region, self.given, effort
        )


def negligible(
    setting: Setting,
    level: sp.Expr,
    given: sp.Basic = sp.true,
    place: Place = "step",
    slopes: Pathwise | None = None,
    known: sp.Basic = sp.true,
) -> bool:
    """Whether P(level = 0 and given) = 0 at every step, for each parameter in `setting.near`.

    The expressions see the state and the noise of a step, the draws of a random start, or the last state,
    as `place` says. With `slopes`, they may mention its tangents too. `known` is almost surely true of every state.
    """
    if level.is_Mul:
        return all(negligible(setting, factor, given, place, slopes, known) for factor in level.args)
    if isinstance(level, sp.Abs) or (level.is_Pow and level.exp.is_Rational):
        return negligible(setting, level.args[0], given, place, slopes, known)
    recursion = setting.recursion
    start, following = dict(recursion.start), dict(recursion.next)
    for x, tangent in (slopes.tangents if slopes else {}).items():
        assert slopes is not None
        start[tangent], following[tangent] = slopes.start[x], slopes.next[x]
    try:
        return _negligible(setting, level, given, known, place, tuple(start.items()), tuple(following.items()))
    except (TypeError, ValueError, ModelError):  # a substitution met a branch that has no value
        return False


Substitution = tuple[tuple[sp.Symbol, sp.Expr], ...]


@remembered
def _negligible(
    setting: Setting,
    level: sp.Expr,
    given: sp.Basic,
    known: sp.Basic,
    place: Place,
    start: Substitution,
    following: Substitution,
) -> bool:
    recursion, ledger = setting.recursion, setting.ledger
    if place == "start":
        return negligible_in(ledger, level, recursion.start_noise, setting.beginning, given)
    laws, region = (recursion.noise, setting.step) if place == "step" else ({}, setting.near & setting.reached)
    if negligible_in(ledger, level, laws, region, sp.And(given, known)):
        return True
    event = _Event(level, given, laws)
    if not (symbols_in(level) | symbols_in(given)) & set(dict(start)):
        return False

    def at_start(event: _Event) -> bool:
        return event.preceded_by(recursion.start_noise, dict(start), 0).null(setting, setting.near)

    # By induction on the step, an event in the state alone has not happened before.
    inductive = not (symbols_in(level) | symbols_in(given)) & set(recursion.noise) and at_start(event)
    not_before = sp.Or(sp.Ne(level, 0), negation(given)) if inductive and WHOLE not in symbols_in(level) else sp.true
    earlier_steps = None if recursion.steps is None else recursion.steps - (place == "step")
    for back in range(min(len(recursion.states) + 1, _MOST_STEPS_BACK)):
        if (back or place == "step") and not at_start(event):
            return False
        if back == earlier_steps:
            return True
        event = event.preceded_by(recursion.noise, dict(following), back + 1)
        event = _Event(event.level, sp.And(event.given, not_before, known), event.laws)
        # Each fact about the state doubles the cases.
        if event.null(setting, setting.near & setting.states, _EFFORT * (1 if back or known == sp.true else 4)):
            return True
    return False
