"""The triples (c, P+, P-) of a model, spelled for a reader."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from lrverify.derivation.kernel.facts import Facts
from lrverify.derivation.weak.form import WeakForm, weak_form
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Part, Term, downstream
from lrverify.derivation.weak.thresholds import limits
from lrverify.derivation.zeros import zeros
from lrverify.distributions.base import Distribution
from lrverify.distributions.formulas import log
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.prose import Prose, joined, say

_C = symbol("c*")


@dataclass(frozen=True)
class Measure:
    """P+ or P- for one draw: the named `law`, the `density`, or else the law of `value` given the `extras`.

    A `value` with no extras and no draw in it is a point mass, approached from below or above if `side` is -1 or 1.
    `next` is the state that then follows, where that is one formula.
    """

    law: Distribution | None
    density: sp.Expr | None
    value: sp.Expr | None
    extras: Mapping[sp.Symbol, Distribution]
    side: int
    next: Mapping[sp.Symbol, sp.Expr]

    def prose(self) -> Prose:
        if self.law is not None:
            return say("{law}", law=self.law)
        if self.density is not None:
            return say("the density {density}", density=self.density)
        if self.extras:
            draws = joined(say("{name} ~ {law}", name=name, law=law) for name, law in self.extras.items())
            return say("the law of {value}, where {draws}", value=self.value, draws=draws)
        return say("the value {value}" + ("", ", from above", ", from below")[self.side], value=self.value)


@dataclass(frozen=True)
class Triple:
    """A term c*(plus - minus) of the derivative of the law of `draw`. Its parts trade places where `swapped`."""

    draw: sp.Symbol
    source: str
    c: sp.Expr
    plus: Measure
    minus: Measure
    swapped: sp.Basic


@dataclass(frozen=True)
class WeakFormulas:
    """The derivative in one parameter sums the triples of the `start` and of each `step`, if `provided` holds.

    `explicit` is what the chain rule adds, by the keys of the model file, and `tangents` the recursion of the
    state's derivative with the noise held fixed. `noise` and `next` are the entries that had to be respelled.
    """

    start: tuple[Triple, ...]
    step: tuple[Triple, ...]
    explicit: Mapping[str, sp.Expr]
    tangents: Mapping[sp.Symbol, sp.Expr]
    noise: Mapping[sp.Symbol, Distribution]
    next: Mapping[sp.Symbol, sp.Expr]
    provided: tuple[sp.Basic, ...]


def _never_negative(expression: sp.Expr, facts: Facts) -> bool:
    if isinstance(expression, sp.Piecewise):
        return all(_never_negative(value, facts) for value, _ in expression.args)
    if expression.is_Mul:
        return all(_never_negative(factor, facts) for factor in expression.args)
    even = expression.is_Pow and expression.exp.is_even
    return bool(even or expression.is_nonnegative or facts.positive(expression))


def _measure(stage: Stage, term: Term, part: Part) -> Measure:
    known = {term.draw: stage.laws[term.draw], **term.extras}
    extras = {name: law for name, law in known.items() if name in part.value.free_symbols and part.law is None}
    following = {}
    if part.law is None and not extras and not downstream(stage.laws, term.draw):
        options = {x: limits(term, part, value) for x, value in stage.next.items()}
        following = {x: values[0] for x, values in options.items() if len(values) == 1}
    return Measure(part.law, None, None if part.law else part.value, extras, part.side, following)


def _hahn_jordan(term: Term, split: sp.Expr, parameter: sp.Symbol) -> Triple:
    """Lemma 5. The densities of the parts are in terms of the symbol `c*`, which stands for c."""
    z, law = term.plus.value, term.plus.law
    assert law is not None
    support = law.support()
    c = _at_the_crossing(law, z, split, parameter)
    if c is None:
        total = sp.Integral if law.continuous else sp.Sum
        c = total(sp.Max(split, 0, evaluate=False), (z, support.low, support.high))
    plus, minus = (Measure(None, sp.Max(s * split, 0, evaluate=False) / _C, None, {}, 0, {}) for s in (1, -1))
    return Triple(term.draw, term.source, c, plus, minus, sp.false)


def _at_the_crossing(law: Distribution, z: sp.Symbol, split: sp.Expr, parameter: sp.Symbol) -> sp.Expr | None:
    """Where the derivative of the density changes sign once, c is the size of the derivative of the cdf there."""
    score, support = derivative(law.log_density(z), parameter), law.support()
    if not law.continuous or split != law.density(z) * score or parameter in (support.low + support.high).free_symbols:
        return None
    found = None if score.has(sp.Piecewise, sp.sign) else zeros(score, z)
    cdf = law.cdf(z) if found is not None and len(found.values) == 1 else None
    if found is None or cdf is None or cdf.has(sp.lowergamma, sp.uppergamma):
        return None
    return sp.Abs(factored(derivative(cdf, parameter).xreplace({z: found.values[0]}).replace(sp.log, log)))


def _triples(form: WeakForm, stage: Stage, index: int) -> tuple[Triple, ...]:
    facts, triples = Facts(replace(form.recursion, noise=stage.laws)), []
    for term in (term for term in stage.terms if term.weights[index] != 0):
        if term.splits:
            triples.append(_hahn_jordan(term, term.splits[index], form.parameters[index]))
            continue
        c = min(term.weights[index], factored(term.weights[index]), key=sp.count_ops)
        plus, minus = _measure(stage, term, term.plus), _measure(stage, term, term.minus)
        if c.as_coeff_Mul()[0] < 0:
            c, plus, minus = -c, minus, plus
        signed = sp.Mul(*(factor for factor in sp.Mul.make_args(c) if not _never_negative(factor, facts)))
        triples.append(Triple(term.draw, term.source, c / signed * sp.Abs(signed), plus, minus, signed < 0))
    return tuple(triples)


def weak_formulas(recursion: Recursion) -> dict[str, WeakFormulas]:
    """By the name of each parameter. Raises NoWeakDerivative if there are none."""
    form, found = weak_form(recursion), {}
    respelled = form.recursion
    noise = {z: law for z, law in respelled.noise.items() if recursion.noise.get(z) != law}
    following = {x: value for x, value in respelled.next.items() if recursion.next.get(x) != value}
    once = recursion.steps == 1 and not recursion.states
    running = "steady" if recursion.horizon == "steady" else "mean" if once else "running"
    provided = (*form.side_conditions, *(condition for stage in form.stages for condition in stage.provided))
    for index, slopes in enumerate(form.pathwise):
        explicit = {running: slopes.running, "per": slopes.per, "terminal": slopes.terminal}
        found[slopes.parameter.name] = WeakFormulas(
            _triples(form, form.start, index),
            _triples(form, form.step, index),
            {key: slope for key, slope in explicit.items() if slope != 0},
            {tangent: slopes.next[x] for x, tangent in slopes.tangents.items()},
            noise,
            following,
            provided,
        )
    return found
