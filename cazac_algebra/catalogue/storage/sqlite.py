"""The SQLite storage backend, for a length with too many classes for text. It is indexed by label and by key.

Rows are appended in transactions, and never removed. The column `place` is an entry's index, from 0. A backend sees
only the rows that existed when it was opened. It closes its connection after each call, so it never blocks a writer
between calls, and can be pickled or used from any thread.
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
"""Selects the row count, the first and last entry index, and the largest key, from SQL indexes alone.

SQLite sorts text after every number, so a key that was corrupted into text shows up as the largest.
"""

_COLUMNS = ("label", "key", "orbit_size", "representative")
"""The fields of an `Entry` that have their own SQL column. The other fields form a JSON object in the column `rest`."""

_CACHE_KIBIBYTES = 2**17
"""The size of SQLite's page cache. A whole write transaction fits in it, so readers are blocked only during the commit.
"""

_NEAREST_KEY_RADIUS = 1e-7
"""`SqliteBackend.nearest` reports no match unless a stored key is within this distance of the query's key.

A key is the real orbit invariant by which classes are looked up. A sequence with a larger error is still found later,
after it has been refined.
"""

Row = tuple[Any, ...]


def _rank(label: str) -> str:
    """Return the value of the SQL column `rank`: a zero-padded string whose alphabetical order is the order of the
    labels of one length.
    """
    _, dimension, name = label.split(".")
    return f"{dimension:0>2}{len(name):02}{name}"


def _row(index: int, entry: Entry) -> Row:
    """Return an entry's row of the SQL table `classes`, with its phases packed as little-endian doubles."""
    rest = as_record(entry)
    label, key, size, phases = map(rest.pop, _COLUMNS)
    text = as_json(rest).encode(errors="replace").decode()
    return index, label, _rank(label), key, size, struct.pack(f"<{len(phases)}d", *phases), text


class SqliteBackend(StorageBackend):
    """A catalogue file NNN.sqlite, whose rows are read from disk on request.

    Attributes:
        imported: The SHA-256 digest of the JSON Lines file whose entries were last copied into the database, or None.
    """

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
        is_contiguous = not self._count or (first, last) == (0, self._count - 1)
        self.require_matching_header(is_contiguous and (self.header["n"], self.header["entries"]) == (n, self._count))
        require(key is None or isinstance(key, float), f"{path}: the file is damaged: a key is not a number")

    @contextmanager
    def _connected(self, *, to_write: bool = False) -> Iterator[sqlite3.Connection]:
        """Open a connection and yield it inside one transaction. SQLite's errors become InputError.

        Even a reader opens the file for writing, so that SQLite can roll back the transaction of a killed process.
        """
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

    def _select(self, columns: str, indices: Sequence[int]) -> list[Row]:
        if not len(indices):
            return []
        query = f"SELECT {columns} FROM classes WHERE place = ?"
        with self._connected() as connection:
            rows = [connection.execute(query, (index,)).fetchone() for index in indices]
        self.require_matching_header(None not in rows)
        return rows

    def _query(self, query: str, *parameters: object) -> list[Row]:
        """Run an SQL query and return all its rows. The row count at opening is appended as the last SQL parameter, so
        that the query can exclude rows added since.
        """
        if not self._count:
            return []
        with self._connected() as connection:
            return connection.execute(query, (*parameters, self._count)).fetchall()

    def indices_of(self, labels: Sequence[str]) -> list[int | None]:
        if not self._count:
            return [None] * len(labels)
        query = "SELECT place FROM classes WHERE rank = ? AND label = ? AND place < ?"
        with self._connected() as connection:
            rows = [
                connection.execute(query, (_rank(label), label, self._count)).fetchone() if is_label(label) else None
                for label in labels
            ]
        return [None if row is None else row[0] for row in rows]

    def labels_at(self, indices: Sequence[int]) -> list[str]:
        return [str(label) for (label,) in self._select("label", indices)]

    def _read(self, indices: Sequence[int]) -> Iterator[tuple[Entry, Any]]:
        rows = self._select("label, key, orbit_size, representative, rank, CAST(rest AS BLOB)", indices)
        for index, (label, key, size, phases, rank, rest) in zip(indices, rows, strict=True):
            with reading_entry(f"{self.path}, index {index}"):
                require(isinstance(phases, bytes) and len(phases) == 8 * self.n, f"it does not have {self.n} phases")
                require(isinstance(rest, bytes) and isinstance(label, str), "its label or its `rest` is not text")
                representative = list(struct.unpack(f"<{self.n}d", phases))
                columns = dict(zip(_COLUMNS, (label, key, size, representative), strict=True))
                others = parse_json(rest)
                require(isinstance(others, dict), "its `rest` is not an object")
                record = columns | others
                require(len(record) == len(columns) + len(others), "it has a field twice")
                entry = self.entry_from(record, label)
                require(rank == _rank(label), "its rank is not that of its label")
            yield entry, record

    def entries_at(self, indices: Sequence[int]) -> list[Entry]:
        return [entry for entry, _ in self._read(indices)]

    def records_at(self, indices: Sequence[int]) -> list[Any]:
        return [record for _, record in self._read(indices)]

    def phases_at(self, indices: Sequence[int]) -> "Real":
        import numpy as np

        blobs = [blob for (blob,) in self._select("representative", indices)]
        if all(isinstance(blob, bytes) and len(blob) == 8 * self.n for blob in blobs):
            phases = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, self.n)
            if ((phases >= 0) & (phases < PHASE_BOUND)).all():
                return phases
        return super().phases_at(indices)  # a row is damaged, and parsing it in full raises the error

    def family_indices(self) -> list[int]:
        rows = self._query("SELECT rank, place FROM classes INDEXED BY by_key WHERE key IS NULL AND place < ?")
        return [index for _, index in sorted(rows)]

    def sequence_count(self) -> int:
        rows = self._query("SELECT coalesce(sum(orbit_size), 0) FROM classes WHERE place < ?")
        return int(rows[0][0]) if rows else 0

    def chunks(self) -> Iterator[Sequence[int]]:
        query = "SELECT rank, place FROM classes INDEXED BY by_label WHERE rank > ? AND place < ? ORDER BY rank"
        last, seen = "", 0
        while rows := self._query(f"{query} LIMIT {CHUNK_SIZE}", last):
            last, seen = rows[-1][0], seen + len(rows)
            yield [index for _, index in rows]
        self.require_matching_header(seen == self._count)

    def check_index(self) -> None:
        with self._connected() as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        require(verdict == "ok", f"{self.path}: the file is damaged: {verdict}")

    def _rows_between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints, Real]":
        import numpy as np

        query = "SELECT ?, place, key FROM classes INDEXED BY by_key WHERE key BETWEEN ? AND ? AND place < ?"
        rows: list[Row] = []
        if self._count and len(low):
            with self._connected() as connection:
                for i in np.argsort(low).tolist():  # in key order, since neighbouring keys share database pages
                    rows += connection.execute(query, (i, float(low[i]), float(high[i]), self._count))
        queries, indices, keys = np.array(rows, dtype=np.float64).reshape(-1, 3).T
        return queries.astype(np.int64), indices.astype(np.int64), keys

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        return self._rows_between(low, high)[:2]

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        from ...symmetry.orbit_index import nearest_per_query

        queries, indices, found = self._rows_between(keys - _NEAREST_KEY_RADIUS, keys + _NEAREST_KEY_RADIUS)
        return nearest_per_query(queries, indices, abs(found - keys[queries]), len(keys))

    def _create(self) -> None:
        """Create an empty database. It is built in memory and written atomically, so no partial file is ever seen."""
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.executescript(_SCHEMA)
            connection.execute("INSERT INTO about VALUES (?, NULL)", (json.dumps(self.new_header(0, [])),))
            connection.commit()
            with atomic_write(self.path) as stream:
                stream.write(connection.serialize())

    def save(self, update: Update, imported: str | None = None) -> None:
        replaced = []
        for entry, index in zip(update.replaced, self.indices_of([e.label for e in update.replaced]), strict=True):
            if index is None:
                raise InputError(f"{self.path}: cannot replace {entry.label}, since it has no such entry")
            replaced.append(_row(index, entry))
        if not self.header:
            self._create()
        header = json.dumps(self.new_header(self._count + len(update.added), update.runs))
        with self._connected(to_write=True) as connection:
            # A duplicate primary key fails the whole transaction, so no row is overwritten even if the lock fails.
            added = (_row(index, entry) for index, entry in enumerate(update.added, self._count))
            connection.executemany("INSERT INTO classes VALUES (?, ?, ?, ?, ?, ?, ?)", added)
            connection.executemany("REPLACE INTO classes VALUES (?, ?, ?, ?, ?, ?, ?)", replaced)
            connection.execute("UPDATE about SET header = ?, imported = ?", (header, imported or self.imported))
