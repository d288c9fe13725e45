"""Zip and tar archives, read without extracting them to disk, and the limits that guard against decompression bombs."""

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
    from zipfile import ZipFile, ZipInfo


_END_SIGNATURE = b"PK\x05\x06"
_END_RECORD = struct.Struct("<10xH10x")
"""The layout of a zip file's "end of central directory" record, of which only the member count is unpacked.

It lets an archive with too many members be refused before they are listed. The count saturates at 65,535.
"""

_LONGEST_COMMENT = 2**16
"""The longest comment that can end a zip file, in bytes: how far back its end record must be searched for."""


_TAR_SIGNATURE, _TAR_SIGNATURE_OFFSET = b"ustar", 257
_COMPRESSORS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"}


def require_unpacked_size(size: int, source: str) -> None:
    """Raise InputError if `size`, a file's size in bytes once decompressed, exceeds MAX_UNPACKED_BYTES."""
    require(size <= MAX_UNPACKED_BYTES, f"{source}: it unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")


def is_zip(source: Source) -> bool:
    """Return whether the file starts with the zip signature."""
    return source.head.startswith(b"PK\x03\x04")


def _declared_member_count(source: Source) -> int:
    """Return the member count that a zip archive's end record states, or 0 if that record is not found.

    The directory is not parsed, so an archive with too many members can be refused cheaply.
    """
    with source.path.open("rb") as stream:
        stream.seek(max(0, source.size - _LONGEST_COMMENT - _END_RECORD.size))
        tail = stream.read()
    offset = tail.rfind(_END_SIGNATURE)
    return int(_END_RECORD.unpack_from(tail, offset)[0]) if 0 <= offset <= len(tail) - _END_RECORD.size else 0


@contextmanager
def opened_zip(source: Source) -> Iterator["ZipFile"]:
    """Open a zip archive, after checking its member count, unpacked size and compression methods."""
    from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

    require(
        _declared_member_count(source) <= MAX_VARIABLES,
        f"{source.name}: its members are past the limit of {MAX_VARIABLES:,}",
    )
    with ZipFile(source.path) as archive:
        members = archive.infolist()
        require(len(members) <= MAX_VARIABLES, f"{source.name}: its members are past the limit of {MAX_VARIABLES:,}")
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
    """Return whether the file is an Office Open XML document, such as .xlsx: a zip archive with [Content_Types].xml."""
    return "[Content_Types].xml" in zip_names(source)


class _Member(NamedTuple):
    """One file of an archive or a folder: its size in bytes, and a function that opens it."""

    size: int
    open: Callable[[], IO[bytes] | None]


class Bundle:
    """Uniform access, by name, to the files of a tar archive, a zip archive or a folder.

    `names` lists the members of an archive. For a folder it is empty, and files are looked up on demand.
    """

    def __init__(self, members: dict[str, _Member], folder: Path | None, stack: ExitStack) -> None:
        self.names = list(members)
        self._members, self._folder, self._stack = members, folder, stack
        self._stream = lru_cache(1)(self._opened)

    def contains(self, name: str) -> bool:
        """Return whether the archive or folder has a regular file of this name."""
        if name not in self._members and self._folder and (path := self._folder / name).is_file():
            self._members[name] = _Member(path.stat().st_size, lambda: path.open("rb"))
        return name in self._members

    def size(self, name: str) -> int:
        """Return the size of a member in bytes, or 0 if there is no such member."""
        return self._members[name].size if self.contains(name) else 0

    def read(self, name: str, start: int, size: int) -> bytes:
        """Return `size` bytes of the member `name`, from the offset `start`. Raise ValueError if it has too few."""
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
    """Return whether the file's first header has the tar signature, "ustar"."""
    return source.head.startswith(_TAR_SIGNATURE, _TAR_SIGNATURE_OFFSET)


def _tar_stream(source: Source) -> IO[bytes]:
    """Open a tar archive as a byte stream. One in gzip or xz is decompressed into memory, up to MAX_UNPACKED_BYTES."""
    for signature, module in _COMPRESSORS.items():
        if source.head.startswith(signature):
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
        require(count <= MAX_VARIABLES, f"{source.name}: its members are past the limit of {MAX_VARIABLES:,}")
        require(member.size >= 0, f"{source.name}: the archive is damaged")
        if member.isreg():
            members[str(PurePosixPath(member.name))] = _Member(member.size, partial(archive.extractfile, member))
    stream.seek(archive.offset)  # tarfile takes a missing or damaged header for the end, which is a block of zeros
    is_complete = stream.read(tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE)
    require(is_complete, f"{source.name}: the archive is cut short or damaged at byte {archive.offset:,}")
    return members


def _zip_members(source: Source, stack: ExitStack) -> dict[str, _Member]:
    archive = stack.enter_context(opened_zip(source))

    def unpacked(member: "ZipInfo") -> IO[bytes]:  # all at once: a backward seek would decompress it again
        with archive.open(member.filename) as stream:
            return io.BytesIO(stream.read(member.file_size))

    files = [member for member in archive.infolist() if not member.is_dir()]
    return {str(PurePosixPath(file.filename)): _Member(file.file_size, partial(unpacked, file)) for file in files}


@contextmanager
def opened_bundle(source: Source, is_archive: bool) -> Iterator[Bundle]:
    """Yield a `Bundle`, which reads files by name.

    If `is_archive`, they are the members of the zip or tar archive `source`, and otherwise the files in its folder.
    """
    with ExitStack() as archive, ExitStack() as current:
        if is_archive:
            yield Bundle((_zip_members if is_zip(source) else _tar_members)(source, archive), None, current)
        else:
            yield Bundle({}, source.path.parent, current)
