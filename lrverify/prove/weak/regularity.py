"""Condition (R): the terms account for every jump in the parameter, and the estimator is almost surely continuous."""

from collections.abc import Iterator

import sympy as sp

from lrverify.derivation.surfaces import Surface, surfaces
from lrverify.derivation.weak.stage import VALUE, Stage, written_out
from lrverify.derivation.weak.terms import moves
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.continuity import Still, obstacle
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.weak.point_masses import doubts_at_point_masses, may_jump
from lrverify.prove.weak.respelled import Respelled, has_no_value, respelled, with_extras
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import Prose, joined, say

_SOURCES = {
    "table": "the law of {z}, in closed form",
    "Hahn-Jordan": "the law of {z}, by the Hahn-Jordan split of its derivative",
    "moving end": "an end of the support of {z} that moves",
    "threshold": "a moving threshold that {z} crosses",
}


@remembered
def regular(setting: Setting) -> Finding:
    """Condition (R) of docs/proofs/measure-valued.md, on a neighbourhood of the range."""
    if isinstance(model := respelled(setting), Finding):
        return model
    for check in (_unmet_provisos, _poles, _corners, doubts_at_point_masses):
        if (doubt := next(check(model), None)) is not None:
            return unknown(doubt)
    terms = [term for stage in model.form.stages for term in stage.terms]
    points = list(dict.fromkeys(sp.Eq(t.draw, p.value) for t in terms for p in (t.plus, t.minus) if p.point))
    sources = joined(dict.fromkeys(say(_SOURCES[term.source], z=term.draw) for term in terms), "; ")
    sentences = [say("The weak derivative has a term for {z}.", z=sources)] if terms else []
    if points:
        text = "Its point masses, at {points}, and the paths that follow them avoid every other jump almost surely."
        sentences.append(say(text, points=joined(points)))
    text = "For {theta}, no other jump is crossed, and no corner is met with positive probability."
    because = joined([*sentences, say(text, theta=setting.theta)], " ")
    return holds(because, theta=setting.theta, draws=list(dict.fromkeys(t.draw for t in terms)), point_masses=points)


def _unmet_provisos(model: Respelled) -> Iterator[Prose]:
    proves = model.setting.ledger.proves
    for stage in model.form.stages:
        for condition in stage.provided:
            if not proves(condition, model.region(stage)):
                text = "A parameter moves a jump for which no draw with a density can be solved, unless {condition}."
                yield say(text, condition=condition)
        for term in stage.terms:
            if any(map(has_no_value, term.weights)):
                yield say("A term of the weak derivative of {z} has no finite weight.", z=term.draw)
            for condition in term.provided:
                if not proves(condition, model.region(stage)):
                    yield say("The weak derivative of {z} needs {c}, which is not proved.", z=term.draw, c=condition)


def _smooth_parts(model: Respelled, stage: Stage) -> Iterator[tuple[sp.Expr, Region]]:
    yield from ((part, model.region(stage)) for part in stage.expressions if VALUE not in symbols_in(part))
    for law in stage.laws.values():
        for _, part in law.parts():
            if written_out(part):
                yield part.density(VALUE), model.region(stage, {**stage.laws, VALUE: part})


def _poles(model: Respelled) -> Iterator[Prose]:
    """Between its switches, each formula must be continuous in the parameters."""
    for stage in model.form.stages:
        for expression, region in _smooth_parts(model, stage):
            poles = {surface.level for surface in surfaces(expression) if surface.kind in ("pole", "cusp")}
            found = obstacle(model.setting, expression, region, stage.moving, _all_but(poles))
            if found is not None:
                yield say("A parameter may move {node} across a point at which it is singular.", node=found.blame)


def _all_but(levels: set[sp.Expr]) -> Still:
    return lambda level: level not in levels


def _derivatives(model: Respelled, stage: Stage) -> Iterator[sp.Expr]:
    """The formulas that the estimator evaluates on the nominal path."""
    for term in stage.terms:
        yield from term.weights
    for part in (*stage.next.values(), *stage.costs):
        yield from stage.rates(part)


def _corners(model: Respelled) -> Iterator[Prose]:
    for stage in model.form.stages:
        found: dict[Surface, None] = {s: None for part in _derivatives(model, stage) for s in surfaces(part)}
        for surface in found:
            if may_jump(surface) and (surface.level == 0 or moves(stage.rates, surface.level)):
                wide = model.setting if symbols_in(surface.level) <= set(model.region(stage)) else None
                if not negligible(wide or with_extras(model.setting, stage), surface.level, surface.guard, stage.name):
                    text = "The derivative jumps at {node}, and {level} is not proved to have probability zero."
                    yield say(text, node=surface.blame, level=sp.Eq(surface.level, 0, evaluate=False))
