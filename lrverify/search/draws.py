"""Candidate values of the noise, usual and extreme, and the events around them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from lrverify.distributions.base import ClosedForm, Distribution
from lrverify.prove.events import Choice
from lrverify.prove.region import Span
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest

Values = dict[sp.Symbol, Any]


@dataclass
class Candidates:
    """One row for each candidate. `rarity` grows with the distance from usual values, and is infinite if impossible."""

    values: Values
    parts: Values
    atoms: Values
    rarity: Any

    def choices(self, laws: Mapping[sp.Symbol, Distribution], row: int, digits: int) -> tuple[Choice, ...]:
        """An event around one candidate, as wide as so many digits allow."""
        found: list[Choice] = []
        for z, whole in laws.items():
            index, value = int(self.parts[z][row]), float(self.values[z][row])
            law = whole.parts()[index][1]
            if (atoms := law.atoms()) is not None:
                found.append(("at", atoms[int(self.atoms[z][row])][0], index))
            elif law.discrete:
                found.append(("at", sp.Integer(round(value)), index))
            else:
                centre, radius = nearest(value, digits + 1), nearest(abs(value) or 1, 1) / 10**digits
                found.append(("between", Span(centre - radius, centre + radius), index))
        return tuple(found)


def candidates(
    laws: Mapping[sp.Symbol, Distribution], given: Values, rows: int, rng: np.random.Generator, wild: float = 0.3
) -> Candidates:
    """About the share `wild` of the draws lie far in a tail or close to an end."""
    found = Candidates({}, {}, {}, np.zeros(rows))
    for z, whole in laws.items():
        known, parts = given | found.values, whole.parts()
        found.parts[z] = rng.integers(len(parts), size=rows)
        found.values[z], found.atoms[z] = np.zeros(rows), np.zeros(rows, dtype=int)
        for index, (weight, law) in enumerate(parts):
            value, atom, rarity = _of_law(law, z, known, rows, rng, wild)
            mine = found.parts[z] == index
            found.values[z], found.atoms[z] = (
                np.where(mine, value, found.values[z]),
                np.where(mine, atom, found.atoms[z]),
            )
            found.rarity = found.rarity + np.where(mine, np.where(evaluate(weight, known) > 0, rarity, np.inf), 0)
    return found


def _of_law(
    law: Distribution, z: sp.Symbol, known: Values, rows: int, rng: np.random.Generator, wild: float
) -> tuple[Any, Any, Any]:
    if (atoms := law.atoms()) is not None:
        table = np.array([[np.broadcast_to(evaluate(part, known), rows) for part in atom] for atom in atoms])
        index = rng.integers(len(atoms), size=rows)
        value, mass = table[index, 0, np.arange(rows)], table[index, 1, np.arange(rows)]
        return value, index, np.where(mass > 0, 0.0, np.inf)
    ends = law.support()
    low, high = evaluate(ends.low, known), evaluate(ends.high, known)
    centre, scale = _usual(law, known)
    reach = np.where(
        rng.random(rows) < wild, rng.uniform(-5, 1, rows) + 10 * rng.random(rows) ** 3, rng.normal(0, 0.4, rows)
    )
    way = rng.choice([-1.0, 1.0], rows)
    with np.errstate(all="ignore"):
        edge = np.where(way < 0, low, high)
        # Towards a finite end, the distance to it shrinks as the distance from the centre would grow.
        near_end = edge + (centre - edge) / (1 + 10**reach)
        value = np.where(np.isfinite(edge), near_end, centre + way * scale * 10**reach)
        value = np.round(value) if law.discrete else value
        inside = (value >= low) & (value <= high) & np.isfinite(value)
        if ends.gaps or law.discrete:
            inside &= evaluate(law.guarded_log_density(z), known | {z: value}) > -np.inf
    return value, 0, np.where(inside, np.maximum(reach, 0), np.inf)


@lru_cache(maxsize=256)
def _moments(law: Distribution) -> tuple[ClosedForm | None, ClosedForm | None]:
    return law.moment(sp.S.One), law.moment(sp.Integer(2))


def _usual(law: Distribution, known: Values) -> tuple[Any, Any]:
    """A central value of the law, and its spread."""
    first, second = _moments(law)
    ends = law.support()
    low, high = evaluate(ends.low, known), evaluate(ends.high, known)
    with np.errstate(all="ignore"):
        centre = np.where(
            np.isfinite(low), np.where(np.isfinite(high), (low + high) / 2, low + 1), np.minimum(high - 1, 0)
        )
        scale = np.ones_like(centre)
        if first is not None and second is not None and second.finite != sp.false:
            mean = evaluate(first.value, known)
            spread = np.sqrt(evaluate(second.value, known) - mean**2)
            good = evaluate(second.finite, known) & (spread > 0)
            centre, scale = np.where(good, mean, centre), np.where(good, spread, scale)
        elif (median := law.quantile(sp.S.Half)) is not None:
            centre = evaluate(median, known)
            scale = evaluate(law.quantile(sp.Rational(3, 4)), known) - centre
    return centre, scale
