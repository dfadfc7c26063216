"""Symbols, and the two functions of the model language that sympy lacks."""

from typing import Any

import sympy as sp


def symbol(name: str) -> sp.Symbol:
    """The one symbol of this name: real, with no other assumption.

    Internal symbols contain a character that no declared name can, as in `W'` or `u#1`. They are
    not `Dummy`s, so that a derivation prints and sorts alike in every process.
    """
    return sp.Symbol(name, real=True)


def Indicator(condition: Any) -> sp.Expr:
    """1 where the condition holds and 0 elsewhere."""
    return sp.Piecewise((1, condition), (0, True))


def indicated(expression: sp.Basic) -> sp.Basic | None:
    """The condition of an `Indicator`, or None for any other expression."""
    if isinstance(expression, sp.Piecewise) and len(expression.args) == 2:
        (inside, condition), (outside, otherwise) = expression.args
        if inside == 1 and outside == 0 and otherwise == sp.true:
            return condition
    return None


class Root(sp.Expr):
    """The one `unknown` between `low` and `high` at which `equation` is zero.

    A model fills in `low` and `high` from the domain of the state.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, equation: Any, unknown: sp.Symbol, low: Any = -sp.oo, high: Any = sp.oo) -> "Root":
        parts = [sp.sympify(part, strict=True) for part in (equation, unknown, low, high)]
        return sp.Expr.__new__(cls, *parts)

    equation = property(lambda self: self.args[0])
    unknown = property(lambda self: self.args[1])
    low = property(lambda self: self.args[2])
    high = property(lambda self: self.args[3])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.equation.free_symbols - {self.unknown}) | self.low.free_symbols | self.high.free_symbols

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
        return self if old == self.unknown else None

    def _xreplace(self, rule: Any) -> tuple[sp.Basic, bool]:
        """The unknown is bound: a root that is put inside itself must not lose its own."""
        if self.unknown in rule:
            rule = {old: new for old, new in rule.items() if old != self.unknown}
        return super()._xreplace(rule)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        slope = -derivative(self.equation, variable) / derivative(self.equation, self.unknown)
        return slope.xreplace({self.unknown: self})


def derivative(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative off the switching surfaces, free of `Heaviside` and `DiracDelta`.

    At a tie, `Max` and `Min` follow their last argument. Jumps contribute nothing: finding
    them is the prover's job.
    """
    if variable not in expression.free_symbols or isinstance(expression, sp.floor | sp.ceiling | sp.sign):
        return sp.S.Zero
    if expression == variable:
        return sp.S.One
    if isinstance(expression, Root):
        return expression._eval_derivative(variable)
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((derivative(value, variable), when) for value, when in expression.args))
    arguments = expression.args
    slopes = [derivative(argument, variable) for argument in arguments]
    if isinstance(expression, sp.Add):
        return sp.Add(*slopes)
    if isinstance(expression, sp.Mul):
        return sp.Add(*(sp.Mul(*arguments[:i], slope, *arguments[i + 1 :]) for i, slope in enumerate(slopes)))
    if isinstance(expression, sp.Pow):
        base, power = arguments
        through_power = expression * sp.log(base) * slopes[1] if slopes[1] != 0 else 0
        return power * base ** (power - 1) * slopes[0] + through_power
    if isinstance(expression, sp.Abs):
        return sp.sign(arguments[0]) * slopes[0]
    if isinstance(expression, sp.Max | sp.Min):
        wins = sp.Gt if isinstance(expression, sp.Max) else sp.Lt
        cases = [sp.And(*(wins(one - later, 0) for later in arguments[i + 1 :])) for i, one in enumerate(arguments)]
        return sp.Piecewise(*zip(slopes, cases))
    return sp.Add(*(expression.fdiff(i + 1) * slope for i, slope in enumerate(slopes) if slope != 0))
