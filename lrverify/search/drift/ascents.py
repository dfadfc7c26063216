"""Heights along which a chain may escape, and lower bounds on their increments."""

import math
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.ascent import faces
from lrverify.prove.drift.result import anchor, space, unbounded, ways
from lrverify.prove.drift.terms import exponential_terms
from lrverify.prove.events import Choice
from lrverify.prove.expectation import formula
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.search import boxes
from lrverify.search.draws import candidates
from lrverify.search.drift.grids import FAR, Columns, log_size, parameter_grid, state_grid
from lrverify.search.drift.walks import RADII, far_branch, steps_from
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.linear import spread

_RATE = symbol("#rate")
_MOST_DIGITS = 60
_LEVELS = np.repeat(np.array([*RADII, 10 * FAR], dtype=float), 30)


def _heights(setting: Setting) -> list[sp.Expr]:
    box = space(setting)
    singles = {x: [way * (x - anchor(box[x])) for way in ways(box[x])] for x in unbounded(setting)}
    one_sided = [found[0] for found in singles.values() if len(found) == 1]
    both = [h for x, found in singles.items() if len(found) == 2 for h in (sp.Abs(x), *found)]
    return list(dict.fromkeys([*one_sided, *accumulate(one_sided), *accumulate(reversed(one_sided)), *both]))


def _along(setting: Setting, face: sp.Expr, level: Any) -> dict[sp.Symbol, Any]:
    """States at which the face is at least the level."""
    return {x: float(anchor(space(setting)[x])) + float(face.coeff(x)) * level for x in symbols_in(face)}


@remembered
def _far(setting: Setting) -> sp.Integer:
    """A level beyond every threshold that the model is likely to have."""
    recursion = setting.recursion
    arguments = (a for law in recursion.noise.values() for a in law.arguments.values() if isinstance(a, sp.Expr))
    numbers = [abs(n) for n in sp.Tuple(*recursion.next.values(), *arguments).atoms(sp.Rational) if n != 0]
    largest = max((max(n, 1 / n) for n in numbers), default=sp.S.One)
    return sp.Integer(max(int(FAR), 10 ** min(len(str(int(largest))) + 1, _MOST_DIGITS)))


@remembered
def _far_step(setting: Setting, height: sp.Expr, face: sp.Expr) -> sp.Expr:
    """The increment of the height where that face is far out."""
    steps = steps_from(setting, _along(setting, face, 10 * float(_far(setting))))
    return spread(far_branch(setting.recursion.after_step(height), set(symbols_in(face)), steps) - face)


def _radius(setting: Setting, height: sp.Expr, face: sp.Expr, step: sp.Expr, gain: sp.Expr) -> sp.Integer | None:
    """The least level beyond which the step seems a lower bound, and the gain not negative."""
    steps = steps_from(setting, _along(setting, face, _LEVELS), len(_LEVELS))
    slack = evaluate(setting.recursion.after_step(height) - face - step, steps)
    bad = ~np.broadcast_to((slack > -1e-9 * (1 + _LEVELS)) & (evaluate(gain, steps) > -1e-12), len(_LEVELS))
    last = _LEVELS[bad].max(initial=-1)
    return next((sp.Integer(radius) for radius in RADII if radius > last), None)


def _at_radius(setting: Setting, face: sp.Expr, step: sp.Expr, radius: sp.Integer) -> sp.Expr:
    """The step with its states moved in to the radius, where an explosive one is least."""
    least = step.xreplace({x: anchor(space(setting)[x]) + face.coeff(x) * radius for x in symbols_in(face)})
    number, rest = least.as_independent(*least.free_symbols, as_Add=True)
    # An inequality that is tight at an irrational number is out of reach of intervals.
    return least if number.is_Rational or not number.is_real else rest + nearest(float(number - abs(number) / 100), 3)


def _with_mean(setting: Setting, step: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The step and its mean; draws are clipped if there is none."""
    noise, values = setting.recursion.noise, steps_from(setting, {}, 20)

    def mean_of(f: sp.Expr) -> sp.Expr | None:
        found = formula(f, noise, exact=True)
        return found.value if found is not None and np.all(evaluate(sp.And(*found.provided), values)) else None

    if mean_of(step) is None:
        step = step.xreplace({z: sp.Min(z, 10**9) for z in noise if mean_of(z) is None})
    return None if (mean := mean_of(step)) is None else (step, mean)


def escapes(setting: Setting) -> Iterator[dict[str, Any]]:
    """Guesses for the whole range, with an empty `theta`, then for points at which the mean is not negative."""
    later, level = [], float(_far(setting))
    for height in _heights(setting):
        far = [found for face in faces(height) if (found := _with_mean(setting, _far_step(setting, height, face)))]
        if len(far) < len(faces(height)):
            continue
        outmost = [{x: sp.Integer(round(v)) for x, v in _along(setting, f, level).items()} for f in faces(height)]
        means = [mean.xreplace(state) for (_, mean), state in zip(far, outmost)]
        yield from _escapes_at(setting, height, far, {})
        later.append((height, far, sp.And(*(mean >= 0 for mean in means)), sp.And(*(mean > 0 for mean in means))))
    for height, far, flat, rising in later if not all(span.point for span in setting.theta.values()) else ():
        for condition in (rising, flat):
            for point in islice(boxes.points(condition, setting.theta & space(setting), 40), 1):
                yield from _escapes_at(setting, height, far, {name: point[name] for name in setting.theta})


def _escapes_at(
    setting: Setting, height: sp.Expr, far: list[tuple[sp.Expr, sp.Expr]], theta: dict[sp.Symbol, sp.Rational]
) -> Iterator[dict[str, Any]]:
    part, steps = setting.narrowed(Region.at(theta)), tuple(step for step, _ in far)
    gains = [mean - sp.Rational(1, 10**9) for _, mean in far], [mean for _, mean in far]
    each = ([_radius(part, height, *found) for found in zip(faces(height), steps, gain)] for gain in gains)
    radii = [sp.Max(*found) for found in each if None not in found]
    # Beyond FAR floats lose a step beside the state, so a threshold out there is passed unseen.
    for radius in dict.fromkeys([*radii, *([_far(setting)] if _far(setting) > FAR else [])]):
        bounded = tuple(_at_radius(part, face, step, radius) for face, step in zip(faces(height), steps))
        guess = {"theta": theta, "height": height, "radius": radius}
        yield from ({**guess, "steps": least, "rate": None} for least in dict.fromkeys([bounded, steps]))
        if any(law.free_symbols & symbols_in(height) for law in part.recursion.noise.values()):
            rates = (rate for rate in (sp.Rational(1, 10), sp.Rational(1, 1000)) if _shrinks(part, height, steps, rate))
            yield from ({**guess, "radius": 2 * radius + 2, "steps": steps, "rate": rate} for rate in rates)


def _shrinks(setting: Setting, height: sp.Expr, steps: tuple[sp.Expr, ...], rate: sp.Rational) -> bool:
    """Whether exp(-rate*height) seems to fall in the mean far out."""
    for face, step in zip(faces(height), steps):
        mean = formula(sp.exp(-rate * step), setting.recursion.noise)
        far = steps_from(setting, _along(setting, face, FAR), 20)
        if mean is None or not np.all(log_size(mean.value, far) < -1e-6):
            return False
    return True


def climbs(setting: Setting, height: sp.Expr, face: sp.Expr) -> Iterator[tuple[tuple[Choice, ...], sp.Rational]]:
    """Events that seem to raise the height from every state, the most usual first."""
    noise, rng = setting.recursion.noise, np.random.default_rng(0)
    states, _ = state_grid(setting, 7)
    inside = np.broadcast_to(evaluate(face, states) >= 0, len(next(iter(states.values()))))
    grid: Columns = {x: column[inside, None, None] for x, column in states.items()}
    grid |= {name: column[:, None] for name, column in parameter_grid(setting.theta).items()}
    drawn = candidates(noise, {name: float(min(column.flat, key=abs)) for name, column in grid.items()}, 120, rng)
    rise = evaluate(setting.recursion.after_step(height) - face, grid | drawn.values)
    least = np.nan_to_num(np.broadcast_to(rise, np.broadcast(*grid.values(), drawn.rarity).shape), nan=-1).min(
        axis=(0, 1)
    )
    usable = np.flatnonzero((least > 1e-4) & np.isfinite(drawn.rarity))
    ranked = usable[np.argsort(drawn.rarity[usable] - np.minimum(least[usable], 1) / 10)]
    guesses = ((drawn.choices(noise, row, 4), nearest(least[row] / 10, 1)) for row in ranked[:4])
    yield from dict.fromkeys(guesses)


def jumps(setting: Setting, z: sp.Symbol) -> Iterator[dict[str, Any]]:
    """Heights whose far increment has the draw in it."""
    for height in _heights(setting):
        if len(faces(height)) == 1 and z in symbols_in(step := _far_step(setting, height, height)):
            yield {"height": height, "radius": sp.S.Zero, "steps": (step,)}


def _growth(setting: Setting, g: sp.Expr, face: sp.Expr, near: float, far: float) -> float:
    """The least rise of log|g| over the range, between two levels of the face."""
    values = {x: float(anchor(span)) for x, span in space(setting).items()} | parameter_grid(setting.theta)
    low, high = (log_size(g, values | _along(setting, face, level)) for level in (near, far))
    return 0.0 if np.isinf(low).any() else float(np.min(np.nan_to_num(high - low)))


def degrees(setting: Setting, g: sp.Expr, height: sp.Expr, _: object) -> Iterator[sp.Rational]:
    """Powers of the height that g seems to outgrow."""
    degree = min(_growth(setting, g, face, 1e50, 1e100) for face in faces(height)) / math.log(1e50)
    if degree > 0:
        yield from dict.fromkeys(nearest(min(value, 64), 6) for value in (degree, 0.99 * degree))


def growths(setting: Setting, g: sp.Expr) -> Iterator[dict[str, Any]]:
    """Exponentials and powers of a height, no larger than g, that seem not to fall in the mean."""
    recursion = setting.recursion
    for height in _heights(setting):
        rate = min(_growth(setting, g, face, 1e12, 2e12) for face in faces(height)) / 1e12
        if rate > 1e-9:
            yield from _exponential_growths(setting, height, [*_written_rates(g, height), *_below(rate)])
        for degree in islice(degrees(setting, g, height, None), int(rate < 1e-9)):
            for size in dict.fromkeys(k for k in (sp.floor(degree), 2 * sp.floor(degree / 2)) if k > 0):
                mean = formula(recursion.after_step(height**size), recursion.noise, exact=True)
                gain = None if mean is None else mean.value / (1e-30 + height**size) - 1
                radii = [] if gain is None else [_radius(setting, height, face, -face, gain) for face in faces(height)]
                if radii and None not in radii:
                    yield {"height": height, "radius": sp.Max(*radii), "size": size, "steps": None}


def _written_rates(g: sp.Expr, height: sp.Expr) -> list[sp.Expr]:
    """The exact rates of g's exponentials, such as log(3), since a critical one cannot be rounded."""
    exponents = exponential_terms(g, symbols_in(height))
    return [rate for exponent in exponents if exponent != 0 and (rate := exponent / height).is_number and rate > 0]


def _below(rate: float) -> list[sp.Rational]:
    return [nearest(rate * share, 9) for share in (1, *np.geomspace(0.999, 0.01, 24))]


def _exponential_growths(setting: Setting, height: sp.Expr, sizes: list[sp.Expr]) -> Iterator[dict[str, Any]]:
    steps = tuple(_far_step(setting, height, face) for face in faces(height))
    means = [mean for step in steps if (mean := formula(sp.exp(_RATE * step), setting.recursion.noise, exact=True))]
    values = steps_from(setting, {}, 20)
    for size in dict.fromkeys(sizes) if len(means) == len(steps) else ():
        if all(np.all(evaluate(sp.And(*mean.provided), values | {_RATE: float(size)})) for mean in means):
            gains = [mean.value.xreplace({_RATE: size}) - 1 for mean in means]
            radii = [_radius(setting, height, *found) for found in zip(faces(height), steps, gains)]
            if None in radii:
                return
            yield {"height": height, "radius": sp.Max(*radii), "size": size, "steps": steps}
