"""The JSON Lines storage backend: a text file with a header line, and then one catalogue entry on each line."""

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
"""Matches the label and look-up key at the start of an entry's line, so that a file is indexed without parsing its
JSON.
"""

_FIRST_ENTRY_LINE = 2


def write_lines(path: Path, header: dict[str, Any], entries: Iterable[Entry]) -> None:
    """Write a JSON Lines catalogue file atomically: the header, and then each entry as it is produced."""
    with atomic_write(path) as stream:
        stream.write(f"{json.dumps(header)}\n".encode())
        stream.writelines(f"{as_line(entry)}\n".encode(errors="replace") for entry in entries)


class JsonLinesBackend(StorageBackend):
    """A catalogue file NNN.jsonl. Its lines are held in memory as bytes, and each is parsed when its entry is asked
    for.
    """

    def __init__(self, path: Path, n: int) -> None:
        super().__init__(path, n)
        self._labels: list[str] = []
        self._keys: list[float | None] = []
        self._lines: list[bytes] = []
        self._index_by_label: dict[str, int] = {}
        self._parsed: dict[int, Entry] = {}
        try:
            self._scan_lines(path.read_bytes().splitlines() or [b""])
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror}") from None

    def _scan_lines(self, lines: list[bytes]) -> None:
        self.header, self._lines = read_header(lines[0], f"{self.path}, line 1"), lines[1:]
        for line_number, line in enumerate(self._lines, _FIRST_ENTRY_LINE):
            try:
                if (start := _LINE_PREFIX.match(line)) is None:
                    raise ValueError("it does not start with a label and a key")
                label, key = start.groups()
                self._keys.append(None if key == b"null" else float(key))
                self._labels.append(label.decode())
            except ValueError:
                raise InputError(f"{self.path}, line {line_number}: the entry is damaged") from None
        self._index_by_label = {label: index for index, label in enumerate(self._labels)}
        self.require_matching_header(header_matches(self.header, self.n, len(self._labels), len(self._index_by_label)))
        if self._lines:
            self._entry(len(self) - 1)  # parse the last line, since truncation there leaves the line count right

    def __len__(self) -> int:
        return len(self._lines)

    def _entry(self, index: int) -> Entry:
        if index in self._parsed:
            return self._parsed[index]
        with reading_entry(f"{self.path}, line {index + _FIRST_ENTRY_LINE}"):
            entry = self.entry_from(parse_json(self._lines[index]), self._labels[index])
        if not (entry.template or entry.exact or entry.structure):  # those are dictionaries, which a caller may change
            self._parsed[index] = entry
        return entry

    def indices_of(self, labels: Sequence[str]) -> list[int | None]:
        return list(map(self._index_by_label.get, labels))

    def labels_at(self, indices: Sequence[int]) -> list[str]:
        return [self._labels[index] for index in indices]

    def entries_at(self, indices: Sequence[int]) -> list[Entry]:
        return list(map(self._entry, indices))

    def records_at(self, indices: Sequence[int]) -> list[Any]:
        self.entries_at(indices)
        return [parse_json(self._lines[index]) for index in indices]

    def family_indices(self) -> list[int]:
        return [index for index, key in enumerate(self._keys) if key is None]

    def _keys_and_indices(self) -> tuple[Sequence[float], Sequence[int]]:
        keyed = {index: key for index, key in enumerate(self._keys) if key is not None}
        return list(keyed.values()), list(keyed)

    def save(self, update: Update) -> None:
        entries = self.entries_after(update)
        write_lines(self.path, self.new_header(len(entries), update.runs), entries)
