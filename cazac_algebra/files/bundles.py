"""Files that belong together, whether they lie in a folder, a tar archive or a zip archive. None is extracted."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from ..core.errors import require
from ..core.limits import MAX_UNPACKED_BYTES
from .archives import is_zip, opened_zip, require_few_members, require_unpacked_size
from .format import Source

_TAR_SIGNATURE, _TAR_SIGNATURE_OFFSET = b"ustar", 257
_COMPRESSORS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"}


class _Member(NamedTuple):
    size: int
    open: Callable[[], IO[bytes] | None]


class Bundle:
    """Some files, by name. `names` lists those of an archive; a folder's are only looked up."""

    def __init__(self, members: dict[str, _Member], folder: Path | None, stack: ExitStack) -> None:
        self.names = list(members)
        self._members, self._folder, self._stack = members, folder, stack
        self._stream = lru_cache(1)(self._opened)

    def holds(self, name: str) -> bool:
        """Say whether there is a regular file of this name."""
        if name not in self._members and self._folder and (path := self._folder / name).is_file():
            self._members[name] = _Member(path.stat().st_size, lambda: path.open("rb"))
        return name in self._members

    def size(self, name: str) -> int:
        """Return the bytes of a file, or 0 if there is none."""
        return self._members[name].size if self.holds(name) else 0

    def read(self, name: str, start: int, size: int) -> bytes:
        """Return some bytes of a file."""
        stream = self._stream(name)
        stream.seek(start)
        data = stream.read(size)
        if len(data) < size:
            raise ValueError(f"{name} is cut short")
        return data

    def _opened(self, name: str) -> IO[bytes]:
        self._stack.close()  # one file is open at a time
        stream = self._members[name].open()
        assert stream is not None
        return self._stack.enter_context(stream)


def is_tar(source: Source) -> bool:
    """Say whether a file starts as a tar archive does."""
    return source.head.startswith(_TAR_SIGNATURE, _TAR_SIGNATURE_OFFSET)


def _tar_stream(source: Source) -> IO[bytes]:
    """Open a tar archive. A compressed one is unpacked into memory, within the limit."""
    for mark, module in _COMPRESSORS.items():
        if source.head.startswith(mark):
            with import_module(module).open(source.path) as packed:
                data = packed.read(MAX_UNPACKED_BYTES + 1)
            require_unpacked_size(len(data), source.name)
            return io.BytesIO(data)
    return source.path.open("rb")


def _tar_members(source: Source, stack: ExitStack) -> dict[str, _Member]:
    import tarfile

    stream = stack.enter_context(_tar_stream(source))
    archive = stack.enter_context(tarfile.TarFile(fileobj=stream))
    members = {}
    for count, member in enumerate(archive, 1):
        require_few_members(count, source.name)
        require(member.size >= 0, f"{source.name}: the archive is damaged")
        if member.isreg():
            members[str(PurePosixPath(member.name))] = _Member(member.size, partial(archive.extractfile, member))
    stream.seek(archive.offset)  # tarfile takes a missing or damaged header for the end, which is a block of zeros
    is_whole = stream.read(tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE)
    require(is_whole, f"{source.name}: the archive is cut short or damaged at byte {archive.offset:,}")
    return members


def _zip_members(source: Source, stack: ExitStack) -> dict[str, _Member]:
    archive = stack.enter_context(opened_zip(source))

    def unpacked(name: str, size: int) -> IO[bytes]:  # whole, for each step back would unpack it again
        with archive.open(name) as stream:
            return io.BytesIO(stream.read(size))

    return {
        str(PurePosixPath(member.filename)): _Member(
            member.file_size, partial(unpacked, member.filename, member.file_size)
        )
        for member in archive.infolist()
        if not member.is_dir()
    }


@contextmanager
def opened_bundle(source: Source, is_archive: bool) -> Iterator[Bundle]:
    """Open the files in an archive, or else those beside the source."""
    with ExitStack() as archive, ExitStack() as current:
        if is_archive:
            yield Bundle((_zip_members if is_zip(source) else _tar_members)(source, archive), None, current)
        else:
            yield Bundle({}, source.path.parent, current)
