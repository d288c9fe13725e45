"""Writing text tables: sequences as rows of cells, and CSV in which no name can run as a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from ...core.errors import InputError
from ...core.inputs.batch import Batch
from ...core.inputs.expressions import LONG_CELL
from ...core.limits import MAX_ENTRY_CHARACTERS
from ...core.util.text import printable
from ..format import Cell, CellRows, DecimalComplex
from ..high_precision import high_precision_entries
from .cells import NAME_HEADER, escape_name, with_apostrophe

_NEEDS_QUOTES = re.compile(r"[^\w .]")


def cell_text(cell: Cell) -> str:
    """Format a table cell as text, without losing digits, and with control characters escaped.

    A complex number becomes text such as 1.0+0.5j, and None becomes "".
    """
    if isinstance(cell, complex):
        return f"{cell.real!r}{cell.imag:+}j"
    if isinstance(cell, DecimalComplex):
        sign = "" if cell.imag.startswith("-") else "+"
        return f"{cell.real}{sign}{cell.imag}j"
    return "" if cell is None else printable(str(cell))


def sequence_rows(batch: Batch, named: bool) -> Iterator[Sequence[Cell]]:
    """Yield the table cells of each sequence in a batch: its escaped name if `named` is true, and then its entries."""
    for index, x in enumerate(batch.x):
        precise, name = high_precision_entries(batch, index), escape_name(batch.name(index)) if named else ""
        if len(name) > MAX_ENTRY_CHARACTERS:
            raise InputError(f"{batch.place(index)}: its name is {LONG_CELL}")
        if precise and max(len(_csv_cell(entry)) for entry in precise) > MAX_ENTRY_CHARACTERS:
            raise InputError(f"{batch.place(index)}: an entry would be {LONG_CELL}; .json keeps its two parts apart")
        entries = precise or x.tolist()
        yield [name, *entries] if named else entries


def sequence_table(batches: Iterable[Batch]) -> tuple[Sequence[str], CellRows]:
    """Return the header and rows of a table of sequences, loading every batch.

    The header is empty if no row has a name.
    """
    loaded = list(batches)
    named = any(batch.names for batch in loaded)
    rows = (row for batch in loaded for row in sequence_rows(batch, named))
    return NAME_HEADER if named else (), rows


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, (complex, DecimalComplex)):
        return f"({cell_text(cell)})"  # brackets keep a spreadsheet from taking -1+2j for a formula
    return cell_text(with_apostrophe(cell) if isinstance(cell, str) else cell)


def write_csv(stream: BinaryIO, header: Sequence[str], rows: CellRows, separator: str = ",") -> None:
    """Write delimited text. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    unquoted = csv.writer(text, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_MINIMAL)
    quoted = csv.writer(text, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL)
    if header:
        unquoted.writerow(header)
    for row in rows:
        risky = any(isinstance(cell, str) and _NEEDS_QUOTES.search(cell) for cell in row)
        writer = quoted if risky else unquoted
        writer.writerow(map(_csv_cell, row))
    text.detach()
