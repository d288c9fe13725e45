"""Parsing rows of text cells as numbers: skipping titles and headers, and finding the role of each column.

A column may hold names, notes, an index, I or Q, a magnitude or a phase, or plain data. A row counts as a heading only
if it cannot be a damaged row of data. A heading that is mostly numbers is still reported as skipped.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.expressions import is_number, parse_number
from ...core.inputs.precision import half_last_digit
from ...core.util.text import NAME_TITLES, SHOWN_CHARACTERS
from ..grid import Declared, Row, Table, TableLayout
from ..high_precision import PrecisionDetector
from ..iq_pairs import paired_names
from .cells import NAME_HEADER, looks_numeric, require_no_ellipsis, require_short_cells
from .comments import HEADING_CHARACTERS

_INDEX = re.compile(r"|#|no\.?|index|idx|k|n|t|time\b.*|row|sample|addr(ess)?|unnamed: 0")
_MAGNITUDE = re.compile(r"(mag(nitude)?|abs|amp(l|litude)?|modulus|\|\w+\|)(?![a-z])")
_PHASE = re.compile(r"(phase|ang(le)?|arg|theta|phi)(?![a-z])")
_SYNONYMS = {"imaginary": "imag", "in-phase": "i", "inphase": "i", "quadrature": "q"}

_MAX_OTHER_COLUMNS = 8
"""The most columns that a table may have besides those titled I and Q.

With more, the titles are taken for letters of the alphabet, as in a, b, c, …, and not for real and imaginary parts.
"""


_JUDGED_CELLS = 64
"""How many leading non-empty cells of a row are examined to decide whether it is a title or header, and not data."""

_FEW_CELLS = 3
"""A row of a word and then 0, 1, 2, … needs more cells than this to be skipped as a header of column numbers.

A shorter one could easily be a named row of data. The limit does not apply if the word is a title such as "name", or if
the next row starts with the index 0 or 1.
"""

_SAMPLE_ROWS = 64
"""The most heading rows that are skipped. Twice this many leading rows are used to detect the roles of the columns."""

_LONGEST_ELLIPSIS = 3
"""The longest row name, in characters, that is checked for "...", the mark of rows left out of pasted output.

A file with that mark is refused as incomplete. A longer name may hold dots.
"""


_MAX_DECIBELS = 2000
"""The cap on a magnitude column in decibels, before conversion to linear magnitudes, which could otherwise overflow.

The capped value, 1e100, is still refused later as too large.
"""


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


class _PartColumns(NamedTuple):
    """The columns whose titles name them as I and Q, or as magnitude and phase.

    Attributes:
        columns: Their indices, in pairs: I before Q, or magnitude before phase.
        layout: Whether each pair of columns is a sequence, or for "iq-interleaved" an entry.
        in_decibels: Whether the magnitudes are in decibels.
    """

    columns: list[int]
    layout: TableLayout
    in_decibels: bool = False


def _is_index_title(title: str) -> bool:
    """Return whether a column title, such as "k", "index" or "time", names an index and not data."""
    return bool(_INDEX.fullmatch(title.lower()))


def _quadrature_pairs(titles: list[str]) -> list[int]:
    """Return the indices of titles that pair up as I and Q, such as I2 and Q2 or x_re and x_im, each real part first.

    >>> _quadrature_pairs(["Q", "time", "I", "Re(y)", "Im(y)"])
    [2, 0, 3, 4]
    """
    normalised = [
        _SYNONYMS.get(title.lower(), title if title[1:].lower() != title[1:] else title.lower()) for title in titles
    ]
    indices: dict[str, list[int]] = {}
    for index, title in enumerate(normalised):
        indices.setdefault(title, []).append(index)
    pairs: list[tuple[int, int]] = []
    for title in indices:
        for real, imag in paired_names(title, is_hardware=True):
            if real == title and len(indices[real]) == len(indices.get(imag, ())):
                pairs += zip(indices[real], indices[imag], strict=True)
                break
    return [index for pair in sorted(pairs) for index in pair]


def _part_columns(titles: list[str], rows: int) -> _PartColumns | None:
    """Find the columns titled as I and Q, or as magnitude and phase, or return None.

    `rows` is a lower bound on the number of data rows. It decides whether I/Q sequences run down columns or along rows.
    """
    if (columns := _quadrature_pairs(titles)) and len(titles) - len(columns) <= _MAX_OTHER_COLUMNS:
        return _PartColumns(columns, "iq-columns" if 2 * rows >= len(columns) else "iq-interleaved")
    lowered = [title.lower() for title in titles]
    magnitudes = [index for index, title in enumerate(lowered) if _MAGNITUDE.match(title)]
    if not magnitudes and any(title.startswith(("theta", "phi")) for title in lowered):
        magnitudes = [index for index, title in enumerate(lowered) if title == "r"]
    phases = [index for index, title in enumerate(lowered) if _PHASE.match(title)]
    if not magnitudes or len(magnitudes) != len(phases):
        return None
    in_decibels = all("db" in lowered[index] for index in magnitudes)
    return _PartColumns(
        [index for pair in zip(magnitudes, phases, strict=True) for index in pair], "polar", in_decibels
    )


def _are_column_numbers(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    from_zero = [str(k) for k in range(len(cells) + 1)]
    return cells == ["0"] or (len(cells) > 1 and cells in (from_zero[:-1], from_zero[1:]))


def _is_data_frame_header(cells: list[str]) -> bool:
    """Return whether a header is a title and then column numbers, as pandas writes above a table with an index."""
    return not is_number(cells[0]) and _are_column_numbers(cells[1:])


def _is_numbered_header(cells: list[str], below: list[str]) -> bool:
    """Return whether a row that counts 0, 1, 2, … is a data frame's header, and not a row of phases.

    The next row, `below`, decides. If the row has no leading title for an index column, it is a header only if the next
    row is complex, or starts with a whole number written as pandas writes a float, such as 1.0.
    """
    if not is_number(cells[0]):
        if cells[0].lower() in ("", *NAME_TITLES) or below[0] in ("0", "1"):
            return True
        are_steps = all(map(str.isdigit, below[1:])) and not set(below[1:]) <= {"0", "1"}  # so 0, 1, 2… may be a tone
        return len(cells) > _FEW_CELLS and not are_steps
    if len(cells) == 1:
        return below[0].endswith("j)")
    is_complex = is_number(below[-1]) and isinstance(parse_number(below[-1]), complex)
    return is_complex or (len(cells) == len(below) and below[0].endswith(".0"))


def _is_heading(cells: list[str], below: list[str]) -> bool:
    """Return whether a row near the top of a table is a title or a header, and not data. `below` is the next row."""
    filled = [cell for cell in cells if cell][:_JUDGED_CELLS]
    numeric = [cell for cell in filled if looks_numeric(cell)]
    has_digits = any(character.isdigit() for character in "".join(numeric))
    if not below:
        return not has_digits or len(numeric) < len(filled) / 2
    if _are_column_numbers(numeric) and len(filled) - len(numeric) <= 1:
        return _is_numbered_header(cells, below)
    if not has_digits:  # names such as I and j are also numbers
        return len(numeric) < len(filled) or filled == ["I"]
    if len(cells) == len(below) and cells[0] and _is_index_title(cells[0]) and below[0] in ("0", "1"):
        return True
    if len(cells) == len(below) or looks_numeric(filled[0]):
        return False
    is_named_row = len(numeric) == len(filled) - 1 and any("." in cell for cell in numeric)
    return 2 * len(numeric) <= len(filled) or (looks_numeric(below[0]) and not is_named_row)


def _could_be_data(cells: list[str]) -> bool:
    """Return whether a row taken for a heading has enough numbers that skipping it should be reported to the user."""
    numeric = [cell for cell in cells if looks_numeric(cell) and not cell.isalpha()]
    if _are_column_numbers(numeric):
        return len(numeric) > 1 and cells[0].lower() not in ("", *NAME_TITLES)
    return len(numeric) > 1 and 2 * len(numeric) >= len(cells)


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


def _product(cell: str, factor: str) -> str:
    """Return an expression, as text, for a cell's number times MATLAB's scale factor, so that no digits are lost."""
    if cell.startswith("(") and "," in cell:  # a real and an imaginary part
        cell = f"complex{cell}"
    return f"({cell.rstrip('° ')})*{factor}"


def _parse_row(record: Record, cells: list[str], name: str, source: str, detector: PrecisionDetector) -> Row:
    """Parse `cells`, the numeric fields of a row of text, into a `Row`, times any scale factor that MATLAB printed."""
    if not cells:
        raise InputError(f"{source}, row {record.number}: it holds no numbers")
    values = []
    try:
        for cell in cells:
            values.append(parse_number(cell))
    except InputError as error:
        location, bad = f"{source}, row {record.number}", cells[len(values)][:SHOWN_CHARACTERS]
        require_no_ellipsis(" ".join(cells), location)
        raise NotANumber(f"{location}: entry {len(values) + 1}, {bad!r}, is not a number: {error}") from None
    half_digit = half_last_digit(cells)
    texts = cells if detector.exceeds_doubles(" ".join(cells)) else None
    if record.factor:
        factor = float(record.factor)
        values, half_digit = [value * factor for value in values], abs(factor) * half_digit
        if texts:
            texts = [_product(cell, record.factor) for cell in cells]
    return Row(record.number, values, name, half_digit, texts)


def _within_limit(records: Iterable[Record], source: str) -> Iterator[Record]:
    for record in records:
        require_short_cells(record.cells, source, record.number)
        yield record


def named_rows(records: Iterable[Record], source: str) -> Iterator[Row]:
    """Parse rows of text cells into rows of numbers, where the first cell is known to be the row's name."""
    detector = PrecisionDetector()
    for record in _within_limit(records, source):
        yield _parse_row(record, _trimmed(record).cells[1:], record.cells[0], source, detector)


def _fills_columns(cells: list[str]) -> bool:
    """Return whether a row directly below a header of the same width is data, and not a second header line.

    It is if it has a number, and its first cell is neither empty nor a title such as "name".
    """
    if cells[0].lower() in ("", *NAME_TITLES):
        return False
    return all(map(is_number, cells)) or any(is_number(cell) and not cell.isalpha() for cell in cells)


def _count_headings(top: list[Record], source: str) -> int:
    """Return how many of a table's first rows are titles or headers, to be skipped before its data."""
    for count, record in enumerate(top[:_SAMPLE_ROWS]):
        below = top[count + 1].cells if count + 1 < len(top) else []
        is_under_header = count > 0 and len(top[count - 1].cells) == len(record.cells)
        if not _is_heading(record.cells, below) or (is_under_header and _fills_columns(record.cells)):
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
    location = f"{source}, row {record.number}"
    beside = record.cells[stop:] if stop else []
    if start and not has_header:
        beside.append(_cell(record.cells, start - 1))
    has_stray_number = any(looks_numeric(cell) and is_number(cell) and not cell.isalpha() for cell in beside)
    require(not has_stray_number, f"{location}: it has a number in a column where the rows above have none")
    name_cells = [cell for cell in record.cells[:start] if cell]
    if len(name_cells) == 1 and len(name_cells[0]) <= _LONGEST_ELLIPSIS:
        require_no_ellipsis(name_cells[0], location)
    return " ".join(name_cells)


def _describe_column(index: int, titles: list[str], reason: str) -> str:
    title = _cell(titles, index)[:SHOWN_CHARACTERS]
    return f"column {index + 1} {title!r} ({reason})" if title else f"column {index + 1} ({reason})"


def _starts_with_row_names(sample: list[list[str]]) -> bool:
    """Return whether the first column looks like the untitled row names that R writes: distinct words or integers."""
    names = {row[0] for row in sample}
    return len(names) == len(sample) and all(name.isdigit() or not looks_numeric(name) for name in names)


def _declared(sample: list[list[str]], titles: list[str], start: int) -> Declared:
    """Return the hints on how to read a table that its row names and column titles give.

    Rows named I and Q pair up as complex sequences. A first numeric column with a title such as "k" or "time" is an
    index.
    """
    if start and _quadrature_pairs([" ".join(row[:start]) for row in sample]) == list(range(len(sample))):
        return Declared(holds="samples", layout="iq-rows")
    has_title = len(titles) >= len(sample[0]) > start + 1
    return Declared(indexed=has_title and (_is_index_title(titles[start]) or _is_data_frame_header(titles[start:])))


def numeric_rows(records: Iterable[Record], source: str, table: Table, description: str = "") -> Iterator[Row]:
    """Parse the rows of a text file or a spreadsheet, already split into cells of text, as rows of numbers.

    Empty rows and headings are skipped, and leading columns of text become the rows' names. Before the first row is
    yielded, the `headings`, `declared` and `skipped` of `table` are filled in. `description` says how the cells were
    split, if there was a choice, such as "with decimal commas".
    """
    filled = (_trimmed(record) for record in _within_limit(records, source) if any(record.cells))
    top = list(islice(filled, 2 * _SAMPLE_ROWS))
    if not top:
        return
    count = _count_headings(top, source)
    headings, top = top[:count], top[count:]
    if not top:
        raise _only_headings_error(headings[0], source)
    table.headings += [" ".join(record.cells)[:HEADING_CHARACTERS] for record in headings]
    table.skipped += [f"row {row.number} (taken for a heading)" for row in headings if _could_be_data(row.cells)]
    sample = [record.cells for record in top]
    widest = max(map(len, sample))
    titles = headings[-1].cells if headings else []
    if len(titles) == widest - 1 > 1 and _part_columns(titles, len(top)):
        titles = ["", *titles] if _starts_with_row_names(sample) else [*titles, ""]
    start, stop = _numeric_span(sample, titles if headings else None)
    parts = _part_columns(titles, len(top)) if len(titles) >= widest else None
    detector = PrecisionDetector()
    if parts and not any(_is_complex(_cell(row, column)) for row in sample[:2] for column in parts.columns):
        start = min(start, *parts.columns)
        unused = sorted(set(range(start, len(titles))) - set(parts.columns))
        others = [index for index in unused if titles[index] or index]  # an untitled first column only numbers the rows
        table.skipped += [_describe_column(index, titles, "not part of an entry") for index in others]
        table.declared = Declared(holds="phases" if parts.layout == "polar" else "samples", layout=parts.layout)
        for record in chain(top, filled):
            name = _row_name(record, start, len(titles), True, source)
            row = _parse_row(record, [_cell(record.cells, column) for column in parts.columns], name, source, detector)
            if parts.in_decibels:
                row.values[::2] = [10 ** (min(value.real, _MAX_DECIBELS) / 20) for value in row.values[::2]]
            yield row
        return
    table.skipped += [_describe_column(index, titles, "text") for index in range(stop or widest, widest)]
    table.declared = _declared(sample, titles, start)._replace(description=description)
    for record in chain(top, filled):
        name = _row_name(record, start, stop, bool(headings), source) if start or stop else ""
        yield _parse_row(record, record.cells[start:stop], name, source, detector)
