"""Compressed files, whose size is checked before they are unpacked."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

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
