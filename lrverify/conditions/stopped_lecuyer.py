"""L'Ecuyer (1995), section 3.2: assumptions A1(k) and A3(k) over a random horizon. The proofs are Lemma S8.

G is the law at `simulate_at`, or else at the parameter. Each parameter of the range gets a short interval of its own.
"""

from functools import partial

import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.conditions.lecuyer import REGULARITY, name_of
from lrverify.conditions.table import Assumption
from lrverify.prove.expectation import expected
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.moments import MARGIN
from lrverify.prove.regularity import classical, ratio_moments
from lrverify.prove.score_moments import explicit, log_ratios
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.estimators import moment
from lrverify.prove.stopping.tails import NO_TAIL, argument, tails, weighted_tails, witness_of
from lrverify.symbolic.prose import Math, say

_NOTATION = {name: Math(name, name) for name in ("G", "Q", "T", "h", "m")} | {
    "Gamma1": Math("Gamma1", r"\Gamma_{1i}"),
    "Gamma2": Math("Gamma2", r"\Gamma_{2i}"),
    "q": Math("f^k / (m g^(k - 1))", r"f_\theta^k / (m\,g^{k-1})"),
    "mean": Math("E m^(8 T)", r"E_Q\,m^{8T}"),
}


def _obstacle(setting: Setting) -> Finding | None:
    """What keeps the likelihood ratio of a path, over a short enough interval, from having any given moment."""
    if not (scope := classical(setting)).holds:
        return scope
    if any(one.tangents for one in explicit(setting.recursion)):
        return unknown(say("The parameters move the start while the noise is held fixed."))
    if tails(setting) is None:
        return unknown(NO_TAIL)
    for name in REGULARITY:
        if not (part := finding(setting, name)).holds:
            return unknown(say("The condition needs {name}. {why}", name=name, why=part.because))
    return None if (ratios := ratio_moments(setting)).holds else unknown(ratios.because)


def dominated_near(setting: Setting, k: int) -> Finding:
    """A1(k). By Proposition 1(d) it fails for k = 2 if the estimator has no second moment."""
    found = _obstacle(setting)
    if found is None:
        found = moment(setting, "lr", k * (1 + MARGIN), sp.Integer(k - 1), True)
    if found.holds:
        text = "{bound} Over a short enough interval, the supremum of the likelihood ratio has any given moment."
        return holds(say(text, bound=found.because), **found.witness)
    if k == 2 and tails(setting, (), sp.S.One) and finding(setting, "Noise.support").holds:
        against = finding(setting, "Stopped.LR.variance")
        return against if against.fails else found
    return found


def _third(k: int, setting: Setting) -> Finding:
    """With the law Q of section 4.3, whose density is proportional to f**k / g**(k - 1). Its constant is 1/m."""
    if (obstacle := _obstacle(setting)) is not None:
        return obstacle
    power = sp.Integer(k - 1)
    log_weight, start_log_weight = log_ratios(setting.recursion, power)
    m = expected(setting, sp.exp(log_weight))
    if m is None:
        return unknown(
            say("The mean of {w} was not found to be finite and explicit.", w=sp.exp(log_weight, evaluate=False))
        )
    found = weighted_tails(setting, log_weight + 7 * sp.log(m), start_log_weight)
    if found is None:
        text = (
            "Under the law {Q} with the density {q}, where {m} = {value}, no drift was found that makes {mean} finite."
        )
        return unknown(say(text, value=m, **_NOTATION))
    cost = moment(setting, "objective", sp.Integer(4 * k), power, True)
    sizes = all_of({"cost": cost, "slope": moment(setting, "slope", sp.Integer(2 * k), power, True)})
    if not sizes.holds:
        return sizes
    text = (
        "Let {Q} have the density {q}, with {m} = {value}. {drift} So {mean} is finite with room to spare, and over a "
        "short enough interval {Gamma1} and {Gamma2} are as required. The cost and its derivative have the moments too."
    )
    return holds(say(text, value=m, drift=argument(found), **_NOTATION), m=m, drift=witness_of(found), **sizes.witness)


def ASSUMPTIONS(moments: tuple[int, ...]) -> list[Assumption]:
    text = (
        "The draws are independent and part (a) of A2 holds. Under some law {Q}, the suprema of {h} and of its "
        "derivative have moments of orders {cost} and {slope}, and {T} has one of order {time}. The bounds {Gamma1} "
        "and {Gamma2} of (19) and (20), on the densities to the power {k} and on their derivatives, have an "
        "integrable product and sum."
    )
    return [
        Assumption(
            name_of("A3", k),
            say(text, k=k, cost=4 * k, slope=2 * k, time=4 * k - 2, **_NOTATION),
            partial(_third, k),
            ("stopped",),
            ("lr", "lr-transition"),
        )
        for k in dict.fromkeys((1, 2, *moments))
    ]
