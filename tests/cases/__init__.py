"""Models with known answers: the bundled ones and those in this folder. The verdicts are model-labelled."""

import json
from functools import cache
from pathlib import Path

import pytest

import lrverify as lv
from lrverify.model.reader import loads

_FOLDERS = (Path(__file__).parents[2] / "models", Path(__file__).parent)
PATHS = {path.stem: path for folder in _FOLDERS for path in sorted(folder.glob("*.toml"))}
ANSWERS = {
    name: answer for folder in _FOLDERS for name, answer in json.loads((folder / "answers.json").read_text()).items()
}


@cache
def case(name):
    return loads(PATHS[name].read_text(encoding="utf-8"))


@cache
def checked(name):
    """The check of all methods, made once a process. A fault in a rule is raised."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LRVERIFY_TRACEBACK", "1")
        return lv.check(case(name), budget=600)
