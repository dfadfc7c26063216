"""The places in a model at which an estimator may omit a term. That it does takes a witness."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, permutations
from typing import Literal

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, Surface, normalised, sided, surfaces
from lrverify.distributions.base import Distribution
from lrverify.distributions.binomial import Binomial
from lrverify.distributions.geometric import Geometric
from lrverify.distributions.negative_binomial import NegativeBinomial
from lrverify.distributions.poisson import Poisson
from lrverify.prove.jumps.motion import arguments, downstream, moving
from lrverify.prove.jumps.stages import GAP, Outcome, Stage, outcomes, partial, stages
from lrverify.prove.region import Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import factored, symbols_in

Kind = Literal["jump", "flip", "edge", "unseen", "value"]
Group = Literal["uniforms", "noise", "support"]

# In these families the distribution function is strictly monotone in each real argument.
_ORDERED = (Poisson, Binomial, Geometric, NegativeBinomial)
_MOST_UNORDERED = 6


@dataclass(frozen=True, eq=False)
class Site:
    """A term that is omitted if the parameter moves `level`, and if the objective then feels it.

    - `jump`: a formula jumps where the level is zero.
    - `flip`: the draw jumps between two `values`; the level is the mass below the gap, or rises and falls with it.
    - `edge`: the `density` of the draw jumps where the level is zero.
    - `unseen`: the level is the mass of a value that is never drawn.
    - `value`: the level is a value of a discrete draw.

    Each of `masses` must be positive or moving, each of `idle` at rest, and `provided` true.
    """

    kind: Kind
    parameter: sp.Symbol
    moved: frozenset[sp.Symbol]
    stage: Stage
    at_start: bool
    level: sp.Expr
    blame: sp.Basic | Distribution
    draw: sp.Symbol | None = None
    values: tuple[sp.Expr, ...] = ()
    density: sp.Expr = sp.S.Zero
    masses: tuple[sp.Expr, ...] = ()
    idle: tuple[sp.Expr, ...] = ()
    provided: sp.Basic = sp.true

    @cached_property
    def common(self) -> int:
        """How many draws of the stage are made before the paths part."""
        names = list(self.stage.laws)
        if self.draw is not None:
            return names.index(self.draw) + (self.kind == "edge")
        return max((i + 1 for i, z in enumerate(names) if z in symbols_in(self.level)), default=0)

    @cached_property
    def sides(self) -> tuple[Stage, ...]:
        """The stage above and below the surface, or with each value of the draw."""
        if self.kind in ("jump", "edge"):
            return self._beside(1), self._beside(-1)
        return tuple(replace(self.stage, laws={**self.stage.laws, self.draw: value}) for value in self.values)

    def _beside(self, way: int) -> Stage:
        return self.stage.map(lambda formula: sided(formula, self.level, way), self.common)


@remembered
def sites(setting: Setting, group: Group) -> tuple[Site, ...]:
    """Jumps with the uniforms or the noise held fixed, or changes of a support."""
    recursion, found = setting.recursion, []
    start, step = stages(recursion)
    if recursion.horizon == "steady" and symbols_in(factored(recursion.running / recursion.per)) <= set(setting.theta):
        return ()
    places = [(step, False)] + ([] if recursion.horizon == "steady" else [(start, True)])
    for parameter in recursion.parameters:
        moved = moving(recursion, parameter, False) if group == "uniforms" else _moved_with_atoms(setting, parameter)
        for stage, at_start in places:
            blank = Site("jump", parameter, moved, stage, at_start, sp.S.Zero, sp.S.Zero)
            for z, law in stage.laws.items():
                if isinstance(law, Distribution) and law.free_symbols & moved and group != "noise":
                    own = replace(blank, draw=z, blame=law)
                    made = _flips(own, law) if group == "uniforms" else _support_changes(setting, own, law)
                    found += [site for site in made if symbols_in(site.level) & moved]
            found += _jumps(setting, blank) if group != "support" else ()
    # A kink matters only where a comparison tells its sides apart, as `W == 0` does.
    kinks = [site for site in found if isinstance(site.blame, sp.Max | sp.Min | sp.Abs)]
    others = [site for site in found if site not in kinks]
    return (*others, *(kinks if any(site.kind == "jump" for site in others) else ()))


def _moved_with_atoms(setting: Setting, parameter: sp.Symbol) -> frozenset[sp.Symbol]:
    """With the noise held, an atom still moves with its formula."""
    recursion, moved = setting.recursion, moving(setting.recursion, parameter, True)
    laws = {**recursion.start_noise, **recursion.noise}
    carried = {z for z, law in laws.items() for o in outcomes(law) if o.law is None and symbols_in(o.low) & moved}
    return downstream(recursion, moved | carried, through_laws=False)


def _distinct(found: list[Surface], moved: frozenset[sp.Symbol]) -> list[Surface]:
    kept: dict[sp.Expr, Surface] = {}
    for surface in sorted(found, key=lambda surface: (surface.kind == "kink", surface.kind == "pole")):
        if surface.kind != "cusp" and symbols_in(surface.level) & moved:
            kept.setdefault(normalised(surface.level)[1], surface)
    return list(kept.values())


def _jumps(setting: Setting, blank: Site) -> Iterator[Site]:
    region = (setting.beginning if blank.at_start else setting.step) & {WHOLE: Span(integer=True)}
    laws = [law for law in blank.stage.laws.values() if isinstance(law, Distribution)]
    formulas = [*blank.stage.outputs, *(part for law in laws for part in arguments(law))]
    for surface in _distinct([s for part in formulas for s in surfaces(part, inside_roots=False)], blank.moved):
        if not setting.ledger.nonzero(surface.level, region, 10):
            yield replace(blank, level=surface.level, blame=surface.blame)


def _flips(blank: Site, law: Distribution) -> Iterator[Site]:
    blank, listed = replace(blank, kind="flip"), outcomes(law)
    if isinstance(law, _ORDERED):
        ends, masses = law.support(), (law.density(WHOLE), law.density(WHOLE + 1))
        provided = sp.And(ends.low <= WHOLE, ends.high >= WHOLE + 1)
        for keyword, level in law.arguments.items():
            idle = tuple(other for name, other in law.arguments.items() if name != keyword)
            if keyword != "n" or not isinstance(law, Binomial):
                yield replace(
                    blank, level=level, values=(WHOLE, WHOLE + 1), masses=masses, idle=idle, provided=provided
                )
    elif law.support().integer and law.atoms() is None and (low := law.support().low).is_Integer:
        masses = tuple(law.density(low + k) for k in range(3))
        for k in range(2):
            values = low + k, low + k + 1
            yield replace(blank, level=sp.Add(*masses[: k + 1]), values=values, masses=masses[k : k + 2])
    elif all(o.law is None or (o.law.continuous and not o.law.support().gaps) for o in listed):
        if all(o.law is None and o.low.is_Rational for o in listed):
            for i, (lower, upper) in enumerate(pairwise(listed), 1):
                yield from _across_gap(blank, lower, upper, listed[:i], listed[i:])
        elif len(listed) <= _MOST_UNORDERED:
            yield from _across_any_gap(blank, listed)


def _across_any_gap(blank: Site, listed: tuple[Outcome, ...]) -> Iterator[Site]:
    for i, j in permutations(range(len(listed)), 2):
        others = [outcome for k, outcome in enumerate(listed) if k not in (i, j)]
        for mask in range(2 ** len(others)):
            below = (listed[i], *(o for k, o in enumerate(others) if mask >> k & 1))
            above = (listed[j], *(o for k, o in enumerate(others) if not mask >> k & 1))
            yield from _across_gap(blank, listed[i], listed[j], below, above)


def _across_gap(
    blank: Site, lower: Outcome, upper: Outcome, below: tuple[Outcome, ...], above: tuple[Outcome, ...]
) -> Iterator[Site]:
    order = [o.high <= lower.high for o in below] + [o.low >= upper.low for o in above]
    if (provided := sp.And(lower.high < upper.low, *order)) != sp.false:
        values = lower.high - (0 if lower.law is None else GAP), upper.low + (0 if upper.law is None else GAP)
        level, masses = sp.Add(*(o.weight for o in below)), (lower.weight, upper.weight)
        yield replace(blank, level=level, values=values, masses=masses, provided=provided)


def _support_changes(setting: Setting, blank: Site, law: Distribution) -> Iterator[Site]:
    z, listed = blank.draw, outcomes(law)
    pieces = [
        sp.Piecewise((o.weight * o.law.density(z), sp.And(z > o.low, z < o.high)), (0, True))
        for o in listed
        if o.law is not None and o.law.continuous
    ]
    density = sp.Add(*pieces)
    for surface in _distinct([s for s in surfaces(density, inside_roots=False) if s.kind == "switch"], frozenset({z})):
        yield replace(blank, kind="edge", level=surface.level, density=density)
    atoms = [(o.low, o.weight) for o in listed if o.law is None]
    for value, mass in atoms:
        yield replace(blank, kind="value", level=value, values=(value,), provided=mass > 0)
    if law.atoms() is None:
        ends = law.support()
        counted = isinstance(law, _ORDERED)
        atoms = [(v, law.density(v)) for v in (ends.low + 1, ends.high - 1) if counted and not v.is_infinite]
    region = setting.beginning if blank.at_start else setting.step
    for value, mass in atoms:
        if mass.has(sp.nan, sp.zoo):
            continue
        drawn = sp.Gt(mass.xreplace(setting.recursion.simulate_at), 0, evaluate=False)
        at_rest = sp.And(*(sp.Eq(partial(mass, name), 0) for name in blank.moved))
        if setting.ledger.proves(sp.Or(drawn, at_rest), region, 20):
            continue
        others = [sp.Ne(value, other) for other, _ in atoms if other != value and law.atoms() is not None]
        inside = sp.true if law.atoms() is not None else sp.And(value >= ends.low, value <= ends.high)
        yield replace(blank, kind="unseen", level=mass, values=(value,), provided=sp.And(inside, *others))
