"""A recursion as Glasserman and Glynn write it, W' = phi(W, U), and the Lipschitz moduli of phi and of U."""

from dataclasses import dataclass, replace

import sympy as sp

from lrverify.derivation.surfaces import surfaces
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.continuity import closure, obstacle, without_roots
from lrverify.prove.jumps.path_formulas import Entry, Motion
from lrverify.prove.jumps.quantiles import written_out
from lrverify.prove.jumps.regularity import continuous_along, differentiable_along
from lrverify.prove.jumps.stages import partial
from lrverify.prove.null_sets import negligible
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root, symbol
from lrverify.symbolic.prose import Prose, joined, say

Formulas = tuple[sp.Expr, ...]
Moduli = dict[tuple[int, sp.Symbol], sp.Rational]


@dataclass(frozen=True)
class Form:
    """Formulas in the state and in inputs. An input is a largest part that is free of the state, such as theta*S."""

    phi: Formulas
    inputs: dict[sp.Symbol, sp.Expr]


@remembered
def form_of(setting: Setting, formulas: Formulas) -> Form:
    names: dict[sp.Expr, sp.Symbol] = {}

    def split(node: sp.Basic, held: frozenset[sp.Symbol]) -> sp.Basic:
        if not symbols_in(node) or node in held:
            return node
        if isinstance(node, sp.Expr) and not symbols_in(node) & held:
            return node if node.is_Symbol else names.setdefault(node, symbol(f"U#{len(names) + 1}"))
        held = held | {node.unknown} if isinstance(node, Root) else held
        if isinstance(node, sp.Mul):
            free = [part for part in node.args if symbols_in(part) and not symbols_in(part) & held]
            return sp.Mul(split(sp.Mul(*free), held), *(split(part, held) for part in node.args if part not in free))
        return node.func(*(split(part, held) for part in node.args))

    states = frozenset(setting.recursion.states)
    phi = tuple(split(formula, states) for formula in formulas)
    simple = {name: part for part, name in names.items() if part.as_coeff_Mul()[1].is_Symbol}
    phi = tuple(formula.xreplace(simple) for formula in phi)
    written = {name: part for part, name in names.items()}
    used = sorted(frozenset().union(*map(symbols_in, phi)) - states, key=str)
    return Form(phi, {name: written.get(name, name) for name in used})


def _moduli(setting: Setting, formulas: Formulas, region: Region, variables: tuple[sp.Symbol, ...]) -> Moduli | Prose:
    """A continuous, piecewise smooth function on a box has the suprema of its partial derivatives as moduli."""
    box = Region({name: replace(span, integer=False) if name in variables else span for name, span in region.items()})
    found = {}
    for i, formula in enumerate(formulas):
        if (surface := obstacle(setting, formula, box, frozenset(variables))) is not None:
            return say("{blame} is not proved continuous.", blame=surface.blame)
        for name in variables:
            bound = _bound(setting, partial(formula, name), box)
            if bound is None:
                return say("No bound was proved for the derivative of {formula} in {x}.", formula=formula, x=name)
            found[i, name] = bound
    return found


def _bound(setting: Setting, slope: sp.Expr, box: Region) -> sp.Rational | None:
    slope, box = without_roots(slope, box)
    span = setting.ledger.enclose(slope, box)
    rough = max(-span.low, span.high) if span is not None and span.bounded else None
    if (rough is not None and rough <= 1) or slope.is_polynomial() or slope.is_Piecewise:
        return rough
    return setting.ledger.supremum(sp.Abs(slope), box)


@remembered
def state_moduli(setting: Setting) -> dict[tuple[sp.Symbol, sp.Symbol], sp.Rational] | None:
    """For each pair (Y, X) of states, a Lipschitz modulus of the next Y in X, for all noise and parameters."""
    states = setting.recursion.states
    found = _moduli(setting, tuple(setting.recursion.next.values()), setting.step, states)
    return None if isinstance(found, Prose) else {(states[i], x): bound for (i, x), bound in found.items()}


@remembered
def lipschitz(setting: Setting, formulas: Formulas) -> Finding:
    """That the formulas are Lipschitz in the state and the inputs, in the norm that sums absolute values."""
    form, states = form_of(setting, formulas), setting.recursion.states
    spans = {name: setting.ledger.enclose(part, setting.step) or Span() for name, part in form.inputs.items()}
    region = Region({**{x: setting.states.get(x, Span()) | setting.reached.get(x, Span()) for x in states}, **spans})
    found = _moduli(setting, form.phi, region, (*states, *form.inputs))
    if isinstance(found, Prose):
        return unknown(found)
    in_state, in_inputs = (
        max((sum(found[i, name] for i in range(len(formulas))) for name in names), default=sp.S.Zero)
        for names in (states, form.inputs)
    )
    text = "With the inputs {inputs}, the map {phi} has modulus {k1} in the state and {k2} in the inputs."
    shown = [formula.xreplace(form.inputs) for formula in form.phi]
    because = say(text, inputs=joined(form.inputs.values()), phi=joined(shown), k1=in_state, k2=in_inputs)
    nothing = say("There is no formula to bound.")
    return holds(because if formulas else nothing, state_modulus=in_state, input_modulus=in_inputs)


@remembered
def off_the_kinks(setting: Setting, formulas: Formulas) -> Finding:
    """That the formulas are almost surely differentiable, in the state and the inputs, where the chain uses them."""
    form = form_of(setting, formulas)
    levels = [s.level.xreplace(form.inputs) for formula in form.phi for s in surfaces(formula)]
    for level in levels:
        if not negligible(setting, level):
            return unknown(say("It is not proved that {level} is zero with probability zero.", level=level))
    if not levels:
        return holds(say("The map is differentiable everywhere."), levels=[])
    text = "The map is smooth except where {levels} is zero, which at each step has probability zero."
    return holds(say(text, levels=joined(dict.fromkeys(levels), " or ")), levels=levels)


def input_motions(setting: Setting, formulas: Formulas) -> tuple[Motion, ...]:
    """The start and the inputs, as each parameter moves them."""
    recursion = setting.recursion
    entries = [Entry(value, "start") for value in recursion.start.values()]
    entries += [Entry(part, "step") for part in form_of(setting, formulas).inputs.values()]
    draws = frozenset().union(*(symbols_in(entry.expression) for entry in entries))
    for z, law in reversed([*recursion.start_noise.items(), *recursion.noise.items()]):
        draws |= law.free_symbols if z in draws else set()
    return tuple(Motion(setting, parameter, False, draws, tuple(entries)) for parameter in recursion.parameters)


@remembered
def lipschitz_inputs(setting: Setting, formulas: Formulas) -> Finding:
    """A continuous function of analytic quantiles is Lipschitz on a compact range, unless it meets a cusp."""
    motions = input_motions(setting, formulas)
    if motions[0].watched & set(setting.recursion.states):
        return unknown(say("The condition does not apply as it stands, since the law of a draw depends on the state."))
    if not setting.interior:
        return unknown(say("The range touches the edge of the values for which the model is defined."))
    for part in (continuous_along, differentiable_along):
        if not (found := part(motions)).holds:
            return found
    for motion in motions:
        if (steep := _cusp(motion)) is not None:
            return unknown(
                say("{steep} is continuous in {t}, but may not be Lipschitz.", steep=steep, t=motion.parameter)
            )
    inputs = list(form_of(setting, formulas).inputs.values())
    text = (
        "With the uniforms held fixed, the start{inputs} are continuous and piecewise analytic for {near}, with no "
        "cusp, and a tie at a given value has probability zero."
    )
    named = say(" and the inputs {inputs}", inputs=joined(inputs)) if inputs else " values"
    return holds(say(text, inputs=named, near=setting.around), inputs=inputs, near=setting.near)


def _cusp(motion: Motion) -> sp.Basic | None:
    ledger, entries = motion.setting.ledger, list(motion.entries)
    for z, law, place in motion.laws:
        if len(law.parts()) > 1 or (written_out(law) and law.support().gaps):
            return z
        entries += [Entry(cdf, place)] if written_out(law) and (cdf := law.cdf(z)) is not None else []
    for entry in entries:
        for surface in surfaces(entry.expression):
            node, reach = surface.blame, motion.region(entry.place).where(closure(surface.guard, motion.moving))
            if surface.kind != "cusp" or not motion.moves(node) or ledger.nonzero(surface.level, reach):
                continue
            if not (node.is_Pow and ledger.positive(node.exp - 1, reach)):
                return node
    return None
