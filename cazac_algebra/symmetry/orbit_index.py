"""The index that finds a sequence's orbit among many known ones, by the key of its canonical form.

The key is a real number that is constant on an orbit and changes little under noise (see canonical.py). A look-up takes
the orbits whose keys lie in a window round the query's, and then compares the sequences themselves. Each orbit is
identified by an integer, its *orbit number*.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..core.arrays import Complex, Ints, Real, distance, from_phases
from ..core.util.blocks import block_slices
from .canonical import align_rows, curvature_invariants, may_align
from .group import apply_transforms

if TYPE_CHECKING:
    from .orbit_tree import OrbitTree

NOT_FOUND = -1
"""The value that an orbit look-up returns, in place of an orbit's integer identifier, for a query with no match."""

_KEY_SLOPE = 5
"""An orbit look-up within a distance ε examines the stored keys within this value times ε of the query's key.

A key is a real number that is constant on an orbit. It changes by at most 4ε when the entries change by ε, as does the
second invariant that filters the candidates. The rest is a margin.
"""

_KEY_ROUNDING = 1e-11
"""An orbit look-up widens the range of keys (real orbit invariants) that it searches by this much on each side.

Stored keys are rounded to 12 decimals, and a true match must not be missed for that.
"""

_CANDIDATES_PER_BLOCK = 4096
"""The number of candidate orbits compared at a time, which bounds the memory of a wide search in a large catalogue."""

_IMAGES_PER_BLOCK = 2**17
"""`images_within` takes rough rows in blocks that have roughly this many images in all, which bounds its memory."""

_WIDE_RADIUS = 1e-6
"""The search radius above which a catalogue look-up has too many candidate orbits to read each in full.

They are first filtered by their coarse, low-precision phases, which a catalogue can read quickly.
"""

_COARSE_MARGIN = 0.03
"""What a wide look-up adds to its radius when it filters candidates by their coarse phases, so as to lose no match.

It covers the errors of two such phases. The checker's COARSE_PHASE_ERROR bounds each, but may not be imported here.
"""


def nearer_matches(a: tuple[Ints, Real], b: tuple[Ints, Real]) -> tuple[Ints, Real]:
    """Merge two results of a search for the nearest key (a real orbit invariant), keeping each query's nearer match.

    Each result is a pair of arrays: the orbits' integer identifiers, and the distances between the keys. `a` wins a
    tie.
    """
    wins = b[1] < a[1]
    return np.where(wins, b[0], a[0]), np.where(wins, b[1], a[1])


def no_matches(count: int) -> tuple[Ints, Real]:
    """Return the result of an orbit look-up for `count` queries with no match: NOT_FOUND, at infinite distances."""
    return np.full(count, NOT_FOUND), np.full(count, np.inf)


def concatenate_matches(parts: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Concatenate several results of `KeyTable.between`, each a pair of arrays (query indices, orbit numbers)."""
    none = np.zeros(0, dtype=np.int64)
    return np.concatenate([none, *(part[0] for part in parts)]), np.concatenate([none, *(part[1] for part in parts)])


def nearest_per_query(queries: Ints, numbers: Ints, distances: Real, count: int) -> tuple[Ints, Real]:
    """Return the number of the nearest candidate orbit for each of `count` queries, and its distance.

    Candidate i is the orbit `numbers[i]`, at `distances[i]` from the query `queries[i]`. The lowest number wins a tie.
    A query with no candidate gets NOT_FOUND and infinity.
    """
    best, min_distances = no_matches(count)
    order = np.lexsort((numbers, distances, queries))
    firsts = order[np.flatnonzero(np.diff(queries[order], prepend=-1))]
    best[queries[firsts]], min_distances[queries[firsts]] = numbers[firsts], distances[firsts]
    return best, min_distances


class KeyTable:
    """A table from real keys to integers that identify orbits, with vectorised insertion and searches by key.

    It is kept as sorted runs, each at least twice as long as the next, as in a log-structured merge tree. So an item is
    merged only a logarithmic number of times.
    """

    def __init__(self) -> None:
        self._runs: list[tuple[Real, Ints]] = []

    def __len__(self) -> int:
        return sum(len(keys) for keys, _ in self._runs)

    def add(self, keys: Real, numbers: Ints) -> None:
        """Insert each of `numbers`, which identify orbits, under the corresponding one of the real `keys`."""
        if not len(keys):
            return
        while self._runs and len(self._runs[-1][0]) < 2 * len(keys):
            old_keys, old_numbers = self._runs.pop()
            keys, numbers = np.concatenate([old_keys, keys]), np.concatenate([old_numbers, numbers])
        order = np.argsort(keys, kind="stable")
        self._runs.append((keys[order], numbers[order]))

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        """Find the keys in each closed interval [low[i], high[i]].

        Return two arrays with an element for each match: the interval's index i, and the orbit number stored under the
        key.
        """
        parts = []
        for keys, numbers in self._runs:
            firsts = np.searchsorted(keys, low)
            counts = np.searchsorted(keys, high, side="right") - firsts
            queries = np.repeat(np.arange(len(low)), counts)
            within = np.arange(len(queries)) - (np.cumsum(counts) - counts)[queries]
            parts.append((queries, numbers[firsts[queries] + within]))
        return concatenate_matches(parts)

    def nearest(self, wanted: Real) -> tuple[Ints, Real]:
        """Return for each key in `wanted` the orbit number under the nearest key, and the distance to that key."""
        best = no_matches(len(wanted))
        for keys, numbers in self._runs:
            above = np.searchsorted(keys, wanted)
            for indices in np.maximum(above - 1, 0), np.minimum(above, len(keys) - 1):
                best = nearer_matches(best, (numbers[indices], np.abs(keys[indices] - wanted)))
        return best


class StoredOrbits(Protocol):
    """What an `OrbitIndex` needs from a catalogue: a search by key (a real orbit invariant), and an orbit's phases."""

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        """Find the stored orbits whose key, a real orbit invariant, lies in each interval [low[i], high[i]].

        Return two arrays with an element for each match: the interval's index i, and the orbit's integer identifier. A
        few keys just outside an interval may be included.
        """

    def nearest(self, keys: Real) -> tuple[Ints, Real]:
        """Return for each key (a real orbit invariant) the number of the orbit with the nearest key, and the gap.

        Both may be approximate.
        """

    def phases_at(self, numbers: Sequence[int]) -> Real:
        """Return the phases of the canonical forms of the orbits with these numbers, one row for each."""

    def coarse_phases_at(self, numbers: Sequence[int]) -> Real:
        """Return these orbits' canonical phases, accurate only to half of _COARSE_MARGIN but quicker to read."""


def _key_window(radius: Real) -> Real:
    """Return how much the keys (real orbit invariants) of two sequences within `radius` of each other can differ.

    The same bound holds for `curvature_invariants`.
    """
    return _KEY_SLOPE * radius + _KEY_ROUNDING


def _orbit_distances(forms: Complex, others: Complex, queries: Ints, radii: Real) -> Real:
    """Return the distance from the orbit of each canonical form `others[i]` to the query `forms[queries[i]]`.

    Noise can give two nearby orbits different canonical images, so a pair that is further apart than the query's radius
    is aligned over the whole group. That is skipped if a cheap orbit invariant rules out a match, and the value
    returned is then only an upper bound.
    """
    distances = distance(forms[queries], others)
    far = np.flatnonzero(distances > radii[queries])
    if len(far):  # noise may have made a different image the canonical one
        differences = curvature_invariants(forms[queries[far]]) - curvature_invariants(others[far])
        far = far[np.abs(differences) <= _key_window(radii[queries[far]])]
    for query in np.unique(queries[far]).tolist():
        pairs = far[queries[far] == query]
        distances[pairs] = align_rows(others[pairs], forms[query])[1]
    return distances


def equivalent_pairs(forms: Complex, keys: Real, radius: float) -> Ints:
    """Return pairs (row, earlier row) of canonical forms whose orbits lie within a small `radius` of each other.

    Not every such pair is listed, but enough to connect them all. Sorting by `keys`, real orbit invariants, puts equal
    forms in runs, and each is paired with the first row of its run. Those first rows are then compared with each other
    by alignment.
    """
    if not len(forms):
        return np.zeros((0, 2), dtype=np.int64)
    order = np.argsort(keys, kind="stable")
    starts_run = np.r_[True, distance(forms[order[1:]], forms[order[:-1]]) > radius]
    firsts = np.minimum.reduceat(order, np.flatnonzero(starts_run))
    table, radii = KeyTable(), np.full(len(firsts), radius)
    table.add(keys[firsts], firsts)
    queries, rows = table.between(keys[firsts] - _key_window(radii), keys[firsts] + _key_window(radii))
    queries, rows = queries[rows < firsts[queries]], rows[rows < firsts[queries]]
    is_same = _orbit_distances(forms[firsts], forms[rows], queries, radii) <= radius
    pairs = np.r_[np.c_[order, firsts[np.cumsum(starts_run) - 1]], np.c_[firsts[queries], rows][is_same]]
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def first_equivalent_rows(forms: Complex, keys: Real, radius: float) -> Ints:
    """Return for each canonical form the index of the first row in its orbit, to within a small `radius`."""
    firsts = np.arange(len(forms))
    np.minimum.at(firsts, *equivalent_pairs(forms, keys, radius).T)
    return firsts[firsts]


class OrbitIndex:
    """Finds the orbits near a canonical form, among those of one length: a catalogue's, and any added in memory."""

    def __init__(self, stored: StoredOrbits | None = None) -> None:
        self._stored, self._added = stored, KeyTable()
        self._forms: dict[int, Complex] = {}
        self._trees: dict[str, OrbitTree] = {}

    def __len__(self) -> int:
        """Count the orbits that were added in memory. The catalogue's are not counted."""
        return len(self._added)

    def __getitem__(self, number: int) -> Complex:
        """Return the canonical form of the orbit with this number, as a complex vector."""
        return np.asarray(self.forms_at(np.array([number]))[0])

    def forms_at(self, numbers: Ints, *, keep: bool = True) -> Complex:
        """Return the canonical forms of the orbits with these numbers, one complex row for each.

        Forms that have to be read from the catalogue are cached if `keep` is true.
        """
        distinct, indices = np.unique(numbers, return_inverse=True)
        absent = [number for number in distinct.tolist() if number not in self._forms]
        read: dict[int, Complex] = {}
        if absent and self._stored:
            read.update(zip(absent, from_phases(self._stored.phases_at(absent)), strict=True))
        forms = np.array([read[number] if number in read else self._forms[number] for number in distinct.tolist()])
        if keep:
            self._forms |= read
        return np.asarray(forms[indices])

    def add(self, numbers: Sequence[int], forms: Complex, keys: Real) -> None:
        """Add orbits in memory, each with its number, its canonical form and its key (a real orbit invariant)."""
        self._added.add(keys, np.array(numbers, dtype=np.int64))
        self._forms.update(zip(numbers, forms.copy(), strict=True))
        self._trees.pop("added", None)

    def nearest(self, keys: Real, radii: Real) -> Ints:
        """Guess each query's orbit: return the number of the one whose key (a real orbit invariant) is nearest.

        No sequences are compared.

        The result is NOT_FOUND where the keys differ too much for that orbit to lie within the query's radius.
        """
        added = self._added.nearest(keys)
        numbers, distances = nearer_matches(self._stored.nearest(keys), added) if self._stored else added
        return np.where(distances <= _key_window(radii), numbers, NOT_FOUND)

    def _stored_candidates(self, forms: Complex, keys: Real, radii: Real) -> Iterator[tuple[Ints, Ints]]:
        """Yield blocks of (query indices, orbit numbers) for the stored orbits that may be within a query's radius.

        They are chosen by their keys, which are real orbit invariants. At a wide radius, low-precision phases filter
        them too.
        """
        if self._stored is None:
            return
        all_queries, all_numbers = self._stored.between(keys - _key_window(radii), keys + _key_window(radii))
        for block in block_slices(len(all_queries), _CANDIDATES_PER_BLOCK):
            queries, numbers = all_queries[block], all_numbers[block]
            is_kept = radii[queries] <= _WIDE_RADIUS
            for query in np.unique(queries[~is_kept]).tolist():
                coarse_phases = self._stored.coarse_phases_at(numbers[queries == query].tolist())
                is_kept[queries == query] = may_align(coarse_phases, forms[query], radii[query] + _COARSE_MARGIN)
            yield queries[is_kept], numbers[is_kept]

    def _near(self, forms: Complex, keys: Real, radii: Real) -> tuple[Ints, Ints, Real]:
        """Return (query indices, orbit numbers, distances) for every orbit within the radius of each canonical form."""
        added = self._added.between(keys - _key_window(radii), keys + _key_window(radii))
        queries, numbers = concatenate_matches([*self._stored_candidates(forms, keys, radii), added])
        distances = np.empty(len(queries))
        for block in block_slices(len(queries), _CANDIDATES_PER_BLOCK):
            distances[block] = _orbit_distances(forms, self.forms_at(numbers[block], keep=False), queries[block], radii)
        close = distances <= radii[queries]
        return queries[close], numbers[close], distances[close]

    def find_all(self, forms: Complex, keys: Real, radius: Real | float) -> Ints:
        """Return for each canonical form the number of the nearest orbit within its radius, or NOT_FOUND."""
        return nearest_per_query(*self._near(forms, keys, np.broadcast_to(radius, keys.shape)), len(keys))[0]

    def images_within(self, x: Complex, radii: Real) -> Iterator[tuple[Ints, Ints, Ints, Real]]:
        """Find every image of a rough, short row of x that lies within its radius of an orbit's canonical form.

        Yields blocks of (row indices, orbit numbers, transforms, distances). The first call reads the coarse phases of
        the whole catalogue.
        """
        order = np.argsort(radii)
        for tree in self._orbit_trees():
            for span in block_slices(len(x), max(1, _IMAGES_PER_BLOCK // x.shape[1] ** 2)):
                block = order[span]
                rows, numbers, transforms = tree.candidates(x[block], radii[block])
                if not len(rows):
                    continue
                rows, forms = block[rows], self.forms_at(numbers)
                distances = distance(apply_transforms(x[rows], transforms), forms)
                if (close := distances <= radii[rows]).any():
                    yield rows[close], numbers[close], transforms[close], distances[close]

    def _orbit_trees(self) -> "list[OrbitTree]":
        """Return the k-d trees of the stored orbits and of the added ones, building any that is missing or stale."""
        for name, source in ("stored", self._stored), ("added", self._added):
            if name in self._trees or not source:
                continue
            numbers = source.between(np.array([-np.inf]), np.array([np.inf]))[1]
            if len(numbers):
                from .orbit_tree import OrbitTree  # it loads SciPy

                if isinstance(source, KeyTable):
                    self._trees[name] = OrbitTree(numbers, np.angle(self.forms_at(numbers)), 0.0)
                else:
                    phases = source.coarse_phases_at(numbers.tolist())
                    self._trees[name] = OrbitTree(numbers, phases, _COARSE_MARGIN)
        return list(self._trees.values())

    def find(self, form: Complex, key: float, radius: float) -> int | None:
        """Return the number of the nearest orbit within `radius` of one canonical form, or None."""
        number = int(self.find_all(form[None], np.array([key]), radius)[0])
        return None if number == NOT_FOUND else number
