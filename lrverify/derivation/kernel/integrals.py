"""A table of integrals of c * z**p * exp(quadratic in z), which covers the convolutions that have a formula."""

from itertools import product

import sympy as sp

from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.distributions.formulas import whole
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.linear import spread
from lrverify.symbolic.special import GammaTail

Term = tuple[sp.Expr, sp.Expr, sp.Expr]  # (c, p, e) stands for c * z**p * exp(e)


def terms(expression: sp.Expr, z: sp.Symbol) -> list[Term]:
    """The expression multiplied out. Exponents are added up, as their exponentials could overflow apart."""
    if isinstance(expression, sp.exp):
        return [(sp.S.One, sp.S.Zero, expression.args[0])]
    if not expression.has(z, sp.exp):
        return [(expression, sp.S.Zero, sp.S.Zero)]
    base, power = expression.as_base_exp()
    if base == z and not power.has(z):
        return [(sp.S.One, power, sp.S.Zero)]
    if isinstance(expression, sp.Add):
        return [term for argument in expression.args for term in terms(argument, z)]
    if isinstance(expression, sp.Mul) or (isinstance(expression, sp.Pow) and whole(power)):
        factors = expression.args if isinstance(expression, sp.Mul) else [base] * int(power)
        choices = (tuple(zip(*choice)) for choice in product(*(terms(factor, z) for factor in factors)))
        return [(sp.Mul(*constants), sp.Add(*powers), sp.Add(*exponents)) for constants, powers, exponents in choices]
    if expression.has(z):
        raise NoFormula(f"the integral over {z} is not in the table")
    return [(expression, sp.S.Zero, sp.S.Zero)]


def _upright(expression: sp.Expr) -> sp.Expr:
    """The expression as a product in which no sum has only negative terms."""
    factors = []
    for factor in sp.Mul.make_args(factored(expression)):
        base, power = factor.as_base_exp()
        negative = base.is_Add and power.is_Integer and all(term.could_extract_minus_sign() for term in base.args)
        factors += [(-1) ** power, (-base) ** power] if negative else [factor]
    return sp.Mul(*factors)


def _primitive(term: Term, z: sp.Symbol, end: sp.Expr, facts: Facts, from_above: bool) -> tuple[sp.Expr, sp.Expr]:
    """An antiderivative at `end`, as a factor and an exponent."""
    constant, power, exponent = term
    monomials = terms(exponent, z)
    if any(degree not in (0, 1, 2) or inner.has(z) for _, degree, inner in monomials):
        raise NoFormula(f"the integral over {z} is not in the table")
    offset, slope, curvature = (sp.Add(*(c * sp.exp(e) for c, p, e in monomials if p == n)) for n in range(3))
    slope, curvature = _upright(slope), _upright(curvature)
    if curvature != 0 and power != 0:
        raise NoFormula(f"the integral over {z} is not in the table")
    if curvature != 0:
        facts.rely_on(curvature < 0)
        standard = end if end.is_infinite else sp.sqrt(-curvature) * (end + slope / (2 * curvature))
        mass = -sp.erfc(standard) if from_above else sp.erfc(-standard)
        return constant * sp.sqrt(sp.pi) / (2 * sp.sqrt(-curvature)) * mass, offset - slope**2 / (4 * curvature)
    if not whole(power):
        if not (power + 1).is_positive and power.is_number:
            raise NoFormula(f"the integral over {z} is not in the table")
        facts.rely_on(slope < 0)
        facts.rely_on(power > -1)
        tail = 0 if end.is_infinite else GammaTail(power + 1, -slope * end)
        return -constant * sp.gamma(power + 1) * (-slope) ** (-power - 1) * tail, offset
    if slope != 0:
        facts.rely_on_nonzero(slope)
    if end.is_infinite:
        # The whole integral is at most 1, so whatever does not vanish at infinity cancels among the terms.
        return sp.S.Zero, sp.S.Zero
    if slope == 0:
        return constant * end ** (power + 1) / (power + 1), offset
    by_parts = ((-1) ** k * sp.ff(power, k) * end ** (power - k) / slope ** (k + 1) for k in range(power + 1))
    return constant * sp.Add(*by_parts), offset + slope * end


def integral(density: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr:
    """The integral of an integrable function over low < z < high."""
    factors: dict[sp.Expr, sp.Expr] = {}
    for term in terms(density, z):
        for end, sign in ((high, 1), (low, -1)):
            factor, exponent = _primitive(term, z, end, facts, from_above=high == sp.oo)
            exponent = _collected(exponent)
            factors[exponent] = factors.get(exponent, 0) + sign * factor
    return sp.Add(*(_upright(factor) * sp.exp(exponent) for exponent, factor in factors.items()))


def _collected(exponent: sp.Expr) -> sp.Expr:
    """A normal form, in which the exponents of two terms look alike if they are."""
    top, bottom = factored(exponent).as_numer_denom()
    return sp.Add(*(term / bottom for term in sp.Add.make_args(spread(top))))
