"""The entry point: runs one command, and turns whatever happens into output and an exit code."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout

from lrverify.cli import commands
from lrverify.cli.arguments import command_line
from lrverify.cli.json_text import as_json
from lrverify.errors import LrverifyError, NotValidError

NOT_PROVED, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        _prepare_process()
    try:
        return _run(argv)
    except LrverifyError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit would complain
        return PIPE_CLOSED
    except Exception as error:
        if os.environ.get("LRVERIFY_TRACEBACK"):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        return _fail(f"internal error: {cause}. Set LRVERIFY_TRACEBACK=1 for the details to report.", INTERNAL_ERROR)


def _prepare_process() -> None:
    gc.set_threshold(50_000)  # importing sympy makes many objects and no garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _run(argv: Sequence[str] | None) -> int:
    options = command_line().parse_args(argv)
    # Warnings wait for the result, so that a refusal is one message, and only the result goes to standard output.
    with warnings.catch_warnings(record=True) as raised, redirect_stdout(sys.stderr):
        try:
            outcome = commands.run(options)
            text = as_json(outcome.data()) if options.json else outcome.text()
        except NotValidError as error:
            outcome = commands.Outcome(dict, str, proved=False, notes=(f"not run: {error}",))
            text = as_json({"format": 1, "verified": False, "error": str(error)}) if options.json else ""
    for note in (*dict.fromkeys(f"warning: {warning.message}" for warning in raised), *outcome.notes):
        print(f"lrverify: {note}", file=sys.stderr)
    if text:
        _print(text)
    return INTERRUPTED if outcome.partial else 0 if outcome.proved else NOT_PROVED


def _print(text: str) -> None:
    try:
        print(text.rstrip("\n"), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LrverifyError(f"cannot write the output: {error.strerror}.") from None


def _fail(message: str, code: int) -> int:
    print(f"lrverify: {message}", file=sys.stderr)
    return code
