"""Respellings of a model, with the same target, that put each effect of a parameter where a term can reach it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from lrverify.derivation.absorption import absorbed, with_affine_draw
from lrverify.derivation.kernel.facts import Facts, NoFormula
from lrverify.derivation.pathwise import pathwise
from lrverify.derivation.score import at
from lrverify.derivation.surfaces import normalised, rebuilt
from lrverify.derivation.weak.stage import unfolded
from lrverify.derivation.weak.terms import Laws
from lrverify.derivation.weak.thresholds import seamless
from lrverify.distributions.registry import Categorical, Density
from lrverify.model.recursion import Domain, Recursion
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine

Change = Callable[[sp.Basic], sp.Basic]
Conditions = tuple[sp.Basic, ...]
_MOST_FLAGS = 8


def _step_changed(recursion: Recursion, change: Change, **others: object) -> Recursion:
    """With the change made in all that sees the old state and the noise."""
    return replace(
        recursion,
        **{
            "noise": {z: law.map(change) for z, law in recursion.noise.items()},
            "next": {x: change(value) for x, value in recursion.next.items()},
            "running": change(recursion.running),
            "per": change(recursion.per),
            "presumed": (),
            **others,
        },
    )


def with_fixed_start(recursion: Recursion) -> Recursion:
    """A long-run average does not depend on the start, so the start need not depend on the parameters."""
    parts = [*recursion.start.values(), *recursion.start_noise.values()]
    if recursion.horizon != "steady" or all(part.free_symbols.isdisjoint(recursion.value) for part in parts):
        return recursion
    start = {x: value.xreplace(dict(recursion.value)) for x, value in recursion.start.items()}
    start_noise = {z: at(law, recursion.value) for z, law in recursion.start_noise.items()}
    return replace(recursion, start=start, start_noise=start_noise, domain=_fixed_domains(recursion))


def _fixed_domains(recursion: Recursion) -> dict[sp.Symbol, Domain]:
    return {x: d for x, d in recursion.domain.items() if not (d.low.free_symbols or d.high.free_symbols)}


def _indexed(laws: Laws) -> tuple[Laws, dict[sp.Symbol, sp.Expr]]:
    indexed = {}
    values: dict[sp.Symbol, sp.Expr] = {}
    for z, whole in laws.items():
        law = at(whole, values)
        if not any(value.free_symbols for _, part in law.parts() for value, _ in part.atoms() or ()):
            indexed[z] = law
            continue
        options = []
        for i, (weight, part) in enumerate(law.parts()):
            if (atoms := part.atoms()) is None:
                indexed[symbol(f"{z.name}#part{i}")] = part
            options += [(value, weight * mass) for value, mass in atoms or [(symbol(f"{z.name}#part{i}"), 1)]]
        index = symbol(f"{z.name}#index")
        indexed[index] = Categorical(range(len(options)), [mass for _, mass in options])
        tests = [*(sp.Eq(index, i) for i in range(len(options) - 1)), sp.true]
        values[z] = sp.Piecewise(*zip((value for value, _ in options), tests))
    return indexed, values


def with_fixed_atoms(recursion: Recursion) -> Recursion:
    """A draw whose atoms are formulas becomes the draw of an index, which then selects the formula."""
    (noise, values), (start_noise, firsts) = _indexed(recursion.noise), _indexed(recursion.start_noise)
    if not values and not firsts:
        return recursion
    until = recursion.until
    if until is not None:
        # The stopping rule sees the new state, so a value that it shares with the step is carried in a state.
        shared = [z for z in values if z in symbols_in(until)]
        carried = {z: symbol(f"{z.name}#last") for z in shared if symbols_in(values[z]) & set(recursion.states)}
        start = {**recursion.start, **dict.fromkeys(carried.values(), sp.S.Zero)}
        recursion = replace(recursion, start=start, next={**recursion.next, **{x: z for z, x in carried.items()}})
        until = until.xreplace({**values, **carried})
    start = {x: value.xreplace(firsts) for x, value in recursion.start.items()}
    others = {"noise": noise, "start_noise": start_noise, "start": start, "until": until}
    return _step_changed(recursion, lambda part: part.xreplace(values), **others)


def with_motion_in_the_noise(recursion: Recursion) -> tuple[Recursion, Conditions]:
    """Where a parameter shifts or stretches a draw on its way to the next state, it goes into that draw's law.

    A fixed horizon can do without, by tangents, so there it is done only where it comes at no cost.
    """
    if all(derivative(value, name) == 0 for value in recursion.next.values() for name in recursion.parameters):
        return recursion, ()
    if (found := absorbed(recursion)) is None:
        return recursion, ()
    awkward = found.side_conditions or any(isinstance(found.recursion.noise[z], Density) for z in found.draws)
    return (recursion, ()) if awkward and recursion.horizon == "fixed" else (found.recursion, found.side_conditions)


def _moved_symbols(recursion: Recursion) -> set[sp.Symbol]:
    return {name for p in recursion.parameters for name in (p, *pathwise(recursion, p, True).tangents)}


def _moves(expression: sp.Expr, names: set[sp.Symbol]) -> bool:
    return any(derivative(expression, name) != 0 for name in names)


def _step_parts(recursion: Recursion) -> list[sp.Basic]:
    until = [] if recursion.until is None else [recursion.until]
    return [*recursion.next.values(), recursion.running, recursion.per, *until]


def _moving_lattices(recursion: Recursion) -> Iterator[sp.Expr]:
    nodes = {node for part in _step_parts(recursion) for node in part.atoms(sp.floor, sp.ceiling)}
    moved = _moved_symbols(recursion) if nodes else set()
    return (node.args[0] for node in sorted(nodes, key=sp.default_sort_key) if _moves(node.args[0], moved))


def with_fixed_lattices(recursion: Recursion) -> tuple[Recursion, Conditions]:
    """In floor(a + b*Z) the draw becomes a + b*Z itself, whose law then moves across steps that stand still."""
    conditions: Conditions = ()
    for _ in recursion.noise:
        lines = (
            (z, line)
            for argument in _moving_lattices(recursion)
            for z, law in reversed(list(recursion.noise.items()))
            if law.continuous and (line := affine(argument, z)) is not None and line[1] != 0
        )
        if (first := next(lines, None)) is None:
            break
        (z, (offset, slope)), facts = first, Facts(recursion)
        try:
            sign = facts.sign(slope)
        except NoFormula:
            break
        if (changed := with_affine_draw(recursion, z, sign * offset, sign * slope)) is None:
            break
        recursion, conditions = changed, (*conditions, *facts.relied_on)
    return recursion, conditions


def with_flags(recursion: Recursion) -> tuple[Recursion, dict[sp.Symbol, sp.Expr]]:
    """A moving comparison of the state alone becomes a state of its own, set by the step that has a draw to solve for.

    A flag is the sign of the comparison. Returns each as a function of the old states.
    """
    moved, states = _moved_symbols(recursion), set(recursion.states)
    known, parts = states | set(recursion.parameters), [*_step_parts(recursion), recursion.terminal]
    names: dict[sp.Expr, sp.Symbol] = {}

    def flagged(node: sp.Basic) -> sp.Basic:
        if not (node.is_Relational or isinstance(node, sp.sign)):
            return node
        level = node.lhs - node.rhs if node.is_Relational else node.args[0]
        if not (symbols_in(level) & states and symbols_in(level) <= known and _moves(level, moved)):
            return node
        if any(part.has(node) for part in parts) and seamless(level, [p for p in parts if isinstance(p, sp.Expr)]):
            return node
        factor, shape = normalised(level)
        if shape not in names and len(names) == _MOST_FLAGS:
            return node
        side = sp.sign(factor) * names.setdefault(shape, symbol(f"side#{len(names) + 1}"))
        return node.func(side, 0) if node.is_Relational else side

    def change(part: sp.Basic) -> sp.Basic:
        return rebuilt(unfolded(part), flagged)

    changed = _step_changed(recursion, change, terminal=change(recursion.terminal))
    if not names:
        return recursion, {}
    flags, following = {}, {}
    # The step that sets a flag may itself compare the state, as that of a running maximum does.
    while pending := [(shape, flag) for shape, flag in names.items() if flag not in flags]:
        for shape, flag in pending:
            flags[flag] = sp.Piecewise((1, shape > 0), (-1, shape < 0), (0, True))
            following[flag] = change(changed.after_step(flags[flag]))
    # The start has no part in a long-run average, so there the first flags must give no terms.
    held = dict(recursion.value) if recursion.horizon == "steady" else {}
    firsts = {flag: value.xreplace(dict(changed.start)).xreplace(held) for flag, value in flags.items()}
    return replace(
        changed,
        start={**changed.start, **firsts},
        next={**changed.next, **following},
        domain={**changed.domain, **dict.fromkeys(flags, Domain(sp.S.NegativeOne, sp.S.One, integer=True))},
    ), flags
