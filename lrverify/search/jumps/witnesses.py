"""Turns the float search into exact routes, for `prove.jumps.omissions` to check."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from lrverify.derivation.surfaces import WHOLE
from lrverify.derivation.zeros import zeros
from lrverify.prove.intervals.interval import Interval
from lrverify.prove.jumps.crossing import approach
from lrverify.prove.jumps.omissions import origin_of
from lrverify.prove.jumps.origins import Recurrent, whole_box
from lrverify.prove.jumps.sites import Group, Site, sites
from lrverify.prove.jumps.stages import LONGEST_SUM, stages
from lrverify.prove.jumps.walk import Refuted
from lrverify.prove.setting import Setting
from lrverify.search.jumps.lanes import Lanes, Picks, choices_of, inside, inside_points
from lrverify.search.jumps.splits import WIDTH, Run, Split, followed, simulated, splits
from lrverify.search.numbers import nearest
from lrverify.symbolic.algebra import symbols_in

Point = dict[sp.Symbol, sp.Rational]
Guess = dict[str, Any]
_LANES, _LONGEST, _TRIES, _MOST_GUESSES = 96, 3000, 3, 40


@dataclass
class _Search:
    setting: Setting
    group: Group
    recurrent: Recurrent
    begins: Recurrent
    points: list[Point]
    origin: Point
    numbers: list[sp.Rational]


def guesses(setting: Setting, group: Group, recurrent: Recurrent) -> Iterator[Guess]:
    step, places = stages(setting.recursion)[1], sites(setting, group)
    numbers = sorted({abs(n) for part in step.outputs for n in part.atoms(sp.Rational)} | {sp.S.Zero})
    begins = recurrent or (whole_box(setting) if setting.recursion.horizon == "steady" else ())
    points = _points(setting, places, numbers)
    search = _Search(setting, group, recurrent, begins, points, inside_points(begins), numbers)
    found = islice(_guesses(search), _MOST_GUESSES)
    while True:
        with np.errstate(all="ignore"):
            guess = next(found, None)
        if guess is None:
            return
        yield guess


def _points(setting: Setting, places: tuple[Site, ...], numbers: list[sp.Rational]) -> list[Point]:
    """The value first, then the ends of each side and the numbers at which an atom may sit on a surface."""
    value = dict(setting.recursion.value)
    found = [value]
    for name, side in setting.theta.items():
        solved = [zeros(site.level, name) for site in places if symbols_in(site.level) == {name}]
        special = [v for solution in solved if solution for v in solution.values if v.is_Rational]
        special += [side.low, side.high, sp.ceiling(side.low), sp.floor(side.high), inside(side)]
        special += [sign * n for n in numbers for sign in (1, -1)]
        found += [value | {name: v} for v in list(dict.fromkeys(v for v in special if side.low <= v <= side.high))[:10]]
    return [point for i, point in enumerate(found) if point not in found[:i]]


def _horizons(setting: Setting) -> list[tuple[int, int]]:
    """How far to simulate before a site and after it, in each round."""
    recursion = setting.recursion
    if recursion.steps is not None and (recursion.steps <= LONGEST_SUM or recursion.running == 0):
        return [(recursion.steps, recursion.steps + 1)] * (recursion.steps <= _LONGEST)
    if not stages(recursion)[1].following:
        return [(1, 60)]
    rounds = [(6, 12), (50, 60), (600, 20 if recursion.until is None else 1500)]
    return [(min(before, recursion.steps or before), after) for before, after in rounds]


def _lanes(search: _Search, parameter: sp.Symbol, points: list[Point]) -> Lanes:
    values = {name: np.resize([float(point[name]) for point in points], _LANES) for name in search.setting.theta}
    lanes = Lanes(values, np.ones(_LANES, dtype=bool), search.group != "uniforms", {parameter: np.ones(_LANES)})
    moved = next(site.moved for site in sites(search.setting, search.group) if site.parameter == parameter)
    for x, side in search.begins:
        lanes.values[x] = lanes.of(search.origin.get(x, side))
        lanes.rates[x] = np.full(_LANES, np.nan if x in moved else 0)
    return lanes


def _guesses(search: _Search) -> Iterator[Guess]:
    setting, rng = search.setting, np.random.default_rng(0)
    wholes = [sign * int(n) + shift for n in search.numbers if n < 10**9 for sign in (1, -1) for shift in (-1, 0)]
    doubtful: list[tuple[Guess, Site]] = []
    for number, (before, after) in enumerate(_horizons(setting)):
        for points in [search.points[:1], search.points[1:]][: 2 if number < 2 else 1]:
            runs: dict[sp.Symbol, Run] = {}
            for index, site in enumerate(sites(setting, search.group) if points else ()):
                if site.parameter not in runs:
                    origin = _lanes(search, site.parameter, points)
                    runs[site.parameter] = simulated(setting.recursion, origin, before, rng)
                for split in splits(runs[site.parameter], site, wholes):
                    yield from _of_split(search, runs[site.parameter], split, index, points, after, doubtful)
        # A jump too small for floats to see may still be proved.
        yield from (found for guess, site in doubtful[:4] if (found := _sharpened(search, site, guess)))
        doubtful.clear()


def _of_split(
    search: _Search, run: Run, split: Split, index: int, points: list[Point], after: int, doubtful: list[Any]
) -> Iterator[Guess]:
    def guess_of(rows: list[tuple[int, int]], history: list[Picks]) -> Guess:
        routes = tuple(_route(run, split, row, history[:length]) for row, length in rows)
        radius = min(route["width"] for route in routes) / 10**12
        theta = points[split.lane[rows[0][0]] % len(points)]
        return {
            "site": index,
            "theta": theta,
            "origin": search.origin,
            "routes": routes,
            "radius": radius,
            "throughout": False,
        }

    offered, open_ended, blind = 0, [], None
    for felt, unfelt, history in followed(run, split, after):
        # Where the rate depends on an unknown tangent, several routes from one parameter value are needed.
        open_ended += [(row, len(history)) for row in felt if np.isnan(split.rate[row])]
        known = sorted((row for row in felt if not np.isnan(split.rate[row])), key=lambda row: _oddness(split, row))
        if search.begins != search.recurrent:  # from all states at once, only a long approach narrows the box
            known.reverse()
        for row in known[:: max(len(known) // 2, 1)][:2]:
            guess = guess_of([(row, len(history))], history)
            if offered == 0 and (wide := _widened(search.setting, split, row, guess)) is not None:
                yield wide
            yield guess
            offered += 1
        if unfelt and split.across is not None and split.site.kind == "jump" and (blind is None or len(history) == 3):
            blind = guess_of([(min(unfelt, key=lambda row: _oddness(split, row)), len(history))], history)
            doubtful.append((blind, split.site))
        if offered >= _TRIES or len(open_ended) > 20:
            break
    same = [pair for pair in open_ended if (split.lane[pair[0]] - split.lane[open_ended[0][0]]) % len(points) == 0]
    same.sort(key=lambda pair: _oddness(split, pair[0]))
    size = len(search.begins) + 1
    for attempt in range(2 if len(same) >= size else 0):
        # One route of each length, as far as there are any.
        by_length = {split.stage[row]: (row, length) for row, length in reversed(same[attempt::2])}
        yield guess_of(
            [*(by_length[n] for n in sorted(by_length)), *same[attempt :: len(same) // 3 + 1]][: size + 1], history
        )


def _oddness(split: Split, row: int) -> tuple[float, float]:
    """Short routes through moderate values read best, and are the likeliest to be proved."""
    sizes = [abs(column[row]) for column in split.sides[0][0].values.values() if np.isfinite(column[row])]
    return float(max(sizes) > 1e3), float(split.stage[row] + np.log1p(max(sizes)))


def _route(run: Run, split: Split, row: int, history: list[Picks]) -> Guess:
    left = int(split.left[row])
    draws = [()] * run.first + [choices_of(picks, split.lane[row]) for picks in run.picks[: left - run.first]]
    draws += [choices_of(picks, row) for picks in (*split.picks[:-1], *history)]
    size = 1 if split.across is None else max(abs(split.picks[0][split.across][1][row]), 1e-3)
    return {
        "draws": tuple(draws),
        "split": int(split.stage[row]),
        "across": None if split.across is None else (left, split.across),
        "whole": sp.Integer(int(split.sides[0][0].values[WHOLE][row])),
        "width": nearest(WIDTH * size, 1),
    }


def _widened(setting: Setting, split: Split, row: int, guess: Guess) -> Guess | None:
    """The same route for the whole range at once, which `region` needs to refute an interval."""
    extent = sum(float(side.high - side.low) for side in setting.theta.values())
    if extent == 0 or len(guess["routes"][0]["draws"]) > 60:
        return None
    reach = 1.5 * extent * max(abs(split.rate[row] / split.steepness[row]), 0.01)
    route = guess["routes"][0] | {"width": nearest(np.nan_to_num(reach) + WIDTH, 2)}
    return guess | {"routes": (route,), "throughout": True}


def _sharpened(search: _Search, site: Site, guess: Guess) -> Guess | None:
    """The route with its crossing placed far more precisely than the smallest number of the model."""
    (route,), recursion = guess["routes"], search.setting.recursion
    width = sp.Rational(1, 10 ** max(28, len(str(max(n.q for n in search.numbers))) + 8))
    guess = guess | {"radius": width / 10**6}
    (stage, z), first = route["across"], int(recursion.horizon == "steady")
    place = list(stages(recursion)[min(stage, 1)].laws).index(z)
    try:
        origin = origin_of(search.setting, site, search.group, search.recurrent, guess)
        origin.put(WHOLE, Interval(int(route["whole"]), int(route["whole"])))
        before = approach(recursion, site, origin, route, range(first, stage))

        def level(shift: Fraction) -> Fraction:
            rest = range(stage, route["split"] + 1)
            found = approach(recursion, site, before, route, rest, (shift, shift)).value(site.level)
            return Fraction(found.low + found.high) / 2

        a, b = Fraction(1, 10**18), Fraction(0)
        for _ in range(5):
            if (rise := level(b) - level(a)) == 0:
                break
            a, b = b, Fraction(round((b - level(b) * (b - a) / rise) * 1000 * width.q), 1000 * width.q)
    except (Refuted, TypeError):
        return None
    choices = list(route["draws"][stage])
    choices[place] = choices[place][0], choices[place][1] + sp.Rational(b.numerator, b.denominator)
    draws = (*route["draws"][:stage], tuple(choices), *route["draws"][stage + 1 :])
    return guess | {"routes": (route | {"draws": draws, "width": width},)}
