"""Equivalence and inequivalence from enclosures, in exact integer arithmetic.

A phase is stored as a 64-bit fraction of a turn, so that overflow is reduction modulo 2π. Every point must
lie within ACCURACY of its true root. Comparing two points, each measured from its first phase, then errs by
less than NEAR; and two points found NEAR are within the radius in which a simple root is unique.
"""

from collections.abc import Iterator
from math import gcd, tau

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from ..balls import Ball, demand, precision
from ..existence.krawczyk import UNIQUE

ACCURACY = 2e-15
"""Covers a phase that is rounded to 15 decimals and then held in a double."""

NEAR = 2e-14
"""Above the 4·ACCURACY by which a comparison errs, and well inside the radius in which a root is unique."""

STORED_ACCURACY = 0.9 * ACCURACY
"""How far an entry of a stored point may be from the true one. The rest covers the step from a chord to its arc."""

UNIQUE_RADIUS = float(UNIQUE)
"""A root that is the only one within this of its point is equal to any root that comes NEAR."""

POINT_BITS = 128
"""Twice the bits that a point keeps."""

_IMAGINARY_SCALE = 64
"""Imaginary parts are divided by this, so that they never wrap."""

_LARGEST_IMAGINARY, _LARGEST_REAL = 2**66, 2**70
"""In fixed point, 4 and 64 turns. Shrunk imaginary parts then cannot wrap in a comparison."""

DROPPED_BITS = 24
"""Dropped from each term of an invariant, so that their sum cannot overflow."""

_NEAR_FIXED_POINT = np.array([NEAR, NEAR / _IMAGINARY_SCALE]).reshape(2, 1, 1) / tau * 2**64

Point = NDArray[np.uint64]
GroupElement = tuple[int, int, int, int, int]
"""Translation, decimation, modulation, then whether x goes to 1/x, and whether it goes to 1/conj x."""


def to_point(phases: list[Ball]) -> Point:
    """Return the real and imaginary parts of the phases in fixed point."""
    with precision(POINT_BITS):
        values = [acb(phase) * 2**63 / arb.pi() for phase in phases]
        demand(
            all(abs(v.imag) < _LARGEST_IMAGINARY and abs(v.real) < _LARGEST_REAL for v in values),
            "a phase is out of range",
        )
        parts = [[v.real for v in values], [v.imag / _IMAGINARY_SCALE for v in values]]
        return np.array([[int(v.mid().floor().unique_fmpz()) % 2**64 for v in part] for part in parts], np.uint64)


def decimations(n: int) -> list[int]:
    """Return the residues prime to n."""
    return [d for d in range(1, n) if gcd(d, n) == 1]


def modulation_steps(n: int) -> NDArray[np.uint64]:
    """Return j/n of a turn in fixed point, for each j below n."""
    return np.array([2**64 * j // n for j in range(n)], np.uint64)


def near_transforms(a: Point, b: Point, mirrors: bool = False) -> list[GroupElement]:
    """Return every move that carries a NEAR to b. Any other move provably does not carry one root to the other."""
    n = a.shape[1]
    k, steps = np.arange(n), modulation_steps(n)
    mirrorings = (0, 1) if mirrors else (0,)
    found = []
    for d in decimations(n):
        image = a[:, (d * k + k[:, None]) % n]
        image -= image[:, :, :1].copy()
        for inverted in (0, 1):
            for mirrored in mirrorings:
                gap = np.stack([-image[0] if inverted else image[0], -image[1] if inverted ^ mirrored else image[1]])
                gap = (b - b[:, :1])[:, None] - gap
                # Only the nearest modulation can fit; any other misses the second phase by about π/n or more.
                m = np.rint(gap[0, :, 1] / 2.0**64 * n).astype(np.int64) % n
                gap[0] -= steps[m[:, None] * k % n]
                close = (np.minimum(gap, -gap) <= _NEAR_FIXED_POINT).all((0, 2))
                found += [(r, d, int(-m[r] if inverted else m[r]) % n, inverted, mirrored) for r in k[close].tolist()]
    return sorted(found)


def _invariant(a: Point) -> int:
    """Return the summed sizes of all second differences, in units of 2^-40 turn: no move changes it.

    The imaginary parts count too, since the real ones hardly tell apart the roots whose entries are real.
    """
    n = a.shape[1]
    k, d = np.arange(n), np.array(decimations(n))[:, None]
    second = a[:, (k + d) % n] + a[:, (k - d) % n] - 2 * a[:, None]
    return int((np.minimum(second, -second) >> np.uint64(DROPPED_BITS)).sum())


def invariant_slack(n: int) -> int:
    """Return by how much the invariants of two points of one orbit may differ.

    Each of the fewer than 2n² terms errs by under 4·ACCURACY plus one unit: two units are ample.
    """
    return 8 * n * n


def close_invariant_pairs(invariants: NDArray[np.int64], n: int) -> Iterator[tuple[int, int]]:
    """Yield the pairs (i, j), i < j, whose invariants are too close to prove them inequivalent. It takes one sort."""
    order = np.argsort(invariants, kind="stable")
    ranked = invariants[order]
    ends = np.searchsorted(ranked, ranked + invariant_slack(n), side="right")
    for place in np.flatnonzero(ends > np.arange(1, len(ends) + 1)).tolist():
        own = int(order[place])
        yield from ((min(own, other), max(own, other)) for other in order[place + 1 : ends[place]].tolist())


def near_pairs(points: list[Point], mirrors: bool = False, only: int | None = None) -> Iterator[tuple[int, int]]:
    """Yield the pairs of points of one length that are not proved inequivalent; with `only`, those that hold it."""
    if not points:
        return
    for i, j in close_invariant_pairs(np.array([_invariant(a) for a in points], np.int64), points[0].shape[1]):
        if only in (None, i, j) and near_transforms(points[i], points[j], mirrors):
            yield i, j
