import tomllib
from pathlib import Path
from lrverify.model.library import bundled_paths
from lrverify.model.model import from_tables


def loads(text, source=None):
    return from_tables(tomllib.loads(text, parse_float=str))


def load(source):
    return loads(Path(bundled_paths().get(str(source), source)).read_text(encoding="utf-8"))
