"""Simulated numbers, with as many digits as their standard errors support."""

import math
from collections.abc import Iterable
from typing import Any

from lrverify.estimation.results import Comparison, ComparisonRow, Estimate, Statistic, Sweep
from lrverify.reporting.document import Block, Code, Formula, Paragraph, Table, Text
from lrverify.reporting.views.model import point
from lrverify.reporting.views.verdicts import codes, qualified, warned
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Math, Prose, say

_UNVERIFIED = "Unverified:"
_PARTIAL = Paragraph("the run was interrupted, and this is the part that was finished.", "Partial:")


def number(value: float, stderr: float = 0.0) -> Math:
    """Rounded at the second digit of the standard error or, if there is none, to ten digits."""
    if not math.isfinite(value):
        return Math(str(value), r"\mathrm{nan}" if math.isnan(value) else r"\infty" if value > 0 else r"-\infty")
    if not 0 < stderr < math.inf:
        text = f"{value:.10g}"
    else:
        places = 1 - math.floor(math.log10(stderr))
        size = math.floor(math.log10(max(abs(value), stderr)))
        digits = min(size + places, 14)
        fixed = -5 < size < 7 and digits == size + places
        text = f"{round(value, places) + 0.0:.{max(places, 0)}f}" if fixed else f"{value:.{digits}e}"
    mantissa, _, power = text.partition("e")
    return Math(text, rf"{mantissa} \cdot 10^{{{int(power)}}}" if power else text)


def _cell(formula: Any) -> Prose:
    return Prose((formula,))


def _with_error(found: Statistic) -> Prose:
    values = (number(found.estimate, found.stderr), number(found.stderr, found.stderr))
    return _cell(Formula("@0 +- @1", r"@0 \pm @1", values))


def _derivative(name: str) -> Prose:
    return _cell(Formula("d/d@0", r"\partial/\partial @0", (symbol(name),)))


def estimator_name(method: str, variant: str | None) -> str:
    return f"{method} {variant}" if variant else method


def estimate_blocks(result: Estimate) -> list[Block]:
    def row(name: Text, found: Statistic, method: str, variant: str | None) -> list[Text]:
        interval = Formula("[@0, @1]", "[@0, @1]", tuple(number(end, found.stderr) for end in found.interval))
        numbers = (number(found.estimate, found.stderr), number(found.stderr, found.stderr), interval)
        return [name, *map(_cell, numbers), codes([estimator_name(method, variant)])]

    rows = [row(_derivative(name), found, found.method, found.variant) for name, found in result.gradient.items()]
    rows.append(row("value", result.value, result.method, result.variant))
    at = point(result.model.recursion.value)
    opening = (
        Paragraph(say("Estimates at {at}, by a method that is proved valid.", at=at))
        if result.verified
        else Paragraph(say("these estimates at {at} are by a method that is not proved valid.", at=at), _UNVERIFIED)
    )
    length = f" of {result.horizon:,} steps" if result.horizon else ""
    effort = (
        f"{result.samples:,} {result.unit}{length} ({result.transitions:,} transitions) in {result.seconds:.2f} s "
        f"on {result.backend}, with seed {result.seed}."
    )
    return [
        opening,
        Table(("Quantity", "Estimate", "Std. error", "95% interval", "Estimator"), rows, "lrrrl"),
        *[_PARTIAL] * result.partial,
        *warned(result.warnings),
        Paragraph(f"{effort} {result.choice or ''}".strip()),
    ]


def relative_costs(result: Comparison, parameter: str) -> list[float | None]:
    """Each row's variance times time, over the least among the rows that can be trusted."""
    costs = [row.cost.get(parameter, 0.0) for row in result.rows]
    trusted = [
        cost
        for cost, row in zip(costs, result.rows)
        if row.estimate and row.estimate.verified and row.variance != "infinite" and 0 < cost < math.inf
    ]
    least = min(trusted or [cost for cost in costs if 0 < cost < math.inf], default=1.0)
    return [cost / least if 0 < cost < math.inf else None for cost in costs]


def _standing(row: ComparisonRow) -> Prose:
    uncovered = row.verdict == "valid" and row.estimate is not None and not row.estimate.verified
    return qualified("unknown" if uncovered else row.verdict, None)


def comparison_blocks(result: Comparison) -> list[Block]:
    at = point(result.model.recursion.value)
    blocks: list[Block] = [Paragraph(say("Estimates at {at}, each with its standard error.", at=at))]
    for name in (parameter.name for parameter in result.model.parameters):
        rows = [
            [
                codes([estimator_name(row.method, row.variant)]),
                _standing(row),
                qualified(row.variance, None) if row.verdict == "valid" else "",
                _with_error(row.estimate.gradient[name]) if row.estimate else "not run",
                "" if cost is None else _cell(number(cost, cost)),
            ]
            for row, cost in zip(result.rows, relative_costs(result, name))
        ]
        blocks.append(Table(("Estimator", "Verdict", "Variance", _derivative(name), "Cost"), rows, "lllrr"))
    notes = [(estimator_name(row.method, row.variant), row.estimate, row.reason) for row in result.rows]
    cost = f"Cost is variance times time, relative to the best. The seed is {result.seed}."
    return [*blocks, Paragraph(cost), *[_PARTIAL] * result.partial, *_notes(notes)]


def sweep_blocks(result: Sweep) -> list[Block]:
    theta, names = symbol(result.parameter), [parameter.name for parameter in result.model.parameters]
    rows: list[list[Text]] = []
    for each in result.points:
        cells: list[Text] = ["not run", *[""] * (len(names) + 1)]
        if found := each.estimate:
            how = say(
                "{name}{note}",
                name=Code(estimator_name(found.method, found.variant)),
                note="" if found.verified else " (unverified)",
            )
            cells = [_with_error(found.value), *(_with_error(found.gradient[name]) for name in names), how]
        rows.append([_cell(number(each.at)), *cells])
    header: list[Text] = [_cell(theta), "Value", *map(_derivative, names), "Estimator"]
    return [
        Paragraph(say("Estimates along {t}, each with its standard error. The seed is {s}.", t=theta, s=result.seed)),
        Table(header, rows, "r" * (len(header) - 1) + "l"),
        *[_PARTIAL] * result.partial,
        *_notes((f"{each.at:.10g}", each.estimate, each.reason) for each in result.points),
    ]


def _notes(rows: Iterable[tuple[str, Estimate | None, str | None]]) -> list[Block]:
    """Each reason or warning once, with the rows that it is about."""
    about: dict[str, list[str]] = {}
    for name, found, reason in rows:
        for note in found.warnings if found else [reason or ""]:
            about.setdefault(note, []).append(name)
    return [Paragraph(note.rstrip(".") + ".", f"{', '.join(names)}:") for note, names in about.items() if note]
