"""Bounds on the score of a logistic, softmax or probit choice. They have no quotient that could hide their size."""

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.registry import Binomial
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.functions import derivative


def choice_score(law: Distribution, variable: sp.Symbol) -> list[sp.Expr] | None:
    """Terms whose sum is at least the absolute score, for a finite law whose masses have such a form."""
    atoms = [(law.n, law.p), (law.n, 1 - law.p)] if isinstance(law, Binomial) else law.atoms()
    if atoms is None or any(variable in symbols_in(value) for value, _ in atoms):
        return None
    bounds = _together([mass for _, mass in atoms], variable)
    times = law.n if isinstance(law, Binomial) else 1
    return None if bounds is None else [times * bounds.count(one) * one for one in dict.fromkeys(bounds)]


def _together(values: list[sp.Expr], variable: sp.Symbol) -> list[sp.Expr] | None:
    found = [_log_slope(value, variable) for value in values]
    return None if None in found else [term for terms in found for term in terms or ()]


def _log_slope(value: sp.Expr, variable: sp.Symbol) -> list[sp.Expr] | None:
    """Terms whose sum is at least |value'/value|. That of a sum of terms of one sign is an average of theirs."""
    if variable not in symbols_in(value):
        return []
    if isinstance(value, sp.exp):
        return [_slope(value.args[0], variable)]
    if value.is_Pow and value.exp.is_Rational:
        inner = _log_slope(value.base, variable)
        return None if inner is None else [abs(value.exp) * term for term in inner]
    if value.is_Mul or (value.is_Add and _one_sign(value)):
        return _together(list(value.args), variable)
    if (link := _link(value)) is not None:
        # The hazard rate of erfc at u is at most u + sqrt(u**2 + 2), and that of 1 - tanh at most 2.
        (u,) = link.args
        return [2 * _slope(u, variable) * (1 if isinstance(link, sp.tanh) else 1 + sp.Abs(u, evaluate=False))]
    if not value.is_Add or not value.has(sp.exp, sp.tanh, sp.erf, sp.erfc):
        return None
    product = factored(value)
    sums = [base for factor in sp.Mul.make_args(product) if (base := factor.as_base_exp()[0]).is_Add]
    known = all(variable not in symbols_in(total) or _one_sign(total) or _link(total) is not None for total in sums)
    return _log_slope(product, variable) if known else None


def _slope(u: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    slope = derivative(u, variable)
    return abs(slope) if slope.is_Rational else sp.Abs(slope, evaluate=False)


def _one_sign(total: sp.Expr) -> bool:
    parts = [term.as_coeff_Mul() for term in total.args]
    exponential = all(f == 1 or isinstance(f, sp.exp) for _, rest in parts for f in sp.Mul.make_args(rest))
    return exponential and len({bool(c > 0) for c, _ in parts}) == 1


def _link(value: sp.Expr) -> sp.Expr | None:
    """The function f, if the value is a multiple of the distance from f to one of its limits."""
    constant, rest = value.as_coeff_Add()
    c, f = rest.as_coeff_Mul()
    if isinstance(f, sp.tanh | sp.erf):
        return f if abs(constant) == abs(c) else None
    return f if isinstance(f, sp.erfc) and constant in (0, -2 * c) else None
