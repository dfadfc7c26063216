"""Short paths of a discrete chain."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from lrverify.derivation.score import step_score
from lrverify.prove.setting import Setting
from lrverify.search.draws import candidates
from lrverify.search.floats import evaluate
from lrverify.search.simulation import at_value

_ROWS, _MOST_STATES = 40, 12


def unequal_scores(setting: Setting, origin: sp.Rational, away: sp.Basic, name: sp.Symbol) -> Iterator[tuple[Any, Any]]:
    """Two routes from the origin, within `away`, to the same state with different sums of the score."""
    recursion, rng = setting.recursion, np.random.default_rng(0)
    (x,), score = recursion.states, step_score(recursion, name, guarded=True)
    routes: dict[float, tuple[tuple[Any, ...], float]] = {float(origin): ((), 0.0)}
    waiting = [float(origin)]
    for state in waiting:
        given, (route, total) = at_value(setting) | {x: state}, routes[state]
        drawn = candidates(recursion.noise, given, _ROWS, rng, wild=0)
        afters, scores = (np.broadcast_to(evaluate(e, given | drawn.values), _ROWS) for e in (recursion.next[x], score))
        for row in np.flatnonzero(np.isfinite(drawn.rarity) & evaluate(away, {x: afters})):
            after, longer = round(float(afters[row]), 9), (*route, drawn.choices(recursion.noise, int(row), 1))
            if after not in routes:
                routes[after] = longer, total + scores[row]
                waiting += [after] if len(waiting) < _MOST_STATES else []
            elif abs(routes[after][1] - total - scores[row]) > 1e-6:
                yield routes[after][0], longer
                return
