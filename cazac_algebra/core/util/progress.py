"""The callback through which a long computation reports its progress."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""A progress callback. It is called with the name of the task, the amount done and the total.

A total of 0 means that it is unknown. A total of −1 means that the name is a one-off notice to show.
"""


def silent(task: str, done: float, total: float) -> None:
    """The default progress callback, which does nothing."""
