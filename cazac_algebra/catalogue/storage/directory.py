"""A catalogue's directory: which files hold a length, which file is written to, and the lock that writers take."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError, require
from ...core.limits import LOCK_SECONDS
from ..entry import Entry
from .base import FORMAT, Run, StorageBackend, Update
from .jsonl import JsonLinesBackend

MAX_JSONL_LENGTH = 23
"""The largest sequence length whose classes are written as JSON Lines. A longer length has tens of thousands of
classes, and is written to SQLite, or to a packed archive if it ships.
"""

_JSONL, _SQLITE, _PACKED = ".jsonl", ".sqlite", ".npz"
_FILE_NAME = re.compile(r"(?!00[01])[0-9]{3}\.(jsonl|sqlite|npz)")
_FORMAT_KEY = re.compile(rf'"format": ?"{FORMAT}"'.encode())

_HEADER_BYTES = 256
"""The bytes read from the start of a file to recognise it as a catalogue. The header's first key names the format."""

MergeEntries = Callable[[StorageBackend, list[Entry], list[Run]], Update]
"""A function (backend, entries, runs) that returns the update which adds them to that file, skipping classes that it
already has.
"""


def _path(directory: Path, n: int, suffix: str) -> Path:
    return directory / f"{n:03}{suffix}"


def _is_other_archive(path: Path) -> bool:
    """Return whether a .npz file is a readable archive that is not a catalogue, such as a user's saved sequences."""
    if path.suffix.lower() != _PACKED:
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
    return bool(_FILE_NAME.fullmatch(path.name)) and (path.suffix == _JSONL or int(path.stem) > MAX_JSONL_LENGTH)


def lengths_in(directory: Path) -> list[int]:
    """Return the sequence lengths that have a catalogue file in `directory`. A length with two files appears twice."""
    return [
        int(path.stem) for path in directory.glob("[0-9]*") if _has_catalogue_name(path) and not _is_other_archive(path)
    ]


def refuse_misnamed(directory: Path) -> None:
    """Raise InputError if a directory has a catalogue file with a wrong name, such as 8.jsonl for 008.jsonl.

    Its classes would otherwise be silently ignored. Files that are not catalogues are allowed.
    """
    for path in sorted(directory.glob("*.*")):
        suffix = path.suffix.lower()
        if not _has_catalogue_name(path) and suffix in (".json", _JSONL, _SQLITE, _PACKED):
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


def _digest(path: Path) -> str | None:
    import hashlib

    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None


def _open_packed(directory: Path, n: int) -> StorageBackend:
    from .packed import PackedBackend  # it loads NumPy

    return PackedBackend(_path(directory, n, _PACKED), n)


def backends_in(directory: Path, n: int) -> list[StorageBackend]:
    """Open the files of length n in a directory, in the order packed, SQLite, JSON Lines.

    The JSON Lines file is skipped if its digest shows that the database has already imported all its entries.
    """
    text, backends = _path(directory, n, _JSONL), []
    if n > MAX_JSONL_LENGTH and (packed := _path(directory, n, _PACKED)).exists() and not _is_other_archive(packed):
        backends.append(_open_packed(directory, n))
    if n > MAX_JSONL_LENGTH and _path(directory, n, _SQLITE).exists():
        from .sqlite import SqliteBackend

        backends.append(database := SqliteBackend(_path(directory, n, _SQLITE), n))
        if database.imported == _digest(text):
            return backends
    return [backend for backend in (*backends, JsonLinesBackend(text, n)) if backend.header]


def furthest_runs(runs: list[Run]) -> list[Run]:
    """Return one `explore` run for each seed: the one with the most starts, and the last listed if several tie."""
    return list({run["seed"]: run for run in sorted(runs, key=lambda run: (run["seed"], run["starts"]))}.values())


def _missing_entries(source: StorageBackend, target: StorageBackend) -> Update:
    """Return the update that copies to the file `target`, unchanged, the entries of `source` whose labels it lacks. The
    runs of both are combined.
    """
    entries = list(source.entries())
    indices = target.indices_of([entry.label for entry in entries])
    absent = [entry for entry, index in zip(entries, indices, strict=True) if index is None]
    return Update(absent, (), furthest_runs(target.runs + source.runs))


def _writable_sqlite(directory: Path, n: int, merge_entries: MergeEntries) -> StorageBackend:
    """Open the SQLite file of length n for writing, after importing any JSON Lines file of that length. The JSON Lines
    file is not changed.
    """
    from .sqlite import SqliteBackend

    database, path = SqliteBackend(_path(directory, n, _SQLITE), n), _path(directory, n, _JSONL)
    if (digest := _digest(path)) in (None, database.imported):
        return database
    text = JsonLinesBackend(path, n)
    # The database may already have some of these classes under other labels. The text file is then not marked as
    # imported, so that it is still read and its labels still resolve.
    update = (
        merge_entries(database, list(text.entries()), text.runs) if len(database) else _missing_entries(text, database)
    )
    labels = set(text.labels_at(range(len(text)))).difference(entry.label for entry in update.added)
    database.save(update, imported=None if None in database.indices_of(sorted(labels)) else digest)
    return SqliteBackend(database.path, n)


def _writable_packed(directory: Path, n: int) -> StorageBackend:
    """Open the packed archive of length n for writing, after copying in the entries of that length's other files.

    The copy ensures that new classes do not get letters which another file already uses.
    """
    backends, archive = backends_in(directory, n), _open_packed(directory, n)
    for backend in backends:
        if backend.path != archive.path and (update := _missing_entries(backend, archive)).added:
            archive.save(update)
            archive = _open_packed(directory, n)
    return archive


def open_for_writing(directory: Path, n: int, merge_entries: MergeEntries, *, release: bool = False) -> StorageBackend:
    """Open the file to which new entries of length n are written. The caller must hold the directory's lock.

    It is JSON Lines up to length 23. Above that it is SQLite, or with `release` a packed archive.
    """
    if n <= MAX_JSONL_LENGTH:
        return JsonLinesBackend(_path(directory, n, _JSONL), n)
    return _writable_packed(directory, n) if release else _writable_sqlite(directory, n, merge_entries)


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
