"""Guesses at a random walk under a stopped chain, at how fast a cost grows, and at a law that makes the walk rise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import anchor, space, unbounded, ways
from lrverify.prove.drift.terms import exponential_terms
from lrverify.prove.expectation import formula
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.chain import rule_of, stops
from lrverify.prove.stopping.tilting import phase
from lrverify.search.drift.grids import FAR, parameter_grid
from lrverify.search.drift.walks import far_branch, steps_from
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.search.stopping.tuning import minimised
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.linear import affine, spread

_MOST_EDGES = 4
_LARGE_RATES = sp.Integer(2), sp.Integer(100)
_TILTED = ("rate", "mean", "p", "scale", "sd")


def walks(setting: Setting, purpose: str) -> Iterator[dict[str, Any]]:
    recursion = setting.recursion
    for x in unbounded(setting):
        for way in ways(space(setting)[x]):
            steps = steps_from(setting, {x: way * FAR})
            if np.any(evaluate(stops(recursion), steps)):
                continue
            whole = spread(way * (far_branch(recursion.next[x], {x}, steps) - x))
            for D in _increments(setting, whole, steps) if purpose in ("rising", "not falling") else (whole,):
                for edge in _edges(setting, x, way):
                    yield {"height": way * x, "edge": edge, "D": D}


def _increments(setting: Setting, D: sp.Expr, steps: dict[sp.Symbol, Any]) -> Iterator[sp.Expr]:
    """The increment if it does not fall on average. One with no mean is cut down to one that has."""
    noise = setting.recursion.noise
    for cap in (None, 10, 10**3, 10**6):
        capped = D if cap is None else D.xreplace({z: sp.Min(z, cap) for z in noise if D.coeff(z).is_positive})
        mean = formula(capped, noise, exact=True)
        if mean is not None and np.all(evaluate(sp.And(*mean.provided), steps)):
            if np.min(evaluate(mean.value, steps)) > -1e-12:
                yield capped
            if cap is None:
                return


def _edges(setting: Setting, x: sp.Symbol, way: int) -> list[sp.Rational]:
    recursion, lowest = setting.recursion, way * anchor(space(setting)[x])
    until = rule_of(recursion).xreplace({name: span.high for name, span in setting.theta.items()})
    named = {abs(number) for part in (until, recursion.next[x]) for number in part.atoms(sp.Rational)}
    levels = sorted({lowest, lowest + 1, *(level for level in named if level > lowest)})
    return list(dict.fromkeys([*levels[: _MOST_EDGES - 1], levels[-1] + 1]))


def rates(setting: Setting, cost: sp.Expr, height: sp.Expr) -> Iterator[sp.Rational]:
    """The exponential rates at which the terms of the cost grow with the height; large ones if a term is faster."""
    (x,) = height.free_symbols
    grid, found = parameter_grid(setting.theta), set()
    for exponent in exponential_terms(cost, [x]):
        line = affine(spread(exponent), x)
        if line is None:
            found |= set(_LARGE_RATES)
        elif (slope := line[1] * height.coeff(x)).free_symbols <= set(grid):
            found.add(slope if slope.is_Rational else nearest(0.999999 * np.min(evaluate(slope, grid)), 7))
    yield from sorted(rate for rate in found if rate > 0)


def tilts(setting: Setting, D: sp.Expr, p: sp.Rational, reward: sp.Rational, scored: bool) -> Iterator[dict[str, Any]]:
    """New arguments for the laws, under which the walk rises while the weight of the path grows."""
    recursion = setting.recursion
    unknowns: dict[tuple[sp.Symbol, str], sp.Symbol] = {}
    changes: dict[sp.Symbol, dict[str, sp.Expr]] = {}
    for z, law in recursion.noise.items():
        for keyword in (keyword for keyword in _TILTED if keyword in law.arguments):
            if z not in D.free_symbols and not law.free_symbols:
                continue
            name = symbol(f"#{z.name}.{keyword}")
            signed = keyword == "mean" and "sd" in law.arguments
            trial = {**changes, z: {**changes.get(z, {}), keyword: _argument(keyword, name, law, signed, setting)}}
            found = phase(recursion, trial, D, p, reward)
            if found is not None and formula(found.rate, found.laws, exact=True) is not None:
                changes, unknowns[z, keyword] = trial, name
    found = phase(recursion, changes, D, p, reward)
    if found is None or not unknowns:
        return
    for parameter, score in found.scores.items() if scored else [(None, sp.S.One)]:
        means = [mean for f in (found.rate, D, score) if (mean := formula(f, found.laws, exact=True)) is not None]
        for sign in () if len(means) < 3 else (1, -1) if scored else (1,):
            yield from _tuned(setting, list(unknowns.values()), changes, [m.value for m in means], parameter, sign)


def _argument(keyword: str, name: sp.Symbol, law: Any, signed: bool, setting: Setting) -> sp.Expr:
    """The argument as a function of a positive constant, which is 1 near the law's own value."""
    own = sp.Rational(float(law.arguments[keyword].xreplace(dict(setting.recursion.value))))
    if signed:
        return own + sp.Rational(float(law.sd.xreplace(dict(setting.recursion.value)))) * sp.log(name)
    return name / (1 + name) if keyword == "p" else own * name


def _tuned(
    setting: Setting, names: list[sp.Symbol], changes: dict[Any, Any], means: list[sp.Expr], parameter: Any, sign: int
) -> Iterator[dict[str, Any]]:
    grid = parameter_grid(setting.theta)

    def shortfall(rows: Any) -> Any:
        values = grid | {name: rows[:, i, None] for i, name in enumerate(names)}
        rate, rise, score = (
            np.broadcast_to(evaluate(m, values), (len(rows), len(next(iter(grid.values()))))) for m in means
        )
        return -np.minimum(rate, np.minimum(3 * rise, 3 * sign * score)).min(axis=1)

    best = minimised(shortfall, len(names), rounds=16)
    if shortfall(best[None, :])[0] < 0:
        point = dict(zip(names, best))
        for digits in (2, 4, 7):
            short = {
                z: {key: nearest(evaluate(v, point), digits) for key, v in new.items()} for z, new in changes.items()
            }
            yield {"changes": short, "parameter": parameter, "sign": sign}
