"""Whether an envelope is at most a constant times 1 + |V|."""

import sympy as sp

from lrverify.prove.growth.envelopes import Product, upper_bound
from lrverify.prove.growth.expansion import Expander
from lrverify.prove.growth.monomials import Above, Key, Monomial
from lrverify.prove.growth.series import Algebra
from lrverify.prove.growth.tails import SLIVER, Scope, approach


def at_most(scope: Scope, g: sp.Expr, bound: sp.Expr) -> bool:
    """Raises NoSeries."""
    expander = scope.expander()
    algebra, floors = expander.algebra, _floors(expander, bound)

    def covered(monomial: Monomial) -> bool:
        if any(algebra.bounded(monomial / floor) for floor in floors):
            return True
        # A product of powers of the floors is at most their sum if the powers add up to 1 at most.
        shares = [min((_share(algebra, key, monomial, floor) for floor in floors), default=2) for key in monomial.terms]
        return sum(shares) <= 1 or _far_out(scope, monomial, bound)

    return all(map(covered, scope.envelope(Product.of(g))))


def _floors(expander: Expander, bound: sp.Expr) -> list[Monomial]:
    """Monomials that are each at most a constant times 1 + |bound|."""
    terms = [term for term in sp.Add.make_args(bound) if not term.is_Rational]
    parts = [bound, *terms] if terms[1:] and all(expander.enclose(term).low.is_Rational for term in terms) else [bound]
    return [floor for part in parts for floor in expander.algebra.large_part(expander.series(part))[0]]


def _share(algebra: Algebra, key: Key, monomial: Monomial, floor: Monomial) -> sp.Expr:
    """A power of the floor that outgrows the factor of the monomial with this key; 2 if there is none."""
    if not all(map(algebra.positive, floor.terms.values())):
        return sp.Integer(2)
    if any(algebra.negligible(key, other) for other in floor.terms):
        return SLIVER
    ratio = upper_bound(algebra, monomial.terms[key] / floor.terms[key]) if key in floor.terms else None
    return sp.Integer(2) if ratio is None else ratio


def _far_out(scope: Scope, monomial: Monomial, bound: sp.Expr) -> bool:
    """For a function of one end of one variable it is enough to look there, where conditions on it are decided."""
    if len(monomial.gauges) != 1 or not isinstance(end := monomial.gauges[0].value, Above):
        return False
    expander, (sign, name) = scope.expander(), end.args[0].as_coeff_Mul()
    expander.bound[name] = approach(sign * sp.oo, -sign)[0]
    least = expander.algebra.least(expander.series(bound))
    sizes = Product.of_monomial(monomial).bounds(expander)
    return least is not None and all(expander.algebra.bounded(size / least[1]) for size in sizes)
