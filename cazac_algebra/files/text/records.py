"""Parsing rows of text cells as numbers: skipping headings, and finding the columns of names, notes and data."""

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
"""The most heading rows that are skipped. Twice this many leading rows are used to detect the roles of the columns."""

_LONGEST_ELLIPSIS = 3
"""A row's name of up to this length is checked for being "...", which marks omitted rows. A longer one may hold dots.
"""


_MAX_DECIBELS = 2000
"""Magnitudes in decibels are clipped here, to avoid overflow. The result, 1e100, is still refused as too large."""


class NotANumber(InputError):
    """The error for a cell that should hold a number but cannot be parsed as one."""


class Record(NamedTuple):
    """One row of a text file or a sheet, split into cells of text.

    Attributes:
        number: The row's number in the file, from 1.
        cells: The text of each cell.
        factor: The common scale factor that MATLAB printed above the matrix, such as "1.0e+03", if any.
    """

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
    """Return whether a first column that holds only "i" and "j" gives row names, and not the imaginary unit.

    It does if the other numbers are all real, and some are not 0 or ±1, so that they cannot be unimodular entries.
    """
    if not all(row[0].lower() in ("i", "j") for row in sample):
        return False
    beside = [parse_number(cell) for row in sample for cell in row[1:_SAMPLE_ROWS] if is_number(cell)]
    return all(isinstance(value, float) for value in beside) and any(abs(value) not in (0, 1) for value in beside)


def _holds_names(sample: list[list[str]], title: str | None) -> bool:
    """Return whether a table's first column holds row names, even though some or all of them look like numbers."""
    if title is not None and title.lower() in NAME_TITLES:
        return True
    has_text = not all(looks_numeric(row[0]) for row in sample)
    return (title == "" and has_text) or _letters_are_names(sample)


def _numeric_span(sample: list[list[str]], header: list[str] | None) -> tuple[int, int | None]:
    """Return the start and stop indices of the numeric columns, which exclude columns of text at either end.

    The stop is None if the numbers run to the end of each row.
    """

    def is_text(column: int) -> bool:
        cells = [_cell(row, column) for row in sample]
        may_be_typo = header is None and len(sample) == 1 and column > 0 and cells[0] != ""
        numeric = [cell for cell in cells if looks_numeric(cell)]
        are_words = len(numeric) < len(cells) and all(map(str.isalpha, numeric))  # names such as i, j or pi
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
        location, bad = f"{source}, row {row}", cells[len(values)][:SHOWN_CHARACTERS]
        require_no_ellipsis(" ".join(cells), location)
        raise NotANumber(f"{location}: entry {len(values) + 1}, {bad!r}, is not a number: {error}") from None
    return values


def _product(cell: str, factor: str) -> str:
    """Return an expression, as text, for a cell's number times MATLAB's scale factor, so that no digits are lost."""
    if cell.startswith("(") and "," in cell:  # a real and an imaginary part
        cell = f"complex{cell}"
    return f"({cell.rstrip('° ')})*{factor}"


def _parse_row(record: Record, cells: list[str], name: str, source: str, detector: PrecisionDetector) -> Row:
    """Parse `cells`, the numeric part of a record, into a row of numbers, applying any common scale factor."""
    values, half_digit = _parse_cells(cells, source, record.number), half_last_digit(cells)
    texts = cells if detector.exceeds_doubles(" ".join(cells)) else None
    if record.factor:
        factor = float(record.factor)
        values, half_digit = [value * factor for value in values], abs(factor) * half_digit
        if texts:
            texts = [_product(cell, record.factor) for cell in cells]
    return Row(record.number, values, name, half_digit, texts)


def named_rows(records: Iterable[Record], source: str) -> Iterator[Row]:
    """Parse records whose first cell is known to be the row's name, and whose other cells are numbers."""
    detector = PrecisionDetector()
    for record in records:
        entries = _trimmed(Record(record.number, record.cells[1:]))
        yield _parse_row(record, entries.cells, record.cells[0], source, detector)


def _fills_columns(cells: list[str]) -> bool:
    """Return whether a row directly below a header of the same width is data, and not a second header line."""
    if cells[0].lower() in ("", *NAME_TITLES):
        return False
    return all(map(is_number, cells)) or any(is_number(cell) and not cell.isalpha() for cell in cells)


def _count_headings(top: list[Record], source: str) -> int:
    """Return the number of leading records that are titles or headers."""
    for count, record in enumerate(top[:_SAMPLE_ROWS]):
        below = top[count + 1].cells if count + 1 < len(top) else []
        is_under_header = count > 0 and len(top[count - 1].cells) == len(record.cells)
        if not is_heading(record.cells, below) or (is_under_header and _fills_columns(record.cells)):
            return count
        text = " ".join(record.cells)
        if not re.search(r"[A-Za-z]{3}", text):  # in a line with a word, dots are only punctuation
            require_no_ellipsis(text, f"{source}, row {record.number}")
    return min(len(top), _SAMPLE_ROWS)


def _only_headings_error(first: Record, source: str) -> NotANumber:
    non_numbers = [cell for cell in first.cells if cell and not is_number(cell)]
    shown = (non_numbers[0] if non_numbers else first.cells[-1])[:SHOWN_CHARACTERS]
    return NotANumber(f"{source}, row {first.number}: {shown!r} is not a number, and no row of numbers follows")


def _row_name(record: Record, start: int, stop: int | None, has_header: bool, source: str) -> str:
    """Return a row's name, which is its cells before column `start` joined by spaces.

    Raise InputError if the row has a number in a column where the other rows have text or nothing.
    """
    location, beside = f"{source}, row {record.number}", []
    if start and not has_header:
        beside.append(_cell(record.cells, start - 1))
    if stop:
        beside += record.cells[stop:]
    has_stray_number = any(looks_numeric(cell) and is_number(cell) and not cell.isalpha() for cell in beside)
    require(not has_stray_number, f"{location}: it has a number in a column where the rows above have none")
    name_cells = [cell for cell in record.cells[:start] if cell]
    if len(name_cells) == 1 and len(name_cells[0]) <= _LONGEST_ELLIPSIS:
        require_no_ellipsis(name_cells[0], location)
    return " ".join(name_cells)


def _describe_column(index: int, titles: list[str], reason: str) -> str:
    title = _cell(titles, index)[:SHOWN_CHARACTERS]
    return f"column {index + 1} {title!r} ({reason})" if title else f"column {index + 1} ({reason})"


def _rows_of_parts(
    records: Iterable[Record], parts: PartColumns, titles: list[str], start: int, source: str
) -> Iterator[Row]:
    """Parse only the columns titled as I and Q, or as magnitude and phase. Decibels are converted to amplitudes."""
    detector = PrecisionDetector()
    for record in records:
        name = _row_name(record, start, len(titles), True, source)
        row = _parse_row(record, [_cell(record.cells, column) for column in parts.columns], name, source, detector)
        if parts.in_decibels:
            row.values[::2] = [10 ** (min(value.real, _MAX_DECIBELS) / 20) for value in row.values[::2]]
        yield row


def _starts_with_row_names(sample: list[list[str]]) -> bool:
    """Return whether the first column looks like the untitled row names that R writes: distinct words or integers."""
    names = {row[0] for row in sample}
    return len(names) == len(sample) and all(name.isdigit() or not looks_numeric(name) for name in names)


def _declared(sample: list[list[str]], titles: list[str], start: int) -> Declared:
    """Return what a table's labels imply: that rows named I and Q pair up, or that column 1 is an index."""
    if start and quadrature_pairs([" ".join(row[:start]) for row in sample]) == list(range(len(sample))):
        return Declared(holds="samples", shape="iq-rows")
    has_title = len(titles) >= len(sample[0]) > start + 1
    return Declared(indexed=has_title and (is_index_title(titles[start]) or is_data_frame_header(titles[start:])))


def numeric_rows(records: Iterable[Record], source: str, table: Table, description: str = "") -> Iterator[Row]:
    """Parse the records of a text or a sheet as rows of numbers.

    Empty rows and headings are skipped, and leading columns of text become the rows' names. Before the first row is
    yielded, the `headings`, `declared` and `skipped` of `table` are filled in. `description` says how the cells were
    split, if there was a choice, such as "with decimal commas".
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
            _describe_column(index, titles, "not part of an entry") for index in others if titles[index] or index
        ]
        table.declared = Declared(holds="phases" if parts.shape == "polar" else "samples", shape=parts.shape)
        yield from _rows_of_parts(chain(top, filled), parts, titles, start, source)
        return
    table.skipped += [_describe_column(index, titles, "text") for index in range(stop or widest, widest)]
    table.declared = _declared(sample, titles, start)._replace(description=description)
    detector = PrecisionDetector()
    for record in chain(top, filled):
        if start or stop:
            name = _row_name(record, start, stop, bool(headings), source)
            yield _parse_row(record, record.cells[start:stop], name, source, detector)
        else:
            yield _parse_row(record, record.cells, "", source, detector)
