"""Where a witness begins: at the start or, in steady state, at a regeneration whose tangents are unknown."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import box_of
from lrverify.prove.jumps.stages import stages
from lrverify.prove.jumps.walk import Rate, Walk, number, require
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting

# A set that the stationary law charges everywhere: for each state, a span or an exact value.
Recurrent = tuple[tuple[sp.Symbol, Span | sp.Expr], ...]


def recurrent_set(regeneration: Mapping[str, Any]) -> Recurrent:
    """The atom, or the box of the minorisation, in the witness of `prove.regeneration`."""
    if regeneration["kind"] == "atom":
        return tuple(regeneration["atom"].items())
    return tuple((x, side.low if side.point else side) for x, side in regeneration["box"].items())


def whole_box(setting: Setting) -> Recurrent:
    """The closed box of all the states that the objective feels, if it is bounded."""
    sides = {x: setting.states.get(x, Span()) for x in stages(setting.recursion)[1].following}
    bounded = all(side.bounded for side in sides.values())
    return tuple((x, Span(side.low, side.high)) for x, side in sides.items()) if bounded else ()


def starting_walk(
    setting: Setting,
    parameters: Region,
    parameter: sp.Symbol,
    moved: frozenset[sp.Symbol],
    recurrent: Recurrent,
    guess: Mapping[str, Any],
    hold_noise: bool,
) -> Walk:
    """A rate has a column for the parameter, and one for each moved state. The guess has an `origin` and a `radius`.

    With no `recurrent` set, a steady walk starts from all states at once.
    """
    radius, steady = guess["radius"], setting.recursion.horizon == "steady"
    require(number(radius) > 0)
    states = list(stages(setting.recursion)[1].following) if steady else []
    columns = [parameter, *(x for x in states if x in moved)]
    walk = Walk(box_of(parameters, MPMATH), number(radius), hold_noise, columns=len(columns))

    def unit(name: sp.Symbol) -> Rate:
        return tuple(iv.ONE if column == name else iv.ZERO for column in columns)

    walk.put(parameter, walk.box[parameter], unit(parameter))
    sides = dict(recurrent or whole_box(setting))
    for x in states:
        require(x in sides)
        if not recurrent:
            walk.put(x, box_of(Region({x: sides[x]}), MPMATH)[x], unit(x))
        elif isinstance(side := sides[x], Span):
            centre = guess["origin"][x]
            walk.put(x, walk.around(centre), unit(x))
            require(not side.integer and Span(centre - radius, centre + radius).within(side))
        else:
            walk.put(x, walk.value(side), unit(x))
    return walk
