"""The number of steps that a window must be a multiple of, so as to favour no phase of a periodic chain."""

from functools import lru_cache
from math import lcm

import sympy as sp

from lrverify.estimation.regeneration import Regeneration
from lrverify.model.recursion import Recursion

_LONGEST_SEASON = 1000


def known_period(recursion: Recursion, regeneration: Regeneration | None, otherwise: int = 1) -> int:
    """The period that was proved; if none was, a multiple of `otherwise` and of the length of the seasons."""
    if regeneration is not None and regeneration.period:
        return regeneration.period
    return lcm(otherwise, _season(recursion))


@lru_cache(maxsize=32)
def _season(recursion: Recursion) -> int:
    """The period of the counters that no noise reaches, such as the day of the week."""
    counters = {x for x in recursion.states if recursion.start[x].is_Integer}
    while counters != (closed := {x for x in counters if recursion.next[x].free_symbols <= counters}):
        counters = closed
    state = {x: recursion.start[x] for x in recursion.states if x in counters}
    seen: dict[tuple[sp.Expr, ...], int] = {}
    while (values := tuple(state.values())) not in seen:
        if len(seen) > _LONGEST_SEASON or not all(value.is_Integer and abs(value) < 10**9 for value in values):
            return 1
        seen[values] = len(seen)
        state = {x: recursion.next[x].xreplace(state) for x in state}
    return len(seen) - seen[values]
