"""The model's own chain as a program, to which an estimator adds its registers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from lrverify.derivation.score import Laws, Point, at
from lrverify.estimation.program import Program
from lrverify.model.recursion import Recursion
from lrverify.symbolic.draws import Block, Let, Statement
from lrverify.symbolic.functions import symbol

Registers = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the initial value and the update of each


@dataclass(frozen=True)
class Draws:
    """Statements that draw some laws in order, with each variable's `values` in terms of the primitive draws.

    `stable` is to be substituted in whatever uses the variables.
    """

    block: Block
    values: Mapping[sp.Symbol, sp.Expr]
    stable: Mapping[sp.Expr, sp.Expr]


def draws(laws: Laws, reference: Point | None = None) -> Draws:
    """Draws from the laws, with the parameters in `reference` replaced."""
    block: list[Statement] = []
    values, stable = {}, {}
    for z, law in laws.items():
        sampler = at(law, reference or {}).sampler(z)
        block += [*sampler.block, Let(z, sampler.value)]
        values[z] = sampler.value
        stable |= dict(sampler.stable)
    return Draws(tuple(block), values, stable)


def following(name: sp.Symbol) -> sp.Symbol:
    """The name, within a step, of a register's next value."""
    return symbol(f"{name.name}#next")


@dataclass(frozen=True, eq=False)
class Chain:
    """`program` runs the model up to its horizon and has no outputs. Its step names each state's `following` value."""

    recursion: Recursion
    program: Program
    noise: Draws
    stable: Mapping[sp.Expr, sp.Expr]

    def extended(self, registers: Registers, step: Block = (), **changes: Any) -> "Chain":
        """With more registers, more statements at the end of a step, and other fields of the program changed."""
        initial = {name: self._steadied(first) for name, (first, _) in registers.items()}
        update = {name: self._steadied(then) for name, (_, then) in registers.items()}
        step = tuple(Let(s.name, self._steadied(s.value)) if isinstance(s, Let) else s for s in step)
        program = replace(
            self.program,
            initial={**self.program.initial, **initial},
            update={**self.program.update, **update},
            step=self.program.step + step,
            **changes,
        )
        return replace(self, program=program)

    def _steadied(self, expression: Any) -> sp.Basic:
        expression = sp.sympify(expression, strict=True)
        return expression.xreplace(self.stable) if self.stable else expression


def chain_of(recursion: Recursion, reference: Mapping[sp.Symbol, sp.Symbol] | None = None) -> Chain:
    """`reference` names, for some parameters, a constant that holds the `simulate_at` under which to draw."""
    start, noise = draws(recursion.start_noise, reference), draws(recursion.noise, reference)
    constants = {name: float(value) for name, value in recursion.value.items()}
    constants |= {name: float(recursion.simulate_at[parameter]) for parameter, name in (reference or {}).items()}
    moved = {x: following(x) for x in recursion.states}
    stable = {**start.stable, **noise.stable}
    done = sp.false if recursion.until is None else recursion.until.xreplace(moved).xreplace(stable)
    bare = Program(constants, start.block, {}, noise.block, {}, (), recursion.steps, done)
    return Chain(recursion, bare, noise, stable).extended(
        {x: (recursion.start[x], moved[x]) for x in recursion.states},
        tuple(Let(moved[x], value) for x, value in recursion.next.items()),
    )
