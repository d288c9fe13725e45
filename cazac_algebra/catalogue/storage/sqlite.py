"""A length in SQLite, indexed by label and by key. Rows are appended, a transaction at a time, and never removed.

A shelf sees the rows that were there when it was opened. It holds no connection between two questions, so it keeps no
writer waiting, and may be pickled or used from any thread.
"""

import json
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...checker.schema import parse_json
from ...core.errors import InputError, require
from ...core.limits import LOCK_SECONDS
from ...core.util.atomic import atomic_write
from ...core.util.text import is_label
from ..entry import PHASE_BOUND, Entry, as_json, as_record
from .base import CHUNK_SIZE, StorageBackend, Update, read_header, reading_entry

if TYPE_CHECKING:
    from ...core.arrays import Ints, Real


_SCHEMA = """
CREATE TABLE about (header TEXT NOT NULL, imported TEXT);
CREATE TABLE classes (
    place INTEGER PRIMARY KEY, label TEXT NOT NULL, rank TEXT NOT NULL, key REAL, orbit_size INTEGER,
    representative BLOB NOT NULL, rest TEXT NOT NULL
);
CREATE UNIQUE INDEX by_label ON classes (rank);
CREATE INDEX by_key ON classes (key);
"""

_EXTENT_QUERY = """
SELECT (SELECT count(*) FROM classes), (SELECT min(place) FROM classes), (SELECT max(place) FROM classes),
    (SELECT max(key) FROM classes)
"""
"""Each of these reads only an index. Text sorts after every number."""

_COLUMNS = ("label", "key", "orbit_size", "representative")
"""The fields that have a column of their own. The others are the JSON object `rest`."""

_CACHE_KIBIBYTES = 2**17
"""A transaction's pages fit in this, so readers are kept out only while it commits."""

_NEAREST_KEY_RADIUS = 1e-7
"""The nearest key is sought only this far. A row that is further from exact is refined before it is looked up."""

Row = tuple[Any, ...]


def _rank(label: str) -> str:
    """Return the text that sorts as a label does, within its length."""
    _, dimension, name = label.split(".")
    return f"{dimension:0>2}{len(name):02}{name}"


def _row(place: int, entry: Entry) -> Row:
    rest = as_record(entry)
    label, key, size, phases = map(rest.pop, _COLUMNS)
    text = as_json(rest).encode(errors="replace").decode()
    return place, label, _rank(label), key, size, struct.pack(f"<{len(phases)}d", *phases), text


class SqliteBackend(StorageBackend):
    """`imported` is the digest of the text file whose entries were last copied in, if any were."""

    is_in_memory = False

    def __init__(self, path: Path, n: int) -> None:
        super().__init__(path, n)
        self._count, self.imported = 0, None
        if not path.exists():
            return
        with self._connected() as connection:
            about = connection.execute("SELECT CAST(header AS BLOB), imported FROM about").fetchall()
            require(len(about) == 1, f"{path}: the catalogue's header is damaged")
            self.header, self.imported = read_header(about[0][0], str(path)), about[0][1]
            indexes = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'index'")}
            require(indexes >= {"by_label", "by_key"}, f"{path}: the file is damaged: it lacks an index")
            self._count, first, last, key = connection.execute(_EXTENT_QUERY).fetchone()
        is_unbroken = not self._count or (first, last) == (0, self._count - 1)
        self.require_whole(is_unbroken and (self.header["n"], self.header["entries"]) == (n, self._count))
        require(key is None or isinstance(key, float), f"{path}: the file is damaged: a key is not a number")

    @contextmanager
    def _connected(self, *, to_write: bool = False) -> Iterator[sqlite3.Connection]:
        """Yield a connection inside one transaction. A reader may write too, to roll back after a kill."""
        try:
            address = f"{self.path.absolute().as_uri()}?mode=rw"
            with closing(sqlite3.connect(address, timeout=LOCK_SECONDS, isolation_level=None, uri=True)) as connection:
                connection.execute(f"PRAGMA cache_size = -{_CACHE_KIBIBYTES}")
                connection.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
                yield connection
                connection.execute("COMMIT")
        except (sqlite3.Error, UnicodeDecodeError) as error:  # SQLite's own message may quote a damaged schema
            raise InputError(f"{self.path}: cannot {'write' if to_write else 'read'}: {error}") from None

    def __len__(self) -> int:
        return self._count

    def _select(self, columns: str, places: Sequence[int]) -> list[Row]:
        if not len(places):
            return []
        query = f"SELECT {columns} FROM classes WHERE place = ?"
        with self._connected() as connection:
            rows = [connection.execute(query, (place,)).fetchone() for place in places]
        self.require_whole(None not in rows)
        return rows

    def _all(self, query: str, *parameters: object) -> list[Row]:
        """Run a query whose last parameter is the number of rows that this shelf sees."""
        if not self._count:
            return []
        with self._connected() as connection:
            return connection.execute(query, (*parameters, self._count)).fetchall()

    def places_of(self, labels: Sequence[str]) -> list[int | None]:
        if not self._count:
            return [None] * len(labels)
        query = "SELECT place FROM classes WHERE rank = ? AND label = ? AND place < ?"
        with self._connected() as connection:
            rows = [
                connection.execute(query, (_rank(label), label, self._count)).fetchone() if is_label(label) else None
                for label in labels
            ]
        return [None if row is None else row[0] for row in rows]

    def labels_at(self, places: Sequence[int]) -> list[str]:
        return [str(label) for (label,) in self._select("label", places)]

    def _read(self, places: Sequence[int]) -> Iterator[tuple[Entry, Any]]:
        rows = self._select("label, key, orbit_size, representative, rank, CAST(rest AS BLOB)", places)
        for place, (label, key, size, phases, rank, rest) in zip(places, rows, strict=True):
            with reading_entry(f"{self.path}, place {place}"):
                require(isinstance(phases, bytes) and len(phases) == 8 * self.n, f"it has not {self.n} phases")
                require(isinstance(rest, bytes) and isinstance(label, str), "its label or its `rest` is not text")
                columns = dict(
                    zip(_COLUMNS, (label, key, size, list(struct.unpack(f"<{self.n}d", phases))), strict=True)
                )
                others = parse_json(rest)
                require(isinstance(others, dict), "its `rest` is not an object")
                record = columns | others
                require(len(record) == len(columns) + len(others), "it has a field twice")
                entry = self.entry_from(record, label)
                require(rank == _rank(label), "its rank is not that of its label")
            yield entry, record

    def entries_at(self, places: Sequence[int]) -> list[Entry]:
        return [entry for entry, _ in self._read(places)]

    def records_at(self, places: Sequence[int]) -> list[Any]:
        return [record for _, record in self._read(places)]

    def phases_at(self, places: Sequence[int]) -> "Real":
        import numpy as np

        blobs = [blob for (blob,) in self._select("representative", places)]
        if all(isinstance(blob, bytes) and len(blob) == 8 * self.n for blob in blobs):
            phases = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, self.n)
            if ((phases >= 0) & (phases < PHASE_BOUND)).all():
                return phases
        return super().phases_at(places)  # which names the damage

    def family_places(self) -> list[int]:
        rows = self._all("SELECT rank, place FROM classes INDEXED BY by_key WHERE key IS NULL AND place < ?")
        return [place for _, place in sorted(rows)]

    def sequence_count(self) -> int:
        rows = self._all("SELECT coalesce(sum(orbit_size), 0) FROM classes WHERE place < ?")
        return int(rows[0][0]) if rows else 0

    def chunks(self) -> Iterator[Sequence[int]]:
        query = "SELECT rank, place FROM classes INDEXED BY by_label WHERE rank > ? AND place < ? ORDER BY rank"
        last, seen = "", 0
        while rows := self._all(f"{query} LIMIT {CHUNK_SIZE}", last):
            last, seen = rows[-1][0], seen + len(rows)
            yield [place for _, place in rows]
        self.require_whole(seen == self._count)

    def check_index(self) -> None:
        with self._connected() as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        require(verdict == "ok", f"{self.path}: the file is damaged: {verdict}")

    def _keyed_between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints, Real]":
        import numpy as np

        query = "SELECT ?, place, key FROM classes INDEXED BY by_key WHERE key BETWEEN ? AND ? AND place < ?"
        rows: list[Row] = []
        if self._count and len(low):
            with self._connected() as connection:
                for which in np.argsort(low).tolist():  # neighbouring keys share their pages
                    rows += connection.execute(query, (which, float(low[which]), float(high[which]), self._count))
        which, places, keys = np.array(rows, dtype=np.float64).reshape(-1, 3).T
        return which.astype(np.int64), places.astype(np.int64), keys

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        return self._keyed_between(low, high)[:2]

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        from ...symmetry.orbit_index import nearest_per_query

        which, places, found = self._keyed_between(keys - _NEAREST_KEY_RADIUS, keys + _NEAREST_KEY_RADIUS)
        return nearest_per_query(which, places, abs(found - keys[which]), len(keys))

    def _create(self) -> None:
        """An empty database appears whole or not at all."""
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.executescript(_SCHEMA)
            connection.execute("INSERT INTO about VALUES (?, NULL)", (json.dumps(self.new_header(0, [])),))
            connection.commit()
            with atomic_write(self.path) as stream:
                stream.write(connection.serialize())

    def save(self, change: Update, imported: str | None = None) -> None:
        replaced = []
        for entry, place in zip(change.replaced, self.places_of([e.label for e in change.replaced]), strict=True):
            if place is None:
                raise InputError(f"{self.path}: cannot replace {entry.label}, since it has no such entry")
            replaced.append(_row(place, entry))
        if not self.header:
            self._create()
        header = json.dumps(self.new_header(self._count + len(change.added), change.runs))
        with self._connected(to_write=True) as connection:
            # A place that is taken fails the whole transaction, so not even a lock that does not hold loses a row.
            added = (_row(place, entry) for place, entry in enumerate(change.added, self._count))
            connection.executemany("INSERT INTO classes VALUES (?, ?, ?, ?, ?, ?, ?)", added)
            connection.executemany("REPLACE INTO classes VALUES (?, ?, ?, ?, ?, ?, ?)", replaced)
            connection.execute("UPDATE about SET header = ?, imported = ?", (header, imported or self.imported))
