"""Copies of one step of a chain that share their random numbers, and in which one draw may be changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Part, Term
from lrverify.estimation.chain import draws, unrounded
from lrverify.symbolic.draws import Block, Draw, Let, Statement
from lrverify.symbolic.functions import derivative, symbol

Names = Mapping[sp.Basic, sp.Basic]
Change = tuple[sp.Basic, Term, Part]  # where the condition holds, the term's draw comes from this part
# A draw at a threshold is set this far to one side, in relative terms: some thousands of rounding errors.
_NUDGE = sp.Rational(1, 2**40)


def tagged(name: sp.Symbol, tag: str) -> sp.Symbol:
    return symbol(f"{name.name}#{tag}")


@dataclass(frozen=True, eq=False)
class Copy:
    """`names` turns an expression in the state and noise into this copy's own. `next` names its new state."""

    block: Block
    names: Names
    next: Mapping[sp.Symbol, sp.Symbol]

    def before(self, expression: sp.Basic) -> sp.Basic:
        return expression.xreplace(self.names)

    def after(self, expression: sp.Basic) -> sp.Basic:
        """For an expression that sees the new state."""
        lasting = {key: value for key, value in self.names.items() if key.free_symbols.isdisjoint(self.next)}
        return expression.xreplace({**lasting, **self.next})


def _finished(stage: Stage, block: list[Statement], names: Names, tag: str) -> Copy:
    following = {x: tagged(x, f"{tag}'") for x in stage.next}
    block += [Let(following[x], unrounded(value).xreplace(names)) for x, value in stage.next.items()]
    return Copy(tuple(block), names, following)


def nominal(stage: Stage) -> Copy:
    """The step itself. It also makes the extra draws of every term."""
    noise = draws({**stage.laws, **{name: law for term in stage.terms for name, law in term.extras.items()}})
    return _finished(stage, list(noise.block), noise.stable, stage.name)


def phantom(
    stage: Stage, tag: str, state: Names, changes: Sequence[Change], original: Copy, twin: Copy | None = None
) -> Copy:
    """The step from `state`. A change may only apply where that is the state of `original`."""
    names: dict[sp.Basic, sp.Basic] = dict(state)
    block: list[Statement] = []
    for z, law in stage.laws.items():
        sampler = law.sampler(z)
        for statement in sampler.block:
            block += _repeated(statement, tag, names, twin)
        changed = [(_value(term, part), when) for when, term, part in changes if term.draw == z]
        for i, (key, usual) in enumerate([(z, sampler.value), *sampler.stable]):
            cases = [(original.before(key.xreplace({z: value})), when) for value, when in changed]
            block.append(Let(tagged(z, f"{tag}{i}"), sp.Piecewise(*cases, (usual.xreplace(names), True))))
            names[key] = block[-1].name
    return _finished(stage, block, names, tag)


def _repeated(statement: Statement, tag: str, names: dict[sp.Basic, sp.Basic], twin: Copy | None) -> list[Statement]:
    """A primitive draw is shared wherever its arguments agree, so copies that have met stay together."""
    own = tagged(statement.name, tag)
    if isinstance(statement, Let):
        value, names[statement.name] = statement.value.xreplace(names), own
        return [Let(own, value)]
    inputs = sorted({name for part in statement.arguments for name in part.free_symbols if name in names}, key=str)
    if not inputs:
        return []
    fresh = Draw(tagged(own, "own"), statement.kind, tuple(part.xreplace(names) for part in statement.arguments))
    shared = [
        (statement.name.xreplace(other), sp.And(*(sp.Eq(names[name], name.xreplace(other)) for name in inputs)))
        for other in ([twin.names, {}] if twin else [{}])
    ]
    names[statement.name] = own
    return [fresh, Let(own, sp.Piecewise(*shared, (fresh.name, True)))]


def _value(term: Term, part: Part) -> sp.Expr:
    if not part.side:
        return part.value
    sizes = [
        sp.Add(*map(_size, sp.Add.make_args(level))) / _size(derivative(level, term.draw)) for level in term.levels
    ]
    rounding = sp.Add(*sizes).xreplace({term.draw: part.value})
    return part.value + part.side * _NUDGE * (rounding + _size(part.value) + _size(term.draw))


def _size(expression: sp.Expr) -> sp.Expr:
    return abs(expression) if expression.is_Rational else sp.Abs(expression, evaluate=False)
