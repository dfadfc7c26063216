"""What every noise law provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import sympy as sp

from lrverify.symbolic.draws import Block
from lrverify.symbolic.printing import plain


@dataclass(frozen=True)
class Support:
    """The ends of a law. A law with a density is positive between them, unless `gaps` says that it may not be."""

    low: sp.Expr
    high: sp.Expr
    integer: bool = False
    gaps: bool = False


@dataclass(frozen=True)
class ClosedForm:
    """An expectation that equals `value` where `finite` holds, and is not absolutely convergent elsewhere."""

    value: sp.Expr
    finite: sp.Basic = sp.true


@dataclass(frozen=True)
class Sampler:
    """Statements that draw from a law, and the drawn value in terms of them.

    `stable` maps expressions of the variable, such as its logarithm, to forms that survive underflow.
    """

    block: Block
    value: sp.Expr
    stable: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


class Distribution(ABC):
    """An immutable law whose arguments are sympy expressions.

    `arguments` holds the keywords as the user gave them; a value is an expression, or a tuple of
    expressions or of laws. Formulas in `z` hold on the support only.
    """

    keywords: ClassVar[tuple[tuple[str, ...], ...]]
    arguments: dict[str, Any]

    @property
    @abstractmethod
    def discrete(self) -> bool:
        """Whether all of the mass is on countably many points."""

    @property
    def continuous(self) -> bool:
        """Whether the law has a Lebesgue density. A mixture may be neither this nor discrete."""
        return not self.discrete

    @abstractmethod
    def support(self) -> Support: ...

    @abstractmethod
    def requirements(self) -> list[sp.Basic]:
        """Relations among the arguments that make this a probability law, degenerate ones included."""

    @abstractmethod
    def log_density(self, z: sp.Expr) -> sp.Expr:
        """The logarithm of the density, or of the mass function of a discrete law."""

    @abstractmethod
    def sampler(self, z: sp.Symbol) -> Sampler:
        """How to draw the variable `z`; the names in the block are derived from its name."""

    def density(self, z: sp.Expr) -> sp.Expr:
        return sp.exp(self.log_density(z))

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """(value, probability) pairs, for a law on a short finite list of values."""
        return None

    def cdf(self, z: sp.Expr) -> sp.Expr | None:
        return None

    def quantile(self, u: sp.Expr) -> sp.Expr | None:
        return None

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        """E[Z**order], for a whole number, or for any real order if the law is positive."""
        return None

    def mgf(self, t: sp.Expr) -> ClosedForm | None:
        """E[exp(t Z)] for real t."""
        return None

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        """The same family with `change` applied to every expression among the arguments."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return value.map(change) if isinstance(value, Distribution) else change(value)

        return type(self)(**{keyword: changed(value) for keyword, value in self.arguments.items()})

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        values = [part for v in self.arguments.values() for part in (v if isinstance(v, tuple) else (v,))]
        return set().union(*(value.free_symbols for value in values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and (type(self), self.arguments) == (type(other), other.arguments)

    def __hash__(self) -> int:
        return hash((type(self).__name__, frozenset(self.arguments.items())))

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if isinstance(value, tuple):
                return "[" + ", ".join(map(text, value)) + "]"
            return repr(value) if isinstance(value, Distribution) else plain(value)

        return f"{type(self).__name__}({', '.join(f'{k}={text(v)}' for k, v in self.arguments.items())})"
