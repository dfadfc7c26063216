"""Short paths from a regeneration along which the derivative shrinks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.jumps.origins import Recurrent
from lrverify.prove.setting import Setting
from lrverify.search.jumps.lanes import Lanes, choices_of, inside_points
from lrverify.search.jumps.splits import simulated

_LANES, _LONGEST, _TRIES = 200, 6, 4


def routes(
    setting: Setting, parameter: sp.Symbol, states: tuple[sp.Symbol, ...], norm: str, recurrent: Recurrent
) -> Iterator[dict[str, Any]]:
    """The shortest first and, of those, the ones that leave least of a tangent and add least to it."""
    origin = inside_points(recurrent)
    values = {name: np.full(_LANES, float(span.low + span.high) / 2) for name, span in setting.theta.items()}
    runs = []
    for seeds in ({x: 1 + i / 7 for i, x in enumerate(states)}, {parameter: 1.0}):
        lanes = Lanes(dict(values), np.ones(_LANES, dtype=bool), False)
        lanes.values |= {x: lanes.of(origin.get(x, side)) for x, side in recurrent}
        lanes.rates = {name: np.full(_LANES, seed) for name, seed in seeds.items()}
        with np.errstate(all="ignore"):
            runs.append(simulated(setting.recursion, lanes, _LONGEST + 1, np.random.default_rng(0)))
    for steps in range(1, len(runs[0].before)):
        left, added = (np.abs([run.before[steps].rates[x] for x in states]).sum(axis=0) for run in runs)
        hopeful = np.flatnonzero(runs[0].before[steps].ok & (left < len(states) ** 2))
        best = hopeful[np.lexsort((added[hopeful] != 0, np.round(left[hopeful], 1)))]
        for row in best[:_TRIES]:
            draws = tuple(choices_of(picks, row) for picks in runs[0].picks[:steps])
            yield {"origin": origin, "radius": sp.Rational(1, 10**12), "draws": draws}
