"""A time limit that holds in a notebook, in a thread and on any operating system.

Signals reach only the main thread of a Unix process, so the work runs in a thread of its own, in which
an exception is raised when its time is up.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")
_GRACE = 0.2


class OutOfTime(BaseException):
    """Not an `Exception`, so that no rule mistakes it for a failure of its own."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """The result of the work, or `OutOfTime`."""
    if seconds <= 0:
        raise OutOfTime
    results: list[Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    worker = threading.Thread(target=run, daemon=True, name="lrverify")
    worker.start()
    try:
        worker.join(min(seconds, threading.TIMEOUT_MAX))
    finally:
        _stop(worker)
    if results:
        return results[0]
    raise errors[0] if errors else OutOfTime


def _stop(worker: threading.Thread) -> None:
    """A thread that is inside compiled code is left to end when it returns to Python."""
    deadline = time.monotonic() + _GRACE
    while worker.is_alive() and time.monotonic() < deadline:
        if not isinstance(sys.unraisablehook, _Quiet):
            sys.unraisablehook = _Quiet(sys.unraisablehook)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker.ident or 0), ctypes.py_object(OutOfTime))
        worker.join(_GRACE / 4)


class _Quiet:
    """Python prints a traceback for an exception that lands in a finaliser. Ours is raised again, so it needs none."""

    def __init__(self, hook: Callable[[Any], object]):
        self._hook = hook

    def __call__(self, event: Any) -> None:
        if event.exc_type is not OutOfTime:
            self._hook(event)
