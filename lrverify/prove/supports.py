"""Where draws fall: a region that holds them almost surely, and the condition that a value is possible."""

from collections.abc import Mapping

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import integer_valued


def with_draws(ledger: Ledger, region: Region, laws: Mapping[sp.Symbol, Distribution]) -> Region:
    """The region, times a set in which the draws fall with probability one."""
    for z, law in laws.items():
        span, given = _support(ledger, region, z, law)
        region = (region & {z: span}).where(given)
    return region


def hull_of(ledger: Ledger, region: Region, low: sp.Expr, high: sp.Expr) -> Span:
    """A span that holds [low, high] wherever the symbols in those ends lie in the region."""
    below, above = (ledger.enclose(end, region) if not end.is_infinite else None for end in (low, high))
    return Span(
        below.low if below else -sp.oo,
        above.high if above else sp.oo,
        bool(below and below.low_open),
        bool(above and above.high_open),
    )


def _support(ledger: Ledger, region: Region, z: sp.Symbol, law: Distribution) -> tuple[Span, sp.Basic]:
    atoms, parts = law.atoms(), law.parts()
    if atoms is not None:
        whole = all(
            integer_valued(value, {name for name, span in region.items() if span.integer}) for value, _ in atoms
        )
        span = _union([hull_of(ledger, region, value, value) for value, _ in atoms]) & Span(integer=whole)
        sure = [ledger.positive(mass, region, 20) for _, mass in atoms]
        values = {value for value, _ in atoms}
        if (
            whole
            and all(sure)
            and span.bounded
            and all(v.is_Integer for v in values)
            and len(values) > span.high - span.low
        ):
            return span, sp.true
        return span, sp.Or(*(sp.And(sp.Eq(z, v), positive or mass > 0) for (v, mass), positive in zip(atoms, sure)))
    if len(parts) > 1 or parts[0][1] is not law:
        spans, conditions = zip(*(_support(ledger, region, z, part) for _, part in parts))
        union = _union(list(spans))
        options = [sp.And(c, span.condition(z) if span != union else sp.true) for span, c in zip(spans, conditions)]
        return union, sp.Or(*options)
    ends = law.support()
    hull = hull_of(ledger, region, ends.low, ends.high)
    span = Span(hull.low, hull.high, law.continuous, law.continuous, ends.integer)
    above, below = (sp.Gt, sp.Lt) if law.continuous else (sp.Ge, sp.Le)
    inexact = [side(z, end) for side, end in ((above, ends.low), (below, ends.high)) if not _plain(end)]
    return span, sp.And(*inexact)


def _plain(end: sp.Expr) -> bool:
    return bool(end.is_Rational or end.is_infinite)


def _union(spans: list[Span]) -> Span:
    return spans[0] if len(spans) == 1 else spans[0] | _union(spans[1:])
