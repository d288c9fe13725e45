"""Numbers filed under real keys, for looking up and adding many at a time."""

import numpy as np

from ..core.arrays import Ints, Real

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
