"""The modules whose `ASSUMPTIONS` and `THEOREMS` make up the tables. Theorems are tried in this order.

`ASSUMPTIONS` may also be a function of the moments k that the user asked for.
"""

from functools import cache
from importlib import import_module

from lrverify.conditions.table import Assumption, Theorem

MODULES: list[str] = [
    "glynn_lecuyer_finite",
    "lecuyer",
    "fixed_horizon",
    "stopped_lecuyer",
    "stopped",
    "glasserman_glynn_ipa",
    "omissions",
    "steady_glynn_lecuyer",
    "steady_glynn_olvera_cravioto",
    "steady_glasserman_glynn",
    "steady",
    "pathwise",
    "steady_ipa",
    "measure_valued",
    "transition",
]


@cache
def assumptions(moments: tuple[int, ...] = (1, 2)) -> dict[str, Assumption]:
    tables = [getattr(import_module(f"lrverify.conditions.{name}"), "ASSUMPTIONS", ()) for name in MODULES]
    return {row.id: row for table in tables for row in (table(moments) if callable(table) else table)}


@cache
def theorems() -> dict[str, Theorem]:
    tables = [getattr(import_module(f"lrverify.conditions.{name}"), "THEOREMS", ()) for name in MODULES]
    return {row.id: row for table in tables for row in table}
