"""The shelves of one length, laid over each other and numbered as one. A class that several hold counts once."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import cached_property, partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypeVar

from .entry import Entry, EntrySummary
from .storage.base import Run, StorageBackend, chunked

if TYPE_CHECKING:
    from ..core.arrays import Ints, Real


Item = TypeVar("Item")


class Overlay:
    """What a catalogue has for one length. Its size in `len` leaves out the repeats, and `stored` does not."""

    def __init__(self, n: int, shelves: Sequence[StorageBackend]) -> None:
        self.n, self.shelves = n, list(shelves)
        *self.offsets, self.stored = accumulate(map(len, shelves), initial=0)

    def __bool__(self) -> bool:
        return self.stored > 0

    def __len__(self) -> int:
        return self.stored - len(self.repeats)

    def _layers(self) -> Iterator[tuple[int, StorageBackend]]:
        return ((offset, shelf) for offset, shelf in zip(self.offsets, self.shelves, strict=True) if len(shelf))

    @cached_property
    def repeats(self) -> frozenset[int]:
        """The entries whose label an earlier shelf has, or whose class it has as far as floating point can tell."""
        found: set[int] = set()
        for depth, (offset, shelf) in enumerate(zip(self.offsets, self.shelves, strict=True)):
            if offset and len(shelf):
                found.update(offset + place for place in Overlay(self.n, self.shelves[:depth])._repeated_in(shelf))
        return frozenset(found)

    def _repeated_in(self, shelf: StorageBackend) -> Iterator[int]:
        index = None
        for places in shelf.chunks():
            numbers = self.numbers_of(shelf.labels_at(places))
            others = [place for place, number in zip(places, numbers, strict=True) if number is None]
            yield from set(places).difference(others)
            if others:
                from .index import ClassIndex

                index = index or ClassIndex(self)
                labels = index.labels_of(shelf.entries_at(others))
                yield from (place for place, label in zip(others, labels, strict=True) if label)

    def numbers_of(self, labels: Sequence[str]) -> list[int | None]:
        """Return the entry that each label names: the first that has it."""
        numbers: list[int | None] = [None] * len(labels)
        for offset, shelf in self._layers():
            unnamed = [which for which, number in enumerate(numbers) if number is None]
            for which, place in zip(unnamed, shelf.places_of([labels[which] for which in unnamed]), strict=True):
                numbers[which] = None if place is None else offset + place
        return numbers

    def resolved(self, label: str) -> int | None:
        """Return the entry that has a label, or else the shipped one to which a user's catalogue would give it."""
        (number,) = self.numbers_of([label])
        if number is not None:
            return number
        places = ((offset, shelf.place_by_user_label(label)) for offset, shelf in self._layers())
        return next((offset + place for offset, place in places if place is not None), None)

    def _gathered(self, read: Callable[[StorageBackend, Sequence[int]], Any], numbers: Sequence[int]) -> Any:
        if len(self.shelves) == 1:
            return read(self.shelves[0], numbers)
        asked: dict[int, list[int]] = {}
        for which, number in enumerate(numbers):
            asked.setdefault(bisect_right(self.offsets, number) - 1, []).append(which)
        items: list[Any] = [None] * len(numbers)
        for depth, own in asked.items():
            places = [numbers[which] - self.offsets[depth] for which in own]
            for which, item in zip(own, read(self.shelves[depth], places), strict=True):
                items[which] = item
        return items

    def labels_at(self, numbers: Sequence[int]) -> list[str]:
        """Return some labels."""
        return list(self._gathered(lambda shelf, places: shelf.labels_at(places), numbers))

    def entries_at(self, numbers: Sequence[int]) -> list[Entry]:
        """Return some entries."""
        return list(self._gathered(lambda shelf, places: shelf.entries_at(places), numbers))

    def briefs_at(self, numbers: Sequence[int]) -> list[EntrySummary]:
        """Return what a listing shows of some entries."""
        return list(self._gathered(lambda shelf, places: shelf.briefs_at(places), numbers))

    def phases_at(self, numbers: Sequence[int]) -> "Real":
        """Return some representatives, one to a row."""
        import numpy as np

        return np.asarray(self._gathered(lambda shelf, places: shelf.phases_at(places), numbers)).reshape(-1, self.n)

    def outlines_at(self, numbers: Sequence[int]) -> "Real":
        """Return the same to a few hundredths of a radian."""
        import numpy as np

        return np.asarray(self._gathered(lambda shelf, places: shelf.outlines_at(places), numbers)).reshape(-1, self.n)

    def chunks(self, *, with_repeats: bool = False) -> Iterator[list[int]]:
        """Yield the number of each class, some at a time: shelf by shelf, in the order of the labels."""
        left_out = frozenset() if with_repeats else self.repeats
        for offset, shelf in self._layers():
            for places in shelf.chunks():
                yield [offset + place for place in places if offset + place not in left_out]

    def _each(self, read: Callable[[Sequence[int]], list[Item]]) -> Iterator[Item]:
        return (item for numbers in self.chunks() for item in read(numbers))

    def labels(self) -> Iterator[str]:
        """Yield the label of each class."""
        return self._each(self.labels_at)

    def entries(self) -> Iterator[Entry]:
        """Yield each class."""
        return self._each(self.entries_at)

    def deferred(self, most: int) -> Callable[[], Iterable[Entry]]:
        """Return a function that gives the `entries`. Up to `most` that are still on disk are read now."""
        unread = [range(offset, offset + len(shelf)) for offset, shelf in self._layers() if not shelf.is_in_memory]
        if sum(map(len, unread)) > most:
            return self.entries
        numbers = [number for some in self.chunks() for number in some]
        read: dict[int, Entry] = {}
        for own in unread:
            for some in chunked(own):
                read.update(zip(some, self.entries_at(some), strict=True))
        return partial(self._completed, numbers, read)

    def _completed(self, numbers: list[int], read: dict[int, Entry]) -> Iterable[Entry]:
        others = iter(self.entries_at([number for number in numbers if number not in read]))
        return (read.get(number) or next(others) for number in numbers)

    def briefs(self) -> Iterator[EntrySummary]:
        """Yield what a listing shows of each class."""
        return self._each(self.briefs_at)

    def families(self, *, with_repeats: bool = False) -> list[int]:
        """Return the numbers of the families."""
        numbers = (offset + place for offset, shelf in self._layers() for place in shelf.family_places())
        return [number for number in numbers if with_repeats or number not in self.repeats]

    def sequence_count(self) -> int:
        """Return the sum of the orbit sizes. Every repeat is read, so that damage to one is refused too."""
        repeats = (brief for numbers in chunked(sorted(self.repeats)) for brief in self.briefs_at(numbers))
        return sum(shelf.sequence_count() for shelf in self.shelves) - sum(brief.orbit_size or 0 for brief in repeats)

    def runs(self) -> tuple[Run, ...]:
        """Return the explorations of all the shelves."""
        return tuple({str(run): deepcopy(run) for shelf in self.shelves for run in shelf.runs}.values())

    @cached_property
    def _left_out(self) -> "Ints":
        import numpy as np

        return np.array(sorted(self.repeats), dtype=np.int64)

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        """Return each class whose key may lie in one of some windows, and beside it which window that is."""
        import numpy as np

        from ..symmetry.orbit_index import concatenate_matches

        answers = ((offset, *shelf.between(low, high)) for offset, shelf in self._layers())
        which, numbers = concatenate_matches([(which, offset + places) for offset, which, places in answers])
        is_counted = ~np.isin(numbers, self._left_out)
        return which[is_counted], numbers[is_counted]

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        """Return a guess at the class with the nearest key to each, and how near that is."""
        import numpy as np

        from ..symmetry.orbit_index import nearer_matches, no_matches

        best = no_matches(len(keys))
        for offset, shelf in self._layers():
            places, gaps = shelf.nearest(keys)
            best = nearer_matches(
                best, (offset + places, np.where(np.isin(offset + places, self._left_out), np.inf, gaps))
            )
        return best
