"""Running numbered tasks on threads, with results in the order of their numbers."""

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
    """Return the threads asked for, or one for each core that this process may use."""
    require(threads is None or 1 <= threads <= 1024, f"threads must be between 1 and 1,024, not {threads}")
    if threads is not None:
        return threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_thread_map(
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
