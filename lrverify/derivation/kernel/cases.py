"""Splitting expressions into cases in which they have no `Max`, `Min`, `Abs`, `sign` or `Piecewise`."""

from collections.abc import Collection, Iterator

import sympy as sp

from lrverify.derivation.kernel.facts import Facts
from lrverify.symbolic.functions import Root

Conditions = tuple[sp.Basic, ...]
_SWITCHES = (sp.Rel, sp.Max, sp.Min, sp.Abs, sp.sign)


def _innermost(node: sp.Basic, about: Collection[sp.Symbol] | None, bound: frozenset[sp.Symbol]) -> sp.Basic | None:
    if about is not None and node.free_symbols.isdisjoint(about):
        return None
    if isinstance(node, Root):
        bound |= {node.unknown}
    # Even a condition on other symbols must be settled before its pieces can be reached.
    inner_about = None if isinstance(node, sp.Piecewise) else about
    for argument in node.args:
        if (found := _innermost(argument, inner_about, bound)) is not None:
            return found
    return node if isinstance(node, _SWITCHES) and node.free_symbols.isdisjoint(bound) else None


def _outcomes(switch: sp.Basic, given: Conditions, facts: Facts) -> list[tuple[Conditions, sp.Basic]]:
    """Conditions that partition all possibilities, each with the value that the switch then has."""
    if isinstance(switch, sp.Rel):
        return [((switch,), sp.true), ((switch.negated,), sp.false)]
    if isinstance(switch, sp.Abs):
        (inner,) = switch.args
        return [((inner >= 0,), inner), ((inner < 0,), -inner)]
    if isinstance(switch, sp.sign):
        (inner,) = switch.args
        return [((inner > 0,), sp.S.One), ((inner < 0,), -sp.S.One), ((sp.Eq(inner, 0),), sp.S.Zero)]
    values = contenders(switch.args, switch.func, given, facts)
    return list(zip(winners(values, switch.func), values))


def contenders(values: Collection[sp.Expr], best: type, given: Conditions, facts: Facts) -> list[sp.Expr]:
    """The values less those that can at most tie with another for their `Max` or `Min`."""
    kept, beats = list(values), sp.Gt if best is sp.Max else sp.Lt
    for value in values:
        if any(other != value and not facts.possible([*given, beats(value - other, 0)]) for other in kept):
            kept.remove(value)
    return kept


def winners(values: Collection[sp.Expr], best: type) -> Iterator[Conditions]:
    """For each value, that it is the first to attain the `Max` or `Min` of them all."""
    beats, ties = (sp.Gt, sp.Ge) if best is sp.Max else (sp.Lt, sp.Le)
    for i, value in enumerate(values):
        yield tuple((beats if j < i else ties)(value - other, 0) for j, other in enumerate(values) if j != i)


def cases(
    expressions: tuple[sp.Expr, ...],
    given: Conditions,
    facts: Facts,
    smooth: Collection[sp.Symbol] = (),
    about: Collection[sp.Symbol] | None = None,
) -> Iterator[tuple[Conditions, tuple[sp.Expr, ...]]]:
    """Disjoint cases within `given`, each with the form that the expressions take there.

    Cases that are null for the variables `smooth` are left out. `about` limits the switches to those in some symbols.
    """
    switch = next((s for e in expressions if (s := _innermost(e, about, frozenset())) is not None), None)
    if switch is None:
        yield given, expressions
        return
    for conditions, value in _outcomes(switch, given, facts):
        within = (*given, *(condition for condition in conditions if condition != sp.true))
        if facts.possible(within, smooth):
            yield from cases(tuple(e.xreplace({switch: value}) for e in expressions), within, facts, smooth, about)
