"""The orbit comparisons of equivalence/orbits.py, for many sequences with real phases at once.

The arithmetic is the same: exact, on phases held as 64-bit fractions of a turn.
"""

from functools import cache
from math import tau

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ..balls import demand, precision
from ..equivalence.orbits import DROPPED_BITS, NEAR, POINT_BITS, Point, decimations, modulation_steps
from .fixed_point import PHASE_LIMIT, Reals

Turns = NDArray[np.uint64]
"""An array of phases as unsigned 64-bit fractions of a turn, so that overflow is reduction modulo 2π."""

Integers = NDArray[np.int64]

_GRID = 2**22
"""To convert a phase to fixed point accurately, it is split into a multiple of 1/_GRID radians and a remainder."""

_NEAR = NEAR / tau * 2**64

_BLOCK_ROWS = 256
"""The number of sequences processed at a time: few enough for their second differences to stay in the cache."""


@cache
def _grid_step() -> tuple[int, float]:
    """Return the angle 1/_GRID radians in units of 2^-64 turn, split into its integer part and its fraction."""
    with precision(POINT_BITS):
        step = arb(2) ** 63 / (_GRID * arb.pi())
        whole = int(step.floor().unique_fmpz())
        return whole, float(step - whole)


def to_turns(phases: Reals, steps: Reals | float = 0.0) -> Turns:
    """Convert phases + steps from radians to 64-bit fractions of a turn, to within 2^-64 turn.

    `steps` are small corrections, below 1/_GRID. They are passed apart so that adding them to the phases loses no bits.
    """
    demand((np.abs(phases) < PHASE_LIMIT).all() and np.all(np.abs(steps) < 1 / _GRID), "a phase is out of range")
    whole, fraction = _grid_step()
    counts = np.rint(phases * _GRID)
    rest = counts * fraction + (phases - counts / _GRID + steps) * (2**64 / tau)
    return (counts.astype(np.int64) * whole + np.rint(rest).astype(np.int64)).view(np.uint64)  # it wraps at a turn


def as_point(turns: Turns) -> Point:
    """Return one row of real fixed-point phases as a `Point` of shape (2, n), whose imaginary parts are 0."""
    return np.stack([turns, np.zeros_like(turns)])


def circular_abs(turns: Turns) -> Turns:
    """Return the distance of each fixed-point phase from the nearest whole turn: |θ| with θ reduced to [−π, π]."""
    return np.minimum(turns, -turns)


def _second_differences(a: Turns) -> Turns:
    """Return θ(k + d) + θ(k − d) − 2θ(k) for fixed-point phases, indexed by row, decimation d and k."""
    n = a.shape[1]
    k, d = np.arange(n), np.array(decimations(n))[:, None]
    return np.asarray(a.take((k + d) % n, 1) + a.take((k - d) % n, 1) - 2 * a[:, None])


def _near_transforms(a: Turns, b: Turns) -> Integers:
    """Find the transforms that map each row of fixed-point phases in a to the same row of b, within the tolerance NEAR.

    Return an array with one line (row, translation, decimation, modulation, inverted) for each, in no particular order.
    """
    n = a.shape[1]
    k, second_differences, found = np.arange(n), _second_differences(a), []
    wanted = (b[:, 1] + b[:, -1] - 2 * b[:, 0])[:, None, None]
    for inverted in (0, 1):
        # An image that is NEAR has its second difference at 0 within twice that, whatever its modulation.
        rows, decimation_indices, r = np.nonzero(
            circular_abs(wanted + second_differences if inverted else wanted - second_differences) <= 3 * _NEAR
        )
        d = np.array(decimations(n))[decimation_indices]
        image = a[rows[:, None], (d[:, None] * k + r[:, None]) % n] - a[rows, r][:, None]
        gap = b[rows] - b[rows, :1] - (-image if inverted else image)
        m = np.rint(gap[:, 1] / 2.0**64 * n).astype(np.int64) % n
        close = (circular_abs(gap - modulation_steps(n)[m[:, None] * k % n]) <= _NEAR).all(1)
        found.append(np.stack([rows, r, d, (-m if inverted else m) % n, np.full(len(m), inverted)], 1)[close])
    return np.concatenate(found)


def near_transforms_by_row(a: Turns, b: Turns) -> list[list[list[int]]]:
    """Return, for each row i, the sorted list of the transforms that map a[i] to within NEAR of b[i].

    a and b are fixed-point phases of shape (count, n). A transform is [translation, decimation, modulation, inverted].
    """
    transforms: list[list[list[int]]] = [[] for _ in range(len(a))]
    for first in range(0, len(a), _BLOCK_ROWS):
        for row, *transform in sorted(
            _near_transforms(a[first : first + _BLOCK_ROWS], b[first : first + _BLOCK_ROWS]).tolist()
        ):
            transforms[first + row].append(transform)
    return transforms


def invariants_of(a: Turns) -> Integers:
    """Return the orbit invariant Σ |θ(k + d) + θ(k − d) − 2θ(k)| of each row of fixed-point phases.

    The sum is over all k and decimations d, in units of 2^-40 turn, as in equivalence/orbits.py.
    """
    values = np.empty(len(a), dtype=np.int64)
    for first in range(0, len(a), _BLOCK_ROWS):
        sizes = circular_abs(_second_differences(a[first : first + _BLOCK_ROWS]))
        values[first : first + _BLOCK_ROWS] = (sizes >> np.uint64(DROPPED_BITS)).sum((1, 2))
    return values
