"""The integrals of `prove.kernels`, with the signs that they rely on left to be proved later."""

from collections.abc import Collection
from typing import Any

import sympy as sp

from lrverify.derivation.kernel.facts import possible
from lrverify.prove.expectation_pieces import sides
from lrverify.prove.kernels import Kernels
from lrverify.prove.ledger import EFFORT, Ledger
from lrverify.prove.region import Region
from lrverify.symbolic.algebra import conjuncts, negation, symbols_in


class _Deferring(Ledger):
    """Grants a claim on the `outer` symbols and notes it down. Any other must follow by linear reasoning."""

    def __init__(self, outer: Collection[sp.Symbol]):
        super().__init__()
        self._outer = set(outer)
        self.granted: list[sp.Basic] = []

    def proves(self, claim: Any, region: Region, effort: int = EFFORT) -> bool:
        return all(self._grants(part, region) for part in conjuncts(sp.sympify(claim, strict=True)))

    def _grants(self, claim: sp.Basic, region: Region) -> bool:
        if not claim.is_Relational:
            return claim == sp.true
        known = [*self.granted, *sides(region), *region.given]
        if not possible([*known, negation(claim)]):
            return True
        if not symbols_in(claim) <= self._outer or not possible([*known, claim]):
            return False
        self.granted.append(claim)
        return True


def kernel_integral(
    f: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, tuple[sp.Basic, ...]] | None:
    """The integral of f from low to high, and the conditions under which it is right."""
    ledger = _Deferring(symbols_in(sp.Tuple(f, low, high)) - {z})
    value = Kernels(ledger, Region(), z).integral(f, low, high)
    return None if value is None else (value, tuple(ledger.granted))
