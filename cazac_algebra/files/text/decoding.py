"""From bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.expressions import parse_number
from ...core.inputs.precision import half_last_digit
from ...core.limits import MAX_LINE_CHARACTERS, MAX_TEXT_BYTES, MAX_WORDS
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source
from ..grid import Row
from ..high_precision import PrecisionDetector

NOT_TEXT = "this is not text, nor a binary format that its name or content shows"

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ASCII_EQUIVALENTS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys("−–—‐‑﹣", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2007\u3000", " ")
    | dict.fromkeys("\ufeff\u200b", "")
)
_UNDECODED = re.compile("[\udc80-\udcff]")

_SNIFFED_BYTES = 512
"""Enough to show the pattern of zero bytes in UTF-16."""

_ZERO_SHARE = 1 / 4
"""Half the bytes of digits in UTF-16 are zero. This leaves room for a title in another script."""


def encoding_of(head: bytes) -> str:
    """Return the encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, show."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:_SNIFFED_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > _ZERO_SHARE * len(start) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def opening_text(head: bytes) -> str:
    """Return the first bytes of a file as text, from the first character that shows."""
    return head.decode(encoding_of(head), "replace").lstrip("\ufeff \t\r\n")


def normalise_text(text: str) -> str:
    """Replace typographic minus signs and spaces with plain ones."""
    return text if text.isascii() else text.translate(_ASCII_EQUIVALENTS)


def normalised_lines(path: Path, source: str) -> Iterator[str]:
    """Yield a text file's lines with plain minus signs and spaces."""
    for line in verbatim_lines(path, source):
        yield normalise_text(line).rstrip("\x1a")


def verbatim_lines(path: Path, source: str) -> Iterator[str]:
    """Yield a text file's lines. One that is not UTF-8 is read as Windows-1252."""
    size = path.stat().st_size
    require(
        size <= MAX_TEXT_BYTES, f"{source}: {size:,} bytes of text are past the limit of {MAX_TEXT_BYTES:,}; use .npy"
    )
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(_SNIFFED_BYTES))
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with path.open(encoding=encoding, errors=errors) as stream:
        for row, line in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
            if "\0" in line:
                raise InputError(f"{source}, row {row}: {NOT_TEXT}")
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{source}, row {row}: the line is past the limit of {MAX_LINE_CHARACTERS:,} characters"
                )
            if not line.isascii() and _UNDECODED.search(line):
                line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
            yield line.rstrip("\n")


# Text that is held whole and searched, for the formats that have a grammar of their own.


class FileText(NamedTuple):
    """A file's text, with plain line ends, minus signs and spaces."""

    content: str
    source: str

    def error(self, position: int, problem: str) -> InputError:
        """Return an error that names the row of a position."""
        row = self.content.count("\n", 0, position) + 1
        return InputError(f"{self.source}, row {row}: {problem}")

    def without(self, comment: re.Pattern[str]) -> "FileText":
        """Return the text with its comments blanked out, and every other character on the row that it was."""
        content, count = comment.subn(lambda found: " " + "\n" * found[0].count("\n"), self.content, MAX_WORDS + 1)
        require(count <= MAX_WORDS, f"{self.source}: its comments are past the limit of {MAX_WORDS:,}")
        return self._replace(content=content)


def decode_file(source: Source, most_bytes: int) -> str:
    """Return all of a file as text with plain line ends, unless it is past a limit."""
    size = source.path.stat().st_size
    require(size <= most_bytes, f"{source.name}: its {size:,} bytes are past the limit of {most_bytes:,}")
    return source.path.read_text(encoding_of(source.head), "replace").removeprefix("\ufeff").rstrip("\x1a")


def load_text(source: Source, most_bytes: int) -> FileText:
    """Return all of a file's text, unless it is past a limit."""
    content = decode_file(source, most_bytes)
    if not content.isascii():
        for character in set(content):  # many times faster than translating it all
            content = content.replace(character, normalise_text(character))
    return FileText(content, source.name)


def number_rows(text: FileText, rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """Read rows of cells, each given with its position in the text, and keep any digits beyond a double's."""
    watch = PrecisionDetector()
    for count, (position, cells) in enumerate(rows, 1):
        values = []
        try:
            for cell in cells:
                values.append(parse_number(cell))
        except InputError:
            raise text.error(position, f"{cells[len(values)][:SHOWN_CHARACTERS]!r} is not a number") from None
        texts = cells if watch.exceeds_doubles(" ".join(cells)) else None
        yield Row(count, values, "", half_last_digit(cells), texts)
