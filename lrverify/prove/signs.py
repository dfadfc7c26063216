"""Signs that one interval evaluation misses: by derivatives, by factoring, and by adding inequalities."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import sympy as sp

from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.evaluate import Evaluator, middle
from lrverify.prove.intervals.interval import EVERYTHING, Interval
from lrverify.symbolic.algebra import as_fraction, factored, symbols_in
from lrverify.symbolic.functions import derivative

Inequality = tuple[sp.Expr, bool]  # expression > 0 if strict, else expression >= 0
_DERIVATIVES_TOWARDS_INFINITY = 3
_MOST_SUMS = 24

_derivative = lru_cache(maxsize=8192)(derivative)


def _satisfies(value: Interval | None, strict: bool) -> bool:
    return value is not None and (value.positive if strict else value.low >= 0)


def above_zero(expression: sp.Expr, strict: bool, on: Evaluator) -> bool:
    """Whether the expression is proved positive (or, if not `strict`, non-negative) on the box."""
    if _by_slopes(expression, strict, on):
        return True
    cleared = _cleared(expression, on)
    if cleared != expression and _by_slopes(cleared, strict, on):
        return True
    sign = 1
    factors = sp.Mul.make_args(factored(expression))
    if len(factors) == 1 and not factors[0].is_Pow:
        return False
    for factor in factors:
        if _by_slopes(-factor, strict, on) and not _satisfies(on.attempt(factor), strict):
            sign = -sign
        elif not _by_slopes(factor, strict, on):
            return False
    return sign > 0


def _cleared(expression: sp.Expr, on: Evaluator) -> sp.Expr:
    """An expression of the same sign, without a denominator if the sign of that is known."""
    top, bottom = as_fraction(expression)
    size = on.attempt(bottom)
    return expression if size is None else top if size.positive else -top if size.negative else expression


def _by_slopes(expression: sp.Expr, strict: bool, on: Evaluator, depth: int = 0) -> bool:
    """A continuous function that is monotone in a variable is least at one end; else use the mean value theorem."""
    value = on.attempt(expression)
    if _satisfies(value, strict):
        return True
    if value is None or value.negative:
        return False
    if Evaluator(on.arithmetic, on.box, smooth=True).attempt(expression) is None:
        return False
    moving = sorted((x for x in symbols_in(expression) if not on.box.get(x, EVERYTHING).point), key=str)
    for name in moving:
        side, slope = on.box.get(name, EVERYTHING), _derivative(expression, name)
        for end, end_open, rise in ((side.low, side.low_open, slope), (side.high, side.high_open, -slope)):
            if not iv.finite(end):
                continue
            deeper = depth < _DERIVATIVES_TOWARDS_INFINITY and not side.bounded
            if not (_by_slopes(rise, False, on, depth + 1) if deeper else _satisfies(on.attempt(rise), False)):
                continue
            at_end = on.on({name: Interval(end, end)})
            up_to_end = on.box | {name: iv.hull(side, Interval(end, end))}
            if end_open and Evaluator(on.arithmetic, up_to_end, smooth=True).attempt(expression) is None:
                continue
            never_least = end_open and _satisfies(on.attempt(rise), True)
            return _by_slopes(expression, strict and not never_least, at_end, depth)
    return _satisfies(_mean_value_form(expression, moving, on), strict)


def _mean_value_form(expression: sp.Expr, moving: Sequence[sp.Symbol], on: Evaluator) -> Interval | None:
    centre = {x: middle(on.box[x], on.arithmetic) for x in moving if on.box.get(x, EVERYTHING).bounded}
    total = on.on({x: Interval(c, c) for x, c in centre.items()}).attempt(expression) if centre else None
    for name, c in centre.items():
        slope = on.attempt(_derivative(expression, name))
        if total is None or slope is None:
            return None
        total = iv.add(total, iv.multiply(slope, iv.add(on.box[name], Interval(-c, -c))))
    return total


def one_holds(inequalities: Sequence[Inequality], on: Evaluator) -> bool:
    """Whether at each point of the box one of the inequalities holds.

    If a sum of their left sides with positive weights is positive, so is one of them.
    """
    if any(above_zero(expression, strict, on) for expression, strict in inequalities):
        return True
    cleared = tuple((_cleared(expression, on), strict) for expression, strict in inequalities)
    return any(_by_slopes(expression, strict, on) for expression, strict in _cancelling_sums(cleared))


@lru_cache(maxsize=2048)
def _cancelling_sums(inequalities: tuple[Inequality, ...]) -> tuple[Inequality, ...]:
    found: dict[Inequality, None] = {}
    latest = [total for a, b in combinations(inequalities, 2) for total in _sums(a, b)]
    for _ in range(min(len(inequalities) - 1, 3)):
        latest = [total for total in dict.fromkeys(latest) if total not in found][:_MOST_SUMS]
        found |= dict.fromkeys(latest)
        latest = [total for a in latest for b in inequalities for total in _sums(a, b)]
    return tuple(found)


def _sums(first: Inequality, second: Inequality) -> Iterator[Inequality]:
    """The sums in which a term cancels. A sum may be zero as soon as one of its parts may."""
    (a, a_strict), (b, b_strict) = first, second
    other = b.as_coefficients_dict()
    for term, coefficient in a.as_coefficients_dict().items():
        if term != 1 and coefficient * other.get(term, 0) < 0:
            yield a - coefficient / other[term] * b, a_strict and b_strict
