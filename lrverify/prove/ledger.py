"""The ledger: every numerical claim and every guess of a proof passes through it.

With a search it looks for what it is asked, checks that with mpmath, and keeps it. Without one it
answers from a certificate alone. The proof rules are the same in both cases, so a certificate
cannot choose what is to be shown.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import sympy as sp

from lrverify.prove.inequality import replay
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.intervals.evaluate import Evaluator, box_of, span_of
from lrverify.prove.region import Region, Span
from lrverify.prove.serial import decode, describe, encode
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.printing import plain

Result = TypeVar("Result")
Point = dict[sp.Symbol, sp.Rational]
EFFORT = 200


class Ledger:
    """Proves claims over regions. A claim speaks of the points at which its expressions have a value.

    The answers False and None always mean "not proved", never "disproved".
    """

    def __init__(
        self,
        search: Callable[..., Any] | None = None,
        inequalities: Mapping[tuple[str, str], Sequence[str]] | None = None,
        witnesses: Mapping[tuple[str, str], Any] | None = None,
    ):
        self._search = search
        self._offered_inequalities, self._offered_witnesses = inequalities or {}, witnesses or {}
        self._proofs: dict[tuple[sp.Basic, Region], Sequence[str]] = {}
        self._failures: dict[tuple[sp.Basic, Region], int] = {}
        self._choices: dict[tuple[str, Any], Any] = {}
        self.refused: list[str] = []  # what a certificate offered and did not pass

    def inequalities(self) -> dict[tuple[str, str], Sequence[str]]:
        """The moves of each proved claim, by the text of the claim and of its region."""
        return {_statement(*key): moves for key, moves in list(self._proofs.items())}

    def witnesses(self) -> dict[tuple[str, str], Any]:
        """Each accepted guess as JSON data, by its finder and the text of the question."""
        return {(finder, describe(key)): encode(found) for (finder, key), found in list(self._choices.items())}

    def proves(self, claim: Any, region: Region, effort: int = EFFORT) -> bool:
        """Whether the claim, a relation or a Boolean formula of relations, holds at every point of the region."""
        if claim is True or claim is sp.true:
            return True
        claim = sp.false if claim is False else claim
        key = claim, _relevant(region, claim)
        if key in self._proofs:
            return True
        if self._failures.get(key, -1) >= effort:
            return False
        if self._search is None:
            moves = self._offered_inequalities.get(_statement(*key))
        else:
            moves = self._search("boxes.moves", *key, effort)
        if moves is not None and replay(*key, moves, MPMATH):
            self._proofs[key] = moves
            return True
        if moves is not None:
            self.refused.append("{} for {}".format(*_statement(*key)))
        self._failures[key] = effort
        return False

    def positive(self, expression: sp.Expr, region: Region, effort: int = EFFORT) -> bool:
        return self.proves(sp.Gt(expression, 0, evaluate=False), region, effort)

    def nonnegative(self, expression: sp.Expr, region: Region, effort: int = EFFORT) -> bool:
        return self.proves(sp.Ge(expression, 0, evaluate=False), region, effort)

    def nonzero(self, expression: sp.Expr, region: Region, effort: int = EFFORT) -> bool:
        return self.proves(sp.Ne(expression, 0, evaluate=False), region, effort)

    def zero(self, expression: sp.Expr, region: Region, effort: int = 30) -> bool:
        return self.proves(sp.Eq(expression, 0, evaluate=False), region, effort)

    def choose(self, finder: str, verify: Callable[[Any], Result | None], *question: Any) -> Result | None:
        """The first result of `verify` that is not None, over the guesses of `search.<finder>(*question)`.

        `verify` must prove all that it relies on: a guess may come from a forged certificate. The
        question identifies the guess in a certificate, so it must be hashable data that `describe` takes.
        """
        key = finder, question
        if key in self._choices:
            guesses: Iterable[Any] = [self._choices[key]]
        elif self._search is not None:
            guesses = self._search(finder, *question)
        else:
            offered = self._offered_witnesses.get((finder, describe(question)))
            guesses = [] if offered is None else [decode(offered)]
        for guess in guesses:
            if (result := verify(guess)) is not None:
                self._choices[key] = guess
                return result
            if self._search is None:
                self.refused.append(f"the witness {describe(guess)} for {finder}")
        return None

    def enclose(self, expression: sp.Expr, region: Region) -> Span | None:
        """Bounds from one interval evaluation: quick, exact for rational ends, and loose if a symbol repeats."""
        if expression.is_Rational:
            return Span(expression, expression)
        region = _relevant(region, expression)

        def verify(span: Span) -> Span | None:
            on = Evaluator(MPMATH, box_of(region, MPMATH)).assuming(region.given)
            value = None if on is None else on.attempt(expression)
            return span if value is not None and span_of(value).within(span) else None

        return self.choose("boxes.enclosure", verify, expression, region)

    def supremum(self, expression: sp.Expr, region: Region, digits: int = 3) -> sp.Rational | None:
        """A proved upper bound, usually within so many digits of the least one."""
        if expression.is_Rational:
            return expression
        region = _relevant(region, expression)

        def verify(bound: sp.Rational) -> sp.Rational | None:
            return bound if bound.is_Rational and self.nonnegative(bound - expression, region) else None

        found = self.choose("boxes.upper_bounds", verify, expression, region, digits)
        if found is None and (span := self.enclose(expression, region)) is not None and span.high.is_Rational:
            return span.high
        return found

    def infimum(self, expression: sp.Expr, region: Region, digits: int = 3) -> sp.Rational | None:
        found = self.supremum(-expression, region, digits)
        return None if found is None else -found

    def point(self, condition: sp.Basic, region: Region, effort: int = 60) -> Point | None:
        """A rational point of the region at which the condition holds."""

        def verify(point: Point) -> Point | None:
            return point if self._holds_on_part(condition, region, Region.at(point)) else None

        return self.choose("boxes.points", verify, condition, region, effort)

    def patch(self, condition: sp.Basic, region: Region, effort: int = 60) -> Region | None:
        """A box in the region on which the condition holds, of positive width in each real side that has any."""

        def verify(box: Region) -> Region | None:
            sides = ((span, region.get(name, Span())) for name, span in box.items())
            wide = all(not span.point or whole.point or whole.integer for span, whole in sides)
            return box if wide and self._holds_on_part(condition, region, box) else None

        return self.choose("boxes.patches", verify, condition, region, effort)

    def witnessed(self, condition: sp.Basic, box: Region) -> bool:
        """Whether the condition holds on a small box, and not just for want of a value there."""
        return self.proves(condition, box, 20) and _has_values(sp.sympify(condition, strict=True), box)

    def _holds_on_part(self, condition: sp.Basic, region: Region, part: Region) -> bool:
        whole = sp.And(condition, *region.given)
        if part.given or not {*region, *symbols_in(whole)} <= set(part):
            return False
        for name, span in part.items():
            side = region.get(name, Span())
            inside = span & side
            if span.empty or (inside.low, inside.high, inside.low_open, inside.high_open) != _ends(span):
                return False
            if (side.integer and not span.point) or (span.integer and not side.integer):
                return False
        return self.witnessed(whole, part)


def _ends(span: Span) -> tuple[Any, ...]:
    return span.low, span.high, span.low_open, span.high_open


def _has_values(condition: sp.Basic, part: Region) -> bool:
    """A claim is vacuous where it has no value, so a witness must keep clear of the poles of its condition."""
    on = Evaluator(MPMATH, box_of(part, MPMATH), total=True)
    if isinstance(condition, sp.And | sp.Or):
        return on.truth(condition) is True or all(_has_values(one, part) for one in condition.args)
    return all(on.attempt(side) is not None for relation in _relations(condition) for side in relation.args)


def _relations(condition: sp.Basic) -> list[sp.Basic]:
    return [condition] if condition.is_Relational else [found for part in condition.args for found in _relations(part)]


def _relevant(region: Region, about: sp.Basic) -> Region:
    """The sides and side conditions that are linked to the symbols of a claim."""
    names, given = set(symbols_in(about)), region.given
    if not names:
        return region if given and about is sp.false else Region()
    while linked := [g for g in given if symbols_in(g) & names and not symbols_in(g) <= names]:
        names.update(*map(symbols_in, linked))
    spans = {name: region[name] for name in sorted(names & set(region), key=str)}
    return Region(spans, tuple(g for g in given if symbols_in(g) <= names))


def _statement(claim: sp.Basic, region: Region) -> tuple[str, str]:
    return plain(claim), str(region.prose())
