"""A model in mathematical notation."""

from collections.abc import Iterator, Mapping
from itertools import chain, count
from typing import Any

import sympy as sp

from lrverify.derivation.transition import primed
from lrverify.distributions.base import Distribution
from lrverify.model.model import Model
from lrverify.model.parts import Mean, Steady, Steps
from lrverify.model.recursion import Domain
from lrverify.reporting.document import Block, Display, Formula, Paragraph, Timed, equation, listed
from lrverify.symbolic.functions import Root, symbol
from lrverify.symbolic.prose import Prose, joined, say


def within(name: Any, low: Any, high: Any) -> Formula:
    if low == high:
        return equation(name, low)
    return Formula("@0 in [@1, @2]", r"@0 \in [@1, @2]", (name, low, high))


def drawn(name: Any, law: Any) -> Formula:
    return Formula("@0 ~ @1", r"@0 \sim @1", (name, law))


def scope(model: Model) -> Prose:
    """The parameter values that the verdicts speak of."""
    return listed([within(name, *ends) for name, ends in model.recursion.range.items()])


def point(values: Mapping[sp.Symbol, Any]) -> Prose:
    return listed([equation(name, value) for name, value in values.items()])


def unused(model: Model, *wishes: str) -> sp.Symbol:
    """The first of these names that the model leaves free."""
    taken = {n.name for part in (model.parameters, model.constants, model.noise, model.let, model.state) for n in part}
    taken |= {"alpha"} if "α" in taken else set()
    return symbol(next(name for name in chain(wishes, (f"{wishes[0]}_{i}" for i in count())) if name not in taken))


def roots(model: Model) -> dict[sp.Basic, sp.Symbol]:
    """The next states that are roots of equations, with their shorter names."""
    return {value: primed(x) for x, value in model.recursion.next.items() if isinstance(value, Root)}


def target(model: Model) -> Formula:
    names = tuple(model.parameters)
    spelling = "@0(" + ", ".join(f"@{i + 1}" for i in range(len(names))) + ")"
    return Formula(spelling, spelling, (unused(model, "alpha", "J"), *names))


def model_blocks(model: Model, titled: bool = True) -> list[Block]:
    opening = Paragraph(model.description or "", f"{model.name.rstrip('.')}." if model.name and titled else "")
    notation = _Notation(model)
    body = [_parameters(model), *notation.step(), *notation.objective(), *_hints(model)]
    return [opening, *body] if opening.text or opening.lead else body


def _parameters(model: Model) -> Paragraph:
    recursion = model.recursion
    ranges = [within(name, low, high) for name, (low, high) in recursion.range.items() if low < high]
    said = [
        say(
            "The gradient is taken in {names}, at {values}{ranges}.",
            names=listed(recursion.parameters),
            values=point(recursion.value),
            ranges=say("; the verdicts cover {ranges}", ranges=listed(ranges)) if ranges else "",
        )
    ]
    if recursion.simulate_at:
        said.append(say("Likelihood ratios reweight a simulation at {at}.", at=point(recursion.simulate_at)))
    if model.constants:
        verb = "constants are" if len(model.constants) > 1 else "constant is"
        said.append(say("The {verb} {values}.", verb=verb, values=point(model.constants)))
    return Paragraph(joined(said, " "))


def _hints(model: Model) -> list[Block]:
    kinds = (("the Lyapunov function", model.hints.lyapunov), ("the small set", model.hints.small_set))
    hints = [say("{kind} {hint}", kind=kind, hint=hint) for kind, hint in kinds if hint is not None]
    return [Paragraph(say("The model suggests {hints}. A hint is proved before use.", hints=listed(hints)))] * bool(
        hints
    )


def _member(name: Any, domain: Domain) -> Formula:
    opening = "(" if domain.low_open or domain.low.is_infinite else "["
    closing = ")" if domain.high_open or domain.high.is_infinite else "]"
    ends = f"{opening}@1, @2{closing}"
    text, latex = ("the integers of ", r"\mathbb{Z} \cap ") if domain.integer else ("", "")
    return Formula(f"@0 in {text}{ends}", rf"@0 \in {latex}{ends}", (name, domain.low, domain.high))


def _summand(term: Timed) -> Formula:
    spelling = "(@0)" if term.formula.is_Add or term.formula.could_extract_minus_sign() else "@0"
    return Formula("@0", spelling, (term,))


class _Notation:
    """Draws and named expressions carry the number n of their step, and the state that they see carries n - 1."""

    def __init__(self, model: Model):
        self.model = model
        self.n, self.last = unused(model, "n", "k", "j", "i"), unused(model, "N", "M", "L", "T")
        self.once = isinstance(model.objective, Mean)

    def timed(self, formula: Any, state: str | None = None) -> Timed:
        if self.once:
            return Timed(formula, {})
        steps = {name.name: self.n.name for name in (*self.model.noise, *self.model.let)}
        return Timed(formula, steps | {name.name: state or f"{self.n}-1" for name in self.model.state})

    def step(self) -> Iterator[Block]:
        model, n = self.model, self.n
        linked = any(law.free_symbols & {*model.noise, *model.state} for law in model.recursion.noise.values())
        if model.state:
            yield Paragraph(say("The state starts from {starts}.", starts=listed(list(self.starts()))))
        if model.noise:
            who = "The model" if self.once else say("Step {n}", n=Formula("@0 = 1, 2, ...", r"@0 = 1, 2, \dots", (n,)))
            how = ", in this order," if linked else ", independently," if model.state or len(model.noise) > 1 else ""
            yield Paragraph(say("{who} draws{how}", who=who, how=how))
            yield from (Display(drawn(self.timed(z), self.timed(law))) for z, law in model.noise.items())
        if model.let or model.state:
            yield Paragraph("and sets" if model.noise else "Each step sets")
            yield from (Display(self.timed(value), self.timed(name)) for name, value in model.let.items())
            yield from (Display(self.timed(x.next), self.timed(name, n.name)) for name, x in model.state.items())

    def starts(self) -> Iterator[Prose]:
        for name, state in self.model.state.items():
            start = (drawn if isinstance(state.start, Distribution) else equation)(
                self.timed(name, "0"), self.timed(state.start, "0")
            )
            domain = state.domain and say(
                " (with {member})", member=_member(self.timed(name, self.n.name), state.domain)
            )
            yield say("{start}{domain}", start=start, domain=domain or "")

    def objective(self) -> Iterator[Block]:
        goal, alpha = self.model.objective, target(self.model)
        yield Paragraph("The target is the long-run average" if isinstance(goal, Steady) else "The target is")
        if isinstance(goal, Mean):
            yield Display(_mean(goal.mean), alpha)
        elif isinstance(goal, Steady):
            total = self.total(goal.steady, self.last)
            limit, ratio = ("lim ", r"\lim_{@0 \to \infty} "), ("@1 / @0", r"\frac{1}{@0} @1")
            divisor = None if goal.per is None else self.total(goal.per, self.last)
            text, latex = ratio if divisor is None else ("@1 / @2", r"@1 \Big/ @2")
            yield Display(Formula(limit[0] + text, limit[1] + latex, (self.last, total, divisor)), alpha)
        else:
            last = sp.Integer(goal.steps) if isinstance(goal, Steps) else self.last
            terms: list[Any] = [] if goal.running is None else [self.total(goal.running, last)]
            if goal.terminal is not None:
                final = self.timed(goal.terminal, str(last))
                terms.insert(0, final)
            yield Display(_mean(Formula("@0 + @1", "@0 + @1", tuple(terms)) if terms[1:] else terms[0]), alpha)
            if not isinstance(goal, Steps):
                rule = self.timed(goal.until, self.n.name)
                first = Formula("@0 >= 1", r"@0 \ge 1", (self.n,))
                yield Paragraph(say("where {N} is the first step {n} at which {rule}.", N=last, n=first, rule=rule))

    def total(self, term: sp.Expr, last: sp.Expr) -> Formula:
        values = (_summand(self.timed(term)), self.n, last)
        return Formula("sum(@0, @1 = 1..@2)", r"\sum_{@1=1}^{@2} @0", values)


def _mean(inside: Any) -> Formula:
    return Formula("E[@0]", r"\mathrm{E}\Bigl[@0\Bigr]", (inside,))
