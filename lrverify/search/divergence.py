"""Guesses at where a moment diverges: a parameter, a draw that escapes, and usual values for the others."""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import Any

import numpy as np
import sympy as sp

from lrverify.derivation.zeros import zeros
from lrverify.distributions.base import Distribution
from lrverify.prove.growth.divergence import Choice, Integrand, simplest
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.symbolic.algebra import symbols_in

Laws = Mapping[sp.Symbol, Distribution]
_STYLES, _MOST_CORNERS, _MOST_POLES, _MOST_GUESSES = 3, 8, 4, 160


def escapes(setting: Setting, integrand: Integrand, states: Region, every_state: bool) -> Iterator[dict[str, Any]]:
    return islice(_escapes(setting, integrand, every_state), _MOST_GUESSES)


def _escapes(setting: Setting, integrand: Integrand, every_state: bool) -> Iterator[dict[str, Any]]:
    recursion, steps = setting.recursion, setting.recursion.steps or 1
    ends = [dict.fromkeys((span.high, span.low)) for span in setting.theta.values()]
    corners = (Region.at(dict(zip(setting.theta, corner))) for corner in islice(product(*ends), _MOST_CORNERS))
    thetas = list(dict.fromkeys([setting.theta, *corners, Region.at(recursion.value)]))
    parts = [integrand.running, recursion.after_step(integrand.terminal), *recursion.next.values()]
    later = [recursion.after_step(part) for part in parts if steps > 1]
    ways = [(False, *way) for way in _ways(recursion.noise, [*parts, *later])]
    histories: list[int | None] = [None]
    if recursion.states and not every_state:
        histories += [n for n in dict.fromkeys([steps - 1, steps - 2, 0]) if n >= 0]
        starts = [part.xreplace(dict(recursion.start)) for part in parts]
        ways += [(True, *way) for way in _ways(recursion.start_noise, starts)]
    seen = []
    for style, history, theta, (at_start, index, choice) in product(range(_STYLES), histories, thetas, ways):
        if at_start and history is not None:
            continue
        usual, start = (_usual(setting, laws, theta, style) for laws in (recursion.noise, recursion.start_noise))
        others = start if at_start else usual
        escape = (*others[:index], choice, *others[index + 1 :])
        guess = {"theta": theta, "escape": escape, "before": -1 if at_start else history, "start": start}
        guess["choices"] = usual if recursion.states or at_start else ()
        if guess not in seen:
            seen.append(guess)
            yield guess


def _ways(laws: Laws, expressions: list[sp.Expr]) -> Iterator[tuple[int, Choice]]:
    """Each end of each law, and each place at which a power or a logarithm of the expressions has a pole."""
    nodes = [node for part in expressions for node in sp.preorder_traversal(part)]
    levels = [n.args[0] for n in nodes if isinstance(n, sp.log) or (n.is_Pow and not n.exp.is_nonnegative)]
    levels = [
        part.args[0] if isinstance(part, sp.Abs) else part for level in levels for part in sp.Mul.make_args(level)
    ]
    for index, (z, whole) in enumerate(laws.items()):
        found = (zeros(level, z) for level in dict.fromkeys(levels) if z in symbols_in(level))
        places = list(dict.fromkeys(value for some in found if some is not None for value in some.values))
        for part, (_, law) in enumerate(whole.parts()):
            if law.atoms() is not None:
                continue
            ends = law.support()
            sides = [side for side, end in ((-1, ends.high), (1, ends.low)) if end.is_infinite or law.continuous]
            yield from ((index, (part, ("end", side))) for side in sides)
            for place, side in product(places[:_MOST_POLES] if law.continuous else (), (1, -1)):
                if place not in (ends.low, ends.high):
                    yield index, (part, ("pole", place, side))


def _usual(setting: Setting, laws: Laws, theta: Region, style: int) -> tuple[Choice, ...]:
    """Style 0 takes high values, 1 low ones, and 2 takes them in turn."""
    point = {name: float(span.low + span.high) / 2 for name, span in theta.items()}
    choices: list[Choice] = []
    for index, (z, whole) in enumerate(laws.items()):
        high = style == 0 or (style == 2 and index % 2 == 0)
        part = 0 if high else len(whole.parts()) - 1
        law = whole.parts()[part][1]
        if (atoms := law.atoms()) is not None:
            values = [
                np.nan_to_num(evaluate(value, point | dict.fromkeys(_others(value, point), 1))) for value, _ in atoms
            ]
            choices.append((part, int(np.argmax(values) if high else np.argmin(values))))
        elif law.discrete:
            low = law.support().low
            choices.append((part, (int(low) if low.is_Integer else 0) + high))
        else:
            choices.append((part, _box(simplest(law, z, setting.theta)[0], z, point, high)))
    return tuple(choices)


def _others(expression: sp.Expr, point: Mapping[sp.Symbol, float]) -> list[sp.Symbol]:
    return [name for name in symbols_in(expression) if name not in point]


def _box(law: Distribution, z: sp.Symbol, point: dict[sp.Symbol, float], high: bool) -> Span:
    """A narrow span where the density is positive, clear of round numbers at which a score might vanish."""
    ends = law.support()
    low, top = float(ends.low), float(ends.high)
    shares = np.array([0.83, 0.71, 0.94, 0.57, 0.43, 0.29, 0.17, 0.06])[:: 1 if high else -1][[1, 0, 2, 3, 4, 5, 6, 7]]
    odds = shares / (1 - shares)
    if np.isfinite(low):
        values = low + shares * (top - low) if np.isfinite(top) else low + odds
    else:
        values = top - 1 / odds if np.isfinite(top) else 2 * np.log(odds)
    density = law.density(z)
    positive = evaluate(density, point | dict.fromkeys(_others(density, point), 1) | {z: values}) > 0
    centre = float(values[np.argmax(positive)])
    radius = nearest(min(top - low, 1) / 1000, 1)
    centre_exact = sp.floor(sp.Rational(centre) / radius) * radius
    return Span(centre_exact, centre_exact + radius)
