"""The properties of catalogued classes: read from a table for those that ship, and computed for a user's.

A look-up of a shipped class loads no NumPy. docs/formats.md describes the table.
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
"""A line holds these, and then for a family the parameters of the members that attain them."""

_FIELDS = [field.name for field in fields(Properties)]


def table_path(n: int) -> Path:
    """Return where the table of a length ships."""
    return store.SHIPPED / "properties" / f"{n:03}.jsonl"


@lru_cache(maxsize=4)
def _read_table(path: Path, modified: int) -> dict[str, bytes]:
    """Return each line of a table as it was at a time, by its label."""
    try:
        header, *lines = path.read_bytes().splitlines()
        require_format(json.loads(header), FORMAT, VERSION, path)
        return {line.split(b'"', 2)[1].decode(): line for line in lines}
    except InputError:
        raise
    except (OSError, ValueError, LookupError) as error:
        raise InputError(f"{path}: the table of properties is damaged: {error}") from None


def _table_rows(holding: Overlay, numbers: Sequence[int]) -> list[list[Any] | None]:
    """Return the line of each class that has one. A user's entry never does, even under a shipped label."""
    path, shipped = table_path(holding.n), store.shipped_overlay(holding).stored
    if not shipped or not path.is_file():
        return [None] * len(numbers)
    lines = _read_table(path, path.stat().st_mtime_ns)
    rows: list[list[Any] | None] = []
    for number, label in zip(numbers, holding.labels_at(numbers), strict=True):
        is_listed = number < shipped and label in lines
        rows.append(_parse_line(lines[label], f"{path}, {label}") if is_listed else None)
    return rows


def _parse_line(line: bytes, place: str) -> list[Any]:
    try:
        row: list[Any] = json.loads(line)
        row[COLUMNS.index("symmetry")] = tuple(row[COLUMNS.index("symmetry")])
        float(row[len(COLUMNS) - 1])
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{place}: the table of properties is damaged: {error}") from None
    return row


class PropertyColumns:
    """The properties of some classes of a length, a field at a time. Only what is asked for is computed."""

    def __init__(self, holding: Overlay, numbers: Sequence[int]) -> None:
        self.holding, self.numbers = holding, list(numbers)
        self._rows = _table_rows(holding, numbers)

    @cached_property
    def _briefs(self) -> list[EntrySummary]:
        return self.holding.briefs_at(self.numbers)

    @cached_property
    def _unlisted(self) -> list[Entry]:
        return self.holding.entries_at([n for n, row in zip(self.numbers, self._rows, strict=True) if row is None])

    def __getitem__(self, name: str) -> list[Any]:
        if name == "n":
            return [self.holding.n] * len(self.numbers)
        if name == "label":
            return self.holding.labels_at(self.numbers)
        if name not in COLUMNS:
            return [getattr(brief, name) for brief in self._briefs]
        place, others = COLUMNS.index(name), iter(self._computed(name))
        return [next(others) if row is None else row[place] for row in self._rows]

    def _computed(self, name: str) -> list[Any]:
        if not self._unlisted:
            return []
        from .compute import compute_property

        return compute_property(self._unlisted, name)


def properties_at(holding: Overlay, numbers: Sequence[int]) -> list[Properties]:
    """Return all the properties of some classes."""
    columns = PropertyColumns(holding, numbers)
    return [Properties(*values) for values in zip(*(columns[name] for name in _FIELDS), strict=True)]


def tabulated_parameters(holding: Overlay, number: int, name: AttainedProperty) -> list[float] | None:
    """Return the parameters of the member that attains a shipped family's figure, or None if the table has none."""
    (row,) = _table_rows(holding, [number])
    parameters: dict[str, list[float] | None] = row[len(COLUMNS)] if row and len(row) > len(COLUMNS) else {}
    return parameters.get(name)


def properties_of(catalogue: store.Catalogue, label: str) -> Properties:
    """Return those of one class, or refuse its label."""
    return properties_at(store.overlay_of(catalogue, length_of(label)), [store.index_of_label(catalogue, label)])[0]
