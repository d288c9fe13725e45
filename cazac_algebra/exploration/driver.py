"""The labels of the simple roots that a run has met, in a few dozen bytes each.

Two numbers that are constant on an orbit stand for it. They only spare a solution from being looked up or proved again:
one that they miss still gets its label that way.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..catalogue.entry import Entry
from ..certification.entries import certify_drafts, with_names
from ..classification.matching.matcher import Matcher
from ..classification.matching.rows import Failure, exact_rows
from ..core.arrays import Complex, Ints, Real, from_phases
from ..core.refine import refine_phases
from ..core.tolerances import SAME_POINT
from ..search.cluster import Workers
from ..symmetry.orbit_index import KeyTable, first_equivalent_rows
from .checkpoint import LABEL_BYTES, Labels
from .tasks import CertifiedSolutions, Solutions, certify_solutions

_SAME = 1e-9
"""The solver leaves a key or a mark this accurate. Among 10^8 classes, two that agree so in both are a rarity."""


class DuplicateFilter:
    """Labels by key and mark."""

    def __init__(self) -> None:
        self._keys, self._count = KeyTable(), 0
        self._marks, self._labels = np.zeros(0), np.zeros(0, LABEL_BYTES)

    def add(self, keys: Real, marks: Real, labels: Sequence[str]) -> None:
        """Remember some classes."""
        first, self._count = self._count, self._count + len(keys)
        if self._count > len(self._marks):
            room = self._count + self._count // 2
            self._marks, self._labels = np.resize(self._marks, room), np.resize(self._labels, room)
        self._marks[first : self._count], self._labels[first : self._count] = marks, labels
        self._keys.add(keys, np.arange(first, self._count))

    def labels_of(self, keys: Real, marks: Real) -> Labels:
        """Return the label of each solution, which is empty if it has not been met."""
        which, numbers = self._keys.between(keys - _SAME, keys + _SAME)
        is_same = np.abs(self._marks[numbers] - marks[which]) < _SAME
        labels = np.zeros(len(keys), LABEL_BYTES)
        labels[which[is_same]] = self._labels[numbers[is_same]]
        return labels


# Giving each solution of an exploration its label, and holding the classes that are new until they are saved.
#
# Most solutions are simple roots, and go together: through the sieve, then the catalogue, and then to the workers. What
# doubles cannot prove goes to the matcher, as in `classify`.


_SAMPLED_WALKS = 2
"""Symmetric starts often land on continua with no template, and each point costs many walks. Once this many
points of a wave have, only its random starts, which the estimates count, may cost more."""

_ADMITTED_AT_A_TIME = 1024
"""The most solutions in one task."""


class Driver:
    """The classes of a run.

    Attributes:
        unsaved: The entries that were admitted since the last save. Two may share a hash, but not a key too.
        admitted: How many there have been in all.
        filed: The labels that were changed when their classes were filed.
    """

    def __init__(self, matcher: Matcher) -> None:
        self._matcher, self._sieve = matcher, DuplicateFilter()
        self.unsaved: dict[tuple[str, float | None], Entry] = {}
        self.filed: dict[str, str] = {}
        self.admitted = self.unproved = 0

    def saved(self, labels: Mapping[str, str]) -> dict[str, str]:
        """Let go of the unsaved entries, which now have these labels. Return those that changed."""
        self.unsaved = {}
        if changed := {old: new for old, new in labels.items() if old != new}:
            self.filed |= changed
            self._matcher.index.relabel(changed)
        return changed

    def _hold(self, entries: list[Entry]) -> None:
        before = len(self.unsaved)
        self.unsaved.update(((entry.label, entry.key), entry) for entry in entries)
        self.admitted += len(self.unsaved) - before

    def _certify(self, numbers: list[int], pool: Workers) -> None:
        entries, unproved = certify_drafts(self._matcher, numbers, pool.map)
        self._hold(entries)
        self.unproved += unproved

    def take_families(self, members: Complex, pool: Workers) -> None:
        """Admit the families of some exact members."""
        self._certify(self._matcher.classes_of(members), pool)

    def _matched(self, x: Complex, hits: Ints) -> list[int]:
        """Return the class, or the Failure, of each solution."""
        phases, solved = refine_phases(np.angle(x))
        rows, index = exact_rows(from_phases(phases)), self._matcher.index
        rows.classes[~solved] = Failure.CREEPING
        refined, walks = self._matcher.look_up(rows), 0
        if refined is not None:
            for i, row in enumerate(refined.rows.tolist()):
                is_dispensable = refined.singular[i] and not hits[row] and walks >= _SAMPLED_WALKS
                if rows.classes[row] != Failure.PENDING or is_dispensable:
                    continue
                self._matcher.discover(rows, refined, np.array([i]))
                number = int(rows.classes[row])
                if number >= 0 and number in index.sampled(index[number].dimension):
                    walks += 1
        return list(rows.classes.tolist())

    def _by_matcher(self, x: Complex, hits: Ints, pool: Workers) -> list[str]:
        numbers = self._matched(x, hits)
        self._certify(numbers, pool)
        return [self._matcher.index[number].label if number >= 0 else "" for number in numbers]

    def _from_catalogue(self, found: Solutions, rows: Ints) -> list[str]:
        index = self._matcher.index
        numbers = index.orbits.find_all(found.x[rows], found.keys[rows], SAME_POINT)
        labels = [label or "" for label in index.labels_at(numbers.tolist())]
        known = rows[np.array([bool(label) for label in labels], dtype=np.bool_)]
        self._sieve.add(found.keys[known], found.marks[known], list(filter(None, labels)))
        return labels

    def _take(self, part: CertifiedSolutions) -> None:
        keys = np.array([entry.key for entry in part.entries], dtype=np.float64)
        fresh = np.flatnonzero(self._sieve.labels_of(keys, part.marks) == b"")
        entries = [part.entries[place] for place in fresh.tolist()]
        self._sieve.add(keys[fresh], part.marks[fresh], [entry.label for entry in entries])
        for place in np.flatnonzero(part.to_name[fresh]).tolist():
            entries[place] = with_names(entries[place], self._matcher.decomposer)
        self._hold(entries)

    def begin(self, found: Solutions, pool: Workers) -> Callable[[], Labels]:
        """Send the unknown solutions to be proved. The function returned waits for that, and gives every label."""
        labels = self._sieve.labels_of(found.keys, found.marks)
        unmet = np.flatnonzero(labels == b"")
        copies = unmet[first_equivalent_rows(found.x[unmet], found.keys[unmet], SAME_POINT)]
        rows = np.unique(copies)
        labels[rows] = self._from_catalogue(found, rows)
        rows = rows[labels[rows] == b""]
        tasks = min(len(rows), max(pool.width(), 1 + len(rows) // _ADMITTED_AT_A_TIME))
        results = pool.start(certify_solutions, np.array_split(found.x[rows], tasks) if tasks else [])

        def finish() -> Labels:
            parts: list[CertifiedSolutions] = results()
            for part in parts:
                self._take(part)
            labels[rows] = [label for part in parts for label in part.labels]
            if len(left := rows[labels[rows] == b""]):
                hits = np.bincount(copies, found.hits[unmet]).astype(np.int64)
                labels[left] = self._by_matcher(found.x[left], hits[left], pool)
            labels[unmet] = labels[copies]
            return labels

        return finish
