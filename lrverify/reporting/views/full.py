"""The report: verdicts first, then the model, the formulas, the proofs and the numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

from lrverify import __version__
from lrverify.derivation.derive import Derivation
from lrverify.model.model import Model
from lrverify.reporting.document import (
    Block,
    Citation,
    Code,
    Display,
    Document,
    Figure,
    Heading,
    Paragraph,
    Reference,
    listed,
    parts_of,
)
from lrverify.reporting.plots.figures import figure_of
from lrverify.reporting.terminal import as_text
from lrverify.reporting.views.arguments import too_long
from lrverify.reporting.views.brief import about, brief
from lrverify.reporting.views.derivation import derivation_blocks
from lrverify.reporting.views.model import model_blocks
from lrverify.reporting.views.proofs import Proofs
from lrverify.reporting.views.sources import bibliography
from lrverify.reporting.views.verdicts import cautions, headline, recommendation, verdict_cells, verdict_table
from lrverify.symbolic.prose import Math, Prose, say
from lrverify.verdicts.result import CheckResult

SECTIONS = {
    "Regions": "Along the parameter",
    "Estimate": "Estimates",
    "Comparison": "The estimators side by side",
    "Sweep": "A sweep of the parameter",
}


def full(
    model: Model, check: CheckResult | None, derivation: Derivation | str | None, others: Sequence[Any], plots: bool
) -> Document:
    """`derivation` may be the reason why there is none. `others` are results that `SECTIONS` names."""
    proofs = check and Proofs(check)
    blocks: list[Block] = [*_verdicts(check, proofs, others)] if check and proofs else []
    blocks += [Heading("The model"), *_punctuated(model_blocks(model, titled=False))]
    if derivation is not None:
        formulas = [Paragraph(derivation)] if isinstance(derivation, str) else derivation_blocks(derivation, level=2)
        blocks += [Heading("Derived formulas"), *_punctuated([*map(_abridged, formulas)] if check else formulas)]
    if proofs:
        blocks += _section("Valid methods", [*_preface(model, proofs.valid), *proofs.valid, *_figures(check, plots)])
        blocks += _section("Rejected methods", proofs.rejected)
        blocks += _section("Undecided methods", proofs.undecided)
    for other in others:
        blocks += _section(SECTIONS[type(other).__name__], [*brief(other).blocks, *_figures(other, plots)])
    if proofs and proofs.remaining:
        note = "The proofs above do not use these. That one of them fails does not by itself reject a method."
        blocks += [Heading("Other conditions"), Paragraph(note), *proofs.remaining]
    sources = bibliography(_papers(blocks, check))
    return about(model, [*blocks, sources] if sources.entries else blocks, "Gradient estimation")


def _section(title: str, blocks: Sequence[Block]) -> list[Block]:
    return [Heading(title), *blocks] if blocks else []


def _abridged(block: Block) -> Block:
    if not isinstance(block, Display) or block.left is None or not too_long(block.right):
        return block
    return Display(block.left, after=say(", many pages long; {command} prints it", command=Code("lrverify derive")))


def _punctuated(blocks: Sequence[Block]) -> Iterator[Block]:
    """Displays are parts of sentences."""
    for block, following in zip(blocks, [*blocks[1:], None]):
        if isinstance(block, Display) and not block.cases:
            goes_on = isinstance(following, Paragraph) and as_text(following.text).startswith(("and ", "where "))
            mark = "," if goes_on or isinstance(following, Display) else "."
            block = replace(block, after=Prose((*parts_of(block.after), mark)))
        yield block


def _figures(result: Any, plots: bool) -> list[Figure]:
    figure = figure_of(result) if plots else None
    return [figure] if figure else []


def _verdicts(check: CheckResult, proofs: Proofs, others: Sequence[Any]) -> Iterator[Block]:
    rows = [
        [*verdict_cells(verdict), Prose((Reference(proofs.numbers[name]),)) if name in proofs.numbers else ""]
        for name, verdict in check.methods.items()
    ]
    picked = [other for other in others if type(other).__name__ == "Estimate" and other.choice and other.verified]
    pick = say(" The estimates below use {method}.", method=Code(picked[0].method)) if picked else ""
    yield Heading("Verdicts")
    yield Paragraph(headline(check))
    yield verdict_table(rows)
    yield Paragraph(say("{advice}{pick}", advice=recommendation(check), pick=pick), "Recommendation.")
    yield from cautions(check)


def _preface(model: Model, proofs: Sequence[Block]) -> Iterator[Block]:
    if not proofs:
        return
    declared = about(model, []).names
    own = {part.text for part in _within(proofs) if isinstance(part, Math)} - {"theta"}
    twice = [Math(name, name) for name in declared if name in own and len(name) == 1]
    note = say(
        " Where {names} stands for a set, a function or a constant of a theorem, it is not the model's.",
        names=listed(twice, "or"),
    )
    yield Paragraph(
        say(
            "The inequalities below were proved by lrverify {version} with exact and interval arithmetic, over the "
            "whole of the stated ranges. A label that starts with the key of a reference names an assumption of that "
            "work; the other labels are lrverify's own.{note}",
            version=__version__,
            note=note if twice else "",
        )
    )


def _within(part: Any) -> Iterator[Any]:
    """Everything that the blocks are made of, down to the words and the formulas."""
    if isinstance(part, list | tuple):
        for each in part:
            yield from _within(each)
    elif is_dataclass(part) and not isinstance(part, Math | Citation | Figure):
        yield from _within([getattr(part, field.name) for field in fields(part)])
    else:
        yield part


def _papers(blocks: Sequence[Block], check: CheckResult | None) -> set[str]:
    labelled = {name.partition(".")[0] for name in check.conditions} if check else set()
    return labelled | {part.paper for part in _within(blocks) if isinstance(part, Citation)}
