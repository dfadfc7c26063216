"""Keeps compiled code in the user's cache folder.

numba's own cache trusts its files, and damaged machine code can crash or mislead. Here a file carries a
checksum and appears in one step, and any trouble with it merely means compiling again.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

MOST_FILES = 500
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    return (
        Path(os.environ.get("LRVERIFY_CACHE") or platformdirs.user_cache_path("lrverify", appauthor=False)) / "kernels"
    )


def compiled(function: Any, identity: str, signature: Any, **options: Any) -> Callable[..., Any]:
    """The function in machine code. `identity` tells it from every other function compiled here."""
    key = hashlib.sha256((_toolchain() + identity).encode()).hexdigest()[:32]
    function.__qualname__ = f"lrverify_{key}"  # the linker knows it by this name
    dispatcher, path = numba.njit(nogil=True, **options)(function), cache_folder() / f"{key}.kernel"
    if (stored := _load(path)) is not None:
        dispatcher.add_overload(stored)
    else:
        dispatcher.compile(signature)
        _save(path, dispatcher.overloads[dispatcher.signatures[0]])
    dispatcher.disable_compile()
    return dispatcher


@cache
def _toolchain() -> str:
    """All that machine code depends on besides its own source."""
    helpers = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return repr((sys.version, numba.__version__, cpu_target.target_context.codegen().magic_tuple(), helpers))


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _load(path: Path) -> Any:
    with suppress(Exception):
        content = path.read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum == _checksum(path, payload):
            with numba.core.compiler_lock.global_compiler_lock:
                cpu_target.target_context.refresh()
                return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(payload))
    return None


def _save(path: Path, result: Any) -> None:
    with suppress(Exception):
        payload = numba.core.serialize.dumps(result._reduce())
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(_checksum(path, payload) + payload)
            draft.replace(path)
        for old in sorted(path.parent.glob("*.kernel"), key=os.path.getmtime)[:-MOST_FILES]:
            old.unlink()
