"""The operations of the expression language, guarded against sympy's automatic evaluation.

sympy computes `9**9**9` in full, answers `1/0` with a symbol and `sqrt(-1)` with a complex number.
"""

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction

import sympy as sp

from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.names import excerpt
from lrverify.symbolic.functions import Root, indicated

_FEW_CASES = 16
_TOO_LARGE = f"needs a number of more than {limits.DIGITS} digits. Rescale the model."


class Undefined(Exception):
    """An operation has no usable value. The message continues a sentence that starts with the operation."""


def number(word: str) -> sp.Rational:
    mantissa, *exponent = re.split("[eE]", word)
    if len(word) > limits.DIGITS + 10 or len(mantissa) + abs(int(exponent[0] if exponent else 0)) > limits.DIGITS + 1:
        raise ModelError(f"{excerpt(word)} {_TOO_LARGE}")
    return sp.Rational(Fraction(word.replace("_", "")))


def _digits(value: sp.Rational) -> float:
    return math.log10(max(abs(value.p), value.q))


def _require_small_power(base: sp.Expr, exponent: sp.Expr) -> None:
    constant = exponent.as_coeff_Add()[0]
    if not constant.is_Rational:
        return
    for factor in sp.Mul.make_args(base):
        inner, times = factor.as_base_exp()
        total = constant * times
        if not (inner.is_Rational and total.is_Rational) or inner in (0, 1, -1):
            continue
        if abs(total) > limits.DIGITS / _digits(inner):
            raise Undefined(_TOO_LARGE)
        # sympy writes 12**(p/q) with a radicand of about q digits, as 2 and 3 divide 12 unequally often.
        if total.q > limits.DIGITS / _digits(inner) and any(map(_unevenly_factored, (abs(inner.p), inner.q))):
            raise Undefined(f"needs a number of more than {limits.DIGITS} digits. Give the exponent fewer digits.")


def _unevenly_factored(whole: int) -> bool:
    return whole > 10**100 or len(set(sp.Integer(whole).factors(limit=2**15).values())) > 1


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base.func == sp.exp or base == sp.E:
        _require_small_logarithms(base.as_base_exp()[1] * exponent)
    _require_small_power(base, exponent)
    if base.is_negative and exponent.is_number and not exponent.is_integer:
        raise Undefined("is not a real number. Take roots of non-negative numbers only.")
    return sp.Pow(base, exponent)


def _require_small_logarithms(exponent: sp.Expr) -> None:
    """sympy turns exp(c*log(b)) into b**c, and on the way does so for logarithms deeper in the exponent."""
    for term in exponent.atoms(sp.Mul):
        for factor in term.args:
            if isinstance(factor, sp.log):
                _require_small_power(factor.args[0], term.as_coeff_Mul()[0])


def _exp(exponent: sp.Expr) -> sp.Expr:
    _require_small_logarithms(exponent)
    return sp.exp(exponent)


def _log(value: sp.Expr) -> sp.Expr:
    if value.is_nonpositive:
        raise Undefined("is not a real number. Take logarithms of positive numbers only.")
    return sp.log(value)


def _abs(value: sp.Expr) -> sp.Expr:
    size = sp.Abs(value)
    # Where sympy doubts that the value is real, it may answer in real and imaginary parts.
    return sp.Max(value, -value) if size.has(sp.re, sp.im, sp.arg, sp.atan2, sp.conjugate, sp.I) else size


ONE_ARGUMENT: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "exp": _exp,
    "log": _log,
    "sqrt": lambda value: power(value, sp.S.Half),
    "Abs": _abs,
    **{name: getattr(sp, name) for name in ("sin", "cos", "tanh", "atan", "erf", "floor", "ceiling", "sign")},
}


def relation(kind: type[sp.Rel], left: sp.Expr, right: sp.Expr) -> sp.Basic:
    result = kind(left, right)
    # `Piecewise` recurses for ever on a relation whose canonical form flips back and forth.
    if isinstance(result, sp.Rel) and result.canonical.canonical != result.canonical:
        return kind(left - right, 0)
    return result


def comparable(sides: list[sp.Expr]) -> list[sp.Expr]:
    """The sides of a comparison, with few enough branches for sympy, which writes out every combination of them.

    In a count such as `Indicator(A > 1) + ... + Indicator(K > 1) >= 3` the indicators are spelled with `sign`.
    """

    def cases() -> int:
        return math.prod(len(part.args) for part in sp.Tuple(*sides).atoms(sp.Piecewise))

    if cases() > _FEW_CASES:
        sides = [
            side.replace(lambda part: indicated(part) is not None, lambda part: _by_sign(indicated(part)))
            for side in sides
        ]
    if cases() > limits.CASES:
        raise Undefined(f"compares over {limits.CASES} combinations of Piecewise branches. Simplify the model.")
    return sides


def _by_sign(condition: sp.Basic) -> sp.Expr:
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Min if isinstance(condition, sp.And) else sp.Max)(*map(_by_sign, condition.args))
    if isinstance(condition, sp.Not | sp.Eq | sp.Le | sp.Ge):
        return 1 - _by_sign(sp.Not(condition))
    if isinstance(condition, sp.Ne):
        return sp.sign(condition.lhs - condition.rhs) ** 2
    return sp.Max(sp.sign(condition.gts - condition.lts), 0)


def piecewise(pieces: list[tuple[sp.Expr, sp.Basic]]) -> sp.Expr:
    if pieces and pieces[-1][1] != sp.true and sp.Or(*(when for _, when in pieces)) == sp.true:
        pieces = [*pieces[:-1], (pieces[-1][0], sp.true)]
    result = sp.Piecewise(*pieces) if pieces else sp.nan
    if result == sp.nan or (isinstance(result, sp.Piecewise) and result.args[-1].cond != sp.true):
        raise Undefined("may have no value. End it with (value, True).")
    # sympy folds a Piecewise inside a condition into if-then-else, which the language lacks.
    if result.has(sp.ITE):
        return result.replace(lambda part: isinstance(part, sp.ITE), lambda part: part.to_nnf(simplify=False))
    return result


def checked(value: sp.Basic) -> sp.Basic:
    """The result of one operation, if it is real and its numbers are of a size that sympy can go on with."""
    if value.has(sp.zoo, sp.nan, sp.AccumBounds):
        raise Undefined("has no value: it divides by zero, or takes a limit that does not exist. Check its numbers.")
    if value.has(sp.I):
        raise Undefined("is not a real number. Check the signs under its roots and logarithms.")
    if any(_digits(part) > limits.DIGITS for part in value.atoms(sp.Rational)):
        raise Undefined(_TOO_LARGE)
    for factor in sp.Mul.make_args(value) if isinstance(value, sp.Expr) else ():
        if factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > limits.EXPONENT:
            raise Undefined(f"has an exponent over {limits.EXPONENT:,}. Rescale the model.")
        if (factor.is_Pow or factor.func == sp.exp) and factor.is_number:
            base, exponent = factor.as_base_exp()
            size = abs(exponent.evalf(5) * sp.log(abs(base.evalf(15)), 10).evalf(5))
            if size.is_finite and size > limits.DIGITS:
                raise Undefined(_TOO_LARGE)
    return value


def presumed_by(value: sp.Basic) -> Iterator[sp.Basic]:
    """What the outermost roots, logarithms and quotients of the value need in order to be real."""
    for factor in sp.Mul.make_args(value) if isinstance(value, sp.Expr) else ():
        if isinstance(factor, sp.log):
            yield sp.Gt(factor.args[0], 0)
        elif factor.is_Pow and factor.exp.is_number:
            if not factor.exp.is_integer:
                yield sp.Ge(factor.base, 0)
            if factor.exp.is_negative:
                yield sp.Ne(factor.base, 0)


def presumed_within(value: sp.Basic) -> set[sp.Basic]:
    return {need for part in value.atoms(sp.Pow, sp.log) for need in presumed_by(part)}


def bound_symbols(value: sp.Basic) -> set[sp.Symbol]:
    return {root.unknown for root in value.atoms(Root)}
