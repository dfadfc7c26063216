"""The part that all variants share: the nominal path, its tangents, and the sums that a sample puts out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.derivation.weak.form import WeakForm
from lrverify.derivation.weak.terms import Term
from lrverify.estimation.estimator import Estimator
from lrverify.estimation.mvd.copies import Copy, nominal
from lrverify.estimation.mvd.courses import Course, Cycles
from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Let, Statement
from lrverify.symbolic.functions import symbol

CLOCK = symbol("#n")  # the steps that the nominal path has taken
_LARGEST = sp.Integer(10) ** 300


def when(condition: sp.Basic, value: Any, otherwise: Any = 0) -> sp.Expr:
    """Unlike a product with an indicator, this hides a value that is not a number."""
    return sp.Piecewise((value, condition), (otherwise, True))


@dataclass(frozen=True)
class Sum:
    """Of the running and terminal terms, or of `per`: its value, and its derivative in each parameter."""

    value: sp.Expr
    slopes: Sequence[sp.Expr]


class Machine:
    """A program under construction. It begins with the start and one step of the nominal path."""

    def __init__(self, form: WeakForm, course: Course):
        self.form, self.course, recursion = form, course, form.recursion
        self.beginning, self.path = nominal(form.start), nominal(form.step)
        self.setup: list[Statement] = list(self.beginning.block)
        self.step: list[Statement] = list(self.path.block)
        self.initial: dict[sp.Symbol, sp.Expr] = {}
        self.update: dict[sp.Symbol, sp.Expr] = {}
        steady = recursion.horizon == "steady"
        self.costs = [(recursion.running, recursion.terminal), *([(recursion.per, sp.S.Zero)] if steady else [])]

    def let(self, name: str, value: Any, setup: bool = False) -> sp.Basic:
        value = sp.sympify(value, strict=True)
        if value.is_Atom:
            return value
        (self.setup if setup else self.step).append(Let(symbol(f"#{name}"), value))
        return symbol(f"#{name}")

    def weights(self, term: Term, at_start: bool) -> list[sp.Expr]:
        """A threshold that is no real number has no weight."""
        path, name = self.beginning if at_start else self.path, f"weight {len(self.setup)} {len(self.step)}"
        weights = [self.let(f"{name}.{i}", path.before(weight), at_start) for i, weight in enumerate(term.weights)]
        if term.source != "threshold":
            return weights
        place = self.let(f"{name} place", path.before(term.plus.value), at_start)
        return [when(sp.And(place < _LARGEST, place > -_LARGEST), weight) for weight in weights]

    def keep(self, register: sp.Symbol, first: Any, then: Any) -> None:
        self.initial[register], self.update[register] = sp.sympify(first, strict=True), sp.sympify(then, strict=True)

    def summed(self, name: str, increment: sp.Expr) -> sp.Expr:
        if increment == 0:
            return sp.S.Zero
        total = symbol(f"#{name}")
        self.keep(total, 0, total + increment)
        return total

    def advance(self, moving: sp.Basic, beginning: Copy, path: Copy) -> None:
        """Takes the step of `path`, with the tangents, wherever `moving` holds."""
        first = self.course.atom if isinstance(self.course, Cycles) else beginning.next
        for x, following in path.next.items():
            self.keep(x, first[x], when(moving, following, x))
        for slopes in self.form.pathwise:
            for x, tangent in slopes.tangents.items():
                following = self.path.before(slopes.next[x])
                self.keep(tangent, self.beginning.before(slopes.start[x]), when(moving, following, tangent))
        self.keep(CLOCK, 0, CLOCK + when(moving, 1))

    def charged(self, path: Copy, ends: sp.Basic) -> list[sp.Expr]:
        """What a step of this copy adds to each sum."""
        return [path.before(running) + when(ends, path.after(terminal)) for running, terminal in self.costs]

    def explicit(self, ends: sp.Basic) -> list[list[sp.Expr]]:
        """The derivatives of what the nominal step adds, with the noise held fixed (Corollary 1)."""
        cost = []
        for slopes in self.form.pathwise:
            moved = {tangent: self.path.before(slopes.next[x]) for x, tangent in slopes.tangents.items()}
            cost.append(self.path.before(slopes.running) + when(ends, self.path.after(slopes.terminal).xreplace(moved)))
        return [cost, [self.path.before(slopes.per) for slopes in self.form.pathwise]][: len(self.costs)]

    def program(self, **fields: Any) -> Program:
        constants = {name: float(value) for name, value in self.form.recursion.value.items()}
        return Program(constants, tuple(self.setup), self.initial, tuple(self.step), self.update, (), **fields)

    def estimator(self, sums: Sequence[Sum], **fields: Any) -> Estimator:
        """In steady state the target is a ratio of the two sums, and its gradient follows the quotient rule."""
        program = self.program(**fields)
        outputs: dict[sp.Symbol, sp.Expr] = {}

        def mean(output: sp.Expr) -> sp.Expr:
            if output == 0:
                return output
            outputs[symbol(f"#mean{len(outputs)}")] = output
            return list(outputs)[-1]

        cost, *per = (Sum(mean(part.value), [mean(slope) for slope in part.slopes]) for part in sums)
        value, slopes = cost.value, cost.slopes
        if per:
            value /= per[0].value
            slopes = [(slope - value * time) / per[0].value for slope, time in zip(slopes, per[0].slopes)]
        gradient = dict(zip(self.form.parameters, slopes))
        outputs = outputs or {symbol("#mean0"): sp.S.Zero}
        return Estimator.of(program, outputs, value, gradient, unit=self.course.unit, horizon=self.course.window)
