"""Expressions as text in the model language."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from lrverify.symbolic.functions import Root, indicated


def decimal(number: sp.Rational, most_digits: int = 15) -> str | None:
    """The number as an exact decimal, if it has one with few significant digits."""
    twos, fives = sp.multiplicity(2, number.q), sp.multiplicity(5, number.q)
    if number.q != 2**twos * 5**fives:
        return None
    places = max(twos, fives)
    digits = str(abs(number.p) * 10**places // number.q)
    sign = "-" if number.p < 0 else ""
    if places == 0:
        return sign + digits
    if len(digits) > most_digits:
        return None
    if places > len(digits) + 4:
        return f"{sign}{digits}e-{places}"
    digits = digits.rjust(places + 1, "0")
    return f"{sign}{digits[:-places]}.{digits[-places:]}"


class _Printer(StrPrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return decimal(number) or f"{number.p}/{number.q}"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)}"

    def _clauses(self, word: str, formula: sp.Basic) -> str:
        nested = sp.And | sp.Or
        return word.join(f"({self._print(a)})" if isinstance(a, nested) else self._print(a) for a in formula.args)

    def _print_And(self, formula: sp.And) -> str:
        return self._clauses(" and ", formula)

    def _print_Or(self, formula: sp.Or) -> str:
        return self._clauses(" or ", formula)

    def _print_Not(self, formula: sp.Not) -> str:
        return f"not ({self._print(formula.args[0])})"

    def _print_ITE(self, formula: sp.ITE) -> str:
        return f"({self._print(formula.to_nnf())})"

    def _print_Piecewise(self, pieces: sp.Piecewise) -> str:
        if (condition := indicated(pieces)) is not None:
            return f"Indicator({self._print(condition)})"
        return "Piecewise(" + ", ".join(f"({self._print(v)}, {self._print(c)})" for v, c in pieces.args) + ")"

    def _print_Root(self, root: Root) -> str:
        return f"Root({self._print(root.equation)}, {self._print(root.unknown)})"


@lru_cache(maxsize=8192, typed=True)
def plain(expression: Any) -> str:
    """The expression as a model file would spell it."""
    return str(_Printer().doprint(expression))
