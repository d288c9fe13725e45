"""A catalogue's folder: which files hold a length, which one is written, and the lock that writers take."""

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
"""A longer length has tens of thousands of classes. It is written to a database, or packed if it ships."""

_JSONL, _SQLITE, _PACKED = ".jsonl", ".sqlite", ".npz"
_FILE_NAME = re.compile(r"(?!00[01])[0-9]{3}\.(jsonl|sqlite|npz)")
_FORMAT_KEY = re.compile(rf'"format": ?"{FORMAT}"'.encode())

_HEADER_BYTES = 256
"""A header names its format first."""

MergeEntries = Callable[[StorageBackend, list[Entry], list[Run]], Update]
"""Returns the change that files some entries and runs on a shelf, each class once."""


def _path(directory: Path, n: int, suffix: str) -> Path:
    return directory / f"{n:03}{suffix}"


def _is_other_archive(path: Path) -> bool:
    """Say whether a file is a sound NumPy archive of something else, such as a user's sequences."""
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
    """Say whether a file has a name under which it is read as a length."""
    return bool(_FILE_NAME.fullmatch(path.name)) and (path.suffix == _JSONL or int(path.stem) > MAX_JSONL_LENGTH)


def lengths_in(directory: Path) -> list[int]:
    """Return the lengths that have a file in a directory."""
    return [
        int(path.stem) for path in directory.glob("[0-9]*") if _has_catalogue_name(path) and not _is_other_archive(path)
    ]


def refuse_misnamed(directory: Path) -> None:
    """Refuse a directory in which a length's file would go unread. Files of other kinds are left alone."""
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
    """Return the files of a length. A text file is passed over once a database holds all that it has."""
    text, shelves = _path(directory, n, _JSONL), []
    if n > MAX_JSONL_LENGTH and (packed := _path(directory, n, _PACKED)).exists() and not _is_other_archive(packed):
        shelves.append(_open_packed(directory, n))
    if n > MAX_JSONL_LENGTH and _path(directory, n, _SQLITE).exists():
        from .sqlite import SqliteBackend

        shelves.append(database := SqliteBackend(_path(directory, n, _SQLITE), n))
        if database.imported == _digest(text):
            return shelves
    return [shelf for shelf in (*shelves, JsonLinesBackend(text, n)) if shelf.header]


def furthest_runs(runs: list[Run]) -> list[Run]:
    """Return for each seed the run that went furthest, and of equal ones the last."""
    return list({run["seed"]: run for run in sorted(runs, key=lambda run: (run["seed"], run["starts"]))}.values())


def _missing_entries(source: StorageBackend, target: StorageBackend) -> Update:
    """Return the change that gives a shelf, as they are, the entries of another whose labels it lacks."""
    entries = list(source.entries())
    places = target.places_of([entry.label for entry in entries])
    absent = [entry for entry, place in zip(entries, places, strict=True) if place is None]
    return Update(absent, (), furthest_runs(target.runs + source.runs))


def _writable_sqlite(directory: Path, n: int, refile: MergeEntries) -> StorageBackend:
    """Return a length's database, with the entries of its text file copied in. That file is left as it is."""
    from .sqlite import SqliteBackend

    database, path = SqliteBackend(_path(directory, n, _SQLITE), n), _path(directory, n, _JSONL)
    if (digest := _digest(path)) in (None, database.imported):
        return database
    text = JsonLinesBackend(path, n)
    # A database that has classes may have some of these under other labels. Then the text stays, for its labels.
    change = refile(database, list(text.entries()), text.runs) if len(database) else _missing_entries(text, database)
    labels = set(text.labels_at(range(len(text)))).difference(entry.label for entry in change.added)
    database.save(change, imported=None if None in database.places_of(sorted(labels)) else digest)
    return SqliteBackend(database.path, n)


def _writable_packed(directory: Path, n: int) -> StorageBackend:
    """Return a length's archive, with the classes of its other files copied in, so that no letters are given twice."""
    shelves, archive = backends_in(directory, n), _open_packed(directory, n)
    for shelf in shelves:
        if shelf.path != archive.path and (change := _missing_entries(shelf, archive)).added:
            archive.save(change)
            archive = _open_packed(directory, n)
    return archive


def open_for_writing(directory: Path, n: int, refile: MergeEntries, *, release: bool = False) -> StorageBackend:
    """Return the file that takes a length's new entries. The caller holds the lock."""
    if n <= MAX_JSONL_LENGTH:
        return JsonLinesBackend(_path(directory, n, _JSONL), n)
    return _writable_packed(directory, n) if release else _writable_sqlite(directory, n, refile)


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Create the directory if need be, and keep other writers out of it. The lock dies with its process."""
    from filelock import FileLock, Timeout

    try:
        directory.mkdir(parents=True, exist_ok=True)
        with FileLock(directory / ".lock", timeout=LOCK_SECONDS):
            yield
    except Timeout:
        raise InputError(f"{directory}: another process has held the catalogue's lock for {LOCK_SECONDS} s") from None
    except OSError as error:
        raise InputError(f"{directory}: cannot write: {error.strerror}") from None
