"""The catalogue's sequences, or a length's whole text, for other programs. Entries are read as they are written."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from ..core.arrays import Complex, from_phases
from ..core.errors import require
from ..core.limits import MAX_EXPORTED_ENTRIES, MAX_LENGTH
from ..symmetry.canonical import orbit_of
from .catalogue import Catalogue, index_of_label, overlay_of, require_overlay
from .entry import Entry, EntrySummary
from .labels import length_of
from .overlay import Overlay
from .storage.directory import furthest_runs
from .storage.jsonl import write_lines

EntryOrSummary = TypeVar("EntryOrSummary", Entry, EntrySummary)


def _is_length(item: str) -> bool:
    return item.isdecimal() and len(item) <= len(str(MAX_LENGTH))


def select_classes(catalogue: Catalogue, wanted: Sequence[str]) -> Iterator[tuple[Overlay, list[int]]]:
    """Yield the classes that some lengths and labels name, or else all, as numbers in their holdings."""
    for item in wanted or map(str, catalogue.lengths()):
        if _is_length(item):
            holding = require_overlay(catalogue, int(item))
            yield from ((holding, numbers) for numbers in holding.chunks())
        else:
            yield overlay_of(catalogue, length_of(item)), [index_of_label(catalogue, item)]


class Selection:
    """The classes that some lengths and labels name, or all. With `orbits`, only the isolated ones.

    Attributes:
        classes: How many there are.
        rows: How many sequences they give.
    """

    def __init__(self, catalogue: Catalogue, wanted: list[str], orbits: bool) -> None:
        self._catalogue, self._wanted, self._orbits = catalogue, wanted, orbits
        self.classes = self.rows = size = 0
        for brief in self._briefs():
            self.classes, self.rows = self.classes + 1, self.rows + self._rows(brief)
            size += length_of(brief.label) * self._rows(brief)
        require(self.classes, "nothing to export: a family has infinitely many orbits, so --orbits leaves it out")
        require(
            size <= MAX_EXPORTED_ENTRIES or not orbits,
            f"these orbits hold {size:,} numbers, past the limit of {MAX_EXPORTED_ENTRIES:,}; name fewer labels",
        )

    def _kept(self, items: Iterable[EntryOrSummary]) -> Iterator[EntryOrSummary]:
        return (item for item in items if not (self._orbits and item.dimension))

    def _briefs(self) -> Iterator[EntrySummary]:
        return self._kept(
            brief
            for holding, numbers in select_classes(self._catalogue, self._wanted)
            for brief in holding.briefs_at(numbers)
        )

    def _rows(self, brief: EntrySummary) -> int:
        return brief.orbit_size or 1 if self._orbits else 1

    def labels(self) -> Iterator[str]:
        """Yield the label of each class."""
        return (brief.label for brief in self._briefs())

    def blocks(self) -> Iterator[Complex]:
        """Yield the representatives, or the whole orbits."""
        for holding, numbers in select_classes(self._catalogue, self._wanted):
            if self._orbits:
                yield from (orbit_of(entry.sequence) for entry in self._kept(holding.entries_at(numbers)))
            elif numbers:
                yield from_phases(holding.phases_at(numbers))

    def names(self) -> Iterator[str]:
        """Yield the label of each row that `blocks` yields."""
        return (brief.label for brief in self._briefs() for _ in range(self._rows(brief)))


def write_length(catalogue: Catalogue, wanted: list[str], path: Path) -> None:
    """Write one length as a catalogue's text file. It may not be one that the catalogue reads."""
    require(len(wanted) == 1 and _is_length(wanted[0]), f"{path}: a .jsonl file holds one whole length; name just that")
    holding = require_overlay(catalogue, int(wanted[0]))
    is_outside = all(shelf.path.parent != path.resolve().parent for shelf in holding.shelves)
    require(is_outside, f"{path}: that is the catalogue's own folder; export to another")
    header = holding.shelves[0].new_header(len(holding), furthest_runs(list(holding.runs())))
    write_lines(path, header, holding.entries())
