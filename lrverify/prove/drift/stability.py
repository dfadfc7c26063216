"""Positive Harris recurrence, and moments under the stationary law, from drift conditions on pieces of the range.

One drift must lead to a box that `regeneration` accepts. The sublevel sets of its V are then petite, and V is
bounded on bounded sets, so any further drift towards a bounded box needs no second minorisation.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import sympy as sp

from lrverify.prove.drift.contraction import contraction_drift
from lrverify.prove.drift.escape import escape
from lrverify.prove.drift.geometric import geometric_drift
from lrverify.prove.drift.result import Drift, covers, space, unbounded, upper_bound
from lrverify.prove.drift.walk import polynomial_drift
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.moments import step_moment
from lrverify.prove.regeneration import regeneration
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import joined, say

Result = TypeVar("Result")
Need = tuple[sp.Expr, sp.Rational | int]
Drifts = tuple[Drift, ...]
_MOST_HALVINGS = 5
_POWERS = tuple(map(sp.Rational, ("2", "1", "1/2", "1/10")))
NO_DRIFT = say(
    "No Lyapunov function was found that falls outside a bounded set for the whole range. A lyapunov hint, or a "
    "narrower range, may help."
)


def drifts(setting: Setting, needs: Iterable[Need] = (), order: sp.Rational | int | None = None) -> Drifts | None:
    """A drift for each piece of the range, on which the chain is proved positive Harris recurrent.

    For each need (g, p), E[|g|**p | x] is at most a constant times F(x); with any need, E V(X0) is finite
    too. The drifts are geometric, unless an `order` allows polynomial ones of at least that order.
    """
    return _drifts(setting, tuple((g, sp.Rational(p)) for g, p in needs), None if order is None else sp.Rational(order))


@remembered
def _drifts(setting: Setting, needs: tuple[Need, ...], order: sp.Rational | None) -> Drifts | None:
    if not recurrence(setting).holds:
        return None
    found: list[Drift] = []
    for first in first_drifts(setting) or ():
        more = on_pieces(first.setting, partial(_dominating, first, needs, order))
        if more is None:
            return None
        found += more
    return tuple(found)


def _dominating(first: Drift, needs: Sequence[Need], order: sp.Rational | None, piece: Setting) -> Drift | None:
    envelopes = [step_moment(piece, g, p) for g, p in needs]
    if None in envelopes:
        return None
    growing = tuple(dict.fromkeys(envelope for envelope in envelopes if envelope != 1))

    def fits(drift: Drift | None) -> Drift | None:
        if drift is None or not (drift.geometric or (order is not None and drift.order >= order)):
            return None
        if not covers(piece, drift.floor, growing) or (needs and not _finite_at_start(drift)):
            return None
        return drift if drift is first or upper_bound(piece, first.V, drift.C) is not None else None

    def of_degree(kind: str, build: Callable[[sp.Rational], Drift | None]) -> Drift | None:
        def verify(p: sp.Rational) -> Drift | None:
            return fits(build(p)) if p.is_Rational and p > 0 else None

        return piece.ledger.choose(f"drift.norms.{kind}", verify, piece, growing, order if kind == "orders" else None)

    if (same := fits(first)) is not None:
        return replace(same, setting=piece)
    found = None
    if first.geometric:
        found = of_degree("powers", lambda p: contraction_drift(piece, p)) or fits(_geometric(piece, growing))
    return found or (None if order is None else of_degree("orders", lambda K: polynomial_drift(piece, K)))


@remembered
def _geometric(setting: Setting, envelopes: tuple[sp.Expr, ...]) -> Drift | None:
    return geometric_drift(setting, envelopes)


def _finite_at_start(drift: Drift) -> bool:
    setting, recursion = drift.setting, drift.setting.recursion
    at_start = drift.V.xreplace(dict(recursion.start))
    if not at_start.free_symbols:
        return True
    return step_moment(setting, at_start, sp.S.One, laws=recursion.start_noise, region=setting.near) is not None


@remembered
def _any_drift(setting: Setting) -> Drift | None:
    if not unbounded(setting):
        bounded = say("The state stays in a bounded set, {box}, so V = 1 has a geometric drift.", box=space(setting))
        argument = bounded if setting.recursion.states else say("There is no state, so V = 1 has a geometric drift.")
        return Drift(setting, sp.S.One, sp.S.One, sp.S.Half, sp.S.One, space(setting), argument)
    found = None if setting.recursion.lyapunov_hint is None else geometric_drift(setting, (), hinted=True)
    for p in _POWERS:
        found = found or contraction_drift(setting, p)
    return found or _geometric(setting, ()) or polynomial_drift(setting, sp.S.One)


@remembered
def first_drifts(setting: Setting) -> Drifts | None:
    """Any drifts that cover the range; geometric ones if they are found."""
    if (whole := _any_drift(setting)) is not None:
        return (whole,)
    return None if escape(setting) is not None else on_pieces(setting, _any_drift)


def on_pieces(
    setting: Setting, attempt: Callable[[Setting], Result | None], halvings: int = 0
) -> tuple[Result, ...] | None:
    """Halves the range, one parameter after another, until the attempt succeeds on each piece."""
    if (whole := attempt(setting)) is not None:
        return (whole,)
    wide = [(name, span) for name, span in setting.theta.items() if not span.point]
    if not wide or halvings == _MOST_HALVINGS:
        return None
    for end in ("low", "high") if halvings == 0 else ():
        if attempt(setting.narrowed(Region.at({name: getattr(span, end) for name, span in wide}))) is None:
            return None
    name, span = wide[halvings % len(wide)]
    found: list[Result] = []
    for half in (Span(span.low, (span.low + span.high) / 2), Span((span.low + span.high) / 2, span.high)):
        if (part := on_pieces(setting.narrowed({name: half}), attempt, halvings + 1)) is None:
            return None
        found += part
    return tuple(found)


def at_value(setting: Setting, found: Drifts) -> Drift:
    """The drift of the piece that holds the parameters' value."""
    value = Region.at(setting.recursion.value)
    return next(drift for drift in found if all(span.within(drift.setting.theta[name]) for name, span in value.items()))


def summary(found: Drifts) -> Finding:
    """The drifts as a finding: the first in words, and all of them as data."""
    first = found[0]
    if len(found) == 1:
        return holds(first.because, **first.witness)
    more = say("Each of the {count} other pieces of the range has such a function.", count=len(found) - 1)
    return holds(joined([first.because, more], " "), **first.witness, pieces=[drift.witness for drift in found])


@remembered
def small_sets(setting: Setting) -> Finding:
    """The small set of the piece with the parameters' value, if every piece has one that its drift leads to."""
    found = first_drifts(setting)
    if found is None:
        return unknown(NO_DRIFT)
    each = [regeneration(drift.setting, drift.C) for drift in found]
    own = at_value(setting, found)
    return next((one for one in each if not one.holds), regeneration(own.setting, own.C))


@remembered
def recurrence(setting: Setting) -> Finding:
    """A drift towards a petite set makes the chain positive Harris recurrent (Glynn and L'Ecuyer, Remark 5)."""
    small, found = small_sets(setting), first_drifts(setting)
    if found is None or not small.holds:
        return small
    drift = summary(found)
    closing = say("Every state of that set leads to a small set, so the chain is positive Harris recurrent.")
    hint = setting.recursion.lyapunov_hint
    unused = hint is not None and unbounded(setting) and not any(one.details.get("hinted") for one in found)
    remark = [say("The hint {hint} was not proved, and is not used.", hint=hint)] if unused else []
    data = {**drift.witness, "A": small.witness["A"], **({"unused_hint": hint} if unused else {})}
    return holds(joined([drift.because, closing, *remark], " "), **data)
