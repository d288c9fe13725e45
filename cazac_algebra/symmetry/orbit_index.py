"""Numbers filed under real keys, for looking up and adding many at a time."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from ..core.arrays import Complex, Ints, Real, distance, from_phases
from .canonical import align_rows, curvature_invariants, may_align

NOT_FOUND = -1
"""Stands for a number where none was found."""


def nearer_matches(a: tuple[Ints, Real], b: tuple[Ints, Real]) -> tuple[Ints, Real]:
    """Return the better of two guesses, each of numbers and the gaps of their keys. The first wins a tie."""
    wins = b[1] < a[1]
    return np.where(wins, b[0], a[0]), np.where(wins, b[1], a[1])


def no_matches(count: int) -> tuple[Ints, Real]:
    """Return the guess that any other beats."""
    return np.full(count, NOT_FOUND), np.full(count, np.inf)


def concatenate_matches(parts: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Return several answers of `between` as one."""
    none = np.zeros(0, dtype=np.int64)
    return np.concatenate([none, *(part[0] for part in parts)]), np.concatenate([none, *(part[1] for part in parts)])


def nearest_per_query(which: Ints, numbers: Ints, gaps: Real, count: int) -> tuple[Ints, Real]:
    """Return for each of so many questions the number with the least gap, and of equal ones the lowest."""
    best, least = no_matches(count)
    order = np.lexsort((numbers, gaps, which))
    firsts = order[np.flatnonzero(np.diff(which[order], prepend=-1))]
    best[which[firsts]], least[which[firsts]] = numbers[firsts], gaps[firsts]
    return best, least


class KeyTable:
    """Sorted runs, each at least twice as long as the next. So adding moves an item only a few times in all."""

    def __init__(self) -> None:
        self._runs: list[tuple[Real, Ints]] = []

    def __len__(self) -> int:
        return sum(len(keys) for keys, _ in self._runs)

    def add(self, keys: Real, numbers: Ints) -> None:
        """File some numbers."""
        if not len(keys):
            return
        while self._runs and len(self._runs[-1][0]) < 2 * len(keys):
            old_keys, old_numbers = self._runs.pop()
            keys, numbers = np.concatenate([old_keys, keys]), np.concatenate([old_numbers, numbers])
        order = np.argsort(keys, kind="stable")
        self._runs.append((keys[order], numbers[order]))

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        """Return each number whose key lies in one of some windows, and beside it which window that is."""
        parts = []
        for keys, numbers in self._runs:
            firsts = np.searchsorted(keys, low)
            counts = np.searchsorted(keys, high, side="right") - firsts
            which = np.repeat(np.arange(len(low)), counts)
            within = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
            parts.append((which, numbers[firsts[which] + within]))
        return concatenate_matches(parts)

    def nearest(self, wanted: Real) -> tuple[Ints, Real]:
        """Return the number with the nearest key to each, and how near that is."""
        best = no_matches(len(wanted))
        for keys, numbers in self._runs:
            above = np.searchsorted(keys, wanted)
            for places in np.maximum(above - 1, 0), np.minimum(above, len(keys) - 1):
                best = nearer_matches(best, (numbers[places], np.abs(keys[places] - wanted)))
        return best


# Looking up canonical forms by their key.


_KEY_SLOPE = 5
"""A key, or a mark, moves by at most 4ε when the entries move by ε."""

_KEY_ROUNDING = 1e-11
"""Stored keys have 12 decimals."""

_CANDIDATES_PER_BLOCK = 4096
"""So many candidates are held at a time. A wide window in a large catalogue has far more."""

_COARSE_PHASE_ERROR, _WIDE_RADIUS = 0.03, 1e-6
"""How far an outline may be from its form. A radius above the second has many candidates, which outlines thin out."""


class StoredOrbits(Protocol):
    """Numbered orbits that are read only when they are needed."""

    def between(self, low: Real, high: Real) -> tuple[Ints, Ints]:
        """Return at least what `KeyTable.between` would."""

    def nearest(self, keys: Real) -> tuple[Ints, Real]:
        """Return a guess at what `KeyTable.nearest` would."""

    def phases_at(self, numbers: Sequence[int]) -> Real:
        """Return the phases of some canonical forms."""

    def outlines_at(self, numbers: Sequence[int]) -> Real:
        """Return the same to within _OUTLINE, which may be far quicker."""


def _key_window(radius: Real) -> Real:
    return _KEY_SLOPE * radius + _KEY_ROUNDING


def _orbit_distances(forms: Complex, others: Complex, which: Ints, radii: Real) -> Real:
    """Return how far the orbit of each of `others` is from forms[which], wherever that may be within the radius."""
    gaps = distance(forms[which], others)
    far = np.flatnonzero(gaps > radii[which])
    if len(far):  # noise may have chosen another image
        far = far[
            np.abs(curvature_invariants(forms[which[far]]) - curvature_invariants(others[far]))
            <= _key_window(radii[which[far]])
        ]
    for row in np.unique(which[far]).tolist():
        own = far[which[far] == row]
        gaps[own] = align_rows(others[own], forms[row])[1]
    return gaps


def first_equivalent_rows(forms: Complex, keys: Real, radius: float) -> Ints:
    """Return for each canonical form the first row whose orbit is within a small radius of its own."""
    if not len(forms):
        return np.zeros(0, dtype=np.int64)
    order = np.argsort(keys, kind="stable")
    is_another = np.r_[True, distance(forms[order[1:]], forms[order[:-1]]) > radius]
    leaders = np.minimum.reduceat(order, np.flatnonzero(is_another))
    table, radii, firsts = KeyTable(), np.full(len(leaders), radius), leaders.copy()
    table.add(keys[leaders], leaders)
    which, rows = table.between(keys[leaders] - _key_window(radii), keys[leaders] + _key_window(radii))
    which, rows = which[rows < leaders[which]], rows[rows < leaders[which]]
    is_same = _orbit_distances(forms[leaders], forms[rows], which, radii) <= radius
    np.minimum.at(firsts, which[is_same], rows[is_same])
    copies = np.empty(len(forms), dtype=np.int64)
    copies[order] = firsts[np.cumsum(is_another) - 1]
    return copies


class OrbitIndex:
    """Numbered orbits of one length: those that are stored, and any that are added."""

    def __init__(self, stored: StoredOrbits | None = None) -> None:
        self._stored, self._added = stored, KeyTable()
        self._forms: dict[int, Complex] = {}

    def __len__(self) -> int:
        """Count the orbits that were added."""
        return len(self._added)

    def __getitem__(self, number: int) -> Complex:
        return np.asarray(self.forms_at(np.array([number]))[0])

    def forms_at(self, numbers: Ints, *, keep: bool = True) -> Complex:
        """Return the forms of one or more orbits. Those that are read are kept for the next time, if that is asked."""
        distinct, places = np.unique(numbers, return_inverse=True)
        absent = [number for number in distinct.tolist() if number not in self._forms]
        read: dict[int, Complex] = {}
        if absent and self._stored:
            read.update(zip(absent, from_phases(self._stored.phases_at(absent)), strict=True))
        forms = np.array([read[number] if number in read else self._forms[number] for number in distinct.tolist()])
        if keep:
            self._forms |= read
        return np.asarray(forms[places])

    def add(self, numbers: Sequence[int], forms: Complex, keys: Real) -> None:
        """Add some canonical forms."""
        self._added.add(keys, np.array(numbers, dtype=np.int64))
        self._forms.update(zip(numbers, forms.copy(), strict=True))

    def nearest(self, keys: Real, radii: Real) -> Ints:
        """Guess the orbit of each key: that with the nearest one, or NOWHERE if that rules out the radius."""
        added = self._added.nearest(keys)
        numbers, gaps = nearer_matches(self._stored.nearest(keys), added) if self._stored else added
        return np.where(gaps <= _key_window(radii), numbers, NOT_FOUND)

    def _stored_candidates(self, forms: Complex, keys: Real, radii: Real) -> Iterator[tuple[Ints, Ints]]:
        if self._stored is None:
            return
        every_row, every_number = self._stored.between(keys - _key_window(radii), keys + _key_window(radii))
        for first in range(0, len(every_row), _CANDIDATES_PER_BLOCK):
            which, numbers = (
                every_row[first : first + _CANDIDATES_PER_BLOCK],
                every_number[first : first + _CANDIDATES_PER_BLOCK],
            )
            is_kept = radii[which] <= _WIDE_RADIUS
            for row in np.unique(which[~is_kept]).tolist():
                outlines = self._stored.outlines_at(numbers[which == row].tolist())
                is_kept[which == row] = may_align(outlines, forms[row], radii[row] + _COARSE_PHASE_ERROR)
            yield which[is_kept], numbers[is_kept]

    def _near(self, forms: Complex, keys: Real, radii: Real) -> tuple[Ints, Ints, Real]:
        """Return each row, orbit and distance for which that is within the row's radius."""
        added = self._added.between(keys - _key_window(radii), keys + _key_window(radii))
        which, numbers = concatenate_matches([*self._stored_candidates(forms, keys, radii), added])
        gaps = np.empty(len(which))
        for first in range(0, len(which), _CANDIDATES_PER_BLOCK):
            part = slice(first, first + _CANDIDATES_PER_BLOCK)
            gaps[part] = _orbit_distances(forms, self.forms_at(numbers[part], keep=False), which[part], radii)
        close = gaps <= radii[which]
        return which[close], numbers[close], gaps[close]

    def find_all(self, forms: Complex, keys: Real, radius: Real | float) -> Ints:
        """Return for each canonical form the nearest orbit within its radius, or NOWHERE."""
        return nearest_per_query(*self._near(forms, keys, np.broadcast_to(radius, keys.shape)), len(keys))[0]

    def within(self, form: Complex, key: float, radius: float) -> Ints:
        """Return every orbit within `radius` of a canonical form."""
        return self._near(form[None], np.array([key]), np.array([radius]))[1]

    def find(self, form: Complex, key: float, radius: float) -> int | None:
        """Return the nearest orbit within `radius` of a canonical form, if there is one."""
        number = int(self.find_all(form[None], np.array([key]), radius)[0])
        return None if number == NOT_FOUND else number
