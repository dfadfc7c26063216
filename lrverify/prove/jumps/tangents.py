"""The recursion of the pathwise derivative, in a form whose moments can be bounded."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative, pathwise, tangent
from lrverify.derivation.surfaces import rebuilt, surfaces
from lrverify.distributions.base import Distribution
from lrverify.distributions.mixture import charges
from lrverify.model.recursion import Recursion
from lrverify.prove.jumps.motion import moving, seen
from lrverify.prove.jumps.quantiles import written_out
from lrverify.prove.jumps.stages import partial, slope
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import as_fraction, factored, negation, symbols_in
from lrverify.symbolic.linear import spread
from lrverify.symbolic.quadrature import Quadrature
from lrverify.symbolic.special import LogGammaSlope, LogitBetaSlope, slope_bound

Formulas = Mapping[sp.Symbol, sp.Expr]
_ANY_CONSTANT = 1000


@dataclass(frozen=True)
class Tangents:
    """More states, one for the derivative of each moving state, and the derivatives of the objective's terms."""

    start: Formulas
    next: Formulas
    running: sp.Expr
    per: sp.Expr
    terminal: sp.Expr

    @property
    def formulas(self) -> tuple[sp.Expr, ...]:
        return *self.start.values(), *self.next.values(), self.running, self.per, self.terminal


@remembered
def exact_tangents(setting: Setting, parameter: sp.Symbol) -> Tangents | None:
    """None if a slope is not elementary."""
    try:
        slopes = pathwise(setting.recursion, parameter)
    except NoPathwiseDerivative:
        return None
    kept = {x: name for x, name in slopes.tangents.items() if x in seen(setting.recursion)}
    start, following = ({name: table[x] for x, name in kept.items()} for table in (slopes.start, slopes.next))
    found = Tangents(start, following, slopes.running, slopes.per, slopes.terminal)
    return found if all(map(elementary, found.formulas)) else None


def elementary(formula: sp.Expr) -> bool:
    return not formula.has(LogGammaSlope, LogitBetaSlope, Quadrature)


@remembered
def tangent_sizes(setting: Setting, parameter: sp.Symbol) -> Tangents | None:
    """Non-negative bounds on the derivatives, up to a constant factor in each step. None if a slope has no bound."""
    recursion: Recursion = setting.recursion
    felt = seen(recursion) & moving(recursion, parameter, False)
    names = {x: tangent(x, parameter) for x in recursion.states if x in felt}
    sizes: dict[sp.Symbol, sp.Expr] = {parameter: sp.S.One, **names}
    for z, law in {**recursion.start_noise, **recursion.noise}.items():
        sources = [name for name in sizes if name in law.free_symbols] if z in felt else []
        bounds = [_slope_size(setting, law, z, name) for name in sources]
        if None in bounds:
            return None
        sizes[z] = sp.Add(*(bound * sizes[name] for bound, name in zip(bounds, sources)))

    def size(formula: sp.Expr) -> sp.Expr:
        present = (name for name in sizes if name in symbols_in(formula))
        return sp.Add(*(_term_size(setting, partial(formula, name), sizes[name]) for name in present))

    start, following = (
        {name: size(table[x]) for x, name in names.items()} for table in (recursion.start, recursion.next)
    )
    return Tangents(start, following, size(recursion.running), size(recursion.per), size(recursion.terminal))


def _term_size(setting: Setting, rate: sp.Expr, size: sp.Expr) -> sp.Expr:
    """A bound on rate times size, without poles that are only apparent, as in x/sqrt(x**2 + y**2)."""
    ledger, region = setting.ledger, setting.with_noise(setting.beginning & setting.reached)

    def at_most(part: sp.Expr, bound: int) -> bool:
        top, bottom = as_fraction(part**2)
        return all(ledger.nonnegative(claim, region, 20) for claim in (bottom, spread(bound**2 * bottom - top)))

    sums = (s.level for s in surfaces(rate) if s.kind == "pole" and s.blame.is_Pow and s.level.is_Add)
    if any(not (span := ledger.enclose(1 / level, region)) or not span.bounded for level in sums):
        if at_most(rate, 1):
            return size
        if symbols_in(size) <= set(region) and at_most(rate * size, _ANY_CONSTANT):
            return sp.S.One
    return sp.Abs(rate) * size


def _slope_size(setting: Setting, law: Distribution, z: sp.Symbol, variable: sp.Symbol) -> sp.Expr | None:
    """The slope of a mixture is an average of the slopes of its parts, plus what its weights carry (Lemma P3)."""
    parts = law.parts()
    if len(parts) > 1:
        reweighted = any(variable in symbols_in(weight) for weight, _ in parts)
        own = [_slope_size(setting, part, z, variable) for _, part in parts if variable in part.free_symbols]
        alike = law.continuous and len({part.support() for _, part in parts}) == 1
        if None not in own and alike and (not reweighted or _has_linear_mills_ratio(setting, law)):
            return sp.Add(*own, 1 + sp.Abs(z) if reweighted else 0)
    exact = slope(law, z, variable)
    if exact is None or exact.has(Quadrature):
        return None
    return slope_bound(exact if len(parts) == 1 else _on_the_support(setting, law, z, variable, exact))


def _on_the_support(setting: Setting, law: Distribution, z: sp.Symbol, variable: sp.Symbol, exact: sp.Expr) -> sp.Expr:
    """The slope of one density mixed with atoms that stay put, without the switches that are settled off the atoms."""
    dense = [part for _, part in law.parts() if part.continuous]
    if len(dense) != 1 or any(variable in part.free_symbols for _, part in law.parts() if not part.continuous):
        return exact
    at_atom = sp.Or(*(charges(part, z) for _, part in law.parts() if not part.continuous))
    known = Region({name: span for name, span in (setting.step & setting.beginning).items() if name != z})
    inside = setting.with_noise(known, {z: dense[0]}).where(negation(at_atom))

    def settled(node: sp.Basic) -> sp.Basic:
        for truth, claim in ((sp.true, node), (sp.false, negation(node))) if node.is_Relational else ():
            if setting.ledger.proves(claim, inside, 20):
                return truth
        return node

    return sp.Piecewise((0, at_atom), (factored(rebuilt(exact, settled)), True))


def _has_linear_mills_ratio(setting: Setting, law: Distribution) -> bool:
    """Built-in families have min(F, 1 - F) <= C (1 + |z|) f, with one C for arguments in a compact set."""
    built_in = all(part.continuous and not written_out(part) for _, part in law.parts())
    compact = law.free_symbols <= set(setting.near)
    return built_in and compact and all(setting.ledger.positive(weight, setting.near) for weight, _ in law.parts())
