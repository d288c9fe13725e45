"""Text that is held whole and searched, for the formats that have a grammar of their own."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..core.errors import InputError, require
from ..core.inputs.expressions import parse_number
from ..core.inputs.precision import half_last_digit
from ..core.limits import MAX_WORDS
from ..core.util.text import SHOWN_CHARACTERS
from .decode import encoding_of, normalise_text
from .digits import PrecisionDetector
from .format import Source
from .grid import Row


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
