"""How long work reports its progress without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much is done and how much there is (0 when unknown, −1 for a notice)."""


def silent(task: str, done: float, total: float) -> None:
    """Report nothing."""
