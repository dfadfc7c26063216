"""A clock on the terminal, for work that cannot say how far along it is."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0


@contextmanager
def waiting(doing: str, budget: float | None = None, wanted: bool = True) -> Iterator[None]:
    if not wanted or not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()
    clock = threading.Thread(target=_tick, args=(doing, budget, finished), daemon=True)
    clock.start()
    try:
        yield
    finally:
        finished.set()
        clock.join()


def _tick(doing: str, budget: float | None, finished: threading.Event) -> None:
    if finished.wait(_QUIET_SECONDS):
        return
    from tqdm import tqdm

    form = "{desc} |{bar:20}| {n:.0f} s of at most {total:.0f}" if budget else "{desc}: {n:.0f} s"
    with tqdm(desc=doing, total=budget, initial=_QUIET_SECONDS, bar_format=form, leave=False) as bar:
        while not finished.wait(0.25):
            bar.n = min(_QUIET_SECONDS + bar.format_dict["elapsed"], budget or float("inf"))
            bar.refresh()
