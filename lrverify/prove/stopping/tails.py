"""Drift conditions for the chain that is killed when it stops: Lemmas S1 and S2.

K is the kernel of a step that does not stop, times a weight. Either K V <= r V at every state, which is
Glasserman and Glynn's criterion of section 2.1, or there is no weight, V falls outside a box, and the chain
can stop from that box. A weighted kernel may have a mass above 1, so for it no box is excepted.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from lrverify.prove.drift.contraction import contraction_drift
from lrverify.prove.drift.geometric import falls, geometric_drift
from lrverify.prove.drift.result import V_NAME, Drift, covers, space, unbounded
from lrverify.prove.drift.stability import on_pieces
from lrverify.prove.drift.walk import polynomial_drift
from lrverify.prove.expectation import expected_at_most
from lrverify.prove.moments import ORDER, step_moment
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import after_the_first_step, goes_on, restricted
from lrverify.prove.stopping.exits import exit_from
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Indicator
from lrverify.symbolic.prose import Math, Prose, joined, say
from lrverify.symbolic.rounding import round_down

Envelopes = tuple[sp.Expr, ...]
_POWERS = tuple(map(sp.Rational, ("2", "1", "1/2", "1/10")))
_KILLED = Math("E[V(X'); not stopped] <= r V", r"E[V(X');\ \text{not stopped}] \le r V", drift=True)
_WEIGHTED = Math("E[w V(X'); not stopped] <= r V", r"E[w\,V(X');\ \text{not stopped}] \le r V", drift=True)
NO_TAIL = say(
    "No Lyapunov function was found that brings the chain to a stop for the whole range. A lyapunov hint, or a "
    "narrower range, may help."
)


@dataclass(frozen=True, eq=False)
class Tail:
    """A bound on how long the chain runs, for every parameter in `setting.near` and from every state.

    V >= 1 is free of the parameters, and `floor` is at most a constant times F = V**(1 - 1/order). If `order` is
    infinite, K**n V <= C*(1 - eps)**n * V. Otherwise the sum of F along the path, and T**order, have means of
    at most C*V.
    """

    setting: Setting
    V: sp.Expr
    floor: sp.Expr
    eps: sp.Expr
    order: sp.Expr
    because: Prose
    witness: Mapping[str, Any]

    def dominates(self, g: sp.Expr, p: sp.Rational | int = 1) -> bool:
        """Whether E[|g|**p | x] is at most a constant times F(x)."""
        envelope = step_moment(self.setting, g, sp.Rational(p))
        return envelope is not None and covers(self.setting, self.floor, [envelope])


Tails = tuple[Tail, ...]


def killed_drifts(setting: Setting, needs: Iterable[tuple[sp.Expr, sp.Rational | int]] = ()) -> Tails | None:
    """Geometric tails from every state of `setting.states`, with E[|g|**p | x] <= C*V(x) for each need (g, p)."""
    envelopes = [step_moment(setting, g, sp.Rational(p)) for g, p in needs]
    if None in envelopes or after_the_first_step(setting) is not setting:
        return None
    return tails(setting, tuple(dict.fromkeys(envelope for envelope in envelopes if envelope != 1)))


@remembered
def tails(setting: Setting, envelopes: Envelopes = (), order: sp.Expr = sp.oo) -> Tails | None:
    """A tail of at least that order for each piece of the range, whose F dominates the envelopes.

    V and the envelopes have finite means at the start. Without envelopes, an order of 1 asks for any tail.
    """
    later = after_the_first_step(setting)
    if envelopes:
        first = tails(setting, (), order)
        found = None if first is None else _all(_dominating(one, envelopes, order) for one in first)
    elif order == sp.oo:
        found = on_pieces(later, _geometric)
    else:
        found = tails(setting, (), sp.oo) or on_pieces(later, partial(_polynomial, envelopes=(), order=order))
    return found if found and all(_starts(setting, one, envelopes) for one in found) else None


def _all(parts: Iterable[Tails | None]) -> Tails | None:
    found: list[Tail] = []
    for part in parts:
        if part is None:
            return None
        found += part
    return tuple(found)


def _starts(setting: Setting, tail: Tail, envelopes: Envelopes, weight: Any = 0, start_weight: Any = 0) -> bool:
    """Whether V has a mean at the start or, if the tail speaks of later steps only, after the first step."""
    piece, recursion = setting.narrowed(tail.setting.theta), setting.recursion
    sizes = [tail.V]
    if after_the_first_step(setting) is not setting:
        following = sp.Piecewise((recursion.after_step(tail.V), goes_on(recursion)), (0, True))
        sizes = [*(step_moment(piece, g, 1, log_weight=weight) for g in (following, 1)), *envelopes]
    if None in sizes:
        return False
    return all(
        (size.is_number and start_weight == 0)
        or step_moment(piece, size, 1, recursion.start_noise, start_weight, region=piece.near) is not None
        for size in (size.xreplace(dict(recursion.start)) for size in sizes)
    )


def _dominating(first: Tail, envelopes: Envelopes, order: sp.Expr) -> Tails | None:
    if covers(first.setting, first.floor, envelopes):
        return (first,)
    if any(ORDER in symbols_in(envelope) for envelope in envelopes):
        return None
    found = on_pieces(first.setting, partial(_geometric, envelopes=envelopes)) if first.order == sp.oo else None
    if found is None and order != sp.oo:
        return on_pieces(first.setting, partial(_polynomial, envelopes=envelopes, order=order))
    return found


@remembered
def _geometric(setting: Setting, envelopes: Envelopes = ()) -> Tail | None:
    chain = restricted(setting, *envelopes)
    found = _everywhere(chain, envelopes) if unbounded(chain) or not chain.recursion.states else None
    for drift in () if found else _drifts(chain, envelopes):
        if (found := _by_a_box(drift, envelopes)) is not None:
            break
    if found is None and not unbounded(chain):
        found = _everywhere(chain, envelopes)
    return found and replace(found, setting=setting)


def _drifts(chain: Setting, envelopes: Envelopes) -> Iterator[Drift | None]:
    if not unbounded(chain):
        where = say("The chain runs in the bounded set {box}.", box=space(chain)) if chain.recursion.states else say("")
        yield Drift(chain, sp.S.One, sp.S.One, sp.S.One, sp.S.One, space(chain), where)
        return
    if chain.recursion.lyapunov_hint is not None:
        yield geometric_drift(chain, envelopes, hinted=True)
    if envelopes:
        yield _of_degree(chain, envelopes, "powers", None, partial(contraction_drift, chain))
    else:
        yield next((drift for p in _POWERS if (drift := contraction_drift(chain, p)) is not None), None)
    yield geometric_drift(chain, envelopes)


def _of_degree(
    chain: Setting, envelopes: Envelopes, finder: str, least: Any, build: Callable[[sp.Rational], Drift | None]
) -> Drift | None:
    def verify(degree: sp.Rational) -> Drift | None:
        drift = build(degree) if degree.is_Rational and degree > 0 and degree >= (least or 0) else None
        return drift if drift is not None and covers(chain, drift.floor, envelopes) else None

    return chain.ledger.choose(f"drift.norms.{finder}", verify, chain, envelopes, least)


@remembered
def _polynomial(setting: Setting, envelopes: Envelopes, order: sp.Rational) -> Tail | None:
    chain = restricted(setting, *envelopes)
    build = partial(polynomial_drift, chain)
    drift = _of_degree(chain, envelopes, "orders", order, build) if envelopes else build(order)
    found = _by_a_box(drift, envelopes)
    return found and replace(found, setting=setting)


def _by_a_box(drift: Drift | None, envelopes: Envelopes) -> Tail | None:
    """With u the mean number of the next m steps that are taken, V + u*b/chance falls at every state."""
    if drift is None or not covers(drift.setting, drift.floor, envelopes):
        return None
    chain = drift.setting
    # The drift bounds a mean over the stopping steps too, which may leave the states where V is known to be positive.
    if "PV" in drift.details and not chain.ledger.nonnegative(drift.V, chain.reached, 60):
        return None
    if (way_out := exit_from(chain, drift.C)) is None:
        return None
    steps, chance = way_out.steps, way_out.chance
    leaving = say(
        "For {theta}, {how}. So the chain stops {origin}within {m} step(s) with a probability of at least {chance}.",
        theta=chain.theta,
        how=way_out.because,
        origin="" if drift.V == 1 else "from C ",
        m=steps,
        chance=chance,
    )
    eps = round_down(drift.eps / (1 + drift.b * steps), 1) * chance
    because = joined([part for part in (drift.because, leaving) if part.parts], " ")
    witness = {
        **({"theta": chain.theta, "C": drift.C} if drift.V == 1 else drift.witness),
        "m": steps,
        "lambda": chance,
    }
    return Tail(chain, drift.V, drift.floor, eps, drift.order, because, witness)


def _everywhere(
    chain: Setting, envelopes: Envelopes, log_weight: sp.Expr = sp.S.Zero, start_log_weight: sp.Expr = sp.S.Zero
) -> Tail | None:
    """The weight of the start only guides the search."""
    recursion = chain.recursion

    def verify(guess: Mapping[str, Any]) -> Tail | None:
        V, r = guess["V"], guess["r"]
        if (
            not (r.is_Rational and 0 < r < 1)
            or not symbols_in(V) <= set(recursion.states)
            or not has_value_at_steps(chain, V)
        ):
            return None
        if not chain.ledger.nonnegative(V - 1, chain.states, 60) or not covers(chain, V, envelopes):
            return None
        KV = expected_at_most(chain, killed(chain, V, log_weight))
        if KV is None or not falls(chain, V, r * V - KV, chain.near & chain.states):
            return None
        because = say(
            "For {theta}, the function {name} = {V} satisfies {inequality} at every state, with r = {r}{weight}: "
            "the left side is at most {KV}.",
            **{"theta": chain.theta, "name": V_NAME, "V": V, "r": r, "KV": KV},
            inequality=_KILLED if log_weight == 0 else _WEIGHTED,
            weight="" if log_weight == 0 else say(" and w = {w}", w=sp.exp(log_weight, evaluate=False)),
        )
        return Tail(chain, V, V, 1 - r, sp.oo, because, {"theta": chain.theta, "V": V, "r": r, "KV": KV})

    return chain.ledger.choose("stopping.lyapunov.functions", verify, chain, envelopes, log_weight, start_log_weight)


def killed(chain: Setting, V: sp.Expr, log_weight: sp.Expr) -> sp.Expr:
    """The function of a step whose mean is K V."""
    recursion = chain.recursion
    return Indicator(goes_on(recursion)) * recursion.after_step(V) * sp.exp(log_weight)


@remembered
def weighted_tails(setting: Setting, log_weight: sp.Expr, start_log_weight: sp.Expr = sp.S.Zero) -> Tails | None:
    """Tails by which the product of the weights up to step n, on T >= n, has a mean that falls geometrically."""

    def attempt(piece: Setting) -> Tail | None:
        last = step_moment(piece, 1, 1, log_weight=log_weight)
        if last is None:
            return None
        weights = log_weight, start_log_weight
        found = _everywhere(restricted(piece, *weights), () if last == 1 else (last,), *weights)
        return found and replace(found, setting=piece)

    def started(found: Tails | None) -> Tails | None:
        return (
            found if found and all(_starts(setting, one, (), log_weight, start_log_weight) for one in found) else None
        )

    plain = started(tails(setting)) if log_weight == 0 else None
    return plain or started(on_pieces(after_the_first_step(setting), attempt))


def argument(found: Iterable[Tail]) -> Prose:
    """The first tail in words."""
    first, *others = found
    more = [say("The same goes for the {n} other piece(s) of the range.", n=len(others))] if others else []
    return joined([first.because, *more], " ")


def witness_of(found: Iterable[Tail]) -> dict[str, Any]:
    first, *others = found
    return {**first.witness, **({"pieces": [dict(one.witness) for one in (first, *others)]} if others else {})}
