"""Standard output that is written whole or fails, and standard error that cannot end a run."""

import io
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO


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
