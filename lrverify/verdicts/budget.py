"""One time limit, shared among the stages of a check."""

import time
from collections.abc import Callable
from typing import TypeVar

from lrverify.time_limit import within

Result = TypeVar("Result")


class Budget:
    """A stage gets a share of the time that is left, so one that never ends cannot starve the others."""

    def __init__(self, seconds: float):
        self._deadline = time.monotonic() + seconds

    def spend(self, work: Callable[[], Result], share: float = 1.0) -> Result:
        return within(share * (self._deadline - time.monotonic()), work)
