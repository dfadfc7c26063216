"""What every noise law provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import sympy as sp

from lrverify.distributions.arguments import bind, real
from lrverify.distributions.flow import affine_flow
from lrverify.distributions.formulas import chosen, draw, exponential_of
from lrverify.distributions.implicit import quantile_slope
from lrverify.errors import LrverifyError
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.draws import Block
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.numbers import exact
from lrverify.symbolic.printing import plain

FAMILIES: dict[str, type["Distribution"]] = {}


@dataclass(frozen=True)
class Support:
    """The ends of a law. A law with a density is positive between them, unless `gaps` says that it may not be."""

    low: sp.Expr
    high: sp.Expr
    integer: bool = False
    gaps: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", exact(self.low))
        object.__setattr__(self, "high", exact(self.high))

    def condition(self, z: sp.Expr) -> sp.Basic:
        """That `z` lies between the ends, and is an integer if it must be."""
        above = sp.true if self.low == -sp.oo else z >= self.low
        below = sp.true if self.high == sp.oo else z <= self.high
        return sp.And(above, below, sp.Eq(z, sp.floor(z)) if self.integer else sp.true)


@dataclass(frozen=True)
class ClosedForm:
    """An expectation that equals `value` where `finite` holds, and is not absolutely convergent elsewhere."""

    value: sp.Expr
    finite: sp.Basic = sp.true

    def __post_init__(self) -> None:
        object.__setattr__(self, "finite", sp.sympify(self.finite, strict=True))
        object.__setattr__(self, "value", sp.oo if self.finite == sp.false else sp.sympify(self.value, strict=True))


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
    expressions or of laws. Each is an attribute too. Formulas in `z` hold on the support only.

    A subclass that sets `keywords`, the alternative lists of its argument names, becomes a family
    that model files can name. `positional` says that the first list may be given by position.
    """

    keywords: ClassVar[tuple[tuple[str, ...], ...]]
    positional: ClassVar[bool] = False
    arguments: dict[str, Any]

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "keywords") or cls.__name__.startswith("_"):
            return
        taken = FAMILIES.get(cls.__name__)
        if taken is not None and taken.__module__.startswith("lrverify.") and taken.__module__ != cls.__module__:
            raise LrverifyError(f"{cls.__name__} is a built-in family; give the new one another name")
        FAMILIES[cls.__name__] = cls

    def __init__(self, /, *positional: Any, **named: Any):
        given = bind(type(self).__name__, self.keywords, self.positional, positional, named)
        self.__dict__["arguments"] = {
            keyword: self._read(keyword, value, f"{keyword} of {type(self).__name__}")
            for keyword, value in given.items()
        }

    def _read(self, keyword: str, value: Any, where: str) -> Any:
        return real(value, where)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["arguments"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a law is immutable; make a new one")

    @property
    def discrete(self) -> bool:
        """Whether all of the mass is on countably many points."""
        return self.support().integer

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

    def sampler(self, z: sp.Symbol) -> Sampler:
        """How to draw the variable `z`; the names in the block are derived from its name.

        By default it comes from the quantile, the atoms or the density, whichever there is.
        """
        uniform = draw(z, "u", "uniform")
        if (quantile := self.quantile(uniform.name)) is not None:
            return Sampler((uniform,), quantile)
        if (atoms := self.atoms()) is not None:
            return Sampler((uniform,), chosen(uniform.name, tuple(p for _, p in atoms), [v for v, _ in atoms]))
        if not self.continuous:
            raise LrverifyError(f"{type(self).__name__} cannot be simulated; give it a quantile or atoms")
        variable, support = symbol(f"{z.name}#z"), self.support()
        table = draw(z, "t", "tabulated", self.density(variable), variable, support.low, support.high)
        return Sampler((table,), table.name)

    def density(self, z: sp.Expr) -> sp.Expr:
        return exponential_of(self.log_density(z))

    def guarded_log_density(self, z: sp.Expr) -> sp.Expr:
        """`log_density` for evaluation in floats: it and its derivatives avoid 0*log(0) where the law degenerates."""
        return self.log_density(z)

    def parts(self) -> list[tuple[sp.Expr, "Distribution"]]:
        """The law as (weight, law) pairs in which no law is a mixture."""
        return [(sp.S.One, self)]

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
        """The derivative of the quantile in `variable`, at the level at which the quantile is `z`.

        Jumps of the quantile contribute nothing. For a law with a density this is -(dF/dvariable)/f.
        """
        if variable not in self.free_symbols or self.support().integer:
            return sp.S.Zero
        if not self.continuous:
            return None
        point = symbol("z#slope")
        cdf, density = self.cdf(point), self.density(point)
        if cdf is None or any(part.has(variable) for part in cdf.atoms(sp.lowergamma, sp.uppergamma)):
            slope = self.flow(point, variable)
            slope = quantile_slope(density, point, self.support().low, variable) if slope is None else slope
        else:
            slope = factored(sp.powsimp(-derivative(cdf, variable) / density, combine="exp"))
        return None if slope is None else slope.xreplace({point: z})

    def flow(self, z: sp.Symbol, variable: sp.Symbol) -> sp.Expr | None:
        """The slope of a law with a density that the variable only shifts or stretches."""
        return affine_flow(self.density(z), z, self.support().low, self.support().high, variable)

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

    def named_requirements(self) -> list[tuple[sp.Basic, sp.Basic]]:
        """Each requirement in terms of the keywords, such as `rate > 0`, beside the requirement itself."""
        return list(zip(self._in_keywords().requirements(), self.requirements(), strict=True))

    def _in_keywords(self) -> Self:
        def named(name: str, value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(named(f"{name}[{i}]", part) for i, part in enumerate(value))
            return value._in_keywords() if isinstance(value, Distribution) else symbol(name)

        return type(self)(**{keyword: named(keyword, value) for keyword, value in self.arguments.items()})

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


def expressions_in(law: Distribution) -> Iterator[sp.Expr]:
    """Every expression among the arguments of a law, those of a mixture's components included."""
    for value in law.arguments.values():
        for entry in value if isinstance(value, tuple) else (value,):
            yield from expressions_in(entry) if isinstance(entry, Distribution) else (entry,)
