"""A figure from a paper beside ours, and the ways of comparing the two."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Figure:
    label: str
    published: str
    ours: str
    test: str
    agrees: bool


Check = Callable[[bool], Iterator[Figure]]  # its argument asks for the quick size


def _shown(number: Any) -> str:
    return f"{float(number):.5g}"


def close(label: str, published: float, ours: float, share: float) -> Figure:
    error = float(ours / published) - 1
    return Figure(label, _shown(published), _shown(ours), f"{error:+.1%}, within {100 * share:g}%", abs(error) <= share)


def between(label: str, published: float, ours: float, short: float, over: float) -> Figure:
    agrees = bool(published - short <= ours <= published + over)
    return Figure(label, _shown(published), _shown(ours), f"from -{short:g} to +{over:g}", agrees)


def to_decimals(label: str, published: float, ours: float, decimals: int) -> Figure:
    """The last decimal may have been rounded either way."""
    agrees = bool(abs(ours - published) < 10**-decimals)
    return Figure(label, f"{published:.{decimals}f}", f"{ours:.{decimals + 2}f}", f"{decimals} decimals", agrees)


def at_most(label: str, bound: float, ours: float) -> Figure:
    return Figure(label, _shown(bound), _shown(ours), "at most", bool(ours <= bound))


def below(label: str, bound: float, ours: float) -> Figure:
    return Figure(label, _shown(bound), _shown(ours), "below", bool(ours < bound))


def at_least(label: str, bound: float, ours: float) -> Figure:
    return Figure(label, _shown(bound), _shown(ours), "at least", bool(ours >= bound))


def covered(label: str, exact: float, statistic: Any) -> Figure:
    """An estimate so noisy that it would cover almost anything does not agree."""
    reach = _STANDARD_ERRORS * statistic.stderr
    agrees = bool(abs(statistic.estimate - exact) <= reach <= abs(exact) / 4)
    ours = f"{_shown(statistic.estimate)} +- {statistic.stderr:.2g}"
    return Figure(label, _shown(exact), ours, f"{_STANDARD_ERRORS} standard errors", agrees)


def identical(label: str, published: Any, ours: Any) -> Figure:
    """Formulas whose difference sympy reduces to 0."""
    return Figure(label, str(published), str(ours), "identical", sp.simplify(published - ours) == 0)


def equal(label: str, published: Any, ours: Any) -> Figure:
    return Figure(label, str(published), str(ours), "equal", bool(published == ours))


def other_than(label: str, excluded: str, ours: str) -> Figure:
    return Figure(label, f"not {excluded}", ours, "", ours != excluded)
