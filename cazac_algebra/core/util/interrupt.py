"""Turning Ctrl-C into a request to stop, so that a long computation can save what it has found."""

import signal
import threading
from typing import Any, Self


class Interrupt:
    """A context manager inside which the first Ctrl-C or SIGTERM only sets the flag `requested`.

    A second signal raises KeyboardInterrupt. Outside the main thread, no handler is installed.
    """

    def __init__(self) -> None:
        self.requested = False
        self._previous: dict[int, Any] = {}

    def _handle_signal(self, number: int, frame: object) -> None:
        if self.requested:
            raise KeyboardInterrupt
        self.requested = True

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous[number] = signal.signal(number, self._handle_signal)
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
