"""`Overlay`: all catalogue files of one length read as one list of entries, the shipped files first.

A class that is stored in two files counts once.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import cached_property, partial
from itertools import accumulate, chain
from typing import TYPE_CHECKING, Any

from .entry import Entry, EntrySummary
from .storage.base import Run, StorageBackend, chunked

if TYPE_CHECKING:  # a look-up does not load NumPy
    from ..core.arrays import Ints, Real

_ReaderOf = Callable[[StorageBackend], Callable[[Sequence[int]], Any]]

ClassMatcher = Callable[[Sequence[Entry]], list[str | None]]
"""The type of a function that maps a list of entries to the labels of the same classes in some catalogue files.

An item is None where the files lack the class. `Overlay` uses one to find classes that are stored twice.
"""


class Overlay:
    """The catalogue files of one length, read as a single list of entries.

    Each entry has a running index: the first file's entries come first, from 0, then the second file's, and so on. An
    entry whose class is already in an earlier file is a *repeat*. It has an index, but `len` and the iterators skip it.

    Attributes:
        n: The length of the sequences.
        backends: The storage backend of each file, the shipped ones first.
        offsets: The running index of each file's first entry.
        stored_count: The number of entries in all the files, repeats included.
    """

    def __init__(
        self, n: int, backends: Sequence[StorageBackend], matcher_for: "Callable[[Overlay], ClassMatcher]"
    ) -> None:
        """Combine the files. `matcher_for(overlay)` returns a function that looks classes up in that overlay.

        `repeats` needs it to find duplicate classes. It is passed in because `index.py`, which has it, imports this
        module.
        """
        self.n, self.backends, self._matcher_for = n, list(backends), matcher_for
        *self.offsets, self.stored_count = accumulate(map(len, backends), initial=0)

    def __bool__(self) -> bool:
        return self.stored_count > 0

    def __len__(self) -> int:
        return self.stored_count - len(self.repeats)

    def _layers(self) -> Iterator[tuple[int, StorageBackend]]:
        """Yield (offset, storage backend) for each non-empty file. The offset counts the entries of earlier files."""
        return ((offset, backend) for offset, backend in zip(self.offsets, self.backends, strict=True) if len(backend))

    def _gather(self, reader_of: _ReaderOf, indices: Sequence[int]) -> Any:
        """Read the items at `indices`, which count through all the files in turn, with one call for each file that
        holds any.

        `reader_of` gives the method of a file to call. The items are returned in the order of `indices`. A single
        file's result is passed on as it is, even an array.
        """
        if len(self.backends) == 1:
            return reader_of(self.backends[0])(indices)
        positions_by_layer: dict[int, list[int]] = {}
        for position, index in enumerate(indices):
            positions_by_layer.setdefault(bisect_right(self.offsets, index) - 1, []).append(position)
        items: list[Any] = [None] * len(indices)
        for layer, positions in positions_by_layer.items():
            local = [indices[position] - self.offsets[layer] for position in positions]
            for position, item in zip(positions, reader_of(self.backends[layer])(local), strict=True):
                items[position] = item
        return items

    def _gather_phases(self, reader_of: _ReaderOf, indices: Sequence[int]) -> "Real":
        import numpy as np

        return np.asarray(self._gather(reader_of, indices)).reshape(-1, self.n)

    def labels_at(self, indices: Sequence[int]) -> list[str]:
        """Return the labels of the entries at `indices`, which count through all the length's files in turn."""
        return list(self._gather(lambda backend: backend.labels_at, indices))

    def entries_at(self, indices: Sequence[int]) -> list[Entry]:
        """Return the catalogue entries at `indices`, which count through all the length's files in turn."""
        return list(self._gather(lambda backend: backend.entries_at, indices))

    def summaries_at(self, indices: Sequence[int]) -> list[EntrySummary]:
        """Return the summaries (the fields that `catalogue list` shows) of the entries at `indices`, which count
        through all the length's files in turn.
        """
        return list(self._gather(lambda backend: backend.summaries_at, indices))

    def phases_at(self, indices: Sequence[int]) -> "Real":
        """Return the phases in radians of the representatives of the entries at `indices`, one sequence in each row.

        The indices count through all the length's files in turn.
        """
        return self._gather_phases(lambda backend: backend.phases_at, indices)

    def coarse_phases_at(self, indices: Sequence[int]) -> "Real":
        """Return the phases of the representatives of the entries at `indices`, to within COARSE_PHASE_ERROR.

        A compressed .npz catalogue gives these much faster than exact phases. Other files give the exact ones.
        """
        return self._gather_phases(lambda backend: backend.coarse_phases_at, indices)

    def quantisation_at(self, indices: Sequence[int]) -> "Real":
        """Return a bound in radians on the error of each entry's `coarse_phases_at`, or 0 where those are exact."""
        import numpy as np

        return np.asarray(self._gather(lambda backend: backend.quantisation_at, indices))

    @cached_property
    def repeats(self) -> frozenset[int]:
        """The positions, counted through all the files, of the entries that duplicate an entry of an earlier file.

        An entry is a duplicate if an earlier file has its label, or has its class by a floating-point comparison.
        """
        found: set[int] = set()
        for layer, (offset, backend) in enumerate(zip(self.offsets, self.backends, strict=True)):
            if offset and len(backend):
                earlier = Overlay(self.n, self.backends[:layer], self._matcher_for)
                found.update(offset + index for index in earlier._repeated_in(backend))
        return frozenset(found)

    def _repeated_in(self, backend: StorageBackend) -> Iterator[int]:
        """Yield the indices, within another file, of the entries whose label or class this overlay already has."""
        labels_of = None
        for indices in backend.chunks():
            matches = self.indices_of(backend.labels_at(indices))
            unmatched = [index for index, match in zip(indices, matches, strict=True) if match is None]
            yield from set(indices).difference(unmatched)
            if unmatched:
                labels_of = labels_of or self._matcher_for(self)
                labels = labels_of(backend.entries_at(unmatched))
                yield from (index for index, label in zip(unmatched, labels, strict=True) if label)

    def indices_of(self, labels: Sequence[str]) -> list[int | None]:
        """Return the position, counted through all the files, of the first entry with each label, or None if absent."""
        indices: list[int | None] = [None] * len(labels)
        for offset, backend in self._layers():
            missing = [position for position, index in enumerate(indices) if index is None]
            found = backend.indices_of([labels[position] for position in missing])
            for position, local in zip(missing, found, strict=True):
                indices[position] = None if local is None else offset + local
        return indices

    def resolve(self, label: str) -> int | None:
        """Return the position, counted through all the files, of the entry that a label names, or None.

        A user's hash label, such as 24.0.u-3fa9c1d2e47b, still finds its class after that has been given a label with
        letters, if a compressed .npz catalogue recorded the hash.
        """
        (index,) = self.indices_of([label])
        if index is not None:
            return index
        found = ((offset, backend.index_of_user_label(label)) for offset, backend in self._layers())
        return next((offset + local for offset, local in found if local is not None), None)

    def chunks(self, *, with_repeats: bool = False) -> Iterator[list[int]]:
        """Yield the positions of all entries in lists of bounded size: file by file, and in label order within a file.

        Entries that duplicate an earlier file's are skipped, unless `with_repeats` is true.
        """
        skipped = frozenset() if with_repeats else self.repeats
        for offset, backend in self._layers():
            for indices in backend.chunks():
                yield [offset + index for index in indices if offset + index not in skipped]

    def labels(self) -> Iterator[str]:
        """Iterate over the labels of the length's classes, each class once."""
        return chain.from_iterable(map(self.labels_at, self.chunks()))

    def entries(self) -> Iterator[Entry]:
        """Iterate over the catalogue entries of the length, each class once, reading them a chunk at a time."""
        return chain.from_iterable(map(self.entries_at, self.chunks()))

    def summaries(self) -> Iterator[EntrySummary]:
        """Iterate over the summaries (the fields that `catalogue list` shows) of the length's classes, each once."""
        return chain.from_iterable(map(self.summaries_at, self.chunks()))

    def entry_loader(self, max_prefetched: int) -> Callable[[], Iterable[Entry]]:
        """Return a function with no arguments that loads all the length's entries later, when it is called.

        A SQLite file may be deleted before then, so its rows are read at once, unless there are more than
        `max_prefetched` of them. The other kinds of file are already in memory.
        """
        on_disk = [range(offset, offset + len(file)) for offset, file in self._layers() if not file.is_in_memory]
        if sum(map(len, on_disk)) > max_prefetched:
            return self.entries
        indices = [index for chunk in self.chunks() for index in chunk]
        prefetched: dict[int, Entry] = {}
        for rows in on_disk:
            for chunk in chunked(rows):
                prefetched.update(zip(chunk, self.entries_at(chunk), strict=True))
        return partial(self._load_remaining, indices, prefetched)

    def _load_remaining(self, indices: list[int], prefetched: dict[int, Entry]) -> Iterable[Entry]:
        """Return the entries at `indices`, taken from `prefetched` where it has them, and otherwise from the files."""
        others = iter(self.entries_at([index for index in indices if index not in prefetched]))
        return (prefetched.get(index) or next(others) for index in indices)

    def families(self, *, with_repeats: bool = False) -> list[int]:
        """Return the positions, counted through all the files, of the entries that are continuous families.

        An entry that duplicates one in an earlier file is left out, unless `with_repeats` is true.
        """
        indices = (offset + index for offset, backend in self._layers() for index in backend.family_indices())
        return [index for index in indices if with_repeats or index not in self.repeats]

    def sequence_count(self) -> int:
        """Return the number of isolated sequences: the sum of the orbit sizes, with each class counted once.

        Duplicate entries are read in order to subtract them, so a damaged duplicate raises InputError too.
        """
        repeats = (summary for chunk in chunked(sorted(self.repeats)) for summary in self.summaries_at(chunk))
        total = sum(backend.sequence_count() for backend in self.backends)
        return total - sum(summary.orbit_size or 0 for summary in repeats)

    def runs(self) -> tuple[Run, ...]:
        """Return copies of the `explore` runs recorded in the headers of all the files. Equal records appear once."""
        return tuple({str(run): deepcopy(run) for backend in self.backends for run in backend.runs}.values())

    @cached_property
    def _repeats_array(self) -> "Ints":
        """The positions of the entries that duplicate an earlier file's, as a sorted array for filtering look-ups."""
        import numpy as np

        return np.array(sorted(self.repeats), dtype=np.int64)

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        """Find the isolated classes whose key may lie in the intervals [low[i], high[i]], in all the files.

        A key is the real orbit invariant by which classes are looked up. Returns two arrays with one item for each
        match: the interval's number i, and the class's position counted through all the files. An entry that duplicates
        an earlier file's is left out.
        """
        import numpy as np

        from ..symmetry.orbit_index import concatenate_matches

        answers = ((offset, *backend.between(low, high)) for offset, backend in self._layers())
        queries, indices = concatenate_matches([(queries, offset + local) for offset, queries, local in answers])
        is_counted = ~np.isin(indices, self._repeats_array)
        return queries[is_counted], indices[is_counted]

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        """Return, for each of `keys`, the position of the class with the nearest key in any file, and the keys'
        distance.

        A key is the real orbit invariant by which classes are looked up, so this is only a first guess at the class. A
        file whose nearest entry duplicates an earlier file's offers no other.
        """
        import numpy as np

        from ..symmetry.orbit_index import nearer_matches, no_matches

        best = no_matches(len(keys))
        for offset, backend in self._layers():
            local, gaps = backend.nearest(keys)
            is_repeat = np.isin(offset + local, self._repeats_array)
            best = nearer_matches(best, (offset + local, np.where(is_repeat, np.inf, gaps)))
        return best
