"""Branch and prune in the cells of the torus, in double precision with its rounding errors bounded in advance.

A box is integers: centres and half-widths in units of 2π/(n·STEP), so halving it is exact. It is dropped when
it lies in a neighbourhood that is already settled, or when some g = Re Σ conj(λ_k) f_k is positive all over it.
Both tests are written so that a double that is not finite keeps the box. Nothing here is compiled with fast-math.

The lemmas are those of docs/lemmas.md. Lemmas 2 and 3 count the operations of this file, so a change to its
arithmetic is a change to them.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import acb, fmpq
from numba import njit
from numpy.typing import NDArray

from ..balls import cis_turns, demand, precision

STEP = 2**30
"""The units in a step of 2π/n, which is the width of a cell."""

MAX_TORUS_LENGTH, SLACK = 10, 1e-12
"""Up to this length, the rounding errors of `_positive` and `_in_tube` are within this margin: Lemmas 2 and 3.

At length 10 the running sums of `_lower_bound` take 160 additions, but no summand meets more than 69 roundings. The
error is then below 7.4e-13 (1 + 8D), where D is the widest reach. At length 12 that constant would be 1.33e-12.
"""

_ROUNDOFF = 2.0**-53
"""The u of Lemma 2: the relative error of one operation, and the most that an entry of the tables may err."""

_TABLE_BITS = 12
_TABLE_MASK = 2**_TABLE_BITS - 1
"""A centre has at most 34 bits, and is looked up in three parts of this many."""

_ENTRY_BITS = 96
"""Enough to show each entry of the tables within _ROUNDOFF."""

_MIN_SCALE = 1e-300
"""Spares a division by 0 when every weight is 0."""

_RIDGE = 1e-15
"""Keeps the normal matrix regular in the narrowest boxes. It only affects the choice of λ."""

_ROUND_UP = 1 + 1e-14
"""A half-width is rounded up by this, past the four roundings of working it out."""

_MAX_LEVEL = 27
"""Each phase is halved once a level, up to this one. That leaves half-widths of two units, so all stay whole."""

_STACK_LEVELS = 32
"""The stack grows by one box for each halving, which is fewer than n a level."""

_MAX_BOXES = 10**9
"""A cell that needs more is taken to hold a continuum that is not listed."""

UNCLEARED = -1
"""Returned in place of a count of boxes, when one of them could not be dropped."""

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]


class Tubes(NamedTuple):
    """The settled neighbourhoods. In tube i, y(j) = θ(j) − origins[i, j] − θ(anchors[i, j]), and θ(0) = 0."""

    origins: Floats
    anchors: Integers
    starts: Integers
    """The segments of tube i are those from starts[i] up to starts[i + 1], widest first."""
    lows: Floats
    highs: Floats
    radii: Floats
    """A segment is where θ(1) is between its low and its high, and ‖y‖ is within its radius."""


_compiled: Any = njit(nogil=True, error_model="numpy")


def _rounded_root_of_unity(units: int, n: int) -> complex:
    exact = cis_turns(fmpq(units, n * STEP))
    rounded = complex(exact)
    demand(abs(exact - acb(rounded)) < _ROUNDOFF, "a root of unity is not rounded closely enough")
    return rounded


def tables(n: int) -> Complexes:
    """Return three tables of roots of unity, whose products give every box centre."""
    with precision(_ENTRY_BITS):
        parts, shifts = range(2**_TABLE_BITS), (2 * _TABLE_BITS, _TABLE_BITS, 0)
        return np.array([[_rounded_root_of_unity(part << shift, n) for part in parts] for shift in shifts])


@_compiled  # type: ignore[untyped-decorator]
def _box_in_radians(box: Integers, depth: int, centre: Floats, widths: Floats) -> None:
    """Fill in the centre and half-widths, in radians, of a box that has been halved `depth` times.

    Phases 1 to n − 1 are halved in turn, so the last half-width is the widest.
    """
    n = len(box)
    unit = 2 * np.pi / (n * STEP)
    level, ahead = divmod(depth, n - 1)
    centre[0] = widths[0] = 0.0
    for j in range(1, n):
        halvings = level + 1 if j <= ahead else level
        centre[j] = box[j] * unit
        widths[j] = (STEP >> (1 + halvings)) * unit * _ROUND_UP


@_compiled  # type: ignore[untyped-decorator]
def _evaluate(box: Integers, table: Complexes, x: Complexes, ratios: Complexes, residual: Floats) -> None:
    """Fill in x at the box's centre, the terms x(j) conj x(j − lag) a row for each lag, and the parts of their sums."""
    lags, n = ratios.shape
    for j in range(n):
        units = box[j] + n * STEP if box[j] < 0 else box[j]
        high, middle, low = units >> (2 * _TABLE_BITS), (units >> _TABLE_BITS) & _TABLE_MASK, units & _TABLE_MASK
        x[j] = table[0, high] * table[1, middle] * table[2, low]
    for k in range(lags):
        total = 0j
        for j in range(n):
            ratios[k, j] = x[j] * x[j - k - 1].conjugate()
            total += ratios[k, j]
        residual[2 * k], residual[2 * k + 1] = total.real, total.imag


@_compiled  # type: ignore[untyped-decorator]
def _lower_bound(ratios: Complexes, weights: Floats, widths: Floats, slope: Floats) -> float:
    """Return the L of Lemma 1, where λ is the weights scaled to at most 1. It is NaN unless they are finite."""
    lags, n = ratios.shape
    scale = _MIN_SCALE
    for weight in weights:
        if not np.isfinite(weight):
            return np.nan
        if abs(weight) > scale:
            scale = abs(weight)
    total = 0.0
    slope[:] = 0.0
    for k in range(lags):
        factor = complex(weights[2 * k] / scale, -weights[2 * k + 1] / scale)
        for j in range(n):
            term = factor * ratios[k, j]
            reach = widths[j] + widths[j - k - 1]
            positive_part = 0.0 if term.real < 0 else term.real
            total += term.real - reach * reach * (positive_part / 2 + abs(term.imag) * reach / 6)
            slope[j] += term.imag
            slope[j - k - 1] -= term.imag
    for j in range(n):
        total -= abs(slope[j]) * widths[j]
    return total


@_compiled  # type: ignore[untyped-decorator]
def _positive(ratios: Complexes, weights: Floats, widths: Floats, slope: Floats) -> bool:
    """Say whether g is proved positive on the whole box: whether L exceeds the margin of Lemma 2."""
    widest_reach = 2 * widths[-1]
    margin = SLACK * (1 + 8 * widest_reach)
    return bool(margin < _lower_bound(ratios, weights, widths, slope) < np.inf)


@_compiled  # type: ignore[untyped-decorator]
def _choose_weights(ratios: Complexes, widths: Floats, weights: Floats, jacobian: Floats, normal: Floats) -> None:
    """Turn the residual in `weights` into the λ that the box's linear part can least change.

    It solves (J Jᵀ + ridge) λ = residual, with J scaled by the widths. Any λ will do, so none of this is trusted.
    """
    lags, n = ratios.shape
    for k in range(lags):
        for j in range(n):
            entry = (ratios[k, j] - ratios[k, j + k + 1 - n]) * widths[j]
            jacobian[2 * k, j], jacobian[2 * k + 1, j] = -entry.imag, entry.real
    for a in range(2 * lags):  # the lower triangle of the normal matrix
        for b in range(a + 1):
            total = 0.0
            for j in range(1, n):
                total += jacobian[a, j] * jacobian[b, j]
            normal[a, b] = total
        normal[a, a] += 2 * n * widths[n - 1] ** 4 + _RIDGE * widths[n - 1] ** 2
    for a in range(2 * lags):  # elimination
        for b in range(a + 1, 2 * lags):
            factor = normal[b, a] / normal[a, a]
            weights[b] -= factor * weights[a]
            for c in range(a + 1, b + 1):
                normal[b, c] -= factor * normal[c, a]
    for a in range(2 * lags - 1, -1, -1):  # back substitution
        for b in range(a + 1, 2 * lags):
            weights[a] -= normal[b, a] * weights[b]
        weights[a] /= normal[a, a]


@_compiled  # type: ignore[untyped-decorator]
def _in_tube(centre: Floats, widths: Floats, tubes: Tubes) -> bool:
    """Say whether the box is proved to lie in a segment of a tube: Lemma 3."""
    origins, anchors, starts, lows, highs, radii = tubes
    first, last = centre[1] - widths[1], centre[1] + widths[1]
    for tube in range(len(origins)):
        farthest = 0.0  # bounds ‖y‖ on the box, and is infinite once that is not shown within the widest segment
        for j in range(1, len(centre)):
            anchor = anchors[tube, j]
            gap = centre[j] - origins[tube, j] - centre[anchor]
            gap -= 2 * np.pi * np.rint(gap / (2 * np.pi))
            spread = 0.0 if j == anchor else widths[j] + widths[anchor]
            away = abs(gap) + spread + SLACK
            if not 0 < away < radii[starts[tube]]:
                farthest = np.inf
                break
            if away > farthest:
                farthest = away
        for segment in range(starts[tube], starts[tube + 1]):
            if not farthest < radii[segment] < np.inf:
                break
            if -np.inf < lows[segment] + SLACK < first <= last < highs[segment] - SLACK < np.inf:
                return True
    return False


@_compiled  # type: ignore[untyped-decorator]
def _prune(cell: Integers, table: Complexes, tubes: Tubes, centre: Floats) -> int:
    """Clear the cell whose phases are within half a step of `cell`, and return the boxes examined.

    After UNCLEARED, `centre` is in a box that could not be dropped.
    """
    n, lags = len(cell), len(cell) // 2
    widest_radius = tubes.radii.max()  # only spares `_in_tube` the boxes that are too wide for every tube
    stack, depths = np.zeros((_STACK_LEVELS * n, n), np.int64), np.zeros(_STACK_LEVELS * n, np.int64)
    x, ratios = np.empty(n, np.complex128), np.empty((lags, n), np.complex128)
    widths, slope, weights = np.empty(n), np.empty(n), np.empty(2 * lags)
    jacobian, normal = np.empty((2 * lags, n)), np.empty((2 * lags, 2 * lags))
    for j in range(n):
        stack[0, j] = cell[j] * STEP
    top, boxes = 0, 0
    while top >= 0:
        boxes += 1
        box = stack[top]
        _box_in_radians(box, depths[top], centre, widths)
        _evaluate(box, table, x, ratios, weights)
        dropped = _positive(ratios, weights, widths, slope)  # the residual itself is the cheapest λ to try
        if not dropped:
            _choose_weights(ratios, widths, weights, jacobian, normal)
            dropped = _positive(ratios, weights, widths, slope)
        if not dropped and widths[-1] < widest_radius:
            dropped = _in_tube(centre, widths, tubes)
        if dropped:
            top -= 1
            continue
        level, ahead = divmod(depths[top], n - 1)
        if level > _MAX_LEVEL or boxes > _MAX_BOXES:
            return UNCLEARED
        for j in range(n):
            stack[top + 1, j] = box[j]
        axis, quarter = ahead + 1, STEP >> (2 + level)
        stack[top, axis] -= quarter
        stack[top + 1, axis] += quarter
        depths[top] += 1
        depths[top + 1] = depths[top]
        top += 1
    return boxes


@_compiled  # type: ignore[untyped-decorator]
def _is_first_in_orbit(cell: Integers, decimations: Integers) -> bool:
    """Say whether no decimation or conjugation, with the modulation that restores θ(1), gives an earlier cell."""
    n = len(cell)
    for d in decimations:
        for sign in (1, -1):
            for k in range(2, n):
                image = sign * (cell[d * k % n] - cell[d] * k) % n
                if image < cell[k]:
                    return False
                if image > cell[k]:
                    break
    return True


@_compiled  # type: ignore[untyped-decorator]
def clear_region(prefix: Integers, decimations: Integers, table: Complexes, tubes: Tubes, centre: Floats) -> int:
    """Prune each cell that starts with the prefix and is the least of its images. Return the boxes, or UNCLEARED."""
    n, boxes = len(centre), 0
    cell = np.zeros(n, np.int64)
    for j in range(len(prefix)):
        cell[j] = prefix[j]
    for number in range(n ** (n - len(prefix))):
        digits = number
        for j in range(len(prefix), n):
            digits, cell[j] = divmod(digits, n)
        if _is_first_in_orbit(cell, decimations):
            count = _prune(cell, table, tubes, centre)
            if count == UNCLEARED:
                return UNCLEARED
            boxes += count
    return boxes
