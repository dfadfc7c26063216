"""An estimator as a recursion on registers: the one description that every backend runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from lrverify.symbolic.draws import Block


@dataclass(frozen=True, eq=False)
class Program:
    """One independent sample: a path, a cycle, or a path with its phantoms.

    A sample runs `setup` and sets each register to its `initial` value. Then it repeats: run `step`,
    and replace all registers at once by their `update`. It ends after `steps` steps or, if that is
    None, after the step in which `done` holds. `update` and `done` see the old registers and the names
    in `step`; `outputs` see the final registers. `constants` are numbers given at run time, so that one
    compiled kernel serves every parameter value. The names in `setup` keep their values for the whole sample.

    `covariances` lists the pairs of outputs, by position, whose covariance is wanted beside the variances;
    None asks for every pair. `transitions` is what one step adds to the count of transitions, and sees
    what `update` sees. A sample that is not done after about `step_limit` steps is an error.
    `usual_steps`, a rough mean of a random number of steps, spares the planner its pilot run.
    """

    constants: Mapping[sp.Symbol, float]
    setup: Block
    initial: Mapping[sp.Symbol, sp.Expr]
    step: Block
    update: Mapping[sp.Symbol, sp.Expr]
    outputs: tuple[sp.Expr, ...]
    steps: int | None = None
    done: sp.Basic = sp.false
    covariances: tuple[tuple[int, int], ...] | None = None
    transitions: sp.Expr = sp.S.One
    step_limit: int = 1_000_000
    usual_steps: float | None = None
