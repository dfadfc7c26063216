"""Sets of points over which claims are proved: a box with exact ends, cut by side conditions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.symbolic.algebra import conjuncts
from lrverify.symbolic.prose import Prose, joined, say


@dataclass(frozen=True)
class Span:
    """An interval, or the integers in it. Its ends are rational or infinite."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_open: bool = False
    high_open: bool = False
    integer: bool = False

    def __post_init__(self) -> None:
        low, high = sp.sympify(self.low, strict=True), sp.sympify(self.high, strict=True)
        if not all(end.is_Rational or end in (-sp.oo, sp.oo) for end in (low, high)):
            raise TypeError(f"the ends of a span are rational or infinite, not {low} and {high}")
        low_open, high_open = self.low_open or not low.is_Rational, self.high_open or not high.is_Rational
        if self.integer and low.is_Rational:
            low, low_open = sp.floor(low) + 1 if low_open else sp.ceiling(low), False
        if self.integer and high.is_Rational:
            high, high_open = sp.ceiling(high) - 1 if high_open else sp.floor(high), False
        for name, value in (("low", low), ("high", high), ("low_open", low_open), ("high_open", high_open)):
            object.__setattr__(self, name, value)

    @property
    def bounded(self) -> bool:
        return bool(self.low.is_Rational and self.high.is_Rational)

    @property
    def point(self) -> bool:
        return bool(self.low == self.high) and not self.empty

    @property
    def empty(self) -> bool:
        return bool(self.low > self.high) or (self.low == self.high and (self.low_open or self.high_open))

    def __and__(self, other: "Span") -> "Span":
        low, low_open = max((self.low, self.low_open), (other.low, other.low_open))
        high, high_closed = min((self.high, not self.high_open), (other.high, not other.high_open))
        return Span(low, high, low_open, not high_closed, self.integer or other.integer)

    def __or__(self, other: "Span") -> "Span":
        """The smallest span that holds both."""
        low, low_open = min((self.low, self.low_open), (other.low, other.low_open))
        high, high_closed = max((self.high, not self.high_open), (other.high, not other.high_open))
        return Span(low, high, low_open, not high_closed, self.integer and other.integer)

    def within(self, other: "Span") -> bool:
        return self & other == self

    def condition(self, value: sp.Expr) -> sp.Basic:
        """That `value` lies between the ends."""
        above = (sp.Gt if self.low_open else sp.Ge)(value, self.low) if self.low.is_Rational else sp.true
        below = (sp.Lt if self.high_open else sp.Le)(value, self.high) if self.high.is_Rational else sp.true
        return sp.And(above, below)

    def prose(self) -> Prose:
        ends = ("(" if self.low_open else "[") + "{low}, {high}" + (")" if self.high_open else "]")
        return say(("the integers of " if self.integer else "") + ends, low=self.low, high=self.high)


class Region(Mapping[sp.Symbol, Span]):
    """The points of a box at which every condition in `given` holds. A symbol with no span is any real number."""

    def __init__(self, spans: Mapping[sp.Symbol, Span] | None = None, given: tuple[sp.Basic, ...] = ()):
        self._spans = dict(spans or {})
        self.given = tuple(dict.fromkeys(part for g in given for part in conjuncts(g) if part != sp.true))

    @classmethod
    def at(cls, point: Mapping[sp.Symbol, Any]) -> "Region":
        return cls({name: Span(value, value) for name, value in point.items()})

    def where(self, *conditions: sp.Basic) -> "Region":
        return Region(self._spans, (*self.given, *conditions))

    def __and__(self, other: Mapping[sp.Symbol, Span]) -> "Region":
        """The intersection; for regions in different symbols, their product."""
        spans = self._spans | {name: span & self[name] if name in self else span for name, span in other.items()}
        return Region(spans, (*self.given, *getattr(other, "given", ())))

    def __getitem__(self, name: sp.Symbol) -> Span:
        return self._spans[name]

    def __iter__(self) -> Iterator[sp.Symbol]:
        return iter(self._spans)

    def __len__(self) -> int:
        return len(self._spans)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and (self._spans, self.given) == (other._spans, other.given)

    def __hash__(self) -> int:
        return hash((frozenset(self._spans.items()), self.given))

    def prose(self) -> Prose:
        spans = [
            say("{name} = {value}", name=name, value=span.low) if span.point else say("{n} in {s}", n=name, s=span)
            for name, span in self.items()
        ]
        return joined([*spans, *self.given])

    def __repr__(self) -> str:
        return f"Region({self.prose()})"
