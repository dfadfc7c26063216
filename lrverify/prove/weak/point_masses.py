"""The continuity that a point mass needs (Heidergott and Vazquez-Abad, Examples 2 and 8).

A point mass moves with the parameter, and so does the whole phantom that follows it. That phantom must
meet no jump, in the step of its birth or later, and must stay where the bounds on the chain hold.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from lrverify.derivation.surfaces import Surface, normalised, surfaces
from lrverify.derivation.weak.contexts import matters
from lrverify.derivation.weak.stage import VALUE, Stage, unfolded
from lrverify.derivation.weak.terms import Part, Term, downstream
from lrverify.derivation.weak.thresholds import limits
from lrverify.errors import ModelError
from lrverify.prove.jumps import motion
from lrverify.prove.null_sets import negligible, negligible_in
from lrverify.prove.region import Region, Span
from lrverify.prove.weak.respelled import Respelled, has_no_value, laws_under
from lrverify.symbolic.algebra import negation, symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Prose, say


def may_jump(surface: Surface) -> bool:
    power = getattr(surface.blame, "exp", sp.S.Zero)
    return surface.kind != "kink" and not (surface.kind == "cusp" and power.is_Rational and power > 0)


def point_masses(model: Respelled) -> list[tuple[Stage, Term, Part]]:
    terms = ((stage, term) for stage in model.form.stages for term in stage.terms)
    return [(stage, term, part) for stage, term in terms for part in (term.plus, term.minus) if part.point]


def doubts_at_point_masses(model: Respelled) -> Iterator[Prose]:
    if not (points := point_masses(model)):
        return
    form, setting = model.form, model.setting
    shaken = motion.downstream(form.recursion, frozenset(term.draw for _, term, _ in points)) | form.step.moving
    loose = {x for x in form.recursion.states if x in shaken and not setting.reached.get(x, Span()).integer}
    loose |= set(form.parameters)

    def avoided(surface: Surface) -> bool:
        return negligible_in(setting.ledger, surface.level, form.step.laws, setting.step, surface.guard)

    # A jump in the state alone is avoided if the step that makes the state avoids it.
    later = [*(s for s in _felt(form.step.surfaces, loose) if not avoided(s)), *_felt(form.end.surfaces, loose)]
    later = [s for s in later if s.level == 0 or symbols_in(s.level) & set(form.recursion.states)]
    of_noise = [surface for surface in later if symbols_in(surface.blame) & set(form.step.laws)]
    try:
        earlier = {stage: _pulled_back(later, stage) for stage in (form.start, form.step)}
    except TypeError:  # a formula has no value at the state that is put in
        of_noise, earlier = later, {}
    for surface in of_noise or [s for s in _felt(_surfaces_of(earlier[form.step]), loose) if not avoided(s)]:
        yield say("A path that follows a point mass may meet the jump of {node}.", node=surface.blame)
    for stage, term, part in points:
        where = sp.Eq(term.draw, part.value, evaluate=False)
        try:
            doubt = _met_at_birth(model, stage, term, part, earlier[stage])
            doubt = doubt or stray(model, stage, term, part, model.setting.states)
        except (TypeError, ValueError, ModelError):
            doubt = say("a formula has no value there")
        if doubt is not None:
            yield say("The weak derivative has a point mass at {where}, and {doubt}.", where=where, doubt=doubt)


def _felt(found: Iterable[Surface], loose: Iterable[sp.Symbol]) -> list[Surface]:
    """The jumps that a small change of the loose symbols can cross."""
    names = list(loose)
    return [s for s in found if may_jump(s) and (s.level == 0 or any(derivative(s.level, x) != 0 for x in names))]


def _pulled_back(found: Iterable[Surface], stage: Stage) -> list[sp.Basic]:
    return [unfolded(surface.blame.xreplace(dict(stage.next))) for surface in found]


def _surfaces_of(expressions: Iterable[sp.Basic]) -> list[Surface]:
    return [surface for expression in expressions for surface in surfaces(expression)]


def _met_at_birth(model: Respelled, stage: Stage, term: Term, part: Part, pulled: list[sp.Basic]) -> Prose | None:
    own, changed = {normalised(level)[1] for level in term.levels}, [term.draw, *downstream(stage.laws, term.draw)]
    laws = laws_under(stage, term, part)

    def missed(level: sp.Expr, given: sp.Basic = sp.true) -> bool:
        given = sp.And(given, term.where)
        if has_no_value(level):
            return False
        if symbols_in(level).isdisjoint(changed):
            return negligible(model.setting, level, given, stage.name)
        return negligible_in(model.setting.ledger, level, laws, model.region(stage, laws), given)

    found = dict.fromkeys([*stage.surfaces, *_surfaces_of(pulled)])
    for surface in _felt(found, [*changed, *sorted(stage.moving, key=str)]):
        switch = surface.kind == "switch"
        if symbols_in(surface.level).isdisjoint(changed) or (switch and normalised(surface.level)[1] in own):
            continue
        guard = surface.guard if symbols_in(surface.guard).isdisjoint(changed) else sp.true
        guard = matters(surface.level, [*stage.expressions, *pulled], [*changed, VALUE]) if switch else guard
        if not all(missed(level, guard) for level in limits(term, part, surface.level)):
            return say("{node} is not proved continuous there", node=surface.blame)
    # A threshold is a simple zero of its levels, or no zero at all, and it meets no other threshold.
    point = {term.draw: part.value}
    for level in term.levels:
        inner = [surface.level for surface in surfaces(level) if term.draw in symbols_in(surface.level)]
        on_it = sp.Eq(level.xreplace(point), 0)
        if not all(missed(each.xreplace(point), on_it) for each in (derivative(level, term.draw), *inner)):
            return say("{level} is not proved to cross zero there at a nonzero rate", level=level)
    rivals = [other for other in stage.terms if other is not term and other.levels and other.draw == term.draw]
    for other in rivals if term.levels else ():
        if not missed(other.plus.value - part.value, other.where):
            return say("it may meet the one at {other}", other=other.plus.value)
    return None


def stray(model: Respelled, stage: Stage, term: Term, part: Part, states: Region) -> Prose | None:
    """Why the step from a point mass might be ill defined, or lead out of `states`, which hold the nominal path."""
    laws, near = laws_under(stage, term, part), model.setting.near
    interior = {name: replace(span, low_open=True, high_open=True) for name, span in near.items()}
    before = model.before(stage) & (dict(states) if stage.name == "step" else {})
    region = model.setting.with_noise(before & interior, laws)
    weightless = negation(term.where)

    def sure(claim: sp.Basic) -> bool:
        proves = model.setting.ledger.proves
        return all(proves(sp.Or(weightless, one), region) for one in limits(term, part, claim))

    if any(has_no_value(value) for expression in stage.expressions for value in limits(term, part, expression)):
        return say("a formula has no value there")
    for z in downstream(stage.laws, term.draw):
        if not sure(sp.And(*stage.laws[z].requirements())):
            return say("the law of {z} is not proved admissible there", z=z)
    claims = [span.condition(stage.next[x]) for x, span in states.items() if x in stage.next]
    claims += [given.xreplace(dict(stage.next)) for given in states.given]
    if not all(sure(sp.Or(stage.stops, claim)) for claim in claims):
        return say("the state that follows is not proved to lie in {states}", states=states)
    return None
