"""Where independent tasks run: in this process, or on a Dask cluster. Results keep the order of the tasks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from ..core.interrupt import Interrupt
from ..core.progress import Progress
from .cluster import Stopped, connected


@dataclass(frozen=True)
class Workers:
    """A `map`, and how many tasks keep its workers busy."""

    map: Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
    width: Callable[[], int]


def _run_all(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    with threadpool_limits(1):  # the matrices are too small to share among threads
        return [function(task) for task in tasks]


@contextmanager
def workers(scheduler: str | None, interrupt: Interrupt, progress: Progress) -> Iterator[Workers]:
    """Yield the workers of a scheduler, or this process.

    If the cluster goes, `map` raises ClusterLost. If Ctrl-C comes while no worker is left, the block just ends.
    """
    if scheduler is None:
        yield Workers(_run_all, lambda: 1)
        return
    with suppress(Stopped), connected(scheduler, lambda: interrupt.requested, progress) as cluster:

        def width() -> int:
            return 2 * max(1, cluster.threads())

        def spread(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
            size = 1 + len(tasks) // (4 * width())
            calls = [(function, tasks[first : first + size]) for first in range(0, len(tasks), size)]
            return [result for part in cluster.run(_run_all, calls) for result in part]

        yield Workers(spread, width)
