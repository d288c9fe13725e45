"""The coordinator of an `explore` search: it labels each solution, and keeps new entries until they are saved.

A solution is sought among those already found, and then in the catalogue, and is otherwise sent to a worker to be
certified. One that double precision cannot prove to be a simple root is identified as `classify` would identify it.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..catalogue.entry import Entry
from ..certification.entries import certify_drafts, with_names
from ..classification.matcher import Matcher
from ..core.arrays import Complex, Ints, Real, from_phases
from ..core.refine import refine_phases
from ..core.tolerances import SAME_POINT
from ..search.dask_workers import Workers
from ..symmetry.orbit_index import KeyTable, first_equivalent_rows
from .checkpoint import LABEL_BYTES, Labels
from .tasks import CertifiedSolutions, Solutions, certify_solutions

_INVARIANT_TOLERANCE = 1e-9
"""A solution is given the label of a class already found, with no further test, if two real orbit invariants (the
look-up key and the mean curvature) both agree to within this.

It covers the error that the solver leaves in them. Among 10^8 classes, hardly two agree so well in both.
"""


class DuplicateFilter:
    """An in-memory table that recognises the simple roots which a search has already found, and gives their labels.

    A class takes a few dozen bytes, since it is identified only by two real orbit invariants: its look-up key and its
    mean curvature. The filter only saves a solution from being looked up in the catalogue or proved again: one that it
    misses still gets its label that way.
    """

    def __init__(self) -> None:
        self._keys, self._count = KeyTable(), 0
        self._invariants, self._labels = np.zeros(0), np.zeros(0, LABEL_BYTES)

    def add(self, keys: Real, invariants: Real, labels: Sequence[str]) -> None:
        """Remember the labels of some classes under two real orbit invariants each, so that `labels_of` finds them."""
        first, self._count = self._count, self._count + len(keys)
        if self._count > len(self._invariants):
            capacity = self._count + self._count // 2
            self._invariants, self._labels = np.resize(self._invariants, capacity), np.resize(self._labels, capacity)
        self._invariants[first : self._count], self._labels[first : self._count] = invariants, labels
        self._keys.add(keys, np.arange(first, self._count))

    def labels_of(self, keys: Real, invariants: Real) -> Labels:
        """Return the label of the remembered class that matches each solution, or an empty label if none does.

        A solution is given by two real orbit invariants, in `keys` and `invariants`. Both must agree within a
        tolerance.
        """
        queries, numbers = self._keys.between(keys - _INVARIANT_TOLERANCE, keys + _INVARIANT_TOLERANCE)
        is_same = np.abs(self._invariants[numbers] - invariants[queries]) < _INVARIANT_TOLERANCE
        labels = np.zeros(len(keys), LABEL_BYTES)
        labels[queries[is_same]] = self._labels[numbers[is_same]]
        return labels


_MAX_TASK_SOLUTIONS = 1024
"""The largest number of solutions that a worker is given to certify at once."""


class Driver:
    """Gives each solution that an `explore` search finds its class's label, and has new classes certified.

    Attributes:
        unsaved: The entries certified since the last save, by label and look-up key, since two may share a hash label.
        stored_labels: A map from each label that changed when its class was stored, to the stored label.
        new_count: The number of entries certified in the whole run.
        unproved: The number of classes that were found but could not be proved.
    """

    def __init__(self, matcher: Matcher, n: int) -> None:
        self._matcher, self._classes, self._duplicates = matcher, matcher.classes(n), DuplicateFilter()
        self.unsaved: dict[tuple[str, float | None], Entry] = {}
        self.stored_labels: dict[str, str] = {}
        self.new_count = self.unproved = 0

    def mark_saved(self, labels: Mapping[str, str]) -> dict[str, str]:
        """Empty the buffer of new entries, once the caller has written them to the catalogue.

        `labels` maps each one's label to the label under which it was stored. The pairs that differ are remembered,
        applied to the entries in memory, and returned.
        """
        self.unsaved = {}
        if changed := {old: new for old, new in labels.items() if old != new}:
            self.stored_labels |= changed
            self._classes.relabel(changed)
        return changed

    def _add_unsaved(self, entries: list[Entry]) -> None:
        before = len(self.unsaved)
        self.unsaved.update(((entry.label, entry.key), entry) for entry in entries)
        self.new_count += len(self.unsaved) - before

    def _certify(self, numbers: list[int | None], pool: Workers) -> None:
        entries, unproved = certify_drafts(self._matcher, self._classes.n, numbers, pool.map)
        self._add_unsaved(entries)
        self.unproved += unproved

    def add_families(self, members: Complex, pool: Workers) -> None:
        """Classify some CAZAC sequences that are `members` of continuous families, and certify each family that is new.

        The new entries, with those of their DFTs, are buffered until the next save.
        """
        self._certify(self._matcher.classes_of(members), pool)

    def _by_matcher(self, x: Complex, hits: Ints, pool: Workers) -> list[str]:
        """Label the solutions that the workers could not prove to be simple roots, by the slower method of `classify`.

        New classes are certified. Returns each solution's label, or an empty string. `hits` counts the random starts
        that reached each. Symmetric starts often land on continua with no template, which are costly to identify by
        following paths. So a solution with no hits may be skipped, since only random starts enter the coverage
        estimates.
        """
        phases, is_solved = refine_phases(np.angle(x))
        numbers = self._matcher.classes_of(from_phases(phases[is_solved]), is_optional=hits[is_solved] == 0)
        self._certify(numbers, pool)
        labels = iter("" if number is None else self._classes[number].label for number in numbers)
        return [next(labels) if solved else "" for solved in is_solved.tolist()]

    def _from_catalogue(self, found: Solutions, rows: Ints) -> list[str]:
        """Look up the solutions at the indices `rows` of `found` among the catalogue's isolated classes.

        Returns each one's label, or an empty string. Matches are remembered in the in-memory duplicate filter, so that
        later copies need no look-up.
        """
        numbers = self._classes.orbits.find_all(found.x[rows], found.keys[rows], SAME_POINT)
        labels = [label or "" for label in self._classes.labels_at(numbers.tolist())]
        known = rows[np.array([bool(label) for label in labels], dtype=np.bool_)]
        self._duplicates.add(found.keys[known], found.invariants[known], list(filter(None, labels)))
        return labels

    def _add_certified(self, part: CertifiedSolutions) -> None:
        """Take in the classes that one worker has just proved, skipping any that the search has already found.

        Each new entry gets its construction names and structure, if it may have any. It is remembered in the duplicate
        filter, and buffered until the next save.
        """
        keys = np.array([entry.key for entry in part.entries], dtype=np.float64)
        fresh = np.flatnonzero(self._duplicates.labels_of(keys, part.invariants) == b"")
        entries = [part.entries[index] for index in fresh.tolist()]
        self._duplicates.add(keys[fresh], part.invariants[fresh], [entry.label for entry in entries])
        for index in np.flatnonzero(part.may_be_named[fresh]).tolist():
            entries[index] = with_names(entries[index], self._matcher.decomposer)
        self._add_unsaved(entries)

    def submit(self, found: Solutions, pool: Workers) -> Callable[[], Labels]:
        """Start to label a batch of solutions: look each up, and send those of unknown classes to the workers to
        certify.

        Returns a function that waits for the workers, and then returns the label of every solution, empty where there
        is none.
        """
        labels = self._duplicates.labels_of(found.keys, found.invariants)
        unseen = np.flatnonzero(labels == b"")
        copies = unseen[first_equivalent_rows(found.x[unseen], found.keys[unseen], SAME_POINT)]
        rows = np.unique(copies)
        labels[rows] = self._from_catalogue(found, rows)
        rows = rows[labels[rows] == b""]
        tasks = min(len(rows), max(pool.capacity(), 1 + len(rows) // _MAX_TASK_SOLUTIONS))
        results = pool.start(certify_solutions, np.array_split(found.x[rows], tasks) if tasks else [])

        def finish() -> Labels:
            parts: list[CertifiedSolutions] = results()
            for part in parts:
                self._add_certified(part)
            labels[rows] = [label for part in parts for label in part.labels]
            if len(left := rows[labels[rows] == b""]):
                hits = np.bincount(copies, found.hits[unseen]).astype(np.int64)
                labels[left] = self._by_matcher(found.x[left], hits[left], pool)
            labels[unseen] = labels[copies]
            return labels

        return finish
