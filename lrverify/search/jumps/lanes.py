"""Many possible paths at once, in floats. Likely ones are not preferred: any path of positive density will do."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.location_scale import LocationScale
from lrverify.prove.jumps.origins import Recurrent
from lrverify.prove.jumps.stages import Outcome, Stage, outcomes, partial, slope
from lrverify.prove.jumps.walk import Choice
from lrverify.prove.region import Span
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.quadrature import Quadrature
from lrverify.symbolic.special import LogGammaSlope, LogitBetaSlope

Pick = tuple[Any, Any]  # for each lane, the index of an outcome and a value
Picks = dict[sp.Symbol, Pick]


@lru_cache(maxsize=512)
def _plain(formula: sp.Expr | None) -> sp.Expr:
    """Only the sign of a slope matters."""
    if formula is None or formula.has(Quadrature):
        return sp.nan
    return formula.xreplace(dict.fromkeys(formula.atoms(LogGammaSlope, LogitBetaSlope), sp.S.One))


@lru_cache(maxsize=512)
def _mean(law: Distribution) -> sp.Expr:
    mean = law.moment(sp.S.One)
    plain = mean is not None and mean.finite == sp.true and not mean.value.has(sp.gamma)
    return mean.value if mean is not None and plain else sp.nan


@dataclass
class Lanes:
    """Values of the parameters, the state and the draws. A lane that is not `ok` took an impossible step."""

    values: dict[sp.Symbol, Any]
    ok: Any
    hold_noise: bool = True
    rates: dict[sp.Symbol, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ok)

    def __getitem__(self, rows: Any) -> "Lanes":
        values, rates = ({name: column[rows] for name, column in table.items()} for table in (self.values, self.rates))
        return replace(self, values=values, ok=self.ok[rows].copy(), rates=rates)

    def of(self, expression: sp.Basic) -> Any:
        if expression in self.values:
            return self.values[expression]
        found = evaluate(expression, {name: self.values[name] for name in symbols_in(expression)})
        return found if np.ndim(found) else np.full(len(self), found)

    def rate(self, expression: sp.Expr) -> Any:
        return self._chain({name: partial(expression, name) for name in self.rates if name in symbols_in(expression)})

    def _chain(self, partials: Mapping[sp.Symbol, sp.Expr | None]) -> Any:
        found = np.zeros(len(self))
        for name, formula in partials.items():
            size = self.of(_plain(formula))
            found = found + np.where((size == 0) | (self.rates[name] == 0), 0, size * self.rates[name])
        return found

    def draw(self, z: sp.Symbol, law: Distribution | sp.Expr, pick: Pick) -> None:
        if not isinstance(law, Distribution):
            self.values[z] = self.of(law)
            return
        index, value = pick
        self.values[z], rate, possible = value, np.zeros(len(self)), np.zeros(len(self), dtype=bool)
        for i, outcome in enumerate(outcomes(law)):
            own, low = index == i, self.of(outcome.low)
            inside: Any = True
            if outcome.law is None:
                value, rate = np.where(own, low, value), np.where(own, self.rate(outcome.low), rate)
            elif outcome.law.discrete:
                inside = (value >= low) & (value <= self.of(outcome.high))
            else:
                inside = (value > low) & (value < self.of(outcome.high))
                if outcome.law.support().gaps:
                    inside &= self.of(outcome.law.density(z)) > 0
                if not self.hold_noise:
                    moving = [name for name in self.rates if name in law.free_symbols]
                    rate = np.where(own, self._chain({name: slope(law, z, name) for name in moving}), rate)
            possible |= own & inside & (self.of(outcome.weight) > 0)
        self.values[z], self.ok = value, self.ok & possible
        if self.rates:
            self.rates[z] = rate

    def move(self, stage: Stage) -> None:
        values = {x: self.of(value) for x, value in stage.following.items()}
        if self.rates:
            self.rates |= {x: self.rate(value) for x, value in stage.following.items()}
        self.values |= values
        for column in values.values():
            self.ok = self.ok & (np.abs(column) < 1e30)


def inside(side: Span) -> sp.Rational:
    """A point that is not the middle, where a tie is likeliest."""
    return side.low + (side.high - side.low) * sp.Rational(37, 64)


def inside_points(recurrent: Recurrent) -> dict[sp.Symbol, sp.Rational]:
    return {x: inside(side) for x, side in recurrent if isinstance(side, Span)}


def choices_of(picks: Picks, lane: int) -> tuple[Choice, ...]:
    return tuple((int(index[lane]), nearest(np.nan_to_num(value[lane]), 17)) for index, value in picks.values())


def joined(parts: list[Lanes]) -> Lanes:
    def merged(tables: list[dict[sp.Symbol, Any]], missing: float) -> dict[sp.Symbol, Any]:
        names = dict.fromkeys(name for table in tables for name in table)
        columns = ([t.get(name, np.full(len(p), missing)) for t, p in zip(tables, parts)] for name in names)
        return {name: np.concatenate(column) for name, column in zip(names, columns)}

    values, rates = merged([p.values for p in parts], np.nan), merged([p.rates for p in parts], 0)
    return replace(parts[0], values=values, ok=np.concatenate([p.ok for p in parts]), rates=rates)


class Habits:
    """How each lane chooses each draw: at random, or mostly low or high, and on its own scale or a wild one."""

    def __init__(self, rng: np.random.Generator, count: int, wild: float = 0.3):
        self.rng, self.count, self._wild = rng, count, wild
        self._habits: dict[sp.Symbol, Any] = {}

    def _fresh(self) -> Any:
        rng, count = self.rng, self.count
        scale = np.where(rng.random(count) < self._wild, 10 ** (9 * rng.random(count) ** 2 - 1.5), 1)
        return np.stack([rng.choice([0, 0.8, 1, 1], count), rng.choice([0, 1], count), scale])

    def change(self, rows: Any) -> None:
        if rows.any():
            self._habits = {z: np.where(rows, self._fresh(), habit) for z, habit in self._habits.items()}

    def pick(self, lanes: Lanes, z: sp.Symbol, law: Distribution) -> Pick:
        if z not in self._habits:
            self._habits[z] = self._fresh()
        (loyalty, favourite, scale), (choosing, u) = self._habits[z], self.rng.random((2, self.count))
        u = np.where(choosing < loyalty, np.abs(favourite - 0.05 * 10 ** (-4 * u**2)), 0.005 + 0.99 * u)
        listed = outcomes(law)
        index = np.zeros(self.count, dtype=int)
        if len(listed) > 1:
            possible = np.cumsum([lanes.of(outcome.weight) > 0 for outcome in listed], axis=0)
            index = np.minimum((possible <= u * possible[-1]).sum(axis=0), len(listed) - 1)
            u = np.clip(u * len(listed) % 1, 0.01, 0.99)
        value = np.zeros(self.count)
        for i, outcome in enumerate(listed):
            if outcome.law is not None:
                value = np.where(index == i, _value(lanes, outcome, outcome.law, u, scale), value)
        return index, value


def _value(lanes: Lanes, outcome: Outcome, law: Distribution, u: Any, scale: Any) -> Any:
    if isinstance(law, LocationScale):
        return lanes.of(law.loc) + lanes.of(law.scale) * scale * np.log(u / (1 - u))
    low, high, mean = lanes.of(outcome.low), lanes.of(outcome.high), lanes.of(_mean(law))
    end, way = np.where(np.isfinite(low), low, high), np.where(np.isfinite(low), 1, -1)
    unit = np.where(np.isfinite(mean - end), np.abs(mean - end), 1) + law.discrete / 2
    value = np.where(np.isfinite(end), end - way * unit * scale * np.log1p(-u), scale * np.log(u / (1 - u)))
    value = np.where(np.isfinite(high - low), low + (high - low + law.discrete) * u, value)
    return np.where((mean == low) | (mean == high), mean, np.floor(value)) if law.discrete else value
