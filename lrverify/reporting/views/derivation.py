"""The formulas behind each estimator."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.derivation.derive import Derivation, DrawFormulas, PathwiseFormulas
from lrverify.derivation.transition import primed
from lrverify.derivation.weak.formulas import Triple, WeakFormulas
from lrverify.reporting.document import Block, Display, Formula, Heading, Paragraph, Text, equation, listed
from lrverify.reporting.views.model import drawn, point, roots, unused
from lrverify.reporting.views.sentences import typeset
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Math, say
from lrverify.symbolic.special import GammaTail, LogGammaSlope, LogitBetaSlope

_PLUS, _MINUS, _C = Math("P+", "P^+"), Math("P-", "P^-"), symbol("c*")
_A, _B, _Y = map(symbol, "aby")
_MEANINGS = {
    GammaTail: say(
        "{f} is the probability that a gamma variable of shape {a} and rate 1 exceeds y.", f=GammaTail(_A, _Y), a=_A
    ),
    LogGammaSlope: say(
        "{f} is the derivative in {a} of the quantile y of the logarithm of a gamma variable of shape {a} and rate 1.",
        f=LogGammaSlope(_A, _Y),
        a=_A,
    ),
    LogitBetaSlope: say(
        "{f} is the derivative in {a} of the quantile y of the log-odds of a beta variable with shapes {a} and b.",
        f=LogitBetaSlope(_A, _B, _Y),
        a=_A,
    ),
}
_TERMS = {"steady": "cost", "mean": "cost", "running": "cost", "per": "divisor", "terminal": "terminal cost"}


def derivation_blocks(found: Derivation, level: int = 1) -> list[Block]:
    sections = {
        "Likelihood ratio and score": _scores(found),
        "Transition law": _transition(found),
        "Pathwise derivative": _by_parameter(found, "pathwise", _pathwise),
        "Weak derivative": _by_parameter(found, "weak", _weak),
    }
    blocks: list[Block] = []
    if states := found.model.recursion.states:
        x = states[0]
        note = "Here {x} is a state before a step, and {y} after it. Of several cases, the first that applies counts."
        blocks.append(Paragraph(say(note, x=x, y=primed(x))))
    for title, section in sections.items():
        if body := list(section):
            blocks += [Heading(title, level), *body]
    used = {type(call) for block in blocks if isinstance(block, Display) for call in _calls(block.right)}
    return blocks + [Paragraph(typeset(meaning)) for function, meaning in _MEANINGS.items() if function in used]


def _calls(formula: Any) -> set[sp.Function]:
    return formula.atoms(sp.Function) if isinstance(formula, sp.Basic) else set()


def _slope(of: Any, parameter: str) -> Formula:
    return Formula("d/d@1 @0", r"\partial_{@1} @0", (of, symbol(parameter)))


def _named(letter: sp.Symbol, z: sp.Symbol) -> Formula:
    return Formula("@0(@1)", "@0(@1)", (letter, z))


def _logarithm(of: Any) -> Formula:
    return Formula("log @0", r"\log @0", (of,))


def _absent(found: Derivation, part: str) -> Iterator[Block]:
    if part in found.missing:
        yield Paragraph(f"None was derived: {found.missing[part].rstrip('.')}.")


def _provided(conditions: Sequence[sp.Basic]) -> Iterator[Block]:
    if conditions:
        yield Paragraph(say("This holds where {conditions}.", conditions=listed(list(dict.fromkeys(conditions)))))


def _scores(found: Derivation) -> Iterator[Block]:
    f, k = unused(found.model, "f", "g", "h"), unused(found.model, "k", "L", "R")
    draws = [*found.start.values(), *found.noise.values()]
    moved = [draw for draw in draws if draw.likelihood_ratio != 1 or any(draw.score.values())]
    still = [drawn(draw.variable, draw.law) for draw in draws if draw not in moved]
    if moved:
        reference = point({symbol(name): value for name, value in found.reference.items()})
        opening = "Each draw has a density or mass function {f}, a likelihood ratio {k} against {at}, and a score."
        yield Paragraph(say(opening, f=f, k=k, at=reference))
    for draw in moved:
        yield from _draw(draw, f, k)
    if still:
        yield Paragraph(say("The score is 0 for {laws}.", laws=listed(still)))
    if sum(draw in moved for draw in found.noise.values()) > 1:
        yield Paragraph("The score of a whole step is the sum:")
        step = _logarithm(f)
        yield from (Display(score, _slope(step, name)) for name, score in found.score.items())


def _draw(draw: DrawFormulas, f: sp.Symbol, k: sp.Symbol) -> Iterator[Block]:
    z = draw.variable
    where = "" if draw.support == sp.true else say(", where {support}", support=draw.support)
    yield Paragraph(say("For {law}{where}:", law=drawn(z, draw.law), where=where))
    yield Display(draw.density, _named(f, z))
    yield Display(draw.likelihood_ratio, _named(k, z))
    for name, score in draw.score.items():
        if score != 0:
            yield Display(score, _slope(_logarithm(_named(f, z)), name))


def _transition(found: Derivation) -> Iterator[Block]:
    if not found.model.recursion.states:
        return
    yield from _absent(found, "transition")
    if (law := found.transition) is None:
        return
    measure = " (a mass on each atom, and a Lebesgue density elsewhere)" if law.atoms else ""
    yield Paragraph(say("The law of {y} has the density{measure}", y=listed(law.next_state), measure=measure))
    yield Display(law.density, density := unused(found.model, "p", "q", "r"))
    yield Paragraph("and the score")
    yield from (Display(score, _slope(_logarithm(density), name)) for name, score in law.score.items())
    yield from _provided(law.provided)


def _by_parameter(found: Derivation, part: str, view: Any) -> Iterator[Block]:
    yield from _absent(found, part)
    short = roots(found.model)
    for name, formulas in getattr(found, part).items():
        if part == "pathwise":
            formulas = replace(formulas, next={key: slope.xreplace(short) for key, slope in formulas.next.items()})
        yield from view(name, formulas)


def _recursion(slopes: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Block]:
    for tangent, slope in slopes.items():
        state, _, parameter = tangent.name.partition("/")
        yield Display(slope, symbol(f"{state}'/{parameter}"))


def _costs(slopes: Mapping[str, sp.Expr], parameter: str) -> Iterator[Block]:
    for key, slope in slopes.items():
        yield Display(slope, _slope(Math(f"({_TERMS[key]})", rf"(\text{{{_TERMS[key]}}})"), parameter))


def _pathwise(name: str, found: PathwiseFormulas) -> Iterator[Block]:
    starts = listed([equation(tangent, slope) for tangent, slope in found.start.items()])
    start = say(", starting from {starts}", starts=starts) if found.start else ""
    if not (found.noise or found.next or found.objective):
        yield Paragraph(say("The pathwise derivative in {name} is 0.", name=symbol(name)))
        return
    yield Paragraph(say("In {name}, with the underlying uniforms held fixed{start}:", name=symbol(name), start=start))
    yield from (Display(slope, tangent) for tangent, slope in found.noise.items())
    yield from _recursion(found.next)
    yield from _costs(found.objective, name)


def _weak(name: str, found: WeakFormulas) -> Iterator[Block]:
    theta = symbol(name)
    if found.noise or found.next:
        yield Paragraph("The step is first rewritten, with the same law, as")
        yield from (Display(drawn(z, law)) for z, law in found.noise.items())
        yield from (Display(value, primed(x)) for x, value in found.next.items())
    term = Formula("@0 (P+ - P-)", r"@0\,(P^+ - P^-)", (_C,))
    for where, triples in (("the start", found.start), ("a step", found.step)):
        for index, triple in enumerate(triples):
            opening = "Another term replaces the law of {z}, with"
            if index == 0:
                opening = "The derivative in {theta} of {where} has a term {term} in the law of {z}, with"
            yield Paragraph(say(opening, theta=theta, where=where, term=term, z=triple.draw))
            yield from _triple(triple)
    if not found.start and not found.step:
        yield Paragraph(say("No law and no jump moves with {theta}.", theta=theta))
    if found.explicit or found.tangents:
        yield Paragraph(say("The explicit use of {theta} adds, with the noise held fixed,", theta=theta))
        yield from _recursion(found.tangents)
        yield from _costs(found.explicit, name)
    yield from _provided(found.provided)


def _triple(triple: Triple) -> Iterator[Block]:
    yield Display(triple.c, _C)
    for name, measure in ((_PLUS, triple.plus), (_MINUS, triple.minus)):
        following = point({primed(x): value for x, value in measure.next.items()})
        then: Text = say(", so that {following}", following=following) if measure.next else ""
        yield Display(name, after=typeset(say(": {measure}{then}", measure=measure, then=then)))
    if triple.swapped != sp.false:
        yield Paragraph(say("{plus} and {minus} trade places where {c}.", plus=_PLUS, minus=_MINUS, c=triple.swapped))
