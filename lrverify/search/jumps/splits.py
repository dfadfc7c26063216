"""Steers simulated paths onto a site, and follows them from there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from lrverify.derivation.surfaces import WHOLE, sided
from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.jumps.motion import downstream
from lrverify.prove.jumps.sites import Site
from lrverify.prove.jumps.stages import BASE, GAP, INDEX, Stage, by_terms, coupling, stages
from lrverify.search.jumps.lanes import Habits, Lanes, Picks, joined
from lrverify.symbolic.algebra import symbols_in

_POPULATION, _SECANT_STEPS, _LONGEST_LAG, _VISIBLE = 480, 30, 3, 1e-6
_LEAPS = 8
WIDTH = 1e-10


@dataclass
class Run:
    """Simulated paths: the lanes before each stage, from `first` on, and what they picked in it."""

    recursion: Recursion
    first: int
    before: list[Lanes]
    picks: list[Picks]
    rng: np.random.Generator

    def stage(self, n: int) -> Stage:
        return stages(self.recursion)[min(n, 1)]


def simulated(recursion: Recursion, origin: Lanes, last: int, rng: np.random.Generator) -> Run:
    run, lanes = Run(recursion, int(recursion.horizon == "steady"), [], [], rng), origin[:]
    habits = Habits(rng, len(lanes))
    for n in range(run.first, last + 1):
        run.before.append(lanes[:])
        run.picks.append({})
        for z, law in run.stage(n).laws.items():
            run.picks[-1][z] = habits.pick(lanes, z, law)
            lanes.draw(z, law, run.picks[-1][z])
        lanes.ok &= ~lanes.of(run.stage(n).until)
        lanes.move(run.stage(n))
        habits.change(rng.random(len(lanes)) < 1 / max(last, 8))
        if not lanes.ok.any():
            break
    return run


@dataclass
class Split:
    """Lanes at a site. Each left the run's lane `lane` at stage `left`, and took `picks` in the stages since."""

    site: Site
    lane: Any
    left: Any
    picks: list[Picks]
    across: sp.Symbol | None
    sides: list[tuple[Lanes, Stage]]
    rate: Any
    steepness: Any  # of the level in the draw that carries it across
    blur: Any  # the distance between the two sides, which is no jump

    @property
    def stage(self) -> Any:
        return self.left + len(self.picks) - 1


def splits(run: Run, site: Site, wholes: list[int]) -> Iterator[Split]:
    """For a surface, one set of lanes for each draw that may carry a path across it, the latest draws first."""
    start, step = stages(run.recursion)
    last = run.first + len(run.before) - 1
    ways: list[tuple[bool, int, sp.Symbol | None]] = [(site.at_start, 0, site.draw if site.kind == "edge" else None)]
    if site.kind == "jump":
        ways[:0] = [(site.at_start, 0, z) for z in reversed(site.stage.laws) if z in symbols_in(site.level)]
        lags = [] if site.at_start else list(range(1, min(len(step.following) + 1, _LONGEST_LAG) + 1))
        earlier = [(False, lag, z) for lag in lags for z in step.laws]
        earlier += [(True, lag, z) for lag in dict.fromkeys([*lags, last][: 9 * bool(lags)]) for z in start.laws]
        feeding = symbols_in(site.level) & set(step.following)
        ways[-1:-1] = [way for way in earlier if downstream(run.recursion, frozenset({way[2]})) & feeding]
    for from_start, lag, z in ways:
        law = (start if from_start else step).laws.get(z)
        lefts = [0] * (run.first == 0 and lag <= last) if from_start else list(range(1, last - lag + 1))
        if run.recursion.steps and not from_start and _only_at_the_end(site):
            lefts = lefts[-1:]
        if lefts and (law is None or not law.discrete) and (found := _split(run, site, lefts, lag, z, wholes)):
            yield found


def _only_at_the_end(site: Site) -> bool:
    if site.kind != "jump":
        return False
    above, below = (replace(side, terminal=sp.S.Zero) for side in site.sides)
    return above.outputs == below.outputs and above.laws == below.laws


def _population(run: Run, lefts: list[int], lag: int) -> tuple[Any, Any, Lanes, list[Picks]]:
    """Half of the lanes leave the run at its first or last few stages."""
    rng, count = run.rng, len(run.before[0])
    stages_ = sorted({*lefts[:3], *lefts[-3:], *rng.choice(lefts, 12).tolist()})
    lanes = joined([run.before[n - run.first] for n in stages_])
    left, alive = np.repeat(stages_, count), np.flatnonzero(lanes.ok)
    rows = np.sort(rng.choice(alive, _POPULATION)) if len(alive) else alive

    def gathered(later: int, z: sp.Symbol, part: int) -> Any:
        return np.concatenate([run.picks[n + later - run.first][z][part] for n in stages_])[rows]

    names = [run.stage(stages_[0] + later).laws for later in range(lag + 1)]
    picks = [{z: (gathered(i, z, 0), gathered(i, z, 1)) for z in laws} for i, laws in enumerate(names)]
    return rows % count, left[rows], lanes[rows], picks


def _split(run: Run, site: Site, lefts: list[int], lag: int, z: sp.Symbol | None, wholes: list[int]) -> Split | None:
    lane, left, before, picks = _population(run, lefts, lag)
    if not len(lane):
        return None
    rng, habits = run.rng, Habits(run.rng, len(lane))
    before.values |= {GAP: np.full(len(lane), WIDTH), WHOLE: np.zeros(len(lane))}
    if run.recursion.steps and _only_at_the_end(site):
        _repick(before, run.stage(1), picks[1:], habits)

    def arrive(value: Any = None, rates: bool = False) -> Lanes:
        lanes = before[:] if rates else replace(before[:], rates={})
        for i, chosen in enumerate(picks):
            stage = run.stage(lefts[0] + i)
            for name in list(stage.laws)[: site.common if i == lag else None]:
                index, drawn = chosen[name]
                drawn = value if i == 0 and name == z and value is not None else drawn
                if site.kind == "edge" and name == z:
                    lanes.values[z] = drawn
                    lanes.rates.pop(z, None)
                else:
                    lanes.draw(name, stage.laws[name], (index, drawn))
            if i < lag:
                lanes.ok &= ~lanes.of(stage.until)
                lanes.move(stage)
        return lanes

    if WHOLE in symbols_in(site.level) | symbols_in(site.provided) | symbols_in(sp.Tuple(*site.values)):
        there = arrive()
        usual = there.of(site.level) if site.draw is None else habits.pick(there, site.draw, site.blame)[1]
        usual = np.floor(usual) + rng.integers(0, 2, len(lane)) * (1 if site.draw is None else -1)
        before.values[WHOLE] = np.where(rng.random(len(lane)) < 0.6, usual, rng.choice(wholes, len(lane)))
    if z is None:
        there, steepness = arrive(rates=True), np.ones(len(lane))
        ends, blur = [there, there], np.zeros(len(lane))
        if site.kind in ("jump", "unseen"):
            level = site.level.xreplace(run.recursion.simulate_at if site.kind == "unseen" else {})
            there.ok &= np.abs(there.of(level)) < 1e-12
    else:
        root = _secant(lambda value: arrive(value).of(site.level), picks[0][z][1], rng)
        width = WIDTH * np.maximum(np.abs(root), 1e-3)
        picks[0][z] = picks[0][z][0], root
        there, steepness = arrive(rates=True), arrive(root + width).of(site.level) / width
        ends = [arrive(root + way * np.sign(steepness) * width) for way in (1, -1)]
        above, below = (end.of(site.level) for end in ends)
        blur = above - below
        there.ok &= (above > 0) & (below < 0) & (np.abs(steepness) < 1e8 * (1 + np.abs(there.of(site.level) + 1)))
    rate = there.rate(site.level)
    there.ok &= ~(np.abs(rate) < 1e-9) & there.of(site.provided)
    rows = np.flatnonzero(there.ok)
    sides = [(replace(end[rows], rates={}), stage) for end, stage in zip(ends, site.sides)]
    if site.kind == "edge":
        above, below = (end.of(sided(site.density, site.level, way)) for (end, _), way in zip(sides, (1, -1)))
        sides = [sides[bool(np.sum(below > above) > np.sum(above > below))]]
        sides[0][0].ok &= np.abs(above - below) > _VISIBLE * np.maximum(above, below)
    elif site.kind == "value":
        nudged = {**site.stage.laws, site.draw: site.level + sp.Rational(1, 1000)}
        sides.append((sides[0][0][:], replace(site.stage, laws=nudged)))
    kept = [{name: (index[rows], value[rows]) for name, (index, value) in chosen.items()} for chosen in picks]
    found = Split(site, lane[rows], left[rows], kept, z, sides, rate[rows], steepness[rows], blur[rows])
    return found if len(rows) else None


def _repick(before: Lanes, step: Stage, picks: list[Picks], habits: Habits) -> None:
    """New draws, in half of the lanes, for the steps between a crossing and the end at which it has to be felt."""
    fresh = habits.rng.random(len(before)) < 0.5
    for chosen in picks:
        for z, law in step.laws.items():
            if isinstance(law, Distribution) and law.free_symbols <= set(before.values):
                index, value = (np.where(fresh, *pair) for pair in zip(habits.pick(before, z, law), chosen[z]))
                chosen[z] = index, value


def _secant(level: Any, start: Any, rng: np.random.Generator) -> Any:
    a, b = start * (1 + 0.1 * rng.normal(size=len(start))) + 1e-3, start
    at_a, at_b = level(a), level(b)
    for attempt in range(_SECANT_STEPS):
        step = np.nan_to_num(at_b * (b - a) / (at_b - at_a), nan=0, posinf=0, neginf=0)
        # Where the level is flat, as a running minimum mostly is, leap to either side.
        flat = (at_a == at_b) & (a != b) & (np.abs(at_b) > 1e-9) & (attempt < _LEAPS)
        step = np.where(flat, b + (-2) ** attempt * (1 + np.abs(start)), step)
        if np.mean(np.abs(step) > 1e-15 * np.abs(b)) < 0.02:
            break
        a, at_a, b = b, at_b, b - step
        at_b = level(b)
    return b


def followed(run: Run, split: Split, longest: int) -> Iterator[tuple[list[int], list[int], list[Picks]]]:
    """Yields the lanes in which the objective has just felt the site, those that have ended without a visible
    effect, and the picks of each stage from the split on."""
    recursion, count, site = run.recursion, len(split.lane), split.site
    paths = [(lanes[:], stage) for lanes, stage in split.sides]
    habits, history = Habits(run.rng, count, wild=0.1), []
    going, totals = np.ones((len(paths), count), dtype=bool), np.zeros((len(paths), count))
    for later in range(longest):
        history.append(dict(split.picks[-1]) if later == 0 else {})
        for z in list(paths[0][1].laws)[site.common if later == 0 else 0 :]:
            _draw_on_each(paths, going, z, habits, history[-1])
        was_going, pers = going.copy(), np.zeros_like(totals)
        totals *= not by_terms(recursion)
        for i, (lanes, stage) in enumerate(paths):
            stops = lanes.of(stage.until) | (split.stage + later == recursion.steps)
            cost = lanes.of(stage.running) + np.where(stops, lanes.of(stage.terminal), 0)
            totals[i] += np.where(going[i], cost, 0)
            pers[i] = lanes.of(stage.per) if symbols_in(recursion.per) else 0
            ok, going[i] = lanes.ok, going[i] & ~stops
            lanes.move(stage)
            lanes.ok = np.where(going[i], lanes.ok, ok)
        sound = (
            np.all([lanes.ok for lanes, _ in paths], axis=0) & was_going.any(axis=0) & np.isfinite(totals).all(axis=0)
        )
        ended = sound & (by_terms(recursion) | ~going.any(axis=0))
        felt = _visible(totals, split.blur) | _visible(pers, split.blur)
        yield np.flatnonzero(ended & felt).tolist(), np.flatnonzero(ended & ~felt).tolist(), history
        going &= sound
        if not going.any():
            return
        habits.change((going != was_going).any(axis=0) | (run.rng.random(count) < 0.3 / (1 + later)))
        paths = [(lanes, run.stage(1)) for lanes, _ in paths]


def _visible(amounts: Any, blur: Any) -> Any:
    other = amounts[1] if len(amounts) > 1 else 0
    return np.abs(amounts[0] - other) > _VISIBLE * (0.1 + np.abs(amounts[0]) / 10) + 10 * blur


def _draw_on_each(paths: list[tuple[Lanes, Stage]], going: Any, z: sp.Symbol, habits: Habits, picked: Picks) -> None:
    """Once the first path has stopped, the second takes the picks."""
    (lead, stage), (other, its_stage) = paths[0], paths[-1]
    law, its_law = stage.laws[z], its_stage.laws[z]
    if not isinstance(law, Distribution) or not isinstance(its_law, Distribution):
        for lanes, own in paths:
            lanes.draw(z, own.laws[z], (0, 0))
        return
    pick = habits.pick(lead, z, law)
    if not going[0].all() and law.free_symbols:
        index, value = habits.pick(other, z, its_law)
        pick = np.where(going[0], pick[0], index), np.where(going[0], pick[1], value)
    picked[z] = pick
    for (lanes, own_stage), leading in zip(paths, (going[0], going[-1] & ~going[0])):
        ok = lanes.ok
        lanes.draw(z, own_stage.laws[z], pick)
        lanes.ok = np.where(leading, lanes.ok, ok)
    unlike = np.full(len(lead), law != its_law)
    for name in law.free_symbols:
        unlike |= lead.values[name] != other.values[name]
    if (unlike := unlike & going[0]).any():
        there, back = coupling(law, z), coupling(its_law, z)
        if there is not None and back is not None:
            lead.values[INDEX] = pick[0]
            other.values[BASE] = lead.of(there.base)
            other.values[z] = np.where(unlike, other.of(back.draw), other.values[z])
