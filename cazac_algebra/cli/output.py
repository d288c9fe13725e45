"""How a command ends: printing its result, its exit status, the `-o` file, and errors on the standard streams."""

import io
import select
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

import typer

import cazac_algebra as cz

from ..core.errors import require
from ..views.json import Document, json_chunks
from ..views.terminal.printing import note

if TYPE_CHECKING:
    from ..core.arrays import Complex
    from ..core.inputs.coerce import Sequences


NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130
"""The exit statuses for a negative answer, bad usage or input, an undecided answer, and Ctrl-C."""


CLOSED_PIPE = 141
"""The exit status when standard output is a broken pipe: 128 plus SIGPIPE, as a shell would report."""


def finish(
    as_json: bool, document: Callable[[], object], show: Callable[[], None], no: bool = False, undecided: bool = False
) -> None:
    """Print a command's result, as JSON or as text, and exit by raising `typer.Exit`.

    Args:
        as_json: Whether `--json` was given.
        document: Returns the JSON document. It is called only with `as_json`.
        show: Prints the result for people. It is called only without `as_json`.
        no: The answer is negative, so the exit status is 1, even if `undecided` is also true.
        undecided: The answer is undecided, so the exit status is 3. With neither, it is 0.
    """
    if as_json:
        sys.stdout.writelines(json_chunks(document()))
        sys.stdout.write("\n")
    else:
        show()
    sys.stdout.flush()
    if no:
        raise typer.Exit(NO)
    raise typer.Exit(UNDECIDED if undecided else 0)


class OutputFile(NamedTuple):
    """The file named by `-o`, with the fixed-point options `--bits`, `--radix` and `--packing`."""

    path: Path
    bits: int | None
    radix: int | None
    packing: str | None

    def write(self, sequences: "Sequences", names: Iterable[str] | None = None) -> Document:
        """Write sequences to the file, and return the keys that describe it in the command's JSON document.

        For a fixed-point format, the discrepancy after quantisation is among those keys, and is printed on standard
        error.
        """
        from ..files.write import encoding_for

        discrepancy = cz.write(self.path, sequences, names, bits=self.bits, radix=self.radix, packing=self.packing)
        encoding = encoding_for(*self)
        if encoding is None:
            return {"output": str(self.path)}
        note(f"{self.path}: at {encoding.bits} bits, the discrepancy after quantisation is {discrepancy:.3g}")
        return {"output": str(self.path), "bits": encoding.bits, "quantised_discrepancy": discrepancy}


def output_file(output: Path | None, bits: int | None, radix: int | None, packing: str | None) -> OutputFile | None:
    """Return the `-o` file with its fixed-point options, or None if `-o` was not given.

    An unknown extension or an unsuitable option raises InputError here, before the command does any work.
    """
    if output is None:
        require((bits, radix, packing) == (None, None, None), "--bits, --radix and --packing go with -o FILE")
        return None
    from ..files.write import encoding_for

    encoding_for(output, bits, radix, packing)
    return OutputFile(output, bits, radix, packing)


def print_rows(blocks: "Iterable[Complex]") -> None:
    """Print sequences on standard output as CSV, one row of complex numbers each. Each block is a 2-D array."""
    from ..files.text.writer import write_csv

    write_csv(sys.stdout.buffer, [], (row for block in blocks for row in block.tolist()))


def output_sequences(blocks: "Iterable[Complex]", file: OutputFile | None, as_json: bool) -> Document:
    """Send sequences to the `-o` file if there is one, else into the JSON document, else to standard output.

    Returns the keys to add to the JSON document: those that describe the file, or `sequences`, or none.
    """
    from ..files.text.json_documents import sequence_record

    if file:
        return file.write(blocks)
    if as_json:
        return {"sequences": [sequence_record(x) for block in blocks for x in block]}
    print_rows(blocks)
    return {}


class OutputFailed(Exception):
    """Standard output could not be written in full, for example to a full disk or a closed pipe.

    It is not an OSError, because Typer and Rich would catch that and exit with status 1, which here means "no".
    """

    def __init__(self, error: OSError) -> None:
        super().__init__(f"standard output: cannot write: {error.strerror or error}")
        self.is_broken_pipe = isinstance(error, BrokenPipeError)


class _GuardedRawStream(io.RawIOBase):
    """A wrapper of the raw bytes of standard output or standard error that handles write errors.

    The first error raises OutputFailed if `raises` is true, and is otherwise ignored. All later data is discarded, so
    that
    an error is reported once. `stream` is None if the program was started with that stream closed.
    """

    def __init__(self, stream: Any, raises: bool) -> None:
        self._stream = stream
        self._raises = raises
        self._failed = False

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else int(self._stream.fileno())

    def write(self, data: Any) -> int:
        if not self._failed:
            try:
                return self._write_some(data)
            except OSError as error:
                self._failed = True
                if self._raises:
                    raise OutputFailed(error) from None
        return len(data)

    def _write_some(self, data: Any) -> int:
        if self._stream is None:
            raise OSError("it is closed")
        while (written := self._stream.write(data)) is None:  # a non-blocking pipe is full: wait for room
            select.select([], [self._stream], [])
        return int(written)


def _guarded(stream: TextIO | None, raises: bool) -> TextIO:
    """Return a replacement for a standard text stream, which writes through `_GuardedRawStream`.

    It is always buffered, because a buffer retries a partial write, whereas unbuffered Python (`-u`) drops the rest. A
    stream that is not a real text file, such as a StringIO, is returned unchanged.
    """
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(_GuardedRawStream(None, raises)), "utf-8", "backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.flush()
    raw = _GuardedRawStream(getattr(stream.buffer, "raw", stream.buffer), raises)
    flushes_lines = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "backslashreplace", line_buffering=flushes_lines)


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Within the block, raise OutputFailed if a write to standard output fails, or if the final flush does."""
    with redirect_stdout(_guarded(sys.stdout, raises=True)) as stream:
        try:
            yield
        finally:
            if not stream.closed:
                stream.flush()


@contextmanager
def best_effort_stderr() -> Iterator[None]:
    """Within the block, ignore failed writes to standard error.

    A log file on a full disk should neither lose the command's result nor change its exit status.
    """
    with redirect_stderr(_guarded(sys.stderr, raises=False)) as stream:
        try:
            yield
        finally:
            stream.flush()
