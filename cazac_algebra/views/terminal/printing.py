"""Printing for people. Results go to standard output, and everything else to standard error."""

import heapq
import sys
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

from ...core.util.progress import Progress
from ...core.util.text import printable

if TYPE_CHECKING:
    from ...classification.check import Measurement
    from ...classification.results import Verdict
    from ...signals.results import Identification
    from ..tables import Cell, ResultTable


def row_location(result: "Verdict | Measurement | Identification") -> str:
    """Say where a row came from."""
    where = f"{result.source}, row {result.row}"
    return f"{where} ({result.name})" if result.name else where


Item = TypeVar("Item")

MAX_LISTED = 40
"""The items of a listing that fit a tall terminal, with its heading and its totals."""

_QUIET_SECONDS = 0.5
"""Work that ends sooner gets no bar, which would only flicker."""

_LOG_SECONDS = 10.0
"""Away from a terminal, a line this often shows life without filling a log."""

_MAX_RICH_ROWS = 200
"""Rich fits a table to the terminal, but takes half a millisecond a row."""

_WIDTH_SAMPLE_ROWS = 5000
"""A longer table is laid out by so many of its rows, and is never held whole."""

_TERMINAL_COLUMNS = 80

_COLUMN_GAP = "  "


def say(*lines: str) -> None:
    """Print lines of a result."""
    for line in lines:
        print(printable(line))


def note(line: str) -> None:
    """Print one line beside the result."""
    print(printable(line), file=sys.stderr, flush=True)


def truncation_notice(shown: int, total: int, plural: str) -> str:
    """Say that a listing was cut, and how to get the rest."""
    return f"{shown} of {total:,} {plural} are shown; --all shows the rest"


@contextmanager
def truncated_listing(
    items: Iterable[Item],
    plural: str,
    show_all: bool,
    kind: Callable[[Item], str] | None = None,
    first: Collection[str] = (),
) -> Iterator[Iterable[Item]]:
    """Yield the items to print, in their order. After the block, count those left out and say how to get them.

    With `kind`, that count is by kinds. The kinds in `first` share the room equally, and the others what is left.

    >>> kind_of = lambda k: "late" if k > 97 else "early"
    >>> with truncated_listing(range(100), "numbers", False, kind_of, ["late"]) as shown:
    ...     print(list(shown)[-3:])
    [37, 98, 99]
    40 of 100 numbers are shown; --all shows the rest: 60 early
    """
    if show_all:
        yield items
        return
    met: Counter[str] = Counter()

    def priority(placed: tuple[int, Item]) -> tuple[bool, int]:
        own = kind(placed[1]) if kind else ""
        met[own] += 1
        return own not in first, met[own]

    shown = [item for _, item in sorted(heapq.nsmallest(MAX_LISTED, enumerate(items), key=priority))]
    yield shown
    if met.total() > len(shown):
        line = truncation_notice(len(shown), met.total(), plural)
        if kind:
            hidden = met - Counter(map(kind, shown))
            line += ": " + ", ".join(f"{count:,} {own}" for own, count in hidden.items())
        say(line)


def _is_numeric(cell: object) -> bool:
    """Say whether a cell is a number such as 12, "1,024", "at least 7" or "33.1 %"."""
    digits = str(cell).removeprefix("at least ").rstrip(" %").replace(",", "")
    return digits.replace(".", "", 1).isdigit()


def _cell_text(cell: object) -> str:
    return "" if cell is None else printable(str(cell))


def _column_widths(header: list[str], rows: list[list["Cell"]]) -> list[int]:
    return [max(len(_cell_text(cell)) for cell in column) for column in zip(header, *rows, strict=True)]


def fits_terminal(summary: "ResultTable") -> bool:
    """Say whether a table fits the usual terminal with each row on one line."""
    widths = _column_widths(*summary)
    return sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1) <= _TERMINAL_COLUMNS


def _print_plain_table(
    header: list[str], first: list[list["Cell"]], rest: Iterator[list["Cell"]], right: list[bool]
) -> None:
    """Print rows as they come, in columns as wide as the first ones need. A wider cell pushes the others along."""
    widths = _column_widths(header, first)
    layout = _COLUMN_GAP.join(f"{{:{'>' if own else '<'}{width}}}" for own, width in zip(right, widths, strict=True))
    say(layout.format(*header).rstrip())
    print(("─" if "utf" in sys.stdout.encoding.lower() else "-") * len(layout.format(*header)))
    sys.stdout.writelines(f"{layout.format(*map(_cell_text, row)).rstrip()}\n" for row in chain(first, rest))


def _print_rich_table(header: list[str], rows: list[list["Cell"]], right: list[bool]) -> None:
    """Print a table in the terminal's width, with long cells folded."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for title, own in zip(header, right, strict=True):
        shown.add_column(title, justify="right" if own else "left", overflow="fold")
    for row in rows:
        shown.add_row(*(Text(_cell_text(cell)) for cell in row))
    Console().print(shown)


def print_table(summary: tuple[list[str], Iterable[list["Cell"]]]) -> None:
    """Print a table. Cells are plain text, never markup. Away from a terminal, each row stays on one line."""
    header, rest = summary[0], iter(summary[1])
    rows = list(islice(rest, _WIDTH_SAMPLE_ROWS))
    right = [all(_is_numeric(row[index]) for row in rows if row[index] is not None) for index in range(len(header))]
    if sys.stdout.isatty() and len(rows) <= _MAX_RICH_ROWS:
        _print_rich_table(header, rows, right)
    else:
        _print_plain_table(header, rows, rest, right)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a listener that draws a bar on a terminal once work proves long, or else logs a line now and then."""
    began = logged = time.monotonic()
    bar = None

    def report(task: str, done: float, total: float) -> None:
        nonlocal bar, logged
        now = time.monotonic()
        if total < 0:
            note(task)
        elif sys.stderr.isatty() and now - began > _QUIET_SECONDS:
            if bar is None:
                from rich import console, progress

                bar = progress.Progress(console=console.Console(stderr=True), transient=True, redirect_stdout=False)
                bar.add_task(task, total=total or None)
                bar.start()
            bar.update(
                bar.task_ids[0],
                description=task if total else f"{task}: {done:,.0f}",
                completed=done,
                total=total or None,
            )
        elif now - logged > _LOG_SECONDS:
            note(f"{task}: {done:,.0f} of {total:,.0f}" if total else f"{task}: {done:,.0f}")
            logged = now

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()
