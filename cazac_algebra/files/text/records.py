"""From rows of cells to rows of numbers: which columns hold names, notes and entries."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.expressions import is_number, parse_number
from ...core.inputs.precision import half_last_digit
from ...core.util.text import NAME_TITLES, SHOWN_CHARACTERS
from ..grid import Declared, Row, Table
from ..high_precision import PrecisionDetector
from .cells import NAME_HEADER, looks_numeric, require_no_ellipsis
from .comments import HEADING_CHARACTERS
from .headers import (
    PartColumns,
    could_be_data,
    is_data_frame_header,
    is_heading,
    is_index_title,
    part_columns,
    quadrature_pairs,
)

_SAMPLE_ROWS = 64
"""So many rows show what a table is like; and no more headings than this are skipped."""

_LONGEST_ELLIPSIS = 3
"""A name up to this long may be only the dots that stand for rows left out. A longer one merely has dots in it."""


_MAX_DECIBELS = 2000
"""A magnitude of more decibels than this is past the limit on entries."""


class NotANumber(InputError):
    """A cell that ought to hold an entry does not."""


class Record(NamedTuple):
    """One row of a text or a sheet, cut into cells. `factor` is MATLAB's common scale factor, as printed."""

    number: int
    cells: list[str]
    factor: str = ""


def _trimmed(record: Record) -> Record:
    end = len(record.cells)
    while end and not record.cells[end - 1]:
        end -= 1
    return record if end == len(record.cells) else record._replace(cells=record.cells[:end])


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _is_complex(cell: str) -> bool:
    return is_number(cell) and isinstance(parse_number(cell), complex) and bool(parse_number(cell).imag)


def _letters_are_names(sample: list[list[str]]) -> bool:
    """A first column of i and j alone holds names, if the numbers beside them could not be entries as i is."""
    if not all(row[0].lower() in ("i", "j") for row in sample):
        return False
    beside = [parse_number(cell) for row in sample for cell in row[1:_SAMPLE_ROWS] if is_number(cell)]
    return all(isinstance(value, float) for value in beside) and any(abs(value) not in (0, 1) for value in beside)


def _holds_names(sample: list[list[str]], title: str | None) -> bool:
    """Say whether the first column holds names, though some or all of them look like numbers."""
    if title is not None and title.lower() in NAME_TITLES:
        return True
    has_text = not all(looks_numeric(row[0]) for row in sample)
    return (title == "" and has_text) or _letters_are_names(sample)


def _numeric_span(sample: list[list[str]], header: list[str] | None) -> tuple[int, int | None]:
    """Return where the numbers start and stop in each row: whole columns of text at either end are not entries."""

    def is_text(column: int) -> bool:
        cells = [_cell(row, column) for row in sample]
        may_be_typo = header is None and len(sample) == 1 and column > 0 and cells[0] != ""
        numeric = [cell for cell in cells if looks_numeric(cell)]
        are_words = len(numeric) < len(cells) and all(map(str.isalpha, numeric))  # as i, j and pi are
        return not may_be_typo and (not numeric or (are_words and column == 0))

    narrowest, widest = min(map(len, sample)), max(map(len, sample))
    is_aligned = header and (len(header) in (narrowest, widest) or tuple(header[1:]) == NAME_HEADER[1:])
    title = header[0] if header and is_aligned else None
    start = 1 if narrowest > 1 and _holds_names(sample, title) else 0
    while start + 1 < narrowest and is_text(start):
        start += 1
    last_allowed = narrowest if header is None else narrowest + 1  # under a header, a row may lack its note
    stop = widest
    while start + 1 < stop <= last_allowed and is_text(stop - 1):
        stop -= 1
    return start, stop if stop < widest else None


def _parse_cells(cells: list[str], source: str, row: int) -> list[float | complex]:
    if not cells:
        raise InputError(f"{source}, row {row}: it holds no numbers")
    values = []
    try:
        for cell in cells:
            values.append(parse_number(cell))
    except InputError as error:
        place, bad = f"{source}, row {row}", cells[len(values)][:SHOWN_CHARACTERS]
        require_no_ellipsis(" ".join(cells), place)
        raise NotANumber(f"{place}: entry {len(values) + 1}, {bad!r}, is not a number: {error}") from None
    return values


def _product(cell: str, factor: str) -> str:
    """Return the text of a cell times a factor."""
    if cell.startswith("(") and "," in cell:  # a real and an imaginary part
        cell = f"complex{cell}"
    return f"({cell.rstrip('° ')})*{factor}"


def _parse_row(record: Record, cells: list[str], name: str, source: str, watch: PrecisionDetector) -> Row:
    """Read those of a record's cells that are its numbers."""
    values, printed = _parse_cells(cells, source, record.number), half_last_digit(cells)
    texts = cells if watch.exceeds_doubles(" ".join(cells)) else None
    if record.factor:
        factor = float(record.factor)
        values, printed = [value * factor for value in values], abs(factor) * printed
        if texts:
            texts = [_product(cell, record.factor) for cell in cells]
    return Row(record.number, values, name, printed, texts)


def named_rows(records: Iterable[Record], source: str) -> Iterator[Row]:
    """Read records whose first cell is known to be a name, and the rest numbers."""
    watch = PrecisionDetector()
    for record in records:
        entries = _trimmed(Record(record.number, record.cells[1:]))
        yield _parse_row(record, entries.cells, record.cells[0], source, watch)


def _fills_columns(cells: list[str]) -> bool:
    """Say whether a row under a header of its own width is data, though it might pass for a second header."""
    if cells[0].lower() in ("", *NAME_TITLES):
        return False
    return all(map(is_number, cells)) or any(is_number(cell) and not cell.isalpha() for cell in cells)


def _count_headings(top: list[Record], source: str) -> int:
    """Return how many of the first records are titles and headers."""
    for count, record in enumerate(top[:_SAMPLE_ROWS]):
        below = top[count + 1].cells if count + 1 < len(top) else []
        is_under_header = count > 0 and len(top[count - 1].cells) == len(record.cells)
        if not is_heading(record.cells, below) or (is_under_header and _fills_columns(record.cells)):
            return count
        text = " ".join(record.cells)
        if not re.search(r"[A-Za-z]{3}", text):  # beside a word, dots are only punctuation
            require_no_ellipsis(text, f"{source}, row {record.number}")
    return min(len(top), _SAMPLE_ROWS)


def _only_headings_error(first: Record, source: str) -> NotANumber:
    words = [cell for cell in first.cells if cell and not is_number(cell)]
    shown = (words[0] if words else first.cells[-1])[:SHOWN_CHARACTERS]
    return NotANumber(f"{source}, row {first.number}: {shown!r} is not a number, and no row of numbers follows")


def _row_name(record: Record, start: int, stop: int | None, headed: bool, source: str) -> str:
    """Return the name in the cells before `start`, and refuse a row whose numbers spill out of their columns."""
    place, beside = f"{source}, row {record.number}", []
    if start and not headed:
        beside.append(_cell(record.cells, start - 1))
    if stop:
        beside += record.cells[stop:]
    spills = any(looks_numeric(cell) and is_number(cell) and not cell.isalpha() for cell in beside)
    require(not spills, f"{place}: it has a number in a column where the rows above have none")
    words = [cell for cell in record.cells[:start] if cell]
    if len(words) == 1 and len(words[0]) <= _LONGEST_ELLIPSIS:
        require_no_ellipsis(words[0], place)
    return " ".join(words)


def _describe_column(place: int, titles: list[str], why: str) -> str:
    title = _cell(titles, place)[:SHOWN_CHARACTERS]
    return f"column {place + 1} {title!r} ({why})" if title else f"column {place + 1} ({why})"


def _rows_of_parts(
    records: Iterable[Record], parts: PartColumns, titles: list[str], start: int, source: str
) -> Iterator[Row]:
    """Read the columns that the header names as the parts of entries."""
    watch = PrecisionDetector()
    for record in records:
        name = _row_name(record, start, len(titles), True, source)
        row = _parse_row(record, [_cell(record.cells, column) for column in parts.columns], name, source, watch)
        if parts.in_decibels:
            row.values[::2] = [10 ** (min(value.real, _MAX_DECIBELS) / 20) for value in row.values[::2]]
        yield row


def _starts_with_row_names(sample: list[list[str]]) -> bool:
    """R gives no title to the rows' names, which are distinct, and are words or whole numbers."""
    names = {row[0] for row in sample}
    return len(names) == len(sample) and all(name.isdigit() or not looks_numeric(name) for name in names)


def _declared(sample: list[list[str]], titles: list[str], start: int) -> Declared:
    """Return what the first title and the rows' names say."""
    if start and quadrature_pairs([" ".join(row[:start]) for row in sample]) == list(range(len(sample))):
        return Declared(holds="samples", shape="iq-rows")
    has_title = len(titles) >= len(sample[0]) > start + 1
    return Declared(indexed=has_title and (is_index_title(titles[start]) or is_data_frame_header(titles[start:])))


def numeric_rows(records: Iterable[Record], source: str, table: Table, words: str = "") -> Iterator[Row]:
    """Skip empty rows and headings, take leading columns of text as the rows' names, and read the rest as numbers.

    Before the first row comes, the table is told of the headings, of what they declare and of what is left out.
    `words` says how the records were cut, if there was a choice.
    """
    filled = (_trimmed(record) for record in records if any(record.cells))
    top = list(islice(filled, 2 * _SAMPLE_ROWS))
    if not top:
        return
    count = _count_headings(top, source)
    headings, top = top[:count], top[count:]
    if not top:
        raise _only_headings_error(headings[0], source)
    table.headings += [" ".join(record.cells)[:HEADING_CHARACTERS] for record in headings]
    table.skipped += [
        f"row {record.number} (taken for a heading)" for record in headings if could_be_data(record.cells)
    ]
    sample = [record.cells for record in top]
    widest = max(map(len, sample))
    titles = headings[-1].cells if headings else []
    if len(titles) == widest - 1 > 1 and part_columns(titles, len(top)):
        titles = ["", *titles] if _starts_with_row_names(sample) else [*titles, ""]
    start, stop = _numeric_span(sample, titles if headings else None)
    parts = part_columns(titles, len(top)) if len(titles) >= widest else None
    if parts and not any(_is_complex(_cell(row, column)) for row in sample[:2] for column in parts.columns):
        start = min(start, *parts.columns)
        others = sorted(set(range(start, len(titles))) - set(parts.columns))
        table.skipped += [
            _describe_column(place, titles, "no part of an entry") for place in others if titles[place] or place
        ]
        table.declared = Declared(holds="phases" if parts.shape == "polar" else "samples", shape=parts.shape)
        yield from _rows_of_parts(chain(top, filled), parts, titles, start, source)
        return
    table.skipped += [_describe_column(place, titles, "text") for place in range(stop or widest, widest)]
    table.declared = _declared(sample, titles, start)._replace(words=words)
    watch = PrecisionDetector()
    for record in chain(top, filled):
        if start or stop:
            name = _row_name(record, start, stop, bool(headings), source)
            yield _parse_row(record, record.cells[start:stop], name, source, watch)
        else:
            yield _parse_row(record, record.cells, "", source, watch)
