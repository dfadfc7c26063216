"""How a method plugs in: it turns a task into programs, and says what to make of their outputs' means."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from lrverify.estimation.backends.run import run
from lrverify.estimation.delta import Means
from lrverify.estimation.lattices import with_exact_ties
from lrverify.estimation.program import Program
from lrverify.estimation.regeneration import Regeneration
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import symbol

DEFAULT_SECONDS = 2.0


@dataclass(frozen=True)
class Task:
    """What to estimate: the value and the derivatives in `parameters`, at `recursion.value`.

    `regeneration` is what the check proved of a steady-state chain, if anything. The other fields are the
    user's options, for an estimator that must size its paths: the run takes `samples` samples or, if that
    is None, about `seconds`.
    """

    recursion: Recursion
    parameters: tuple[sp.Symbol, ...]
    regeneration: Regeneration | None = None
    horizon: int | None = None
    samples: int | None = None
    seconds: float = DEFAULT_SECONDS
    backend: str | None = None


@dataclass(frozen=True, eq=False)
class Estimator:
    """A program, with the value and derivatives as smooth formulas in the means of its outputs, named by `means`.

    `unit` says what one sample is, and fewer than `enough` of them draw a warning. `horizon` is the length of
    a steady-state path. From a finished run, `details` gives plain data for the result and `doubts` gives warnings.
    """

    program: Program
    means: tuple[sp.Symbol, ...]
    value: sp.Expr | None
    gradient: Mapping[sp.Symbol, sp.Expr]
    unit: str = "paths"
    enough: int = 1000
    horizon: int | None = None
    details: Callable[[Means], Mapping[str, Any]] = field(default=lambda means: {})
    doubts: Callable[[Means], Sequence[str]] = field(default=lambda means: ())

    def sampled(self, samples: int, seed: np.random.SeedSequence, **how: Any) -> Means:
        """Runs the program; `how` goes to `backends.run.run`."""
        return Means(self.means, run(self.program, samples, seed, **how))

    @classmethod
    def of(
        cls,
        program: Program,
        outputs: Mapping[sp.Symbol, sp.Expr],
        value: sp.Expr | None,
        gradient: Mapping[sp.Symbol, sp.Expr],
        every_covariance: bool = False,
        **others: Any,
    ) -> "Estimator":
        """Gives the program these outputs, keyed by the names of their means, and the covariances that are needed."""
        position = {name: index for index, name in enumerate(outputs)}
        formulas = [formula for formula in (value, *gradient.values()) if formula is not None]
        together = (sorted(position[name] for name in formula.free_symbols) for formula in formulas)
        pairs = sorted({pair for names in together for pair in combinations(names, 2)})
        program = replace(
            program, outputs=tuple(outputs.values()), covariances=None if every_covariance else tuple(pairs)
        )
        return cls(with_exact_ties(program), tuple(outputs), value, gradient, **others)


def labelled(name: str, parameters: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """For each parameter, a symbol for a register or a mean."""
    return {parameter: symbol(f"#{name}/{parameter.name}") for parameter in parameters}


def of_means(program: Program, value: sp.Expr, gradient: Mapping[sp.Symbol, sp.Expr]) -> Estimator:
    """The estimator that averages these expressions of the final registers."""
    mean, slopes = symbol("#value"), labelled("slope", gradient)
    return Estimator.of(program, {mean: value, **{slopes[name]: gradient[name] for name in gradient}}, mean, slopes)


class Method(ABC):
    """A way to estimate gradients. One that has no variants has the single variant None."""

    @abstractmethod
    def variants(self, recursion: Recursion) -> tuple[str | None, ...]:
        """The variants that exist on this model's kind of horizon, the better ones first."""

    def preferred(self, task: Task) -> tuple[str | None, ...]:
        """The variants worth a pilot run, best first. The first that is valid and has no obstacle is the default."""
        return self.variants(task.recursion)

    @abstractmethod
    def obstacle(self, task: Task, variant: str | None) -> str | None:
        """Why the variant cannot be run on this task, as a clause. This is not about validity."""

    @abstractmethod
    def build(self, task: Task, variant: str | None) -> Sequence[Estimator]:
        """Estimators, run independently, that between them give the value and each derivative of the task."""
