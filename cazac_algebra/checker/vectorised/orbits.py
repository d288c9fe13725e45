"""The comparisons of orbits.py for many real points at once, in the same exact integer arithmetic."""

from functools import cache
from math import tau

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ..balls import demand, precision
from ..equivalence.orbits import DROPPED_BITS, NEAR, POINT_BITS, Point, decimations, modulation_steps
from .fixed_point import PHASE_LIMIT, Reals

Turns = NDArray[np.uint64]
"""Phases as 64-bit fractions of a turn."""

Integers = NDArray[np.int64]

_GRID = 2**22
"""A phase is a whole number of these parts of a radian, and a rest."""

_NEAR = NEAR / tau * 2**64

_BLOCK_ROWS = 256
"""So many rows of second differences stay in the processor's cache."""


@cache
def _grid_step() -> tuple[int, float]:
    """Return the whole part and the fraction of 1/_GRID radians, in units of 2^-64 turn."""
    with precision(POINT_BITS):
        step = arb(2) ** 63 / (_GRID * arb.pi())
        whole = int(step.floor().unique_fmpz())
        return whole, float(step - whole)


def to_turns(phases: Reals, steps: Reals | float = 0.0) -> Turns:
    """Return phases + steps in fixed point, to within a unit. The steps are below 1/_GRID."""
    demand((np.abs(phases) < PHASE_LIMIT).all() and np.all(np.abs(steps) < 1 / _GRID), "a phase is out of range")
    whole, fraction = _grid_step()
    counts = np.rint(phases * _GRID)
    rest = counts * fraction + (phases - counts / _GRID + steps) * (2**64 / tau)
    return (counts.astype(np.int64) * whole + np.rint(rest).astype(np.int64)).view(np.uint64)  # it wraps at a turn


def as_point(turns: Turns) -> Point:
    """Return one row as orbits.py holds it."""
    return np.stack([turns, np.zeros_like(turns)])


def circular_abs(turns: Turns) -> Turns:
    """Return the distance from a whole turn."""
    return np.minimum(turns, -turns)


def _second_differences(a: Turns) -> Turns:
    """Return θ(k + d) + θ(k − d) − 2θ(k), by row, decimation and k."""
    n = a.shape[1]
    k, d = np.arange(n), np.array(decimations(n))[:, None]
    return np.asarray(a.take((k + d) % n, 1) + a.take((k - d) % n, 1) - 2 * a[:, None])


def _near_transforms(a: Turns, b: Turns) -> Integers:
    """Return (row, r, d, m, inverted) for each move that carries a row of a NEAR to that of b."""
    n = a.shape[1]
    k, seconds, found = np.arange(n), _second_differences(a), []
    wanted = (b[:, 1] + b[:, -1] - 2 * b[:, 0])[:, None, None]
    for inverted in (0, 1):
        # An image that is NEAR has its second difference at 0 within twice that, whatever its modulation.
        rows, places, r = np.nonzero(circular_abs(wanted + seconds if inverted else wanted - seconds) <= 3 * _NEAR)
        d = np.array(decimations(n))[places]
        image = a[rows[:, None], (d[:, None] * k + r[:, None]) % n] - a[rows, r][:, None]
        gap = b[rows] - b[rows, :1] - (-image if inverted else image)
        m = np.rint(gap[:, 1] / 2.0**64 * n).astype(np.int64) % n
        close = (circular_abs(gap - modulation_steps(n)[m[:, None] * k % n]) <= _NEAR).all(1)
        found.append(np.stack([rows, r, d, (-m if inverted else m) % n, np.full(len(m), inverted)], 1)[close])
    return np.concatenate(found)


def near_transforms_by_row(a: Turns, b: Turns) -> list[list[list[int]]]:
    """Return for each row what `near_moves` does for one: the moves (r, d, m, inverted), in increasing order."""
    moves: list[list[list[int]]] = [[] for _ in range(len(a))]
    for first in range(0, len(a), _BLOCK_ROWS):
        for row, *move in sorted(
            _near_transforms(a[first : first + _BLOCK_ROWS], b[first : first + _BLOCK_ROWS]).tolist()
        ):
            moves[first + row].append(move)
    return moves


def invariants_of(a: Turns) -> Integers:
    """Return the invariant of orbits.py for each row."""
    values = np.empty(len(a), dtype=np.int64)
    for first in range(0, len(a), _BLOCK_ROWS):
        sizes = circular_abs(_second_differences(a[first : first + _BLOCK_ROWS]))
        values[first : first + _BLOCK_ROWS] = (sizes >> np.uint64(DROPPED_BITS)).sum((1, 2))
    return values
