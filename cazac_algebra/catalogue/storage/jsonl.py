"""A length as JSON Lines: a header, and then one entry a line."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...checker.schema import header_matches, parse_json
from ...core.errors import InputError
from ...core.util.atomic import atomic_write
from ..entry import Entry, as_line
from .base import StorageBackend, Update, read_header, reading_entry

_LINE_PREFIX = re.compile(rb'\{"label": ?"([^"]+)", ?"key": ?(null|[-+.e0-9]+),')
"""A line starts with its label and its key, which index the file."""

_FIRST_ENTRY_LINE = 2


def write_lines(path: Path, header: dict[str, Any], entries: Iterable[Entry]) -> None:
    """Write a file atomically, an entry at a time."""
    with atomic_write(path) as stream:
        stream.write(f"{json.dumps(header)}\n".encode())
        stream.writelines(f"{as_line(entry)}\n".encode(errors="replace") for entry in entries)


class JsonLinesBackend(StorageBackend):
    """The file is held as bytes, and a line is parsed when it is asked for."""

    def __init__(self, path: Path, n: int) -> None:
        super().__init__(path, n)
        self._labels: list[str] = []
        self._keys: list[float | None] = []
        self._lines: list[bytes] = []
        self._places: dict[str, int] = {}
        self._parsed: dict[int, Entry] = {}
        try:
            self._index(path.read_bytes().splitlines() or [b""])
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror}") from None

    def _index(self, lines: list[bytes]) -> None:
        self.header, self._lines = read_header(lines[0], f"{self.path}, line 1"), lines[1:]
        for number, line in enumerate(self._lines, _FIRST_ENTRY_LINE):
            try:
                if (start := _LINE_PREFIX.match(line)) is None:
                    raise ValueError("it does not start with a label and a key")
                label, key = start.groups()
                self._keys.append(None if key == b"null" else float(key))
                self._labels.append(label.decode())
            except ValueError:
                raise InputError(f"{self.path}, line {number}: the entry is damaged") from None
        self._places = {label: place for place, label in enumerate(self._labels)}
        self.require_whole(header_matches(self.header, self.n, len(self._labels), len(self._places)))
        if self._lines:
            self._entry(len(self) - 1)  # a file that is cut short in its last line has the right count

    def __len__(self) -> int:
        return len(self._lines)

    def _entry(self, place: int) -> Entry:
        if place in self._parsed:
            return self._parsed[place]
        with reading_entry(f"{self.path}, line {place + _FIRST_ENTRY_LINE}"):
            entry = self.entry_from(parse_json(self._lines[place]), self._labels[place])
        if not (entry.template or entry.exact or entry.structure):  # those are dictionaries, which a caller may change
            self._parsed[place] = entry
        return entry

    def places_of(self, labels: Sequence[str]) -> list[int | None]:
        return list(map(self._places.get, labels))

    def labels_at(self, places: Sequence[int]) -> list[str]:
        return [self._labels[place] for place in places]

    def entries_at(self, places: Sequence[int]) -> list[Entry]:
        return list(map(self._entry, places))

    def records_at(self, places: Sequence[int]) -> list[Any]:
        self.entries_at(places)
        return [parse_json(self._lines[place]) for place in places]

    def family_places(self) -> list[int]:
        return [place for place, key in enumerate(self._keys) if key is None]

    def _keyed(self) -> tuple[Sequence[float], Sequence[int]]:
        keyed = {place: key for place, key in enumerate(self._keys) if key is not None}
        return list(keyed.values()), list(keyed)

    def save(self, change: Update) -> None:
        entries = self.entries_after(change)
        write_lines(self.path, self.new_header(len(entries), change.runs), entries)
