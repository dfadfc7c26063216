"""Where chunks run: in this process, in local worker processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from typing import Any

from lrverify.errors import LrverifyError
from lrverify.estimation.backends.chunks import Chunk, run_chunk
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.kernel import Kernel
from lrverify.estimation.backends.moments import Moments

Pool = Callable[[Iterable[Chunk]], Iterator[Moments]]

CONNECT_SECONDS = 10.0
WORKER_WAIT_SECONDS = 60.0
_CHUNKS_AHEAD = 4  # for each worker


def open_pool(kernel: Kernel, workers: int, scheduler: Any) -> AbstractContextManager[Pool]:
    """A pool gives the chunks' results in order, so that merging them does not depend on which ended first."""
    if scheduler is not None:
        return _cluster(kernel, scheduler)
    if workers > 1:
        return _processes(kernel, min(workers, max(2, os.cpu_count() or workers)))
    return nullcontext(partial(map, partial(run_chunk, kernel)))


def _in_order(submit: Callable[[Chunk], Any], workers: Callable[[], int], chunks: Iterable[Chunk]) -> Iterator[Moments]:
    pending: deque[Any] = deque()
    for chunk in chunks:
        pending.append(submit(chunk))
        while len(pending) > _CHUNKS_AHEAD * workers():
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _start_worker() -> None:
    """Leaves Ctrl-C to the parent, and ends with the parent even if that is killed."""

    def follow(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def _processes(kernel: Kernel, workers: int) -> Iterator[Pool]:
    # Forked workers start at once with the compiled kernel, but forking is safe only without other threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker)
    try:
        yield partial(_in_order, lambda chunk: pool.submit(run_chunk, kernel, chunk), lambda: workers)
    except BrokenExecutor:
        raise SimulationError(
            "a worker process ended abruptly. It may have run out of memory; or, if a script asked for workers, "
            'put its top-level code under `if __name__ == "__main__":`'
        ) from None
    finally:
        for process in list(pool._processes.values()):  # shutdown alone would wait for the running chunks
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _unchanged(kernel: Kernel) -> Kernel:
    return kernel


@contextmanager
def _cluster(kernel: Kernel, scheduler: Any) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise LrverifyError(
            "a scheduler needs Dask (the extra lrverify[dask]). Run `pip install 'dask[distributed]'`"
        ) from None

    if not isinstance(scheduler, str | distributed.Client):
        raise LrverifyError(f"a scheduler is an address or a distributed.Client, not {type(scheduler).__name__}")
    with ExitStack() as stack:
        client: Any = scheduler
        if isinstance(scheduler, str):
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise LrverifyError(
                    f"cannot reach a Dask scheduler at {scheduler} ({error}). Start one with `dask scheduler` "
                    "and pass the address that it prints, such as tcp://host:8786"
                ) from None
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise LrverifyError("the Dask scheduler has no workers; start some with `dask worker ADDRESS`") from None
        try:
            # A task, unlike scattered data, is computed again if the worker that holds it is lost.
            shared = client.submit(_unchanged, kernel, pure=False)
            submit = partial(client.submit, run_chunk, shared, pure=False)
            yield partial(_in_order, submit, lambda: max(1, sum(client.nthreads().values())))
        except (OSError, CancelledError, distributed.KilledWorker, ImportError) as error:
            raise SimulationError(
                f"the Dask cluster could not finish the run ({error}). Check that the scheduler is still running "
                "and that every worker has this version of lrverify, with numba if the run uses it"
            ) from None
