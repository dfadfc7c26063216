"""Quotients such as a/(a + b) with a, b >= 0, which are bounded although neither side of the bar is."""

from collections.abc import Callable

import sympy as sp

from lrverify.prove.growth.monomials import Share
from lrverify.prove.region import Span
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import spread

Enclosure = Callable[[sp.Expr], Span]


def with_shares(expression: sp.Expr, enclose: Enclosure) -> sp.Expr:
    """The same function, where each term of a sum that stands over that sum is written as a `Share`."""
    if isinstance(expression, sp.Piecewise):
        pieces = [(with_shares(value, enclose), when) for value, when in expression.args]
        same = all(new[0] == old[0] for new, old in zip(pieces, expression.args))
        return expression if same else sp.Piecewise(*pieces, evaluate=False)
    # Beneath anything else, a share could end up in a condition or at a pole.
    raised = expression.is_Pow and expression.exp.is_Rational and expression.exp > 0
    if not raised and not isinstance(expression, sp.Add | sp.Mul | sp.Abs | sp.Max | sp.Min | sp.exp):
        return expression
    parts = tuple(with_shares(part, enclose) for part in expression.args)
    if parts != expression.args:
        expression = expression.func(*parts, evaluate=isinstance(expression, sp.Add | sp.Mul))
    return _of_product(expression, enclose) if expression.is_Mul else expression


def _of_product(node: sp.Expr, enclose: Enclosure) -> sp.Expr:
    factors = sp.Mul.make_args(node)
    for below in factors:
        total, power = below.as_base_exp()
        if not (total.is_Add and power.is_Rational and power < 0):
            continue
        if not all(enclose(term).low >= 0 for term in total.args):
            continue
        above, step = sp.Mul(*(factor for factor in factors if factor != below)), min(-power, sp.S.One)
        for term in total.args:
            if (rest := _divided(above, term, step, enclose)) is not None:
                share = Share((term / total) ** step, 0 if step == 1 else -1)
                return share * _of_product(rest * total ** (power + step), enclose)
    return node


def _divided(above: sp.Expr, term: sp.Expr, step: sp.Expr, enclose: Enclosure) -> sp.Expr | None:
    """above/term**step, if something cancels and no pole appears; up to its sign, unless the step is 1."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(above):
        base, power = factor.as_base_exp()
        powers[base] = powers.get(base, 0) + power
    cancelled = False
    for factor in sp.Mul.make_args(term):
        base, power = factor.as_base_exp()
        had = powers.get(base, sp.S.Zero)
        left = spread(had - step * power)
        if base == sp.E:
            cancelled |= left == 0 or _repeats(had, left)
        elif had != 0 and (left == 0 or (left.is_Rational and left > 0 and (left.is_Integer or not had.is_Integer))):
            cancelled |= bool(symbols_in(base))
        elif not enclose(base).low > 0:
            return None
        powers[base] = left
    return sp.Mul(*(base**power for base, power in powers.items())) if cancelled else None


def _repeats(exponent: sp.Expr, left: sp.Expr) -> bool:
    """Whether what was taken from the exponent is a part of it, as a is of 2*a + b."""
    had, taken = (spread(part).as_coefficients_dict() for part in (exponent, exponent - left))
    return all(had.get(kernel, 0) / c >= 1 for kernel, c in taken.items() if c != 0)
