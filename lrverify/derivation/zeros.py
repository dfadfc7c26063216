"""Solves level = 0 for one variable, by undoing the outermost operation."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from lrverify.symbolic.algebra import as_fraction, symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.linear import affine
from lrverify.symbolic.switches import BRANCHING, branches, switches

_INVERSES = {sp.exp: sp.log, sp.log: sp.exp, sp.atan: sp.tan, sp.tanh: lambda t: sp.log((1 + t) / (1 - t)) / 2}
_MOST_SWITCHES = 4


@dataclass(frozen=True)
class Zeros:
    """Wherever no divisor is zero, every solution is among the `values`. Some of those may be no solution."""

    values: tuple[sp.Expr, ...]
    divisors: tuple[sp.Expr, ...] = ()


class _Unsolved(Exception):
    pass


@lru_cache(maxsize=4096)
def zeros(level: sp.Expr, z: sp.Symbol) -> Zeros | None:
    divisors: list[sp.Expr] = []
    try:
        values = _solutions(level, sp.S.Zero, z, divisors)
    except (_Unsolved, TypeError):
        return None
    if any(value.has(sp.I) and symbols_in(value) for value in values):
        return None
    real = (v for v in values if not v.has(sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo))
    return Zeros(tuple(dict.fromkeys(real)), tuple(dict.fromkeys(d for d in divisors if not d.is_Rational or d == 0)))


def _solutions(left: sp.Expr, right: sp.Expr, z: sp.Symbol, divisors: list[sp.Expr]) -> list[sp.Expr]:
    """The z at which left = right, where `right` is free of z."""

    def union(*equations: tuple[sp.Expr, sp.Expr]) -> list[sp.Expr]:
        return [value for equation in equations for value in _solutions(*equation, z, divisors)]

    if z not in symbols_in(left):
        divisors.append(left - right)
        return []
    if (line := affine(left, z)) is not None and line[1] != 0:
        divisors.append(line[1])
        return [(right - line[0]) / line[1]]
    if isinstance(left, sp.Add | sp.Mul):
        constant, varying = left.as_independent(z, as_Add=left.is_Add)
        if varying != left:
            divisors += [constant] if left.is_Mul else []
            return union((varying, right - constant if left.is_Add else right / constant))
        if left.is_Mul and right == 0:
            return union(*((factor, right) for factor in left.args))
    if type(left) in _INVERSES:
        return union((left.args[0], _INVERSES[type(left)](right)))
    if left.is_Pow and left.exp.is_Rational:
        size = sp.Abs(right) ** (1 / left.exp)
        return union((left.base, size), *([(left.base, -size)] if left.exp.is_Integer else []))
    if left.is_Pow and z not in symbols_in(left.exp):
        divisors.append(left.exp)
        size = right if right == 0 else sp.Abs(right) ** (1 / left.exp)
        return union((left.base, size), (left.base, -size))  # the exponent may be a whole number
    if left.is_Pow and z not in symbols_in(left.base):
        rate = sp.log(sp.Abs(left.base))
        divisors += [left.base, rate]
        return union((left.exp, sp.log(sp.Abs(right)) / rate))
    inner = [node for node in switches(left) if isinstance(node, BRANCHING) and z in symbols_in(node)]
    if 0 < len(inner) <= _MOST_SWITCHES:
        return union(*((left.xreplace({inner[-1]: value}), right) for value, _ in branches(inner[-1])))
    name = symbol(f"{z.name}#inner")  # in exp(z)/(1 + exp(z)), solve for exp(z) first
    for node in sorted(left.atoms(sp.Pow, *_INVERSES) - {left}, key=sp.default_sort_key):
        if not (node.is_Pow and node.exp.is_Integer) and z not in symbols_in(outer := left.xreplace({node: name})):
            return union(*((node, value) for value in _solutions(outer, right, name, divisors)))
    return _of_quadratic(as_fraction(left - right)[0], z, divisors)


def _of_quadratic(polynomial: sp.Expr, z: sp.Symbol, divisors: list[sp.Expr]) -> list[sp.Expr]:
    coefficients = [sp.S.Zero] * 3
    for term in sp.Add.make_args(polynomial):
        constant, power = term.as_independent(z, as_Add=False)
        if power not in (1, z, z**2):
            raise _Unsolved
        coefficients[(1, z, z**2).index(power)] += constant
    c, b, a = coefficients
    divisors.append(a if a != 0 else b)
    if a == 0:
        return [-c / b]
    return [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (-1, 1)]
