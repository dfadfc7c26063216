"""Moving the parameters out of the recursion and into the noise, without changing the law of the chain.

With Z' = theta*X + Z for the draw, `next = theta*X + Z` becomes `next = Z'`. The theorems on likelihood
ratios of the noise then apply to the rewritten model.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.derivation.state_form import bystanders, movers, state_form, stopping_indicator
from lrverify.derivation.transition import behind, primed, transition
from lrverify.distributions.base import Distribution
from lrverify.distributions.formulas import exponential_of, log
from lrverify.distributions.location_scale import LocationScale
from lrverify.distributions.registry import (
    Categorical,
    Density,
    Exponential,
    Gamma,
    LogNormal,
    Mixture,
    Pareto,
    Triangular,
    Uniform,
    Weibull,
)
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.functions import Root, symbol
from lrverify.symbolic.linear import affine, affine_parts, spread

Symbols = frozenset[sp.Symbol]


@dataclass(frozen=True)
class Absorbed:
    """A model with the same target whose `next` is free of the parameters, wherever the `side_conditions` hold.

    `draws` are its new draws. Draws that depend on a parameter and that nothing uses are left out.
    """

    recursion: Recursion
    side_conditions: tuple[sp.Basic, ...] = ()
    draws: tuple[sp.Symbol, ...] = ()


def affine_image(law: Distribution, shift: sp.Expr, stretch: sp.Expr) -> Distribution:
    """The law of shift + stretch*Z, for a law with a density and a positive stretch."""
    if isinstance(law, LocationScale):
        *others, loc, scale = law.arguments
        changed = {loc: shift + stretch * law.loc, scale: stretch * law.scale}
        return type(law)(**{keyword: law.arguments[keyword] for keyword in others}, **changed)
    if type(law) in (Uniform, Triangular):
        return law.map(lambda point: shift + stretch * point)
    if isinstance(law, Mixture):
        return Mixture([w for w, _ in law.parts()], [affine_image(part, shift, stretch) for _, part in law.parts()])
    if shift == 0 and type(law) is Exponential:
        return Exponential(mean=stretch * law.mean)
    if shift == 0 and type(law) in (Gamma, Pareto, Weibull):
        return type(law)(shape=law.shape, scale=stretch * law.scale)
    if shift == 0 and type(law) is LogNormal:
        return LogNormal(mu=law.mu + log(stretch), sigma=law.sigma)
    z, support = symbol("z#image"), law.support()
    low, high = (end if end.is_infinite else shift + stretch * end for end in (support.low, support.high))
    return Density(law.density((z - shift) / stretch) / stretch, z, low, high)


def _rewritten(node: sp.Basic, z: sp.Symbol, shift: sp.Expr, stretch: sp.Expr) -> sp.Basic:
    """The expression in terms of z' = shift + stretch*z."""
    if z not in node.free_symbols:
        return node
    if isinstance(node, sp.Rel):
        return node.func(_rewritten(node.lhs - node.rhs, z, shift, stretch), 0)
    if (line := affine(node, z)) is not None:
        slope = factored(line[1] / stretch)
        return spread(line[0] - slope * shift) + slope * primed(z)
    return node.func(*(_rewritten(argument, z, shift, stretch) for argument in node.args))


def with_affine_draw(recursion: Recursion, z: sp.Symbol, shift: sp.Expr, stretch: sp.Expr) -> Recursion | None:
    """The model with z' = shift + stretch*z drawn in place of z, unless z' would need what is not known in time."""
    names, used = list(recursion.noise), shift.free_symbols | stretch.free_symbols
    later = names[names.index(z) + 1 :]
    if not used.isdisjoint(later) and any(z in recursion.noise[other].free_symbols for other in later):
        return None
    if recursion.until is not None and z in recursion.until.free_symbols and not used.isdisjoint(recursion.states):
        return None

    def change(expression: sp.Basic) -> sp.Basic:
        return _rewritten(expression, z, shift, stretch)

    order = names if used.isdisjoint(later) else [*(name for name in names if name != z), z]
    image = primed(z), affine_image(recursion.noise[z], shift, stretch)
    return replace(
        recursion,
        noise=dict(image if name == z else (name, recursion.noise[name].map(change)) for name in order),
        next={x: change(value) for x, value in recursion.next.items()},
        running=change(recursion.running),
        per=change(recursion.per),
        until=None if recursion.until is None else change(recursion.until),
        presumed=(),
    )


def _mentions(recursion: Recursion, moving: Symbols) -> int:
    return sum(node in moving for value in recursion.next.values() for node in sp.preorder_traversal(value))


def _changes(recursion: Recursion, moving: Symbols) -> Iterator[Absorbed]:
    """The affine changes of one draw that leave fewer mentions of the moving symbols in `next`."""
    bound = {root.unknown for value in recursion.next.values() for root in value.atoms(Root)}
    for z in (z for z, law in recursion.noise.items() if law.continuous):
        for offset, slope in dict.fromkeys(
            line for value in recursion.next.values() for line in affine_parts(value, z)
        ):
            moved = sp.Add(*(term for term in sp.Add.make_args(spread(offset)) if term.free_symbols & moving))
            factors = (factor for factor in sp.Mul.make_args(slope) if factor.free_symbols & moving)
            size = slope if moved != 0 and not slope.is_number else sp.Mul(*factors)
            if slope == 0 or (moved.free_symbols | size.free_symbols) & bound:
                continue
            facts = Facts(recursion)
            stretch = facts.sign(size) * size
            changed = with_affine_draw(recursion, z, spread(moved * (stretch / slope)), stretch)
            if changed is not None and _mentions(changed, moving) < _mentions(recursion, moving):
                yield Absorbed(changed, tuple(facts.relied_on), (primed(z),))


def _moves_an_end(found: Absorbed, moving: Symbols) -> bool:
    supports = [found.recursion.noise[z].support() for z in found.draws]
    return any((support.low.free_symbols | support.high.free_symbols) & moving for support in supports)


def _by_affine_changes(found: Absorbed, moving: Symbols) -> Absorbed | None:
    if _mentions(found.recursion, moving) == 0:
        return found
    step = min(_changes(found.recursion, moving), key=lambda change: _moves_an_end(change, moving), default=None)
    if step is None:
        return None
    draws = tuple(z for z in (*found.draws, *step.draws) if z in step.recursion.noise)
    return _by_affine_changes(Absorbed(step.recursion, found.side_conditions + step.side_conditions, draws), moving)


def _by_listing(recursion: Recursion, moving: Symbols) -> Absorbed | None:
    """For a step with finitely many outcomes, such as `X + Indicator(U < theta)`: draw the outcome itself."""
    law, form = transition(recursion), state_form(recursion)
    if law is None or form is None:
        return None
    masses: dict[tuple[sp.Expr, ...], sp.Expr] = {}
    facts, parameters = Facts(recursion), set(recursion.parameters)
    for branch in law.branches:
        settled = [c for c in branch.region if c.free_symbols <= parameters and not isinstance(c, sp.Eq | sp.Ne)]
        failed = [c for c in settled if c.xreplace(dict(recursion.value)) == sp.false]
        for condition in failed[:1] or settled:
            facts.sign(condition.lhs - condition.rhs)
        if failed:
            continue
        if branch.free or any(value.free_symbols & moving for value in branch.fixed.values()):
            return None
        outcome, where = tuple(branch.fixed.values()), sp.And(*(c for c in branch.region if c not in settled))
        masses[outcome] = masses.get(outcome, 0) + sp.Piecewise((exponential_of(branch.log_density), where), (0, True))
    k = symbol("outcome'")
    tests = [*(sp.Eq(k, i) for i in range(len(masses) - 1)), sp.true]
    following = {x: sp.Piecewise(*zip(values, tests)) for x, values in zip(recursion.states, zip(*masses))}
    after = {primed(x): value for x, value in following.items()}
    if form.until is not None and form.until.free_symbols & set(recursion.states):
        return None
    noise = {z: law for z, law in recursion.noise.items() if z in bystanders(recursion)}
    listed = replace(
        recursion,
        noise={**noise, k: Categorical(range(len(masses)), list(masses.values()))},
        next=following,
        running=form.running.xreplace(after),
        per=form.per.xreplace(after),
        until=None if form.until is None else form.until.xreplace({primed(x): x for x in recursion.states}),
        presumed=(),
    )
    return Absorbed(listed, (*law.side_conditions, *form.side_conditions, *facts.relied_on), (k,))


def _without_idle_draws(recursion: Recursion) -> Recursion:
    parts = [*recursion.next.values(), recursion.running, recursion.per, stopping_indicator(recursion)]
    used = behind(recursion, parts)
    idle = [law for z, law in recursion.noise.items() if z not in used]
    moved = any(not law.free_symbols.isdisjoint(recursion.parameters) for law in idle)
    return replace(recursion, noise=used, presumed=()) if moved else recursion


@lru_cache(maxsize=64)
def absorbed(recursion: Recursion) -> Absorbed | None:
    """The rewritten model, which is the model itself if it needs no rewriting."""
    recursion, moving = _without_idle_draws(recursion), movers(recursion)
    try:
        found = _by_affine_changes(Absorbed(recursion), moving)
        if found is None or _moves_an_end(found, moving):
            return _by_listing(recursion, moving) or found
    except NoFormula:
        return None
    return found
