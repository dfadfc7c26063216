"""Python values as text in the model language."""

import re
from collections.abc import Collection
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.errors import ModelError
from lrverify.model import algebra, limits
from lrverify.model.names import excerpt, require_name
from lrverify.model.parts import PYTHON_EQUALS
from lrverify.model.recursion import Domain
from lrverify.model.vocabulary import DOCUMENTED
from lrverify.symbolic.functions import Root, symbol
from lrverify.symbolic.numbers import exact
from lrverify.symbolic.printing import plain

_OPERATIONS = (sp.Add, sp.Mul, sp.Pow, sp.Rel, sp.And, sp.Or, sp.Not)


def name_of(key: Any) -> str:
    """The name under which a symbol is declared, whatever its assumptions. LaTeX such as `\\mu_{1}` becomes `mu_1`."""
    name = key if isinstance(key, str) else getattr(getattr(key, "symbol", key), "name", None)
    if not isinstance(name, str) or not isinstance(key, str | sp.Expr):
        raise ModelError(f"{excerpt(repr(key))} cannot be declared. Use a sympy symbol or a string.")
    return name if isinstance(key, str) else re.sub(r"[\\{}]", "", name)


def spell(value: Any, declared: Collection[str] = ()) -> str:
    """Text is taken as it is. `declared` matters where the user has a name of their own for `pi`."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        raise ModelError(f"this is the constant {value}. {PYTHON_EQUALS}")
    if isinstance(value, Distribution):
        arguments = (f"{keyword}={spell(part, declared)}" for keyword, part in value.arguments.items())
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, tuple | list):
        return f"[{', '.join(spell(part, declared) for part in value)}]"
    return plain(_in_the_language(exact(value), declared, 0))


def spell_domain(domain: Any, declared: Collection[str]) -> str:
    if isinstance(domain, str):
        return domain
    if isinstance(domain, tuple | list) and len(domain) == 2:
        domain = Domain(*domain)
    elif isinstance(domain, sp.Interval):
        domain = Domain(domain.left, domain.right, False, bool(domain.left_open), bool(domain.right_open))
    elif isinstance(domain, range | sp.Range) and domain.step == 1:
        domain = Domain(domain.start, domain.stop - 1, integer=True)
    elif isinstance(domain, sp.Set) and domain in (sp.S.Integers, sp.S.Naturals, sp.S.Naturals0):
        domain = Domain(domain.inf, domain.sup, integer=True)
    if not isinstance(domain, Domain):
        raise ModelError('this is not a domain. Give text such as "[0, oo)", a pair of ends, or a sympy Interval.')
    low, high = spell(domain.low, declared), spell(domain.high, declared)
    ends = f"{'(' if domain.low_open or low == '-oo' else '['}{low}, {high}"
    return f"{'integers ' if domain.integer else ''}{ends}{')' if domain.high_open or high == 'oo' else ']'}"


def _in_the_language(value: sp.Basic, declared: Collection[str], level: int) -> sp.Basic:
    """The same value in our symbols. Each call becomes a symbol named by its text, so sympy leaves it alone."""
    if level > 2 * limits.NESTING:
        raise ModelError(f"operations nest more than {limits.NESTING} deep. Simplify the model.")

    def part(other: sp.Basic) -> sp.Basic:
        return _in_the_language(other, declared, level + 1)

    if value.is_symbol:
        require_name(name := name_of(value))
        return symbol(name)
    if value == sp.pi and "pi" in declared:
        return symbol("(4*atan(1))")
    if value.is_Rational or value in (sp.pi, sp.E, sp.oo, -sp.oo, sp.true, sp.false, sp.nan, sp.zoo, sp.I):
        try:
            return algebra.checked(value)
        except algebra.Undefined as why:
            raise ModelError(f"the expression {why}") from None
    if isinstance(value, sp.Piecewise):
        pieces = [f"({plain(part(piece))}, {plain(part(when))})" for piece, when in value.args]
        indicator = len(pieces) == 2 and pieces[0].startswith("(1, ") and pieces[1] == "(0, True)"
        return symbol(f"Indicator({pieces[0][4:]}" if indicator else f"Piecewise({', '.join(pieces)})")
    if isinstance(value, sp.Heaviside):
        return part(value.rewrite(sp.Piecewise))
    if isinstance(value, sp.ITE | sp.Xor | sp.Implies | sp.Equivalent):
        return part(value.to_nnf(simplify=False))
    if isinstance(value, Root):
        arguments = value.args[:2] if value.args[2:] == (-sp.oo, sp.oo) else value.args
        return symbol(f"Root({', '.join(plain(part(argument)) for argument in arguments)})")
    if isinstance(value, _OPERATIONS):
        return value.func(*map(part, value.args))
    if value.func.__name__ in DOCUMENTED and value.func == getattr(sp, value.func.__name__, None):
        return symbol(f"{value.func.__name__}({', '.join(plain(part(argument)) for argument in value.args)})")
    raise ModelError(f"`{value.func.__name__}` is not in the model language. Use {', '.join(DOCUMENTED)}.")
