"""The driver of an exploration: it gives each solution its label, and keeps the new entries until they are saved.

A solution is sought in the duplicate filter, and then in the catalogue, and is otherwise sent to a worker to be
certified. What double precision cannot prove goes to the matcher, as in `classify`.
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
"""How accurate the solver leaves a key or a curvature invariant. Among 10^8 classes, hardly two agree so well in both.
"""


class DuplicateFilter:
    """The labels of the simple roots that a run has met, found by two orbit invariants, in a few dozen bytes each.

    The invariants are the key and the curvature invariant. The filter only saves a solution from being looked up or
    proved again: one that it misses still gets its label that way.
    """

    def __init__(self) -> None:
        self._keys, self._count = KeyTable(), 0
        self._invariants, self._labels = np.zeros(0), np.zeros(0, LABEL_BYTES)

    def add(self, keys: Real, invariants: Real, labels: Sequence[str]) -> None:
        """Record the labels of some classes under their keys and curvature invariants."""
        first, self._count = self._count, self._count + len(keys)
        if self._count > len(self._invariants):
            capacity = self._count + self._count // 2
            self._invariants, self._labels = np.resize(self._invariants, capacity), np.resize(self._labels, capacity)
        self._invariants[first : self._count], self._labels[first : self._count] = invariants, labels
        self._keys.add(keys, np.arange(first, self._count))

    def labels_of(self, keys: Real, invariants: Real) -> Labels:
        """Return for each solution the label of a recorded class that agrees in both invariants, or an empty label."""
        queries, numbers = self._keys.between(keys - _INVARIANT_TOLERANCE, keys + _INVARIANT_TOLERANCE)
        is_same = np.abs(self._invariants[numbers] - invariants[queries]) < _INVARIANT_TOLERANCE
        labels = np.zeros(len(keys), LABEL_BYTES)
        labels[queries[is_same]] = self._labels[numbers[is_same]]
        return labels


_MAX_TASK_SOLUTIONS = 1024
"""The largest number of solutions that a worker is given to certify at once."""


class Driver:
    """Labels the solutions of one exploration of length n.

    Attributes:
        unsaved: The entries that were certified since the last save, by label and key, since two may share a hash.
        stored_labels: A map from each provisional label that changed when its class was stored, to the stored label.
        new_count: The number of entries certified in the whole run.
        unproved: The number of classes that were found but could not be proved.
    """

    def __init__(self, matcher: Matcher, n: int) -> None:
        self._matcher, self._classes, self._duplicates = matcher, matcher.classes(n), DuplicateFilter()
        self.unsaved: dict[tuple[str, float | None], Entry] = {}
        self.stored_labels: dict[str, str] = {}
        self.new_count = self.unproved = 0

    def mark_saved(self, labels: Mapping[str, str]) -> dict[str, str]:
        """Forget the unsaved entries. `labels` maps their labels to the stored ones; return those that changed."""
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
        """Certify the families through some exact members, and add the new ones to the unsaved entries."""
        self._certify(self._matcher.classes_of(members), pool)

    def _by_matcher(self, x: Complex, hits: Ints, pool: Workers) -> list[str]:
        """Return the label of each solution that double precision could not prove, or an empty string.

        Symmetric starts often land on continua with no template, at the cost of many walks each. So a solution is
        optional unless a random start hit it, since only those enter the estimates.
        """
        phases, is_solved = refine_phases(np.angle(x))
        numbers = self._matcher.classes_of(from_phases(phases[is_solved]), is_optional=hits[is_solved] == 0)
        self._certify(numbers, pool)
        labels = iter("" if number is None else self._classes[number].label for number in numbers)
        return [next(labels) if solved else "" for solved in is_solved.tolist()]

    def _from_catalogue(self, found: Solutions, rows: Ints) -> list[str]:
        """Return the catalogue's label for each of these rows of `found`, or an empty string, and update the filter."""
        numbers = self._classes.orbits.find_all(found.x[rows], found.keys[rows], SAME_POINT)
        labels = [label or "" for label in self._classes.labels_at(numbers.tolist())]
        known = rows[np.array([bool(label) for label in labels], dtype=np.bool_)]
        self._duplicates.add(found.keys[known], found.invariants[known], list(filter(None, labels)))
        return labels

    def _add_certified(self, part: CertifiedSolutions) -> None:
        """Add a worker's entries, with their names, to the filter and the unsaved entries. Skip those already met."""
        keys = np.array([entry.key for entry in part.entries], dtype=np.float64)
        fresh = np.flatnonzero(self._duplicates.labels_of(keys, part.invariants) == b"")
        entries = [part.entries[index] for index in fresh.tolist()]
        self._duplicates.add(keys[fresh], part.invariants[fresh], [entry.label for entry in entries])
        for index in np.flatnonzero(part.may_be_named[fresh]).tolist():
            entries[index] = with_names(entries[index], self._matcher.decomposer)
        self._add_unsaved(entries)

    def submit(self, found: Solutions, pool: Workers) -> Callable[[], Labels]:
        """Send the solutions that have no label yet to the workers, to be certified.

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
