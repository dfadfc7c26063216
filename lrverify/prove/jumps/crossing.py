"""Checks a route: a path that reaches a site, and on which the objective then feels what happens there.

A route gives `draws` (the choices of each stage, the start being stage 0), the stage `split` at which the site is met,
and a `width`. For a surface it names the draw that carries the path `across` it, as (stage, symbol); that draw
ranges over the width on each side of its choice, and all others over a far smaller radius. `whole` is the
integer that the site mentions. These are the witnesses of section 4 of docs/proofs/pathwise.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, normalised, sided
from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.evaluate import Box
from lrverify.prove.intervals.interval import EVERYTHING, Interval
from lrverify.prove.jumps.motion import arguments
from lrverify.prove.jumps.sites import Site
from lrverify.prove.jumps.stages import BASE, GAP, INDEX, Stage, by_terms, coupling, stages
from lrverify.prove.jumps.walk import POSITIVE, Choice, Rate, Refuted, Walk, determined, nonzero, number, require
from lrverify.symbolic.algebra import symbols_in

Route = Mapping[str, Any]


@dataclass(frozen=True)
class Crossing:
    """What a route shows. `amounts` are the objective on each side or, for a moving value, its derivative."""

    rate: Rate
    where: Box
    amounts: tuple[Interval, ...]
    felt_at: int
    in_per: bool
    densities: tuple[Interval, ...] = ()


def _stage(recursion: Recursion, n: int) -> Stage:
    return stages(recursion)[min(n, 1)]


def _choices(route: Route, stage: Stage, n: int) -> dict[sp.Symbol, Choice]:
    require(n < len(route["draws"]) and len(route["draws"][n]) == len(stage.laws))
    return dict(zip(stage.laws, route["draws"][n]))


def approach(recursion: Recursion, site: Site, walk: Walk, route: Route, stages_: range, reach: Any = None) -> Walk:
    """The walk after these stages, of which the split, if it is one, is taken only as far as the site."""
    walk = walk.copy()
    for n in stages_:
        stage = _stage(recursion, n)
        for i, (z, choice) in enumerate(_choices(route, stage, n).items()):
            law, own = stage.laws[z], reach if route["across"] == (n, z) else None
            assert isinstance(law, Distribution)
            if n == route["split"] and i == site.common:
                break
            if n == route["split"] and site.kind == "edge" and z == site.draw:
                walk.put(z, walk.around(choice[1], own))
            else:
                walk.draw(z, law, choice, own)
        if n < route["split"]:
            require(walk.truth(stage.until) is False)
            walk.move(stage.following)
    return walk


def crossing(recursion: Recursion, site: Site, origin: Walk, pinned: Box, route: Route) -> Crossing:
    """Raises `Refuted` unless the route is a witness. `pinned` is the parameter value that is named."""
    first, split, across = int(recursion.horizon == "steady"), route["split"], route["across"]
    require((split == 0) == site.at_start and first <= split <= (recursion.steps or split))
    require(route["whole"].is_Integer and (across is None or site.kind in ("jump", "edge")))
    origin = origin.copy()
    origin.put(WHOLE, Interval(number(route["whole"]), number(route["whole"])))
    origin.put(GAP, Interval(0, origin.radius, True))
    whole_way = range(first, split + 1)
    if across is not None:
        require(across[0] in whole_way and (site.kind == "jump" or across == (split, site.draw)))
        walk = _across(recursion, site, approach(recursion, site, origin, route, range(first, across[0])), route)
    else:
        require(site.kind != "edge")
        walk = approach(recursion, site, origin, route, whole_way)
    if across is None and site.kind in ("jump", "unseen"):
        origin.box |= pinned
        level = site.level.xreplace(recursion.simulate_at if site.kind == "unseen" else {})
        require(approach(recursion, site, origin, route, whole_way).value(level) == iv.ZERO)
    walk.value(site.level)
    require(walk.truth(site.provided))
    require(all(part == iv.ZERO for formula in site.idle for part in walk.rate(formula)))
    for mass in (mass.xreplace({WHOLE: route["whole"]}) for mass in site.masses):
        require(walk.value(mass).positive or determined(walk.rate(mass)))
    paths, densities = _parted(site, walk)
    return Crossing(walk.rate(site.level), dict(walk.box), *_followed(recursion, site, paths, route), densities)


def _across(recursion: Recursion, site: Site, before: Walk, route: Route) -> Walk:
    """The level is Lipschitz in the draw and changes sign, so it has a density that is bounded below at zero."""
    width, rest = number(route["width"]), range(route["across"][0], route["split"] + 1)
    require(width > 0)
    walks = [
        approach(recursion, site, before, route, rest, (a * width, b * width)) for a, b in ((-1, -1), (1, 1), (-1, 1))
    ]
    require(iv.multiply(walks[0].value(site.level), walks[1].value(site.level)).negative)
    return walks[2]


@lru_cache(maxsize=512)
def _multiples(level: sp.Expr, formulas: tuple[sp.Basic, ...]) -> dict[sp.Expr, Fraction]:
    """The subexpressions that are rational multiples of the level."""
    factor, shape = normalised(level)
    nodes = (node for formula in formulas for node in sp.preorder_traversal(formula) if isinstance(node, sp.Expr))
    alike = (node for node in nodes if symbols_in(node) == symbols_in(level) and normalised(node)[1] == shape)
    return {node: number(normalised(node)[0] / factor) for node in alike}


def _parted(site: Site, walk: Walk) -> tuple[list[tuple[Walk, Stage]], tuple[Interval, ...]]:
    """The paths that go on from the site, each with its version of the stage."""
    paths = [(walk.copy(), stage) for stage in site.sides]
    for path, _ in paths:
        path.rates, path.columns, path.hold_noise = {} if site.kind == "value" else None, 1, False
    if site.kind not in ("jump", "edge"):
        return paths, ()
    densities, level = [], walk.value(site.level)
    for (path, stage), way, half in zip(paths, (1, -1), (POSITIVE, iv.negate(POSITIVE))):
        side, density = iv.meet(level, half), sided(site.density, site.level, way)
        if side is None:
            raise Refuted
        laws = [part for law in stage.laws.values() if isinstance(law, Distribution) for part in arguments(law)]
        for node, factor in _multiples(site.level, (*stage.outputs, *laws, density)).items():
            path.box[node] = iv.multiply(side, Interval(factor, factor))
        densities.append(path.value(density))
    if site.kind == "jump":
        return paths, ()
    require(_apart(*densities))
    return [paths[densities[0].low < densities[1].low]], tuple(densities)


def _apart(a: Interval, b: Interval) -> bool:
    """Whether even the closures are disjoint, as they must be for two limits to differ."""
    return bool(a.high < b.low or b.high < a.low)


def _followed(
    recursion: Recursion, site: Site, paths: list[tuple[Walk, Stage]], route: Route
) -> tuple[tuple[Interval, ...], int, bool]:
    """Goes on until the objective differs between two paths or, along one, is not zero."""
    totals, going = [iv.ZERO] * len(paths), dict(enumerate(paths))
    differing = {site.draw} if site.kind == "flip" else set()
    n: int = route["split"]
    while going:
        made = site.common if n == route["split"] else 0
        for z, choice in list(_choices(route, _stage(recursion, n), n).items())[made:]:
            _draw_on_each(site, list(going.values()), z, choice, differing)
        costs, pers = [], []
        for i, (walk, stage) in list(going.items()):
            stops = True if n == recursion.steps else walk.truth(stage.until)
            require(stops is not None)
            costs.append(_amount(walk, stage.running + (stage.terminal if stops else 0)))
            pers.append(_amount(walk, stage.per) if symbols_in(recursion.per) else iv.ZERO)
            totals[i] = iv.add(totals[i], costs[-1])
            if stops:
                del going[i]
        for amounts, in_per in ((costs, False), (pers, True)) if by_terms(recursion) else ():
            if _felt(amounts):
                return tuple(amounts), n, in_per
        differing = _move_each(list(going.values()), differing)
        going, n = {i: (walk, stages(recursion)[1]) for i, (walk, _) in going.items()}, n + 1
    require(_felt(totals))
    return tuple(totals), n - 1, False


def _amount(walk: Walk, cost: sp.Expr) -> Interval:
    value = walk.value(cost)
    return value if walk.rates is None else walk.rate(cost)[0]


def _felt(amounts: list[Interval]) -> bool:
    return all(amount.bounded for amount in amounts) and _apart(*[*amounts, iv.ZERO][:2])


def _draw_on_each(
    site: Site, paths: list[tuple[Walk, Stage]], z: sp.Symbol, choice: Choice, differing: set[sp.Symbol | None]
) -> None:
    """The first path takes the choice, and the second the draw at the same quantile level."""
    (lead, stage), *others = paths
    law = stage.laws[z]
    if not isinstance(law, Distribution):
        for walk, own in paths:
            walk.force(z, own.laws[z])
        if site.kind == "value":
            lead.put(z, lead.box[z], (iv.ONE,))
        return
    lead.draw(z, law, choice)
    for walk, own in others:
        other = own.laws[z]
        assert isinstance(other, Distribution)

        def alike(here: tuple[sp.Expr, ...], there: tuple[sp.Expr, ...], walk: Walk = walk) -> bool:
            same = here == there and not any(symbols_in(part) & differing for part in here)
            return same and lead.values(here) == walk.values(there)

        differing.discard(z)
        if other == law and not law.free_symbols & differing and alike(tuple(arguments(law)), tuple(arguments(other))):
            walk.draw(z, law, choice)
            continue
        differing.add(z)
        ways = coupling(law, z), coupling(other, z)
        walk.put(z, EVERYTHING)
        if ways[0] is not None and ways[1] is not None and alike(ways[0].shapes, ways[1].shapes):
            lead.put(INDEX, Interval(choice[0], choice[0]))
            walk.put(BASE, lead.value(ways[0].base))
            walk.put(z, walk.value(ways[1].draw))


def _move_each(paths: list[tuple[Walk, Stage]], differing: set[sp.Symbol | None]) -> set[sp.Symbol | None]:
    """Returns the states that may now differ between the paths."""
    for walk, stage in paths:
        walk.move(stage.following)
    if len(paths) < 2:
        return set()
    (a, here), (b, there) = paths
    inherited = {x for x, v in here.following.items() if v != there.following[x] or symbols_in(v) & differing}
    return {x for x in here.following if a.box[x] != b.box[x] or (x in inherited and not a.box[x].point)}


def never_all_zero(rates: list[Rate]) -> bool:
    """Whether, for any first tangents, one of the rates is not zero. This is Gaussian elimination with intervals."""
    if any(map(determined, rates)):
        return True
    for i, pivot in enumerate(rates):
        for column in (c for c in range(1, len(pivot)) if nonzero(pivot[c])):
            return never_all_zero([_eliminated(rate, pivot, column) for rate in rates[:i] + rates[i + 1 :]])
    return False


def _eliminated(rate: Rate, pivot: Rate, column: int) -> Rate:
    crossed = (
        iv.add(iv.multiply(own, pivot[column]), iv.negate(iv.multiply(other, rate[column])))
        for own, other in zip(rate, pivot)
    )
    return tuple(iv.ZERO if c == column else part for c, part in enumerate(crossed))
