"""Guesses at a parameter whose law dominates those of the range."""

from collections.abc import Iterator

import sympy as sp

from lrverify.prove.regularity import reweighting
from lrverify.prove.setting import Setting


def dominating_values(setting: Setting, k: int) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """The simulated law itself, then laws whose scale is far off, since one of them has the heavier tail."""
    yield {}
    reference = reweighting(setting.recursion)
    for factor in (1000, sp.Rational(1, 1000)) if reference else ():
        yield {name: value * factor for name, value in reference.items()}
