"""Running tasks on a thread pool, with the results in the order of the tasks."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from ..core.errors import require

Task = TypeVar("Task")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """Return `threads` after checking its range, or if it is None the number of cores that this process may use."""
    require(threads is None or 1 <= threads <= 1024, f"threads must be between 1 and 1,024, not {threads}")
    if threads is not None:
        return threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_thread_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None
) -> Generator[Result, None, None]:
    """Yield `function(task)` for each task in order, computed on a thread pool.

    At most two tasks per thread are submitted ahead of the consumer, so `tasks` may be endless.
    """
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
