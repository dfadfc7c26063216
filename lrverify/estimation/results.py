"""What `estimate`, `compare` and `sweep` return."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lrverify.displayed import Displayed, Plotted

if TYPE_CHECKING:
    from lrverify.model.model import Model


@dataclass(frozen=True)
class Statistic:
    """An estimate with its standard error and its 95% interval."""

    estimate: float
    stderr: float
    interval: tuple[float, float]

    def to_json(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "stderr": self.stderr, "interval": list(self.interval)}


@dataclass(frozen=True)
class Derivative(Statistic):
    """One component of a gradient, and the estimator that gave it."""

    method: str
    variant: str | None

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "method": self.method, "variant": self.variant}


@dataclass(frozen=True, repr=False)
class Estimate(Displayed):
    """The value and the gradient. They are `verified` if each estimator that was run is proved valid.

    Several estimators may share the work. Then `transitions` and `seconds` are totals, each derivative names
    its own method, and the other fields describe the run that gave the value. `choice` says why `auto` chose as
    it did. `details` holds plain data that depends on the variant. A `partial` run was interrupted.
    """

    model: "Model" = field(repr=False)
    method: str
    variant: str | None
    verified: bool
    value: Statistic
    gradient: Mapping[str, Derivative]
    warnings: tuple[str, ...]
    seed: int
    samples: int
    unit: str
    horizon: int | None
    transitions: int
    seconds: float = field(compare=False)
    backend: str
    partial: bool = False
    choice: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def to_json(self) -> dict[str, Any]:
        plain = ("method", "variant", "verified", "seed", "samples", "unit", "horizon", "transitions", "seconds")
        return {
            "format": 1,
            **{name: getattr(self, name) for name in (*plain, "backend", "partial", "choice")},
            "warnings": list(self.warnings),
            "value": self.value.to_json(),
            "gradient": {name: derivative.to_json() for name, derivative in self.gradient.items()},
            "details": dict(self.details),
        }


@dataclass(frozen=True)
class ComparisonRow:
    """One variant with its verdicts. If it was not run, `estimate` is None and `reason` says why."""

    method: str
    variant: str | None
    verdict: str
    variance: str
    estimate: Estimate | None
    reason: str | None = None

    @property
    def cost(self) -> dict[str, float]:
        """For each parameter, the squared standard error times the seconds taken. Less is better."""
        if self.estimate is None:
            return {}
        return {name: found.stderr**2 * self.estimate.seconds for name, found in self.estimate.gradient.items()}

    def to_json(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("method", "variant", "verdict", "variance", "reason", "cost")}
        return {**plain, "estimate": self.estimate and self.estimate.to_json()}


@dataclass(frozen=True, repr=False)
class Comparison(Plotted):
    """Every method and variant, side by side."""

    model: "Model" = field(repr=False)
    rows: tuple[ComparisonRow, ...]
    seed: int
    partial: bool = False

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "seed": self.seed, "partial": self.partial, "rows": [row.to_json() for row in self.rows]}


@dataclass(frozen=True)
class SweepPoint:
    """The estimate `at` one value. If there is none, `reason` says why."""

    at: float
    estimate: Estimate | None
    reason: str | None = None

    def to_json(self) -> dict[str, Any]:
        return {"at": self.at, "reason": self.reason, "estimate": self.estimate and self.estimate.to_json()}


@dataclass(frozen=True, repr=False)
class Sweep(Plotted):
    """The value and the gradient along one parameter."""

    model: "Model" = field(repr=False)
    parameter: str
    points: tuple[SweepPoint, ...]
    seed: int
    partial: bool = False

    def to_json(self) -> dict[str, Any]:
        points = [point.to_json() for point in self.points]
        return {"format": 1, "parameter": self.parameter, "seed": self.seed, "partial": self.partial, "points": points}

    def to_csv(self) -> str:
        """A row for each point. The numbers are blank where there is no estimate, and `notes` has the reason."""
        names = [parameter.name for parameter in self.model.recursion.parameters]
        quantities = ["value", *(f"d/d{name}" for name in names)]
        numbers = [quantity + part for quantity in quantities for part in ("", " stderr", " low", " high")]
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow([self.parameter, *numbers, "method", "variant", "verified", "notes"])
        for point in self.points:
            if (found := point.estimate) is None:
                table.writerow([point.at, *[""] * (len(numbers) + 3), point.reason])
                continue
            statistics = [found.value, *(found.gradient[name] for name in names)]
            cells = [cell for each in statistics for cell in (each.estimate, each.stderr, *each.interval)]
            how = [found.method, found.variant, str(found.verified).lower(), "; ".join(found.warnings)]
            table.writerow([point.at, *cells, *how])
        return text.getvalue()
