"""Lists in brackets, as NumPy, MATLAB, Julia and Mathematica print them."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..core.errors import InputError, require
from ..core.limits import MAX_LENGTH, MAX_LINE_CHARACTERS, MAX_NESTING
from ..core.util.text import SHOWN_CHARACTERS, split_outside_brackets
from .cells import require_no_ellipsis
from .comments import NumberedLines
from .records import Record
from .splitting import split_at_spaces

_LIST_PUNCTUATION = re.compile(r"[][{};\n]")
_AFTER_LIST = re.compile(r"dtype=[\w.]+|shape=\([\d, ]*\)|[\s),;.']")

_MAX_TOKENS = 3 * MAX_LENGTH
"""An entry may be two numbers and a sign."""

_MAX_SEPARATORS = 2 * MAX_LENGTH + 64
"""An entry may be I and Q, and a row may have names and notes beside its entries."""


def _require_short_row(text: str, source: str, row: int) -> None:
    """Refuse a row with far too many numbers before it is cut into cells."""
    if len(text) > MAX_LENGTH:
        crowded = max(map(text.count, ",;|")) > _MAX_SEPARATORS or len(text.split(None, _MAX_TOKENS)) > _MAX_TOKENS
        require(not crowded, f"{source}, row {row}: it is past the limit of {MAX_LENGTH:,} entries")


class _Boundary(NamedTuple):
    """A bracket of a list, or a semicolon between its rows: its index in the text, its row, and what it does."""

    place: int
    row: int
    role: Literal["opens outermost", "opens inner", "ends row"]


def _brackets_left_open(line: str) -> int:
    return line.count("[") + line.count("{") - line.count("]") - line.count("}")


def _whole_literal(row: int, first: str, lines: NumberedLines, source: str) -> str:
    """Take lines until the brackets of the first are closed. Skipped lines stay as line ends, to keep the count."""
    parts, size, depth, last_row = [first], len(first), _brackets_left_open(first), row
    while depth > 0:
        following = next(lines, None)
        if following is None:
            raise InputError(f"{source}, row {row}: the bracket opened here is never closed")
        if size > MAX_LINE_CHARACTERS:
            raise InputError(f"{source}, row {row}: the list is past the limit of {MAX_LINE_CHARACTERS:,} characters")
        next_row, line = following
        parts.append("\n" * (next_row - last_row) + line.removesuffix("\\"))
        size += len(parts[-1])
        depth += _brackets_left_open(line)
        last_row = next_row
    return "".join(parts)


def _boundaries(text: str, row: int, source: str) -> Iterator[_Boundary]:
    """Yield the marks that divide a literal into lists. A bracket straight after a letter is a call, as in Exp[…]."""
    unclosed: list[Literal["list", "call"]] = []
    for mark in _LIST_PUNCTUATION.finditer(text):
        sign, place = mark[0], mark.start()
        if sign == "\n":
            row += 1
        elif sign == ";":
            if unclosed and unclosed[-1] == "list":
                yield _Boundary(place, row, "ends row")
        elif sign in "[{":
            if len(unclosed) == MAX_NESTING:
                raise InputError(f"{source}, row {row}: brackets are nested past the limit of {MAX_NESTING}")
            if text[place - 1 : place].isalpha():
                unclosed.append("call")
            else:
                yield _Boundary(place, row, "opens inner" if unclosed else "opens outermost")
                unclosed.append("list")
        else:
            require(unclosed, f"{source}, row {row}: a bracket closes that was never opened")
            closed = unclosed.pop()
            if closed == "list":
                yield _Boundary(place, row, "ends row")


def _list_cells(body: str) -> list[str]:
    cells = split_outside_brackets(body, ",")
    if len(cells) == 1:
        return split_at_spaces(body)
    return [cell.strip() for cell in cells]


def _list_records(row: int, first: str, lines: NumberedLines, source: str) -> Iterator[Record]:
    """Yield the innermost lists of a bracketed literal, which may run over many lines.

    The literal is cut at each boundary. The text before the end of a row is that row's numbers, and the text before
    an inner list may only be punctuation or NumPy's `array(`.
    """
    text = _whole_literal(row, first, lines, source)
    require_no_ellipsis(text, f"{source}, row {row}")
    start, start_row = 0, row
    for boundary in _boundaries(text, row, source):
        between = text[start : boundary.place]
        _require_short_row(between, source, start_row)
        body = " ".join(between.split()).strip(", ")
        if boundary.role == "opens inner":
            only_wrapping = not body.strip("(") or body.endswith("array(")
            require(only_wrapping, f"{source}, row {boundary.row}: numbers and lists are mixed")
        elif boundary.role == "ends row" and body.strip("), "):
            yield Record(start_row, _list_cells(body))
        start, start_row = boundary.place + 1, boundary.row
    stray = _AFTER_LIST.sub("", text[start:])[:SHOWN_CHARACTERS]
    last_row = row + text.count("\n")
    require(not stray, f"{source}, row {last_row}: unexpected {stray!r} after the closing bracket")
