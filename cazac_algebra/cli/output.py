"""Standard output that is written whole or fails, and standard error that cannot end a run."""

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
from ..views.json import json_chunks
from ..views.terminal.printing import note
from .options import NO, UNDECIDED

if TYPE_CHECKING:
    from ..core.arrays import Complex
    from ..core.inputs.coerce import Sequences


def finish(
    as_json: bool, document: Callable[[], object], show: Callable[[], None], no: bool = False, undecided: bool = False
) -> None:
    """Print the result one way or the other, and exit with its status: a no wins over an undecided."""
    if as_json:
        sys.stdout.writelines(json_chunks(document()))
        sys.stdout.write("\n")
    else:
        show()
    sys.stdout.flush()
    if no:
        raise typer.Exit(NO)
    raise typer.Exit(UNDECIDED if undecided else 0)


class OutputFailed(Exception):
    """Standard output took only part of the result. It is no OSError, for Typer and Rich would exit with status 1."""

    def __init__(self, error: OSError) -> None:
        super().__init__(f"standard output: cannot write: {error.strerror or error}")
        self.reader_left = isinstance(error, BrokenPipeError)


class _GuardedRawStream(io.RawIOBase):
    """The bytes of a standard stream, which is None if the program began with it closed.

    After a failure everything is discarded, so that the failure is told once.
    """

    def __init__(self, stream: Any, is_essential: bool) -> None:
        self._stream = stream
        self._is_essential = is_essential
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
                if self._is_essential:
                    raise OutputFailed(error) from None
        return len(data)

    def _write_some(self, data: Any) -> int:
        if self._stream is None:
            raise OSError("it is closed")
        while (written := self._stream.write(data)) is None:  # a full pipe that was set not to block
            select.select([], [self._stream], [])
        return int(written)


def _guarded(stream: TextIO | None, is_essential: bool) -> TextIO:
    """Return a stream with a buffer of its own. That repeats a short write, which unbuffered Python does not."""
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(_GuardedRawStream(None, is_essential)), "utf-8", "backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.flush()
    outlet = _GuardedRawStream(getattr(stream.buffer, "raw", stream.buffer), is_essential)
    is_prompt = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=is_prompt)


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Raise OutputFailed, within the block or as it ends, unless all that it prints reaches standard output."""
    with redirect_stdout(_guarded(sys.stdout, is_essential=True)) as stream:
        try:
            yield
        finally:
            if not stream.closed:
                stream.flush()


@contextmanager
def best_effort_stderr() -> Iterator[None]:
    """Within the block, drop what standard error cannot take: a full log should not cost a result or its status."""
    with redirect_stderr(_guarded(sys.stderr, is_essential=False)) as stream:
        try:
            yield
        finally:
            stream.flush()


# Writing a command's sequences to its -o file or to standard output, and saying what fixed point has cost them.


class OutputFile(NamedTuple):
    """The -o file, and the options for its words."""

    path: Path
    bits: int | None
    radix: int | None
    packing: str | None

    def write(self, blocks: "Sequences", names: Iterable[str] | None = None) -> dict[str, object]:
        """Write the file, report any quantisation, and return the keys for the JSON document."""
        from ..files.write import encoding_for

        discrepancy = cz.write(self.path, blocks, names, bits=self.bits, radix=self.radix, packing=self.packing)
        encoding = encoding_for(*self)
        if encoding is None:
            return {"output": str(self.path)}
        note(f"{self.path}: at {encoding.bits} bits, the discrepancy after quantisation is {discrepancy:.3g}")
        return {"output": str(self.path), "bits": encoding.bits, "quantised_discrepancy": discrepancy}


def output_file(output: Path | None, bits: int | None, radix: int | None, packing: str | None) -> OutputFile | None:
    """Return where sequences are to be written, if anywhere. A bad choice is refused before any work is done."""
    if output is None:
        require((bits, radix, packing) == (None, None, None), "--bits, --radix and --packing go with -o FILE")
        return None
    from ..files.write import encoding_for

    encoding_for(output, bits, radix, packing)
    return OutputFile(output, bits, radix, packing)


def print_rows(blocks: "Iterable[Complex]") -> None:
    """Print sequences as rows of complex numbers."""
    from ..files.text.writer import write_csv

    write_csv(sys.stdout.buffer, [], (row for block in blocks for row in block.tolist()))


def output_sequences(blocks: "Iterable[Complex]", file: OutputFile | None, as_json: bool) -> dict[str, object]:
    """Write sequences to the file or standard output, or else return them for the JSON document."""
    from ..files.text.json_documents import sequence_record

    if file:
        return file.write(blocks)
    if as_json:
        return {"sequences": [sequence_record(x) for block in blocks for x in block]}
    print_rows(blocks)
    return {}
