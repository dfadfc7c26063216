"""Whether a written-out density integrates to 1: by closed forms, or refuted by validated quadrature."""

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from lrverify.derivation.surfaces import surfaces
from lrverify.distributions.density import Density
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.kernels import Kernels
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.prose import say
from lrverify.symbolic.rounding import round_down, round_up

_Z = symbol("z#mass")
_MOST_CELLS = 2000


def of_the_same_sign(density: sp.Expr) -> sp.Expr:
    """The density with a - b for each factor exp(a) - exp(b), and without its roots, which are never negative."""

    def simpler(factor: sp.Expr) -> sp.Expr:
        if factor.is_Pow and factor.exp.is_Rational and not factor.exp.is_Integer:
            return sp.S.One
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(factor)]
        if len(terms) == 2 and terms[0][0] == -terms[1][0] and all(isinstance(f, sp.exp) for _, f in terms):
            return factored(sp.Add(*(c * f.args[0] for c, f in terms)))
        return factor

    return sp.Mul(*map(simpler, sp.Mul.make_args(density)))


def integrates_to_one(ledger: Ledger, law: Density, region: Region) -> Finding:
    """For a density that is not negative on the region of its other symbols. A failure names one point of it."""
    kernels = Kernels(ledger, region, _Z)
    closed = [mass for condition, mass in law.integrals() if ledger.proves(condition, region)]
    if not any(map(kernels.is_one, closed)):
        mass = kernels.integral(law.density(_Z), law.low, law.high)
        closed = closed if mass is None else [*closed, mass]
    for mass in closed:
        if kernels.is_one(mass):
            return holds(say("Its integral is {mass}, which is 1.", mass=mass), mass=mass)
    for mass in closed:
        if (point := ledger.point(sp.Ne(mass, 1, evaluate=False), region)) is not None:
            point = {name: value for name, value in point.items() if name in symbols_in(mass)}
            where = say(", which is not 1 at {point}", point=Region.at(point)) if point else ""
            return fails(say("Its integral is {mass}{where}.", mass=mass, where=where), mass=mass, at=Region.at(point))
    found = ledger.choose("masses.partitions", lambda guess: _refuted(ledger, law, region, *guess), law, region)
    return (
        unknown(say("No closed form was found for the integral of {f}.", f=law.expression)) if found is None else found
    )


def _refuted(
    ledger: Ledger,
    law: Density,
    region: Region,
    point: dict[sp.Symbol, sp.Rational],
    nodes: Sequence[sp.Rational],
    over: bool,
) -> Finding | None:
    """Sums enclosures over the cells between the nodes, to show that the mass is `over` 1 or else under it."""
    at = Region.at(point)
    if not law.free_symbols <= set(point) or any((span & region.get(x, Span())).empty for x, span in at.items()):
        return None
    if not 2 <= len(nodes) <= _MOST_CELLS or any(a >= b for a, b in pairwise(nodes)):
        return None
    density, low, high = (part.xreplace(point) for part in (law.density(_Z), law.low, law.high))
    if not ledger.witnessed(sp.And(*region.given, low <= nodes[0], nodes[-1] <= high), at):
        return None
    outside = (
        sp.S.Zero
        if over
        else _beyond(ledger, density, nodes[0], low, -1) + _beyond(ledger, density, nodes[-1], high, 1)
    )
    if outside >= 1:
        return None
    cells = (
        (b - a, ledger.enclose(density, Region({_Z: Span(a, b, True, True)})) or Span()) for a, b in pairwise(nodes)
    )
    mass = outside + sum(width * (max(span.low, 0) if over else span.high) for width, span in cells)
    if not (mass > 1 if over else mass < 1):
        return None
    shorter = (round_down if over else round_up)(mass, 4)
    mass, side = mass if shorter == 1 else shorter, "least" if over else "most"
    where = say("At {point} its", point=at) if point else "Its"
    return fails(say("{its} integral is at {side} {mass}.", its=where, side=side, mass=mass), at=at, **{side: mass})


def _beyond(ledger: Ledger, density: sp.Expr, node: sp.Rational, end: sp.Expr, way: int) -> sp.Expr:
    """The mass between the last node and the end, from a bound K*d**(-3/2) far out or K*d**(-1/2) at a finite end."""
    if node == end:
        return sp.S.Zero
    if end.is_infinite:
        if way * node <= 0:
            return sp.oo
        distance, span, power = way * _Z, Span(*sorted((node, end))), sp.Rational(3, 2)
    else:
        edge = ledger.enclose(end, Region()) or Span()
        distance, span, power = way * (end - _Z), Span(node, node) | edge, sp.S.Half
    region = Region({_Z: span}).where(distance > 0)
    weighted = density * distance**power
    # An enclosure of a decaying factor times a growing one is unbounded, but their logarithmic slopes add up.
    logs = (f.args[0] if isinstance(f, sp.exp) else sp.log(f, evaluate=False) for f in sp.Mul.make_args(weighted))
    slope = sp.Add(*(derivative(term, _Z) for term in logs))
    if _smooth_and_positive(ledger, weighted, region) and ledger.nonnegative(-way * slope, region):
        region = Region({_Z: Span(node, node)})
    top = ledger.supremum(weighted, region, 1)
    mass = None if top is None else ledger.enclose(2 * top * distance.xreplace({_Z: node}) ** (1 - power), Region())
    return sp.oo if mass is None else max(mass.high, sp.S.Zero)


def _smooth_and_positive(ledger: Ledger, value: sp.Expr, region: Region) -> bool:
    levels = [surface.level for surface in surfaces(value)]
    return ledger.positive(value, region) and all(ledger.nonzero(level, region) for level in levels)
