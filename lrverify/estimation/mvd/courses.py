"""What the horizon means for a sample: where the nominal path and its phantoms end, and which steps count."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from lrverify.estimation.mvd.copies import Copy
from lrverify.symbolic.functions import Indicator

# Phantoms that common random numbers have not joined after this many visits to the atom wait for each other there.
_PATIENCE = 8


class Course(ABC):
    """`n` is the number of steps taken before the present one. `age` is a pair's own clock."""

    unit = "paths"
    steps: int | None = None  # of the nominal path
    window: int | None = None  # the steps over which a steady-state path is averaged
    spacing = 1  # a pair that is due is born with one chance in this many, and weighs this many times as much

    @abstractmethod
    def ends(self, n: sp.Expr, path: Copy) -> sp.Basic:
        """That this step is the nominal path's last."""

    def counts(self, n: sp.Expr) -> sp.Basic:
        return sp.true

    def first_age(self, n: sp.Expr) -> sp.Expr:
        return n

    def older(self, age: sp.Expr, pair: tuple[Copy, Copy]) -> sp.Expr:
        return age + 1

    def phantom_ends(self, age: sp.Expr, phantom: Copy) -> sp.Basic:
        return self.ends(age, phantom)


@dataclass(eq=False)
class Fixed(Course):
    steps: int = field()

    def ends(self, n: sp.Expr, path: Copy) -> sp.Basic:
        return n >= self.steps - 1


@dataclass(eq=False)
class Stopped(Course):
    until: sp.Basic

    def ends(self, n: sp.Expr, path: Copy) -> sp.Basic:
        return path.after(self.until)


@dataclass(eq=False)
class Cycles(Course):
    """From an atom back to it. Phantoms end when they meet or have both come to rest there, so none is cut short."""

    atom: Mapping[sp.Symbol, sp.Expr]
    unit = "cycles"

    def ends(self, n: sp.Expr, path: Copy) -> sp.Basic:
        return sp.And(*(sp.Eq(path.next[x], value) for x, value in self.atom.items()))

    def first_age(self, n: sp.Expr) -> sp.Expr:
        return sp.S.Zero

    def older(self, age: sp.Expr, pair: tuple[Copy, Copy]) -> sp.Expr:
        return age + Indicator(sp.Or(*(self.ends(age, phantom) for phantom in pair)))

    def phantom_ends(self, age: sp.Expr, phantom: Copy) -> sp.Basic:
        return sp.And(age >= _PATIENCE, self.ends(age, phantom))


@dataclass(eq=False)
class Paths(Course):
    """A window after a warm-up. A change is followed for `memory` steps, by when the chain has forgotten it."""

    warmup: int
    window: int = field()
    memory: int
    settled: bool = True
    spacing: int = 1

    def __post_init__(self) -> None:
        self.steps = self.warmup + self.window

    def ends(self, n: sp.Expr, path: Copy) -> sp.Basic:
        return n >= self.warmup + self.window - 1

    def counts(self, n: sp.Expr) -> sp.Basic:
        return sp.And(n >= self.warmup, n < self.warmup + self.window)

    def first_age(self, n: sp.Expr) -> sp.Expr:
        return sp.S.Zero

    def phantom_ends(self, age: sp.Expr, phantom: Copy) -> sp.Basic:
        return age >= self.memory
