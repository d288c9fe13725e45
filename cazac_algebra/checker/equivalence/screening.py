"""Ruling out nearly every isolated class of a length from its coarse phases, so that its entry need not be read.

The *second differences* θ(k + 1) + θ(k − 1) − 2θ(k) do not see modulation or rotation, so the images of a root have
only 2nφ(n) lists of them. A class is proved distinct from the root if its own list is far from each of those.
docs/certificates.md has the proof.
"""

from collections.abc import Iterable, Sequence
from math import ceil, tau

import numpy as np
from numpy.typing import NDArray

from ..schema import COARSE_PHASE_ERROR
from ..vectorised.fixed_point import Reals
from ..vectorised.orbits import Turns, to_turns
from .orbits import ACCURACY, Point, decimations

_COMPARED = 6
"""The number of second differences that are kept for each class. Any number is sound.

Each passes one unrelated image in 60, so with six, few classes are left to be read even among millions.
"""

_TURN = 2**16
"""A whole turn, in the units in which second differences are kept. They are 16-bit integers, which wrap at a turn."""

_SLACK = ceil(4 * (COARSE_PHASE_ERROR + 2 * ACCURACY) / tau * _TURN) + 1
"""The most by which a kept second difference of a class can differ from that of an image which is equal to it.

It combines four phases of the class and four of the image. Dropping the low bits of both adds less than one unit.
"""

Differences = NDArray[np.uint16]


def _second_differences(theta: Turns) -> Differences:
    """Return θ(k + 1) + θ(k − 1) − 2θ(k) at the first _COMPARED k, for each row of phases, in its top 16 bits."""
    n, k = theta.shape[1], np.arange(_COMPARED)
    exact = theta[:, (k + 1) % n] + theta[:, (k - 1) % n] - 2 * theta[:, k % n]
    return (exact >> np.uint64(48)).astype(np.uint16)


class CoarseIndex:
    """Finds which of many isolated classes of one length may be that of a root, from their coarse phases alone."""

    def __init__(self, blocks: Iterable[tuple[Sequence[int], Reals]]) -> None:
        """Index blocks of classes: a number for each, and its phases to within COARSE_PHASE_ERROR, one class a row."""
        numbers, differences = [np.zeros(0, np.int64)], [np.zeros((0, _COMPARED), np.uint16)]
        for block_numbers, phases in blocks:
            numbers.append(np.array(block_numbers, np.int64))
            differences.append(_second_differences(to_turns(phases)))
        table = np.concatenate(differences)
        order = np.argsort(table[:, 0], kind="stable")
        self._numbers, self._columns = np.concatenate(numbers)[order], table[order].T.copy()

    def __len__(self) -> int:
        return len(self._numbers)

    def near(self, root: Point) -> list[int]:
        """Return the sorted numbers of the classes that may be that of the real `root`. The others provably are not."""
        n = root.shape[1]
        k, d = np.arange(n), np.array(decimations(n))[:, None, None]
        images = root[0, (d * k + k[:, None]) % n].reshape(-1, n)
        lows = _second_differences(np.concatenate([images, -images])) - np.uint16(_SLACK)
        # The classes are sorted by their first difference. Its range may pass a whole turn, and go on from the start.
        starts = np.searchsorted(self._columns[0], lows[:, 0], side="left")
        highs = lows[:, 0] + np.uint16(2 * _SLACK)
        stops = np.searchsorted(self._columns[0], highs, side="right") + len(self) * (highs < lows[:, 0])
        found: set[int] = set()
        for low, start, stop in zip(lows, starts, stops, strict=True):
            positions = np.arange(start, stop) % len(self)
            for column, bound in zip(self._columns[1:], low[1:], strict=True):
                positions = positions[column[positions] - bound <= 2 * _SLACK]
            found.update(self._numbers[positions].tolist())
        return sorted(found)
