"""Monotonicity in one variable, from the form of an expression. Unlike a derivative's sign, it sees jumps and poles."""

from typing import NamedTuple

import sympy as sp

from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region
from lrverify.symbolic.algebra import gap, symbols_in
from lrverify.symbolic.functions import indicated
from lrverify.symbolic.linear import affine


class Trend(NamedTuple):
    direction: int  # 1 if the expression never falls, -1 if it never rises, 0 if it is constant
    strict: bool


def _scaled(found: Trend | None, factor: sp.Expr, ledger: Ledger, region: Region) -> Trend | None:
    if found is None:
        return None
    for sign in (1, -1):
        if ledger.nonnegative(sign * factor, region, 30):
            return Trend(sign * found.direction, found.strict and ledger.positive(sign * factor, region, 30))
    return None


def _together(trends: list[Trend | None]) -> Trend | None:
    known = [found for found in trends if found is not None]
    directions = {found.direction for found in known} - {0}
    if len(known) < len(trends) or len(directions) > 1:
        return None
    return Trend(max(directions, default=0), any(found.strict for found in known))


def trend(expression: sp.Expr, z: sp.Symbol, ledger: Ledger, region: Region) -> Trend | None:
    """How the expression varies with z over the region, when the other symbols are held fixed."""

    def of(part: sp.Expr) -> Trend | None:
        return trend(part, z, ledger, region)

    if z not in symbols_in(expression):
        return Trend(0, False)
    if (line := affine(expression, z)) is not None:
        return _scaled(Trend(1, True), line[1], ledger, region)
    if isinstance(expression, sp.Add):
        return _together([of(term) for term in expression.args])
    if isinstance(expression, sp.Mul):
        constant, varying = expression.as_independent(z, as_Add=False)
        factors = sp.Mul.make_args(varying)
        if len(factors) == 1:
            return _scaled(of(varying), constant, ledger, region)
        if not all(ledger.nonnegative(factor, region, 30) for factor in factors):
            return None
        product = _together([of(factor) for factor in factors])
        return _scaled(product and Trend(product.direction, False), constant, ledger, region)
    if isinstance(expression, sp.Pow) and z not in symbols_in(expression.exp):
        rising = (expression.exp.is_odd and expression.exp > 0) or ledger.positive(expression.base, region, 30)
        return _scaled(of(expression.base), expression.exp, ledger, region) if rising else None
    if isinstance(expression, sp.exp | sp.log | sp.atan | sp.tanh | sp.erf):
        return of(expression.args[0])
    if isinstance(condition := indicated(expression), sp.Gt | sp.Ge | sp.Lt | sp.Le):
        inner = of(gap(condition))
    elif isinstance(expression, sp.Max | sp.Min | sp.floor | sp.ceiling | sp.sign):
        inner = _together([of(argument) for argument in expression.args])
    else:
        return None
    return inner and Trend(inner.direction, False)
