"""Proofs that an expression is continuous: its poles are out of reach, and its pieces meet exactly.

Each switch that may jump gets a symbol for the side that it is on. A side is a limit of nearby points
only if the level has that sign or is zero. If on each surface a side can be changed to 0 without changing the
value, whatever the other sides are, then every limit equals the value, also where surfaces cross.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.surfaces import WHOLE, Surface, normalised, rebuilt, surfaces
from lrverify.derivation.zeros import zeros
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.functions import Root, derivative, symbol

Moving = frozenset[sp.Symbol]
Still = Callable[[sp.Expr], bool]  # whether a level is known to keep its sign while the symbols move
_EFFORT = 60


def _never(level: sp.Expr) -> bool:
    return False


def obstacle(
    setting: Setting, expression: sp.Expr, region: Region, moving: Moving, still: Still = _never
) -> Surface | None:
    """A surface at which the expression is not proved continuous in the moving symbols; None if there is none."""
    if not symbols_in(expression) & moving:
        return None
    ledger = setting.ledger
    for root in _outer_roots(expression):
        if symbols_in(root) & moving and (found := _obstacle_in_root(setting, root, region, moving)) is not None:
            return found
    for surface in surfaces(expression, inside_roots=False):
        if not symbols_in(surface.blame) & moving or surface.kind == "kink":
            continue
        if surface.kind in ("switch", "lattice"):
            if (found := obstacle(setting, surface.level, region, moving, still)) is not None:
                return found
        elif not _out_of_reach(ledger, surface, region, moving, still):
            return surface
    for seam in seams(ledger, expression, region, moving, still):
        if not vanishes(ledger, seam.beside - seam.on, seam.level, seam.region):
            return seam.surface
    return None


def analytic(ledger: Ledger, expression: sp.Expr, region: Region) -> bool:
    """Whether the region keeps clear of every surface of the expression."""
    return all(s.kind != "lattice" and ledger.nonzero(s.level, region, _EFFORT) for s in surfaces(expression))


def _outer_roots(node: sp.Basic) -> Iterator[Root]:
    if isinstance(node, Root):
        yield node
    elif node.has(Root):
        for part in node.args:
            yield from _outer_roots(part)


def _domain_of(root: Root) -> Span:
    return Span(*(end if end.is_Rational else way * sp.oo for end, way in ((root.low, -1), (root.high, 1))))


def without_roots(expression: sp.Expr, region: Region) -> tuple[sp.Expr, Region]:
    """Each root as a symbol that is anywhere in its domain, which is far quicker to bound than the root."""
    roots = {root: symbol(f"#root{i}") for i, root in enumerate(dict.fromkeys(_outer_roots(expression)))}
    return expression.xreplace(roots), region & {name: _domain_of(root) for root, name in roots.items()}


def _obstacle_in_root(setting: Setting, root: Root, region: Region, moving: Moving) -> Surface | None:
    """The one zero of a continuous, monotone equation is continuous."""
    y, ledger = root.unknown, setting.ledger
    ends = _domain_of(root)
    inside = region & {y: ends}
    if (found := obstacle(setting, root.equation, inside, moving | {y})) is not None:
        return found
    slope, interior = derivative(root.equation, y), inside & {y: Span(ends.low, ends.high, True, True)}
    monotone = ledger.nonnegative(slope, interior) or ledger.nonnegative(-slope, interior)
    return None if monotone else Surface(slope.xreplace({y: root}), "pole", root)


def closure(condition: sp.Basic, moving: Moving) -> sp.Basic:
    """A condition that holds at every limit of points at which this one does, as the moving symbols vary."""
    if not symbols_in(condition) & moving:
        return condition
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(closure(part, moving) for part in condition.args))
    if not condition.is_Relational:
        return closure(condition.to_nnf(simplify=False), moving)
    if isinstance(condition, sp.Ne):
        return sp.true
    return {sp.Gt: sp.Ge, sp.Lt: sp.Le}.get(type(condition), condition.func)(*condition.args)


def _out_of_reach(ledger: Ledger, surface: Surface, region: Region, moving: Moving, still: Still) -> bool:
    """A pole that stays put is missed almost surely, or the model would have no value."""
    node, reach = surface.blame, region.where(closure(surface.guard, moving))
    if surface.level == 0:
        return False
    if surface.kind == "cusp" and ledger.positive(node.exp, reach, _EFFORT):
        return True
    return ledger.nonzero(surface.level, reach, _EFFORT) or (
        surface.kind == "pole" and surface.guard == sp.true and still(surface.level)
    )


@dataclass(frozen=True)
class Seam:
    """The formulas on a surface and on one side of it. They mention the sides of the other surfaces,
    which range over `region`."""

    surface: Surface
    level: sp.Expr
    on: sp.Expr
    beside: sp.Expr
    region: Region


def seams(ledger: Ledger, expression: sp.Expr, region: Region, moving: Moving, still: Still = _never) -> Iterator[Seam]:
    """Each side of each switch or lattice that the moving symbols may cross within the region."""
    switching: dict[sp.Expr, Surface] = {}
    for surface in surfaces(expression, inside_roots=False):
        if surface.kind in ("switch", "lattice") and symbols_in(surface.level) & moving and not still(surface.level):
            key = normalised(surface.level)[1] if surface.kind == "switch" else surface.level
            switching.setdefault(key, surface)
    sides = {level: symbol(f"#side{i}") for i, level in enumerate(switching)}
    wholes = {level: symbol(f"#k{i}") for i, level in enumerate(switching)}
    relaxed = _relaxed(expression, sides, wholes)
    levels = {level: level.xreplace({WHOLE: wholes[level]}) for level in switching}
    for level, side in sides.items():
        region = (region & {side: Span(-1, 1, integer=True)}).where(_limit_side(side, levels[level]))
        if WHOLE in symbols_in(level):
            region = (region & {wholes[level]: Span(integer=True)}).where(levels[level] < 1, levels[level] > -1)
    for key, side in sides.items():
        level = levels[key]
        for way in (1, -1):
            on, beside = (relaxed.xreplace({side: sp.Integer(value)}) for value in (0, way))
            if on != beside and not ledger.nonnegative(-way * level, region, _EFFORT // 4):
                yield Seam(switching[key], level, on, beside, region)


def _limit_side(side: sp.Symbol, level: sp.Expr) -> sp.Basic:
    return sp.And(sp.Or(side > 0, level <= 0), sp.Or(side < 0, level >= 0))


def _relaxed(expression: sp.Expr, sides: dict[sp.Expr, sp.Symbol], wholes: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """The expression with each of these switches reading its side from a symbol. Levels are left as they are."""
    changes: dict[sp.Basic, sp.Basic] = {}

    def note(node: sp.Basic) -> sp.Basic:
        if node.is_Relational or isinstance(node, sp.sign):
            factor, shape = normalised(node.lhs - node.rhs if node.is_Relational else node.args[0])
            if shape in sides:
                side = sp.sign(factor) * sides[shape]
                changes[node] = node.func(side, 0) if node.is_Relational else side
        elif isinstance(node, sp.floor | sp.ceiling) and (level := node.args[0] - WHOLE) in sides:
            changes[node] = wholes[level] + (sp.Min if isinstance(node, sp.floor) else sp.Max)(sides[level], 0)
        return node

    rebuilt(expression, note)
    return expression.xreplace(changes | {root: root for root in _outer_roots(expression)})


def vanishes(ledger: Ledger, difference: sp.Expr, level: sp.Expr, region: Region) -> bool:
    """Whether the difference is exactly zero at every point of the region at which the level is."""
    if is_zero(difference):
        return True
    for term in sp.Add.make_args(level):
        factor, kernel = term.as_coeff_Mul()
        if symbols_in(kernel) and _zero_at(difference, {kernel: kernel - level / factor}) is sp.true:
            return True
    if ledger.nonzero(level, region, _EFFORT):
        return True
    for z in sorted(symbols_in(level) & symbols_in(difference), key=str):
        found = zeros(level, z)
        if found is not None and all(ledger.nonzero(divisor, region, _EFFORT) for divisor in found.divisors):
            on_surface = sp.And(sp.Eq(level, 0), region.get(z, Span()).condition(z), *region.given)
            return all(_zero_where(ledger, difference, on_surface, {z: value}, region) for value in found.values)
    return ledger.zero(difference, region.where(sp.Eq(level, 0)), _EFFORT)


def _zero_where(
    ledger: Ledger, difference: sp.Expr, condition: sp.Basic, point: dict[sp.Expr, sp.Expr], region: Region
) -> bool:
    if (claim := _zero_at(difference, point)) is sp.true:
        return True
    try:
        there = Region(region, (condition.xreplace(point),))
    except TypeError:
        return False
    return not any(given.has(sp.nan, sp.zoo, sp.I) for given in there.given) and ledger.proves(claim, there)


def _zero_at(difference: sp.Expr, point: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """The claim that the difference is zero after the substitution."""
    try:
        value = difference.xreplace(point)
    except TypeError:
        return sp.false
    if value.has(sp.nan, sp.zoo, sp.I):
        return sp.false
    # As two inequalities, each can be combined with the side conditions.
    return sp.true if is_zero(value) else sp.And(sp.Ge(value, 0, evaluate=False), sp.Le(value, 0, evaluate=False))
