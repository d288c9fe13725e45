"""The properties of catalogued classes: read from a JSON Lines table for shipped classes, and computed for a user's.

Looking up a shipped class does not import NumPy. docs/storage.md describes the table.
"""

import json
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from ..catalogue import catalogue as store
from ..catalogue.entry import Entry, EntrySummary
from ..catalogue.labels import length_of
from ..catalogue.overlay import Overlay
from ..core.errors import InputError
from ..core.util.versions import require_format
from .records import FIGURES, AttainedProperty, Properties

FORMAT, VERSION = "cazac-properties", 1

COLUMNS = ("label", "structure", "symmetries", "symmetry", "defect", "butson_order", *FIGURES)
"""The properties in each JSON line of the shipped table of class properties, in order.

A family's line ends with one more item: the parameters of the member that attains each figure of merit and the Butson
order.
"""

_FIELDS = [field.name for field in fields(Properties)]


def table_path(n: int) -> Path:
    """Return the path of the shipped table of properties for length n."""
    return store.SHIPPED / "properties" / f"{n:03}.jsonl"


@lru_cache(maxsize=4)
def _read_table(path: Path, modified: int) -> dict[str, bytes]:
    """Read a table of properties, and return its unparsed lines by label.

    `modified`, the file's modification time, is only part of the cache key, so that a changed file is read again.
    """
    try:
        header, *lines = path.read_bytes().splitlines()
        require_format(json.loads(header), FORMAT, VERSION, path)
        return {line.split(b'"', 2)[1].decode(): line for line in lines}
    except InputError:
        raise
    except (OSError, ValueError, LookupError) as error:
        raise InputError(f"{path}: the table of properties is damaged: {error}") from None


def _table_rows(overlay: Overlay, indices: Sequence[int]) -> list[list[Any] | None]:
    """Return the parsed row of the shipped table of properties for each class at `indices`, or None if it has none.

    A user's entry never has a row, even if it bears the label of a shipped class.
    """
    path, shipped = table_path(overlay.n), store.shipped_overlay(overlay).stored_count
    if not shipped or not path.is_file():
        return [None] * len(indices)
    lines = _read_table(path, path.stat().st_mtime_ns)
    rows: list[list[Any] | None] = []
    for index, label in zip(indices, overlay.labels_at(indices), strict=True):
        is_listed = index < shipped and label in lines
        rows.append(_parse_line(lines[label], f"{path}, {label}") if is_listed else None)
    return rows


def _parse_line(line: bytes, location: str) -> list[Any]:
    """Parse one JSON line of the table of properties. If it is damaged, raise an InputError that cites `location`."""
    try:
        row: list[Any] = json.loads(line)
        row[COLUMNS.index("symmetry")] = tuple(row[COLUMNS.index("symmetry")])
        float(row[len(COLUMNS) - 1])
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{location}: the table of properties is damaged: {error}") from None
    return row


class PropertyColumns:
    """The properties of the classes at `indices` among a catalogue's entries of one length, read a column at a time.

    `columns[name]` is a list with each class's value of that field of `Properties`. Values come from the shipped table
    where possible, and the others are computed only when their column is read.
    """

    def __init__(self, overlay: Overlay, indices: Sequence[int]) -> None:
        self.overlay, self.indices = overlay, list(indices)
        self._rows = _table_rows(overlay, indices)

    @cached_property
    def _summaries(self) -> list[EntrySummary]:
        return self.overlay.summaries_at(self.indices)

    @cached_property
    def _untabulated(self) -> list[Entry]:
        return self.overlay.entries_at([i for i, row in zip(self.indices, self._rows, strict=True) if row is None])

    def __getitem__(self, name: str) -> list[Any]:
        if name == "n":
            return [self.overlay.n] * len(self.indices)
        if name == "label":
            return self.overlay.labels_at(self.indices)
        if name not in COLUMNS:
            return [getattr(summary, name) for summary in self._summaries]
        column, others = COLUMNS.index(name), iter(self._computed(name))
        return [next(others) if row is None else row[column] for row in self._rows]

    def _computed(self, name: str) -> list[Any]:
        """Compute the property `name` of the classes that the shipped table lacks, importing NumPy only if need be."""
        if not self._untabulated:
            return []
        from .compute import compute_property

        return compute_property(self._untabulated, name)


def properties_at(overlay: Overlay, indices: Sequence[int]) -> list[Properties]:
    """Return the complete `Properties` of each class at `indices` in `overlay`, a catalogue's entries of one length."""
    columns = PropertyColumns(overlay, indices)
    return [Properties(*values) for values in zip(*(columns[name] for name in _FIELDS), strict=True)]


def tabulated_parameters(overlay: Overlay, index: int, name: AttainedProperty) -> list[float] | None:
    """Return the stored parameters of the member of family `index` that has the best value of the property `name`.

    They come from the shipped table of properties. None if it has none, as for an isolated class or a user's family.
    """
    (row,) = _table_rows(overlay, [index])
    parameters: dict[str, list[float] | None] = row[len(COLUMNS)] if row and len(row) > len(COLUMNS) else {}
    return parameters.get(name)


def properties_of(catalogue: store.Catalogue, label: str) -> Properties:
    """Return the `Properties` of the class with this label. Raise InputError if the catalogue has no such class."""
    return properties_at(store.overlay_of(catalogue, length_of(label)), [store.index_of_label(catalogue, label)])[0]
