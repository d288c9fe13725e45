"""Decoding a file as text, whatever its encoding and line ends.

Tables are read line by line. Formats with a grammar of their own, such as .mif, are loaded whole as a `FileText`.
"""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.expressions import LONG_CELL, parse_number
from ...core.inputs.precision import half_last_digit
from ...core.limits import MAX_ENTRY_CHARACTERS, MAX_LINE_CHARACTERS, MAX_TEXT_BYTES, MAX_WORDS
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source
from ..grid import Row
from ..high_precision import PrecisionDetector

NOT_TEXT = "this is not text, nor a binary format that its name or content shows"

_BYTE_ORDER_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE)}
_ASCII_EQUIVALENTS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys("−–—‐‑﹣", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2007\u3000", " ")
    | dict.fromkeys("\ufeff\u200b", "")
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_TOKEN = re.compile(r"[-+.\w]*")

_SNIFFED_BYTES = 512
"""The number of leading bytes searched for the alternating zero bytes of UTF-16 that has no byte-order mark."""

_ZERO_FRACTION = 1 / 4
"""A file with no byte-order mark is decoded as UTF-16 if more than this fraction of its first bytes are zero.

The zeros must all lie at even offsets, or all at odd ones. ASCII digits in UTF-16 give one half. The lower threshold
allows for a title in another script.
"""


def encoding_of(head: bytes) -> str:
    """Detect UTF-16 or UTF-32 from a byte-order mark, or UTF-16 from alternating zero bytes.

    Otherwise return "utf-8".
    """
    for encoding, signatures in _BYTE_ORDER_MARKS.items():
        if head.startswith(signatures):
            return encoding
    start = head[:_SNIFFED_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > _ZERO_FRACTION * len(start) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def opening_text(head: bytes) -> str:
    """Decode a file's first bytes as text, without any leading byte-order mark or white space."""
    return head.decode(encoding_of(head), "replace").lstrip("\ufeff \t\r\n")


def normalise_text(text: str) -> str:
    """Replace Unicode dashes, special spaces and full-width characters with their ASCII equivalents."""
    return text if text.isascii() else text.translate(_ASCII_EQUIVALENTS)


def normalised_lines(path: Path, source: str, max_characters: int = MAX_LINE_CHARACTERS) -> Iterator[str]:
    """Yield a text file's lines, with Unicode dashes and spaces turned into ASCII, and any trailing Ctrl-Z removed."""
    for line in verbatim_lines(path, source, max_characters):
        yield normalise_text(line).rstrip("\x1a")


def verbatim_lines(path: Path, source: str, max_characters: int = MAX_LINE_CHARACTERS) -> Iterator[str]:
    """Yield a text file's lines without their line ends. A line that is not valid UTF-8 is decoded as Windows-1252.

    Raise InputError for a NUL character, or if the file is too long, or if a line has more than `max_characters`.
    """
    size = path.stat().st_size
    require(
        size <= MAX_TEXT_BYTES, f"{source}: {size:,} bytes of text are past the limit of {MAX_TEXT_BYTES:,}; use .npy"
    )
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(_SNIFFED_BYTES))
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with path.open(encoding=encoding, errors=errors) as stream:
        for row, line in enumerate(iter(lambda: stream.readline(max_characters + 1), ""), 1):
            if "\0" in line:
                raise InputError(f"{source}, row {row}: {NOT_TEXT}")
            if len(line) > max_characters and not line.endswith("\n"):
                problem = f"the line is past the limit of {max_characters:,} characters"
                raise InputError(f"{source}, row {row}: {problem}")
            if not line.isascii() and _UNDECODED.search(line):
                line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
            yield line.rstrip("\n")


class FileText(NamedTuple):
    r"""The whole text of a file, with "\n" for line ends, and the file's name for error messages."""

    content: str
    source: str

    def error(self, position: int, problem: str) -> InputError:
        """Return an InputError that states `problem`, with the file and the row of the offset `position`."""
        row = self.content.count("\n", 0, position) + 1
        return InputError(f"{self.source}, row {row}: {problem}")

    def require_short_tokens(self) -> None:
        """Raise InputError if a number or a word is longer than a cell may be.

        Such a token covers an offset that is a multiple of the limit, so only the tokens at those are measured.
        """
        for position in range(MAX_ENTRY_CHARACTERS, len(self.content), MAX_ENTRY_CHARACTERS):
            before = self.content[position - MAX_ENTRY_CHARACTERS : position][::-1]
            after = self.content[position : position + MAX_ENTRY_CHARACTERS + 1]
            if sum(found.end() for found in map(_TOKEN.match, (before, after)) if found) > MAX_ENTRY_CHARACTERS:
                raise self.error(position, f"a number or a word is {LONG_CELL}")

    def without(self, comment: re.Pattern[str]) -> "FileText":
        """Return the text with each match of `comment` replaced by white space.

        Line ends stay, so row numbers do too.
        """
        content, count = comment.subn(lambda found: " " + "\n" * found[0].count("\n"), self.content, MAX_WORDS + 1)
        require(count <= MAX_WORDS, f"{self.source}: its comments are past the limit of {MAX_WORDS:,}")
        return self._replace(content=content)


def decode_file(source: Source, max_bytes: int) -> str:
    r"""Return a whole file as text, with "\n" for line ends. Raise InputError if it is larger than `max_bytes`."""
    require(source.size <= max_bytes, f"{source.name}: its {source.size:,} bytes are past the limit of {max_bytes:,}")
    return source.path.read_text(encoding_of(source.head), "replace").removeprefix("\ufeff").rstrip("\x1a")


def load_text(source: Source, max_bytes: int) -> FileText:
    """Load a whole file of at most `max_bytes` as text, with Unicode dashes and spaces turned into ASCII."""
    content = decode_file(source, max_bytes)
    if not content.isascii():
        for character in set(content):  # many times faster than translating it all
            content = content.replace(character, normalise_text(character))
    text = FileText(content, source.name)
    text.require_short_tokens()
    return text


def number_rows(text: FileText, rows: Iterable[tuple[int, int, list[str]]], are_joined: bool = False) -> Iterator[Row]:
    """Parse rows of cells as numbers, keeping the source text of any row that is more precise than doubles.

    Each item of `rows` is a row number, the character offset in `text` for error messages, and the cells. With
    `are_joined`, each was made of two of the file's cells, whose lengths have been checked.
    """
    detector = PrecisionDetector()
    for number, position, cells in rows:
        values = []
        try:
            for cell in cells:
                values.append(parse_number(cell, any_length=are_joined))
        except InputError as error:
            shown = cells[len(values)][:SHOWN_CHARACTERS]
            raise text.error(position, f"{shown!r} is not a number: {error}") from None
        texts = cells if detector.exceeds_doubles(" ".join(cells)) else None
        yield Row(number, values, "", half_last_digit(cells), texts)
