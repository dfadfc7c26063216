"""The method `mvd`: its variants, and the course that suits a task."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import ceil, inf, lcm

import numpy as np
import sympy as sp

from lrverify.derivation.weak.form import WeakForm, weak_form
from lrverify.derivation.weak.terms import NoWeakDerivative
from lrverify.estimation.backends.run import run
from lrverify.estimation.chain import chain_of
from lrverify.estimation.estimator import Estimator, Method, Task
from lrverify.estimation.mvd.courses import Course, Cycles, Fixed, Paths, Stopped
from lrverify.estimation.mvd.machine import CLOCK, Machine
from lrverify.estimation.mvd.phantoms import at_once, every_phantom, needs_no_pair, random_phantom
from lrverify.estimation.mvd.single_run import single_run
from lrverify.estimation.periods import known_period
from lrverify.estimation.program import Program
from lrverify.estimation.regeneration import Atom, Regeneration
from lrverify.estimation.relaxation import relaxation
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import Indicator, symbol

VARIANTS = ("phantom", "random-phantom", "single-run")
_LONG_SAMPLE = 20_000  # steps, past which even a few samples take longer than a default run
_LONG_ON_AVERAGE = 100  # steps; of random lengths, the longest in a run is hundreds of times the mean
_PILOT_SAMPLES, _PILOT_STEPS, _TELLING_PROGRESS = 256, 1000, 4
_WINDOWS_IN_A_WARMUP, _SLOW_WARMUP, _LIVES_IN_A_MEMORY = 8, 200, 20
_COMMON_PERIOD = 12  # for a chain whose period was not proved


class MeasureValued(Method):
    def variants(self, recursion: Recursion) -> tuple[str | None, ...]:
        return VARIANTS

    def preferred(self, task: Task) -> tuple[str | None, ...]:
        if self.obstacle(task, VARIANTS[0]):
            return VARIANTS
        form, course = _planned(task)
        if needs_no_pair(form, course) or task.recursion.horizon == "steady":
            return ("phantom",)
        if not _short(form, course):
            return ("random-phantom",)
        return ("phantom", "random-phantom") if isinstance(course, Fixed) else ("phantom",)

    def obstacle(self, task: Task, variant: str | None) -> str | None:
        try:
            weak_form(task.recursion, task.parameters)
        except NoWeakDerivative as missing:
            return str(missing)
        return None

    def build(self, task: Task, variant: str | None) -> Sequence[Estimator]:
        form, course = _planned(task)
        if variant == "single-run":
            estimator = single_run(form, course)
        elif needs_no_pair(form, course):
            estimator = at_once(form, course)
        elif variant == "random-phantom":
            estimator = random_phantom(form, course)
        else:
            if isinstance(course, Paths) and task.horizon is None and _cramped(course):
                course, usual = _spread(form, course)
            else:
                usual = _usual_steps(form, course)
            estimator = every_phantom(form, course)
            if course.steps or _LONG_ON_AVERAGE < usual < inf:
                estimator = replace(estimator, program=replace(estimator.program, usual_steps=usual))
        if not isinstance(course, Paths):
            return [estimator]
        doubt = "the chain had not settled by the end of a pilot run, so the start may bias the estimates"
        sizes = {"warmup": course.warmup, "memory": course.memory}
        return [replace(estimator, details=lambda means: sizes, doubts=lambda means: [] if course.settled else [doubt])]


def _planned(task: Task) -> tuple[WeakForm, Course]:
    form = weak_form(task.recursion, task.parameters)
    return form, _course(form, task.regeneration if task.recursion.horizon == "steady" else None, task.horizon)


@lru_cache(maxsize=32)
def _course(form: WeakForm, regeneration: Regeneration | None, horizon: int | None) -> Course:
    recursion = form.recursion
    if recursion.steps is not None:
        return Fixed(recursion.steps)
    if recursion.until is not None:
        return Stopped(recursion.until)
    if not recursion.states:
        return Fixed(horizon or 1)
    if isinstance(regeneration, Atom) and horizon is None and not form.has_tangents:
        atom = dict(regeneration.state)
        cycles = Cycles({**atom, **{flag: meaning.xreplace(atom) for flag, meaning in form.flags.items()}})
        if _short(form, cycles):
            return cycles
    period = known_period(recursion, regeneration, 1 if horizon else _COMMON_PERIOD)
    pilot = relaxation(chain_of(recursion).with_tangents(form.pathwise), (), period)
    # A tangent may alternate in sign where the state does not.
    whole = lcm(period, 2 if form.has_tangents else 1)
    # The longest sample sets the time of a run, so the window allows for every pair to last its whole memory.
    affordable = _LONG_SAMPLE / 2 / max(pilot.warmup * len(form.step.terms), 1)
    window = horizon or min(max(pilot.time, pilot.warmup / _WINDOWS_IN_A_WARMUP, 1), affordable)
    return Paths(pilot.warmup, whole * ceil(window / whole), pilot.warmup, pilot.settled)


def _cramped(course: Paths) -> bool:
    return course.window * _WINDOWS_IN_A_WARMUP < course.warmup and course.warmup > _SLOW_WARMUP


@lru_cache(maxsize=32)
def _spread(form: WeakForm, course: Paths) -> tuple[Paths, float]:
    """A window as long as the warm-up, with pairs born at a random few of its steps, and a sample's usual steps.

    A short window sees one state of a slow chain, and so a default run would see too few to meet a rare one.
    """
    terms = len(form.step.terms)
    steps, _, progress = _trial(form, replace(course, window=_PILOT_STEPS))
    # Pairs live longer in steady state than they do near the start.
    met = max(steps / max(progress, 1), terms * course.memory / _LIVES_IN_A_MEMORY)
    work = met if progress >= _TELLING_PROGRESS else terms * course.memory
    window = course.window * ceil(course.warmup / course.window)  # still whole periods
    spacing = ceil(window / max(course.window, course.warmup / work))
    return replace(course, window=window, spacing=spacing), course.warmup + window * (terms + work / spacing)


def _cut_short(program: Program, outputs: tuple[sp.Expr, ...]) -> list[float]:
    """The mean steps, share that ended and outputs of a few samples, on a stream of their own."""
    ticks, ended = symbol("#ticks"), symbol("#ended")
    pilot = replace(
        program,
        initial={**program.initial, ticks: sp.S.Zero, ended: sp.S.Zero},
        update={**program.update, ticks: ticks + 1, ended: Indicator(program.done)},
        done=sp.Or(program.done, ticks >= _PILOT_STEPS - 1),
        outputs=(ticks, ended, *outputs),
        covariances=(),
    )
    return list(run(pilot, _PILOT_SAMPLES, np.random.SeedSequence(0), "numpy").mean)


@lru_cache(maxsize=32)
def _nominal_steps(form: WeakForm, course: Course) -> float:
    """The steps of the nominal path at which pairs are born; infinite if no path ended in the pilot."""
    if course.steps is not None:
        return course.window or course.steps
    machine = Machine(form, course)
    machine.advance(sp.true, machine.beginning, machine.path)
    steps, ended = _cut_short(machine.program(done=course.ends(CLOCK, machine.path)), ())
    return steps / ended if ended else inf


@lru_cache(maxsize=32)
def _trial(form: WeakForm, course: Course) -> list[float]:
    """For `phantom` with no warm-up: the mean steps, the share that ended, and the nominal path's progress."""
    course = replace(course, warmup=0) if isinstance(course, Paths) else course
    return _cut_short(every_phantom(form, course).program, (CLOCK,))


def _short(form: WeakForm, course: Course) -> bool:
    """Whether following every pair suits a default run, whose time is set by its longest sample."""
    if course.steps is not None:
        return _usual_steps(form, course) <= _LONG_SAMPLE
    steps, ended, _ = _trial(form, course)
    return ended > 1 - 0.5 / _PILOT_SAMPLES and steps <= _LONG_ON_AVERAGE


@lru_cache(maxsize=32)
def _usual_steps(form: WeakForm, course: Course) -> float:
    """Of a sample of `phantom`, which may be too long for a pilot to finish."""
    nominal, warmup = _nominal_steps(form, course), course.warmup if isinstance(course, Paths) else 0
    steps, ended, progress = _trial(form, course)
    if progress >= _TELLING_PROGRESS or ended > 0.5:
        return warmup + nominal * steps / max(progress, 1)
    longest = course.memory if isinstance(course, Paths) else nominal
    return warmup + nominal * longest * max(len(form.step.terms), 1)


MVD = MeasureValued()
