"""Refuses bad arguments of `check` and `region` by name."""

from collections.abc import Iterable
from numbers import Integral, Real

from lrverify.conditions.table import METHODS
from lrverify.errors import LrverifyError
from lrverify.model.model import Model
from lrverify.model.names import likely_fix

_HIGHEST_MOMENT = 1000


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise LrverifyError(
            f"expected a Model, not {type(model).__name__}; lrverify.load reads a file or a bundled name"
        )


def methods_named(method: str | Iterable[str] | None) -> tuple[str, ...]:
    names = METHODS if method is None else [method] if isinstance(method, str) else list(method)
    for name in names:
        if name not in METHODS:
            raise LrverifyError(f"there is no method {name!r}. {likely_fix(str(name), METHODS)}")
    if not names:
        raise LrverifyError(f"name at least one method of {', '.join(METHODS)}")
    return tuple(name for name in METHODS if name in names)


def moments_named(moments: Iterable[int]) -> tuple[int, ...]:
    orders = list(moments)
    for k in orders:
        if not isinstance(k, Integral) or not 1 <= int(k) <= _HIGHEST_MOMENT:
            raise LrverifyError(f"a moment k must be a whole number from 1 to {_HIGHEST_MOMENT}, not {k!r}")
    return tuple(sorted({1, 2, *map(int, orders)}))


def seconds_in(budget: float) -> float:
    if not isinstance(budget, Real) or not budget > 0:
        raise LrverifyError(f"the budget must be a positive number of seconds, not {budget!r}")
    return float(budget)
