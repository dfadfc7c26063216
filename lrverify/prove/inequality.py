"""Proofs that a condition holds on a region, as a list of moves that can be replayed without search.

A goal is a box and a list of alternatives, one of which must hold at each point. The moves, in
preorder, are `.` (interval evaluation settles the goal), `!` (`signs.one_holds` does), `cases` (split a
conjunction, or the branches of a `Max`, `Piecewise` or the like) and `x<=c` (cut the box at x = c).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import sympy as sp

from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.arithmetic import Arithmetic
from lrverify.prove.intervals.evaluate import Box, Evaluator, box_of, exact_number
from lrverify.prove.intervals.interval import EVERYTHING, INFINITY, MINUS_INFINITY, End, Interval
from lrverify.prove.region import Region
from lrverify.prove.signs import Inequality, one_holds
from lrverify.symbolic.algebra import gap, integer_valued, negation, symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.switches import BRANCHING, branches, switches, unguarded

EVALUATE, ALGEBRA, CASES, CUT = ".", "!", "cases", "<="


@lru_cache(maxsize=8192)
def _alternatives(condition: sp.Basic) -> tuple[sp.Basic, ...]:
    """A disjunction as a list of inequalities and conjunctions."""
    if isinstance(condition, sp.Or):
        return tuple(found for part in condition.args for found in _alternatives(part))
    if isinstance(condition, sp.Ne):
        return sp.Gt(gap(condition), 0, evaluate=False), sp.Lt(gap(condition), 0, evaluate=False)
    if condition.is_Relational or isinstance(condition, sp.And) or condition in (sp.true, sp.false):
        return (condition,)
    return _alternatives(condition.to_nnf(simplify=False))


@lru_cache(maxsize=8192)
def _replaced(condition: sp.Basic, changes: tuple[tuple[sp.Basic, sp.Expr], ...]) -> sp.Basic:
    """The condition with parts replaced; an alternative that loses its meaning is given up."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_replaced(part, changes) for part in condition.args))
    if not condition.is_Relational:
        return condition
    try:
        sides = [side.xreplace(dict(changes)) for side in condition.args]
    except (TypeError, ValueError):
        return sp.false
    if any(side.has(sp.nan, sp.zoo, sp.I) for side in sides):
        return sp.false
    return condition.func(*sides, evaluate=False)


@dataclass(frozen=True)
class Goal:
    alternatives: tuple[sp.Basic, ...]
    on: Evaluator
    integers: frozenset[sp.Symbol]

    @classmethod
    def of(cls, claim: sp.Basic, region: Region, arithmetic: Arithmetic) -> "Goal":
        integers = frozenset(name for name, span in region.items() if span.integer)
        return cls((claim, *map(negation, region.given)), Evaluator(arithmetic, box_of(region, arithmetic)), integers)

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        return sorted(frozenset().union(*map(symbols_in, self.alternatives)), key=str)

    def reduced(self) -> "Goal | None":
        """The goal without what evaluation settles; None if it is thereby proved."""
        goal = self
        while True:
            flat = tuple(dict.fromkeys(found for part in goal.alternatives for found in _alternatives(part)))
            # Where a bound on one symbol holds the goal is met, so only the rest of the box is left.
            bounds = [negation(part) for part in flat if part.is_Relational and len(symbols_in(part)) == 1]
            on = goal.on.assuming(bounds)
            if on is None or (on := goal.with_whole_ends(on)) is None:
                return None
            truths = [on.truth(part) for part in flat]
            if True in truths:
                return None
            goal = Goal(tuple(part for part, truth in zip(flat, truths) if truth is None), on, goal.integers)
            settled = goal._settled_parts()
            simpler = tuple(_replaced(part, settled) for part in goal.alternatives) if settled else goal.alternatives
            if simpler == goal.alternatives:
                return goal
            goal = Goal(simpler, on, goal.integers)

    def with_whole_ends(self, on: Evaluator) -> Evaluator | None:
        changes: Box = {}
        for name in self.integers:
            if (whole := iv.integers_in(on.box[name])) is None:
                return None
            if whole != on.box[name]:
                changes[name] = whole
        return on.on(changes) if changes else on

    def _settled_parts(self) -> tuple[tuple[sp.Basic, sp.Expr], ...]:
        """Switches that take one branch on the whole box or, when none is left, symbols that have one value."""
        found = []
        for node in self._switches():
            if isinstance(node, BRANCHING):
                found += [(node, value) for value, condition in branches(node) if self.on.truth(condition)][:1]
            elif integer_valued(node.args[0], self.integers):
                found.append((node, node.args[0]))
            elif (value := self.on.attempt(node)) is not None and value.point:
                found.append((node, exact_number(value.low)))
        sides = ((name, self.on.box.get(name, EVERYTHING)) for name in self.symbols)
        return tuple(found) or tuple((name, exact_number(side.low)) for name, side in sides if side.point)

    def _switches(self) -> list[sp.Expr]:
        return list(dict.fromkeys(node for part in self.alternatives for node in switches(part)))

    def by_algebra(self) -> bool:
        inequalities: list[Inequality] = []
        for part in self.alternatives:
            if isinstance(part, sp.Eq):
                if one_holds([(gap(part), False)], self.on) and one_holds([(-gap(part), False)], self.on):
                    return True
            elif isinstance(part, sp.Ge | sp.Le) and integer_valued(gap(part), self.integers):
                inequalities.append((gap(part) + 1, True))
            elif part.is_Relational:
                inequalities.append((gap(part), isinstance(part, sp.Gt | sp.Lt)))
        return one_holds(inequalities, self.on)

    def cases(self) -> "list[Goal] | None":
        """Goals that together give this one, each with one conjunction or switch less; None if there is none."""
        for i, part in enumerate(self.alternatives):
            if isinstance(part, sp.And):
                others = self.alternatives[:i] + self.alternatives[i + 1 :]
                return [Goal((one, *others), self.on, self.integers) for one in part.args]
        for node in filter(self._splits_every_point, self._switches()):
            if isinstance(node, BRANCHING):
                if isinstance(node, sp.Piecewise) and node.args[-1].cond != sp.true:
                    return None
                return [self._with(node, value, condition) for value, condition in branches(node)]
            whole, (inner,) = symbol(f"#whole{len(self.integers)}"), node.args
            low, high = (whole, inner) if isinstance(node, sp.floor) else (inner, whole)
            goal = self._with(node, whole, sp.And(low <= high, high < low + 1))
            steps = self.on.attempt(node)
            on = self.on.on({whole: EVERYTHING if steps is None else steps})
            return [Goal(goal.alternatives, on, self.integers | {whole})]
        return None

    def _splits_every_point(self, node: sp.Expr) -> bool:
        """In a branch that is not taken a switch may have no value, and such a point is in none of its cases."""
        if any(node in unguarded(part) for part in self.alternatives):
            return True
        return Evaluator(self.on.arithmetic, self.on.box, total=True).attempt(node) is not None

    def _with(self, node: sp.Expr, value: sp.Expr, condition: sp.Basic) -> "Goal":
        replaced = (_replaced(part, ((node, value),)) for part in self.alternatives)
        return Goal((*replaced, negation(condition)), self.on, self.integers)

    def cut(self, name: sp.Symbol, at: End) -> "list[Goal]":
        side = self.on.box.get(name, EVERYTHING)
        halves = iv.meet(side, Interval(MINUS_INFINITY, at, True)), iv.meet(side, Interval(at, INFINITY, True, True))
        return [Goal(self.alternatives, self.on.on({name: half}), self.integers) for half in halves if half is not None]


def replay(claim: sp.Basic, region: Region, moves: Sequence[str], arithmetic: Arithmetic) -> bool:
    """Whether the moves, with none left over, prove the claim at every point of the region."""
    waiting = [Goal.of(claim, region, arithmetic)]
    for move in moves:
        if not waiting:
            return False
        goal = waiting.pop().reduced()
        children = _after(goal, move) if goal is not None else _unneeded(move)
        if children is None:
            return False
        waiting += reversed(list(children))
    return not waiting


def _unneeded(move: str) -> Iterable[Goal] | None:
    """A sharper arithmetic may settle by evaluation what took algebra; it may not skip a split."""
    return [] if move in (EVALUATE, ALGEBRA) else None


def _after(goal: Goal, move: str) -> Iterable[Goal] | None:
    if move in (EVALUATE, ALGEBRA):
        return [] if move == ALGEBRA and goal.by_algebra() else None
    if move == CASES:
        return goal.cases()
    name, _, number = move.rpartition(CUT)
    top, _, bottom = number.partition("/")
    try:
        at = Fraction(int(top), int(bottom or 1))
    except (ValueError, ZeroDivisionError):
        return None
    if symbol(name) not in goal.symbols:
        return None
    return goal.cut(symbol(name), goal.on.arithmetic.rational(at.numerator, at.denominator))
