"""The callback through which a long computation reports its progress."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""A progress callback, called as `progress(task, done, total)` with a description and two amounts of work.

A total of 0 means that it is unknown. A total of −1 means that `task` is a one-off notice to show.
"""


def silent(task: str, done: float, total: float) -> None:
    """The default progress callback, which does nothing."""
