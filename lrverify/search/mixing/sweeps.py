"""Guesses at minorisations: which draw sweeps which coordinate, and how far."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from lrverify.model.recursion import Recursion
from lrverify.prove.events import Choice, Event, driving, route_event
from lrverify.prove.intervals.evaluate import Evaluator, box_of, span_of
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.search.arb import ARB
from lrverify.search.floats import evaluate
from lrverify.search.mixing.steps import ROWS, Trial, by_level, spread
from lrverify.search.numbers import nearest, round_down, round_up
from lrverify.search.simulation import at_value, sample, visited

_POINTS, _MOST_STEPS = 400, 8
_SHARES = (0.7, 0.45, 0.2, 0.04)  # of its time that the chain spends in each side of a candidate small set


@dataclass
class _Plan:
    """A route whose spans are still to be chosen, and the draws that may sweep each coordinate, in order."""

    route: list[tuple[Choice, ...]]
    event: Event
    sweeps: list[tuple[sp.Symbol, sp.Symbol]]
    usual: dict[sp.Symbol, Any]  # sorted samples of each variable of the event


def small_sets(setting: Setting, hint: sp.Basic | None) -> Iterator[dict[str, Any]]:
    """Sets around the chain's usual states, those with the most frequent regenerations first."""
    table, states = visited(setting), setting.recursion.states
    if not len(table):
        return
    hinted = None if hint is None else Evaluator(ARB, box_of(setting.states, ARB)).assuming([hint])
    sources = [] if hinted is None else [Region({x: span_of(hinted.box[x]) & setting.states[x] for x in states})]
    sources = [source for source in sources if all(span.bounded for span in source.values())]
    preferred = len(sources)
    sources += [
        Region({x: _usual_side(table[:, i], share, setting.states[x]) for i, x in enumerate(states)})
        for share in _SHARES
    ]
    centre = {x: float(np.sort(table[:, i])[len(table) // 2]) for i, x in enumerate(states)}
    for plan in _plans(setting, centre):
        scored = []
        for rank, source in enumerate(sources):
            if (found := _fitted(setting, plan, source, None)) is not None:
                inside = np.all(
                    [
                        (table[:, i] >= float(s.low)) & (table[:, i] <= float(s.high))
                        for i, s in enumerate(source.values())
                    ],
                    axis=0,
                )
                scored.append(
                    (rank >= preferred, -found[0] - np.log(inside.mean() + 1e-9), rank, {"source": source, **found[1]})
                )
        yield from (guess for *_, guess in sorted(scored)[:3])


def into(setting: Setting, bounded: Region, target: Region) -> Iterator[dict[str, Any]]:
    source = Region({x: (setting.states & bounded)[x] for x in setting.recursion.states})
    if all(span.bounded for span in source.values()) and set(target) == set(source):
        centre = {x: float(span.low if span.integer else (span.low + span.high) / 2) for x, span in target.items()}
        for plan in _plans(setting, centre):
            if (found := _fitted(setting, plan, source, target)) is not None:
                yield found[1]


def _usual_side(values: Any, share: float, whole: Span) -> Span:
    distinct, counts = np.unique(values, return_counts=True)
    if whole.integer or len(distinct) < len(values) / 50:
        commonest = nearest(distinct[counts.argmax()], 12)
        return whole & Span(commonest, commonest)
    ordered, length = np.sort(values), max(int(share * len(values)), 1)
    # The densest stretch; but a short one is found too noisily, and is taken around the median.
    first = int((ordered[length:] - ordered[:-length]).argmin()) if share > 0.3 else (len(values) - length) // 2
    low, high = ordered[first], ordered[first + length]
    if low == high:
        return whole & Span(nearest(low, 12), nearest(low, 12))
    unit = round_down(high - low, 1) / 10
    return whole & Span(
        sp.floor(sp.Rational(low) / unit) * unit, sp.ceiling(sp.Rational(high) / unit + sp.Rational(1, 100)) * unit
    )


def _plans(setting: Setting, centre: dict[sp.Symbol, float]) -> Iterator[_Plan]:
    """Routes of a few steps on which each coordinate has a draw to itself, or depends on no continuous draw."""
    chain, rng, theta = driving(setting.recursion), np.random.default_rng(0), at_value(setting)
    drawn = sample(chain.noise, theta | centre, 1000, rng)
    trial = Trial.around(chain, theta | centre, rng, 0)
    kinds: dict[Any, tuple[Choice, ...]] = {}
    for row in (row for row in range(ROWS) if np.isfinite(trial.picks.rarity[row])):
        choices = trial.choices(row, 2)
        kinds.setdefault(tuple((where if kind == "at" else None, part) for kind, where, part in choices), choices)
    ranked = sorted(kinds.values(), key=lambda choices: -_likeness(chain, choices, drawn))[:4]
    offered = 0
    for m in range(1, min(len(chain.states) + 1, _MOST_STEPS) + 1):
        for choices in ranked:
            event = route_event(chain, [choices] * m)
            sweeps = None if event is None else _triangular(event)
            if event is not None and sweeps:
                free = [z for z, choice in zip(chain.noise, choices) if choice[0] != "at"] * m
                usual = [
                    np.linspace(1e-3, 1 - 1e-3, 1000) if by_level(chain.noise[z]) else np.sort(drawn[z]) for z in free
                ]
                yield _Plan([choices] * m, event, sweeps, dict(zip(event.spans, usual)))
                offered += 1
        if offered >= 4 or (offered and m >= len(chain.states)):
            return


def _likeness(chain: Recursion, choices: tuple[Choice, ...], drawn: dict[sp.Symbol, Any]) -> float:
    same = [drawn[z] == evaluate(where, drawn) for z, (kind, where, _) in zip(chain.noise, choices) if kind == "at"]
    return float(np.mean(np.all(same, axis=0))) if same else 1.0


def _triangular(event: Event) -> list[tuple[sp.Symbol, sp.Symbol]] | None:
    """Peels off, last first, a coordinate with a draw that no other remaining coordinate depends on."""
    order: list[tuple[sp.Symbol, sp.Symbol]] = []
    moving = {x: value for x, value in event.values.items() if value.free_symbols & set(event.spans)}
    moving = {x: value for x, value in moving.items() if not _only_steps(value)}
    while moving:
        users = {w: [x for x, value in moving.items() if w in value.free_symbols] for w in reversed(list(event.spans))}
        own = [(xs[0], w) for w, xs in users.items() if len(xs) == 1]
        if not own:
            return None
        x, w = min(own, key=lambda pair: _depth(moving[pair[0]], pair[1]))
        order.insert(0, (x, w))
        del moving[x]
    return order


def _only_steps(value: sp.Expr) -> bool:
    return bool(
        sp.piecewise_fold(value).is_Piecewise and all(piece.is_number for piece, _ in sp.piecewise_fold(value).args)
    )


def _depth(node: sp.Basic, w: sp.Symbol) -> float:
    """How deeply the draw is buried: one that is simply added is the easiest to sweep with."""
    if node == w:
        return 0
    return (1 if node.is_Add or node.is_Mul else 3) + max(
        _depth(part, w) for part in node.args if w in part.free_symbols
    )


def _grid(usual: Any, far: bool) -> Any:
    inner = usual[np.linspace(0, len(usual) - 1, 41).astype(int)]
    spread_out = (usual[-1] - usual[0] + 1e-9) * np.geomspace(0.02, 1e9 if far else 1, 70 if far else 6)
    closing_in = [inner[0] * share for share in (0.3, 0.01)] + [1 - (1 - inner[-1]) * 0.1]
    return np.unique(
        [float(nearest(w, 3)) for w in (*inner, *(inner[0] - spread_out), *(inner[-1] + spread_out), *closing_in)]
    )


def _fitted(
    setting: Setting, plan: _Plan, source: Region, target: Region | None
) -> tuple[float, dict[str, Any]] | None:
    """The spans that give the most mass, and its logarithm. With a target, the box must lie inside it."""
    rng, event, swept = np.random.default_rng(0), plan.event, dict(plan.sweeps)
    for idle_share in (0.25, 0.01):
        spans = {w: _central(usual, idle_share) for w, usual in plan.usual.items()}
        box, score = {}, 0.0
        for x, w in plan.sweeps:
            points = {n: v[:, None] for n, v in spread(setting.near & source & spans, _POINTS, rng).items()}
            grid = _grid(plan.usual[w], target is not None)
            if idle_share < 0.1 and w != plan.sweeps[-1][1]:  # leaves the later draws less to make up for
                grid = grid[(grid >= np.quantile(plan.usual[w], 0.35)) & (grid <= np.quantile(plan.usual[w], 0.65))]
            best = _best_sweep(event, x, w, grid, points, target) if len(grid) > 1 else None
            if best is None:
                break
            spans[w], box[x], score = best[0], best[1], score + best[2]
        else:
            points = spread(setting.near & source & spans, _POINTS, rng)
            pins = {x: np.ravel(evaluate(value, points)) for x, value in event.values.items() if x not in swept}
            if all(np.ptp(values) == 0 for values in pins.values()):
                box |= {x: Span(nearest(values[0], 12), nearest(values[0], 12)) for x, values in pins.items()}
                order = iter(spans.values())
                route = [tuple(c if c[0] == "at" else (c[0], next(order), c[2]) for c in step) for step in plan.route]
                score += float(np.min(evaluate(event.log_density, points)))
                return score, {"route": route, "sweeps": plan.sweeps, "box": Region({x: box[x] for x in event.values})}
    return None


def _central(usual: Any, share: float) -> Span:
    low, high = (usual[int(len(usual) * (0.5 + way * share))] for way in (-1, 1))
    return Span(round_down(low, 3), round_up(max(high, low + 1e-9), 3))


def _best_sweep(
    event: Event, x: sp.Symbol, w: sp.Symbol, grid: Any, points: dict[sp.Symbol, Any], target: Region | None
) -> tuple[Span, Span, float] | None:
    at, shape = points | {w: grid[None, :]}, (_POINTS, len(grid))
    own = sp.Add(*(term for term in sp.Add.make_args(event.log_density) if w in term.free_symbols))
    value, log_density = (np.broadcast_to(evaluate(part, at), shape) for part in (event.values[x], own))
    possible = np.broadcast_to(evaluate(sp.And(*(c for c in event.possible if w in c.free_symbols)), at), shape)
    with np.errstate(all="ignore"):
        least = np.where(
            (possible & np.isfinite(value)).all(axis=0), np.nan_to_num(log_density.min(axis=0), nan=-np.inf), -np.inf
        )
        size = np.arange(len(grid))
        floor = np.minimum.accumulate(np.where(size[None, :] >= size[:, None], least[None, :], np.inf), axis=1)
        top, bottom = value.max(axis=0), value.min(axis=0)
        rising = bottom[None, :] - top[:, None] > bottom[:, None] - top[None, :]
        low, high = np.where(rising, top[:, None], top[None, :]), np.where(rising, bottom[None, :], bottom[:, None])
        if target is not None:
            low, high = np.maximum(low, float(target[x].low)), np.minimum(high, float(target[x].high))
        score = np.where((size[None, :] > size[:, None]) & (high > low), np.log(high - low) + floor, -np.inf)
    i, j = np.unravel_index(np.nan_to_num(score, nan=-np.inf, neginf=-np.inf).argmax(), score.shape)
    if not np.isfinite(score[i, j]):
        return None
    width = high[i, j] - low[i, j]
    unit = round_down(width, 1) / 20
    side = Span(
        (sp.ceiling(sp.Rational(low[i, j]) / unit) + 1) * unit, (sp.floor(sp.Rational(high[i, j]) / unit) - 1) * unit
    )
    return Span(nearest(grid[i], 3), nearest(grid[j], 3)), side, float(np.log(width))
