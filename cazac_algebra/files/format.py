"""What a file format is: the record that each module of formats/ fills in, and what its functions are given."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from ..core.arrays import Complex
from ..core.errors import require
from ..core.inputs.batch import Batch
from .grid import Table

if TYPE_CHECKING:
    from ..core.inputs.recording import Recording
    from .hardware.fixed_point import EncodingChoices, Quantised

HEAD_BYTES = 2048
"""Enough to recognise a file by: HDF5's mark may lie at byte 512, and Octave's follows a line of credits."""


class Source(NamedTuple):
    """A regular file to be read.

    Attributes:
        path: Where it lies.
        name: What messages call it.
        head: Its first HEAD_BYTES.
        variable: The array that the user chose.
        format: The format that the user named, which then overrides the file's name and content.
        skip: Is told of whatever the file holds that is not read, in words that follow "skipped", such as
            "roots (1x3)". It may be told until the last row has been read.
    """

    path: Path
    name: str
    head: bytes
    variable: str | None
    format: str | None = None
    skip: Callable[[str], None] = lambda what: None

    @property
    def suffix(self) -> str:
        """The extension in lower case, or the format that the user named as if it were one."""
        return (f".{self.format.removeprefix('.')}" if self.format else self.path.suffix).lower()


class Target(NamedTuple):
    """An open temporary file, which can also be read and sought, and the path that it will have."""

    stream: BinaryIO
    path: Path

    def write_lines(self, lines: Iterable[str]) -> None:
        """Write text, with a line end after each line."""
        self.stream.write("\n".join([*lines, ""]).encode())


class DecimalComplex(NamedTuple):
    """A complex number to be written with more digits than a double has."""

    real: str
    imag: str


Cell = str | float | complex | DecimalComplex | None
CellRows = Iterable[Sequence[Cell]]


class WordWriter(NamedTuple):
    """How a fixed-point format is written: the settings that it allows under each suffix, and the writing."""

    choices: "Callable[[str], EncodingChoices]"
    write: "Callable[[Target, Quantised], None]"


class Format(NamedTuple):
    """One file format.

    Attributes:
        suffixes: Its extensions, in lower case.
        recognises: Says whether a file is of this format.
        read: Returns the file's numbers: one table, or one for each way that they can be taken.
        write: Writes batches, which come in order, and of which there is at least one.
        write_table: Writes a header and rows of results.
        never_text: A file with one of the suffixes, and other content, is refused rather than tried as text.
        write_words: Writes sequences as whole numbers, in place of `write`.
        is_memory: Zeros may follow the sequence, to fill the memory.
        stream: Yields the file's signals without loading them: whole for a scan, and otherwise as annotated. If it
            yields none, the file is read as usual.
    """

    suffixes: tuple[str, ...]
    recognises: Callable[[Source], bool]
    read: Callable[[Source], list[Table]]
    write: Callable[[Target, Iterable[Batch]], None] | None = None
    write_table: Callable[[Target, Sequence[str], CellRows], None] | None = None
    never_text: bool = False
    write_words: WordWriter | None = None
    is_memory: bool = False
    stream: "Callable[[Source, bool], Iterator[Recording]] | None" = None


def require_single_sequence(count: int, path: Path) -> None:
    """Refuse several sequences, for a format that holds a bare stream of samples."""
    suffix = path.suffix.lower()
    require(count == 1, f"{path}: raw samples cannot mark where a sequence ends, so {suffix} holds one, not {count:,}")


def of_one_length(batches: Iterable[Batch], path: Path) -> Iterator[Complex]:
    """Yield the entries of each batch, for a format that holds one matrix."""
    n = None
    for batch in batches:
        n = n or batch.n
        require(batch.n == n, f"{path}: this format holds one length, not both {n} and {batch.n}; use .csv or .json")
        yield batch.x
