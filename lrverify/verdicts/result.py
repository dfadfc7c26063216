"""What a check returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lrverify.displayed import Displayed, Plotted
from lrverify.symbolic.prose import Prose
from lrverify.verdicts.witness import readable

if TYPE_CHECKING:
    from lrverify.model.model import Model


@dataclass(frozen=True, repr=False)
class Condition(Displayed):
    """One hypothesis, with status `holds`, `fails` or `unknown`, and the argument or what is missing."""

    id: str
    status: str
    statement: Prose
    argument: Prose
    witness: Mapping[str, Any]

    def to_json(self) -> dict[str, Any]:
        words = {"statement": str(self.statement), "argument": str(self.argument)}
        return {"id": self.id, "status": self.status, **words, "witness": readable(self.witness)}


@dataclass(frozen=True, repr=False)
class Verdict(Displayed):
    """One method: `valid`, `rejected` or `unknown`, with a variance that is `finite`, `infinite` or `unknown`.

    `hypotheses` and `variance_hypotheses` are the ids of the conditions that the two theorems used.
    `variants` and `finite_variants` are the variants that they cover; None means all of them.
    """

    method: str
    verdict: str
    explanation: Prose
    theorem: str | None = None
    hypotheses: tuple[str, ...] = ()
    variants: tuple[str, ...] | None = None
    variance: str = "unknown"
    variance_explanation: Prose = Prose(())
    variance_theorem: str | None = None
    variance_hypotheses: tuple[str, ...] = ()
    finite_variants: tuple[str, ...] | None = None

    @property
    def reason(self) -> str:
        return str(self.explanation)

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "variance": self.variance,
            "theorem": self.theorem,
            "reason": self.reason,
            "hypotheses": list(self.hypotheses),
            "variants": self.variants and list(self.variants),
            "variance_theorem": self.variance_theorem,
            "variance_reason": str(self.variance_explanation),
            "variance_hypotheses": list(self.variance_hypotheses),
            "finite_variants": self.finite_variants and list(self.finite_variants),
        }


@dataclass(frozen=True, repr=False)
class CheckResult(Plotted):
    """The verdicts on a model. `value_variance` is that of the plain estimate of the objective itself."""

    model: "Model"
    methods: Mapping[str, Verdict]
    conditions: Mapping[str, Condition]
    value_variance: str = "unknown"
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    _evidence: Any = field(default=None, repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "methods": {name: verdict.to_json() for name, verdict in self.methods.items()},
            "conditions": [condition.to_json() for condition in self.conditions.values()],
            "value_variance": self.value_variance,
            "warnings": list(self.warnings),
            "seconds": self.seconds,
        }

    def latex(self, fragment: bool = False) -> str:
        """The report as LaTeX source: a whole document, or a body to `\\input`."""
        from lrverify.reporting.formats.latex import as_latex
        from lrverify.reporting.report import document_of

        return as_latex(document_of(self), fragment)

    def certificate(self) -> dict[str, Any]:
        """The proofs as JSON data, which `lrverify.recheck` verifies without searching."""
        from lrverify.verdicts.certificate import certificate_of

        return certificate_of(self)
