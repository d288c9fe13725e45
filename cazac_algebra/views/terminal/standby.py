"""A small process that keeps showing progress while no thread of the program can run.

One call into a library, such as a lattice reduction in FLINT, can hold Python's global lock for minutes. The progress
display sends this process a message several times a second. When they stop, it repeats the last line with a later time.
It runs this file as a script, so the file imports only from the standard library.
"""

import json
import os
import select
import signal
import sys
from contextlib import suppress

CLOCK = "\0"
"""Marks the place of the time elapsed in a line of progress."""


def duration(seconds: float) -> str:
    """Return a time as it is shown beside progress.

    >>> duration(7.6), duration(3725)
    ('8 s', '1:02:05')
    """
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes else f"{rest} s"


def render(line: str, elapsed: float, columns: int | None) -> str:
    """Return a line of progress with its time, to overwrite a terminal's line of `columns`, or for a log if None."""
    line = line.replace(CLOCK, duration(elapsed))
    return f"{line}\n" if columns is None else f"\r{line:{columns - 1}.{columns - 1}}"


class Standby:
    """The running process, which writes to the file descriptor `output`. It ends when the program does."""

    def __init__(self, output: int) -> None:
        import subprocess

        # It inherits this thread's mask, so Ctrl-C cannot make it print a traceback.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            command = [sys.executable, "-I", "-S", __file__]
            self._process = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.DEVNULL
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        assert self._process.stdin
        self._pipe = self._process.stdin
        os.set_blocking(self._pipe.fileno(), False)

    def postpone(self, delay: float, interval: float, line: str, elapsed: float, columns: int | None) -> None:
        """Have `line` shown after `delay` seconds and then at each `interval`, unless this is called again first."""
        with suppress(OSError):
            self._pipe.write(f"{json.dumps([delay, interval, line, elapsed, columns])}\n".encode())

    def stop(self) -> None:
        """End the process, and wait until it can write no more."""
        self._process.kill()
        self._process.wait()
        self._pipe.close()


def _stand_by() -> None:
    """Obey the messages of `Standby.postpone` on standard input, until it is closed."""
    while data := os.read(0, 2**20):
        delay, interval, line, elapsed, columns = json.loads(data.splitlines()[-1])
        while not select.select([0], [], [], delay)[0]:
            elapsed, delay = elapsed + delay, interval
            os.write(1, render(line, elapsed, columns).encode())


if __name__ == "__main__":
    _stand_by()
