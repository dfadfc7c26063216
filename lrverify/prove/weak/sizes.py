"""Bounds, in the state, on the moments of what one stage adds to the estimator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Laws, Term
from lrverify.derivation.weak.thresholds import limits
from lrverify.prove.finding import Finding, unknown
from lrverify.prove.moments import MARGIN, step_moment
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.weak.respelled import has_no_value, laws_under
from lrverify.symbolic.prose import Prose, say

# A moment of any order above 1 gives uniform integrability.
JUST_OVER_ONE = 1 + MARGIN
SQUARE = sp.Integer(2)


def powers(expressions: Iterable[sp.Expr], order: sp.Rational) -> sp.Expr:
    """The sum of |expression|**order, over those that are not constant."""
    return sp.Add(*(sp.Abs(part, evaluate=False) ** order for part in expressions if part.free_symbols))


def together(envelopes: Iterable[sp.Expr]) -> sp.Expr:
    """An envelope for the sum. Each is at least 1."""
    return sp.Add(*dict.fromkeys(envelope for envelope in envelopes if not envelope.is_number)) or sp.S.One


def outcome(stage: Stage, future: sp.Expr, order: sp.Rational) -> sp.Expr:
    """The size of the stage's costs, plus `future`, a function of the new state, to that order."""
    return 1 + powers(stage.costs, order) + future.xreplace(dict(stage.next))


@dataclass(frozen=True)
class Load:
    """The mean of `load` over the draws `laws` is that of |c|**order * size under one part of a term."""

    load: sp.Expr
    laws: Laws
    name: Prose


def _by_flags(stage: Stage, term: Term) -> list[sp.Expr]:
    """Formulas, one of which is each weight. A flag inside a density would hide the bound that its support gives."""
    weights, inside = list(term.weights), term.plus.value.free_symbols | stage.laws[term.draw].free_symbols
    for flag in (flag for flag in stage.flags if term.levels and flag in inside):
        try:
            weights = list(dict.fromkeys(w.xreplace({flag: sp.Integer(side)}) for w in weights for side in (-1, 0, 1)))
        except TypeError:  # a formula has no value on that side
            break
    return weights


def loads(stage: Stage, size: sp.Expr, order: sp.Rational) -> Iterator[Load]:
    for term in stage.terms:
        weights = _by_flags(stage, term)
        weight = powers(weights, order) + int(any(each.is_number and each != 0 for each in weights))
        # The two draws of a Hahn-Jordan term are exchangeable.
        for sign, part in (("positive", term.plus), ("negative", term.minus))[: 1 if term.splits else 2]:
            laws, tilt = laws_under(stage, term, part), sp.Abs(part.tilt, evaluate=part.tilt == 1)
            name = say("the cost under the {sign} part for {z}", sign=sign, z=term.draw)
            yield from (Load(weight * tilt * formula, laws, name) for formula in limits(term, part, size))


@remembered
def burden(
    setting: Setting, stage: Stage, size: sp.Expr, order: sp.Rational, supremum: bool = False
) -> sp.Expr | Finding:
    """An envelope of the sum of the loads; else what is missing."""
    region, envelopes = setting.near if stage.name == "start" else None, []
    for each in loads(stage, size, order):
        found = None if has_no_value(each.load) else step_moment(setting, each.load, 1, each.laws, 0, supremum, region)
        if found is None:
            return lacks(each.name, order)
        envelopes.append(found)
    return together(envelopes)


def lacks(what: Prose | str, order: sp.Rational) -> Finding:
    moment = say("second moment") if order >= 2 else say("moment of an order above 1")
    return unknown(say("No bound was found on a {moment} of {what}.", moment=moment, what=what))
