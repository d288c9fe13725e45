"""Octave's text format, as `save` writes it: for each variable, lines of `# key: value` and then its numbers.

The members of a struct or a cell follow it as variables of their own, and only its declared size shows where they end.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np

from ..format import Format, Source
from ..grid import Table, array_table, chunks_of, join_grids, shape_text
from ..text.decoding import FileText, decode_file, normalise_text, number_rows, opening_text
from ..variables import (
    Array,
    Container,
    NumberKind,
    Unreadable,
    Variable,
    cell_name,
    chosen_tables,
    field_name,
    require_few_variables,
)

_MAX_BYTES = 256 * 2**20
"""The largest Octave text file that is read, since it is loaded whole. This holds six million complex numbers."""

_START = re.compile(r"[#%] name: ([^\n]{0,1000}+)\n\s*+[#%] type: *+(?:global )?([^\n]*)\n?")
_FIELD = re.compile(r"\s*+[#%] (rows|columns|ndims|length|elements|classname): *([^\n]*)\n?")
_AXES = re.compile(r"\s*+((?:[0-9]++[ \t]*+){1,32})(?:\n|\Z)")
_LENGTH = re.compile(r"\s*+[#%] length: *([0-9]{1,18}) *\n")
_CAPTURED = re.compile(r"\n[#%] length: *([0-9]{1,18})")
_NUMERIC = re.compile(
    r"(?:float )?(?:complex )?(?:matrix|scalar)|u?int[0-9]+ (?:matrix|scalar)|bool(?: matrix)?|null_matrix"
)
_LINE = re.compile(r"^[ \t]*+[^#%\s].*", re.MULTILINE)
_STRUCTS = ("struct", "scalar struct")

Naming = Callable[[str], str]
"""A function from the name that the file stores for a variable to its full name, such as from x to rx.x."""


class _Header(NamedTuple):
    """The `# key: value` lines of one variable in an Octave text file.

    Attributes:
        position: The offset in the text at which the variable starts.
        type: Octave's name for its type, such as "complex matrix".
        shape: Its declared shape, or () if it has none.
        by_rows: Whether the shape was given as `rows` and `columns`, so that each line is a row.
        length: Its `length` field, or 0: the number of a struct's fields, or of a string's bytes.
    """

    position: int
    type: str
    shape: tuple[int, ...]
    by_rows: bool
    length: int


def _recognises(source: Source) -> bool:
    return bool(_START.search(opening_text(source.head).replace("\r", "\n")))


def _load(text: FileText, name: str, header: _Header, start: int, end: int) -> list[Table]:
    """Parse the numbers of one Octave matrix, in text[start:end].

    A matrix declared with `rows` and `columns` has one row a line. One with `ndims` has one number a line, in
    column-major order.
    """
    count, width = header.shape if header.by_rows else (prod(header.shape), 1)
    found = enumerate(islice(_LINE.finditer(text.content, start, end), count + 1), 1)
    lines = [(number, line.start(), normalise_text(line[0]).split(None, width)) for number, line in found]
    if (len(lines), {len(cells) for _, _, cells in lines}) != (count, {width}):
        problem = f"{name} is declared {shape_text(header.shape)}, but its numbers do not fill that"
        raise text.error(header.position, problem)
    rows = number_rows(text, lines)
    if header.by_rows:
        return [Table(iter([join_grids([grid for grids in chunks_of(rows) for grid in grids])]))]
    values = np.array([row.values[0] for row in rows])
    return [array_table(values.reshape(header.shape, order="F"), text.source)]


class _OctaveParser:
    """Lists the variables of an Octave text file in order. Numbers are parsed later, and only for the chosen array."""

    def __init__(self, text: FileText) -> None:
        self._text, self._content = text, text.content
        self._position = self._count = 0
        self._next = _START.search(self._content)

    def variables(self) -> Iterator[Variable]:
        while self._next:
            yield self._variable(str, 0)

    def _advance(self) -> int:
        """Find the next variable's header, and return the offset in the text at which the current variable ends."""
        self._next = _START.search(self._content, self._position)
        return self._next.start() if self._next else len(self._content)

    def _parse_size(self, value: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", value.strip()):
            raise self._text.error(self._position - 1, "a size is not a whole number")
        return int(value.strip())

    def _header(self, start: re.Match[str]) -> _Header:
        self._position = start.end()
        sizes: dict[str, int] = {}
        shape: tuple[int, ...] = ()
        while "elements" not in sizes and (field := _FIELD.match(self._content, self._position)):
            self._position = field.end()
            if field[1] != "classname":
                sizes[field[1]] = self._parse_size(field[2])
            if field[1] == "ndims" and (axes := _AXES.match(self._content, self._position)):
                shape, self._position = tuple(map(self._parse_size, axes[1].split())), axes.end()
        by_rows = "rows" in sizes and "columns" in sizes
        if by_rows:
            shape = sizes["rows"], sizes["columns"]
        return _Header(start.start(), start[2].strip(), shape, by_rows, sizes.get("length", 0))

    def _skip_string(self, count: int) -> None:
        """Advance past `count` UTF-8 bytes of a string value, whose content could look like a variable's header."""
        encoded = self._content[self._position : self._position + count].encode()
        self._position += len(encoded[:count].decode(errors="ignore"))

    def _start(self, depth: int) -> re.Match[str]:
        """Return the match of the next variable's `name` and `type` lines.

        Raise InputError if the file has ended, or if the variables are too many or nested too deeply.
        """
        if self._next is None:
            raise self._text.error(len(self._content), "the file ends inside a struct or a cell")
        self._count += 1
        require_few_variables(self._count, self._text.source, depth)
        return self._next

    def _variable(self, naming: Naming, depth: int) -> Variable:
        start = self._start(depth)
        name, header = naming(start[1].strip()), self._header(start)
        if header.type.endswith("string"):
            self._skip_string(prod(header.shape) if header.shape else header.length)
            while length := _LENGTH.match(self._content, self._position):
                self._position = length.end()
                self._skip_string(int(length[1]))
        first, end = self._position, self._advance()
        if header.type == "cell" or header.type in _STRUCTS:
            members = self._members(name, header, depth + 1)
            return Container(name, f"a {header.type}", lambda: members)
        if _NUMERIC.fullmatch(header.type):
            kind: NumberKind = "logical" if "bool" in header.type else "real"
            load = partial(_load, self._text, name, header, first, end)
            return Array(name, header.shape, "complex" if "complex" in header.type else kind, load)
        for _ in range(self._hidden_members(header, first, end)):
            self._variable(str, depth + 1)
        return Unreadable(name, "text" if header.type.endswith("string") else f"of type {header.type}")

    def _hidden_members(self, header: _Header, first: int, end: int) -> int:
        """Return how many of the following variables belong to this one, and are to be skipped.

        Those are an object's fields, a lazy index's value, or the variables that a function handle captured.
        """
        captured = _CAPTURED.search(self._content, first, end) if header.type == "function handle" else None
        if captured:
            return int(captured[1])
        return {"class": header.length, "lazy_index": 1}.get(header.type, 0)

    def _members(self, name: str, header: _Header, depth: int) -> list[Variable]:
        if header.type == "cell":
            return self._elements(header, partial(cell_name, name), depth)
        if header.type == "scalar struct":
            return [self._variable(partial(field_name, name), depth) for _ in range(header.length)]
        members = []
        for _ in range(header.length):  # a struct array has a cell for each field
            start = self._start(depth)
            cell = self._header(start)
            self._advance()
            members += self._elements(cell, partial(field_name, name, start[1].strip(), count=prod(cell.shape)), depth)
        return members

    def _elements(self, cell: _Header, name_of: Callable[[int], str], depth: int) -> list[Variable]:
        def element(index: int) -> Variable:
            return self._variable(lambda _stored_name: name_of(index), depth)

        return [element(index) for index in range(prod(cell.shape))]


def _read(source: Source) -> list[Table]:
    return chosen_tables(source, _OctaveParser(FileText(decode_file(source, _MAX_BYTES), source.name)).variables())


FORMAT = Format((), _recognises, _read)
