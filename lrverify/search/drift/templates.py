"""The table of Lyapunov templates.

A template gives functions of the state. Any other symbol in one is a positive constant for the search to tune.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, permutations
from typing import Any, TypeVar

import sympy as sp

from lrverify.errors import LrverifyError
from lrverify.prove.drift.result import anchor, space, unbounded, ways
from lrverify.prove.expectation_pieces import pieces
from lrverify.prove.setting import Setting
from lrverify.symbolic.functions import Indicator, symbol
from lrverify.symbolic.numbers import exact

Template = Callable[[Setting], Iterable[sp.Expr]]
Function = TypeVar("Function", bound=Callable[..., Any])
_RATE = symbol("#rate")
_MOST_PHASES = 5


def _constant(name: str, index: int) -> sp.Symbol:
    return symbol(f"#{name}{index}")


def _heights(setting: Setting) -> list[sp.Expr]:
    """For each unbounded coordinate, a measure of how far out it is."""
    spans = [(x, space(setting)[x]) for x in unbounded(setting)]
    return [sp.Abs(x) if len(ways(span)) == 2 else ways(span)[0] * (x - anchor(span)) for x, span in spans]


def _zero_on_an_atom(setting: Setting) -> Iterator[sp.Expr]:
    """Glynn and L'Ecuyer's function for a queue, which leaves the empty state alone as the set C."""
    (h, *others) = _heights(setting)
    after = setting.recursion.after_step(h)
    if not others and h.is_polynomial() and any(v == 0 for v, _ in pieces(after, after.free_symbols) or ()):
        yield 1 + 4 * sp.exp(_RATE * h) * Indicator(h > 0)


def _exponential(setting: Setting) -> Iterator[sp.Expr]:
    first, *others = _heights(setting)
    yield sp.exp(_RATE * (first + sp.Add(*(_constant("weight", i) * h for i, h in enumerate(others)))))


def _lopsided(setting: Setting) -> Iterator[sp.Expr]:
    """For a step that is steep on one side and throws the state to the other."""
    (h, *others) = _heights(setting)
    if not others and isinstance(h, sp.Abs):
        yield sp.exp(_RATE * h.args[0]) + sp.exp(-_constant("rate", 0) * h.args[0])


def _by_phase(setting: Setting) -> Iterator[sp.Expr]:
    """For a walk that a small finite coordinate modulates."""
    for x, span in space(setting).items():
        if span.integer and span.bounded and 0 < span.high - span.low < _MOST_PHASES:
            shifts = [(_constant("shift", k - span.low), sp.Eq(x, k)) for k in range(span.low, span.high)]
            shift = sp.Piecewise(*shifts, (_constant("shift", span.high - span.low), True))
            yield sp.exp(_RATE * (sp.Add(*_heights(setting)) + shift))


def _separate(setting: Setting) -> Iterator[sp.Expr]:
    heights = _heights(setting)
    if len(heights) > 1:
        yield sp.Add(*((_constant("weight", i) if i else 1) * sp.exp(_RATE * h) for i, h in enumerate(heights[::-1])))
        yield sp.Add(*(sp.exp(_constant("rate", i) * h) for i, h in enumerate(heights)))


def _nested(setting: Setting) -> Iterator[sp.Expr]:
    """For stations in series: the work in the first k of them behaves like one queue."""
    heights = _heights(setting)
    for order in () if len(heights) < 2 else permutations(heights) if len(heights) < 4 else (heights, heights[::-1]):
        *firsts, whole = accumulate(order)
        weights = accumulate((_constant("weight", i) for i in range(len(firsts))), sp.Mul)
        yield sp.exp(_RATE * whole) + sp.Add(*(w * sp.exp(_RATE * h) for w, h in zip(weights, reversed(firsts))))


TEMPLATES: list[Template] = [_zero_on_an_atom, _exponential, _lopsided, _by_phase, _nested, _separate]


def lyapunov_template(function: Function) -> Function:
    """Adds a guess at a Lyapunov function V >= 1 to the search for a geometric drift. Usable as a decorator.

    `function` gets a tuple of the model's states as sympy symbols, and returns an expression, a list of them,
    or None. Any other symbol in an expression is a positive constant, which is tuned. A guess is proved before
    it is used, and a certificate needs no template to be rechecked.
    """
    if not callable(function):
        raise LrverifyError("a Lyapunov template is a function of the states, such as lambda states: 1 + states[0]**2")

    def template(setting: Setting) -> Iterator[sp.Expr]:
        states = setting.recursion.states
        given = function(states)
        for guess in () if given is None else given if isinstance(given, list | tuple) else (given,):
            V = exact(guess)
            by_name = {x.name: x for x in states}
            yield V.xreplace({s: by_name.get(s.name, symbol(f"#{s.name}")) for s in V.free_symbols})

    TEMPLATES.append(template)
    return function
