"""Events of positive probability for the draws of one step, as witnesses name them.

A witness gives one choice for each draw: `("between", span, part)` for a span on which that part of the
law (the law itself, unless it is a mixture) has a positive density; `("at", value, part)` for an atom; and
`("level", span, 0)` for the draws whose quantile level lies in the span, which follows a law that moves.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.functions import symbol

Choice = tuple[str, Span | sp.Expr, int]


@dataclass(frozen=True)
class Event:
    """The variables in `spans` range over a box, and the draws in `values` are functions of them.

    On the region given to `event`, the joint density of those variables is at least exp(`log_density`).
    """

    spans: Region
    values: Mapping[sp.Symbol, sp.Expr]
    log_density: sp.Expr

    def of(self, expression: sp.Basic) -> sp.Basic:
        return expression.xreplace(dict(self.values))

    @property
    def volume(self) -> sp.Rational:
        return sp.prod((span.high - span.low for span in self.spans.values()), sp.S.One)


def event(
    ledger: Ledger, region: Region, laws: Mapping[sp.Symbol, Distribution], choices: Sequence[Choice], tag: str = ""
) -> Event | None:
    """The event, if it is proved to have positive probability at every point of the region.

    `tag` is added to the names of its variables, to tell the steps of a path apart.
    """
    if len(choices) != len(laws):
        return None
    spans, values, log_density = Region(), {}, sp.S.Zero
    for (z, whole_law), (kind, where, index) in zip(laws.items(), choices):
        weight, law = (sp.S.One, whole_law) if kind == "level" else whole_law.parts()[index]
        if kind == "at" and isinstance(where, sp.Expr) and law.discrete:
            value, (possible, log_term) = where, _atom(law, where)
        elif isinstance(where, Span) and where.bounded and where.low < where.high and not where.integer:
            name = symbol(f"{z.name}{'#level' if kind == 'level' else ''}{tag}")
            spans &= {name: where}
            value = law.quantile(name) if kind == "level" else name
            if value is None or (kind != "level" and not law.continuous):
                return None
            possible, log_term = (sp.And(name > 0, name < 1), sp.S.Zero) if kind == "level" else _inside(law, name)
        else:
            return None
        if not ledger.proves(sp.And(possible, weight > 0).xreplace(values), region & spans, 40):
            return None
        log_density += (log_term + sp.log(weight)).xreplace(values)
        values[z] = value.xreplace(values)
    return Event(spans, values, log_density)


def _inside(law: Distribution, z: sp.Symbol) -> tuple[sp.Basic, sp.Expr]:
    ends = law.support()
    return sp.And(z > ends.low, z < ends.high, law.density(z) > 0 if ends.gaps else True), law.log_density(z)


def _atom(law: Distribution, value: sp.Expr) -> tuple[sp.Basic, sp.Expr]:
    if (atoms := law.atoms()) is not None:
        mass = dict(atoms).get(value, sp.S.Zero)
        return mass > 0, sp.log(mass)
    ends = law.support()
    if not value.is_Integer or not ends.integer:
        return sp.false, sp.S.Zero
    mass = law.density(value)
    return sp.false if mass.has(sp.nan, sp.zoo) else sp.And(value >= ends.low, value <= ends.high, mass > 0), sp.log(mass)
