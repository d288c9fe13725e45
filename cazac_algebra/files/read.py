"""`read` and its result, `FileSequences`: opening files lazily, as sequences or as signals for `identify`."""

import os
import stat
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.inputs.batch import Batch
from ..core.inputs.recording import SignalInterpretation, recordings_from_batches
from ..core.limits import MAX_TEXT_BYTES
from ..core.util.text import abbreviate_list
from .format import HEAD_BYTES, Source
from .formats import streams_of, tables_of
from .inference.choose import Basis, FileBatches, ReadingReport, interpret
from .inference.readings import ReadOptions, validate_options

_BLOCK_BYTES = 2**20
"""The size of the blocks in which a pipe is copied to a temporary file: little memory, and few system calls."""

_SHOWN_SKIPS = 12
"""The most items, such as unread variables or columns, that the warning about a file's skipped content lists.

That fills a line or two. `FileSequences.readings` has them all.
"""

_BatchGenerator = Generator[Batch, None, None]


_DEFAULT_OPTIONS = validate_options("auto", "auto", implicit_zero=False, modulus=None, ratios=False)

_PAIR = 2
"""The count of numbers in one I/Q sample, which decides how `identify` reads a narrow table.

If no row has more numbers than this, and the table can be read as I and Q, only that reading is kept: the rows are
samples of one signal, and not many signals of length 2.
"""


class InputFile:
    """An input that can be opened repeatedly. Standard input or a pipe is copied to a temporary file at first use.

    Pickling counts as a use: the pickle of a stream holds its content, and that of a regular file only its path.
    """

    def __init__(self, given: FilePath) -> None:
        self.given = given
        self.name = "standard input" if given == "-" else os.fspath(given)
        self._drained = False
        self._copy: Path | None = None
        self._remove_copy: Callable[[], object] = lambda: None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        content = None
        if self._copy or (not self._drained and self._is_stream()):
            with self.opened() as path:
                content = path.read_bytes()
        return InputFile, (self.given,), (self._drained, content)

    def __setstate__(self, state: tuple[bool, bytes | None]) -> None:
        self._drained, content = state
        if content is not None:
            self._store([content])

    def _is_stream(self) -> bool:
        try:
            return self.given == "-" or not (stat.S_ISREG(mode := os.stat(self.given).st_mode) or stat.S_ISDIR(mode))
        except OSError:
            return False

    @contextmanager
    def opened(self) -> Iterator[Path]:
        """Yield the path of a regular file with the input's content.

        An OSError inside the block becomes an InputError.
        """
        try:
            with self._lock:
                path = self._regular_file()
            yield path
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
        is_stdin = self.given == "-"
        with open(sys.stdin.fileno() if is_stdin else self.given, "rb", closefd=not is_stdin) as stream:
            return self._store(iter(partial(stream.read, _BLOCK_BYTES), b""))

    def _store(self, blocks: Iterable[bytes]) -> Path:
        """Write a stream's content to a temporary file, which is removed with this object, and return its path."""
        import shutil
        import tempfile

        folder = tempfile.mkdtemp()
        self._remove_copy = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self._drained = True
        copy = Path(folder, "input")
        with copy.open("wb") as spool:
            for block in blocks:
                require(
                    spool.tell() + len(block) <= MAX_TEXT_BYTES,
                    f"{self.name}: it is past the limit of {MAX_TEXT_BYTES:,} bytes for a stream",
                )
                spool.write(block)
        self._copy = copy
        return copy


@contextmanager
def open_input(name: FilePath) -> Iterator[tuple[Path, str]]:
    """Yield a regular file's path and its name for messages. Standard input or a pipe is copied to a temporary file."""
    with closing(InputFile(name)) as file, file.opened() as path:
        yield path, file.name


class FileReading(TypedDict):
    """How one file was read, as an item of `FileSequences.readings`. docs/input.md says more.

    Attributes:
        source: The file's name.
        reading: The layout and unit in words, such as "rows of degrees".
        basis: Whether that rests on evidence from the numbers, is the default, or is a guess.
        note: The message for the user, or "" if there is none.
        skipped: Descriptions of the content that was not read.
    """

    source: str
    reading: str
    basis: Basis
    note: str
    skipped: list[str]


class ReadRequest(NamedTuple):
    """The arguments of one call to `read`, and a record of how each file has been read so far.

    The generators of batches refer to this object, and not to their `FileSequences`. That avoids a reference cycle,
    which would delay the removal of temporary files.
    """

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
        """Return the validated options for unit, layout, modulus and so on. Raise InputError if they are invalid."""
        return validate_options(self.unit, self.layout, self.implicit_zero, self.modulus, self.ratios)

    def batches(self) -> _BatchGenerator:
        """Yield the sequences of every file, except a file already read as the real or imaginary part of another."""
        options = self.options()
        read_as_partners: list[Path] = []
        for part, file in enumerate(self.inputs):
            if (path := Path(file.given).absolute()) in read_as_partners:
                read_as_partners.remove(path)
                continue
            report = yield from self.file_batches(part, options)
            self.record_reading(part, report)
            if report.partner:
                read_as_partners.append(report.partner.absolute())

    def file_batches(self, part: int, options: ReadOptions) -> FileBatches:
        """Yield the sequences of the input file with index `part`, and return a report of how it was read."""
        skipped: list[str] = []
        with self.source(part, skipped) as source:
            report = yield from interpret(tables_of(source), options, source.name, part)
        return report._replace(skipped=list(dict.fromkeys(skipped + report.skipped)))

    @contextmanager
    def source(self, part: int, skipped: list[str]) -> Iterator[Source]:
        """Open the input file with index `part`, and yield the `Source` that a format's reader takes.

        The reader appends a description of any content that it leaves out to the list `skipped`.
        """
        with self.inputs[part].opened() as path:
            with path.open("rb") as stream:
                head = stream.read(HEAD_BYTES)
            yield Source(path, self.inputs[part].name, head, self.variable, self.format, skipped.append)

    def record_reading(self, part: int, report: ReadingReport) -> None:
        """Record how input number `part` was read, and tell the user of an unusual reading or of skipped content.

        A repeated pass over the file gives no second message. This is called after the last row, so that a file with a
        bad row gives only its error.
        """
        description, basis, note, skipped, _ = report
        name = self.inputs[part].name
        reading = FileReading(source=name, reading=description, basis=basis, note=note, skipped=skipped)
        if self.readings.get(part) == reading:
            return
        self.readings[part] = reading
        if note and self.note:
            self.note(f"{name}: {note}")
        if skipped:
            warn = self.note or warnings.warn
            warn(f"{name}: skipped {abbreviate_list(skipped, _SHOWN_SKIPS)}")


@dataclass
class _Position:
    """How far the pass that `next` steps through has come: the number of batches given, and whether it has ended."""

    batches: int = 0
    has_ended: bool = False

    def resume(self, request: ReadRequest) -> _BatchGenerator:
        """Yield the batches from this position on, and keep it up to date."""
        if self.has_ended:
            return
        try:
            with closing(request.batches()) as batches:
                for batch in islice(batches, self.batches, None):
                    self.batches += 1
                    yield batch
        finally:
            self.has_ended = True


def _is_picklable(value: object) -> bool:
    import pickle

    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


class FileSequences:
    """The sequences in some files: what `read` returns. Any function takes it, any number of times.

    Iterating gives batches: rows of one length, with the entries in `x`, their numbers in the file in `rows`, and
    any `names`. Each iteration reads the files again from the start, a chunk at a time. Standard input and pipes
    are copied to a temporary file at first use, which is removed with this object.

    `next` steps through the batches once. An iteration straight after a `next` goes on from there, so
    `first = next(r); rest = list(r)` splits them. A function that is given the object always gets them all.

    The object can be pickled or copied at any time, and the copy's `next` goes on from the same batch. A pickle holds
    the paths of regular files and the content of streams. It leaves out a `note` that cannot be pickled.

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
        self.__setstate__((request, _Position(), False))

    def __setstate__(self, state: tuple[ReadRequest, _Position, bool]) -> None:
        self._request, position, self._just_stepped = state
        self._position = replace(position)
        self._cursor = self._position.resume(self._request)
        self._passes = weakref.WeakSet([self._cursor])

    def __getstate__(self) -> tuple[ReadRequest, _Position, bool]:
        request = self._request if _is_picklable(self._request.note) else self._request._replace(note=None)
        return request, self._position, self._just_stepped

    def __copy__(self) -> "FileSequences":
        """Return an independent copy, which has the same `note`."""
        from copy import deepcopy

        request = self._request._replace(inputs=deepcopy(self._request.inputs), readings=dict(self._request.readings))
        copied = FileSequences(request)
        copied.__setstate__((request, self._position, self._just_stepped))
        return copied

    def __deepcopy__(self, memo: object) -> "FileSequences":
        return self.__copy__()

    def _as_sequences_(self) -> _BatchGenerator:
        """Return a new generator of all the batches, from the start, regardless of earlier calls to `next`."""
        batches = self._request.batches()
        self._passes.add(batches)
        return batches

    def _as_interpretations_(self, is_scan: bool) -> "Iterator[list[SignalInterpretation]]":
        """Return each file's possible interpretations as signals. `identify` calls this, to stream long recordings."""
        return _signals_of_files(self._request, is_scan)

    def __iter__(self) -> Iterator[Batch]:
        if self._just_stepped:
            self._just_stepped = False
            return self._cursor
        return self._as_sequences_()

    def __next__(self) -> Batch:
        self._just_stepped = False  # stays False if the next line raises StopIteration
        batch = next(self._cursor)
        self._just_stepped = True
        return batch

    @property
    def readings(self) -> list[FileReading]:
        """How each file was read, with the keys `source`, `reading`, `basis`, `note` and `skipped`.

        A file appears once its last row has been read.
        """
        return [self._request.readings[part] for part in sorted(self._request.readings)]

    def close(self) -> None:
        """End every iteration under way, and remove the copies of streams. Regular files can still be read again.

        Returns:
            Nothing.

        Example:
            >>> sequences = read("never opened.csv")
            >>> sequences.close()
            >>> next(sequences, "no more")
            'no more'
        """
        for batches in list(self._passes):
            batches.close()
        for file in self._request.inputs:
            file.close()
        self._position.has_ended, self._just_stepped = True, False

    def __repr__(self) -> str:
        request = self._request
        arguments = [repr(os.fspath(file.given)) for file in request.inputs]
        for option in ("unit", "variable", "layout", "implicit_zero", "modulus", "ratios", "format"):
            if getattr(request, option) not in ("auto", None, False):
                arguments.append(f"{option}={getattr(request, option)!r}")
        return f"<FileSequences: read({', '.join(arguments)})>"


def request_of(sequences: FileSequences) -> ReadRequest:
    """Return the paths and options of the call to `read` that made `sequences`.

    This is a function, and not an attribute, to stay out of the public API.
    """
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

    The format is detected from the content. By default each row is a sequence and each number an entry; another
    layout or unit is chosen only if it comes nearer to CAZAC than random numbers plausibly would. Nothing is opened
    until the result is used, so that is when a missing or bad file raises InputError.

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
        note: A function that is called with a message, once for each file, if the file was read in an unusual way,
            and likewise if content was skipped. Without it, skipped content gives a warning.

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


def _load_batches(batches: FileBatches) -> tuple[list[Batch], ReadingReport]:
    """Exhaust a generator of batches, and return the list of its batches with the generator's return value."""
    loaded = []
    while True:
        try:
            loaded.append(next(batches))
        except StopIteration as end:
            return loaded, end.value


def _signal_readings(request: ReadRequest, part: int, options: ReadOptions) -> list[tuple[list[Batch], ReadingReport]]:
    """Load one file for `identify`, and return its batches and report for each of one or two ways to interpret it.

    The first is the usual inference of layout and unit, which may miss noisy I and Q. So if the user gave no options,
    and the result is a guess or purely real, the numbers are also read as I/Q pairs. That replaces the first if the
    first gives only sequences of length 2.
    """
    readings = [_load_batches(request.file_batches(part, options))]
    batches, report = readings[0]
    is_in_doubt = report.basis == "guess" or not any(batch.x.imag.any() for batch in batches)
    if options == _DEFAULT_OPTIONS and is_in_doubt:
        with suppress(InputError):
            readings.append(_load_batches(request.file_batches(part, options._replace(layout="iq", unit="complex"))))
    # Rows of two numbers are I and Q, and not thousands of signals of two samples, so keep only that reading.
    return readings[-1:] if all(batch.n <= _PAIR for batch in batches) else readings


def _signals_of_files(request: ReadRequest, is_scan: bool) -> Iterator[list[SignalInterpretation]]:
    """Yield, for each file, its possible interpretations as signals for `identify`.

    A file is streamed if its format allows and the user gave no options, and otherwise loaded. Its recordings must be
    used before the next item is requested, since that closes the file.
    """
    options, partners = request.options(), []
    for part, file in enumerate(request.inputs):
        if Path(file.given).absolute() in partners:
            continue
        skipped: list[str] = []
        with request.source(part, skipped) as source:
            streams = streams_of(source, is_scan)
            if options == _DEFAULT_OPTIONS and (first := next(streams, None)):
                report = ReadingReport("samples", "plain", "", skipped, None)
                yield [SignalInterpretation(chain([first], streams), partial(request.record_reading, part, report))]
                continue
        readings = _signal_readings(request, part, options)
        partners += [report.partner.absolute() for _, report in readings if report.partner]
        yield [
            SignalInterpretation(recordings_from_batches(batches), partial(request.record_reading, part, report))
            for batches, report in readings
        ]
