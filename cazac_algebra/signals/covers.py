"""A cover of ±1: the simplest signs that turn some dechirped entries into a constant."""

from collections.abc import Iterator
from math import log

import numpy as np

from ..core.arrays import Complex, Ints, Real
from .chance import cost_of
from .tones import EXACT, energy

_LONGEST_PERIOD, _MOST_BLOCKS = 64, 256
"""A cover that repeats is tried up to this period, and one of equal blocks up to this many."""

_KINDS = 3
"""A cover repeats, or is in blocks, or has a sign for every entry."""


def _groupings(count: int, length: int, shift: int) -> Iterator[tuple[Ints, float]]:
    """Yield which sign each entry takes, and the weight of that grouping."""
    places = np.arange(count)
    yield places, 1 / _KINDS
    for period in range(2, min(_LONGEST_PERIOD, count // 2) + 1):
        yield places % period, 1 / (_KINDS * period * (period - 1))
    for blocks in range(2, min(_MOST_BLOCKS, count // 2) + 1):
        if count % blocks == 0:
            yield places // (count // blocks), 1 / (2 * _KINDS * blocks * (blocks - 1))
    if length < count:
        yield places // length, 1 / (4 * _KINDS)
        yield (places + shift) // length, 1 / (4 * _KINDS)


def best_cover(z: Complex, length: int, shift: int) -> tuple[Real, float]:
    """Return the signs, the first one +1, and their cost. Blocks may follow the periods of a shifted sequence."""
    parts = (z * np.exp(-0.5j * np.angle((z * z).sum()))).real
    total, count = energy(z), len(z)
    options = []
    for groups, weight in _groupings(count, length, shift):
        sums = np.bincount(groups, parts)
        cost = cost_of(weight) + (len(sums) - 1) * log(2)
        left = max(1 - np.abs(sums).sum() ** 2 / (count * total), EXACT)
        options.append((count * log(left) + cost, cost, np.where(sums < 0, -1.0, 1.0)[groups]))
    _, cost, signs = min(options, key=lambda option: option[0])
    return signs * signs[0], cost
