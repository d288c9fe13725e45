"""`catalogue export`: selecting classes and streaming their sequences, or writing a whole length as JSON Lines.

Entries are read in chunks while the output is written, so a large length is never in memory at once.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..core.arrays import Complex, from_phases
from ..core.errors import InputError, require
from ..core.limits import MAX_EXPORTED_ENTRIES
from ..symmetry.canonical import orbit_of
from .catalogue import Catalogue, index_of_label, overlay_of, require_overlay
from .entry import EntrySummary
from .labels import is_length, length_of, select_lengths
from .overlay import Overlay
from .storage.directory import furthest_runs
from .storage.jsonl import write_lines


def select_classes(catalogue: Catalogue, wanted: Sequence[str]) -> Iterator[tuple[Overlay, list[int]]]:
    """Yield the catalogue classes that `wanted` names, in chunks.

    Each chunk is a pair: the `Overlay` that reads one length's files as a single list, and some positions in that list.

    Each item of `wanted` is a length, such as "8", a range of lengths, such as "8..16", or a label. An empty `wanted`
    selects the whole catalogue.
    """
    for item in wanted or map(str, catalogue.lengths()):
        if is_length(item) or ".." in item:
            for n in select_lengths(item, catalogue.lengths()):
                overlay = require_overlay(catalogue, n)
                yield from ((overlay, indices) for indices in overlay.chunks())
        else:
            yield overlay_of(catalogue, length_of(item)), [index_of_label(catalogue, item)]


class Selection:
    """The catalogue classes chosen for export, by a list of lengths, ranges and labels. An empty list chooses all.

    Each class gives one row, its representative. With `orbits`, each isolated class gives its whole orbit, and families
    are left out.

    Attributes:
        classes: The number of classes chosen.
        rows: The number of sequences to be exported.
    """

    def __init__(self, catalogue: Catalogue, wanted: list[str], orbits: bool) -> None:
        self._catalogue, self._wanted, self._orbits = catalogue, wanted, orbits
        self.classes = self.rows = size = 0
        for summary in self._summaries():
            self.classes, self.rows = self.classes + 1, self.rows + self._row_count(summary)
            size += length_of(summary.label) * self._row_count(summary)
            if orbits and size > MAX_EXPORTED_ENTRIES:
                raise InputError(
                    f"these orbits hold at least {size:,} numbers, past the limit of {MAX_EXPORTED_ENTRIES:,}; "
                    "name fewer labels"
                )
        require(self.classes, "nothing to export: a family has infinitely many orbits, so --orbits leaves it out")

    def _summaries(self) -> Iterator[EntrySummary]:
        for overlay, indices in select_classes(self._catalogue, self._wanted):
            yield from (item for item in overlay.summaries_at(indices) if not (self._orbits and item.dimension))

    def _row_count(self, summary: EntrySummary) -> int:
        return summary.orbit_size or 1 if self._orbits else 1

    def labels(self) -> Iterator[str]:
        """Yield the label of each class chosen for export."""
        return (summary.label for summary in self._summaries())

    def blocks(self) -> Iterator[Complex]:
        """Yield the sequences to export, as complex arrays with one sequence in each row: chunks of representatives, or
        one whole orbit at a time.
        """
        for overlay, indices in select_classes(self._catalogue, self._wanted):
            if self._orbits:
                yield from (orbit_of(entry.sequence) for entry in overlay.entries_at(indices) if not entry.dimension)
            elif indices:
                yield from_phases(overlay.phases_at(indices))

    def names(self) -> Iterator[str]:
        """Yield the class label of each exported sequence, in the order of the rows that `blocks` yields."""
        return (summary.label for summary in self._summaries() for _ in range(self._row_count(summary)))


def write_length(catalogue: Catalogue, wanted: list[str], path: Path) -> None:
    """Export all entries of the one length in `wanted` to `path`, in the catalogue's JSON Lines format.

    Raises InputError if `path` is in a directory from which the catalogue reads that length.
    """
    require(len(wanted) == 1 and is_length(wanted[0]), f"{path}: a .jsonl file holds one whole length; name just that")
    overlay = require_overlay(catalogue, int(wanted[0]))
    is_outside = all(backend.path.parent != path.resolve().parent for backend in overlay.backends)
    require(is_outside, f"{path}: that is the catalogue's own folder; export to another")
    header = overlay.backends[0].new_header(len(overlay), furthest_runs(list(overlay.runs())))
    write_lines(path, header, overlay.entries())
