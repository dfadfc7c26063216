"""The model's own chain as a program, to which an estimator adds its registers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from lrverify.derivation.pathwise import Pathwise
from lrverify.derivation.score import Laws, Point, at
from lrverify.estimation.program import Program
from lrverify.model.recursion import Recursion
from lrverify.symbolic.draws import Block, Let, Statement
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.linear import cancelled
from lrverify.symbolic.switches import branches, switches

Registers = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the initial value and the update of each


@dataclass(frozen=True)
class Draws:
    """Statements that draw some laws in order. `stable` is to be substituted in whatever uses the variables."""

    block: Block
    stable: Mapping[sp.Expr, sp.Expr]


def draws(laws: Laws, reference: Point | None = None) -> Draws:
    """Draws from the laws, with the parameters in `reference` replaced."""
    block: list[Statement] = []
    stable: dict[sp.Expr, sp.Expr] = {}
    for z, law in laws.items():
        sampler = at(law, reference or {}).sampler(z)
        block += [*sampler.block, Let(z, sampler.value)]
        stable |= dict(sampler.stable)
    return Draws(tuple(block), stable)


def summing(terms: Mapping[sp.Symbol, sp.Expr]) -> Registers:
    """Registers that start at 0 and add their term at each step."""
    return {name: (sp.S.Zero, name + term) for name, term in terms.items()}


def unrounded(value: sp.Expr) -> sp.Expr:
    """The same function, with each case in which terms cancel taken first.

    In floats (x + y + Abs(x + y))/2 can miss 0 by a rounding error, and then `X == 0` would not see it.
    """
    exact = []
    for node in (node for node in switches(value) if isinstance(node, sp.Abs | sp.Max | sp.Min)):
        others = value.xreplace({node: symbol("#switch")}).free_symbols & value.free_symbols
        for formula, condition in branches(node) if others & node.free_symbols else ():
            case = cancelled(value.xreplace({node: formula}))
            if (others & formula.free_symbols) - case.free_symbols:
                exact.append((case, cancelled(condition) if condition.is_Relational else condition))
    return sp.Piecewise(*exact, (value, True))


def following(name: sp.Symbol) -> sp.Symbol:
    """The name, within a step, of a register's next value."""
    return symbol(f"{name.name}#next")


@dataclass(frozen=True, eq=False)
class Chain:
    """`program` runs the model up to its horizon and has no outputs. Its step names each state's `following` value."""

    recursion: Recursion
    program: Program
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

    def with_tangents(self, derivatives: Iterable[Pathwise]) -> "Chain":
        """With a register for each derivative of a state."""
        moves = {name: (each.start[x], each.next[x]) for each in derivatives for x, name in each.tangents.items()}
        return self.extended(
            {name: (first, following(name)) for name, (first, _) in moves.items()},
            tuple(Let(following(name), then) for name, (_, then) in moves.items()),
        )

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
    return Chain(recursion, bare, stable).extended(
        {x: (recursion.start[x], moved[x]) for x in recursion.states},
        tuple(Let(moved[x], unrounded(value)) for x, value in recursion.next.items()),
    )
