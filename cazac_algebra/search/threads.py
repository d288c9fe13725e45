"""Running tasks on threads, with the results in their order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np

from ..core.arrays import Complex
from ..core.errors import require

Task = TypeVar("Task")
Result = TypeVar("Result")
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

_SHARED_ENTRIES = 2**13
"""A thread is given at least so many entries."""

_SHARING = threading.Lock()
"""The limit on NumPy's threads is global, so it is set and restored by one caller at a time."""


def thread_count(threads: int | None) -> int:
    """Return the threads asked for, or one for each core that this process may use."""
    require(threads is None or 1 <= threads <= 1024, f"threads must be between 1 and 1,024, not {threads}")
    if threads is not None:
        return threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def by_rows(function: Callable[[Complex], Arrays], x: Complex) -> Arrays:
    """Return what a function gives for some rows, as a tuple of arrays. Many rows are shared among the cores."""
    count = min(thread_count(None), x.size // _SHARED_ENTRIES, len(x))
    if count < 2:
        return function(x)
    first, *others = np.array_split(x, count)
    with _SHARING, _libraries().limit(limits=1), ThreadPoolExecutor(count - 1) as pool:
        futures = [pool.submit(function, part) for part in others]
        parts = [function(first), *(future.result() for future in futures)]
    return cast(Arrays, tuple(map(np.concatenate, zip(*parts, strict=True))))


@cache
def _libraries() -> Any:
    """Return the handle on NumPy's own threads. The matrices are too small to share among them."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def in_order(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None
) -> Generator[Result, None, None]:
    """Yield each task's result, keeping only a few tasks ahead of the consumer."""
    count, waiting = thread_count(threads), iter(tasks)
    pool = ThreadPoolExecutor(count)
    try:
        running = deque(pool.submit(function, task) for task in islice(waiting, 2 * count))
        while running:
            result = running.popleft().result()
            running.extend(pool.submit(function, task) for task in islice(waiting, 1))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)
