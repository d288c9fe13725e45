"""What a command writes on standard error: its progress, and notes that must not land amid the progress bar."""

import os
import stat
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TextIO

from ...core.util.progress import Progress
from ...core.util.text import printable
from .printing import TERMINAL_COLUMNS
from .standby import CLOCK, Standby, duration, render

_QUIET_SECONDS = 0.5
"""The delay before a progress bar appears. For shorter work the bar would only flicker."""

_REDRAW_SECONDS = 0.1
"""The interval at which the bar is redrawn, and at which the display looks whether a line of the log is due."""

_FIRST_LOG_SECONDS, _LOG_FRACTION, _LOG_SECONDS = 1.5, 1 / 40, 10.0
"""The interval between progress lines when standard error is not a terminal.

It starts under two seconds, and grows as that fraction of the time elapsed, up to one that does not flood a log.
"""

_UNREPORTED_SECONDS = 1.0
"""The processor time after which work that reports nothing is shown. Loading the libraries takes less."""

_BUSY_FRACTION = 0.1
"""A process that uses less of a processor than this is waiting, as for typed input or a pager, and not working."""

_STALL_SECONDS = 0.5
"""The standby process takes over the display if it hears nothing for this long, and a line is due."""

_BAR_CELLS = 20


def note(line: str) -> None:
    """Print one line on standard error, with control characters escaped."""
    display = _display
    with display.lock if display else nullcontext():
        if display:
            display.erase()
        print(printable(line), file=sys.stderr, flush=True)


def _status(stream: TextIO) -> os.stat_result | None:
    """Return the status of the file behind a stream, or None if it has none."""
    try:
        return os.fstat(stream.fileno())
    except (OSError, ValueError):
        return None


class _ProgressDisplay:
    """The current task and the time elapsed, on standard error: as a bar on a terminal, and elsewhere as a log.

    A thread calls `refresh` several times a second, so a step that reports nothing is shown too. The bar is drawn here
    because that thread would need seconds to import Rich while another one computes.
    """

    def __init__(self) -> None:
        self.lock, self.closed = threading.RLock(), threading.Event()
        self._is_terminal = sys.stderr.isatty()
        self._began = self._shown = time.monotonic()
        self._worked_at_start = self._worked = time.process_time()
        self._task, self._done, self._total = "", 0.0, 0.0
        self._first_report = self._began, 0.0
        self._standby: Standby | None = None
        self._may_start_standby = os.name == "posix"

    def report(self, task: str, done: float, total: float) -> None:
        """Take a report, as a `Progress` callback does. An empty task means that none is under way."""
        if total < 0:
            note(task)
            return
        with self.lock:
            if task != self._task or done < self._done:
                self._first_report = time.monotonic(), done
            self._task, self._done, self._total = task, done, total
            if task:
                self.refresh()
            if done == total > 0:
                self._task = ""

    def _interval(self, now: float) -> float:
        """Return the seconds between one line and the next."""
        if self._is_terminal:
            return _REDRAW_SECONDS
        return min(_LOG_SECONDS, max(_FIRST_LOG_SECONDS, _LOG_FRACTION * (now - self._began)))

    def _is_due(self, now: float) -> bool:
        """Say whether to write now. With no task, the process must be computing, and not waiting for its user."""
        if now - self._shown <= self._interval(now) or (self._is_terminal and now - self._began <= _QUIET_SECONDS):
            return False
        if self._task:
            return True
        worked = time.process_time()
        is_busy = worked - self._worked > _BUSY_FRACTION * _REDRAW_SECONDS
        self._worked = worked
        return is_busy and worked - self._worked_at_start > _UNREPORTED_SECONDS

    def _line(self, now: float) -> str:
        """Return the task, the amount done and a place for the time. On a terminal, add a bar and the time left."""
        task, done, total = printable(self._task), self._done, self._total
        if not task or not (done or total):
            return f"{task or 'Working'} ({CLOCK})"
        if not total:
            return f"{task}: {done:,.0f} ({CLOCK})"
        if not self._is_terminal:
            return f"{task}: {done:,.0f} of {total:,.0f} ({CLOCK})"
        since, done_then = self._first_report
        left = ""
        if done_then < done < total:
            left = f", {duration((now - since) * (total - done) / (done - done_then))} left"
        share = min(done / total, 1)
        return f"{task} [{'#' * int(share * _BAR_CELLS):-<{_BAR_CELLS}}] {share:.0%} ({CLOCK}{left})"

    def _columns(self) -> int | None:
        """Return the width of the terminal, or None if standard error is not one."""
        if not self._is_terminal:
            return None
        with suppress(OSError, ValueError):
            return os.get_terminal_size(sys.stderr.fileno()).columns or TERMINAL_COLUMNS
        return TERMINAL_COLUMNS

    def refresh(self) -> None:
        """Redraw the bar or log a line, if it is time to."""
        with self.lock:
            now = time.monotonic()
            if not self.closed.is_set() and self._is_due(now):
                self._shown = now
                sys.stderr.write(render(self._line(now), now - self._began, self._columns()))
                sys.stderr.flush()

    def _brief_standby(self) -> None:
        """Tell the standby process what to show if this one stalls. Start it once the work has lasted a while."""
        now = time.monotonic()
        if self._may_start_standby and now - self._began > _UNREPORTED_SECONDS:
            self._may_start_standby = False
            with suppress(OSError, ValueError):  # standard error is no real file, or no process can be started
                self._standby = Standby(sys.stderr.fileno())
        if self._standby:
            interval = max(_STALL_SECONDS, self._interval(now))
            delay = max(_STALL_SECONDS, self._shown + interval + 2 * _REDRAW_SECONDS - now)
            self._standby.postpone(delay, interval, self._line(now), now - self._began, self._columns())

    def refresh_until_closed(self) -> None:
        """Run the thread that keeps the display up to date."""
        while not self.closed.wait(_REDRAW_SECONDS):
            with self.lock:
                self.refresh()
                if not self.closed.is_set():
                    self._brief_standby()

    def erase(self) -> None:
        """Erase the bar, if one may be drawn. The caller holds the lock."""
        if self._is_terminal and not self.closed.is_set() and (self._standby or self._shown > self._began):
            sys.stderr.write(render("", 0, self._columns()) + "\r")
            sys.stderr.flush()

    def close(self) -> None:
        """Erase the bar, and show nothing more."""
        with self.lock:
            if self._standby and not self.closed.is_set():
                self._standby.stop()
            self.erase()
            self.closed.set()

    def would_garble_output(self) -> bool:
        """Say whether progress could land amid standard output: in one file, or on the terminal where a pipe ends."""
        output, errors = _status(sys.stdout), _status(sys.stderr)
        if output is None or errors is None:
            return False
        return os.path.samestat(output, errors) or (
            self._is_terminal and not self._task and stat.S_ISFIFO(output.st_mode)
        )


_display: _ProgressDisplay | None = None
"""The display of the outermost `progress_bar` block, while there is one."""


def make_way_for_output() -> None:
    """End the display of progress if it would garble what is about to be written on standard output."""
    if _display and not _display.closed.is_set() and _display.would_garble_output():
        _display.close()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show progress on standard error while the block runs, and yield the `Progress` callback that says of what.

    On a terminal it draws a bar, and elsewhere it logs lines. Work that reports nothing is shown as "Working", with the
    time elapsed. A call with a negative total is a notice, and is printed at once. Nested blocks share one display.
    """
    global _display
    is_outermost = _display is None
    display = _display = _display or _ProgressDisplay()
    try:
        if is_outermost:
            with suppress(RuntimeError):  # where no thread can be started, reports are still shown
                threading.Thread(target=display.refresh_until_closed, daemon=True).start()
        yield display.report
    finally:
        display.report("", 0, 0)
        if is_outermost:
            _display = None
            display.close()
