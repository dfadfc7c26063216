"""A proved drift condition, and the parts of the state space that it speaks of."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from lrverify.prove.moments import dominated, step_moment
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import Math, Prose, say

V_NAME = Math("V", "V")
_GEOMETRIC = Math("PV <= r V + b 1_C", r"P_\theta V \le r V + b\,\mathbf{1}_C", drift=True)
_POLYNOMIAL = Math("PV <= V - eps F + b 1_C", r"P_\theta V \le V - \epsilon F + b\,\mathbf{1}_C", drift=True)


@dataclass(frozen=True, eq=False)
class Drift:
    """PV <= V - eps*F + b on the bounded box C, and without b off it, for every parameter in `setting.near`.

    V >= 1 is free of the parameters. The drift is geometric if `order` is infinite: then F = V and
    eps = 1 - r. Otherwise F = V**(1 - 1/order). `floor` is at most a constant times F, and simpler.
    """

    setting: Setting
    V: sp.Expr
    floor: sp.Expr
    eps: sp.Rational
    b: sp.Rational
    C: Region
    argument: Prose
    order: sp.Expr = sp.oo
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def geometric(self) -> bool:
        return bool(self.order == sp.oo)

    @property
    def r(self) -> sp.Rational | None:
        return 1 - self.eps if self.geometric else None

    @property
    def F(self) -> sp.Expr:
        return self.V if self.geometric else self.V.as_base_exp()[0] ** (self.order - 1)

    def dominates(self, g: sp.Expr, p: sp.Rational | int = 1) -> bool:
        """Whether E[|g|**p | x] is at most a constant times F(x)."""
        envelope = step_moment(self.setting, g, sp.Rational(p))
        return envelope is not None and covers(self.setting, self.floor, [envelope])

    @property
    def because(self) -> Prose:
        if self.V == 1:
            return self.argument
        constants = say("r = {r}", r=self.r) if self.geometric else say("F = {F}, eps = {eps}", F=self.F, eps=self.eps)
        return say(
            "For {theta}, the function {name} = {V} satisfies {inequality} with {constants}, b = {b} and C the set "
            "{C}. {argument}",
            **{"theta": self.setting.theta, "name": V_NAME, "V": self.V, "constants": constants, "b": self.b},
            **{"inequality": _GEOMETRIC if self.geometric else _POLYNOMIAL, "C": self.C, "argument": self.argument},
        )

    @property
    def witness(self) -> dict[str, Any]:
        rate = {"r": self.r} if self.geometric else {"F": self.F, "eps": self.eps, "order": self.order}
        return {"theta": self.setting.theta, "V": self.V, **rate, "b": self.b, "C": self.C, **self.details}


def covers(setting: Setting, floor: sp.Expr, envelopes: Iterable[sp.Expr]) -> bool:
    return all(envelope == 1 or dominated(setting, envelope, floor) for envelope in envelopes)


def space(setting: Setting) -> Region:
    """A box that holds the states, with a side for each."""
    return Region({x: setting.states.get(x, Span()) for x in setting.recursion.states})


def unbounded(setting: Setting) -> list[sp.Symbol]:
    return [x for x, span in space(setting).items() if not span.bounded]


def ways(span: Span) -> list[int]:
    """The signs of the directions in which the span is unbounded."""
    return [way for way, end in ((1, span.high), (-1, span.low)) if end.is_infinite]


def anchor(span: Span) -> sp.Rational:
    """Where distances along an unbounded side are measured from."""
    return span.low if span.low.is_Rational else span.high if span.high.is_Rational else sp.S.Zero


def beyond(span: Span, way: int, radius: sp.Rational) -> Span:
    """The part of a side that is further than `radius` from its anchor, in one direction."""
    edge = anchor(span) + way * radius
    return span & (Span(edge, sp.oo, low_open=True) if way > 0 else Span(-sp.oo, edge, high_open=True))


def ball(setting: Setting, radius: sp.Rational) -> Region:
    """The states within `radius` of the anchor on each unbounded side."""
    box = space(setting)
    return box & {x: Span(anchor(box[x]) - radius, anchor(box[x]) + radius) for x in unbounded(setting)}


def outside(setting: Setting, radius: sp.Rational) -> list[Region]:
    """Regions of parameters and states that cover what `ball` leaves."""
    box, whole = space(setting), setting.near & setting.states
    return [whole & {x: beyond(box[x], way, radius)} for x in unbounded(setting) for way in ways(box[x])]


def upper_bound(setting: Setting, expression: sp.Expr, region: Region) -> sp.Rational | None:
    """Any bound, for where its size matters little."""
    span = setting.ledger.enclose(expression, region)
    return span.high if span is not None and span.high.is_Rational else setting.ledger.supremum(expression, region, 1)
