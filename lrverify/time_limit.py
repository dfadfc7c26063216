"""Stops Python code that runs too long, in any thread and on any operating system.

sympy can stay in one call for ever, so checking a clock between calls is not enough.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
_REPEAT_SECONDS = 0.1


def within(seconds: float, work: Callable[[], Result], clock: Callable[[], float] = time.monotonic) -> Result:
    """The result of `work()`, or `TimeoutError` once `clock` has advanced by `seconds`. Limits may nest."""

    class Stop(BaseException):
        """This call's own class, which neither `except Exception` nor an inner limit swallows."""

    end, worker = clock() + seconds, ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    running = [True]

    def watch() -> None:
        # Repeated, because Python drops an exception that lands in a finaliser.
        while not finished.wait(min(max(end - clock(), _REPEAT_SECONDS), 3600)):
            if clock() >= end and running[0]:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Stop))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            running[0] = False
            finished.set()
            watcher.join()  # a Stop that was already on its way lands here at the latest
    except Stop:
        finished.set()
        raise TimeoutError(f"no result after {seconds} seconds") from None
