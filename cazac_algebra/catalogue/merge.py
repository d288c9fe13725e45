"""Adding entries to a directory. Nothing is ever removed or relabelled."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.tolerances import SAME_POINT
from ..symmetry.orbit_index import first_equivalent_rows
from .catalogue import SHIPPED, Catalogue, overlay_of
from .entry import Entry
from .index import ClassIndex, forms_and_keys
from .labels import extend_hash, is_user_label, label_sort_key, letters
from .overlay import Overlay
from .storage.base import Run, StorageBackend, Update
from .storage.directory import MAX_JSONL_LENGTH, backends_in, furthest_runs, locked, open_for_writing

_MERGE_BATCH_SIZE = 16_384
"""A merge commits so many classes and their duals together, and other writers have their turn in between."""


def _labelling_order(entry: Entry) -> tuple[int, int, bool, tuple[str, ...], tuple[float, ...]]:
    """The order in which letters are handed out: the most symmetric classes first, and named ones before others."""
    return -entry.dimension, entry.orbit_size or 0, not entry.names, entry.names, entry.representative


class _Merger:
    """One length of a directory while entries are added to it."""

    def __init__(self, shelf: StorageBackend, release: bool, keeps_labels: bool) -> None:
        self.shelf, self.release, self._keeps_labels = shelf, release, keeps_labels
        self.added: dict[str, Entry] = {}
        self.replaced: dict[str, Entry] = {}
        self.user_labels: dict[str, str] = {}
        self._here = ClassIndex(Overlay(shelf.n, [shelf]))
        self._there = ClassIndex(Overlay(shelf.n, backends_in(SHIPPED, shelf.n)))

    def file(self, entries: Iterable[Entry], runs: Iterable[Run]) -> tuple[Update, dict[str, str]]:
        """Return the change that files some entries, and the label that each then has."""
        ranked = sorted(entries, key=_labelling_order if self.release else lambda entry: -entry.dimension)
        labels = [self._file_family(entry) for entry in ranked if entry.dimension]
        labels += self._file_orbits(ranked[len(labels) :])
        if labels != [entry.label for entry in ranked]:
            self._relabel_duals(ranked, labels)
        added, replaced = list(self.added.values()), list(self.replaced.values())
        change = Update(added, replaced, furthest_runs([*self.shelf.runs, *runs]), self.user_labels)
        return change, {entry.label: label for entry, label in zip(ranked, labels, strict=True)}

    def _is_kept(self, entry: Entry) -> bool:
        return self._keeps_labels and is_user_label(entry.label)

    def _file_family(self, entry: Entry) -> str:
        """Store a family unless it is there already, and return the label that it has."""
        (place,) = self.shelf.places_of([entry.label])
        is_stored = place is not None or entry.label in self.added
        if is_stored and is_user_label(entry.label):
            return entry.label
        if label := self._here.labels_of([entry])[0]:
            return label
        shipped = None if self._is_kept(entry) else self._there.family_of(entry)
        if shipped is not None and self._there[shipped].dimension != entry.dimension:  # it lies inside a larger one
            return self._there[shipped].label
        label = self._fresh_label(entry) if shipped is None else self._there[shipped].label
        self._add(entry, label, is_taken=self.shelf.places_of([label]) != [None])
        self._here.add(self.added[label])
        return label

    def _file_orbits(self, entries: Sequence[Entry]) -> list[str]:
        """Do the same for isolated classes, all together."""
        if not entries:
            return []
        forms, keys = forms_and_keys(entries)
        here, there = (
            i.labels_at(i.orbits.find_all(forms, keys, SAME_POINT).tolist()) for i in (self._here, self._there)
        )
        there = [None if self._is_kept(entry) else label for entry, label in zip(entries, there, strict=True)]
        places = self.shelf.places_of([shipped or entry.label for entry, shipped in zip(entries, there, strict=True)])
        labels: list[str] = []
        for i, (entry, first) in enumerate(
            zip(entries, first_equivalent_rows(forms, keys, SAME_POINT).tolist(), strict=True)
        ):
            if label := here[i] or (labels[first] if first < i else None):
                self._keep_field(label, entry)
            elif label := there[i]:
                self._add(entry, label, is_taken=places[i] is not None)
            else:
                label = self._fresh_label(entry)
                if not self.release and (places[i] is not None or label in self.added):  # two classes share a hash
                    label = extend_hash(label, entry.representative)
                self._add(entry, label, is_taken=False)
            labels.append(label)
        return labels

    def _add(self, entry: Entry, label: str, *, is_taken: bool) -> None:
        if is_taken or label in self.added:
            raise InputError(f"{self.shelf.path}: the label {label} already names another class")
        self.added[label] = entry if entry.label == label else replace(entry, label=label)
        if label != entry.label and is_user_label(entry.label) and not is_user_label(label):
            self.user_labels[label] = entry.label

    def _keep_field(self, label: str, entry: Entry) -> None:
        """Keep the outcome of a search for a number field, if the stored entry has none."""
        if not entry.degree_above and not entry.exact:
            return
        (place,) = self.shelf.places_of([label])
        stored = self.added[label] if place is None else self.replaced.get(label) or self._here[place]
        if not stored.exact:
            changes = self.added if place is None else self.replaced
            changes[label] = replace(stored, exact=entry.exact, degree_above=entry.degree_above)

    @cached_property
    def _letters_taken(self) -> Counter[int]:
        labels = {*self._here.holding.labels(), *self._there.holding.labels()}
        return Counter(label_sort_key(label)[1] for label in labels if not is_user_label(label))

    def _fresh_label(self, entry: Entry) -> str:
        if not self.release:
            require(is_user_label(entry.label), f"{entry.label} has a shipped label that this release lacks; upgrade")
            return entry.label
        self._letters_taken[entry.dimension] += 1
        return f"{entry.n}.{entry.dimension}.{letters(self._letters_taken[entry.dimension] - 1)}"

    def _relabel_duals(self, entries: Sequence[Entry], labels: Sequence[str]) -> None:
        """Point each added entry to the label that its dual got. The pair tells apart two classes that share a hash."""
        by_label = {entry.label: label for entry, label in zip(entries, labels, strict=True)}
        by_pair = {(entry.label, entry.dual): label for entry, label in zip(entries, labels, strict=True)}
        for entry, label in zip(entries, labels, strict=True):
            if label in self.added and entry.dual and self.added[label].representative == entry.representative:
                dual = by_pair.get((entry.dual, entry.label)) or by_label.get(entry.dual, entry.dual)
                if dual != self.added[label].dual:
                    self.added[label] = replace(self.added[label], dual=dual)


def writable_backend(directory: Path, n: int, *, release: bool = False) -> StorageBackend:
    """Return the file that takes a length's new entries, an older file's included. The caller holds the lock."""

    def refile(shelf: StorageBackend, entries: list[Entry], runs: list[Run]) -> Update:
        return _Merger(shelf, release=False, keeps_labels=True).file(entries, runs)[0]

    return open_for_writing(directory, n, refile, release=release)


def store_entries(
    directory: Path,
    n: int,
    entries: Iterable[Entry],
    runs: Iterable[Run] = (),
    release: bool = False,
    *,
    keeps_labels: bool = False,
) -> dict[str, str]:
    """Store the entries that the directory lacks, all or none, and return the label that each one has there.

    A class that ships gets its shipped label, unless the filing `keeps_labels`. With `release`, the others get the next
    free letters. A run replaces the stored one with its seed unless that went further.
    """
    is_shipped = directory.resolve() == SHIPPED.resolve()
    require(release or not is_shipped, f"{directory}: only `--release` writes the shipped catalogue")
    with locked(directory):
        shelf = writable_backend(directory, n, release=release)
        change, labels = _Merger(shelf, release, keeps_labels).file(entries, runs)
        shelf.save(change)
    return labels


def _merge_batches(holding: Overlay) -> Iterator[list[Entry]]:
    """Yield a length in parts, each with the duals of its entries. There is at least one."""
    entries: list[Entry] = []
    for numbers in holding.chunks():
        entries += holding.entries_at(numbers)
        if len(entries) >= _MERGE_BATCH_SIZE and holding.n > MAX_JSONL_LENGTH:
            yield _with_duals_added(entries, holding)
            entries = []
    yield _with_duals_added(entries, holding)


def _with_duals_added(entries: list[Entry], holding: Overlay) -> list[Entry]:
    duals = {entry.dual for entry in entries if entry.dual}.difference(entry.label for entry in entries)
    return entries + holding.entries_at([number for number in holding.numbers_of(sorted(duals)) if number is not None])


@check_arguments
def merge_catalogues(source: FilePath, directory: FilePath) -> list[int]:
    """Add every class of one user's catalogue to another. No label changes.

    Args:
        source: The folder to copy from.
        directory: The folder to add to. It is created if need be.

    Returns:
        The lengths that the source holds.

    Example:
        >>> import tempfile, cazac_algebra as cz
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = cz.explore(5, f"{folder}/mine", starts=128, from_scratch=True)
        ...     merge_catalogues(f"{folder}/mine", f"{folder}/ours")
        [5]
    """
    catalogue = Catalogue(source, shipped=False)
    holdings = [overlay_of(catalogue, n) for n in catalogue.lengths()]
    require(holdings, f"{source}: it holds no catalogue")
    for holding in holdings:  # a damaged source is refused before any write
        for numbers in holding.chunks(with_repeats=True):
            holding.entries_at(numbers)
    for holding in holdings:
        for entries in _merge_batches(holding):
            # A short length may be proved complete, which leaves no room for a second label.
            store_entries(
                Path(directory), holding.n, entries, holding.runs(), keeps_labels=holding.n > MAX_JSONL_LENGTH
            )
    return [holding.n for holding in holdings]
