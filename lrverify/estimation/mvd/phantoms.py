"""Phantom estimators (Heidergott and Vazquez-Abad, 5.1), with one pair of phantoms alive at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.weak.form import WeakForm
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Term
from lrverify.estimation.estimator import Estimator
from lrverify.estimation.mvd.copies import Copy, phantom, tagged
from lrverify.estimation.mvd.courses import Course
from lrverify.estimation.mvd.machine import CLOCK, Machine, Sum, when
from lrverify.symbolic.draws import Draw
from lrverify.symbolic.functions import symbol

_SIGNS = ("+", "-")
_LIVE, _BIRTH = symbol("#live"), symbol("#birth")
_ALIVE = tuple(symbol(f"#alive{sign}") for sign in _SIGNS)
_STEP_LIMIT = 10**8  # the steps of all the pairs of a sample count towards it


@dataclass(frozen=True)
class _Candidate:
    """A term, with its weights at this step. A term of the start has its two first `states` ready."""

    term: Term
    weights: Sequence[sp.Expr]
    due: sp.Basic
    states: tuple[Copy, Copy] | None = None


@dataclass(frozen=True)
class _Pair:
    """This step's `weights`, the `differences` that it adds to each sum, and whether the pair `goes_on`."""

    weights: Sequence[sp.Expr]
    differences: Sequence[sp.Expr]
    goes_on: sp.Basic
    transitions: sp.Expr


def _both(stage: Stage, term: Term, tag: str, original: Copy) -> tuple[Copy, Copy]:
    plus = phantom(stage, f"{tag}+", {}, [(sp.true, term, term.plus)], original)
    return plus, phantom(stage, f"{tag}-", {}, [(sp.true, term, term.minus)], original, plus)


def _candidates(machine: Machine) -> list[_Candidate]:
    found: list[_Candidate] = []
    form, n, spacing = machine.form, CLOCK, machine.course.spacing
    counted = machine.course.counts(n)
    if spacing > 1:
        machine.step.append(Draw(_BIRTH, "uniform"))
        counted = sp.And(counted, spacing * _BIRTH < 1)
    for at_start, stage, path in ((True, form.start, machine.beginning), (False, form.step, machine.path)):
        for term in stage.terms:
            name = f"term{len(found)}"
            scaled = [weight * (1 if at_start else spacing) for weight in machine.weights(term, at_start)]
            weights = [machine.let(f"{name}.{i}", w, at_start) for i, w in enumerate(scaled)]
            due = sp.And(sp.Or(*(sp.Ne(w, 0) for w in weights)), sp.Eq(n, 0) if at_start else counted)
            states = _both(stage, term, name, path) if at_start else None
            machine.setup += [statement for copy in states or () for statement in copy.block]
            found.append(_Candidate(term, weights, machine.let(f"{name}.due", due), states))
    return found


def _pair(machine: Machine, candidates: Sequence[_Candidate], chosen: Sequence[sp.Basic]) -> _Pair:
    """One step of the pair, which is born anew from the candidate that is chosen, if any is."""
    stage, course = machine.form.step, machine.course
    born, age = machine.let("born", sp.Or(*chosen)), symbol("#age")
    present_age = machine.let("age now", when(born, course.first_age(CLOCK), age))
    copies: list[Copy] = []
    for side, sign in enumerate(_SIGNS):
        state = {}
        for x in stage.next:
            starts = [(c.states[side].next[x], flag) for c, flag in zip(candidates, chosen) if c.states]
            state[x] = machine.let(f"{x}{sign}", sp.Piecewise(*starts, (x, born), (tagged(x, sign), True)))
        parts = [
            (flag, c.term, (c.term.plus, c.term.minus)[side]) for c, flag in zip(candidates, chosen) if not c.states
        ]
        copies.append(phantom(stage, sign, state, parts, machine.path, *copies))
        machine.step += copies[-1].block
    plus, minus = copies
    alive = [machine.let(f"steps{sign}", sp.Or(born, flag)) for sign, flag in zip(_SIGNS, _ALIVE)]
    ends = [machine.let(f"ends{sign}", course.phantom_ends(present_age, copy)) for sign, copy in zip(_SIGNS, copies)]
    left = [sp.And(flag, sp.Not(end)) for flag, end in zip(alive, ends)]
    met = machine.let("met", sp.And(*left, *(sp.Eq(plus.next[x], minus.next[x]) for x in stage.next)))
    left = [machine.let(f"left{sign}", sp.And(flag, sp.Not(met))) for sign, flag in zip(_SIGNS, left)]
    for sign, copy, register, flag in zip(_SIGNS, copies, _ALIVE, left):
        machine.keep(register, sp.false, flag)
        for x in stage.next:
            # One that has ended rests at the nominal state, where its idle steps can do no harm.
            machine.keep(tagged(x, sign), machine.beginning.next[x], when(flag, copy.next[x], x))
    machine.keep(age, 0, course.older(present_age, (plus, minus)))
    weights = []
    for i in range(len(machine.form.parameters)):
        held = symbol(f"#weight{i}")
        cases = [(c.weights[i], flag) for c, flag in zip(candidates, chosen)]
        weights.append(machine.let(f"weight{i} now", sp.Piecewise(*cases, (held, True))))
        machine.keep(held, 0, weights[-1])
    charges = zip(machine.charged(plus, ends[0]), machine.charged(minus, ends[1]))
    differences = [machine.let(f"gap{k}", when(alive[0], a) - when(alive[1], b)) for k, (a, b) in enumerate(charges)]
    return _Pair(weights, differences, sp.Or(*left), sp.Add(*(when(flag, 1) for flag in alive)))


def _nominal(machine: Machine, moving: sp.Basic) -> tuple[list[Sum], sp.Basic]:
    """What the nominal path adds to each sum in this step, and that it ends here."""
    machine.advance(moving, machine.beginning, machine.path)
    ends = machine.let("ends", machine.course.ends(CLOCK, machine.path))
    counted = machine.let("counted", sp.And(moving, machine.course.counts(CLOCK)))
    parts = zip(machine.charged(machine.path, ends), machine.explicit(ends))
    sums = [Sum(when(counted, value), [when(counted, slope) for slope in slopes]) for value, slopes in parts]
    return sums, sp.And(moving, ends)


def _totals(machine: Machine, increments: Sequence[Sum]) -> list[Sum]:
    return [
        Sum(
            machine.summed(f"sum{k}", part.value), [machine.summed(f"sum{k}.{i}", s) for i, s in enumerate(part.slopes)]
        )
        for k, part in enumerate(increments)
    ]


def _added(sums: Sequence[Sum], weights: Sequence[sp.Expr], differences: Sequence[sp.Expr]) -> list[Sum]:
    return [
        Sum(part.value, [slope + weight * gap for slope, weight in zip(part.slopes, weights)])
        for part, gap in zip(sums, differences)
    ]


def needs_no_pair(form: WeakForm, course: Course) -> bool:
    """Whether every difference is settled within the step in which it arises."""
    recursion = form.recursion
    forgets = course.steps == 1 or not recursion.states and recursion.until is None
    return not form.start.terms and (forgets or not form.step.terms)


def at_once(form: WeakForm, course: Course) -> Estimator:
    """All the terms of a step side by side."""
    machine = Machine(form, course)
    sums, ends = _nominal(machine, sp.true)
    for i, candidate in enumerate(_candidates(machine)):
        plus, minus = _both(form.step, candidate.term, f"term{i}", machine.path)
        machine.step += [*plus.block, *minus.block]
        charges = zip(machine.charged(plus, ends), machine.charged(minus, ends))
        gaps = [machine.let(f"gap{i}.{k}", when(candidate.due, a - b)) for k, (a, b) in enumerate(charges)]
        sums = _added(sums, candidate.weights, gaps)
    transitions = sp.Integer(1 + 2 * len(form.step.terms))
    return machine.estimator(_totals(machine, sums), steps=course.steps, done=ends, transitions=transitions)


def every_phantom(form: WeakForm, course: Course) -> Estimator:
    """Equation (17). The nominal path waits while the pairs of its present step are followed, one after another."""
    machine, turn = Machine(form, course), symbol("#turn")
    candidates = _candidates(machine)
    first = len(form.start.terms)
    last = first + max(len(form.step.terms), 1) - 1
    free = machine.let("free", sp.And(_LIVE, *map(sp.Not, _ALIVE)))
    chosen = [machine.let(f"chosen{i}", sp.And(free, sp.Eq(turn, i), c.due)) for i, c in enumerate(candidates)]
    moving = machine.let("moving", sp.And(free, sp.Or(turn >= last, sp.Not(course.counts(CLOCK)))))
    machine.keep(turn, 0, when(moving, first, turn + when(free, 1)))
    pair = _pair(machine, candidates, chosen)
    sums, ends = _nominal(machine, moving)
    live = machine.let("still live", sp.And(_LIVE, sp.Not(ends)))
    machine.keep(_LIVE, sp.true, live)
    return machine.estimator(
        _totals(machine, _added(sums, pair.weights, pair.differences)),
        done=sp.And(sp.Not(live), sp.Not(pair.goes_on)),
        transitions=when(moving, 1) + pair.transitions,
        step_limit=_STEP_LIMIT if course.steps else _STEP_LIMIT // 50,
    )


def random_phantom(form: WeakForm, course: Course) -> Estimator:
    """One pair, uniform among the M of a path that have a weight, and counted M times.

    M is not known in advance, so the m-th pair takes the place of the present one with probability 1/m.
    """
    machine, seen, uniform = Machine(form, course), symbol("#seen"), symbol("#lot")
    timed = course.steps is not None and course.window is None
    moving = sp.true if timed else _LIVE
    candidates = _candidates(machine)
    counts = [sp.S.Zero]
    for i, candidate in enumerate(candidates):
        counts.append(machine.let(f"count{i}", counts[-1] + when(sp.And(moving, candidate.due), 1)))
    machine.keep(seen, 0, seen + counts[-1])
    machine.step.append(Draw(uniform, "uniform"))
    lot = machine.let("place", uniform * (seen + counts[-1]))
    spans = enumerate(zip(counts, counts[1:]))
    chosen = [machine.let(f"chosen{i}", sp.And(lot >= low, lot < high)) for i, (low, high) in spans]
    pair = _pair(machine, candidates, chosen)
    sums, ends = _nominal(machine, moving)
    gaps = [symbol(f"#gaps{k}") for k in range(len(sums))]
    for gap, difference in zip(gaps, pair.differences):
        machine.keep(gap, 0, when(sp.Or(*chosen), 0, gap) + difference)
    weights = [seen * symbol(f"#weight{i}") for i in range(len(form.parameters))]
    totals = _added(_totals(machine, sums), weights, gaps)
    if timed:
        return machine.estimator(totals, steps=course.steps, transitions=1 + pair.transitions)
    live = machine.let("still live", sp.And(_LIVE, sp.Not(ends)))
    machine.keep(_LIVE, sp.true, live)
    done = sp.And(sp.Not(live), sp.Not(pair.goes_on))
    return machine.estimator(totals, done=done, transitions=when(moving, 1) + pair.transitions)
