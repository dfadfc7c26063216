"""Objectives of one sign that have no moment of some order: Lemma S6."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from lrverify.prove.drift.ascent import somewhere, where
from lrverify.prove.drift.geometric import falls
from lrverify.prove.drift.terms import by_state, exponential_terms
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, fails
from lrverify.prove.moments import dominated, infinite_step_moment
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import payoff, stops
from lrverify.prove.stopping.tails import killed
from lrverify.prove.stopping.walks import Walk, delay, with_a_walk
from lrverify.symbolic.linear import spread
from lrverify.symbolic.prose import Math, say

_KU = Math("E[U(X'); not stopped] >= U", r"E[U(X');\ \text{not stopped}] \ge U")


@remembered
def signed_costs(setting: Setting) -> tuple[sp.Expr, sp.Expr] | None:
    """The running and terminal costs, negated if need be, if neither is ever negative."""
    ledger, recursion = setting.ledger, setting.recursion
    last = setting.step.where(stops(recursion))
    for sign in (1, -1):
        running, terminal = sign * recursion.running, sign * recursion.terminal
        if ledger.nonnegative(running, setting.step, 40) and ledger.nonnegative(
            recursion.after_step(terminal), last, 40
        ):
            return running, terminal
    return None


@remembered
def _lower_costs(setting: Setting) -> tuple[sp.Expr, sp.Expr] | None:
    """Costs that are not negative, whose total is at most a constant more than the absolute objective."""
    ledger, recursion = setting.ledger, setting.recursion
    if (found := signed_costs(setting)) is not None:
        return found
    last = setting.step.where(stops(recursion))
    for sign in (1, -1):
        running, terminal = sign * recursion.running, recursion.after_step(sign * recursion.terminal)
        if ledger.nonnegative(running, setting.step, 40) and ledger.infimum(terminal, last, 1) is not None:
            return running, sp.S.Zero
    return None


def over_growth(cost: sp.Expr, walk: Walk, rate: sp.Rational) -> sp.Expr:
    """cost / exp(rate*height), with the exponentials cancelled."""
    states = walk.setting.recursion.states
    terms = exponential_terms(cost, states).items()
    return sp.Add(*(c * sp.exp(by_state(exponent - rate * walk.height, states)) for exponent, c in terms))


def bounded_below(setting: Setting, value: sp.Expr, region: Region) -> bool:
    least = setting.ledger.infimum(value, region, 1)
    return least is not None and bool(least > 0)


def on_a_part(setting: Setting, rule: Callable[[Setting], Finding | None]) -> Finding | None:
    """A failure that the rule proves on all of the range, or else at a point of it."""
    found = somewhere(setting, rule)
    return None if found is None else replace(found[1], throughout=found[0] is setting)


@remembered
def no_moment(setting: Setting, p: sp.Rational) -> Finding | None:
    """A proof that the objective has no absolute moment of order p >= 1, under the law at the parameter."""
    costs = _lower_costs(setting)
    if costs is None or costs == (0, 0):
        return None
    rules = (
        lambda: _too_long(setting, costs[0]),
        lambda: _one_step(setting, *costs, p),
        lambda: on_a_part(setting, lambda part: _multiplying(part, *costs, p)),
        lambda: on_a_part(setting, lambda part: _climbing(part, costs[0], p)),
    )
    return next((found for rule in rules if (found := rule()) is not None), None)


def _too_long(setting: Setting, running: sp.Expr) -> Finding | None:
    """The walk spends an infinite mean time above any level from which the mean cost is bounded below."""
    found = delay(setting)
    if found is None or running == 0:
        return None
    part, region = found.walk.setting, found.walk.beyond(found.walk.edge + 1)
    mean = expected(part, running, region)
    path = reachable(part, found.walk.height > found.walk.edge + 1)
    if mean is None or not bounded_below(part, mean, region) or path is None or not path.throughout:
        return None
    return found.failure(say("Meanwhile each step costs {mean} on average, so the objective has no mean.", mean=mean))


def _one_step(setting: Setting, running: sp.Expr, terminal: sp.Expr, p: sp.Rational) -> Finding | None:
    for cost in (running, payoff(setting.recursion, terminal)):
        if cost != 0 and (found := infinite_step_moment(setting, cost, p)).fails:
            return replace(found, because=say("{step} The other terms have the same sign.", step=found.because))
    return None


def _multiplying(part: Setting, running: sp.Expr, terminal: sp.Expr, p: sp.Rational) -> Finding | None:
    """If the mean of a step's cost**p is at least U >= 0 and K U >= U, every step adds as much as the first."""
    ledger, states = part.ledger, part.theta & part.states
    for mean, U in _terms_of_means(part, (running**p, payoff(part.recursion, terminal**p))):
        KU = expected(part, killed(part, U, sp.S.Zero), states)
        after = part.recursion.after_step(U)
        if KU is None and ledger.nonnegative(-after, part.step.where(stops(part.recursion)), 40):
            KU = expected(part, after, states)
        if KU is None or not all(ledger.nonnegative(term, states, 40) for term in (U, mean - U)):
            continue
        path = reachable(part, U > 0) if falls(part, U, spread(KU - U), states) else None
        if path is not None and path.throughout:
            text = (
                "{where}, the moment of order {p} of a step's cost is at least {name} = {U}, and {inequality} at "
                "every state. So the cost grows as fast as the chance of going on falls, and that moment is infinite."
            )
            because = say(text, where=where(part), p=p, name=Math("U", "U"), U=U, inequality=_KU)
            return fails(because, theta=part.theta, order=p, U=U, KU=KU)
    return None


def _terms_of_means(part: Setting, costs: tuple[sp.Expr, ...]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    states = set(part.recursion.states)
    for cost in costs:
        if cost.free_symbols & states and (mean := expected(part, cost, part.theta & part.states)) is not None:
            spelled = spread(sp.expand_multinomial(mean) if mean.is_polynomial(*states) else mean)
            for U in dict.fromkeys((mean, *sp.Add.make_args(spelled))):
                yield (mean if mean == U else spelled), U


def _outgrows(cost: sp.Expr, walk: Walk, rate: sp.Rational) -> bool:
    """Whether the cost is at least a constant times exp(rate*height) above the edge."""
    part, region = walk.setting, walk.region
    if bounded_below(part, cost, region) and dominated(part, sp.exp(rate * walk.height), cost, region):
        return True
    return bounded_below(part, over_growth(cost, walk, rate), region)


def _climbing(part: Setting, running: sp.Expr, p: sp.Rational) -> Finding | None:
    """U = exp(b*height) - exp(b*edge) has K U >= U above the edge, if exp(b*D) has a mean of at least 1."""

    def conclude(walk: Walk) -> Finding | None:
        region = walk.region
        mean = expected(part, running, region)

        def verify(rate: sp.Rational) -> Finding | None:
            if not (rate.is_Rational and rate > 0) or not _outgrows(mean, walk, rate):
                return None
            growth = expected(part, sp.exp(p * rate * walk.D), region)
            grows = growth is not None and part.ledger.nonnegative(growth - 1, region)
            if not grows and not infinite_step_moment(part, 1, 1, region, p * rate * walk.D).throughout:
                return None
            text = (
                "{walk} The mean of {g} is at least 1, and a step costs at least a constant times {cost}. So the cost "
                "grows as fast as the chance of going on falls, and the moment of order {p} is infinite."
            )
            because = say(text, walk=walk, g=sp.exp(p * rate * walk.D), cost=sp.exp(rate * walk.height), p=p)
            return fails(because, order=p, rate=rate, **walk.witness)

        return None if mean is None else part.ledger.choose("stopping.walks.rates", verify, part, mean, walk.height)

    return with_a_walk(part, f"a moment of order {p}", conclude) if running.has(sp.exp, sp.Pow) else None
