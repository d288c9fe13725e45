"""What a command writes on standard output: lines, truncated listings and tables."""

import heapq
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

from ...core.util.text import printable

if TYPE_CHECKING:
    from ...classification.check import Measurement
    from ...classification.results import Verdict
    from ...signals.results import Identification
    from ..tables import Cell, ResultTable


Item = TypeVar("Item")

MAX_LISTED = 40
"""The most items that a listing prints without `--all`. With its heading and totals, it fits a tall terminal."""

_MAX_RICH_ROWS = 200
"""The longest table that is printed with Rich, which wraps cells to the terminal but takes 0.5 ms a row."""

_WIDTH_SAMPLE_ROWS = 5000
"""The number of leading rows from which a table's column widths are measured. Later rows are streamed."""

TERMINAL_COLUMNS = 80

_COLUMN_GAP = "  "


def say(*lines: str) -> None:
    """Print lines of a result on standard output, with control characters escaped."""
    for line in lines:
        print(printable(line))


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
    return sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1) <= TERMINAL_COLUMNS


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
