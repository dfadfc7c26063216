"""Branch and bound: finds the moves that prove a claim, points at which one holds, and bounds."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice, product

import sympy as sp

from lrverify.prove.inequality import ALGEBRA, CASES, CUT, EVALUATE, Goal
from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.evaluate import Box, Evaluator, box_of, exact_number, middle, span_of
from lrverify.prove.intervals.interval import EVERYTHING, End, Interval
from lrverify.prove.region import Region, Span
from lrverify.search.arb import ARB
from lrverify.search.numbers import outward, round_up
from lrverify.symbolic.algebra import gap, negation

_DEEPEST = 70
_FEW_INTEGERS = 8


def moves(claim: sp.Basic, region: Region, effort: int) -> list[str] | None:
    """A proof of at most `effort` moves."""
    found: list[str] = []
    waiting = [(Goal.of(claim, region, ARB), Counter[sp.Symbol]())]
    while waiting:
        whole, cuts = waiting.pop()
        goal = whole.reduced()
        if goal is None:
            found.append(EVALUATE)
            continue
        if not goal.alternatives or _counterexample(goal, thorough=not found) is not None:
            return None
        if goal.by_algebra():
            found.append(ALGEBRA)
            continue
        if len(found) >= effort or cuts.total() >= _DEEPEST:
            return None
        name = _small_integer(goal)
        children = goal.cases() if name is None else None
        if children is not None:
            found.append(CASES)
        else:
            if not goal.symbols:
                return None
            name = _variable_to_cut(goal, cuts) if name is None else name
            at = _cut_point(goal, name)
            found.append(f"{name.name}{CUT}{at}")
            children, cuts = goal.cut(name, at), cuts + Counter([name])
        waiting += [(child, cuts) for child in reversed(children)]
    return found


def _size(x: Interval | None) -> float:
    if x is None or not x.bounded:
        return math.inf
    return float(min(x.high + -x.low, 10**300))


def _small_integer(goal: Goal) -> sp.Symbol | None:
    return next((x for x in goal.symbols if x in goal.integers and _size(goal.on.box[x]) < _FEW_INTEGERS), None)


def _cut_point(goal: Goal, name: sp.Symbol) -> End:
    side = goal.on.box.get(name, EVERYTHING)
    if name in goal.integers and not side.bounded and side.low == 0:
        return 0
    if side.low < 0 < side.high:
        return 0
    near, far, way = (side.low, side.high, 1) if side.low >= 0 else (-side.high, -side.low, -1)
    stride = min(near, 10**6)
    if near >= 4 and far > 4 * near * stride:
        return way * near * stride
    return middle(side, ARB)


def _variable_to_cut(goal: Goal, cuts: Counter[sp.Symbol]) -> sp.Symbol:
    """The one whose width matters most; now and then the one least cut, so that none starves."""
    names = goal.symbols
    if len(names) == 1:
        return names[0]
    gaps = [gap(part) for part in goal.alternatives if part.is_Relational][:1]

    def width_without(name: sp.Symbol) -> float:
        at = middle(goal.on.box.get(name, EVERYTHING), ARB)
        pinned = goal.on.on({name: Interval(at, at)})
        return sum(_size(pinned.attempt(difference)) for difference in gaps)

    def thin(name: sp.Symbol) -> bool:
        return not cuts[name] and _size(goal.on.box.get(name)) < 1e-6

    if cuts.total() % 4 == 3:
        return min(names, key=lambda name: (thin(name), cuts[name]))
    return min(names, key=lambda name: (width_without(name), thin(name), cuts[name]))


def _samples(side: Interval, whole: bool, thorough: bool) -> list[End]:
    centre = middle(side, ARB)
    values = [iv.floor(Interval(centre, centre)).low if whole else centre]
    for end, is_open, way in ((side.low, side.low_open, -1), (side.high, side.high_open, 1)):
        if not is_open:
            values.append(end)
        elif thorough:
            values.append(end + (centre + -end) / ARB.rational(10**6) if iv.finite(end) else values[0] + way * 10**9)
    return values


def _counterexample(goal: Goal, thorough: bool) -> Box | None:
    """A point of the box at which every alternative is false."""
    choices = [_samples(goal.on.box.get(x, EVERYTHING), x in goal.integers, thorough) for x in goal.symbols]
    diagonals = [tuple(values[min(i, len(values) - 1)] for values in choices) for i in range(3)]
    for values in dict.fromkeys([*diagonals, *islice(product(*choices), 27 if thorough else 0)]):
        point = {name: Interval(value, value) for name, value in zip(goal.symbols, values)}
        at = goal.on.on(point)
        if all(at.truth(part) is False for part in goal.alternatives):
            return at.box
    return None


def points(condition: sp.Basic, region: Region, effort: int) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """Points of the region at which the condition seems to hold."""
    root = Goal.of(negation(condition), region, ARB)
    names = sorted({*region, *root.symbols}, key=str)
    order = count()
    waiting = [(0, next(order), root, Counter[sp.Symbol]())]
    for tried in range(effort):
        if not waiting:
            return
        *_, whole, cuts = heapq.heappop(waiting)
        if (goal := whole.reduced()) is None:
            continue
        if (box := _counterexample(goal, thorough=tried == 0) or _at_constants(goal, tried)) is not None:
            yield {x: exact_number(_samples(box.get(x, EVERYTHING), x in goal.integers, False)[0]) for x in names}
        if not goal.symbols:
            continue
        name = _small_integer(goal) or _variable_to_cut(goal, cuts)
        for child in goal.cut(name, _cut_point(goal, name)):
            heapq.heappush(waiting, (cuts.total(), next(order), child, cuts + Counter([name])))


def _at_constants(goal: Goal, tried: int) -> Box | None:
    """Equalities and slivers tend to sit at a number that the condition mentions."""
    if tried:
        return None
    numbers = sorted({sign * n for part in goal.alternatives for n in part.atoms(sp.Rational) for sign in (1, -1)})
    for name, number in islice(product(goal.symbols, [sp.S.Zero, *numbers]), 120):
        value = ARB.rational(number.p, number.q)
        inside = iv.meet(goal.on.box.get(name, EVERYTHING), Interval(value, value))
        if inside is not None and (number.q == 1 or name not in goal.integers):
            pinned = Goal(goal.alternatives, goal.on.on({name: inside}), goal.integers)
            if (box := _counterexample(pinned, thorough=False)) is not None:
                return box
    return None


def patches(condition: sp.Basic, region: Region, effort: int) -> Iterator[Region]:
    """Boxes around points at which the condition seems to hold, large ones first."""
    for point in islice(points(condition, region, effort), 4):
        for digits in (1, 3, 7, 14):
            spans = {}
            for name, value in point.items():
                side, radius = region.get(name, Span()), max(abs(value), 1) / sp.Integer(10**digits)
                spans[name] = side & (Span(value, value) if side.integer else Span(value - radius, value + radius))
            yield Region(spans)


def enclosure(expression: sp.Expr, region: Region) -> Iterator[Span]:
    on = Evaluator(ARB, box_of(region, ARB)).assuming(region.given)
    if on is not None and (value := on.attempt(expression)) is not None:
        yield outward(span_of(value), 15)


def upper_bounds(expression: sp.Expr, region: Region, digits: int) -> Iterator[sp.Rational]:
    """Numbers a little above the supremum, the closest first."""
    root = Goal.of(sp.Lt(expression, sp.Symbol("#bound", real=True), evaluate=False), region, ARB)
    names = [x for x in root.symbols if x.name != "#bound"]
    best: End | None = None
    order = count()
    waiting = [(-math.inf, next(order), root.on, Counter[sp.Symbol]())]
    for _ in range(40):
        if not waiting:
            break
        key, _, on, cuts = heapq.heappop(waiting)
        choices = [_samples(on.box.get(x, EVERYTHING), x in root.integers, not cuts) for x in names]
        for values in islice(product(*choices), 9 if cuts else 81):
            at = on.on({name: Interval(value, value) for name, value in zip(names, values)})
            value = at.attempt(expression)
            if value is not None and iv.finite(value.high) and all(at.truth(given) for given in region.given):
                best = value.high if best is None else max(best, value.high)
        goal = Goal((sp.Ge(expression, 0, evaluate=False),), on, root.integers)
        movable = [x for x in goal.symbols if not on.box.get(x, EVERYTHING).point]
        if not movable or (best is not None and -key <= float(min(best + abs(best) / 10**digits, 10**300))):
            break
        name = min(movable, key=lambda x: (_size(on.box.get(x)) < 1e-6, cuts[x]))
        for child in goal.cut(name, _cut_point(goal, name)):
            half = child.with_whole_ends(child.on)
            if half is not None and not any(half.truth(given) is False for given in region.given):
                top = (
                    math.inf
                    if (v := half.attempt(expression)) is None
                    else float(max(min(v.high, 10**300), -(10**300)))
                )
                heapq.heappush(waiting, (-top, next(order), half, cuts + Counter([name])))
    if best is not None:
        seen = exact_number(best)
        slacks = (0, abs(seen) / 10**digits, abs(seen) / 10 + sp.Rational(1, 10**9), abs(seen) + 1)
        yield from dict.fromkeys(round_up(seen + slack, digits + 1) for slack in slacks)
