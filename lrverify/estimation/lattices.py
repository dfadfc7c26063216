"""Exact comparisons for quantities that move in steps, such as 0.1, which floats cannot hold.

Ten steps of 0.1 fall short of 1 in floats. If the two sides of a comparison always differ by a multiple of 1/d,
a threshold moved by 1/(2d) decides it as exact arithmetic would.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import lcm, prod

import sympy as sp

from lrverify.estimation.program import Program
from lrverify.symbolic.draws import Block, Draw, Let

_FINEST = 10**6
_JUMPS = (sp.Rel, sp.floor, sp.ceiling, sp.sign)
_OFF_LATTICE = 0  # absorbs every denominator, under both lcm and product


class _Lattices:
    """For each name, a d such that its values are multiples of 1/d."""

    def __init__(self, denominators: dict[sp.Symbol, int]):
        self.denominators = dict(denominators)

    def of(self, expression: sp.Basic) -> int:
        found = self._unbounded(sp.sympify(expression, strict=True))
        return found if found <= _FINEST else _OFF_LATTICE

    def _unbounded(self, node: sp.Basic) -> int:
        if node.is_Symbol:
            return self.denominators.get(node, _OFF_LATTICE)
        if node.is_Rational:
            return node.q
        if isinstance(node, sp.floor | sp.ceiling | sp.sign):
            return 1
        if isinstance(node, sp.Piecewise):
            return self._common(value for value, _ in node.args)
        if isinstance(node, sp.Add | sp.Max | sp.Min | sp.Abs | sp.Rel):
            return self._common(node.args)
        if isinstance(node, sp.Mul):
            return prod(map(self.of, node.args))
        if isinstance(node, sp.Pow) and node.exp.is_Integer and 0 < node.exp < 64:
            return self.of(node.base) ** int(node.exp)
        return _OFF_LATTICE

    def _common(self, parts: Iterable[sp.Basic]) -> int:
        found = 1
        for part in parts:
            if (found := lcm(found, self.of(part))) == _OFF_LATTICE:
                break
        return found

    def bind(self, statement: Let | Draw) -> None:
        counts = isinstance(statement, Draw) and statement.kind in ("poisson", "binomial")
        self.denominators[statement.name] = self.of(statement.value) if isinstance(statement, Let) else int(counts)

    def tolerant(self, expression: sp.Basic) -> sp.Basic:
        expression = sp.sympify(expression, strict=True)
        changes = {}
        for node in expression.atoms(*_JUMPS):
            denominator = self._common(node.args)
            if 1 < denominator <= _FINEST and denominator.bit_count() > 1:  # floats hold halves and quarters exactly
                changes[node] = _moved(
                    node, [self.tolerant(side) for side in node.args], sp.Rational(1, 2 * denominator)
                )
        return expression.xreplace(changes)

    def through(self, block: Block) -> Block:
        """Binds the block's names, and returns it with its comparisons made tolerant."""
        changed: list[Let | Draw] = []
        for each in block:
            if isinstance(each, Let):
                changed.append(Let(each.name, self.tolerant(each.value)))
            else:
                changed.append(replace(each, arguments=tuple(map(self.tolerant, each.arguments))))
            self.bind(each)
        return tuple(changed)


def _moved(node: sp.Basic, sides: list[sp.Expr], half: sp.Rational) -> sp.Basic:
    gap = sides[0] - sp.Add(*sides[1:])
    if isinstance(node, sp.floor | sp.ceiling):
        return node.func(gap + half if isinstance(node, sp.floor) else gap - half)
    if isinstance(node, sp.sign):
        return sp.Piecewise((1, gap > half), (-1, gap < -half), (0, True))
    if isinstance(node, sp.Eq | sp.Ne):
        near = sp.And(gap > -half, gap < half)
        return near if isinstance(node, sp.Eq) else sp.Not(near)
    return node.func(gap, half if isinstance(node, sp.Gt | sp.Le) else -half)


def with_exact_ties(program: Program) -> Program:
    start = _Lattices({})
    setup = start.through(program.setup)
    initial = {name: start.tolerant(value) for name, value in program.initial.items()}
    between = _Lattices(start.denominators | {name: start.of(value) for name, value in program.initial.items()})
    while True:
        within = _Lattices(between.denominators)
        for statement in program.step:
            within.bind(statement)
        widened = {name: lcm(between.of(name), within.of(value)) for name, value in program.update.items()}
        if widened.items() <= between.denominators.items():
            break
        between.denominators |= widened
    within = _Lattices(between.denominators)
    step = within.through(program.step)
    return replace(
        program,
        setup=setup,
        initial=initial,
        step=step,
        update={name: within.tolerant(value) for name, value in program.update.items()},
        done=within.tolerant(program.done),
        outputs=tuple(map(between.tolerant, program.outputs)),
    )
