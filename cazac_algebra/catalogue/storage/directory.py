"""A catalogue's directory: how its files are named, which of them hold a length, and the lock that writers take."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError, require
from ...core.limits import LOCK_SECONDS
from .base import FORMAT, Run, StorageBackend
from .jsonl import JsonLinesBackend

MAX_JSONL_LENGTH = 23
"""The largest sequence length whose classes are written as JSON Lines. A longer length has tens of thousands of
classes, and is written to SQLite, or to a packed archive if it ships.
"""

JSONL, SQLITE, PACKED = ".jsonl", ".sqlite", ".npz"
_FILE_NAME = re.compile(r"(?!00[01])[0-9]{3}\.(jsonl|sqlite|npz)")
_FORMAT_KEY = re.compile(rf'"format": ?"{FORMAT}"'.encode())

_HEADER_BYTES = 256
"""The number of bytes at the start of a wrongly named file that are searched for the catalogue format's name.

If it is there, the user is told to rename the file, which would otherwise be ignored. The header's first key names the
format.
"""


def file_path(directory: Path, n: int, suffix: str) -> Path:
    """Return the path of a directory's catalogue file for length n, such as 008.jsonl. It may not exist."""
    return directory / f"{n:03}{suffix}"


def _is_other_archive(path: Path) -> bool:
    """Return whether a .npz file is a readable archive that is not a catalogue, such as a user's saved sequences."""
    if path.suffix.lower() != PACKED:
        return False
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile):
        return False
    return bool(names) and not names & {"header.npy", "digits.npy"}


def _has_catalogue_name(path: Path) -> bool:
    """Return whether a file's name is one that is read as a catalogue: NNN.jsonl, or from length 24 NNN.sqlite or
    NNN.npz.
    """
    return bool(_FILE_NAME.fullmatch(path.name)) and (path.suffix == JSONL or int(path.stem) > MAX_JSONL_LENGTH)


def lengths_in(directory: Path) -> list[int]:
    """Return the sequence lengths that have a catalogue file in `directory`. A length with two files appears twice."""
    named = filter(_has_catalogue_name, directory.glob("[0-9]*"))
    return [int(path.stem) for path in named if not _is_other_archive(path)]


def refuse_misnamed(directory: Path) -> None:
    """Raise InputError if a directory has a catalogue file with a wrong name, such as 8.jsonl for 008.jsonl.

    Its classes would otherwise be silently ignored. Files that are not catalogues are allowed.
    """
    for path in sorted(directory.glob("*.*")):
        suffix = path.suffix.lower()
        if not _has_catalogue_name(path) and suffix in (".json", JSONL, SQLITE, PACKED):
            is_numbered = suffix != ".json" and path.stem.isdecimal() and not _is_other_archive(path)
            require(
                not is_numbered and not _has_header(path),
                f"{path}: a catalogue's file is named by its length, from 002.jsonl to 999.jsonl, or from 024.sqlite "
                "or 024.npz on; rename it, or move it out of the folder",
            )


def _has_header(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return _FORMAT_KEY.search(file.readline(_HEADER_BYTES)) is not None
    except OSError:
        return False


def digest_of(path: Path) -> str | None:
    """Return the SHA-256 of a file's content in hexadecimal, or None if the file does not exist."""
    import hashlib

    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None


def backends_in(directory: Path, n: int) -> list[StorageBackend]:
    """Open the files of length n in a directory, in the order packed, SQLite, JSON Lines.

    The JSON Lines file is skipped if its digest shows that the database has already imported all its entries.
    """
    packed, sqlite, text = (file_path(directory, n, suffix) for suffix in (PACKED, SQLITE, JSONL))
    backends: list[StorageBackend] = []
    if n > MAX_JSONL_LENGTH and packed.exists() and not _is_other_archive(packed):
        from .packed import PackedBackend  # it loads NumPy

        backends.append(PackedBackend(packed, n))
    if n > MAX_JSONL_LENGTH and sqlite.exists():
        from .sqlite import SqliteBackend

        backends.append(database := SqliteBackend(sqlite, n))
        if database.imported == digest_of(text):
            return backends
    return [backend for backend in (*backends, JsonLinesBackend(text, n)) if backend.header]


def furthest_runs(runs: list[Run]) -> list[Run]:
    """Return one `explore` run for each seed: the one with the most starts, and the last listed if several tie."""
    return list({run["seed"]: run for run in sorted(runs, key=lambda run: (run["seed"], run["starts"]))}.values())


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold a catalogue directory's exclusive write lock, creating the directory if need be.

    The operating system releases the lock if the process dies.
    """
    from filelock import FileLock, Timeout

    try:
        directory.mkdir(parents=True, exist_ok=True)
        with FileLock(directory / ".lock", timeout=LOCK_SECONDS):
            yield
    except Timeout:
        raise InputError(f"{directory}: another process has held the catalogue's lock for {LOCK_SECONDS} s") from None
    except OSError as error:
        raise InputError(f"{directory}: cannot write: {error.strerror}") from None
