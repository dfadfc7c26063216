"""Verdicts at a glance."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from lrverify.conditions import registry
from lrverify.conditions.table import METHODS
from lrverify.reporting.document import Block, Code, Item, Paragraph, Status, Table, Text, listed, parts_of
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


def without_derivative(verdict: Verdict) -> bool:
    """A theorem rejects every method at once only where there is nothing to estimate."""
    row = registry.theorems().get(verdict.theorem or "")
    return verdict.verdict == "rejected" and row is not None and set(row.methods) == set(METHODS)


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
        names = [_limited(result.methods[name]) for name in best]
        pilot = say(" {command} picks the most efficient in a pilot run.", command=Code("lrverify estimate"))
        advice = say("Use {names}. {verb} {why}.", names=listed(names, "or"), verb=verb, why=why)
        return joined([advice, pilot if best[1:] else ""], "")
    ranged = any(low < high for low, high in result.model.recursion.range.values())
    narrow = say(" {command} looks for a part of the range that is safe.", command=Code("lrverify region"))
    if any(map(without_derivative, result.methods.values())):
        where = " at some point of the range" * ranged
        return say(
            "No method can work: the target has no derivative{where}.{n}", where=where, n=narrow if ranged else ""
        )
    if having(result, "unknown"):
        return say("Rely on none of these yet. Undecided does not mean wrong: the reasons say what is missing.")
    return say("Do not use {these} on this model and range.", these="these" if len(result.methods) > 1 else "it")


def _limited(verdict: Verdict) -> Prose:
    variants = verdict.finite_variants or verdict.variants
    only = say(" ({names})", names=codes(variants, "or")) if variants else ""
    return say("{method}{only}", method=Code(verdict.method), only=only)


def cautions(result: CheckResult) -> list[Block]:
    """What a reader of the verdicts should also know."""
    value = ["the estimate of the value itself has an infinite variance"] if result.value_variance == "infinite" else []
    return warned([*value, *result.warnings])


def qualified(status: str, variants: Sequence[str] | None) -> Prose:
    only = say(" ({names})", names=joined(map(Code, variants))) if variants else ""
    return say("{status}{only}", status=Status(status), only=only)


def verdict_table(rows: Sequence[Sequence[Text]]) -> Table:
    """Without the columns that are empty."""
    titles = ("Method", "Verdict", "Variance", "Theorem", "Argument")
    columns = [column for column in zip(titles, *rows) if any(map(parts_of, column[1:]))]
    header, *cells = zip(*columns)
    return Table(header, cells, "l" * len(columns))


def verdict_cells(verdict: Verdict) -> list[Text]:
    variance = qualified(verdict.variance, verdict.finite_variants) if verdict.verdict == "valid" else ""
    theorem = cited(verdict.theorem)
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
        verdict_table([verdict_cells(verdict) for verdict in verdicts]),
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


def labelled(condition: Condition) -> Prose:
    return say("{id} ({status}).", id=condition.id, status=Status(condition.status))


def condition_blocks(condition: Condition) -> list[Block]:
    return [Item(labelled(condition), typeset(condition.statement), [Paragraph(typeset(condition.argument))])]


def recheck_blocks(result: "Recheck") -> list[Block]:
    reason = result.reason[:1].upper() + result.reason[1:].rstrip(".") + "."
    rows = [
        [
            codes([method]),
            qualified(found["verdict"], None),
            qualified(found["variance"], None) if found["verdict"] == "valid" else "",
            cited(found.get("theorem")),
        ]
        for method, found in result.methods.items()
    ]
    table = [verdict_table(rows)] if rows else []
    return [Paragraph(reason, "Verified." if result.verified else "Not verified."), *table]
