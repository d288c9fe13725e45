"""`StorageBackend`, the interface of a file that holds the catalogue entries of one length, and the file's header."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NotRequired, TypedDict, TypeVar

from ...checker.schema import HEADER, check_schema, parse_json
from ...core.errors import InputError, require
from ...core.util.blocks import block_slices
from ...core.util.text import is_label
from ...core.util.versions import require_format
from ..entry import Entry, EntrySummary, from_record, summarise_entry
from ..labels import label_sort_key

if TYPE_CHECKING:  # a look-up does not load NumPy
    from ...core.arrays import Ints, Real
    from ...symmetry.orbit_index import KeyTable


class Holdout(TypedDict):
    """The result of testing how complete a catalogue is, on CAZAC sequences that played no part in building it.

    A fresh `seed` generated `solutions` sequences, and `classify` found `labelled` of them in the catalogue.
    """

    seed: int
    solutions: int
    labelled: int


class Run(TypedDict):
    """The record of one `explore` run, as the header of a catalogue file stores it.

    Attributes:
        seed: The random seed. A file keeps one run for each seed.
        command: The command line that reproduces the run.
        starts: The number of random starting points.
        solutions: The number of CAZAC sequences that they converged to.
        discovery: Pairs [number of starts, number of classes found by then].
        unseen_share: The estimated probability that a further solution lies in a class not yet found.
        unseen_classes: The estimated number of classes not yet found.
        unproved: The number of classes that were found but could not be certified.
        holdout: The result of a test of coverage with an unused seed, if one was made.
    """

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
"""The number of entries held in memory at a time by code that iterates over a whole length."""


class Update(NamedTuple):
    """The changes that one call of `StorageBackend.save` writes to a catalogue file.

    Attributes:
        added: Entries whose labels the file lacks.
        replaced: New versions of stored entries, under the same labels.
        runs: The complete list of `explore` runs for the file's header.
        user_labels: For the added entries that were relabelled, a map from the new letter label (like 8.0.c) to the
            former hash label (8.0.u-…).
    """

    added: Sequence[Entry]
    replaced: Sequence[Entry]
    runs: list[Run]
    user_labels: Mapping[str, str] = {}


def chunked(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Yield consecutive slices of `items`, each with CHUNK_SIZE items except perhaps the last."""
    return (items[block] for block in block_slices(len(items), CHUNK_SIZE))


def read_header(data: bytes, location: str) -> dict[str, Any]:
    """Parse and validate the JSON header of a catalogue file.

    Raises InputError, with `location` in its message, if the header is damaged or has a newer format version.
    """
    try:
        header: dict[str, Any] = parse_json(data)
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{location}: the catalogue's header is damaged") from None
    require_format(header, FORMAT, VERSION, location.removesuffix(", line 1"))
    try:
        check_schema(header, HEADER, "header", other_keys=True)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{location}: the catalogue's header is damaged: {error}") from None
    return header


@contextmanager
def reading_entry(location: str) -> Iterator[None]:
    """Convert any error raised while parsing a stored entry into an InputError that names `location`, its file and line
    or index.
    """
    try:
        yield
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{location}: the entry is damaged: {error}") from None


class StorageBackend(ABC):
    """One catalogue file, which holds entries of length n at indices from 0. Entries are parsed only on request.

    A file that does not exist behaves as an empty one, whose `header` is an empty dictionary.
    """

    is_in_memory = True
    """Whether the backend reads its whole file when it is opened, and so needs no later disk access."""

    def __init__(self, path: Path, n: int) -> None:
        self.path, self.n = path, n
        self.header: dict[str, Any] = {}

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def indices_of(self, labels: Sequence[str]) -> list[int | None]:
        """Return the index in this file of the entry with each label, or None for a label that the file lacks."""

    @abstractmethod
    def labels_at(self, indices: Sequence[int]) -> list[str]:
        """Return the labels of the entries at `indices`."""

    @abstractmethod
    def entries_at(self, indices: Sequence[int]) -> list[Entry]:
        """Return the entries at `indices`. An entry with mutable fields is never cached, so callers cannot corrupt the
        backend.
        """

    @abstractmethod
    def records_at(self, indices: Sequence[int]) -> list[Any]:
        """Return the entries at `indices` as parsed JSON objects, for the checker. A damaged entry raises InputError,
        as in `entries_at`.
        """

    @abstractmethod
    def family_indices(self) -> list[int]:
        """Return the indices of the entries that are continuous families. These are the entries with no look-up key."""

    @abstractmethod
    def save(self, update: Update) -> None:
        """Write an update to the file atomically.

        The caller must hold the directory's lock. This object is not refreshed: open a new backend to see the update.
        """

    def _keys_and_indices(self) -> tuple[Sequence[float], Sequence[int]]:
        """Return the look-up keys of all isolated entries and their indices, to build the in-memory key table.

        A subclass that searches keys itself, as the SQLite backend does, need not implement this.
        """
        raise NotImplementedError

    @property
    def runs(self) -> list[Run]:
        """The `explore` runs that the file's header records."""
        return list(self.header.get("runs", ()))

    def new_header(self, count: int, runs: list[Run]) -> dict[str, Any]:
        """Return the header for a file of `count` entries. Header keys unknown to this release are preserved."""
        return self.header | {"format": FORMAT, "version": VERSION, "n": self.n, "entries": count, "runs": runs}

    def require_matching_header(self, matches: bool) -> None:
        """Raise InputError for a damaged file, unless `matches` says that its header agrees with the entries in it."""
        require(matches, f"{self.path}: the file is damaged: its header does not match the entries that follow")

    def entry_from(self, record: Any, label: str) -> Entry:
        """Convert a parsed JSON object to an `Entry`, checking that it has the expected `label` and this file's length
        n.
        """
        entry = from_record(record)
        belongs = entry.n == self.n and entry.label == label and is_label(label)
        require(belongs, "its label does not belong in this file")
        return entry

    def check_index(self) -> None:
        """Raise InputError if the file's search index is corrupt, so that a look-up could miss a stored entry.

        Only SQLite stores such an index, so the default does nothing.
        """
        return

    def index_of_user_label(self, label: str) -> int | None:
        """Return the index of the entry whose label was the hash label `label` (n.d.u-…) before it got one with
        letters.

        Returns None if there is none. Only .npz catalogues record former hashes, so the default always returns None.
        """
        return None

    def chunks(self) -> Iterator[Sequence[int]]:
        """Yield the indices of all entries in label order, in chunks of at most CHUNK_SIZE."""
        return chunked(range(len(self)))

    def entries(self) -> Iterator[Entry]:
        """Yield every entry of the file in label order, reading them a chunk at a time."""
        return (entry for indices in self.chunks() for entry in self.entries_at(indices))

    def entries_after(self, update: Update) -> list[Entry]:
        """Return all the entries that the file will have once `update` is applied, sorted by label."""
        by_label = {entry.label: entry for entry in (*self.entries(), *update.added, *update.replaced)}
        return [by_label[label] for label in sorted(by_label, key=label_sort_key)]

    def summaries_at(self, indices: Sequence[int]) -> list[EntrySummary]:
        """Return the summaries (the fields that `catalogue list` shows) of the entries at `indices`."""
        return list(map(summarise_entry, self.entries_at(indices)))

    def sequence_count(self) -> int:
        """Return the number of isolated sequences that the file represents: the sum of its entries' orbit sizes."""
        return sum(summary.orbit_size or 0 for indices in self.chunks() for summary in self.summaries_at(indices))

    def phases_at(self, indices: Sequence[int]) -> "Real":
        """Return the phases, in radians, of the representatives of the entries at `indices`, with shape (len(indices),
        n).
        """
        import numpy as np

        return np.array([entry.representative for entry in self.entries_at(indices)]).reshape(-1, self.n)

    def quantisation_at(self, indices: Sequence[int]) -> "Real":
        """Return a bound in radians on the error of each entry's `coarse_phases_at`, or 0 where those are exact.

        Where it is not 0, the entry is a simple root with no name or structure, and the bound is within the estimate
        of its basin that `newton_basin` gives.
        """
        import numpy as np

        return np.zeros(len(indices))

    def coarse_phases_at(self, indices: Sequence[int]) -> "Real":
        """Return approximate phases of the representatives at `indices`, accurate to COARSE_PHASE_ERROR.

        Proofs of distinctness rest on that bound, so a backend must refuse to read an entry that breaks it.

        A compressed .npz catalogue gives these much faster than the exact phases, for which it needs Newton's method.
        The default returns the exact phases.
        """
        return self.phases_at(indices)

    @cached_property
    def _key_table(self) -> "KeyTable":
        import numpy as np

        from ...symmetry.orbit_index import KeyTable

        table, (keys, indices) = KeyTable(), self._keys_and_indices()
        table.add(np.array(keys, dtype=np.float64), np.array(indices, dtype=np.int64))
        return table

    def between(self, low: "Real", high: "Real") -> "tuple[Ints, Ints]":
        """Find the entries whose key (the real orbit invariant used for look-ups) may lie in the intervals [low[i],
        high[i]].

        Returns two arrays with one item for each match: the interval's number i, and the entry's index.
        """
        return self._key_table.between(low, high)

    def nearest(self, keys: "Real") -> "tuple[Ints, Real]":
        """Return, for each of `keys` (real orbit invariants used for look-ups), the index of the entry with the nearest
        stored key, and the keys' distance.

        This is only a first guess for a look-up: a backend may search a small neighbourhood, or hold rounded keys.
        """
        return self._key_table.nearest(keys)
