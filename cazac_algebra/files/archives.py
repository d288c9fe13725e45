"""Compressed files, whose size is checked before they are unpacked."""

import io
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, NamedTuple

from ..core.errors import require
from ..core.limits import MAX_UNPACKED_BYTES, MAX_VARIABLES
from .format import Source

if TYPE_CHECKING:
    from zipfile import ZipFile


_END_SIGNATURE = b"PK\x05\x06"
_END_RECORD = struct.Struct("<10xH10x")
"""The record that ends a zip archive, with its count of members. That reads 65,535 if there are more."""

_LONGEST_COMMENT = 2**16


def require_unpacked_size(size: int, source: str) -> None:
    """Refuse a compressed file that would unpack past the limit."""
    require(size <= MAX_UNPACKED_BYTES, f"{source}: it unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")


def require_few_members(count: int, source: str) -> None:
    """Refuse an archive of too many files."""
    require(count <= MAX_VARIABLES, f"{source}: its members are past the limit of {MAX_VARIABLES:,}")


def is_zip(source: Source) -> bool:
    """Say whether a file starts as a zip archive does."""
    return source.head.startswith(b"PK\x03\x04")


def _declared_member_count(source: Source) -> int:
    """Return the count that a zip archive gives, without listing its members."""
    with source.path.open("rb") as stream:
        stream.seek(max(0, source.path.stat().st_size - _LONGEST_COMMENT - _END_RECORD.size))
        tail = stream.read()
    place = tail.rfind(_END_SIGNATURE)
    return int(_END_RECORD.unpack_from(tail, place)[0]) if 0 <= place <= len(tail) - _END_RECORD.size else 0


@contextmanager
def opened_zip(source: Source) -> Iterator["ZipFile"]:
    """Open a zip archive that unpacks within the limit."""
    from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

    require_few_members(_declared_member_count(source), source.name)
    with ZipFile(source.path) as archive:
        members = archive.infolist()
        require_few_members(len(members), source.name)
        require_unpacked_size(sum(member.file_size for member in members), source.name)
        require(  # zipfile unpacks the other methods whole, whatever size they declare
            all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in members),
            f"{source.name}: it is compressed by a method other than deflate; unpack it",
        )
        yield archive


def zip_names(source: Source) -> list[str]:
    """Return the names of a zip archive's members, or none for any other file."""
    if not is_zip(source):
        return []
    with opened_zip(source) as archive:
        return archive.namelist()


def is_workbook(source: Source) -> bool:
    """Say whether a file is one of Office's zip archives."""
    return "[Content_Types].xml" in zip_names(source)


# Files that belong together, whether they lie in a folder, a tar archive or a zip archive. None is extracted.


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
