"""Running tasks on a Dask cluster, without ever waiting on one that has gone."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from ..core.errors import InputError
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 60

_POLL_SECONDS = 0.5
"""How often a wait looks at the scheduler, its workers and Ctrl-C."""

_GRACE_SECONDS = 20
"""A cluster with no worker is given this long for one to restart or join."""


class ClusterLost(InputError):
    """The scheduler, or its last worker, has gone."""


class _Stopped(Exception):
    """The user asked to stop while tasks were out. Their results are given up."""


class _DaskCluster:
    """The workers of one scheduler. Dask reruns the tasks of a worker that dies."""

    def __init__(self, client: Any, address: str, is_stopped: Callable[[], bool], progress: Progress) -> None:
        self._client, self._address, self._is_stopped, self._progress = client, address, is_stopped, progress

    def threads(self) -> int:
        """Count the workers' threads."""
        try:
            if self._client.status == "running":
                return int(
                    sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS).values())
                )
        except (OSError, AttributeError):  # the client drops its scheduler from another thread
            pass
        raise self._lost("the Dask scheduler no longer answers")

    def _lost(self, cause: str) -> ClusterLost:
        return ClusterLost(f"{self._address}: {cause}")

    def _wait(self, fetching: Future[Any]) -> None:
        deserted: float | None = None
        while not wait([fetching], _POLL_SECONDS).done:
            if self.threads():
                deserted = None
                continue
            if self._is_stopped():
                raise _Stopped
            if deserted is None:
                deserted = time.monotonic()
                self._progress(f"{self._address}: no worker is left; waiting {_GRACE_SECONDS} s for one", 0, -1)
            if time.monotonic() - deserted > _GRACE_SECONDS:
                raise self._lost("the last Dask worker has gone")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise self._lost("several workers died on the same task; they may be short of memory") from None
        except (ClusterLost, _Stopped):
            raise
        except (Exception, CancelledError):
            self.threads()  # a lost scheduler shows as many different errors. If it answers, this is a task's own
            raise

    def start(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> Callable[[], list[Any]]:
        """Send some calls out, and return the function that waits for their results, in their order."""
        with self._explained():
            futures = [self._client.submit(function, *arguments, pure=False) for arguments in calls]

        async def gathered() -> Any:
            return await self._client.gather(futures, asynchronous=True)

        def results() -> list[Any]:
            # The fetch is watched too: a worker that dies takes its finished results with it.
            with self._explained():
                fetching = asyncio.run_coroutine_threadsafe(gathered(), self._client.loop.asyncio_loop)
                self._wait(fetching)  # if that gives up, closing the client ends the fetch
                return list(fetching.result())

        return results


@contextmanager
def _silence_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for each call that a lost scheduler fails. One line says it better."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _connect(address: str, is_stopped: Callable[[], bool], progress: Progress) -> Iterator[_DaskCluster]:
    """Yield the cluster of a scheduler, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install the extra with pip install ".[cluster]"') from None
    with _silence_dask_logs():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{address}: no Dask scheduler with a worker answers there ({error})") from None
        try:
            cluster, began = _DaskCluster(client, address, is_stopped, progress), time.monotonic()
            while not cluster.threads() and not is_stopped():
                if time.monotonic() - began > _FIRST_WORKER_SECONDS:
                    raise InputError(f"{address}: no Dask scheduler with a worker answers there (it has no worker)")
                time.sleep(_POLL_SECONDS)
            yield cluster
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_POLL_SECONDS * 4)


# Where independent tasks run: in this process, or on a Dask cluster. Results keep the order of the tasks.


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
