"""Xilinx's .coe memory files: statements `keyword = value;`, of which one gives the radix and one the data words."""

import re
from collections.abc import Iterator

from ...core.errors import require
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source, Target
from ..grid import Table, chunks_of
from ..hardware.fixed_point import Quantised
from ..hardware.memory import (
    MAX_MEMORY_BYTES,
    RADIX_NAMES,
    memory_format,
    parse_words,
    printed_bits,
    split_words,
    word_table,
)
from ..text.decoding import FileText, load_text, number_rows

_RADIX_KEYWORDS = ("memory_initialization_radix", "radix")
_DATA_KEYWORDS = ("memory_initialization_vector", "coefdata", "memdata", "pattern")
_MAX_STATEMENTS = 1000

_SIGNATURE = re.compile(r"^[ \t]*+(?:memory_initialization_(?:radix|vector)|coefdata)[ \t]*+=", re.I | re.M)
_COMMENTS = re.compile(r"(?:\s++|;[^\n]*+)*+")
_STATEMENT = re.compile(r"([A-Za-z]\w*+)\s*+=([^;]*+)(;?)")
_NEXT_STATEMENT = re.compile(r"[ \t]*+(?:memory_initialization_\w++|radix|coefdata)[ \t]*+=", re.I)
"""Matches a known .coe keyword and "=" after a semicolon on the same line, so that it is read as a statement.

Strictly, text after a semicolon is a comment, but people write this.
"""


def _statements(text: FileText) -> Iterator[re.Match[str]]:
    position = 0
    for _ in range(_MAX_STATEMENTS):
        comments = _COMMENTS.match(text.content, position)
        position = comments.end() if comments else position
        if position == len(text.content):
            return
        statement = _STATEMENT.match(text.content, position)
        if statement is None:
            found = text.content[position : position + SHOWN_CHARACTERS].partition("\n")[0]
            raise text.error(position, f"expected a keyword and =, not {found!r}; a semicolon ends the words")
        if not statement[3]:
            raise text.error(position, f"{statement[1]:.40} does not end in a semicolon; is the file cut short?")
        yield statement
        position = statement.end() if _NEXT_STATEMENT.match(text.content, statement.end()) else statement.end() - 1
    raise text.error(position, f"its statements are past the limit of {_MAX_STATEMENTS:,}")


def _read(source: Source) -> list[Table]:
    text = load_text(source, MAX_MEMORY_BYTES)
    radix = 10
    vectors: list[re.Match[str]] = []
    for statement in _statements(text):
        if statement[1].lower() in _RADIX_KEYWORDS and not vectors:
            if statement[2].strip() not in map(str, RADIX_NAMES):
                raise text.error(statement.start(), "the radix must be 2, 8, 10 or 16")
            radix = int(statement[2].strip())
        elif statement[1].lower() in _DATA_KEYWORDS:
            vectors.append(statement)
        elif vectors:
            source.skip(f"{statement[1]:.40} (after the words)")
    require(vectors, f"{source.name}: it has no memory_initialization_vector or coefdata")
    for statement in vectors[1:]:
        source.skip(f"{statement[1]} (after the words)")
    start, end = vectors[0].span(2)
    tokens = split_words(text, start, end)
    if radix == 10 and "." in vectors[0][2]:  # a filter's coefficients may be real
        return [Table(chunks_of(number_rows(text, [(1, start, tokens)])))]
    return [word_table(parse_words(tokens, radix, text, start), printed_bits(tokens, radix), source)]


def _write(target: Target, quantised: Quantised) -> None:
    lines = [
        f"; {quantised.layout.comment()}",
        f"memory_initialization_radix={quantised.layout.encoding.radix};",
        "memory_initialization_vector=",
        ",\n".join(quantised.digits()) + ";",
    ]
    target.write_lines(lines)


FORMAT = memory_format((".coe",), _SIGNATURE, _read, _write, radixes=(16, 2, 10))
