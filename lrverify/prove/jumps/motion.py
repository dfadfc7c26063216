"""Which variables a parameter can move, and which the objective can feel, by the form of the model."""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import symbols_in


def _sources(recursion: Recursion, through_laws: bool = True) -> dict[sp.Symbol, frozenset[sp.Symbol]]:
    """The symbols from which each state and draw is made."""
    made = {x: symbols_in(recursion.start[x]) | symbols_in(recursion.next[x]) for x in recursion.states}
    laws = {**recursion.start_noise, **recursion.noise}
    return made | {z: frozenset(law.free_symbols if through_laws else ()) for z, law in laws.items()}


@lru_cache(maxsize=256)
def seen(recursion: Recursion, also: frozenset[sp.Symbol] = frozenset()) -> frozenset[sp.Symbol]:
    """The symbols that the objective, the stopping rule or those of `also` depend on, directly or not."""
    parts = recursion.running, recursion.per, recursion.terminal, recursion.until
    found = also.union(*(symbols_in(part) for part in parts if part is not None))
    sources = _sources(recursion)
    while (more := found.union(*(sources.get(name, ()) for name in found))) != found:
        found = more
    return found


def downstream(recursion: Recursion, names: frozenset[sp.Symbol], through_laws: bool = True) -> frozenset[sp.Symbol]:
    """These symbols, and every state and draw that depends on them."""
    sources = _sources(recursion, through_laws)
    while (more := names | {name for name, made in sources.items() if made & names}) != names:
        names = more
    return names


@lru_cache(maxsize=256)
def moving(recursion: Recursion, parameter: sp.Symbol, hold_noise: bool) -> frozenset[sp.Symbol]:
    """The parameter and what may move with it, when the noise values or else the uniforms are held fixed."""
    return downstream(recursion, frozenset({parameter}), through_laws=not hold_noise)


def arguments(law: Distribution) -> Iterator[sp.Expr]:
    """The finite expressions that a law is made from, apart from those in a bound variable of its own."""
    for value in law.arguments.values():
        for part in value if isinstance(value, tuple) else (value,):
            if isinstance(part, Distribution):
                yield from arguments(part)
            elif symbols_in(part) <= law.free_symbols and not part.is_infinite:
                yield part
