"""What a derivation may take for granted, and what it leaves for the prover."""

from collections.abc import Collection, Iterable
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from lrverify.distributions.formulas import log
from lrverify.model.recursion import Recursion
from lrverify.symbolic.linear import spread

Row = tuple[dict[sp.Expr, Fraction], bool]  # the sum of coefficient*monomial is >= 0, or > 0 if the flag is set
_MOST_ROWS = 200


class NoFormula(Exception):
    """The derivation cannot go on. The message says why, as a clause."""


@lru_cache(maxsize=8192)
def _rows(relation: sp.Basic) -> list[Row]:
    if not isinstance(relation, sp.Rel) or isinstance(relation, sp.Ne):
        return []
    gap = spread(relation.lhs - relation.rhs)
    row = {monomial: Fraction(c.p, c.q) for monomial, c in gap.as_coefficients_dict().items() if c.is_Rational}
    if gap.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Float):
        return []
    signs = (1, -1) if isinstance(relation, sp.Eq) else (1,) if isinstance(relation, sp.Ge | sp.Gt) else (-1,)
    return [({m: sign * c for m, c in row.items() if c}, isinstance(relation, sp.Gt | sp.Lt)) for sign in signs]


def _eliminated(rows: list[Row], monomial: sp.Expr) -> list[Row]:
    kept = [row for row in rows if monomial not in row[0]]
    for up, up_strict in (row for row in rows if row[0].get(monomial, 0) > 0):
        for down, down_strict in (row for row in rows if row[0].get(monomial, 0) < 0):
            summed = {m: up.get(m, 0) / up[monomial] - down.get(m, 0) / down[monomial] for m in up | down}
            kept.append(({m: c for m, c in summed.items() if c}, up_strict or down_strict))
    return kept


def possible(conditions: Iterable[sp.Basic], smooth: Collection[sp.Symbol] = ()) -> bool:
    """False only if the conditions contradict each other, or confine a variable of `smooth` to a null set.

    This is Fourier-Motzkin elimination in exact arithmetic, with each monomial taken as a variable of its own.
    """
    conditions = list(conditions)
    if sp.false in conditions:
        return False

    def thin(row: dict[sp.Expr, Fraction]) -> bool:
        return any(z in row and not any(m != z and m.has(z) for m in row) for z in smooth)

    rows = [(row, strict or thin(row)) for condition in conditions for row, strict in _rows(condition)]
    while monomials := [m for row, _ in rows for m in row if m != 1]:
        if len(rows) > _MOST_ROWS:
            return True
        rows = _eliminated(rows, min(monomials, key=monomials.count))
    if not all(row.get(sp.S.One, 0) > 0 or (not row and not strict) for row, strict in rows):
        return False
    others = [condition for condition in conditions if not isinstance(condition, sp.Ne)]
    unequal = [condition for condition in conditions if isinstance(condition, sp.Ne)]
    return all(any(possible([*others, side(*ne.args)], smooth) for side in (sp.Lt, sp.Gt)) for ne in unequal)


class Facts:
    """The declared domains, what the laws require of their arguments, and the side conditions relied on so far."""

    def __init__(self, recursion: Recursion):
        required = (relation for law in recursion.noise.values() for relation in law.requirements())
        self.known = [
            r for r in required if isinstance(r, sp.Gt | sp.Lt) and r.free_symbols.isdisjoint(recursion.noise)
        ]
        self.relied_on: dict[sp.Basic, None] = {}
        self._typical: dict[sp.Symbol, sp.Expr] = dict(recursion.value)
        for x, domain in recursion.domain.items():
            if domain.low != -sp.oo:
                self.known.append((sp.Gt if domain.low_open else sp.Ge)(x, domain.low))
            if domain.high != sp.oo:
                self.known.append((sp.Lt if domain.high_open else sp.Le)(x, domain.high))
            low = domain.low if domain.low != -sp.oo else sp.Min(0, domain.high - 2)
            inner = low + sp.Min(1, (domain.high - low) / 2)
            self._typical[x] = inner.xreplace(dict(recursion.value))

    def possible(self, conditions: Iterable[sp.Basic], smooth: Collection[sp.Symbol] = ()) -> bool:
        return possible([*self.known, *conditions], smooth)

    def trimmed(self, conditions: Iterable[sp.Basic], smooth: Collection[sp.Symbol] = ()) -> tuple[sp.Basic, ...]:
        """The conditions less those that the others imply."""
        kept = [condition for condition in dict.fromkeys(conditions) if condition != sp.true]
        for condition in list(kept):
            others = [other for other in kept if other != condition]
            if not self.possible([*others, sp.Not(condition)], smooth):
                kept = others
        return tuple(kept)

    def rely_on(self, condition: sp.Basic) -> None:
        if condition == sp.false:
            raise NoFormula("a coefficient has the wrong sign")
        if self.possible([sp.Not(condition)]):
            self.relied_on[condition] = None
            self.known += [condition] if isinstance(condition, sp.Gt | sp.Lt) else []

    def positive(self, expression: sp.Expr) -> bool:
        """Whether each factor is known to be positive."""
        bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(expression))
        return not any(self.possible([base <= 0]) for base in bases)

    def rely_on_nonzero(self, expression: sp.Expr) -> None:
        for factor in sp.Mul.make_args(expression):
            base, power = factor.as_base_exp()
            if not power.is_negative:
                self.rely_on(sp.Ne(base, 0))

    def log(self, positive: sp.Expr) -> sp.Expr:
        """The logarithm, as a sum over the factors that are known to be positive."""
        known, others = sp.sift(sp.Mul.make_args(positive), self.positive, binary=True)
        powers = (factor.as_base_exp() for factor in known)
        return sp.Add(*(power * log(base) for base, power in powers), log(sp.Mul(*others)))

    def sign(self, expression: sp.Expr) -> int:
        """The sign at a typical point, on which the derivation then relies everywhere."""
        if self.positive(expression) or self.positive(-expression):
            return 1 if self.positive(expression) else -1
        sample = expression.xreplace({name: self._typical.get(name, sp.S.One) for name in expression.free_symbols})
        sign = -1 if sample.is_negative else 1
        self.rely_on(expression > 0 if sign > 0 else expression < 0)
        return sign
