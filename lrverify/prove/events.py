"""Events of positive probability for the draws of one step, as witnesses name them.

A witness gives one choice for each draw: `("between", span, part)` for a span on which that part of the
law (the law itself, unless it is a mixture) has a positive density; `("at", value, part)` for an atom; and
`("level", span, 0)` for the draws whose quantile level lies in the span, which follows a law that moves.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.functions import symbol

Choice = tuple[str, Span | sp.Expr, int]
_LARGEST_PLAIN_COUNT = 30


@dataclass(frozen=True)
class Event:
    """The variables in `spans` range over a box, and `values` are functions of them.

    Wherever `possible` holds, the joint density of those variables and atoms is at least exp(`log_density`) > 0.
    """

    spans: Region
    values: Mapping[sp.Symbol, sp.Expr]
    log_density: sp.Expr
    possible: tuple[sp.Basic, ...]

    def of(self, expression: sp.Basic) -> sp.Basic:
        return expression.xreplace(dict(self.values))

    @property
    def volume(self) -> sp.Rational:
        return sp.prod((span.high - span.low for span in self.spans.values()), sp.S.One)

    def possible_on(self, ledger: Ledger, region: Region) -> bool:
        return all(ledger.proves(condition, region & self.spans, 40) for condition in self.possible)


def event(
    ledger: Ledger, region: Region, laws: Mapping[sp.Symbol, Distribution], choices: Sequence[Choice], tag: str = ""
) -> Event | None:
    """The event, if it is proved to have positive probability at every point of the region."""
    found = named_event(laws, choices, tag)
    return found if found is not None and found.possible_on(ledger, region) else None


def named_event(laws: Mapping[sp.Symbol, Distribution], choices: Sequence[Choice], tag: str = "") -> Event | None:
    """The event whose `values` are the draws. `tag` ends the names of its variables, to tell steps apart."""
    if len(choices) != len(laws):
        return None
    values: dict[sp.Symbol, sp.Expr] = {}
    spans, log_density, conditions = Region(), sp.S.Zero, []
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
        conditions.append(sp.And(possible, weight > 0).xreplace(values))
        log_density += (log_term + sp.log(weight)).xreplace(values)
        values[z] = value.xreplace(values)
    return Event(spans, values, log_density, tuple(conditions))


def route_event(recursion: Recursion, route: Sequence[Sequence[Choice]]) -> Event | None:
    """The event of several steps in a row, whose `values` are the last state as a function of the first."""
    whole = Event(Region(), {x: x for x in recursion.states}, sp.S.Zero, ())
    for number, choices in enumerate(route, 1):
        step = named_event(recursion.noise, choices, f"#{number}")
        if step is None:
            return None
        whole = Event(
            whole.spans & step.spans,
            {x: whole.of(step.of(value)) for x, value in recursion.next.items()},
            whole.log_density + whole.of(step.log_density),
            (*whole.possible, *map(whole.of, step.possible)),
        )
    return whole


def driving(recursion: Recursion) -> Recursion:
    """The chain alone: without the draws, such as holding times, that the next state does not depend on."""
    needed = set().union(*(value.free_symbols for value in recursion.next.values()))
    for z, law in reversed(list(recursion.noise.items())):
        needed |= law.free_symbols if z in needed else set()
    return replace(recursion, noise={z: law for z, law in recursion.noise.items() if z in needed})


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
    if value > _LARGEST_PLAIN_COUNT:
        return _large_count(law, value)
    mass = law.density(value)
    if mass.has(sp.nan, sp.zoo):
        return sp.false, sp.S.Zero
    # The mass is zero at a pole of a gamma function below the line, where a claim about it says nothing.
    finite = (gamma.args[0] > 0 for gamma in mass.atoms(sp.gamma))
    return sp.And(value >= ends.low, value <= ends.high, mass > 0, *finite), sp.log(mass)


def _large_count(law: Distribution, value: sp.Integer) -> tuple[sp.Basic, sp.Expr]:
    """Through the logarithm of the mass, since the factorials themselves outgrow interval arithmetic."""
    ends, log_mass = law.support(), law.log_density(value)
    if log_mass.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return sp.false, sp.S.Zero
    finite = (node.args[0] > 0 for node in log_mass.atoms(sp.loggamma, sp.log))
    return sp.And(value >= ends.low, value <= ends.high, *finite), log_mass
