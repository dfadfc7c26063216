"""Upper bounds on the moments of the objective and of its gradient estimators, until a stopping time."""

from collections.abc import Iterator, Sequence
from typing import Literal

import sympy as sp

from lrverify.prove.drift.result import unbounded
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.tangents import tangent_sizes
from lrverify.prove.moments import MARGIN
from lrverify.prove.regularity import differentiable_densities, score_size, score_sizes
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.accumulators import Accumulators, NoBound
from lrverify.prove.stopping.chain import deciding
from lrverify.prove.stopping.tails import NO_TAIL, argument, tails, weighted_tails, witness_of
from lrverify.prove.stopping.totals import Bound, Factor, Moments, Product, alone, plus, product_moment, times
from lrverify.symbolic.prose import Math, Prose, joined, say

Quantity = Literal["objective", "slope", "lr", "ipa"]
_NAMES: dict[Quantity, Prose] = {
    "objective": say("the objective"),
    "slope": say("the derivative of the objective at fixed noise"),
    "lr": say("{estimator}", estimator=Math("h' + h S", "h' + h S")),
    "ipa": say("the pathwise derivative"),
}
_ROOM = MARGIN, sp.Rational(1, 10), sp.S.One  # how far beyond its power the likelihood ratio is taken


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
    gap = unknown(
        say(
            "No function was found that falls at every state under the kernel weighted by {w}.",
            w=sp.exp(log_ratios(setting.recursion, power)[0], evaluate=False),
        )
    )
    for room in _ROOM:
        weighted = weighted_tails(setting, *log_ratios(setting.recursion, power * (1 + room)))
        if weighted is None:
            break
        gap = _unweighted(setting, quantity, sp.oo if room == MARGIN else p * (1 + 1 / room), sup)
        if gap.holds:
            text = (
                "{weight} So the likelihood ratio of the path has a moment of order {q}. Under the law at the parameter: "
                "{rest} Hoelder's inequality joins the two."
            )
            because = say(text, weight=argument(weighted), q=power * (1 + room), rest=gap.because)
            return holds(because, order=p, weight=witness_of(weighted), unweighted=dict(gap.witness))
    return gap


@remembered
def _unweighted(setting: Setting, quantity: Quantity, p: sp.Expr, sup: bool) -> Finding:
    obstacle: Product | None = None
    for bound in dict.fromkeys(_bounds(setting, quantity, sup)):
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
    product = joined((factor for factor, _ in obstacle), " times ")
    return unknown(say(text, order=_order(p, "Each moment", "The moment"), name=_NAMES[quantity], product=product))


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
    recursion = setting.recursion
    slopes = explicit(recursion) if quantity in ("slope", "lr") else []
    tangents = [
        (
            {name: one.start[x] for x, name in one.tangents.items()},
            {name: one.next[x] for x, name in one.tangents.items()},
        )
        for one in slopes
    ]
    costs = [(one.running, one.terminal) for one in slopes]
    if quantity == "ipa":
        sizes = [size for name in recursion.parameters if (size := tangent_sizes(setting, name)) is not None]
        mixed = any(len(law.parts()) > 1 and law.free_symbols - set(setting.theta) for law in recursion.noise.values())
        if mixed or len(sizes) < len(recursion.parameters):
            return
        tangents = [(dict(size.start), dict(size.next)) for size in sizes]
        costs = [(size.running, size.terminal) for size in sizes]
    start, following = ({name: value for pair in tangents for name, value in pair[i].items()} for i in (0, 1))
    far = unbounded(setting)
    for loose in dict.fromkeys((tuple(x for x in far if x not in deciding(recursion)), (), tuple(far))):
        first, then = ({x: table[x] for x in loose} for table in (recursion.start, recursion.next))
        sums = Accumulators(setting, first | start, then | following, sup)
        for exact in (False, True) if quantity == "lr" else (False,):
            try:
                yield _bound(setting, sums, quantity, costs, exact, sup)
            except NoBound:
                break


def _bound(
    setting: Setting,
    sums: Accumulators,
    quantity: Quantity,
    slopes: Sequence[tuple[sp.Expr, sp.Expr]],
    exact: bool,
    sup: bool,
) -> Bound:
    recursion = setting.recursion
    slope = plus(*(sums.total(*pair) for pair in slopes))
    if quantity in ("slope", "ipa"):
        return slope
    cost = sums.total(recursion.running, recursion.terminal)
    if quantity == "objective":
        return cost
    own = score_size(recursion, False, exact)
    through = [
        size * sp.Abs(tangent)
        for one in explicit(recursion)
        for x, tangent in one.tangents.items()
        for z, law in recursion.noise.items()
        for size in score_sizes(law, z, x, exact)
    ]
    centred = not sup and not sums.mentioned_in(own) and differentiable_densities(setting).holds
    steps = alone(Factor("martingale", own)) if centred else sums.total(own)
    score = plus(alone(Factor("start", score_size(recursion, True, exact), sup)), steps, sums.total(sp.Add(*through)))
    return plus(slope, times(cost, score))
