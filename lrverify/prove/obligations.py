"""What a model takes for granted: admissible laws, real values, and roots that exist."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.distributions.base import Distribution, expressions_in
from lrverify.model.recursion import Recursion
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import gap, negation, symbols_in
from lrverify.symbolic.functions import Root, indicated
from lrverify.symbolic.prose import Prose, say
from lrverify.symbolic.switches import branches

_UNTIL, _TERMINAL = "objective.until", "objective.terminal"
_UNCHECKED = (Root, sp.tan, sp.gamma, sp.loggamma, sp.polygamma, sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I)


@dataclass(frozen=True)
class Obligation:
    """`claim` must hold almost surely where `guard` does, once `draws` of the step's (or the start's) draws are made.

    `need` says so in the user's terms. For a pole, `pole` is the expression that must not vanish, and the
    claim holds wherever that does not and `off_pole` holds. `root` is set, in place of a claim, for a root that must
    exist and be unique. Where `excused` holds, the model makes sense without the claim, but the proofs do not.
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
    off_pole: sp.Basic = sp.true
    excused: sp.Basic = sp.false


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
    one_draw = recursion.steps == 1 and not recursion.states
    running = "steady" if recursion.horizon == "steady" else "mean" if one_draw else "running"
    yield from real_valued(f"objective.{running}", recursion.running)
    yield from real_valued("objective.per", recursion.per)
    late = [
        *real_valued(_UNTIL, sp.true if recursion.until is None else recursion.until),
        *real_valued(_TERMINAL, recursion.terminal),
    ]
    for found in (*late, *(_presumed(key, condition) for key, condition in recursion.presumed)):
        # sympy refuses to compare a constant that is not real; the obligation of an inner part says why it is not.
        with suppress(TypeError):
            found = _after_step(recursion, found) if found.key in (_UNTIL, _TERMINAL) else found
            yield found


def _after_step(recursion: Recursion, found: Obligation) -> Obligation:
    """An obligation on the new state as one on the step, still in the words of the entry."""
    final, after = found.key == _TERMINAL, recursion.after_step
    stops = after(recursion.until) if final and recursion.until is not None else sp.true
    return replace(
        found,
        claim=after(found.claim),
        guard=sp.And(after(found.guard), stops),
        pole=None if found.pole is None else after(found.pole),
        root=None if found.root is None else after(found.root),
        excused=after(found.excused),
        final=final,
        need=say("{need}, in the state after a step", need=found.need) if recursion.states else found.need,
    )


def _presumed(key: str, condition: sp.Basic) -> Obligation:
    need = say("as written, it has a real value only where {condition}", condition=condition)
    pole = condition.lhs - condition.rhs if isinstance(condition, sp.Ne) else None
    return Obligation(key, condition, need, pole=pole, at_start=key.endswith(".start"))


def _of_law(key: str, law: Distribution) -> Iterator[Obligation]:
    for argument in expressions_in(law):
        if symbols_in(argument) <= law.free_symbols and argument != law.arguments.get("expression"):
            yield from real_valued(key, argument)
    for general, actual in law.named_requirements():
        shown = say(", which here is {actual}", actual=actual) if actual != sp.false else ""
        found = Obligation(key, actual, say("{law} needs {general}{shown}", law=law, general=general, shown=shown))
        strict = isinstance(actual, sp.Gt | sp.Lt)
        yield replace(found, pole=gap(actual), off_pole=gap(actual) >= 0) if strict else found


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
    elif isinstance(node, sp.And | sp.Or):
        # In `X > 0 and log(X) > 1`, a part that always has a value shields the others wherever it decides.
        shields = [part for part in node.args if not any(real_valued(key, part))]
        undecided = sp.And(guard, *(shields if isinstance(node, sp.And) else map(negation, shields)))
        for part in node.args:
            yield from real_valued(key, part, undecided)
    else:
        guards = [c for part in node.args if node.is_Mul and (c := indicated(part)) is not None]
        for part in node.args:
            yield from real_valued(key, part, guard if indicated(part) is not None else sp.And(guard, *guards))
        yield from _own(key, node, guard)


def has_value(ledger: Ledger, guess: sp.Basic, region: Region) -> bool:
    """Whether a guessed expression or condition has a real value all over the region.

    A claim is vacuous where it has none, so a rule must ask this of a guess before it proves anything about it.
    """
    if guess.has(*_UNCHECKED):
        return False
    return all(ledger.proves(sp.Or(negation(one.guard), one.claim), region) for one in real_valued("", guess))


def has_value_at_steps(setting: Setting, guess: sp.Expr) -> bool:
    """`has_value` for every parameter near the range, and every state and noise of a step."""
    return has_value(setting.ledger, guess, setting.step)


def _own(key: str, node: sp.Basic, guard: sp.Basic) -> Iterator[Obligation]:
    if not isinstance(node, sp.log | sp.Pow):
        return
    base, power = node.args[0], node.args[1] if node.is_Pow else -sp.S.Half
    if power.is_number and not power.is_integer:
        yield Obligation(key, base >= 0, say("{node} is real only where {sign}", node=node, sign=base >= 0), guard)
    elif not power.is_integer:
        advice = " (for a whole n, write (-1)**n as 1 - 2*n + 4*floor(n/2))" if base.is_negative else ""
        need = say("the base of {node} must not be negative{advice}", node=node, advice=advice)
        yield Obligation(key, base >= 0, need, guard, excused=power <= sp.floor(power))
    if not power.is_nonnegative:
        need = say("{node} has no value where {zero}", node=node, zero=sp.Eq(base, 0, evaluate=False))
        yield Obligation(key, sp.Or(sp.Ne(base, 0), power >= 0), need, guard, pole=base)
