"""A law on listed values."""

from typing import Any

import sympy as sp

from lrverify.distributions.arguments import listed, real
from lrverify.distributions.finite import Finite
from lrverify.errors import ModelError


class Categorical(Finite):
    """Categorical(values, probs)."""

    keywords = (("values", "probs"),)
    positional = True

    def __init__(self, /, *positional: Any, **named: Any):
        super().__init__(*positional, **named)
        if len(self.values) != len(self.probs):
            counts = f"{len(self.values)} values and {len(self.probs)} probs"
            raise ModelError(f"Categorical has {counts}; give one probability for each value")

    def _read(self, keyword: str, value: Any, where: str) -> Any:
        return tuple(real(entry, where) for entry in listed(value, where))

    def requirements(self) -> list[sp.Basic]:
        return [*(probability >= 0 for probability in self.probs), sp.Eq(sp.Add(*self.probs), 1)]
