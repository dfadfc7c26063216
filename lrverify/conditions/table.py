"""The rows of the two tables: conditions that can be tested, and theorems that combine them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from lrverify.model.recursion import Horizon
from lrverify.prove.finding import Finding
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import Prose

Conclusion = Literal["valid", "rejected", "finite", "infinite"]
METHODS = ("lr", "lr-transition", "ipa", "mvd")
EVERY_HORIZON: tuple[Horizon, ...] = ("fixed", "stopped", "steady")


@dataclass(frozen=True)
class Assumption:
    """A condition. Those that are `listed` are tested for every check of one of `methods`; the rest on demand."""

    id: str
    statement: Prose
    test: Callable[[Setting], Finding]
    horizons: tuple[Horizon, ...]
    methods: tuple[str, ...]
    listed: bool = True


@dataclass(frozen=True)
class Theorem:
    """If every condition in `holding` holds and every one in `failing` fails, the conclusion follows.

    `finite` and `infinite` speak of the variance, and are tried only for a valid method. `source` is
    (paper, label), such as ("GL", "Theorem 3"); the paper "lrverify" means a proof in `docs/proofs/`.
    `variants` limits the conclusion to some variants of the estimator.
    """

    id: str
    source: tuple[str, str]
    statement: Prose
    conclusion: Conclusion
    methods: tuple[str, ...]
    horizons: tuple[Horizon, ...]
    holding: tuple[str, ...] = ()
    failing: tuple[str, ...] = ()
    variants: tuple[str, ...] | None = None
