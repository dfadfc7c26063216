"""The single-run estimator (Heidergott and Vazquez-Abad, 5.2).

A dominated term gives a score. For the others the step is drawn from the mixture
Q = (1 - e)*P + e*(P+ + P-)/2 and reweighted. The paper's e = 2/3 at each of n steps would give weights of
3**n. Here e is spread over the horizon, and a path returns to P once it has used P+ or P-.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.weak.form import WeakForm
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Term
from lrverify.estimation.estimator import Estimator
from lrverify.estimation.mvd.copies import Change, Copy, phantom
from lrverify.estimation.mvd.courses import Course, Paths
from lrverify.estimation.mvd.machine import CLOCK, Machine, Sum, when
from lrverify.symbolic.draws import Draw
from lrverify.symbolic.functions import symbol


@dataclass(frozen=True)
class _Mixed:
    """A step drawn from Q, with dP/dQ as `ratio` and dP'/dQ as `slopes`."""

    path: Copy
    ratio: sp.Expr
    slopes: Sequence[sp.Expr]


def _undominated(stage: Stage) -> list[Term]:
    """Thresholds, and all the terms of a law whose support moves: these cancel only together."""
    moving = {term.draw for term in stage.terms if term.singular and term.source != "threshold"}
    return [term for term in stage.terms if term.source == "threshold" or term.draw in moving]


def _mixed(machine: Machine, stage: Stage, original: Copy, chance: sp.Expr, counted: sp.Basic) -> _Mixed:
    at_start, terms = stage is machine.form.start, _undominated(stage)
    block = machine.setup if at_start else machine.step
    scored = {term.draw for term in stage.terms if term not in terms}
    scores = stage.rates(sp.Add(*(law.guarded_log_density(z) for z, law in stage.laws.items() if z in scored)))
    slopes = [when(counted, original.before(score)) for score in scores]
    if not terms:
        return _Mixed(original, sp.S.One, slopes)
    uniform, share = symbol(f"#lot {stage.name}"), chance / (2 * len(terms))
    block.append(Draw(uniform, "uniform"))
    place = machine.let(f"place {stage.name}", sp.floor(uniform / share), at_start)
    changes: list[Change] = []
    masses = [sp.S.Zero] * len(slopes)
    for term in terms:
        weights = machine.weights(term, at_start)
        for sign, part in ((1, term.plus), (-1, term.minus)):
            drawn = sp.And(counted, sp.Eq(place, len(changes)))
            masses = [mass + when(drawn, sign * weight / share) for mass, weight in zip(masses, weights)]
            due = machine.let(f"due {stage.name}{len(changes)}", sp.Add(*map(sp.Abs, weights)), at_start) > 0
            changes.append((sp.And(drawn, due), term, part))
    path = phantom(stage, f"{stage.name}q", {}, changes, original)
    block += path.block
    usual = when(counted, when(place >= len(changes), 1 / (1 - chance)), 1)
    ratio = machine.let(f"ratio {stage.name}", usual, at_start)
    return _Mixed(path, ratio, [ratio * slope + mass for slope, mass in zip(slopes, masses)])


def _chance(course: Course, n: sp.Expr) -> sp.Expr:
    """Uniform over a known number of steps, with 2/3 in all. Otherwise it falls so that weights grow only linearly."""
    if isinstance(course, Paths):
        return 2 / (3 * course.window - 2 * (n - course.warmup))
    return 1 / (n + 3) if course.steps is None else 2 / (3 * course.steps - 2 * n)


def single_run(form: WeakForm, course: Course) -> Estimator:
    machine = Machine(form, course)
    n, ratio = CLOCK, symbol("#ratio")
    start = _mixed(machine, form.start, machine.beginning, sp.S.Half, sp.true)
    counted = machine.let("counted", course.counts(n))
    step = _mixed(machine, form.step, machine.path, _chance(course, n), sp.And(counted, ratio > 0))
    machine.advance(sp.true, start.path, step.path)
    present = machine.let("ratio now", ratio * step.ratio)
    machine.keep(ratio, start.ratio, present)
    weights = []
    for i, (first, slope) in enumerate(zip(start.slopes, step.slopes)):
        held = symbol(f"#weight{i}")
        weights.append(machine.let(f"weight{i} now", held * step.ratio + ratio * slope))
        machine.keep(held, first, weights[-1])
    ends, nominal = machine.let("ends", course.ends(n, step.path)), sp.And(counted, present > 0)
    sums = []
    for k, (charge, explicit) in enumerate(zip(machine.charged(step.path, ends), machine.explicit(ends))):
        charge = machine.let(f"charge{k}", charge)
        slopes = [weight * charge + when(nominal, present * slope) for weight, slope in zip(weights, explicit)]
        totals = [machine.summed(f"sum{k}.{i}", slope) for i, slope in enumerate(slopes)]
        sums.append(Sum(machine.summed(f"sum{k}", when(nominal, present * charge)), totals))
    steps = course.warmup + course.window + course.memory if isinstance(course, Paths) else course.steps
    return machine.estimator(sums, steps=steps, done=ends)
