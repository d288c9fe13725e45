"""Text files: delimited tables, and output pasted from NumPy, MATLAB, Julia and Mathematica."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product

from ..core.errors import InputError, require
from ..core.inputs.expressions import NUMBER, is_number
from .comments import (
    SNIFFED_LINES,
    NumberedLines,
    content_lines,
    describe_numeric_comment,
    is_mostly_numbers,
    named_row_widths,
    split_comment,
    without_row_end,
)
from .decode import encoding_of, normalise_text, normalised_lines, opening_text, verbatim_lines
from .format import Source
from .grid import Row, Table, chunks_of
from .literals import _list_records, _require_short_row
from .names import are_written_entries, unescape_name
from .records import NotANumber, Record, named_rows, numeric_rows
from .splitting import Dialect, sniff_dialects, split_at_spaces

NameSplitter = Callable[[str], tuple[str, str] | None]
"""Cuts a line into a name and the text of its entries, or returns None for a line that is not a row."""

_ASSIGNMENT = re.compile(r"(?:Out\[\d+\][=:]|[A-Za-z_]\w{0,63} ?=(?!=))\s*(?=[-+.\d[{]|array|np\.|Complex|$)")
_BARE_VALUE = re.compile(r"[-+.0-9]")
_LINE_WITH_DIGIT = re.compile(r"\n[^\n#%0-9]*+[0-9]")
_LIST = re.compile(r"(?:(?:np\.|numpy\.)?(?:array|tensor|matrix)\(|(?:Complex|Float|Int)\w*(?:\{\w+\})?)?(?=[\[{])")
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and|to) \d+)?:?")
_FACTOR = re.compile(rf"({NUMBER}) *\*")
_BRACKETED_TITLE = re.compile(r"\[[A-Za-z ]{3,}\]")
_HEXADECIMAL = re.compile(r"[0-9A-Fa-f\s]+")

_COUNTED_CHARACTERS = 2**20
"""Lines are counted in this much text at a time."""

_HOW_TO_SAVE = {
    ".m": "save('A.mat', 'A', '-v7')",
    ".py": "numpy.save('A.npy', A)",
    ".jl": 'writedlm("A.txt", A)',
    ".wl": 'Export["A.mat", N[A]]',
}


class _WrappedMatrix:
    """A matrix that MATLAB printed a few columns at a time, under headings such as "Columns 7 through 8"."""

    def __init__(self) -> None:
        self.records: list[Record] = []
        self.first_column = 0
        self._next_record = 0

    def begin_block(self, first_column: int) -> None:
        self.first_column, self._next_record = first_column, 0

    def add(self, record: Record, source: str) -> None:
        if self.first_column == 1:
            self.records.append(record)
            return
        index = self._next_record
        continues = index < len(self.records) and len(self.records[index].cells) == self.first_column - 1
        require(
            continues,
            f"{source}, row {record.number}: these columns do not continue the ones above; some output is missing",
        )
        self.records[index].cells.extend(record.cells)
        self._next_record += 1


def _records(lines: NumberedLines, dialect: Dialect, equals_are_names: bool, source: str) -> Iterator[Record]:
    factor, wrapped = "", _WrappedMatrix()
    for row, line in lines:
        assignment = _ASSIGNMENT.match(line)
        if assignment and equals_are_names and _BARE_VALUE.match(line, assignment.end()):
            line = assignment[0].replace(" ", "") + line[assignment.end() :]
        elif assignment:
            yield from wrapped.records
            factor, wrapped = "", _WrappedMatrix()
            line = line[assignment.end() :]
        if not line:
            continue
        opening = _LIST.match(line)
        if opening and not _BRACKETED_TITLE.match(line):
            yield from _list_records(row, line[opening.end() :], lines, source)
        elif scale := _FACTOR.fullmatch(line):
            factor = scale[1]
        elif heading := _COLUMNS.fullmatch(line):
            if int(heading[1]) == 1:
                yield from wrapped.records
                wrapped = _WrappedMatrix()
            wrapped.begin_block(int(heading[1]))
        elif wrapped.first_column:
            wrapped.add(Record(row, split_at_spaces(line), factor), source)
        else:
            _require_short_row(line, source, row)
            yield Record(row, dialect.cells(line), factor)
    yield from wrapped.records


def _equals_choices(lines: list[str]) -> list[bool]:
    """Return whether `u=5,…` is a name rather than an assignment: each answer worth trying, the plain first."""
    found = [_ASSIGNMENT.match(line) for line in lines]
    bare = [match for match in found if match and _BARE_VALUE.match(match.string, match.end())]
    if not bare:
        return [False]
    names_repeat = len({re.split(r"[,;\t]", match.string)[0] for match in bare}) < len(bare)
    is_alone = len(lines) == 1 or len({match[0] for match in bare}) > 1 or names_repeat
    is_scalar = all(is_number(match.string[match.end() :].rstrip("; ")) for match in bare)
    return [True, False] if is_scalar or not (is_alone or " " in bare[0][0]) else [False, True]


def _has_more_rows_than(source: Source, most: int) -> bool:
    """Count the lines that hold a digit, which is much quicker than reading them."""
    count = 0
    with source.path.open(encoding=encoding_of(source.head), errors="replace") as stream:
        while count <= most and (block := stream.read(_COUNTED_CHARACTERS)):
            count += len(_LINE_WITH_DIGIT.findall(block))
    return count > most + SNIFFED_LINES  # headings may have digits too


def _with_advice(rows: Iterator[Row], source: Source) -> Iterator[Row]:
    """Say what to do with a memory's words, or with a program, in which a name may stand for a number."""
    try:
        yield from rows
    except NotANumber as error:
        if _HEXADECIMAL.fullmatch(opening_text(source.head)):
            raise InputError(f"{error}; if these are hexadecimal words, give --format mem") from None
        if source.suffix not in _HOW_TO_SAVE:
            raise
        advice = f"this is a program, which is not run; run it, save the matrix with {_HOW_TO_SAVE[source.suffix]}"
        raise InputError(f"{error}; {advice}, and read that file") from None


def _with_distinct_numbers(rows: Iterator[Row]) -> Iterator[Row]:
    """Give each of the lists on one line a number of its own."""
    last = 0
    for row in rows:
        last = max(last + 1, row.number)
        yield row if row.number == last else row._replace(number=last)


def text_tables(source: Source) -> list[Table]:
    """Return the text as a table, in each way that its commas and its equals signs can be read."""
    widths = named_row_widths(normalised_lines(source.path, source.name))

    def content(table: Table) -> NumberedLines:
        return content_lines(normalised_lines(source.path, source.name), widths, table)

    opening = [line for _, line in islice(content(Table(iter([]))), SNIFFED_LINES)]
    tables, splittings = [], sniff_dialects(opening)
    # pandas heads a lone column of floats with 0, which may as well be the first phase.
    headings = (0, 1) if opening[:1] == ["0"] and any(line.endswith(".0") for line in opening[1:2]) else (0,)
    for heading, equals_are_names, dialect in product(headings, _equals_choices(opening), splittings):
        table = Table(iter([]), has_more_rows_than=partial(_has_more_rows_than, source))
        if heading:
            table.skipped.append("the first 0 (taken for a heading)")
        records = _records(islice(content(table), heading, None), dialect, equals_are_names, source.name)
        rows = numeric_rows(records, source.name, table, "" if dialect is splittings[0] else "with decimal commas")
        table.chunks = chunks_of(_with_distinct_numbers(_with_advice(rows, source)))
        tables.append(table)
    return tables


def _named_records(source: Source, header_row: int, dialect: Dialect, split_name: NameSplitter) -> Iterator[Record]:
    lines = enumerate(verbatim_lines(source.path, source.name), 1)
    for row, line in islice(lines, header_row, None):
        try:
            parts = split_name(line.rstrip("\x1a"))
        except InputError as error:
            raise InputError(f"{source.name}, row {row}: {error}") from None
        if parts is None:
            if is_mostly_numbers(line):
                source.skip(describe_numeric_comment(f"row {row}"))
            continue
        name, entries = parts
        _require_short_row(entries, source.name, row)
        entries, _ = split_comment(normalise_text(entries))
        cells = dialect.cells(without_row_end(entries))
        if name.strip() or any(cells):
            yield Record(row, [unescape_name(name), *cells])


def named_tables(source: Source, header_row: int, header: str, separator: str, split_name: NameSplitter) -> list[Table]:
    """Return the table of named sequences that this program wrote, or no table if the text does not start as one.

    Nothing is guessed of such a file, so a name may be empty, or look like a number, a comment or a title.
    """
    if opening_text(source.head).splitlines()[header_row - 1 : header_row] != [header]:
        return []
    dialect = Dialect(separator)
    first = next(_named_records(source, header_row, dialect, split_name), None)
    if first is None or not are_written_entries(first.cells[1:]):
        return []
    records = _named_records(source, header_row, dialect, split_name)
    return [Table(chunks_of(named_rows(records, source.name)))]
