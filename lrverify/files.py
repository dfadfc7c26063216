"""Output files are written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from lrverify.errors import LrverifyError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that plainly cannot be written, before long work is spent on its content."""
    if not os.fspath(path):
        raise LrverifyError("the name of the file to write is empty. Give one.")
    target = Path(path)
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):
        raise LrverifyError(f"cannot write {target}: it is a folder. Name a file in it.")
    if not os.path.isdir(target.parent):
        raise LrverifyError(f"cannot write {target}: there is no folder {target.parent}. Create it first.")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise LrverifyError(f"cannot write {target}: permission denied. Choose another place.")


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file at once, so that a failure or an interrupt leaves the old one. Text is written as UTF-8."""
    require_writable(path)
    data = content.encode("utf-8") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise LrverifyError(f"cannot write {path}: {error.strerror or error}.") from error


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".lrverify-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
