"""Moments along a path, by showing that one step maps a class of envelopes into itself."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from lrverify.prove.growth.envelopes import Envelope, Product
from lrverify.prove.growth.expectation import Expectation
from lrverify.prove.growth.monomials import ONE, Key, Monomial, written
from lrverify.prove.growth.tails import ORDER, Unbounded
from lrverify.symbolic.algebra import symbols_in

_MOST_TERMS, _SPARE_KEYS = 48, 6


@dataclass(frozen=True)
class Move:
    """Draws, the state that they lead to, and the weight that they carry."""

    draws: Expectation
    state: Mapping[sp.Symbol, sp.Expr]
    weight: Product

    def back(self, monomial: Monomial) -> Envelope:
        """An envelope of the weighted expectation of a function of the new state. Raises Unbounded."""
        try:
            after = Product.of_monomial(monomial).replaced(dict(self.state))
        except (TypeError, ValueError):
            raise Unbounded from None
        return self.draws.of(after * self.weight)


@dataclass(frozen=True)
class Closure:
    """Envelopes with a finite mean at each step: the `terms`, and each power of each of the `bases`."""

    terms: tuple[Monomial, ...]
    bases: tuple[Monomial, ...]


class Horizon:
    """Proves that envelopes have bounded weighted means at the states from which the steps are taken."""

    def __init__(self, start: Move, step: Move, steps: int | None):
        self._start, self._step, self._steps = start, step, steps
        self._needs: dict[Key | None, tuple[Key, ...] | None] = {}

    def closure(self, envelope: Envelope) -> Closure:
        """Goes back one step at a time until nothing new appears or the start is reached. Raises Unbounded.

        A term met earlier has more steps left to go, so it stands for any later one that it dominates.
        """
        algebra = self._step.draws.scope.expander().algebra
        bases: dict[Monomial, None] = {}
        terms: list[Monomial] = []
        waiting = [(monomial, 1) for monomial in (*envelope, ONE)]
        for monomial, step in waiting:
            if any(algebra.bounded(monomial / other) for other in terms):
                continue
            if (keys := self._tame(monomial)) is not None:
                bases |= {Monomial({key: sp.S.One}): None for key in keys}
                continue
            terms.append(monomial)
            if self._start.back(monomial) or len(terms) > _MOST_TERMS:
                raise Unbounded
            if step != self._steps:
                waiting += [(earlier, step + 1) for earlier in self._step.back(monomial)]
        return Closure(tuple(m for m in terms if m != ONE), tuple(bases))

    def _tame(self, monomial: Monomial) -> list[Key] | None:
        """Keys k, those of the monomial among them, such that exp(p*k) has a finite mean at each step for every p.

        That holds at the start, and one step back it is at most a product of such functions. None stands for 1.
        """
        keys: list[Key | None] = [None, *monomial.terms]
        for key in keys:
            if key not in self._needs:
                self._needs[key] = self._needed_for(key)
            if (needs := self._needs[key]) is None or len(keys) > 4 * len(self._step.state) + _SPARE_KEYS:
                return None
            keys += [needed for needed in needs if needed not in keys]
        return [key for key in keys if key is not None]

    def _needed_for(self, key: Key | None) -> tuple[Key, ...] | None:
        if isinstance(key, Monomial) and ORDER in symbols_in(written(key)):
            return None
        power = ONE if key is None else Monomial({key: ORDER})
        try:
            before = () if self._steps == 1 else self._step.back(power)
            return None if self._start.back(power) else tuple(dict.fromkeys(k for m in before for k in m.terms))
        except Unbounded:
            return None
