"""The labels of the simple roots that a run has met, in a few dozen bytes each.

Two numbers that are constant on an orbit stand for it. They only spare a solution from being looked up or proved again:
one that they miss still gets its label that way.
"""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Real
from ..symmetry.orbit_index import KeyTable
from .tally import LABEL_BYTES, Labels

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
