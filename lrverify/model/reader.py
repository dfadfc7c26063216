"""Opens a model by path or bundled name, and says where in the file an error lies."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.decoding import SAVE_AS_UTF8, decode
from lrverify.model.document import DECLARING
from lrverify.model.library import bundled_paths
from lrverify.model.model import Model, from_tables
from lrverify.model.names import closest, excerpt
from lrverify.model.script import run_script
from lrverify.model.typed_toml import Statement, read_toml

_TOO_LARGE = f"the file is over {limits.FILE_BYTES:,} bytes, the limit for a model. Check that it is the right one."


@dataclass(frozen=True)
class ModelFile:
    model: Model
    source: str | None
    statements: Sequence[Statement] = ()
    warnings: tuple[str, ...] = ()


def load(source: str | os.PathLike[str]) -> Model:
    """The model in a `.toml` file, in a `.py` file that defines `model`, or bundled under this name.

    Reading a TOML file never runs code. A `.py` file is run.
    """
    file = open_model(source)
    for warning in file.warnings:
        warnings.warn(f"{file.source}: {warning}", stacklevel=2)
    return file.model


def loads(text: str) -> Model:
    """The model in the text of a TOML file."""
    if len(text) > limits.FILE_BYTES:
        raise ModelError(_TOO_LARGE)
    return _from_text(text, None, guessed=set()).model


def open_model(source: str | os.PathLike[str]) -> ModelFile:
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"{excerpt(repr(source))} is not a path or the name of a bundled model. Give one.")
    name = os.fspath(source)
    if "\n" in name:
        raise ModelError("this is text, not a path. Use lrverify.loads(text) for the text of a model file.")
    with located(name):
        path = _find(name)
        try:
            with path.open("rb") as stream:
                data = stream.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise ModelError(f"cannot read the file: {error.strerror}.") from None
        if len(data) > limits.FILE_BYTES:
            raise ModelError(_TOO_LARGE)
        if path.suffix.lower() == ".py":
            model = run_script(path, data)
            return ModelFile(model, name, warnings=model.warnings)
        text, guessed = decode(data)
        return _from_text(text, name, guessed)


@contextmanager
def located(source: str | None, statements: Sequence[Statement] = ()) -> Iterator[None]:
    """Adds the file, and the line of its key, to a `ModelError`."""
    try:
        yield
    except ModelError as error:
        error.source = error.source or source
        error.line = error.line or (_line_of(error.key, statements) if error.key else None)
        raise


def _line_of(key: str, statements: Sequence[Statement]) -> int | None:
    """The first line of the entry or, if the entry is missing, of the nearest table around it."""

    def plain(path: Sequence[str]) -> list[str]:
        named = path[0].lower() in DECLARING
        return [part if named and place == 1 else part.lower() for place, part in enumerate(path)]

    wanted = plain(key.split("."))
    paths = [(plain(".".join(statement.path).split(".")), statement.line) for statement in statements]
    for length in range(len(wanted), 0, -1):
        if lines := [line for path, line in paths if path[:length] == wanted[:length]]:
            return min(lines)
    return None


def _find(name: str) -> Path:
    bundled = bundled_paths()
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    if name in bundled:
        return bundled[name]
    if os.path.isdir(name):
        raise ModelError("this is a folder. Name a .toml or .py file in it.")
    near = [name + suffix for suffix in (".toml", ".py", ".txt", ".toml.txt") if os.path.isfile(name + suffix)]
    guess = near[0] if near else closest(Path(name).stem, bundled)
    remedy = f"Did you mean `{guess}`?" if guess else "Check the path, or see `lrverify models`."
    raise ModelError(f"there is no such file or bundled model. {remedy}")


def _from_text(text: str, source: str | None, guessed: set[str]) -> ModelFile:
    try:
        tables, statements = read_toml(text)
    except ModelError as error:
        if guessed:
            error.message += f" The cause may be that the file is in a legacy code page. {SAVE_AS_UTF8}"
        raise
    with located(source, statements):
        if not tables:
            raise ModelError("the file is empty. `lrverify new FILE` writes a model to start from.")
        doubts = _doubts(statements, guessed)
        model = from_tables(tables)
    return ModelFile(model, source, statements, (*doubts, *model.warnings))


def _doubts(statements: Sequence[Statement], guessed: set[str]) -> tuple[str, ...]:
    """A warning on text whose reading depends on the code page. A name that does is refused."""
    unsure = [statement for statement in statements if guessed.intersection(statement.text)]
    for statement in unsure:
        letters = [sign for sign in statement.text if sign in guessed and (sign.isalpha() or sign == "\ufffd")]
        if letters and statement.path[0].lower() not in ("name", "description"):
            cause = f"the file is not in UTF-8, so the letter that Windows-1252 reads as {letters[0]!r} is a guess."
            raise ModelError(f"{cause} {SAVE_AS_UTF8}", line=statement.line)
    if not unsure:
        return ()
    return (f"line {unsure[0].line} is not in UTF-8, and was read as Windows-1252. {SAVE_AS_UTF8}",)
