"""A cover of ±1: the simplest signs that turn some dechirped entries into a constant."""

from collections.abc import Iterator
from math import log

import numpy as np

from ..core.arrays import Complex, Ints, Real
from .chance import prior_cost
from .tones import ROUNDING_FLOOR, energy

_MAX_COVER_PERIOD, _MAX_COVER_BLOCKS = 64, 256
"""A cover that repeats is tried up to this period, and one of equal blocks up to this many."""

_COVER_KINDS = 3
"""A cover repeats, or is in blocks, or has a sign for every entry."""


def _cover_groupings(count: int, length: int, shift: int) -> Iterator[tuple[Ints, float]]:
    """Yield which sign each entry takes, and the weight of that grouping."""
    places = np.arange(count)
    yield places, 1 / _COVER_KINDS
    for period in range(2, min(_MAX_COVER_PERIOD, count // 2) + 1):
        yield places % period, 1 / (_COVER_KINDS * period * (period - 1))
    for blocks in range(2, min(_MAX_COVER_BLOCKS, count // 2) + 1):
        if count % blocks == 0:
            yield places // (count // blocks), 1 / (2 * _COVER_KINDS * blocks * (blocks - 1))
    if length < count:
        yield places // length, 1 / (4 * _COVER_KINDS)
        yield (places + shift) // length, 1 / (4 * _COVER_KINDS)


def _best_cover(z: Complex, length: int, shift: int) -> tuple[Real, float]:
    """Return the signs, the first one +1, and their cost. Blocks may follow the periods of a shifted sequence."""
    parts = (z * np.exp(-0.5j * np.angle((z * z).sum()))).real
    total, count = energy(z), len(z)
    options = []
    for groups, weight in _cover_groupings(count, length, shift):
        sums = np.bincount(groups, parts)
        cost = prior_cost(weight) + (len(sums) - 1) * log(2)
        left = max(1 - np.abs(sums).sum() ** 2 / (count * total), ROUNDING_FLOOR)
        options.append((count * log(left) + cost, cost, np.where(sums < 0, -1.0, 1.0)[groups]))
    _, cost, signs = min(options, key=lambda option: option[0])
    return signs * signs[0], cost
