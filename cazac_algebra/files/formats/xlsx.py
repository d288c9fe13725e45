"""Excel workbooks. --variable chooses a sheet, whose cells are parsed like those of delimited text."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any
from zipfile import ZipFile

from ...core.errors import InputError, require
from ...core.inputs.batch import Batch
from ...core.limits import MAX_CELLS
from ..archives import is_workbook
from ..format import Cell, CellRows, DecimalComplex, Format, Source, Target
from ..grid import Table, chunks_of
from ..text.cells import NAME_HEADER, Dialect, are_written_entries, sniff_dialects, unescape_name
from ..text.comments import describe_numeric_comment, is_mostly_numbers
from ..text.decoding import normalise_text
from ..text.headers_and_columns import NotANumber, Record, named_rows, numeric_rows
from ..text.writer import cell_text, sequence_table
from ..variables import choose_variable

# Excel's own limits.
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767

_ROWS_SEARCHED = 64
"""How many non-empty rows at the top of each sheet are searched for numbers, to decide which sheets can be read.

A sheet without numbers there is taken to hold only notes.
"""

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")

_TYPED = Dialect(";", decimal_comma=True)
"""The text dialect that cleans up a sheet's cells: it turns a decimal comma, as in a typed "0,5", into a point."""


def _texts(sheet: Any, source: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number in the sheet, from 1, and its cells as strings.

    Raise InputError if the sheet is too large.
    """
    sheet.reset_dimensions()  # the stored dimensions are often wrong
    cells = 0
    for row, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        if cells > MAX_CELLS or row > _SHEET_ROWS:
            raise InputError(f"{source}: the sheet is past the limit of {MAX_CELLS:,} cells")
        yield row, ["" if value is None else str(value) for value in values]


def _records(sheet: Any, source: str, skip: Callable[[str], None]) -> Iterator[Record]:
    for row, stored in _texts(sheet, source):
        texts = [normalise_text(text).strip() for text in stored]
        line = "".join(texts)
        if not line:
            continue
        if line in texts and line.count(",") + line.count(";") > 1:  # a whole line of a CSV file in one cell
            texts = sniff_dialects([line])[0].cells(line)
        if not "".join(texts).startswith("# "):
            yield Record(row, [_TYPED.normalise(text) for text in texts])
        elif is_mostly_numbers(" ".join(texts)):
            skip(describe_numeric_comment(f"row {row}"))


def _is_named(sheet: Any, source: str) -> bool:
    """Return whether the sheet starts as `write` lays out named sequences: "name", "entries", then complex numbers."""
    top = [texts for _, texts in islice(_texts(sheet, source), 2)]
    return len(top) == 2 and top[0] == list(NAME_HEADER) and are_written_entries(top[1][1:])


def _named_records(sheet: Any, source: str) -> Iterator[Record]:
    for row, texts in islice(_texts(sheet, source), 1, None):
        is_comment = not any(texts[1:]) and "".join(texts).startswith("# ")
        if any(texts) and not is_comment:
            entries = [_TYPED.normalise(normalise_text(text)) for text in texts[1:]]
            yield Record(row, [unescape_name(texts[0]), *entries])


def _has_numbers(sheet: Any, source: str) -> bool:
    top = islice(_records(sheet, source, lambda item: None), _ROWS_SEARCHED)
    texts = (cell for record in top for cell in record.cells)
    return sum(cell.lstrip("(+-.")[:1].isdigit() for cell in texts) > 1 or _is_named(sheet, source)


def _has_formulas(source: Source) -> bool:
    """Return whether any sheet has a formula. Searching the raw XML is much quicker than loading the workbook again."""
    with ZipFile(source.path) as archive:
        sheets = (name for name in archive.namelist() if name.endswith(".xml") and "sheet" in name)
        return any(_FORMULA.search(archive.read(name)) for name in sheets)


def _require_stored_values(sheet: Any, source: Source) -> None:
    """Raise InputError for a formula with no cached value, which would otherwise be read as an empty cell."""
    import openpyxl

    with source.path.open("rb") as stream:
        formulas = openpyxl.load_workbook(stream, read_only=True, keep_links=False)[sheet.title]
        formulas.reset_dimensions()
        for written, stored in zip(formulas.iter_rows(), sheet.iter_rows(), strict=True):
            for formula, cell in zip(written, stored, strict=True):
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"{source.name}, row {formula.row}: cell {formula.coordinate} holds a formula with no stored "
                        "value; open the workbook in a spreadsheet program, and save it"
                    )


def _read(source: Source) -> list[Table]:
    """Read the chosen sheet of a workbook. A formula gives the value that a spreadsheet program last cached for it."""
    import openpyxl

    with source.path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        titles = {sheet.title: "sheet" for sheet in book.worksheets if _has_numbers(sheet, source.name)}
        advice = "formulas have values only once a spreadsheet program saves them"
        require(titles, f"{source.name}: no sheet holds numbers; {advice}")
        sheet = book[choose_variable(titles, source.variable, source.name)]
        table = Table(iter([]))
        if _is_named(sheet, source.name):
            rows = named_rows(_named_records(sheet, source.name), source.name)
        else:
            rows = numeric_rows(_records(sheet, source.name, source.skip), source.name, table)
        try:
            table.chunks = iter(list(chunks_of(rows)))
        except NotANumber:
            _require_stored_values(sheet, source)
            raise
        if _has_formulas(source):
            _require_stored_values(sheet, source)
        if source.variable is None:
            for other in book.worksheets:
                if other is not sheet and any(other.iter_rows(values_only=True)):
                    source.skip(f"sheet {other.title!r} (no numbers at its top)")
        return [table]


def _write_table(target: Target, header: Sequence[str], rows: CellRows) -> None:
    """Write a workbook of one sheet. Text and complex numbers are stored as strings, so that none runs as a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    table = [header, *rows] if header else list(rows)
    fits = len(table) <= _SHEET_ROWS and max(map(len, table), default=0) <= _SHEET_COLUMNS
    require(fits, f"a sheet holds at most {_SHEET_ROWS:,} rows of {_SHEET_COLUMNS:,} cells; write .npy instead")
    for row in table:  # openpyxl would silently truncate a long cell
        for value in row:
            if isinstance(value, str | DecimalComplex) and len(cell_text(value)) > _CELL_CHARACTERS:
                raise InputError(f"a cell of a sheet holds at most {_CELL_CHARACTERS:,} characters; write .csv instead")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("cazac")

    def stored(value: Cell) -> object:
        if not isinstance(value, str | complex | DecimalComplex):
            return value
        cell = WriteOnlyCell(sheet, cell_text(value))
        cell.data_type = "s"
        return cell

    for row in table:
        sheet.append([stored(value) for value in row])
    book.save(target.stream)


def _write(target: Target, batches: Iterable[Batch]) -> None:
    _write_table(target, *sequence_table(batches))


FORMAT = Format((".xlsx",), is_workbook, _read, _write, _write_table, never_text=True)
