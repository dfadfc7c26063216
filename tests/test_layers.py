"""Imports point one way."""

import ast
from functools import cache
from pathlib import Path

import lrverify

PACKAGE = Path(lrverify.__file__).parent
LAYERS = ["symbolic", "distributions", "model", "derivation", "prove", "search", "conditions", "verdicts"]
LAYERS += ["estimation", "reporting", "cli"]


@cache
def imports():
    return list(_imports())


def _imports():
    """(file, its layer, the layer it imports, whether it does so on loading)."""
    for path in PACKAGE.rglob("*.py"):
        tree, layer = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(tree):
            parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
            if parts[:1] == ["lrverify"] and layer in LAYERS:
                for imported in set(parts[1:2] or [alias.name for alias in node.names]) & set(LAYERS):
                    yield path.relative_to(PACKAGE).as_posix(), layer, imported, node in tree.body


def test_a_layer_imports_only_earlier_ones_except_to_display_itself():
    backwards = [found for found in imports() if LAYERS.index(found[2]) > LAYERS.index(found[1])]
    assert [found for found in backwards if found[3] or found[2] != "reporting"] == []


def test_only_check_and_region_import_the_search():
    users = {
        path for path, layer, imported, _ in imports() if imported == "search" and layer not in ("search", "reporting")
    }
    assert users == {"verdicts/check.py", "verdicts/region.py"}
