"""Where independent tasks run: in this process, or on a Dask cluster. Results keep the order of the tasks."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from ..core.interrupt import Interrupt
from ..core.progress import Progress
from .cluster import _connect, _Stopped

Task = Callable[[Any], Any]
PendingResults = Callable[[], list[Any]]
"""Waits for some tasks that were started."""


@dataclass(frozen=True)
class Workers:
    """Two ways to run tasks, and how many of them keep the workers busy.

    Attributes:
        map: Waits for the results. In this process it uses no threads, which would only take turns at Python and FLINT.
        start: Returns at once. It is for work on arrays, which threads can share.
        width: Asked afresh, since workers may come and go.
    """

    map: Callable[[Task, Sequence[Any]], list[Any]]
    start: Callable[[Task, Sequence[Any]], PendingResults]
    width: Callable[[], int]


def _run_all(function: Task, tasks: Sequence[Any]) -> list[Any]:
    with threadpool_limits(1):  # the matrices are too small to share among threads
        return [function(task) for task in tasks]


@contextmanager
def _local_workers(threads: int) -> Iterator[Workers]:
    pool = ThreadPoolExecutor(threads)

    def start(function: Task, tasks: Sequence[Any]) -> PendingResults:
        futures = [pool.submit(function, task) for task in tasks]
        return lambda: [future.result() for future in futures]

    with threadpool_limits(1):
        try:
            yield Workers(lambda function, tasks: list(map(function, tasks)), start, lambda: threads)
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def open_workers(
    scheduler: str | None, interrupt: Interrupt, progress: Progress, threads: int = 1
) -> Iterator[Workers]:
    """Yield the workers of a scheduler, or so many threads of this process.

    If the cluster goes, a wait raises ClusterLost. If Ctrl-C comes while no worker is left, the block just ends.
    """
    if scheduler is None:
        with _local_workers(threads) as local:
            yield local
        return
    with suppress(_Stopped), _connect(scheduler, lambda: interrupt.requested, progress) as cluster:

        def width() -> int:
            return 2 * max(1, cluster.threads())

        def start(function: Task, tasks: Sequence[Any]) -> PendingResults:
            size = 1 + len(tasks) // (4 * width())
            calls = [(function, tasks[first : first + size]) for first in range(0, len(tasks), size)]
            results = cluster.start(_run_all, calls)
            return lambda: [result for part in results() for result in part]

        yield Workers(lambda function, tasks: start(function, tasks)(), start, width)
