"""Runs pdflatex in a folder of its own."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from lrverify.errors import LrverifyError

_SECONDS = 120
_HOW = (
    "Install TeX Live, MacTeX or MiKTeX (on Debian or Ubuntu: apt-get install texlive-latex-recommended), "
    "or write .html, .md or .tex, which need no TeX."
)


def pdflatex() -> str:
    if (program := shutil.which("pdflatex")) is None:
        raise LrverifyError(f"a PDF needs pdflatex, which is not on the PATH. {_HOW}")
    return program


def compiled(source: str, files: Mapping[str, bytes] | None = None) -> tuple[bytes, str]:
    """The PDF and the log of the last run. `files` are those that the source includes, by name."""
    command = [pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    with TemporaryDirectory(prefix="lrverify-") as name:
        folder = Path(name)
        for file, content in {**(files or {}), "report.tex": source.encode()}.items():
            (folder / file).write_bytes(content)
        for _ in range(2):  # the second run fills in the references
            log = _run(command, folder)
        return (folder / "report.pdf").read_bytes(), log


def _run(command: list[str], folder: Path) -> str:
    environment = {**os.environ, "max_print_line": "1000"}
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LrverifyError(f"pdflatex did not finish: {error}. Write .tex and compile it yourself.") from None
    log = done.stdout.decode("utf-8", "replace")
    if done.returncode != 0 or not (folder / "report.pdf").exists():
        cause = next(iter(re.findall(r"^!\s*(.*?)\.?\s*$", log, re.MULTILINE)), "it gave no reason")
        advice = _HOW if "not found" in cause else "Write .tex to see the source, or .html."
        raise LrverifyError(f"pdflatex failed: {cause}. {advice}")
    return log
