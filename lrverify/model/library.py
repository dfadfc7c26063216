"""The bundled models. Listing them imports no mathematics."""

import json
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
# A wheel has the models inside the package, and a checkout beside it.
_FOLDER = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def bundled_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def models() -> dict[str, dict[str, Any]]:
    """Each bundled model by name, with its `summary`, `horizon`, and exact `value` and `gradient` where they exist."""
    answers = json.loads((_FOLDER / "answers.json").read_text(encoding="utf-8"))
    return {
        name: {
            "summary": path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# "),
            **{key: answers[name][key] for key in ("horizon", "value", "gradient")},
        }
        for name, path in bundled_paths().items()
    }
