"""What every way of storing one length has in common. An entry is read only when it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NotRequired, TypedDict, TypeVar

from ...checker.schema import HEADER, check_schema, parse_json
from ...core.errors import InputError, require
from ...core.util.text import is_label
from ...core.util.versions import require_format
from ..entry import Entry, EntrySummary, from_record, summarise_entry
from ..labels import label_sort_key

if TYPE_CHECKING:
    from ...core.arrays import Ints, Real
    from ...symmetry.orbit_index import KeyTable


class Holdout(TypedDict):
    """How many fresh solutions got a label."""

    seed: int
    solutions: int
    labelled: int


class Run(TypedDict):
    """One seed's exploration of a length. `discovery` pairs a number of starts with the classes met by then."""

    seed: int
    command: str
    starts: int
    solutions: int
    discovery: list[list[int]]
    unseen_share: float
    unseen_classes: float
    unproved: int
    holdout: NotRequired[Holdout]


Item = TypeVar("Item")

FORMAT, VERSION = "cazac-catalogue", 2

CHUNK_SIZE = 2048
"""Whatever goes through a whole length holds so many entries at a time."""


class Update(NamedTuple):
    """What one save brings to a shelf.

    Attributes:
        added: Entries with labels that it lacks.
        replaced: Fuller accounts of entries that it has.
        runs: All its explorations.
        user_labels: For an added entry that was given letters, the label that it has in a user's catalogue.
    """

    added: Sequence[Entry]
    replaced: Sequence[Entry]
    runs: list[Run]
    user_labels: Mapping[str, str] = {}


def chunked(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Yield so many items at a time."""
    return (items[first : first + CHUNK_SIZE] for first in range(0, len(items), CHUNK_SIZE))


def read_header(data: bytes, place: str) -> dict[str, Any]:
    """Parse a header, or refuse it."""
    try:
        header: dict[str, Any] = parse_json(data)
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{place}: the catalogue's header is damaged") from None
    require_format(header, FORMAT, VERSION, place.removesuffix(", line 1"))
    try:
        check_schema(header, HEADER, "header", other_keys=True)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{place}: the catalogue's header is damaged: {error}") from None
    return header


@contextmanager
def reading_entry(place: str) -> Iterator[None]:
    """Turn whatever is wrong with a stored entry into an error that says where it is."""
    try:
        yield
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{place}: the entry is damaged: {error}") from None


class StorageBackend(ABC):
    """The entries of one length in one file, at places from 0. A missing file is an empty shelf, with no header."""

    is_in_memory = True
    """Whether it has read its whole file."""

    def __init__(self, path: Path, n: int) -> None:
        self.path, self.n = path, n
        self.header: dict[str, Any] = {}

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def places_of(self, labels: Sequence[str]) -> list[int | None]:
        """Return the place of each label that is here."""

    @abstractmethod
    def labels_at(self, places: Sequence[int]) -> list[str]:
        """Return some labels."""

    @abstractmethod
    def entries_at(self, places: Sequence[int]) -> list[Entry]:
        """Return some entries. Nothing that the caller could change is kept here."""

    @abstractmethod
    def records_at(self, places: Sequence[int]) -> list[Any]:
        """Return some entries as JSON, for the checker. A damaged one is refused as any reader refuses it."""

    @abstractmethod
    def family_places(self) -> list[int]:
        """Return the places of the entries that have no key."""

    @abstractmethod
    def save(self, change: Update) -> None:
        """Make the whole change or none of it. The caller holds the directory's lock, and then reads a fresh shelf."""

    def _keyed(self) -> tuple[Sequence[float], Sequence[int]]:
        """Return every key and its place, for a shelf that leaves searching them to this class."""
        raise NotImplementedError

    @property
    def runs(self) -> list[Run]:
        """The explorations that the header records."""
        return list(self.header.get("runs", ()))

    def new_header(self, count: int, runs: list[Run]) -> dict[str, Any]:
        """Return the header for so many entries. Keys that this release does not know are kept."""
        return self.header | {"format": FORMAT, "version": VERSION, "n": self.n, "entries": count, "runs": runs}

    def require_whole(self, is_whole: bool) -> None:
        """Refuse a file whose header does not count its entries."""
        require(is_whole, f"{self.path}: the file is damaged: its header does not match the entries that follow")

    def entry_from(self, record: Any, label: str) -> Entry:
        """Return the entry of a record, which must have this label and belong to this length."""
        entry = from_record(record)
        is_at_home = entry.n == self.n and entry.label == label and is_label(label)
        require(is_at_home, "its label does not belong in this file")
        return entry

    def check_index(self) -> None:
        """Refuse a file in which a look-up could miss an entry that reading it whole would find."""
        return

    def place_by_user_label(self, label: str) -> int | None:
        """Return the place of a class that has letters here, by the label that a user's catalogue gives it."""
        return None

    def chunks(self) -> Iterator[Sequence[int]]:
        """Yield every place, in the order of the labels."""
        return chunked(range(len(self)))

    def entries(self) -> Iterator[Entry]:
        """Yield every entry."""
        return (entry for places in self.chunks() for entry in self.entries_at(places))

    def entries_after(self, change: Update) -> list[Entry]:
        """Return every entry as a change leaves it, in the order of the labels."""
        by_label = {entry.label: entry for entry in (*self.entries(), *change.added, *change.replaced)}
        return [by_label[label] for label in sorted(by_label, key=label_sort_key)]

    def briefs_at(self, places: Sequence[int]) -> list[EntrySummary]:
        """Return what a listing shows of some entries."""
        return list(map(summarise_entry, self.entries_at(places)))

    def sequence_count(self) -> int:
        """Return the sum of the orbit sizes."""
        return sum(brief.orbit_size or 0 for places in self.chunks() for brief in self.briefs_at(places))

    def phases_at(self, places: Sequence[int]) -> "Real":
        """Return the representatives of some entries, one to a row."""
        import numpy as np

        return np.array([entry.representative for entry in self.entries_at(places)]).reshape(-1, self.n)

    def outlines_at(self, places: Sequence[int]) -> "Real":
        """Return the same to a few hundredths of a radian, which may be far quicker."""
        return self.phases_at(places)

    @cached_property
    def _table(self) -> "KeyTable":
        import numpy as np

        from ...symmetry.orbit_index import KeyTable

        table, (keys, places) = KeyTable(), self._keyed()
        table.add(np.array(keys, dtype=np.float64), np.array(places, dtype=np.int64))
        return table

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        """Return each place whose key may lie in one of some windows, and beside it which window that is."""
        return self._table.between(low, high)

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        """Return a guess at the place with the nearest key to each, and how near that is."""
        return self._table.nearest(keys)
