"""Guesses at a set of states from which the chain never stops."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import space
from lrverify.prove.mixing.access import inside
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.chain import goes_on, rule_of
from lrverify.search.floats import evaluate
from lrverify.search.mixing.steps import spread
from lrverify.search.simulation import sample

_ROWS, _MOST_LEVELS, _REACH = 200, 12, 3


def traps(setting: Setting) -> Iterator[Region]:
    """All states, or one side cut at a number that the model mentions, if no sampled step leaves or stops."""
    recursion, whole, rng = setting.recursion, space(setting), np.random.default_rng(0)
    for box in _boxes(setting):
        sides = {x: _window(span) for x, span in (whole & box).items()}
        points = spread(setting.theta & sides, _ROWS, rng)
        counted = evaluate(sp.And(*setting.states.given), points) & np.ones(_ROWS, bool)
        if counted.any():
            points = {name: column[counted] for name, column in points.items()}
            steps = sample(recursion.noise, points, int(counted.sum()), rng)
            if np.all(evaluate(sp.And(goes_on(recursion), recursion.after_step(inside(box))), steps)):
                yield box


def _boxes(setting: Setting) -> Iterator[Region]:
    yield Region()
    recursion = setting.recursion
    numbers = {n for part in (rule_of(recursion), *recursion.next.values()) for n in part.atoms(sp.Rational)}
    for x, span in space(setting).items():
        ends = {end for end in (span.low, span.high) if end.is_Rational}
        for level in sorted(ends | numbers | {sp.S.Zero}, key=lambda n: (n not in ends, abs(n), n))[:_MOST_LEVELS]:
            cuts = (span & cut for cut in (Span(level, level), Span(level, sp.oo), Span(-sp.oo, level)))
            yield from (Region({x: cut}) for cut in dict.fromkeys(cuts) if cut != span and not cut.empty)


def _window(span: Span) -> Span:
    """A bounded part of the span, at its finite end."""
    centre = span.low if span.low.is_Rational else span.high if span.high.is_Rational else sp.S.Zero
    return span if span.bounded else span & Span(centre - _REACH, centre + _REACH)
