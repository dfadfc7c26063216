"""A proposition with its proof for each verdict, and then the conditions that no proof used."""

from collections.abc import Iterator, Sequence

from lrverify.conditions import registry
from lrverify.prove.finding import rests_on
from lrverify.reporting.document import Block, Citation, Heading, Item, Paragraph, Proposition, listed
from lrverify.reporting.views.arguments import Arguments, with_displays, witness_of
from lrverify.reporting.views.model import roots, scope, target
from lrverify.reporting.views.sentences import typeset
from lrverify.reporting.views.verdicts import codes, labelled, without_derivative
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.verdicts.result import CheckResult, Verdict

_ESTIMATORS = {
    "lr": "the likelihood-ratio estimator",
    "lr-transition": "the likelihood-ratio estimator on the transition law",
    "ipa": "the pathwise estimator",
    "mvd": "the measure-valued estimator",
}
_ANY_FAULT = "the estimator omits a term that is not identically zero, has no mean, or has no derivative to estimate."
_FAULTS = {
    **dict.fromkeys(
        ("Jump.ipa", "Jump.lr", "Support.lr", "Transition.Theorem3", "Transition.Theorem4"),
        "the estimator omits a term that is not identically zero.",
    ),
    **dict.fromkeys(
        ("Fixed.Theorem3b", "Stopped.Theorem4b", "Stopped.Theorem4c", "IPA.no-mean"), "the estimator has no mean."
    ),
    "Stopped.Theorem4d": "the simulation may never end.",
}


class Proofs:
    """`numbers` has the proposition about each method that has one."""

    def __init__(self, result: CheckResult):
        self._result, self._arguments = result, Arguments(roots(result.model))
        self.numbers: dict[str, int] = {}
        verdicts = list(result.methods.values())
        self.valid = [block for v in verdicts if v.verdict == "valid" for block in self._validity(v)]
        self.rejected = list(self._rejections([v for v in verdicts if v.verdict == "rejected"]))
        self.undecided = list(self._gaps([v for v in verdicts if v.verdict == "unknown"]))
        self.remaining = list(self._remaining())

    def _numbered(self, methods: Sequence[str]) -> int:
        number = max(self.numbers.values(), default=0) + 1
        self.numbers |= dict.fromkeys(methods, number)
        return number

    def _validity(self, verdict: Verdict) -> Iterator[Block]:
        model, number = self._result.model, self._numbered([verdict.method])
        steady = model.recursion.horizon == "steady"
        claim = say(
            "For {scope}, the target {alpha} is differentiable, and {estimator} ({method}{variants}) is {good} for its "
            "{derivative}.{variance}",
            **{"scope": scope(model), "alpha": target(model), "estimator": _ESTIMATORS[verdict.method]},
            **{"method": codes([verdict.method]), "variants": _only(verdict.variants)},
            good="consistent" if steady else "unbiased",
            derivative="gradient" if len(model.parameters) > 1 else "derivative",
            variance=self._variance_claim(verdict),
        )
        proof = list(self._applied("We apply", verdict.theorem, verdict.hypotheses))
        if verdict.variance != "unknown":
            opening = "For the variance we apply"
            proof += self._applied(opening, verdict.variance_theorem, verdict.variance_hypotheses)
        yield Heading(_ESTIMATORS[verdict.method].capitalize(), 2)
        yield Proposition(number, claim, proof)
        if verdict.variance == "unknown":
            yield Paragraph(typeset(verdict.variance_explanation), "The variance is undecided.")

    def _variance_claim(self, verdict: Verdict) -> Prose | str:
        if verdict.variance == "finite":
            return say(" Its variance is finite{only}.", only=_only(verdict.finite_variants))
        return f" Its variance is infinite{self._somewhere()}." if verdict.variance == "infinite" else ""

    def _somewhere(self) -> str:
        return " at some point of that range" * any(a < b for a, b in self._result.model.recursion.range.values())

    def _applied(self, opening: str, theorem: str | None, hypotheses: Sequence[str]) -> Iterator[Block]:
        row = registry.theorems()[theorem or ""]
        known = [name for name in hypotheses if name in self._arguments]
        fresh = [self._result.conditions[name] for name in self._with_parts(hypotheses) if name not in self._arguments]
        said = [say("{opening} {source}.", opening=opening, source=Citation(*row.source)), typeset(row.statement)]
        if known:
            said.append(say("We have settled {names} above.", names=listed(known)))
        if failing := [condition.id for condition in fresh if condition.status == "fails"]:
            said.append(
                say("We show that {names} {verb}.", names=listed(failing), verb="fail" if failing[1:] else "fails")
            )
        elif fresh[1:] or (known and fresh):
            said.append(say(f"We check the {'other ' * bool(known)}hypothes{'es in turn' if fresh[1:] else 'is'}."))
        yield Paragraph(joined(said, " "))
        for condition in fresh:
            refuted = condition.status == "fails"
            argument = joined([self._arguments.of(condition), witness_of(condition) if refuted else ""], "")
            label = labelled(condition) if refuted else f"{condition.id}."
            yield Item(label, typeset(condition.statement), with_displays(argument))

    def _with_parts(self, hypotheses: Sequence[str]) -> list[str]:
        """A hypothesis brings along the conditions that its argument rests on, and so do they."""
        conditions = self._result.conditions
        known = [name for name in hypotheses if name in conditions]
        families = ([name, *self._with_parts(rests_on(conditions[name].witness))] for name in known)
        return list(dict.fromkeys(name for family in families for name in family))

    def _rejections(self, verdicts: list[Verdict]) -> Iterator[Block]:
        model = self._result.model
        for theorem in dict.fromkeys(verdict.theorem for verdict in verdicts):
            alike = [verdict for verdict in verdicts if verdict.theorem == theorem]
            methods = [verdict.method for verdict in alike]
            fault = "the target {alpha} has no derivative. So {names} {verb} rejected."
            if not without_derivative(alike[0]):
                fault = "{names} {verb} rejected: " + _FAULTS.get(theorem or "", _ANY_FAULT)
            claim = say(
                ("For some {scope}, " if self._somewhere() else "At {scope}, ") + fault,
                **{"names": codes(methods), "verb": "are" if methods[1:] else "is"},
                **{"scope": scope(model), "alpha": target(model)},
            )
            proof = list(self._applied("We apply", theorem, alike[0].hypotheses))
            yield Proposition(self._numbered(methods), claim, proof)

    def _gaps(self, verdicts: list[Verdict]) -> Iterator[Block]:
        for reason in dict.fromkeys(verdict.reason for verdict in verdicts):
            alike = [verdict for verdict in verdicts if verdict.reason == reason]
            label = say("{names}.", names=codes(verdict.method for verdict in alike))
            yield Item(label, "", with_displays(typeset(alike[0].explanation)))

    def _remaining(self) -> Iterator[Block]:
        """Where there is nothing to estimate, what an undecided condition lacks would only mislead."""
        hopeless = any(map(without_derivative, self._result.methods.values()))
        for condition in self._result.conditions.values():
            if condition.id in self._arguments:
                continue
            body = []
            if not hopeless or condition.status != "unknown":
                argument = self._arguments.of(condition)
                referred = len(argument.parts) == 1
                body = [Paragraph(joined([argument, "" if referred else witness_of(condition)], ""))]
            yield Item(labelled(condition), typeset(condition.statement), body, minor=True)


def _only(variants: Sequence[str] | None) -> Prose | str:
    return say(" in the variant{s} {names}", s="s" * (len(variants) > 1), names=codes(variants)) if variants else ""
