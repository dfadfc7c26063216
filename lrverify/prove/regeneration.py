"""A small set that the chain keeps returning to: what Harris recurrence needs beside a drift condition."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.prove.events import driving, route_event
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.mixing.access import Access, access, inside, is_box_of_states
from lrverify.prove.mixing.graph import Graph, State, graph
from lrverify.prove.mixing.minorisation import Minorisation, short, swept
from lrverify.prove.obligations import has_value
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root
from lrverify.symbolic.prose import Math, Prose, say

_MOST_HALVINGS = 3
_LAMBDA, _PHI = Math("lambda", r"\lambda"), Math("phi", r"\varphi")
_MINORISATION = Math("P^m(x, .) >= lambda phi", r"P_\theta^m(x, \cdot) \ge \lambda \varphi")


@remembered
def regeneration(setting: Setting, bounded: Region, halvings: int = _MOST_HALVINGS) -> Finding:
    """A set A with P^m(x, .) >= lambda phi on it, which every state of the bounded box leads to.

    These are parts (ii) and (iii) of Glynn and L'Ecuyer's A5; with a drift towards the box they give part (i)
    and irreducibility. The bounds are uniform near the range or, if it had to be split, near each of its
    `pieces`; the witness is then that of the piece with the parameter's value. The state space is
    `setting.states` or, for a finite chain, the states that the start leads to.
    """
    if not setting.recursion.states:
        return _atom_finding(setting, {}, Access(sp.S.Zero, sp.S.One, say("The steps are independent.")), 1)
    found = _in_finite_chain(setting) or _with_atom(setting, bounded) or _with_density(setting, bounded)
    if found:
        return found[0]
    halves = _halves(setting) if halvings else []
    parts = [regeneration(halves[0], bounded, halvings - 1)] if halves and _at_value(setting, bounded).holds else []
    parts += [regeneration(halves[1], bounded, halvings - 1)] if parts and parts[0].holds else []
    if len(parts) == 2 and parts[1].holds:
        return _on_pieces(halves, parts)
    return unknown(
        say(
            "No small set was found that every state with {box} leads to: neither a state that recurs, nor a box on "
            "which a transition density is bounded below. A small_set hint, or a tighter domain, may help.",
            box=bounded,
        )
    )


def _at_value(setting: Setting, bounded: Region) -> Finding:
    return regeneration(setting.narrowed(Region.at(setting.recursion.value)), bounded, 0)


def _halves(setting: Setting) -> list[Setting]:
    """The range cut across its widest side, the half with the parameter's value first."""
    name, side = max(setting.theta.items(), key=lambda item: item[1].high - item[1].low)
    middle = (side.low + side.high) / 2
    spans = [Span(side.low, middle), Span(middle, side.high)][:: 1 if setting.recursion.value[name] <= middle else -1]
    return [] if side.point else [setting.narrowed({name: span}) for span in spans]


def _on_pieces(halves: list[Setting], parts: list[Finding]) -> Finding:
    pieces = [piece for half, part in zip(halves, parts) for piece in part.witness.get("pieces", [half.theta])]
    shared = {
        "pieces": pieces,
        "period": parts[0].witness["period"] if len({part.witness["period"] for part in parts}) == 1 else None,
        "uniform": all(part.witness["uniform"] for part in parts),
    }
    more = "" if "pieces" in parts[0].witness else " Each other piece of the range has a small set of its own."
    return replace(
        parts[0],
        because=say("{first}{more}", first=parts[0].because, more=more),
        witness={**parts[0].witness, **shared},
    )


def _reached(way: Access, period: int | None) -> Prose:
    timing = "" if period is None else " The chain is aperiodic." if period == 1 else f" Its period is {period}."
    if way.steps == 0:
        return say("{why}{timing}", why=way.because, timing=timing)
    return say(
        "From the set C of the drift it is entered within {steps} step(s) with probability at least {chance}. "
        "{why}{timing}",
        **{"steps": way.steps, "chance": way.chance, "why": way.because, "timing": timing},
    )


def _is(atom: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    return sp.And(*(sp.Eq(x, value) for x, value in atom.items()))


def _atom_finding(setting: Setting, atom: Mapping[sp.Symbol, sp.Expr], way: Access, period: int | None) -> Finding:
    because = say(
        "For {theta}, the state {A} is an atom, so it is a small set with m = 0 and {lam} = 1. {reached}",
        **{"theta": setting.theta, "A": _is(atom), "lam": _LAMBDA, "reached": _reached(way, period)},
    )
    return holds(
        because if atom else say("The model has no state, so it regenerates at every step."),
        **{"kind": "atom", "A": _is(atom), "atom": dict(atom), "m": 0, "lambda": sp.S.One, "period": period},
        **{"phi": say("the point mass at the atom"), "steps": way.steps, "chance": way.chance},
        uniform=not any(symbols_in(value) for value in atom.values()),
    )


def _in_finite_chain(setting: Setting) -> list[Finding]:
    """In a finite graph with one closed class, every state leads to each state of that class."""
    chain: Graph | None = graph(setting)
    if chain is None:
        return []

    def verify(atom: State) -> Finding | None:
        distances = chain.distances(atom, backwards=True) if atom in chain.moves else {}
        masses = dict.fromkeys(mass for row in chain.moves.values() for mass in row.values())
        least = [setting.ledger.infimum(mass, setting.near, 2) for mass in masses]
        if len(distances) < len(chain.moves) or not all(bound is not None and bound > 0 for bound in least):
            return None
        steps = sp.Integer(max(distances.values()))
        because = say("The chain visits {count} states, and each of them leads to it.", count=len(chain.moves))
        way = Access(steps, short(setting.ledger, sp.Min(*least) ** steps), because)
        return _atom_finding(setting, dict(zip(setting.recursion.states, atom)), way, chain.period(atom))

    found = setting.ledger.choose("mixing.atoms.recurrent_states", verify, setting)
    return [] if found is None else [found]


def _with_atom(setting: Setting, bounded: Region) -> list[Finding]:
    known = {root for value in setting.recursion.next.values() for root in value.atoms(Root)}

    def verify(atom: Mapping[sp.Symbol, sp.Expr]) -> Finding | None:
        if set(atom) != set(setting.recursion.states) or any(symbols_in(v) - set(setting.theta) for v in atom.values()):
            return None
        if not all(value in known or has_value(setting.ledger, value, setting.near) for value in atom.values()):
            return None
        in_space = sp.And(inside(Region(setting.states)), *setting.states.given).xreplace(dict(atom))
        way = access(setting, bounded, _is(atom)) if setting.ledger.proves(in_space, setting.near) else None
        return None if way is None else _atom_finding(setting, atom, way, _period_of_atom(setting, atom))

    found = setting.ledger.choose("mixing.atoms.atoms", verify, setting)
    return [] if found is None else [found]


def _period_of_atom(setting: Setting, atom: Mapping[sp.Symbol, sp.Expr]) -> int | None:
    """The period divides the length of every loop; it is even if each step moves the sum of the states by one."""
    ledger, chain = setting.ledger, driving(setting.recursion)
    there = setting.near.where(_is(atom))

    def verify(routes: Any) -> int | None:
        for route in routes:
            loop = route_event(chain, route)
            if loop is None or not loop.possible_on(ledger, there):
                return None
            if not ledger.proves(loop.of(_is(atom)), there & loop.spans, 40):
                return None
        return math.gcd(*map(len, routes))

    divisor = ledger.choose("mixing.atoms.loops", verify, setting, tuple(atom.items()))
    move = sp.Add(*(value - x for x, value in chain.next.items()))
    if divisor == 2 and ledger.proves(sp.Or(sp.Eq(move, 1), sp.Eq(move, -1)), setting.step, 60):
        return 2
    return 1 if divisor == 1 else None


def _with_density(setting: Setting, bounded: Region) -> list[Finding]:
    def verify(guess: Mapping[str, Any]) -> Finding | None:
        source = guess["source"]
        if not is_box_of_states(setting, source):
            return None
        small = swept(setting, source, guess)
        way = None if small is None else access(setting, bounded, inside(source), source)
        return None if small is None or way is None else _density_finding(setting, small, way)

    found = setting.ledger.choose("mixing.sweeps.small_sets", verify, setting, setting.recursion.small_set_hint)
    return [] if found is None else [found]


def _aperiodic(setting: Setting, small: Minorisation) -> bool:
    """If phi charges A, and also a set from which one step can enter A, then m and m + 1 are both return times."""
    shared = small.box & {x: replace(span, integer=False) for x, span in small.source.items()}
    if any(span.empty or (span.point and not small.box[x].point) for x, span in shared.items()):
        return False

    def verify(guess: Mapping[str, Any]) -> bool | None:
        part, step = guess["part"], route_event(driving(setting.recursion), guess["route"])
        if step is None or len(guess["route"]) != 1 or part & shared != part or part.given:
            return None
        wide = all(not span.empty and (shared[x].point or not (span.point or span.integer)) for x, span in part.items())
        region = setting.near & part
        stays = setting.ledger.proves(step.of(inside(small.source)), region & step.spans, 40)
        return (wide and stays and step.possible_on(setting.ledger, region)) or None

    return small.m == 1 or bool(setting.ledger.choose("mixing.descents.stays", verify, setting, shared, small.source))


def _density_finding(setting: Setting, small: Minorisation, way: Access) -> Finding:
    period, phi = 1 if _aperiodic(setting, small) else None, say("the uniform law on {box}", box=small.box)
    because = say(
        "For {theta}, the set A of states with {A} is small: {bound} on it, with m = {m}, {lam} = {mass}, and {name} "
        "{phi}. {reached}",
        **{"theta": setting.theta, "A": small.source, "bound": _MINORISATION, "m": small.m, "lam": _LAMBDA},
        **{"mass": small.mass, "name": _PHI, "phi": phi, "reached": _reached(way, period)},
    )
    return holds(
        because,
        **{"kind": "minorisation", "A": inside(small.source), "m": small.m, "lambda": small.mass, "phi": phi},
        **{"box": dict(small.box), "density": small.density, "period": period, "uniform": True},
        **{"steps": way.steps, "chance": way.chance},
    )
