"""That products of the Jacobians A along the path die out, so the derivative forgets its past.

Either one step contracts in the mean, or no step expands and some path from a regeneration contracts.
These are Lemmas D1 and D2 of docs/proofs/steady-ipa.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp

from lrverify.derivation.surfaces import sided, surfaces
from lrverify.prove.drift.contraction import contraction_drift
from lrverify.prove.drift.stability import first_drifts
from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.evaluate import exact_number
from lrverify.prove.jumps.continuity import without_roots
from lrverify.prove.jumps.origins import Recurrent, recurrent_set, starting_walk
from lrverify.prove.jumps.stages import stages
from lrverify.prove.jumps.walk import Refuted, require
from lrverify.prove.null_sets import negligible
from lrverify.prove.regeneration import regeneration
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.steady_ipa.linear import Linear, Matrix
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Math, Prose, say
from lrverify.symbolic.rounding import round_up

Norm = Literal["sum", "largest"]  # of the absolute values of the tangents
_MOST_HALVINGS, _MOST_SWITCHES = 4, 16
_JACOBIAN = Math("J", r"\mathsf{J}")
_IN_MEAN = Math("||N(J T)||_r <= rho N(T)", r"\|N(\mathsf{J}T)\|_r \le \rho N(T)")


@dataclass(frozen=True)
class Forgetting:
    """`at_once` says that each step contracts, so that no return to a small set is needed."""

    at_once: bool
    because: Prose
    witness: Mapping[str, Any]


@dataclass(frozen=True)
class Reset:
    """From a regeneration, with a probability that is bounded below, so many steps have a Jacobian of this norm.

    `still` says that the parameter adds nothing to the derivative in those steps.
    """

    steps: int
    norm: sp.Rational
    still: bool


def _shown(A: Matrix) -> sp.Basic:
    return A[0][0] if len(A) == 1 else sp.Tuple(*(sp.Tuple(*row) for row in A))


def _lines(A: Any, norm: Norm) -> list[Any]:
    """The norm of a matrix is the largest sum of absolute values over these lines."""
    return list(zip(*A)) if norm == "sum" else list(A)


def _at_most_one(setting: Setting, line: tuple[sp.Expr, ...]) -> bool:
    """At a tie, two entries may both claim the derivative. So ties are left out, if they are null."""
    total, region = without_roots(sp.Add(*map(sp.Abs, line)), setting.step)
    levels = [surface.level for entry in line for surface in surfaces(entry) if surface.kind == "switch"]
    null = 1 < len(levels) <= _MOST_SWITCHES and all(negligible(setting, level) for level in levels)

    def on_each_side(formula: sp.Expr, part: Region) -> bool:
        level = next((surface.level for surface in surfaces(formula) if surface.kind == "switch"), None)
        if level is None or not null:
            return setting.ledger.nonnegative(1 - formula, part, 60)
        sides = ((sided(formula, level, way), part.where(way * level > 0)) for way in (1, -1))
        return all(on_each_side(*side) for side in sides)

    return on_each_side(total, region)


@remembered
def sure_norm(setting: Setting, A: Matrix) -> tuple[Norm, sp.Rational] | None:
    """A norm in which no step expands, with a bound on the Jacobian."""
    norms: tuple[Norm, ...] = ("sum", "largest")
    for norm in norms[: len(A)]:
        bounds = []
        for line in _lines(A, norm):
            total, region = without_roots(sp.Add(*map(sp.Abs, line)), setting.step)
            span = setting.ledger.enclose(total, region)
            if span is not None and span.high <= 1:
                bounds.append(span.high)
            elif _at_most_one(setting, tuple(line)):
                bounds.append(sp.S.One)
        if len(bounds) == len(A):
            return norm, max(bounds)
    return None


@remembered
def _with_bounded_factors(setting: Setting, A: Matrix) -> tuple[Matrix, Region] | None:
    """Each factor in the state that intervals cannot bound, such as x/sqrt(1 + x**2), as a symbol in a proved span."""
    ledger, region = setting.ledger, setting.near & setting.states
    spans: dict[sp.Symbol, Span] = {}
    rows = []
    for row in A:
        rows.append(list(row))
        for j, entry in enumerate(row):
            factor, drawn = entry.as_independent(*setting.recursion.noise, as_Add=False)
            span = ledger.enclose(factor, region)
            if span is not None and span.bounded:
                continue
            square = ledger.supremum(factored(factor**2), region, 2)
            size = None if square is None else ledger.enclose(sp.Pow(square, sp.S.Half, evaluate=False), Region())
            if size is None:
                return None
            name = symbol(f"a#{len(spans) + 1}")
            rows[-1][j], spans[name] = name * drawn, Span(-round_up(size.high, 4), round_up(size.high, 4))
    return tuple(map(tuple, rows)), Region(spans)


@remembered
def contraction(setting: Setting, A: Matrix, order: sp.Rational) -> Forgetting | None:
    """A norm that the Jacobian contracts in the mean of this order, whatever the state."""
    if (sure := sure_norm(setting, A)) is not None and sure[1] < 1:
        text = "The Jacobian {name} = {A} has a norm of at most {rho} at every step."
        because = say(text, name=_JACOBIAN, A=_shown(A), rho=sure[1])
        return Forgetting(True, because, {"jacobian": _shown(A), "rho": sure[1]})
    if (bounded := _with_bounded_factors(setting, A)) is None:
        return None
    order = sp.ceiling(order * 20) / 20  # sympy takes roots of a high degree exactly, and slowly
    # The state joins the parameters. A drift of the homogeneous recursion holds far out, so by scaling everywhere.
    names = [symbol(f"T#{i + 1}") for i in range(len(A))]
    following = {name: sp.Add(*(a * t for a, t in zip(row, names))) for name, row in zip(names, bounded[0])}
    changes = {"running": sp.S.Zero, "per": sp.S.One, "domain": {}, "start_noise": {}}
    recursion = replace(setting.recursion, start=dict.fromkeys(names, sp.S.Zero), next=following, **changes)
    free = Region(dict.fromkeys(names, Span()))
    near = setting.near & setting.states & bounded[1]
    frozen = replace(setting, recursion=recursion, near=near, states=free, reached=free)
    drift = contraction_drift(replace(frozen, memory={}), order)
    if drift is None:
        return None
    N, rho = drift.details["N"], drift.details["rho"]
    text = "The Jacobian {name} = {A} satisfies {bound} from every state, with N = {N}, r = {r} and rho = {rho}."
    because = say(text, name=_JACOBIAN, A=_shown(A), bound=_IN_MEAN, N=N, r=order, rho=rho)
    return Forgetting(True, because, {"jacobian": _shown(A), "N": N, "r": order, "rho": rho})


@remembered
def regenerations(setting: Setting) -> tuple[tuple[Setting, Recurrent], ...] | None:
    """Pieces that cover the range, each with the set in which its regenerations land."""
    found = []
    for drift in first_drifts(setting) or ():
        small = regeneration(drift.setting, drift.C)
        for part in small.witness.get("pieces", [drift.setting.theta]):
            piece = drift.setting.narrowed(part)
            own = regeneration(piece, drift.C)
            if not own.holds or "pieces" in own.witness:
                return None
            found.append((piece, recurrent_set(own.witness)))
    return tuple(found) or None


@remembered
def resets(setting: Setting, parameter: sp.Symbol, states: tuple[sp.Symbol, ...], norm: Norm) -> list[Reset] | None:
    """A contracting path for each piece of the range."""
    parts = [_resets(piece, parameter, states, norm, recurrent, 0) for piece, recurrent in regenerations(setting) or ()]
    return None if not parts or None in parts else [reset for part in parts for reset in part or ()]


def _resets(
    setting: Setting, parameter: sp.Symbol, states: tuple[sp.Symbol, ...], norm: Norm, recurrent: Recurrent, depth: int
) -> list[Reset] | None:
    step = stages(setting.recursion)[1]

    def verify(guess: Mapping[str, Any]) -> Reset | None:
        try:
            walk = starting_walk(setting, setting.near, parameter, frozenset(states), recurrent, guess, False)
            for choices in guess["draws"]:
                require(len(choices) == len(step.laws))
                for (z, law), choice in zip(step.laws.items(), choices):
                    walk.draw(z, law, choice)
                walk.move(step.following)
        except Refuted:
            return None
        rates = [walk.rate(x) for x in states]
        lines = _lines([[iv.absolute(entry).high for entry in rate[1:]] for rate in rates], norm)
        size = exact_number(max(sum(line) for line in lines))
        still = all(rate[0] == iv.ZERO for rate in rates)
        return Reset(len(guess["draws"]), min(round_up(size, 3), (1 + size) / 2), still) if size < 1 else None

    found = setting.ledger.choose("jumps.resets.routes", verify, setting, parameter, states, norm, recurrent)
    name, side = max(setting.theta.items(), key=lambda item: item[1].high - item[1].low)
    if found is not None or side.point or depth == _MOST_HALVINGS:
        return None if found is None else [found]
    middle, both = (side.low + side.high) / 2, []
    for half in (Span(side.low, middle), Span(middle, side.high)):
        if (part := _resets(setting.narrowed({name: half}), parameter, states, norm, recurrent, depth + 1)) is None:
            return None
        both += part
    return both


def forgetting(setting: Setting, parameter: sp.Symbol, system: Linear, order: sp.Rational) -> Forgetting | None:
    if not system.states:
        return Forgetting(True, say("{t} moves no state that the objective depends on.", t=parameter), {})
    sure = sure_norm(setting, system.A)
    found = None if sure is None or sure[1] < 1 else resets(setting, parameter, system.states, sure[0])
    if found is None:
        return contraction(setting, system.A, order)
    steps, size = max(reset.steps for reset in found), max(reset.norm for reset in found)
    text = (
        "The Jacobian {name} = {A} has a norm of at most 1. After each regeneration, with a probability that is "
        "bounded below, its product over at most {steps} step(s) {outcome}."
    )
    outcome = "is zero, and the derivative regenerates" if size == 0 else say("has a norm of at most {s}", s=size)
    because = say(text, name=_JACOBIAN, A=_shown(system.A), steps=steps, outcome=outcome)
    return Forgetting(False, because, {"jacobian": _shown(system.A), "steps": steps, "rho": size})
