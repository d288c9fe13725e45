"""Parsing text files into tables: delimited text, and output pasted from NumPy, MATLAB, Julia and Mathematica."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product
from typing import Literal, NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.expressions import NUMBER, is_number
from ...core.limits import MAX_LENGTH, MAX_LINE_CHARACTERS, MAX_NESTING
from ...core.util.text import SHOWN_CHARACTERS, split_outside_brackets
from ..format import Source
from ..grid import Row, Table, chunks_of
from .cells import Dialect, are_written_entries, require_no_ellipsis, sniff_dialects, split_at_spaces, unescape_name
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
from .decoding import encoding_of, normalise_text, normalised_lines, opening_text, verbatim_lines
from .headers_and_columns import NotANumber, Record, named_rows, numeric_rows

_LIST_PUNCTUATION = re.compile(r"[][{};\n]")
_AFTER_LIST = re.compile(r"dtype=[\w.]+|shape=\([\d, ]*\)|[\s),;.']")

_MAX_TOKENS = 3 * MAX_LENGTH
"""A line with more space-separated tokens than this is refused, before it is split, as too long for a sequence.

An entry may take three tokens, as in `0.7 - 0.7i`.
"""

_MAX_SEPARATORS = 2 * MAX_LENGTH + 64
"""A line with more commas, semicolons or bars than this is refused, before it is split, as too long for a sequence.

It allows two for each entry, as I and Q, and some more for columns of names and notes.
"""


NameSplitter = Callable[[str], tuple[str, str] | None]
"""A function that splits a line into the row's name and the text of its entries, or returns None if it is no row."""

_ASSIGNMENT = re.compile(r"(?:Out\[\d+\][=:]|[A-Za-z_]\w{0,63} ?=(?!=))\s*(?=[-+.\d[{]|array|np\.|Complex|$)")
_BARE_VALUE = re.compile(r"[-+.0-9]")
_LINE_WITH_DIGIT = re.compile(r"\n[^\n#%0-9]*+[0-9]")
_LINE_OF_NUMBERS = re.compile(r"\n[-+.( \t]*+[0-9][-+0-9.eEij(),; \t]*+(?![^\n])")
_LIST = re.compile(r"(?:(?:np\.|numpy\.)?(?:array|tensor|matrix)\(|(?:Complex|Float|Int)\w*(?:\{\w+\})?)?(?=[\[{])")
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and|to) \d+)?:?")
_FACTOR = re.compile(rf"({NUMBER}) *\*")
_BRACKETED_TITLE = re.compile(r"\[[A-Za-z ]{3,}\]")
_HEXADECIMAL = re.compile(r"[0-9A-Fa-f\s]+")

_COUNTED_CHARACTERS = 2**20
"""The size, in characters, of the blocks in which a file is read to count its lines."""

_HOW_TO_SAVE = {
    ".m": "save('A.mat', 'A', '-v7')",
    ".py": "numpy.save('A.npy', A)",
    ".jl": 'writedlm("A.txt", A)',
    ".wl": 'Export["A.mat", N[A]]',
}


def _require_short_row(text: str, source: str, row: int) -> None:
    """Raise InputError if a line has far more numbers than a sequence may, before memory is spent on splitting it."""
    if len(text) > MAX_LENGTH:
        crowded = max(map(text.count, ",;|")) > _MAX_SEPARATORS or len(text.split(None, _MAX_TOKENS)) > _MAX_TOKENS
        require(not crowded, f"{source}, row {row}: it is past the limit of {MAX_LENGTH:,} entries")


class _Boundary(NamedTuple):
    """A bracket or a semicolon that delimits rows in a list literal: its offset in the text, its row and its role."""

    position: int
    row: int
    role: Literal["opens outermost", "opens inner", "ends row"]


def _brackets_left_open(line: str) -> int:
    return line.count("[") + line.count("{") - line.count("]") - line.count("}")


def _whole_literal(row: int, first: str, lines: NumberedLines, source: str) -> str:
    """Return a bracketed list as one string, by reading on from its `first` line until all brackets are closed.

    Lines that were removed as comments become empty lines, so that row numbers stay right.
    """
    parts, size, depth, last_row = [first], len(first), _brackets_left_open(first), row
    while depth > 0:
        following = next(lines, None)
        if following is None:
            raise InputError(f"{source}, row {row}: the bracket opened here is never closed")
        next_row, line = following
        parts.append("\n" * (next_row - last_row) + line.removesuffix("\\"))
        size += len(parts[-1])
        if size > MAX_LINE_CHARACTERS:
            raise InputError(f"{source}, row {row}: the list is past the limit of {MAX_LINE_CHARACTERS:,} characters")
        depth += _brackets_left_open(line)
        last_row = next_row
    return "".join(parts)


def _boundaries(text: str, row: int, source: str) -> Iterator[_Boundary]:
    """Yield the brackets and semicolons that delimit the rows of a list literal.

    A bracket directly after a letter opens a function call, as in Exp[…], and is not yielded.
    """
    unclosed: list[Literal["list", "call"]] = []
    for match in _LIST_PUNCTUATION.finditer(text):
        sign, position = match[0], match.start()
        if sign == "\n":
            row += 1
        elif sign == ";":
            if unclosed and unclosed[-1] == "list":
                yield _Boundary(position, row, "ends row")
        elif sign in "[{":
            if len(unclosed) == MAX_NESTING:
                raise InputError(f"{source}, row {row}: brackets are nested past the limit of {MAX_NESTING}")
            if text[position - 1 : position].isalpha():
                unclosed.append("call")
            else:
                yield _Boundary(position, row, "opens inner" if unclosed else "opens outermost")
                unclosed.append("list")
        else:
            require(unclosed, f"{source}, row {row}: a bracket closes that was never opened")
            if unclosed.pop() == "list":
                yield _Boundary(position, row, "ends row")


def _list_cells(body: str) -> list[str]:
    cells = split_outside_brackets(body, ",")
    return split_at_spaces(body) if len(cells) == 1 else [cell.strip() for cell in cells]


def _list_records(row: int, first: str, lines: NumberedLines, source: str) -> Iterator[Record]:
    """Yield the innermost lists of a bracketed literal, such as [[1, 2], [3, 4]], as rows of cells.

    The literal may span many lines. Text before a closing bracket or a semicolon is a row's numbers. Text before an
    inner list may only be punctuation or NumPy's `array(`.
    """
    text = _whole_literal(row, first, lines, source)
    require_no_ellipsis(text, f"{source}, row {row}")
    start, start_row = 0, row
    for boundary in _boundaries(text, row, source):
        between = text[start : boundary.position]
        _require_short_row(between, source, start_row)
        body = " ".join(between.split()).strip(", ")
        if boundary.role == "opens inner":
            only_wrapping = not body.strip("(") or body.endswith("array(")
            require(only_wrapping, f"{source}, row {boundary.row}: numbers and lists are mixed")
        elif boundary.role == "ends row" and body.strip("), "):
            yield Record(start_row, _list_cells(body))
        start, start_row = boundary.position + 1, boundary.row
    stray = _AFTER_LIST.sub("", text[start:])[:SHOWN_CHARACTERS]
    last_row = row + text.count("\n")
    require(not stray, f"{source}, row {last_row}: unexpected {stray!r} after the closing bracket")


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
        problem = "these columns do not continue the ones above; some output is missing"
        require(continues, f"{source}, row {record.number}: {problem}")
        self.records[index].cells.extend(record.cells)
        self._next_record += 1


def _records(lines: NumberedLines, dialect: Dialect, equals_are_names: bool, source: str) -> Iterator[Record]:
    """Split a text file's lines into rows of text cells, each with its line number.

    An assignment such as `x =` is dropped, a bracketed list gives a row for each innermost list, and a matrix that
    MATLAB printed in blocks of columns is joined again. With `equals_are_names`, a leading `u=5` is kept as the row's
    name.
    """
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
    """Decide whether text such as `u=5` at the start of a line is a row's name (True) or an assignment (False).

    Return the answers that are worth trying for these lines, the likelier first.
    """
    found = [_ASSIGNMENT.match(line) for line in lines]
    bare = [match for match in found if match and _BARE_VALUE.match(match.string, match.end())]
    if not bare:
        return [False]
    names_repeat = len({re.split(r"[,;\t]", match.string)[0] for match in bare}) < len(bare)
    is_alone = len(lines) == 1 or len({match[0] for match in bare}) > 1 or names_repeat
    is_scalar = all(is_number(match.string[match.end() :].rstrip("; ")) for match in bare)
    return [True, False] if is_scalar or not (is_alone or " " in bare[0][0]) else [False, True]


def _has_more_lines_than(source: Source, line: re.Pattern[str], limit: int) -> bool:
    count = 0
    with source.path.open(encoding=encoding_of(source.head), errors="replace") as stream:
        while count <= limit and (block := stream.read(_COUNTED_CHARACTERS) + stream.readline(_COUNTED_CHARACTERS)):
            count += len(line.findall("\n" + block))
    return count > limit


def _has_more_rows_than(source: Source, headings: list[str], dropped: int, limit: int) -> bool:
    """Return whether a file surely has more than `limit` data rows, from quick counts of its lines.

    A line of nothing but numbers is data, unless it is one of the `headings` or of the first `dropped` lines. Any
    other line with a digit may be a title or a footer, so those must pass the limit by a margin.
    """
    numeric_headings = sum(bool(_LINE_OF_NUMBERS.match("\n" + heading)) for heading in headings)
    if _has_more_lines_than(source, _LINE_OF_NUMBERS, limit + dropped + numeric_headings):
        return True
    return _has_more_lines_than(source, _LINE_WITH_DIGIT, limit + SNIFFED_LINES)


def _with_advice(rows: Iterator[Row], source: Source) -> Iterator[Row]:
    """Yield the rows. To a "not a number" error, add advice if the file is hexadecimal words or a program's source."""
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
    """Make the row numbers strictly increasing, since several bracketed lists may share one line of the file."""
    last = 0
    for row in rows:
        last = max(last + 1, row.number)
        yield row if row.number == last else row._replace(number=last)


def text_tables(source: Source) -> list[Table]:
    """Parse a text file into lazy tables, one for each way to resolve its ambiguities, the default first.

    A comma may be a separator or a decimal mark, `u=5` a name or an assignment, and a first line "0" a header or data.
    """
    widths = named_row_widths(normalised_lines(source.path, source.name))

    def content(table: Table) -> NumberedLines:
        return content_lines(normalised_lines(source.path, source.name), widths, table)

    opening = [line for _, line in islice(content(Table(iter([]))), SNIFFED_LINES)]
    tables, splittings = [], sniff_dialects(opening)
    # pandas writes the header 0 above a single column of floats, but a 0 there may also be the first phase.
    headings = (0, 1) if opening[:1] == ["0"] and any(line.endswith(".0") for line in opening[1:2]) else (0,)
    for heading, equals_are_names, dialect in product(headings, _equals_choices(opening), splittings):
        table = Table(iter([]))
        table.has_more_rows_than = partial(_has_more_rows_than, source, table.headings, heading)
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
    """Read back a table of named sequences that `write` produced. Return [] if the file does not start like one.

    Nothing is inferred in such a file, so a name may be empty, or look like a number, a comment or a title. `header` is
    the exact text expected on the line `header_row`, counted from 1.
    """
    if opening_text(source.head).splitlines()[header_row - 1 : header_row] != [header]:
        return []
    dialect = Dialect(separator)
    first = next(_named_records(source, header_row, dialect, split_name), None)
    if first is None or not are_written_entries(first.cells[1:]):
        return []
    records = _named_records(source, header_row, dialect, split_name)
    return [Table(chunks_of(named_rows(records, source.name)))]
