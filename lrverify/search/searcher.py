"""The one door from the proof rules to the search."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from lrverify.prove.ledger import Ledger


def find(finder: str, *arguments: Any) -> Iterable[Any]:
    """Calls `lrverify.search.<module>.<function>`, named as "module.function"."""
    module, _, function = finder.rpartition(".")
    return getattr(import_module(f"lrverify.search.{module}"), function)(*arguments)


def searching_ledger() -> Ledger:
    return Ledger(find)
