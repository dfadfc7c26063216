"""A path as a row of stages, and each law as a list of outcomes: the form in which witnesses are written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.gamma import Gamma
from lrverify.distributions.location_scale import LocationScale
from lrverify.distributions.log_normal import LogNormal
from lrverify.model.recursion import Recursion
from lrverify.prove.jumps.motion import seen
from lrverify.prove.jumps.telescoping import without_increment
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.switches import less_than

INDEX, BASE, GAP = symbol("#index"), symbol("#base"), symbol("#gap")

# Beyond this many steps, two paths are compared term by term and not by their sums.
LONGEST_SUM = 300
_COUPLED_COUNTS = 3

partial = lru_cache(maxsize=8192)(derivative)


@dataclass(frozen=True, eq=False)
class Stage:
    """The start or one step, without what the objective cannot feel. A draw may be forced to an expression.

    Unlike those of a recursion, `until` and `terminal` see the old state and the noise.
    """

    laws: Mapping[sp.Symbol, Distribution | sp.Expr]
    following: Mapping[sp.Symbol, sp.Expr]
    running: sp.Expr = sp.S.Zero
    per: sp.Expr = sp.S.Zero
    until: sp.Basic = sp.false
    terminal: sp.Expr = sp.S.Zero

    @property
    def outputs(self) -> tuple[sp.Basic, ...]:
        return self.running, self.per, self.until, self.terminal, *self.following.values()

    def map(self, change: Callable[[sp.Basic], sp.Basic], first_draw: int = 0) -> "Stage":
        laws = {
            z: law.map(change) if i >= first_draw and isinstance(law, Distribution) else law
            for i, (z, law) in enumerate(self.laws.items())
        }
        following = {x: change(value) for x, value in self.following.items()}
        return Stage(laws, following, *map(change, (self.running, self.per, self.until, self.terminal)))


@lru_cache(maxsize=64)
def stages(recursion: Recursion) -> tuple[Stage, Stage]:
    """The start, which is stage 0, and the step."""
    felt = seen(recursion)

    def kept(table: Mapping) -> dict:
        return {name: value for name, value in table.items() if name in felt}

    until = sp.false if recursion.until is None else recursion.after_step(recursion.until)
    running, terminal = without_increment(recursion) if by_terms(recursion) else (recursion.running, recursion.terminal)
    costs = running, recursion.per, until, recursion.after_step(terminal)
    start = Stage(kept(recursion.start_noise), kept(recursion.start))
    return start, Stage(kept(recursion.noise), kept(recursion.next), *costs)


def by_terms(recursion: Recursion) -> bool:
    return recursion.horizon == "steady" or (recursion.steps or 0) > LONGEST_SUM


@dataclass(frozen=True)
class Outcome:
    """An atom at `low` = `high`, or else a part of a law that has a density or is spread over integers."""

    weight: sp.Expr
    low: sp.Expr
    high: sp.Expr
    law: Distribution | None = None


@lru_cache(maxsize=512)
def outcomes(law: Distribution) -> tuple[Outcome, ...]:
    """In increasing order, if they are all numbers."""
    whole = law.atoms() is not None and len(law.parts()) > 1
    found = []
    for weight, part in [(sp.S.One, law)] if whole else law.parts():
        if (atoms := part.atoms()) is None:
            found.append(Outcome(weight, part.support().low, part.support().high, part))
        else:
            found += [Outcome(weight * mass, value, value) for value, mass in atoms]
    ordered = all(outcome.low.is_Rational for outcome in found)
    return tuple(sorted(found, key=lambda outcome: outcome.low) if ordered else found)


@lru_cache(maxsize=512)
def slope(law: Distribution, z: sp.Symbol, variable: sp.Symbol) -> sp.Expr | None:
    return law.slope(z, variable)


@dataclass(frozen=True)
class Coupling:
    """Carries a draw to another law of its family, at the same quantile level.

    `base` is in the draw and the `INDEX` of its outcome, and `draw` is in `BASE`. The two laws must agree in `shapes`.
    """

    base: sp.Expr
    draw: sp.Expr
    shapes: tuple[sp.Expr, ...] = ()


@lru_cache(maxsize=512)
def coupling(law: Distribution, z: sp.Symbol) -> Coupling | None:
    if isinstance(law, LocationScale):
        shapes = (law.arguments["df"],) if "df" in law.arguments else ()
        return Coupling((z - law.loc) / law.scale, law.loc + law.scale * BASE, shapes)
    if isinstance(law, LogNormal):
        return Coupling((sp.log(z) - law.mu) / law.sigma, sp.exp(law.mu + law.sigma * BASE))
    if isinstance(law, Gamma):
        return Coupling(z / law.scale, law.scale * BASE, (law.shape,))
    if law.continuous:
        quantile = law.quantile(BASE)
        return None if quantile is None or (cdf := law.cdf(z)) is None else Coupling(cdf, quantile)
    low, listed = law.support().low, outcomes(law)
    if all(outcome.law is None for outcome in listed):
        cells = [(outcome.low, outcome.weight, sp.Eq(INDEX, i)) for i, outcome in enumerate(listed)]
    elif len(listed) == 1 and low.is_Integer:
        cells = [(low + k, law.density(low + k), sp.Eq(z, low + k)) for k in range(_COUPLED_COUNTS)]
    else:
        return None
    below, bases, draws = sp.S.Zero, [], []
    for value, mass, chosen in cells:
        if mass.has(sp.nan, sp.zoo, sp.oo):
            break
        bases.append((below + mass / 3, chosen))
        draws.append((value, less_than(BASE, below + mass)))
        below += mass
    return Coupling(sp.Piecewise(*bases), sp.Piecewise(*draws)) if bases else None
