"""The formulas that one parameter moves along a path, and where they may break or tie.

The randomness is held fixed in one of two ways: the values of
the noise, as `lr` does, or the uniforms behind them, as `ipa` does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from lrverify.derivation.pathwise import Pathwise, of_branches, pathwise, total
from lrverify.derivation.surfaces import Surface, surfaces
from lrverify.distributions.base import Distribution
from lrverify.prove.jumps.continuity import analytic, closure, obstacle, seams
from lrverify.prove.jumps.motion import arguments, moving, seen
from lrverify.prove.jumps.offsets import whole_or_never_zero
from lrverify.prove.jumps.quantiles import quantile_gap, written_out
from lrverify.prove.null_sets import Place, negligible
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import factored, is_zero, symbols_in
from lrverify.symbolic.functions import Indicator, derivative
from lrverify.symbolic.prose import Prose, say
from lrverify.symbolic.switches import branches

_EFFORT = 30


@dataclass(frozen=True)
class Entry:
    """A formula that the path passes through, and the variables that it sees."""

    expression: sp.Expr
    place: Place


@dataclass(frozen=True)
class Motion:
    """How one parameter moves the part of the path that matters."""

    setting: Setting
    parameter: sp.Symbol
    hold_noise: bool
    watched: frozenset[sp.Symbol] = frozenset()  # variables that matter even if the objective ignores them
    only: tuple[Entry, ...] | None = None  # formulas in the watched draws, to follow in place of the whole path
    states_rest: bool = False  # for the steps after the first, where only the start moves

    @cached_property
    def moving(self) -> frozenset[sp.Symbol]:
        found = moving(self.setting.recursion, self.parameter, self.hold_noise)
        return found - set(self.setting.recursion.states) if self.states_rest else found

    @cached_property
    def laws(self) -> list[tuple[sp.Symbol, Distribution, Place]]:
        recursion = self.setting.recursion
        places: tuple[Place, Place] = "start", "step"
        wanted = seen(recursion, self.watched) if self.only is None else self.watched
        drawn = zip((recursion.start_noise, recursion.noise), places)
        return [
            (z, law, place)
            for laws, place in drawn
            for z, law in laws.items()
            if z in wanted and law.free_symbols & self.moving
        ]

    @cached_property
    def entries(self) -> list[Entry]:
        recursion = self.setting.recursion
        states = [x for x in recursion.states if x in seen(recursion, self.watched)]
        path = [Entry(recursion.start[x], "start") for x in states]
        path += [Entry(part, "step") for part in (*map(recursion.next.get, states), recursion.running, recursion.per)]
        path.append(Entry(recursion.terminal, "end"))
        if recursion.until is not None:
            path.append(Entry(Indicator(recursion.after_step(recursion.until)), "step"))
        found = [Entry(part, place) for _, law, place in self.laws for part in arguments(law)]
        found += path if self.only is None else self.only
        return [entry for entry in dict.fromkeys(found) if self.moves(entry.expression)]

    def region(self, place: Place) -> Region:
        """Where the variables stay for all parameters at once, which is more than where they fall for each."""
        setting = self.setting
        whole = {"start": setting.beginning, "step": setting.step, "end": setting.near & setting.reached}[place]
        if self.hold_noise:
            # A draw that is held may fall off a support that moves, and take the state with it.
            loose = self.moving if any(map(self.moves, setting.step.given + setting.beginning.given)) else frozenset()
            spans = {name: span for name, span in whole.items() if name not in loose - set(setting.near)}
        else:
            # A weight that moves carries a draw over the point at which two parts of its law touch.
            loose = frozenset(z for z, law, _ in self.laws if any(self.moves(weight) for weight, _ in law.parts()))
            states = frozenset(setting.recursion.states if loose else ())
            spans = {x: replace(s, low_open=False, high_open=False) if x in states else s for x, s in whole.items()}
            loose |= states
        return Region(spans, tuple(given for given in whole.given if not symbols_in(given) & loose))

    def moves(self, expression: sp.Basic) -> bool:
        return bool(symbols_in(expression) & self.moving)

    @cached_property
    def slopes(self) -> Pathwise:
        return pathwise(self.setting.recursion, self.parameter, self.hold_noise)

    def rate(self, expression: sp.Expr) -> sp.Expr:
        slopes = self.slopes
        return total(expression, self.parameter, {**slopes.tangents, **slopes.start_noise, **slopes.noise})

    @cached_property
    def _known_tangents(self) -> dict[sp.Symbol, sp.Expr]:
        """The tangents as functions of the state, if the parameter merely scales or shifts the whole path."""
        recursion, slopes, ledger = self.setting.recursion, self.slopes, self.setting.ledger
        away_from_zero = ledger.nonzero(self.parameter, self.setting.near)
        forms = [(0, 1), *([(1 / self.parameter, 0), (-1 / self.parameter, 0)] if away_from_zero else [])]
        for scale, shift in forms if slopes.tangents else ():
            known = {tangent: scale * x + shift for x, tangent in slopes.tangents.items()}
            regions = self.region("start"), self.region("step")
            if all(
                ledger.zero(rates[x].xreplace(known) - scale * values[x] - shift, region, _EFFORT)
                for values, rates, region in zip(
                    (recursion.start, recursion.next), (slopes.start, slopes.next), regions
                )
                for x in slopes.tangents
            ):
                return known
        return {}

    def keeps_sign(self, level: sp.Expr, place: Place) -> bool:
        """Whether the rate of the level is a locally bounded multiple of the level (Gronwall's inequality)."""
        if whole_or_never_zero(self.setting, level):
            return True
        rate, region, ledger = self.rate(level).xreplace(self._known_tangents), self.region(place), self.setting.ledger
        if is_zero(rate):
            return True
        ratios = [sp.S.Zero, 1 / self.parameter, -1 / self.parameter] if self._known_tangents else []
        if not any(surface.kind == "kink" for surface in surfaces(level)):
            pairs = [(derivative(rate, v), derivative(level, v)) for v in sorted(symbols_in(level), key=str)]
            ratios += [factored(top / bottom) for top, bottom in [(rate, level), *pairs] if bottom != 0]
        return any(
            analytic(ledger, ratio, region)
            and (is_zero(rate - ratio * level) or ledger.zero(rate - ratio * level, region, _EFFORT))
            for ratio in dict.fromkeys(ratios)
        )

    def break_in(self, entry: Entry) -> Surface | None:
        """A surface at which the entry is not proved continuous along the path."""
        region = self.region(entry.place)
        if obstacle(self.setting, entry.expression, region, self.moving) is None:
            return None
        return obstacle(self.setting, entry.expression, region, self.moving, lambda e: self.keeps_sign(e, entry.place))

    def ties(self, entry: Entry) -> Iterator[Surface]:
        """The surfaces on which the path may sit, with positive probability, and have no derivative."""
        setting, place, doubtful = self.setting, entry.place, False
        for surface in surfaces(entry.expression):
            moved = self.moves(surface.blame if surface.kind == "cusp" else surface.level)
            if surface.kind == "pole" or not moved or self._smooth_cusp(surface, place):
                continue
            guard = closure(surface.guard, self.moving)
            if negligible(setting, surface.level, place=place) or self._flat_cusp(surface, place):
                continue
            if surface.kind == "kink" and self.keeps_sign(surface.level, place):
                continue
            if surface.kind in ("switch", "lattice") and surface in surfaces(entry.expression, inside_roots=False):
                doubtful = True
            elif not self._never(
                surface.level, guard, self.rate(surface.level) if surface.kind == "kink" else 1, place
            ):
                yield surface
        region = self.region(place)
        for seam in seams(setting.ledger, entry.expression, region, self.moving) if doubtful else ():
            level = seam.surface.level
            if negligible(setting, level, place=place) or self.keeps_sign(level, place):
                continue
            if not self._never(seam.level, sp.true, self.rate(seam.beside) - self.rate(seam.on), place):
                yield seam.surface

    def _smooth_cusp(self, surface: Surface, place: Place) -> bool:
        node = surface.blame
        if surface.kind != "cusp" or not node.is_Pow or self.moves(node.exp):
            return False
        return self.setting.ledger.positive(node.exp - 1, self.region(place), _EFFORT)

    def _flat_cusp(self, surface: Surface, place: Place) -> bool:
        """Whether the base is zero only inside a branch on which it rests, as that of sqrt(Max(Z, 0)) is."""
        if not of_branches(surface.blame):
            return False
        own = [s.level for s in surfaces(surface.level) if self.moves(s.level)]
        values = [value for value, _ in branches(surface.level) if self.moves(value)]
        return all(negligible(self.setting, level, place=place) for level in (*own, *values))

    def _never(self, level: sp.Expr, guard: sp.Basic, discord: sp.Expr | int, place: Place) -> bool:
        """Whether, almost surely, the discord is zero whenever the level is."""
        given = sp.And(guard, sp.Ne(discord, 0))
        known = sp.And(*(fact for fact in self._rests_at_ends if symbols_in(fact) & symbols_in(level)))
        return negligible(self.setting, level, given, place, self.slopes, known)

    @cached_property
    def _rests_at_ends(self) -> list[sp.Basic]:
        """A state at an end of its span is at an extremum in the parameter, so its derivative is zero."""
        spans = self.region("end")
        return [
            sp.Or(beyond(x, end), sp.Eq(tangent, 0))
            for x, tangent in self.slopes.tangents.items()
            if (span := spans.get(x)) is not None and not self.states_rest
            for beyond, end, excluded in ((sp.Gt, span.low, span.low_open), (sp.Lt, span.high, span.high_open))
            if not excluded
        ]

    def discontinuity(self) -> Prose | None:
        """Why the path is not proved continuous in the parameter; None if it is."""
        for z, law, place in () if self.hold_noise else self.laws:
            if (gap := quantile_gap(self.setting, law, self.region(place), self.moving)) is not None:
                return say(
                    "The draw {z} from {law} may jump as {t} moves: {gap}.", z=z, law=law, t=self.parameter, gap=gap
                )
        for entry in self.entries:
            if (surface := self.break_in(entry)) is not None:
                text = "{blame} is not proved continuous in {t} where {level} is zero."
                return say(text, blame=surface.blame, t=self.parameter, level=surface.level)
        return None

    def tied(self) -> Iterator[tuple[Entry, Surface]]:
        """The ties of every entry, and of each distribution function from which a draw gets its slope."""
        written = [(z, part, place) for z, law, place in self.laws for _, part in law.parts() if written_out(part)]
        cdfs = [Entry(f, place) for z, part, place in written if not self.hold_noise and (f := part.cdf(z)) is not None]
        return ((entry, surface) for entry in (*self.entries, *cdfs) for surface in self.ties(entry))
