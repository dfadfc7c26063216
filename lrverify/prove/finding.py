"""The outcome of a proof attempt, with its argument."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from lrverify.symbolic.prose import Prose, joined

Status = Literal["holds", "fails", "unknown"]


@dataclass(frozen=True)
class Finding:
    """Whether a claim holds on the whole parameter range, fails somewhere in it, or is undecided.

    `because` is the argument as a referee should read it or, when undecided, what is missing.
    `witness` is its data: sympy objects, regions, laws, strings, numbers, and lists or dicts of them.
    `throughout` marks a failure that is proved at every point of the range.
    """

    status: Status
    because: Prose
    witness: Mapping[str, Any] = field(default_factory=dict)
    throughout: bool = False

    def __post_init__(self) -> None:
        if self.status != "unknown" and not self.witness:
            raise ValueError("a definite finding needs a witness")

    def __bool__(self) -> bool:
        raise TypeError("a finding has three values: test .holds or .fails")

    @property
    def holds(self) -> bool:
        return self.status == "holds"

    @property
    def fails(self) -> bool:
        return self.status == "fails"


def holds(because: Prose, /, **witness: Any) -> Finding:
    return Finding("holds", because, witness)


def fails(because: Prose, /, *, throughout: bool = False, **witness: Any) -> Finding:
    return Finding("fails", because, witness, throughout)


def unknown(missing: Prose, /) -> Finding:
    return Finding("unknown", missing)


def rests_on(witness: Mapping[str, Any]) -> list[str]:
    """The ids of the conditions that an argument cites in place of arguing them."""
    return list(witness.get("rests_on", ()))


def all_of(parts: Mapping[str, Finding]) -> Finding:
    """The conjunction of named findings: the first failure, else the first gap, else all the arguments."""
    for status in ("fails", "unknown"):
        for part in parts.values():
            if part.status == status:
                return part
    because = joined((part.because for part in parts.values()), " ")
    return Finding("holds", because, {name: dict(part.witness) for name, part in parts.items()})
