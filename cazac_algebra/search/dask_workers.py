"""Running independent tasks on a Dask cluster, or in this process if there is none. Results keep the tasks' order.

Every wait polls the scheduler, so that a cluster that has died raises an error rather than blocking for ever.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from ..core.errors import InputError
from ..core.util.blocks import block_slices
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 60

_POLL_SECONDS = 0.5
"""While waiting on a Dask cluster, the seconds between checks of the scheduler, its workers and Ctrl-C."""

_GRACE_SECONDS = 20
"""The seconds to wait for a Dask worker to restart or join once all are gone, before ClusterLost is raised."""


Task = Callable[[Any], Any]
PendingResults = Callable[[], list[Any]]
"""A function that waits for tasks that were started earlier, and returns their results in order."""


@dataclass(frozen=True)
class Workers:
    """A pool that runs a function on each of a list of tasks, either locally or on a Dask cluster.

    Attributes:
        map: Runs the tasks and waits for their results. Locally it uses no threads, since it is meant for Python and
            FLINT code, which holds the GIL.
        start: Starts the tasks and returns at once, with a function that waits for their results. Locally it uses
            threads, so it is meant for array code that releases the GIL.
        capacity: Returns the number of tasks that keeps the pool busy. It is a function because workers may come and
            go.
    """

    map: Callable[[Task, Sequence[Any]], list[Any]]
    start: Callable[[Task, Sequence[Any]], PendingResults]
    capacity: Callable[[], int]


class ClusterLost(InputError):
    """The Dask scheduler has stopped answering, its last worker has gone, or a task keeps killing workers."""


class _Stopped(Exception):
    """The user pressed Ctrl-C while tasks were pending and no worker was left. Their results are abandoned."""


class _DaskCluster:
    """A connection to one Dask scheduler that detects the loss of the cluster.

    Dask itself reruns a dead worker's tasks.
    """

    def __init__(self, client: Any, address: str, interrupt: Interrupt, progress: Progress) -> None:
        self._client, self._address, self._interrupt, self._progress = client, address, interrupt, progress

    def threads(self) -> int:
        """Return the total number of threads of the workers. Raise ClusterLost if the scheduler does not answer."""
        try:
            if self._client.status == "running":
                by_worker = self._client.sync(self._client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)
                return int(sum(by_worker.values()))
        except (OSError, AttributeError):  # the client drops its scheduler from another thread
            pass
        raise self._lost("the Dask scheduler no longer answers")

    def capacity(self) -> int:
        """Return the number of tasks that keeps the cluster busy: two for each worker thread."""
        return 2 * max(1, self.threads())

    def _lost(self, cause: str) -> ClusterLost:
        return ClusterLost(f"{self._address}: {cause}")

    def _wait(self, fetching: Future[Any]) -> None:
        """Block until the future `fetching` is done, polling the Dask scheduler meanwhile.

        If no worker is left, raise _Stopped on Ctrl-C, or ClusterLost once _GRACE_SECONDS have passed.
        """
        no_worker_since: float | None = None
        while not wait([fetching], _POLL_SECONDS).done:
            if self.threads():
                no_worker_since = None
                continue
            if self._interrupt.requested:
                raise _Stopped
            if no_worker_since is None:
                no_worker_since = time.monotonic()
                self._progress(f"{self._address}: no worker is left; waiting {_GRACE_SECONDS} s for one", 0, -1)
            if time.monotonic() - no_worker_since > _GRACE_SECONDS:
                raise self._lost("the last Dask worker has gone")

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Turn the exceptions that a dead scheduler or dying workers cause into ClusterLost.

        An exception that a task itself raised propagates unchanged.
        """
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise self._lost("several workers died on the same task; they may be short of memory") from None
        except (ClusterLost, _Stopped):
            raise
        except (Exception, CancelledError):
            self.threads()  # raises ClusterLost if the scheduler is dead. Otherwise the error came from a task
            raise

    def start(self, function: Task, tasks: Sequence[Any]) -> PendingResults:
        """Submit `function(task)` for each task to the cluster, in blocks of several tasks.

        Return a function that waits for the results, and returns them in the order of the tasks.
        """
        blocks = block_slices(len(tasks), 1 + len(tasks) // (4 * self.capacity()))
        with self._translate_errors():
            futures = [self._client.submit(_run_all, function, tasks[block], pure=False) for block in blocks]

        async def gathered() -> Any:
            return await self._client.gather(futures, asynchronous=True)

        def results() -> list[Any]:
            # The cluster is polled during the fetch too, since a worker that dies loses its finished results.
            with self._translate_errors():
                fetching = asyncio.run_coroutine_threadsafe(gathered(), self._client.loop.asyncio_loop)
                self._wait(fetching)  # if that gives up, closing the client ends the fetch
                return [result for block in fetching.result() for result in block]

        return results


@contextmanager
def _silence_dask_logs() -> Iterator[None]:
    """Silence Dask's loggers inside the block. They would print a traceback for every call to a dead scheduler."""
    with ExitStack() as restore:
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def _connect(address: str, interrupt: Interrupt, progress: Progress) -> Iterator[_DaskCluster]:
    """Connect to the Dask scheduler at `address`, wait until it has a worker, and yield the connection."""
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
            cluster, began = _DaskCluster(client, address, interrupt, progress), time.monotonic()
            while not cluster.threads() and not interrupt.requested:
                if time.monotonic() - began > _FIRST_WORKER_SECONDS:
                    raise InputError(f"{address}: no Dask scheduler with a worker answers there (it has no worker)")
                time.sleep(_POLL_SECONDS)
            yield cluster
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_POLL_SECONDS * 4)


def _run_all(function: Task, tasks: Sequence[Any]) -> list[Any]:
    """Run `function` on each task in turn. A Dask worker receives one such call for a whole block of tasks."""
    with threadpool_limits(1):  # the matrices are too small to share among threads
        return [function(task) for task in tasks]


@contextmanager
def _local_workers(threads: int) -> Iterator[Workers]:
    """Yield a pool of `threads` threads in this process. Meanwhile BLAS is limited to one thread for each call."""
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
    """Yield a pool of the workers of the Dask `scheduler`, or of `threads` local threads if that is None.

    If the cluster is lost, waiting for results raises ClusterLost. If Ctrl-C is pressed while no worker is left, the
    `with` block ends without an error.
    """
    if scheduler is None:
        with _local_workers(threads) as local:
            yield local
        return
    with suppress(_Stopped), _connect(scheduler, interrupt, progress) as cluster:
        yield Workers(lambda function, tasks: cluster.start(function, tasks)(), cluster.start, cluster.capacity)
