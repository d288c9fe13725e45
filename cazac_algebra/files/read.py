"""Opening files of sequences, and going through them as often as is wanted."""

import os
import stat
import sys
import warnings
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypedDict

from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.inputs.batch import Batch
from ..core.inputs.recording import SignalInterpretation, recordings_from_batches
from ..core.limits import MAX_TEXT_BYTES
from ..core.util.text import abbreviate_list
from .format import HEAD_BYTES, Source
from .formats import streams_of, tables_of
from .inference.choose import Basis, ReadingReport, interpret
from .inference.readings import ReadOptions, validate_options

_BLOCK_BYTES = 2**20
"""A stream is copied this much at a time: little memory, and few calls."""

_SHOWN_SKIPS = 12
"""A note names so many of the things that were skipped, which is a line or two. `readings` has them all."""

_BatchGenerator = Generator[Batch, None, None]


class InputFile:
    """A file that can be opened again and again. Standard input or a pipe is copied to a temporary file, once."""

    def __init__(self, given: FilePath) -> None:
        self.given = given
        self.name = "standard input" if given == "-" else os.fspath(given)
        self._drained = False
        self._copy: Path | None = None
        self._remove_copy: Callable[[], object] = lambda: None

    @contextmanager
    def opened(self) -> Iterator[Path]:
        """Yield a regular file, and turn a failure to read it into an InputError."""
        try:
            yield self._regular_file()
        except OSError as error:
            raise InputError(f"{self.name}: cannot read: {error.strerror or error}") from None

    def close(self) -> None:
        self._copy = None
        self._remove_copy()

    def _regular_file(self) -> Path:
        if self._copy is not None:
            return self._copy
        require(not self._drained, f"{self.name}: a stream cannot be read again once it has failed or been closed")
        if self.given != "-" and stat.S_ISREG(os.stat(Path(self.given)).st_mode):
            return Path(self.given)
        self._copy = self._spooled()
        return self._copy

    def _spooled(self) -> Path:
        import shutil
        import tempfile

        is_stdin = self.given == "-"
        with open(sys.stdin.fileno() if is_stdin else self.given, "rb", closefd=not is_stdin) as stream:
            folder = tempfile.mkdtemp()
            self._remove_copy = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            self._drained = True
            copy = Path(folder, "input")
            with copy.open("wb") as spool:
                while block := stream.read(_BLOCK_BYTES):
                    require(
                        spool.tell() < MAX_TEXT_BYTES,
                        f"{self.name}: it is past the limit of {MAX_TEXT_BYTES:,} bytes for a stream",
                    )
                    spool.write(block)
        return copy


@contextmanager
def open_input(name: FilePath) -> Iterator[tuple[Path, str]]:
    """Yield a regular file and what to call it. Standard input and pipes are copied to a temporary one."""
    with closing(InputFile(name)) as file, file.opened() as path:
        yield path, file.name


def _fresh_origin() -> int:
    """Return a number that no other pass has, even in another process: batches may be pickled and mixed."""
    return int.from_bytes(os.urandom(8))


class FileReading(TypedDict):
    """How one file was read. docs/formats.md explains the keys."""

    source: str
    reading: str
    basis: Basis
    note: str
    skipped: list[str]


class ReadRequest(NamedTuple):
    """The arguments of `read`, and the files read so far. Passes refer to this, and not to their FileSequences, so
    that there is no cycle to delay the removal of temporary files."""

    inputs: tuple[InputFile, ...]
    unit: str
    variable: str | None
    layout: str
    implicit_zero: bool
    modulus: int | None
    ratios: bool
    format: str | None
    note: Callable[[str], None] | None
    readings: dict[int, FileReading]

    def options(self) -> ReadOptions:
        """Return what the user said of the numbers, or refuse it."""
        return validate_options(self.unit, self.layout, self.implicit_zero, self.modulus, self.ratios)

    def batches(self) -> _BatchGenerator:
        """Yield the sequences of every file."""
        options = self.options()
        read_as_partners: list[Path] = []
        for part, file in enumerate(self.inputs):
            if (path := Path(file.given).absolute()) in read_as_partners:
                read_as_partners.remove(path)
                continue
            account = yield from self.file_batches(file, part, options)
            self.tell(part, account)
            if account.partner:
                read_as_partners.append(account.partner.absolute())

    def file_batches(self, file: InputFile, part: int, options: ReadOptions) -> Generator[Batch, None, ReadingReport]:
        """Yield the sequences of one file, and return how it was read."""
        skipped: list[str] = []
        with self.source(file, skipped) as source:
            account = yield from interpret(tables_of(source), options, file.name, part, _fresh_origin())
        return account._replace(skipped=list(dict.fromkeys(skipped + account.skipped)))

    @contextmanager
    def source(self, file: InputFile, skipped: list[str]) -> Iterator[Source]:
        """Open a file. What its format leaves out is added to `skipped`."""
        with file.opened() as path:
            with path.open("rb") as stream:
                head = stream.read(HEAD_BYTES)
            yield Source(path, file.name, head, self.variable, self.format, skipped.append)

    def tell(self, part: int, account: ReadingReport) -> None:
        """Tell of a file once. That comes after its last row, so that a bad row gets one line."""
        words, basis, note, skipped, _ = account
        name = self.inputs[part].name
        reading = FileReading(source=name, reading=words, basis=basis, note=note, skipped=skipped)
        if self.readings.get(part) == reading:
            return
        self.readings[part] = reading
        if note and self.note:
            self.note(f"{name}: {note}")
        if skipped:
            tell = self.note or warnings.warn
            tell(f"{name}: skipped {abbreviate_list(skipped, _SHOWN_SKIPS)}")


class FileSequences:
    """The sequences in some files: what `read` returns. Any function takes it, any number of times.

    Iterating gives batches: rows of one length, with the entries in `x`, their numbers in the file in `rows`, and
    any `names`. Each iteration reads the files again from the start, a chunk at a time. Standard input and pipes
    are copied to a temporary file at first use, which is removed with this object.

    `next` steps through the batches once. An iteration straight after a `next` goes on from there, so
    `first = next(r); rest = list(r)` splits them. A function that is given the object always gets them all.

    Args:
        request: The files and the options. Call `read` to make one.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "mixed.txt")
        ...     _ = path.write_text("1 1 1 -1\\n1 1j\\n")
        ...     sequences = read(path)
        ...     [batch.n for batch in sequences], [batch.n for batch in sequences], next(sequences).n
        ([4, 2], [4, 2], 4)
    """

    def __init__(self, request: ReadRequest) -> None:
        self._request = request
        self._passes: weakref.WeakSet[_BatchGenerator] = weakref.WeakSet()
        self._cursor = self._as_sequences_()
        self._just_stepped = False

    def _as_sequences_(self) -> _BatchGenerator:
        """Return all the batches afresh, wherever `next` has got to."""
        batches = self._request.batches()
        self._passes.add(batches)
        return batches

    def _as_ways_(self, is_scan: bool) -> "Iterator[list[SignalInterpretation]]":
        """Return the files as signals, which need not fit in memory."""

        return _signals_of_files(self._request, is_scan)

    def __iter__(self) -> Iterator[Batch]:
        if self._just_stepped:
            self._just_stepped = False
            return self._cursor
        return self._as_sequences_()

    def __next__(self) -> Batch:
        self._just_stepped = False  # and it stays so if the batches have run out
        batch = next(self._cursor)
        self._just_stepped = True
        return batch

    @property
    def readings(self) -> list[FileReading]:
        """How each file was read, once its last row has been: `source`, `reading`, `basis`, `note` and `skipped`."""
        return [self._request.readings[part] for part in sorted(self._request.readings)]

    def close(self) -> None:
        """End every iteration under way, and remove the copies of streams. Regular files can still be read again.

        Returns:
            Nothing.

        Example:
            >>> sequences = read("never open_input.csv")
            >>> sequences.close()
            >>> next(sequences, "no more")
            'no more'
        """
        for batches in list(self._passes):
            batches.close()
        for file in self._request.inputs:
            file.close()
        self._just_stepped = False

    def __repr__(self) -> str:
        request = self._request
        arguments = [repr(os.fspath(file.given)) for file in request.inputs]
        for option in ("unit", "variable", "layout", "implicit_zero", "modulus", "ratios", "format"):
            if getattr(request, option) not in ("auto", None, False):
                arguments.append(f"{option}={getattr(request, option)!r}")
        return f"<FileSequences: read({', '.join(arguments)})>"


def request_of(sequences: FileSequences) -> ReadRequest:
    """Return the files and options behind some sequences. That is no part of the API."""
    return sequences._request


@check_arguments
def read(
    *paths: FilePath,
    unit: str = "auto",
    variable: str | None = None,
    layout: str = "auto",
    implicit_zero: bool = False,
    modulus: int | None = None,
    ratios: bool = False,
    format: str | None = None,
    note: Callable[[str], None] | None = None,
) -> FileSequences:
    """Return the sequences in some files, for `classify`, `check`, `certify`, `write` or a loop.

    Content decides the format, and the reading is the plain one unless another beats chance. Nothing is opened until
    the result is used, so that is when a missing or bad file raises InputError.

    Args:
        *paths: The files, in order. "-" is standard input.
        unit: What real numbers are: "complex" for entries; "radians", "degrees", "turns" or "steps" (of 2π/n) for
            phases; or "auto".
        variable: The array or sheet to read from a file that holds several.
        layout: Where the sequences lie: "rows", "columns", "iq" for real and imaginary parts, "polar" for magnitude
            and phase, "wrapped" for one over many lines, "matrix" for a circulant Hadamard matrix, or "auto".
        implicit_zero: Whether the file leaves out each sequence's first phase, 0.
        modulus: The numbers are exponents of a root of unity of this order.
        ratios: Whether the file holds the ratios x(k+1)/x(k).
        format: The format of a file whose name and content do not show it, such as "cs16" for raw samples.
        note: A function that is told, once for each file, of anything unusual in how it was read, and of what was
            skipped. Without one, what was skipped draws a warning.

    Returns:
        The sequences, which can be used any number of times.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "phases.csv")
        ...     _ = path.write_text("0, 0, 0, 180")
        ...     next(read(path, unit="degrees")).x.real
        array([[ 1.,  1.,  1., -1.]])
    """
    inputs = tuple(map(InputFile, paths))
    return FileSequences(ReadRequest(inputs, unit, variable, layout, implicit_zero, modulus, ratios, format, note, {}))


# Files as signals for `identify`: streamed where the format allows, and otherwise read as sequences are.


_DEFAULT_OPTIONS = validate_options("auto", "auto", implicit_zero=False, modulus=None, ratios=False)

_PAIR = 2
"""So many numbers in a row may be the I and Q of one sample."""


def _load_batches(batches: Generator[Batch, None, ReadingReport]) -> tuple[list[Batch], ReadingReport]:
    loaded = []
    while True:
        try:
            loaded.append(next(batches))
        except StopIteration as end:
            return loaded, end.value


def _signal_readings(request: ReadRequest, part: int, options: ReadOptions) -> list[tuple[list[Batch], ReadingReport]]:
    """Read a file as usual. Noisy I and Q give the reader no evidence of themselves, so they are offered too."""
    file = request.inputs[part]
    readings = [_load_batches(request.file_batches(file, part, options))]
    batches, account = readings[0]
    is_in_doubt = account.basis == "guess" or not any(batch.x.imag.any() for batch in batches)
    if options == _DEFAULT_OPTIONS and is_in_doubt:
        with suppress(InputError):
            readings.append(
                _load_batches(request.file_batches(file, part, options._replace(layout="iq", unit="complex")))
            )
    # A column of I and one of Q are not thousands of signals of two samples.
    return readings[-1:] if all(batch.n <= _PAIR for batch in batches) else readings


def _signals_of_files(request: ReadRequest, is_scan: bool) -> Iterator[list[SignalInterpretation]]:
    """Yield the ways to read each file. A way's recordings must be used before the next file is asked for."""
    options, partners = request.options(), []
    for part, file in enumerate(request.inputs):
        if Path(file.given).absolute() in partners:
            continue
        skipped: list[str] = []
        with request.source(file, skipped) as source:
            streams = streams_of(source, is_scan)
            if options == _DEFAULT_OPTIONS and (first := next(streams, None)):
                account = ReadingReport("samples", "plain", "", skipped, None)
                yield [SignalInterpretation(chain([first], streams), partial(request.tell, part, account))]
                continue
        readings = _signal_readings(request, part, options)
        partners += [account.partner.absolute() for _, account in readings if account.partner]
        yield [
            SignalInterpretation(recordings_from_batches(batches), partial(request.tell, part, account))
            for batches, account in readings
        ]
