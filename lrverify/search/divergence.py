"""Guesses at where a moment diverges: a parameter, a draw that escapes, and usual values for the others."""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.derivation.zeros import zeros
from lrverify.distributions.base import Distribution
from lrverify.prove.growth.divergence import ALONG, TYPICAL, Choice, Integrand, simplest
from lrverify.prove.growth.standard import mean_and_spread
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.symbolic.algebra import symbols_in

Laws = Mapping[sp.Symbol, Distribution]
Point = dict[sp.Symbol, Any]
Option = tuple[Choice, float]  # with a value that the draw then takes, roughly
_MOST_CORNERS, _MOST_POLES, _MOST_GUESSES, _TRIALS = 8, 4, 120, 256
_FIRST_GUESSES, _MOST_TOGETHER = 8, 12
_STYLES = ("high", TYPICAL, "low", "telling", "in turn")
_SHARES = np.array([0.71, 0.83, 0.57, 0.94, 0.997, 0.99999, 0.00001, 0.003, 0.06, 0.43, 0.17, 0.29])


def escapes(setting: Setting, integrand: Integrand, states: Region, every_state: bool) -> Iterator[dict[str, Any]]:
    alone = _escapes(setting, integrand, every_state)
    yield from islice(alone, _FIRST_GUESSES)
    yield from islice(_together(setting, integrand, every_state), _FIRST_GUESSES)
    yield from islice(alone, _MOST_GUESSES - _FIRST_GUESSES)


def _thetas(setting: Setting) -> list[Region]:
    ends = [dict.fromkeys((span.high, span.low)) for span in setting.theta.values()]
    corners = (Region.at(dict(zip(setting.theta, corner))) for corner in islice(product(*ends), _MOST_CORNERS))
    return list(dict.fromkeys([setting.theta, *corners, Region.at(setting.recursion.value)]))


def _together(setting: Setting, integrand: Integrand, every_state: bool) -> Iterator[dict[str, Any]]:
    """Under an exponential, as in exp((A + B)**2), it may take all the draws to outweigh their densities."""
    recursion, before = setting.recursion, (setting.recursion.steps or 1) - 1
    parts = integrand.running, integrand.terminal, *recursion.next.values()
    if not any(part.has(sp.exp) for part in parts) or before >= _MOST_TOGETHER:
        return
    ends = [law.parts()[0][1].support() if law.continuous else None for law in recursion.noise.values()]
    for theta, (way, sign) in product(_thetas(setting), ALONG.items()):
        far = [i for i, end in enumerate(ends) if end is not None and (end.high if sign > 0 else end.low).is_infinite]
        if len(far) * (before + 1) < 2:
            continue
        point = {x: float(span.low + span.high) / 2 for x, span in theta.items()}
        usual, start = (_picked(_options(laws, point), "high") for laws in (recursion.noise, recursion.start_noise))
        along = tuple((0, way) if i in far else choice for i, choice in enumerate(usual))
        escape = (*along[: far[0]], (0, ("end", -sign)), *along[far[0] + 1 :])
        history = before if recursion.states and not every_state else None
        yield {"theta": theta, "escape": escape, "before": history, "start": start, "choices": along}


def _escapes(setting: Setting, integrand: Integrand, every_state: bool) -> Iterator[dict[str, Any]]:
    recursion, steps = setting.recursion, setting.recursion.steps or 1
    thetas = _thetas(setting)
    parts = [integrand.running, recursion.after_step(integrand.terminal), *recursion.next.values()]
    ways = [(False, *way) for way in _ways(recursion.noise, parts)]
    histories: list[int | None] = [None]
    if recursion.states and not every_state:
        histories += [n for n in dict.fromkeys([steps - 1, steps - 2, 0]) if n >= 0]
        starts = [part.xreplace(dict(recursion.start)) for part in parts]
        ways += [(True, *way) for way in _ways(recursion.start_noise, starts)]
    points = {theta: {x: float(span.low + span.high) / 2 for x, span in theta.items()} for theta in thetas}
    options = {t: (_options(recursion.noise, points[t]), _options(recursion.start_noise, points[t])) for t in thetas}
    seen = []
    for style, history, theta, (at_start, index, choice) in product(_STYLES, histories, thetas, ways):
        if at_start and history is not None:
            continue
        usual, start = (_picked(some, style) for some in options[theta])
        if style == "telling" and not at_start:
            usual = _telling(options[theta][0], index, choice, parts, points[theta])
        if style == TYPICAL:
            usual = tuple(_typical(law, one, setting) for law, one in zip(recursion.noise.values(), usual))
        others = start if at_start else usual
        escape = (*others[:index], choice, *others[index + 1 :])
        guess = {"theta": theta, "escape": escape, "before": -1 if at_start else history, "start": start}
        guess["choices"] = usual if recursion.states else ()
        if guess not in seen:
            seen.append(guess)
            yield guess


def _ways(laws: Laws, expressions: list[sp.Expr]) -> Iterator[tuple[int, Choice]]:
    """Each end of each law, and each place at which a power or a logarithm of the expressions has a pole."""
    nodes = [node for part in expressions for node in sp.preorder_traversal(part)]
    bases = [n.args[0] for n in nodes if isinstance(n, sp.log) or (n.is_Pow and not n.exp.is_nonnegative)]
    factors = (factor for base in bases for factor in sp.Mul.make_args(base))
    levels = list(dict.fromkeys(factor.args[0] if isinstance(factor, sp.Abs) else factor for factor in factors))
    for index, (z, whole) in enumerate(laws.items()):
        places = list(dict.fromkeys(place for level in levels if z in symbols_in(level) for place in _zeros(level, z)))
        for part, (_, law) in enumerate(whole.parts()):
            if law.atoms() is not None:
                continue
            ends = law.support()
            sides = [side for side, end in ((-1, ends.high), (1, ends.low)) if end.is_infinite or law.continuous]
            yield from ((index, (part, ("end", side))) for side in sides)
            for place, side in product(places[:_MOST_POLES] if law.continuous else (), (1, -1)):
                if place not in (ends.low, ends.high):
                    yield index, (part, ("pole", place, side))


def _zeros(level: sp.Expr, z: sp.Symbol) -> list[sp.Expr]:
    found = zeros(level, z)
    usual = [sp.S.Zero, sp.S.One, sp.S.NegativeOne, sp.pi / 2]
    return list(found.values) if found is not None else [place for place in usual if level.xreplace({z: place}) == 0]


def _at(expression: sp.Expr, point: Point) -> Any:
    """Symbols that the point lacks are given a value at which nothing special happens."""
    return evaluate(expression, dict.fromkeys(symbols_in(expression), 1.3) | point)


def _options(laws: Laws, point: Point) -> dict[sp.Symbol, list[Option]]:
    """For each draw, from a usual high value through rare ones to a usual low value."""
    found: dict[sp.Symbol, list[Option]] = {z: [] for z in laws}
    for z, whole in laws.items():
        for part, (_, law) in enumerate(whole.parts()):
            if (atoms := law.atoms()) is not None:
                values = [float(_at(value, point)) for value, _ in atoms]
                found[z] += [((part, int(i)), values[i]) for i in np.argsort(values)[::-1]]
            elif law.discrete:
                low = int(law.support().low) if law.support().low.is_Integer else 0
                found[z] += [((part, low + more), low + more) for more in (1, 2, 5, 30, 0)]
            else:
                standard, value = simplest(law, z, point)
                found[z] += [
                    ((part, box), float(_at(value, point | {z: box.low}))) for box in _boxes(standard, z, point)
                ]
    return found


def _boxes(law: Distribution, z: sp.Symbol, point: Point) -> list[Span]:
    """Narrow spans where the density is positive, clear of round numbers at which a score might vanish."""
    ends, odds = law.support(), _SHARES / (1 - _SHARES)
    low, high = float(ends.low), float(ends.high)
    if np.isfinite(low):
        values = low + _SHARES * (high - low) if np.isfinite(high) else low + odds
    else:
        values = high - 1 / odds if np.isfinite(high) else 2 * np.log(odds)
    positive = (_at(law.density(z), point | {z: values}) + 0 * values > 0) | (not ends.gaps)
    boxes = []
    for centre in values[positive] if positive.any() else values:
        width = nearest(min(high - centre, centre - low, 1) / 300, 1)
        edge = sp.floor(sp.Rational(float(centre)) / width) * width
        boxes.append(Span(edge, edge + width))
    return boxes


def _picked(options: Mapping[sp.Symbol, list[Option]], style: str) -> tuple[Choice, ...]:
    high = (style != "low" and (style != "in turn" or i % 2 == 0) for i in range(len(options)))
    return tuple(some[0 if first else -1][0] for some, first in zip(options.values(), high))


def _typical(whole: Distribution, choice: Choice, setting: Setting) -> Choice:
    """A count that follows an earlier draw or the state passes on their size."""
    law = whole.parts()[choice[0]][1]
    follows = law.atoms() is None and not law.free_symbols <= set(setting.theta)
    return (choice[0], TYPICAL) if follows and mean_and_spread(law) is not None else choice


def _telling(
    options: Mapping[sp.Symbol, list[Option]], index: int, escape: Choice, parts: list[sp.Expr], point: Point
) -> tuple[Choice, ...]:
    """Values of the other draws at which as many of the expressions as possible feel the one that escapes."""
    rng, z = np.random.default_rng(0), list(options)[index]
    rows = {name: rng.integers(len(some), size=_TRIALS) for name, some in options.items()}
    values = point | {name: np.array([value for _, value in options[name]])[row] for name, row in rows.items()}
    far = -escape[1][-1] * np.array([[1e6], [2e6]])
    with np.errstate(all="ignore"):
        felt = [np.diff(_at(part, values | {z: far}) + np.zeros((2, _TRIALS)), axis=0)[0] != 0 for part in parts]
    best = int(np.argmax(sum(felt)))
    return tuple(options[name][row[best]][0] for name, row in rows.items())
