"""Adding entries to a catalogue directory, and merging one directory into another.

A class that is already stored is not added again. No stored entry is ever removed or relabelled.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.tolerances import SAME_POINT
from ..core.util.progress import Progress, silent
from ..symmetry.orbit_index import first_equivalent_rows
from .catalogue import SHIPPED, Catalogue, overlay_from, overlay_of
from .entry import Entry
from .index import ClassIndex, forms_and_keys
from .labels import extend_hash, is_user_label, label_sort_key, letters
from .overlay import Overlay
from .storage.base import Run, StorageBackend, Update
from .storage.directory import (
    JSONL,
    MAX_JSONL_LENGTH,
    PACKED,
    SQLITE,
    backends_in,
    digest_of,
    file_path,
    furthest_runs,
    locked,
)
from .storage.jsonl import JsonLinesBackend
from .storage.packed import PackedBackend
from .storage.sqlite import SqliteBackend

_MERGE_BATCH_SIZE = 16_384
"""`merge_catalogues` copies a large length in transactions of about this number of classes, plus their DFTs' classes.

The directory's lock is released between transactions, so that other writers can run.
"""


def _labelling_order(entry: Entry) -> tuple[int, int, bool, tuple[str, ...], tuple[float, ...]]:
    """Return the sort key by which new shipped classes get the letters a, b, c, ….

    Higher dimensions come first, then smaller orbits (more symmetry), then named classes before unnamed ones.
    """
    return -entry.dimension, entry.orbit_size or 0, not entry.names, entry.names, entry.representative


class _Merger:
    """Decides which of some entries are new to one catalogue file, and which label each gets. It writes nothing.

    Args:
        backend: The file that the entries are to be added to.
        release: Whether new classes get letter labels like the shipped 8.0.c, instead of hash labels (8.0.u-…).
        keeps_labels: Whether an entry keeps its hash label even if its class is in the shipped catalogue.
    """

    def __init__(self, backend: StorageBackend, release: bool, keeps_labels: bool) -> None:
        self.backend, self.release, self._keeps_labels = backend, release, keeps_labels
        self.added: dict[str, Entry] = {}
        self.replaced: dict[str, Entry] = {}
        self.user_labels: dict[str, str] = {}
        self._target = ClassIndex(overlay_from(backend.n, [backend]))
        self._shipped = ClassIndex(overlay_from(backend.n, backends_in(SHIPPED, backend.n)))

    def merge(self, entries: Iterable[Entry], runs: Iterable[Run]) -> tuple[Update, dict[str, str]]:
        """Return the update that adds the new entries and the runs to the file, and a map from each entry's given label
        to its label after the merge.
        """
        ranked = sorted(entries, key=_labelling_order if self.release else lambda entry: -entry.dimension)
        labels = [self._merge_family(entry) for entry in ranked if entry.dimension]
        labels += self._merge_orbits(ranked[len(labels) :])
        if labels != [entry.label for entry in ranked]:
            self._relabel_duals(ranked, labels)
        added, replaced = list(self.added.values()), list(self.replaced.values())
        update = Update(added, replaced, furthest_runs([*self.backend.runs, *runs]), self.user_labels)
        return update, {entry.label: label for entry, label in zip(ranked, labels, strict=True)}

    def _keeps_label_of(self, entry: Entry) -> bool:
        return self._keeps_labels and is_user_label(entry.label)

    def _merge_family(self, entry: Entry) -> str:
        """Queue a family's entry for adding, unless it is stored already or lies in a larger known family. Return its
        label, or the larger family's.
        """
        (index,) = self.backend.indices_of([entry.label])
        is_stored = index is not None or entry.label in self.added
        if is_stored and is_user_label(entry.label):
            return entry.label
        if label := self._target.labels_of([entry])[0]:
            return label
        shipped = None if self._keeps_label_of(entry) else self._shipped.family_of(entry)
        if shipped is not None and self._shipped[shipped].dimension != entry.dimension:  # it lies inside a larger one
            return self._shipped[shipped].label
        label = self._new_label(entry) if shipped is None else self._shipped[shipped].label
        self._add(entry, label, is_taken=self.backend.indices_of([label]) != [None])
        self._target.add(self.added[label])
        return label

    def _merge_orbits(self, entries: Sequence[Entry]) -> list[str]:
        """Queue for adding those of some isolated classes that the target file lacks. Return each entry's final label.

        All are looked up at once, by canonical form. A class that is already stored or queued keeps the label that it
        has there. One that ships normally takes its shipped label.
        """
        if not entries:
            return []
        forms, keys = forms_and_keys(entries)
        in_target, in_shipped = (
            classes.labels_at(classes.orbits.find_all(forms, keys, SAME_POINT).tolist())
            for classes in (self._target, self._shipped)
        )
        in_shipped = [
            None if self._keeps_label_of(entry) else label for entry, label in zip(entries, in_shipped, strict=True)
        ]
        wanted = [label or entry.label for entry, label in zip(entries, in_shipped, strict=True)]
        indices = self.backend.indices_of(wanted)
        labels: list[str] = []
        first_equivalents = first_equivalent_rows(forms, keys, SAME_POINT).tolist()
        for i, (entry, first) in enumerate(zip(entries, first_equivalents, strict=True)):
            if label := in_target[i] or (labels[first] if first < i else None):
                self._copy_number_field(label, entry)
            elif label := in_shipped[i]:
                self._add(entry, label, is_taken=indices[i] is not None)
            else:
                label = self._new_label(entry)
                if not self.release and (indices[i] is not None or label in self.added):  # two classes share a hash
                    label = extend_hash(label, entry.representative)
                self._add(entry, label, is_taken=False)
            labels.append(label)
        return labels

    def _add(self, entry: Entry, label: str, *, is_taken: bool) -> None:
        if is_taken or label in self.added:
            raise InputError(f"{self.backend.path}: the label {label} already names another class")
        self.added[label] = entry if entry.label == label else replace(entry, label=label)
        if label != entry.label and is_user_label(entry.label) and not is_user_label(label):
            self.user_labels[label] = entry.label

    def _copy_number_field(self, label: str, entry: Entry) -> None:
        """Queue an update that gives the entry `label` the result of the number-field search recorded in `entry`.

        The two are the same class. The result is a field, or the degree up to which none was found. Nothing changes if
        `entry` has no result, or if the entry `label` already has a field.
        """
        if not entry.degree_above and not entry.exact:
            return
        (index,) = self.backend.indices_of([label])
        stored = self.added[label] if index is None else self.replaced.get(label) or self._target[index]
        if not stored.exact:
            changes = self.added if index is None else self.replaced
            changes[label] = replace(stored, exact=entry.exact, degree_above=entry.degree_above)

    @cached_property
    def _letters_taken(self) -> Counter[int]:
        """For each dimension, how many labels that end in letters (as 8.0.c does) the target and shipped files use.

        A new class's letters are that count in base 26.
        """
        labels = {*self._target.overlay.labels(), *self._shipped.overlay.labels()}
        return Counter(label_sort_key(label)[1] for label in labels if not is_user_label(label))

    def _new_label(self, entry: Entry) -> str:
        if not self.release:
            require(is_user_label(entry.label), f"{entry.label} has a shipped label that this release lacks; upgrade")
            return entry.label
        self._letters_taken[entry.dimension] += 1
        return f"{entry.n}.{entry.dimension}.{letters(self._letters_taken[entry.dimension] - 1)}"

    def _relabel_duals(self, entries: Sequence[Entry], labels: Sequence[str]) -> None:
        """Update the `dual` field of each added entry to the label that its dual (its DFT's class) got in the merge.

        The look-up is by the pair (label, dual label) first, which distinguishes two classes whose hashes collide.
        """
        by_label = {entry.label: label for entry, label in zip(entries, labels, strict=True)}
        by_pair = {(entry.label, entry.dual): label for entry, label in zip(entries, labels, strict=True)}
        for entry, label in zip(entries, labels, strict=True):
            if label in self.added and entry.dual and self.added[label].representative == entry.representative:
                dual = by_pair.get((entry.dual, entry.label)) or by_label.get(entry.dual, entry.dual)
                if dual != self.added[label].dual:
                    self.added[label] = replace(self.added[label], dual=dual)


def _missing_entries(source: StorageBackend, target: StorageBackend) -> Update:
    """Return the update that copies to the file `target`, unchanged, the entries of `source` whose labels it lacks.

    The `explore` runs of both files are combined.
    """
    entries = list(source.entries())
    indices = target.indices_of([entry.label for entry in entries])
    absent = [entry for entry, index in zip(entries, indices, strict=True) if index is None]
    return Update(absent, (), furthest_runs(target.runs + source.runs))


def _writable_sqlite(directory: Path, n: int) -> StorageBackend:
    """Open the SQLite file of length n for writing, after importing any JSON Lines file of that length.

    The JSON Lines file is not changed.
    """
    database, path = SqliteBackend(file_path(directory, n, SQLITE), n), file_path(directory, n, JSONL)
    if (digest := digest_of(path)) in (None, database.imported):
        return database
    text = JsonLinesBackend(path, n)
    if len(database):
        update, _ = _Merger(database, release=False, keeps_labels=True).merge(text.entries(), text.runs)
    else:
        update = _missing_entries(text, database)
    # The database may already have some of these classes under other labels. The text file is then not marked as
    # imported, so that it is still read and its labels still resolve.
    labels = set(text.labels_at(range(len(text)))).difference(entry.label for entry in update.added)
    database.save(update, imported=None if None in database.indices_of(sorted(labels)) else digest)
    return SqliteBackend(database.path, n)


def _writable_packed(directory: Path, n: int) -> StorageBackend:
    """Open the compressed .npz catalogue of length n for writing, after copying in that length's other files' entries.

    The copy ensures that new classes do not get letters which another file already uses.
    """
    backends, archive = backends_in(directory, n), PackedBackend(file_path(directory, n, PACKED), n)
    for backend in backends:
        if backend.path != archive.path and (update := _missing_entries(backend, archive)).added:
            archive.save(update)
            archive = PackedBackend(archive.path, n)
    return archive


def writable_backend(directory: Path, n: int, *, release: bool = False) -> StorageBackend:
    """Open the file to which new entries of length n are written. The caller must hold the directory's lock.

    It is JSON Lines up to length 23. Above that it is SQLite, into which any JSON Lines file of the length is first
    imported. With `release` it is a compressed .npz archive instead, which first takes in the entries of both.
    """
    if n <= MAX_JSONL_LENGTH:
        return JsonLinesBackend(file_path(directory, n, JSONL), n)
    return _writable_packed(directory, n) if release else _writable_sqlite(directory, n)


def store_entries(
    directory: Path,
    n: int,
    entries: Iterable[Entry],
    runs: Iterable[Run] = (),
    release: bool = False,
    *,
    keeps_labels: bool = False,
) -> dict[str, str]:
    """Add to a catalogue directory the entries that it lacks, atomically and under its lock.

    Args:
        directory: The catalogue's directory. It is created if need be.
        n: The length of the entries.
        entries: Certified entries.
        runs: Records of `explore` runs. Each replaces the stored run with its seed, unless that had more starts.
        release: Give new classes the next free letters, as in the shipped catalogue, instead of hash labels.
        keeps_labels: Keep an entry's hash label even if its class ships. Otherwise it gets the shipped label.

    Returns:
        A map from each entry's given label to the label of its class in the directory.
    """
    is_shipped = directory.resolve() == SHIPPED.resolve()
    require(release or not is_shipped, f"{directory}: only `--release` writes the shipped catalogue")
    with locked(directory):
        backend = writable_backend(directory, n, release=release)
        update, labels = _Merger(backend, release, keeps_labels).merge(entries, runs)
        backend.save(update)
    return labels


def _merge_batches(overlay: Overlay) -> Iterator[list[Entry]]:
    """Yield all entries of a length in batches for merging, each including the duals (DFT classes) of its entries.

    A length short enough for JSON Lines is one batch. At least one batch is yielded, though it may be empty.
    """
    entries: list[Entry] = []
    for indices in overlay.chunks():
        entries += overlay.entries_at(indices)
        if len(entries) >= _MERGE_BATCH_SIZE and overlay.n > MAX_JSONL_LENGTH:
            yield _with_duals_added(entries, overlay)
            entries = []
    yield _with_duals_added(entries, overlay)


def _with_duals_added(entries: list[Entry], overlay: Overlay) -> list[Entry]:
    duals = {entry.dual for entry in entries if entry.dual}.difference(entry.label for entry in entries)
    return entries + overlay.entries_at([index for index in overlay.indices_of(sorted(duals)) if index is not None])


@check_arguments
def merge_catalogues(source: FilePath, directory: FilePath, *, progress: Progress = silent) -> list[int]:
    """Add every class of one user's catalogue to another. No label changes.

    Args:
        source: The folder to copy from.
        directory: The folder to add to. It is created if need be.
        progress: Called with the name of the task, the amount done and the total.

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
    overlays = [overlay_of(catalogue, n) for n in catalogue.lengths()]
    require(overlays, f"{source}: it holds no catalogue")
    for overlay in overlays:  # a damaged source is refused before any write
        for indices in overlay.chunks(with_repeats=True):
            overlay.entries_at(indices)
    done, total = 0, sum(overlay.stored_count for overlay in overlays)
    for overlay in overlays:
        # A short length may be proved complete, and a second label for a shipped class would contradict the proof.
        keeps_labels = overlay.n > MAX_JSONL_LENGTH
        for entries in _merge_batches(overlay):
            store_entries(Path(directory), overlay.n, entries, overlay.runs(), keeps_labels=keeps_labels)
            done += len(entries)
            progress("Merging", done, total)
    return [overlay.n for overlay in overlays]
