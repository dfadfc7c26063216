"""Upper bounds on the moments of the objective and of its gradient estimators, until a stopping time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from lrverify.derivation.pathwise import tangent
from lrverify.prove.drift.result import unbounded
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.tangents import tangent_sizes
from lrverify.prove.moments import MARGIN
from lrverify.prove.regularity import differentiable_densities, score_size, score_sizes
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.accumulators import Accumulators, Formulas, NoBound
from lrverify.prove.stopping.chain import deciding
from lrverify.prove.stopping.tails import NO_TAIL, argument, tails, weighted_tails, witness_of
from lrverify.prove.stopping.totals import Bound, Factor, Moments, Product, alone, plus, product_moment, times
from lrverify.symbolic.linear import spread
from lrverify.symbolic.prose import Math, Prose, joined, say

Quantity = Literal["objective", "slope", "lr", "ipa"]
_NAMES: dict[Quantity, Prose] = {
    "objective": say("the objective"),
    "slope": say("the derivative of the objective at fixed noise"),
    "lr": say("{estimator}", estimator=Math("h' + h S", "h' + h S")),
    "ipa": say("the pathwise derivative"),
}
_ROOMS = sp.Rational(1, 10), MARGIN  # how far beyond its power the likelihood ratio is taken


@remembered
def moment(setting: Setting, quantity: Quantity, p: sp.Expr, power: sp.Expr = sp.S.Zero, sup: bool = False) -> Finding:
    """Whether E[L**power * |quantity|**p] is bounded over `near`, under the law at the parameter.

    L is the likelihood ratio against `simulate_at`. The bound serves the triangular variant too. With `sup`, the
    parameters in the quantity range over `near` under the expectation; they must not move the state.
    """
    if tails(setting, (), sp.S.One) is None:
        return unknown(NO_TAIL)
    if log_ratios(setting.recursion, power) == (0, 0):
        return _unweighted(setting, quantity, p, sup)
    weight = sp.exp(log_ratios(setting.recursion, power)[0], evaluate=False)
    gap = unknown(say("No function was found that falls at every state under the kernel weighted by {w}.", w=weight))
    light = _unweighted(setting, quantity, sp.oo, sup).holds
    for room in _ROOMS if light else (sp.S.One, _ROOMS[0]):
        weighted = weighted_tails(setting, *log_ratios(setting.recursion, power * (1 + room)))
        if weighted is None:
            continue
        gap = _unweighted(setting, quantity, sp.oo if light else p * (1 + 1 / room), sup)
        if gap.holds:
            text = (
                "{weight} So the likelihood ratio of the path has a moment of order {q} under the law at the "
                "parameter. {rest} Hoelder's inequality joins the two."
            )
            because = say(text, weight=argument(weighted), q=power * (1 + room), rest=gap.because)
            return holds(because, order=p, weight=witness_of(weighted), unweighted=dict(gap.witness))
    return gap


@remembered
def _unweighted(setting: Setting, quantity: Quantity, p: sp.Expr, sup: bool) -> Finding:
    obstacle: Product | None = None
    for bound in _bounds(setting, quantity, sup):
        used: Moments = {}
        for product in bound:
            if (found := product_moment(setting, product, p)) is None:
                obstacle = obstacle or product
                break
            used |= found
        else:
            return _bounded(setting, quantity, p, used)
    if obstacle is None:
        return unknown(say("No bound was found on how {name} grows from step to step.", name=_NAMES[quantity]))
    text = "{order} of {name} could not be bounded: it needs that of {product}. A lyapunov hint may help."
    factors = joined((factor for factor, _ in obstacle), " times ")
    return unknown(say(text, order=_order(p, "Each moment", "The moment"), name=_NAMES[quantity], product=factors))


def _order(p: sp.Expr, every: str, one: str) -> Prose:
    return say(every) if p == sp.oo else say(one + " of order {p}", p=p)


def _bounded(setting: Setting, quantity: Quantity, p: sp.Expr, used: Moments) -> Finding:
    drifts = list(dict.fromkeys(found for found in used.values() if found)) or [tails(setting, (), sp.S.One) or ()]
    claims = [say("{f} has {order}", f=f, order=_order(a, "every moment", "a moment")) for f, a in used]
    steps = [*dict.fromkeys(map(argument, drifts)), *([say("Hence {all}.", all=joined(claims, "; "))] if used else [])]
    end = say(
        "So {name} has {order}, bounded near the range.",
        name=_NAMES[quantity],
        order=_order(p, "every moment", "a moment"),
    )
    factors = [{"kind": factor.kind, "of": factor.g, "order": order} for factor, order in used]
    return holds(joined([*steps, end], " "), order=p, factors=factors, drifts=[witness_of(found) for found in drifts])


def _bounds(setting: Setting, quantity: Quantity, sup: bool) -> Iterator[Bound]:
    """Derivatives always accumulate. Of the states, first those that do not decide the stop, then none, then all."""
    recursion, far = setting.recursion, unbounded(setting)
    slopes = _slopes(setting, quantity)
    if slopes is None:
        return
    for tangents in (
        slopes,
        *([relative] if (relative := [_relative(setting, one) for one in slopes]) != slopes else []),
    ):
        start = {name: value for one in tangents for name, value in one.start.items()}
        following = {name: value for one in tangents for name, value in one.next.items()}
        for loose in dict.fromkeys((tuple(x for x in far if x not in deciding(recursion)), (), tuple(far))):
            first, then = ({x: table[x] for x in loose} for table in (recursion.start, recursion.next))
            sums = Accumulators(setting, first | start, then | following, sup)
            for exact in (False, True) if quantity == "lr" else (False,):
                try:
                    yield _bound(setting, sums, quantity, tangents, exact, sup)
                except NoBound:
                    break


@dataclass(frozen=True)
class _Slopes:
    """The derivatives in one parameter. That of each moving state is `of[state]`, a function of those in `next`."""

    of: Formulas
    start: Formulas
    next: Formulas
    running: sp.Expr
    terminal: sp.Expr


def _slopes(setting: Setting, quantity: Quantity) -> list[_Slopes] | None:
    recursion, found = setting.recursion, []
    for one in explicit(recursion) if quantity in ("slope", "lr") else ():
        start, following = ({name: table[x] for x, name in one.tangents.items()} for table in (one.start, one.next))
        found.append(_Slopes(one.tangents, start, following, one.running, one.terminal))
    for parameter in recursion.parameters if quantity == "ipa" else ():
        # The size of a mixture's slope is known up to a constant, which must not multiply a derivative at each step.
        mixed = any(len(law.parts()) > 1 and law.free_symbols - set(setting.theta) for law in recursion.noise.values())
        if mixed or (size := tangent_sizes(setting, parameter)) is None:
            return None
        names = {x: tangent(x, parameter) for x in recursion.states if tangent(x, parameter) in size.next}
        found.append(_Slopes(names, size.start, size.next, size.running, size.terminal))
    return found


def _relative(setting: Setting, one: _Slopes) -> _Slopes:
    """The derivative of a positive state that each step multiplies, as the state times a sum."""
    recursion, ledger = setting.recursion, setting.ledger
    scaled = {
        name: x
        for x, name in one.of.items()
        if x in sp.Mul.make_args(recursion.next[x])
        and ledger.positive(recursion.start[x], setting.beginning, 20)
        and ledger.positive(recursion.next[x], setting.step, 20)
    }
    change = {name: name * x for name, x in scaled.items()}
    if not scaled:
        return one
    sizes = sp.ordered({size for name in scaled for size in one.next[name].atoms(sp.Abs)})
    signs = {size: size.args[0] for size in sizes if ledger.positive(size.args[0], setting.step, 20)}
    return _Slopes(
        {x: name.xreplace(change) for x, name in one.of.items()},
        {name: first / recursion.start[scaled[name]] if name in scaled else first for name, first in one.start.items()},
        {
            name: spread(
                then.xreplace(signs).xreplace(change) / (recursion.next[scaled[name]] if name in scaled else 1)
            )
            for name, then in one.next.items()
        },
        one.running.xreplace(change),
        one.terminal.xreplace(change),
    )


def _bound(
    setting: Setting,
    sums: Accumulators,
    quantity: Quantity,
    slopes: Sequence[_Slopes],
    exact: bool,
    sup: bool,
) -> Bound:
    recursion = setting.recursion
    slope = plus(*(sums.total(one.running, one.terminal) for one in slopes))
    if quantity in ("slope", "ipa"):
        return slope
    cost = sums.total(recursion.running, recursion.terminal)
    if quantity == "objective":
        return cost
    own = score_size(recursion, False, exact)
    through = [
        size * sp.Abs(moved)
        for one in slopes
        for x, moved in one.of.items()
        for z, law in recursion.noise.items()
        for size in score_sizes(law, z, x, exact)
    ]
    centred = not sup and not sums.mentioned_in(own) and differentiable_densities(setting).holds
    steps = alone(Factor("martingale", own)) if centred else sums.total(own)
    score = plus(alone(Factor("start", score_size(recursion, True, exact), sup)), steps, sums.total(sp.Add(*through)))
    return plus(slope, times(cost, score))
