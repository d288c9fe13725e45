"""The interface of a file format: the record that each module of formats/ defines, and its functions' arguments."""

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
"""The number of leading bytes from which a file's format is detected.

HDF5's signature may lie at byte 512, and Octave's follows a line of credits.
"""


class Source(NamedTuple):
    """A regular file to be read, with the user's options that concern its format.

    Attributes:
        path: The file's path.
        name: The name that messages use for the file.
        head: The first HEAD_BYTES bytes of the file.
        variable: The name of the array or sheet that the user chose, if any.
        format: The format that the user named, if any. It overrides the file's extension and content.
        skip: A callback that reports content which is not read. It takes a phrase to follow the word "skipped", such as
            "roots (1x3)", and may be called until the last row has been read.
    """

    path: Path
    name: str
    head: bytes
    variable: str | None
    format: str | None = None
    skip: Callable[[str], None] = lambda item: None

    @property
    def size(self) -> int:
        """The file's size in bytes."""
        return self.path.stat().st_size

    @property
    def suffix(self) -> str:
        """The file's extension in lower case, with its dot; or if --format was given, a dot and that name."""
        return (f".{self.format.removeprefix('.')}" if self.format else self.path.suffix).lower()


class Target(NamedTuple):
    """A file being written: an open temporary file, which is readable and seekable, and its final path."""

    stream: BinaryIO
    path: Path

    def write_lines(self, lines: Iterable[str]) -> None:
        """Write text, with a line end after each line."""
        self.stream.write("\n".join([*lines, ""]).encode())


class DecimalComplex(NamedTuple):
    """A complex number as two decimal strings, so that it can be written with more digits than a double has."""

    real: str
    imag: str


Cell = str | float | complex | DecimalComplex | None
CellRows = Iterable[Sequence[Cell]]


class WordWriter(NamedTuple):
    """The writer of a fixed-point format.

    Attributes:
        choices: Returns the bit widths, radixes and packings that a file with the given extension allows.
        write: Writes quantised sequences to the target file.
    """

    choices: "Callable[[str], EncodingChoices]"
    write: "Callable[[Target, Quantised], None]"


class Format(NamedTuple):
    """One file format: how to recognise, read and write it.

    Attributes:
        suffixes: Its extensions, in lower case.
        recognises: Returns whether a file is of this format.
        read: Returns the file's numbers: one table, or one for each way to parse an ambiguous file, the default first.
        write: Writes batches of sequences. They come in input order, and there is at least one.
        write_table: Writes a header and rows of results.
        never_text: Whether a file that has one of the extensions, but is not recognised, is refused instead of being
            tried as text.
        write_words: Writes sequences as fixed-point integers. A format has either this or `write`.
        is_memory: Whether the file is a memory image. Zeros may then pad the sequence to the memory's depth, and unlike
            other fixed-point files it can hold several sequences.
        stream: Yields the file's signals for `identify`, without loading them. If its second argument is true, because
            recordings are to be scanned for sequences, it yields them whole, and otherwise only their annotated spans
            if they have any. If it yields nothing, `read` is used.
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
    """Raise InputError unless `count`, the number of sequences to be written to a raw or WAV file, is 1.

    Such a file cannot mark where one sequence ends and the next begins.
    """
    suffix = path.suffix.lower()
    require(count == 1, f"{path}: raw samples cannot mark where a sequence ends, so {suffix} holds one, not {count:,}")


def of_one_length(batches: Iterable[Batch], path: Path) -> Iterator[Complex]:
    """Yield each batch's array of entries, and raise InputError if the sequence length changes between batches.

    This serves formats that store a single matrix.
    """
    n = None
    for batch in batches:
        n = n or batch.n
        require(batch.n == n, f"{path}: this format holds one length, not both {n} and {batch.n}; use .csv or .json")
        yield batch.x
