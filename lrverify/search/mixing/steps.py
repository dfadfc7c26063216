"""Candidate steps, tried on many states and parameters at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.uniform import Uniform
from lrverify.model.recursion import Recursion
from lrverify.prove.events import Choice
from lrverify.prove.region import Region
from lrverify.search.draws import Candidates, Values, candidates
from lrverify.search.floats import evaluate
from lrverify.symbolic.functions import symbol

ROWS = 96
_LEVEL = symbol("u#level")


def by_level(law: Distribution) -> bool:
    """Whether the law's support moves, so that its events are better named by quantile levels."""
    ends = law.support()
    moves = bool(ends.low.free_symbols | ends.high.free_symbols)
    return law.continuous and moves and law.quantile(_LEVEL) is not None


def spread(box: Region, count: int, rng: np.random.Generator) -> Values:
    """Points of a bounded box, one in each row: every other one is a corner, and some lie just inside a side."""
    points = {}
    for name, span in box.items():
        low, high = float(span.low), float(span.high)
        close = np.minimum(1e-4, 10.0 ** rng.uniform(-6, 0, count) / max(high - low, 1))
        share = np.where(np.arange(count) % 2, rng.choice(6, count), rng.choice(2, count))
        places = [np.full(count, 1e-12 * span.low_open), np.full(count, 1 - 1e-12 * span.high_open)]
        value = low + (high - low) * np.choose(share % 2, places)
        value = np.where(share == 4, low + (high - low) * rng.random(count), value)
        value = np.where(
            share == 5,
            np.where(rng.random(count) < 0.5, low + (high - low) * close, high - (high - low) * close),
            value,
        )
        points[name] = np.round(value) if span.integer else value
    return points


@dataclass
class Trial:
    """Candidate draws for one step. Arrays have the states along the first axis and the candidates along the second."""

    chain: Recursion
    picks: Candidates

    @classmethod
    def around(cls, chain: Recursion, typical: Values, rng: np.random.Generator, wild: float) -> "Trial":
        picks = Candidates({}, {}, {}, np.zeros(ROWS))
        for z, law in _standard(chain.noise).items():
            earlier = cls(chain, picks).draws(typical)[0]
            one = candidates({z: law}, earlier, ROWS, rng, wild)
            picks = Candidates(
                picks.values | one.values, picks.parts | one.parts, picks.atoms | one.atoms, picks.rarity + one.rarity
            )
        return cls(chain, picks)

    def draws(self, given: Values) -> tuple[Values, Any]:
        """`given` with the draws added, and where they are all possible."""
        known, possible = dict(given), np.isfinite(self.picks.rarity)
        for z, value in self.picks.values.items():
            whole = self.chain.noise[z]
            if by_level(whole):
                known[z] = evaluate(whole.quantile(_LEVEL), known | {_LEVEL: value})
                continue
            for index, (weight, law) in enumerate(whole.parts()):
                mine, atoms = self.picks.parts[z] == index, law.atoms()
                for number, (atom, mass) in enumerate(atoms or []):
                    this = mine & (self.picks.atoms[z] == number)
                    value = np.where(this, evaluate(atom, known), value)
                    possible = possible & (~this | (evaluate(weight * mass, known) > 1e-14))
                if atoms is None:
                    ends, there = law.support(), known | {z: value}
                    inside = (value >= evaluate(ends.low, known)) & (value <= evaluate(ends.high, known))
                    possible = possible & (~mine | (inside & (evaluate(law.guarded_log_density(z), there) > -np.inf)))
            known[z] = value
        return known, possible

    def advance(self, theta: Values, state: Values) -> tuple[Values, Any]:
        known, possible = self.draws(theta | state)
        return {x: evaluate(value, known) for x, value in self.chain.next.items()}, possible

    def choices(self, row: int, digits: int) -> tuple[Choice, ...]:
        found = self.picks.choices(_standard(self.chain.noise), row, digits)
        return tuple(("level", c[1], 0) if by_level(law) else c for c, law in zip(found, self.chain.noise.values()))


def _standard(laws: Mapping[sp.Symbol, Distribution]) -> dict[sp.Symbol, Distribution]:
    return {z: Uniform(low=0, high=1) if by_level(law) else law for z, law in laws.items()}
