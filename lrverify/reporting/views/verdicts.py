"""Verdicts at a glance."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from lrverify.reporting.document import Block, Code, Item, Paragraph, Status, Table, Text, listed
from lrverify.reporting.views.model import scope
from lrverify.reporting.views.sentences import typeset
from lrverify.reporting.views.sources import cited
from lrverify.symbolic.prose import Prose, joined, say
from lrverify.verdicts.result import CheckResult, Condition, Verdict

if TYPE_CHECKING:
    from lrverify.verdicts.recheck import Recheck


def codes(names: Iterable[str], word: str = "and") -> Prose:
    return listed([Code(name) for name in names], word)


def warned(warnings: Iterable[str]) -> list[Block]:
    return [Paragraph(warning.rstrip(".") + ".", "Warning:") for warning in dict.fromkeys(warnings)]


def having(result: CheckResult, verdict: str, variance: str | None = None) -> list[str]:
    return [v.method for v in result.methods.values() if v.verdict == verdict and variance in (None, v.variance)]


def headline(result: CheckResult) -> Prose:
    valid, rejected, undecided = (having(result, verdict) for verdict in ("valid", "rejected", "unknown"))
    clauses = [
        say("{names} {verb} {what}", names=codes(names), verb="are" if names[1:] else "is", what=what)
        for names, what in (
            (valid, say("{valid} for {scope}", valid=Status("valid"), scope=scope(result.model))),
            (rejected, Status("rejected")),
            (undecided, "undecided"),
        )
        if names
    ]
    start = "" if valid or len(result.methods) == 1 else "No method is proved valid: "
    return say("{start}{clauses}.", start=start, clauses=joined(clauses, "; "))


def recommendation(result: CheckResult) -> Prose:
    finite, open_, infinite = (having(result, "valid", variance) for variance in ("finite", "unknown", "infinite"))
    if best := finite or open_ or infinite:
        why = (
            "valid, with a finite variance"
            if finite
            else "valid. The variance is not proved finite, so read the standard errors with care"
            if open_
            else "valid. The variance is infinite, so standard errors and confidence intervals mean nothing"
        )
        verb = "Each is" if best[1:] else "It is"
        return say("Use {names}. {verb} {why}.", names=codes(best, "or"), verb=verb, why=why)
    if having(result, "unknown"):
        return say("Rely on none of these yet. Undecided does not mean wrong: the reasons say what is missing.")
    return say("Do not use {these} on this model and range.", these="these" if len(result.methods) > 1 else "it")


def cautions(result: CheckResult) -> list[Block]:
    """What a reader of the verdicts should also know."""
    value = ["the estimate of the value itself has an infinite variance"] if result.value_variance == "infinite" else []
    return warned([*value, *result.warnings])


def qualified(status: str, variants: Sequence[str] | None) -> Prose:
    only = say(" ({names})", names=joined(map(Code, variants))) if variants else ""
    return say("{status}{only}", status=Status(status), only=only)


def verdict_cells(verdict: Verdict) -> list[Text]:
    variance = qualified(verdict.variance, verdict.finite_variants) if verdict.verdict == "valid" else ""
    theorem = say("{source}", source=cited(verdict.theorem))
    return [codes([verdict.method]), qualified(verdict.verdict, verdict.variants), variance, theorem]


def _reasons(verdicts: Iterable[Verdict]) -> list[Block]:
    """Why each answer short of the best was given. Methods that share a reason share its paragraph."""
    shared: dict[tuple[str, str], tuple[Prose, list[str]]] = {}
    for v in verdicts:
        what, why = (
            (v.verdict, v.explanation) if v.verdict != "valid" else (f"variance {v.variance}", v.variance_explanation)
        )
        if what != "variance finite" and why.parts:
            shared.setdefault((what, str(why)), (why, []))[1].append(v.method)
    return [
        Paragraph(typeset(why), say("{names}: {what}.", names=codes(names), what=what))
        for (what, _), (why, names) in shared.items()
    ]


def _tally(conditions: Mapping[str, Condition]) -> list[Block]:
    if not conditions:
        return []
    count = {status: sum(c.status == status for c in conditions.values()) for status in ("holds", "fails", "unknown")}
    words = {"holds": "proved", "fails": "disproved", "unknown": "undecided"}
    counts = ", ".join(f"{number} {words[status]}" for status, number in count.items() if number)
    return [Paragraph(f"{counts}. `lrverify report` writes out the arguments.", "Conditions:")]


def check_blocks(result: CheckResult) -> list[Block]:
    verdicts = result.methods.values()
    return [
        Paragraph(headline(result)),
        Table(("Method", "Verdict", "Variance", "By"), [verdict_cells(verdict) for verdict in verdicts], "llll"),
        Paragraph(recommendation(result)),
        *cautions(result),
        *_reasons(verdicts),
        *_tally(result.conditions),
    ]


def verdict_blocks(verdict: Verdict) -> list[Block]:
    status = qualified(verdict.verdict, verdict.variants)
    found: list[Block] = [Paragraph(typeset(verdict.explanation), say("{m}: {s}.", m=Code(verdict.method), s=status))]
    if verdict.verdict == "valid":
        lead = say("Variance: {status}.", status=qualified(verdict.variance, verdict.finite_variants))
        found.append(Paragraph(typeset(verdict.variance_explanation), lead))
    return found


def condition_blocks(condition: Condition) -> list[Block]:
    label = say("{id} ({status}).", id=condition.id, status=Status(condition.status))
    return [Item(label, typeset(condition.statement), [Paragraph(typeset(condition.argument))])]


def recheck_blocks(result: "Recheck") -> list[Block]:
    reason = result.reason[:1].upper() + result.reason[1:].rstrip(".") + "."
    rows = [
        [
            codes([method]),
            qualified(found["verdict"], None),
            qualified(found["variance"], None) if found["verdict"] == "valid" else "",
            say("{source}", source=cited(found.get("theorem"))),
        ]
        for method, found in result.methods.items()
    ]
    table = [Table(("Method", "Verdict", "Variance", "By"), rows, "llll")] if rows else []
    return [Paragraph(reason, "Verified." if result.verified else "Not verified."), *table]
