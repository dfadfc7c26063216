"""Boxes that the state never leaves, by induction over the steps."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from lrverify.model.recursion import Domain, Recursion
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.supports import hull_of, with_draws
from lrverify.symbolic.algebra import as_fraction, integer_valued, negation, symbols_in

_EFFORT = 40
_MOST_CONSTANTS = 8


def in_domain(domain: Domain, value: sp.Expr) -> sp.Basic:
    """That the value lies between the ends of the domain."""
    above = sp.true if domain.low.is_infinite else (sp.Gt if domain.low_open else sp.Ge)(value, domain.low)
    below = sp.true if domain.high.is_infinite else (sp.Lt if domain.high_open else sp.Le)(value, domain.high)
    return sp.And(above, below)


def whole_on(value: sp.Expr, region: Region) -> bool:
    return integer_valued(value, {name for name, span in region.items() if span.integer})


class Induction:
    """Proves that a set holds the start and each later state from which a step is taken, for `theta` in a box."""

    def __init__(self, ledger: Ledger, recursion: Recursion, theta: Region):
        self.ledger, self.recursion, self._theta = ledger, recursion, theta
        self.beginning = with_draws(ledger, theta, recursion.start_noise)
        self._stops = sp.false if recursion.until is None else recursion.after_step(recursion.until)

    def step(self, states: Region) -> Region:
        return with_draws(self.ledger, self._theta & states, self.recursion.noise)

    def keeps_domain(self, name: sp.Symbol, states: Region) -> bool:
        """Whether the start, and the step from any of `states`, lie in the declared domain of a state."""
        domain, recursion = self.recursion.domain[name], self.recursion
        return all(
            self.ledger.proves(in_domain(domain, value), region) and (not domain.integer or whole_on(value, region))
            for value, region in ((recursion.start[name], self.beginning), (recursion.next[name], self.step(states)))
        )

    def states(self) -> Region:
        """The declared domains that are invariant together, with the sides left open narrowed where possible."""
        recursion, kept = self.recursion, list(self.recursion.domain)
        while kept != (still := [x for x in kept if self.keeps_domain(x, self._running(self.declared(kept)))]):
            kept = still
        outer = self._running(self._with_totals(self._with_integers(self.declared(kept))))
        ladders = {(name, way): self._ladder(name, way, outer) for name in recursion.states for way in (-1, 1)}
        while True:
            box = outer
            for (name, _), ladder in ladders.items():
                box &= {name: ladder[0]} if ladder else {}
            step = self.step(box)
            broken = [key for key, ladder in ladders.items() if ladder and not self._kept(key[0], ladder[0], step)]
            if not broken:
                return box
            for key in broken:
                del ladders[key][0]

    def reached(self, states: Region, closed: bool = True) -> Region:
        """A box that also holds the last state. `closed` says that only a step that stops can leave `states`."""
        if self.recursion.horizon == "steady" or (closed and self.recursion.until is None):
            return states
        step, spans = self.step(states), {}
        for name, value in self.recursion.next.items():
            after = self.ledger.enclose(value, step) or Span()
            spans[name] = states[name] | replace(after, integer=whole_on(value, step))
            if name in self.recursion.domain and self.keeps_domain(name, states):
                spans[name] &= self.declared([name])[name]
        return Region(spans)

    def declared(self, names: Iterable[sp.Symbol]) -> Region:
        """The states, with those named held to their domains."""
        region = Region({name: Span() for name in self.recursion.states})
        for name in names:
            domain = self.recursion.domain[name]
            hull = hull_of(self.ledger, self._theta, domain.low, domain.high)
            exact = all(end.is_Rational or end.is_infinite for end in (domain.low, domain.high))
            region &= {name: Span(hull.low, hull.high, domain.low_open, domain.high_open, domain.integer)}
            region = region if exact else region.where(in_domain(domain, name))
        return region

    def _running(self, states: Region) -> Region:
        """No step is taken from a state that stops the chain, unless the chain starts there."""
        until = self.recursion.until
        if until is None or symbols_in(until) & set(self.recursion.noise):
            return states
        at_start = negation(until).xreplace(dict(self.recursion.start))
        return states.where(negation(until)) if self.ledger.proves(at_start, self.beginning, _EFFORT) else states

    def _with_integers(self, outer: Region) -> Region:
        recursion = self.recursion
        whole = [name for name in recursion.states if whole_on(recursion.start[name], self.beginning)]
        while True:
            box = outer & {name: Span(integer=True) for name in whole}
            step = self.step(box)
            kept = [name for name in whole if whole_on(recursion.next[name], step)]
            if kept == whole:
                return box
            whole = kept

    def _with_totals(self, outer: Region) -> Region:
        """Adds each weighted sum of states that no step changes, and the bounds that it puts on non-negative terms."""
        recursion = self.recursion
        changes = [as_fraction(recursion.next[x] - x) for x in recursion.states]
        if len(changes) < 2 or any(not bottom.is_Rational for _, bottom in changes):
            return outer
        rows = [(top / bottom).as_coefficients_dict() for top, bottom in changes]
        terms = dict.fromkeys(term for row in rows for term in row)
        for weights in sp.Matrix([[row.get(term, 0) for row in rows] for term in terms]).nullspace():
            total = sp.Add(*(weight * x for weight, x in zip(weights, recursion.states)))
            first = total.xreplace(dict(recursion.start))
            if not first.is_Rational:
                continue
            outer = outer.where(sp.Eq(total, first))
            for weight, x in zip(weights, recursion.states):
                limits = self.ledger.enclose((first - total) / weight + x, outer) if weight else None
                outer &= {x: limits} if limits else {}
        return outer

    def _kept(self, name: sp.Symbol, bound: Span, step: Region) -> bool:
        return self.ledger.proves(sp.Or(bound.condition(self.recursion.next[name]), self._stops), step, _EFFORT)

    def _ladder(self, name: sp.Symbol, way: int, outer: Region) -> list[Span]:
        """Half-lines that hold the start and might be invariant, the tightest first."""
        side, recursion = outer[name], self.recursion
        end = way * (side.high if way > 0 else side.low)
        start = self.ledger.enclose(way * recursion.start[name], self.beginning)
        if start is None or (end.is_Rational and recursion.until is None):
            return []
        # Zero is the natural floor of a quantity, and reads better in a proof than a tighter one.
        levels = {sp.S.Zero} if start.high <= 0 and recursion.until is None else {start.high}
        levels |= {level for level in _levels(recursion, side.integer) if level >= max(levels)}
        ends = [(level, is_open) for level in sorted(levels) for is_open in (True, False) if level == 0 or not is_open]
        uppers = [Span(-sp.oo, level, True, is_open) for level, is_open in ends if level < end]
        ladder = [s if way > 0 else Span(-s.high, sp.oo, s.high_open) for s in uppers if start.within(s)]
        first = outer & _start_box(self.ledger, recursion.start, self.beginning)
        return ladder if ladder and self._kept(name, ladder[-1], self.step(first)) else []


def _start_box(ledger: Ledger, start: Mapping[sp.Symbol, sp.Expr], beginning: Region) -> Region:
    return Region({name: ledger.enclose(value, beginning) or Span() for name, value in start.items()})


def _levels(recursion: Recursion, whole: bool) -> set[sp.Rational]:
    """Where a bound is likely: at or beside a number that the model mentions, or at a round number."""
    ends = [end for domain in recursion.domain.values() for end in (domain.low, domain.high)]
    ends += [end for law in recursion.noise.values() for end in (law.support().low, law.support().high)]
    parts = [*recursion.next.values(), *ends, *([] if recursion.until is None else [recursion.until])]
    sizes = sorted({abs(number) for part in parts for number in part.atoms(sp.Rational)})[-_MOST_CONSTANTS:]
    sizes += [size - 1 for size in sizes if whole and recursion.until is not None]
    sizes += [sp.S.Zero, sp.S.One, sp.Integer(10), sp.Integer(1000)]
    return {sign * size for size in sizes for sign in (1, -1)}
