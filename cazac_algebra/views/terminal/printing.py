"""Printing lines, truncated listings, tables and progress bars.

Results go to standard output. Notes and progress go to standard error.
"""

import heapq
import os
import stat
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import chain, islice
from typing import TYPE_CHECKING, TextIO, TypeVar

from ...core.util.progress import Progress
from ...core.util.text import printable
from .standby import CLOCK, Standby, duration, render

if TYPE_CHECKING:
    from ...classification.check import Measurement
    from ...classification.results import Verdict
    from ...signals.results import Identification
    from ..tables import Cell, ResultTable


Item = TypeVar("Item")

MAX_LISTED = 40
"""The most items that a listing prints without `--all`. With its heading and totals, it fits a tall terminal."""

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

_MAX_RICH_ROWS = 200
"""The longest table that is printed with Rich, which wraps cells to the terminal but takes 0.5 ms a row."""

_WIDTH_SAMPLE_ROWS = 5000
"""The number of leading rows from which a table's column widths are measured. Later rows are streamed."""

_TERMINAL_COLUMNS = 80

_COLUMN_GAP = "  "


def say(*lines: str) -> None:
    """Print lines of a result on standard output, with control characters escaped."""
    for line in lines:
        print(printable(line))


def note(line: str) -> None:
    """Print one line on standard error, with control characters escaped."""
    display = _display
    with display.lock if display else nullcontext():
        if display:
            display.erase()
        print(printable(line), file=sys.stderr, flush=True)


def row_location(result: "Verdict | Measurement | Identification") -> str:
    """Return the file, the row number and any name of a result's input, as in "x.csv, row 3 (name)"."""
    location = f"{result.source}, row {result.row}"
    return f"{location} ({result.name})" if result.name else location


def truncation_notice(shown: int, total: int, plural_noun: str) -> str:
    """Return the line that says how many items of a listing are shown, and that `--all` shows the rest."""
    return f"{shown} of {total:,} {plural_noun} are shown; --all shows the rest"


@contextmanager
def truncated_listing(
    items: Iterable[Item],
    plural_noun: str,
    show_all: bool,
    kind: Callable[[Item], str] | None = None,
    priority_kinds: Collection[str] = (),
) -> Iterator[Iterable[Item]]:
    """Yield at most MAX_LISTED of the items, in their order, and after the block print how many were left out.

    Args:
        items: Everything that could be printed.
        plural_noun: What the items are called, such as "rows".
        show_all: Yield every item, as `--all` asks.
        kind: Returns the category of an item. The items left out are then counted by category.
        priority_kinds: The categories that are kept first, in equal numbers. The others share any room that is left.

    >>> kind_of = lambda k: "late" if k > 97 else "early"
    >>> with truncated_listing(range(100), "numbers", False, kind_of, ["late"]) as shown:
    ...     print(list(shown)[-3:])
    [37, 98, 99]
    40 of 100 numbers are shown; --all shows the rest: 60 early
    """
    if show_all:
        yield items
        return
    counts: Counter[str] = Counter()

    def priority(indexed: tuple[int, Item]) -> tuple[bool, int]:
        item_kind = kind(indexed[1]) if kind else ""
        counts[item_kind] += 1
        return item_kind not in priority_kinds, counts[item_kind]

    shown = [item for _, item in sorted(heapq.nsmallest(MAX_LISTED, enumerate(items), key=priority))]
    yield shown
    if counts.total() > len(shown):
        line = truncation_notice(len(shown), counts.total(), plural_noun)
        if kind:
            hidden = counts - Counter(map(kind, shown))
            line += ": " + ", ".join(f"{count:,} {item_kind}" for item_kind, count in hidden.items())
        say(line)


def _is_numeric(cell: object) -> bool:
    """Say whether a table cell is a number, to be aligned right, such as 12, "1,024", "at least 7" or "33.1 %"."""
    digits = str(cell).removeprefix("at least ").rstrip(" %").replace(",", "")
    return digits.replace(".", "", 1).isdigit()


def _cell_text(cell: object) -> str:
    return "" if cell is None else printable(str(cell))


def _column_widths(header: list[str], rows: list[list["Cell"]]) -> list[int]:
    return [max(len(_cell_text(cell)) for cell in column) for column in zip(header, *rows, strict=True)]


def fits_terminal(table: "ResultTable") -> bool:
    """Say whether a table fits 80 columns with each row on one line."""
    widths = _column_widths(*table)
    return sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1) <= _TERMINAL_COLUMNS


def _print_plain_table(
    header: list[str], first_rows: list[list["Cell"]], later_rows: Iterator[list["Cell"]], right_aligned: list[bool]
) -> None:
    """Print a table without Rich, streaming its rows, each on one line.

    Column widths are measured on `first_rows`. A wider cell in `later_rows` shifts the rest of its line to the right.
    """
    widths = _column_widths(header, first_rows)
    row_format = _COLUMN_GAP.join(
        f"{{:{'>' if is_right else '<'}{width}}}" for is_right, width in zip(right_aligned, widths, strict=True)
    )
    say(row_format.format(*header).rstrip())
    encoding = sys.stdout.encoding or "utf-8"  # a StringIO has no encoding, and takes any character
    print(("─" if "utf" in encoding.lower() else "-") * len(row_format.format(*header)))
    sys.stdout.writelines(
        f"{row_format.format(*map(_cell_text, row)).rstrip()}\n" for row in chain(first_rows, later_rows)
    )


def _print_rich_table(header: list[str], rows: list[list["Cell"]], right_aligned: list[bool]) -> None:
    """Print a table with Rich, which wraps long cells so that the table fits the terminal's width."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for title, is_right in zip(header, right_aligned, strict=True):
        table.add_column(title, justify="right" if is_right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell_text(cell)) for cell in row))
    Console().print(table)


def print_table(table: tuple[list[str], Iterable[list["Cell"]]]) -> None:
    """Print a table on standard output, with numerical columns aligned right. Cells are never read as Rich markup.

    On a terminal, the cells of a short table are wrapped to fit. Otherwise each row stays on one line.
    """
    header, later_rows = table[0], iter(table[1])
    rows = list(islice(later_rows, _WIDTH_SAMPLE_ROWS))
    right_aligned = [
        all(_is_numeric(row[index]) for row in rows if row[index] is not None) for index in range(len(header))
    ]
    if sys.stdout.isatty() and len(rows) <= _MAX_RICH_ROWS:
        _print_rich_table(header, rows, right_aligned)
    else:
        _print_plain_table(header, rows, later_rows, right_aligned)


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
            return os.get_terminal_size(sys.stderr.fileno()).columns or _TERMINAL_COLUMNS
        return _TERMINAL_COLUMNS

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
