"""What a model takes for granted: admissible laws, real values, and roots that exist."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, indicated
from lrverify.symbolic.prose import Prose, say
from lrverify.symbolic.switches import branches


@dataclass(frozen=True)
class Obligation:
    """`claim` must hold almost surely where `guard` does, once `draws` of the step's (or the start's) draws are made.

    `need` says so in the user's terms. For a pole, `pole` is the expression that must not vanish.
    `root` is set, in place of a claim, for a root that must exist and be unique.
    """

    key: str
    claim: sp.Basic
    need: Prose
    guard: sp.Basic = sp.true
    pole: sp.Expr | None = None
    root: Root | None = None
    at_start: bool = False
    final: bool = False
    draws: int | None = None


def obligations(recursion: Recursion) -> Iterator[Obligation]:
    """In the order in which a simulation meets them."""
    for i, (z, law) in enumerate(recursion.start_noise.items()):
        key = f"state.{z.name.partition('#')[0]}.start"
        yield from (replace(found, at_start=True, draws=i) for found in _of_law(key, law))
    for name, start in recursion.start.items():
        yield from (replace(found, at_start=True) for found in real_valued(f"state.{name}.start", start))
    for i, (z, law) in enumerate(recursion.noise.items()):
        yield from (replace(found, draws=i) for found in _of_law(f"noise.{z}", law))
    for name, value in recursion.next.items():
        yield from real_valued(f"state.{name}.next", value)
    running = "steady" if recursion.horizon == "steady" else "running"
    yield from real_valued(
        f"objective.{running}" if recursion.states or running == "steady" else "objective", recursion.running
    )
    yield from real_valued("objective.per", recursion.per)
    stops = sp.true if recursion.until is None else recursion.after_step(recursion.until)
    yield from real_valued("objective.until", stops)
    terminal = real_valued("objective.terminal", recursion.after_step(recursion.terminal), stops)
    yield from (replace(found, final=True) for found in terminal)
    yield from (_presumed(recursion, key, condition) for key, condition in recursion.presumed)


def _presumed(recursion: Recursion, key: str, condition: sp.Basic) -> Obligation:
    need = say("as written, it has a real value only where {condition}", condition=condition)
    if key in ("objective.terminal", "objective.until"):
        condition = recursion.after_step(condition)
    pole = condition.lhs - condition.rhs if isinstance(condition, sp.Ne) else None
    return Obligation(key, condition, need, pole=pole, at_start=key.endswith(".start"), final=key.endswith(".terminal"))


def _of_law(key: str, law: Distribution) -> Iterator[Obligation]:
    for argument in _arguments(law.arguments):
        if symbols_in(argument) <= law.free_symbols and argument != law.arguments.get("expression"):
            yield from real_valued(key, argument)
    for general, actual in law.named_requirements():
        shown = say(", which here is {actual}", actual=actual) if actual != sp.false else ""
        yield Obligation(key, actual, say("{law} needs {general}{shown}", law=law, general=general, shown=shown))


def _arguments(values: Mapping[str, object] | tuple[object, ...]) -> Iterator[sp.Expr]:
    for value in values.values() if isinstance(values, Mapping) else values:
        if isinstance(value, sp.Expr):
            yield value
        else:
            yield from _arguments(value.arguments if isinstance(value, Distribution) else tuple(value))  # type: ignore[arg-type]


def real_valued(key: str, node: sp.Basic, guard: sp.Basic = sp.true) -> Iterator[Obligation]:
    """What makes an expression a real number. A branch that is not taken need not be one."""
    if isinstance(node, Root):
        yield Obligation(key, sp.true, say("{root} must have exactly one solution", root=node), guard, root=node)
    elif isinstance(node, sp.Piecewise):
        earlier = sp.true
        for (value, taken), (_, condition) in zip(branches(node), node.args):
            yield from real_valued(key, condition, sp.And(guard, earlier))
            yield from real_valued(key, value, sp.And(guard, taken))
            earlier = sp.And(earlier, sp.Not(condition))
        if node.args[-1].cond != sp.true:
            yield Obligation(key, sp.Not(earlier), say("the pieces of {node} must cover every case", node=node), guard)
    else:
        guards = [c for part in node.args if node.is_Mul and (c := indicated(part)) is not None]
        for part in node.args:
            yield from real_valued(key, part, guard if indicated(part) is not None else sp.And(guard, *guards))
        yield from _own(key, node, guard)


def _own(key: str, node: sp.Basic, guard: sp.Basic) -> Iterator[Obligation]:
    if not isinstance(node, sp.log | sp.Pow):
        return
    base, power = node.args[0], node.args[1] if node.is_Pow else -sp.S.Half
    if not power.is_integer:
        yield Obligation(key, base >= 0, say("{node} is real only where {sign}", node=node, sign=base >= 0), guard)
    if not power.is_nonnegative:
        need = say("{node} has no value where {zero}", node=node, zero=sp.Eq(base, 0, evaluate=False))
        yield Obligation(key, sp.Or(sp.Ne(base, 0), power >= 0), need, guard, pole=base)
