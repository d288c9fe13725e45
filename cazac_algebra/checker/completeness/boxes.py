"""Branch and prune over boxes of phases, compiled by Numba, in doubles with rounding errors bounded in advance.

A box's centre and half-widths are integers, in units of 2π/(n·STEP), so halving it is exact. A box is dropped when it
lies in a *tube*, a neighbourhood that is proved to hold only listed solutions. It is also dropped when some combination
g = Re Σ conj(λ_k) f_k of the autocorrelations is positive all over it, so that it holds no solution. Both tests are
written so that a NaN or an infinity keeps the box. Nothing here is compiled with fast-math.

The lemmas are those of docs/lemmas.md. Lemmas 2 and 3 count the operations of this file, so any change to the
arithmetic must be made there too.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import acb, fmpq
from numba import njit
from numpy.typing import NDArray

from ..balls import cis_turns, demand, precision

STEP = 2**30
"""The exhaustive search holds phases as integers, with this many units in 2π/n radians, so that halving is exact.

2π/n is the width of a cell: one of the boxes of phases from which the bisection starts.
"""

MAX_TORUS_LENGTH, SLACK = 10, 1e-12
"""The largest length for a completeness proof by exhaustive search of the phases, and its margin for rounding errors.

Up to that length, SLACK covers the rounding errors of `_positive` and `_in_tube`: Lemmas 2 and 3 of docs/lemmas.md.
At length 10 the running sums of `_lower_bound` take 160 additions, but no summand meets more than 69 roundings. The
error is then below 7.4e-13 (1 + 8D), where D is twice the widest half-width. At length 12 that constant would be
1.33e-12.
"""

_ROUNDOFF = 2.0**-53
"""The unit roundoff u of a double. The proof fails if a tabulated root of unity errs by this much or more."""

_TABLE_BITS = 12
_TABLE_MASK = 2**_TABLE_BITS - 1
"""The bit mask that extracts a 12-bit index into one look-up table of roots of unity.

To evaluate exp(iθ) at a box's centre, the integer coordinate θ, of at most 34 bits, is split into three such indices.
"""

_ENTRY_BITS = 96
"""The precision of the balls from which the roots of unity are tabulated: enough to prove each within _ROUNDOFF."""

_MIN_SCALE = 1e-300
"""The smallest divisor when the weights λ of a combination of the CAZAC equations are scaled to at most 1.

It avoids dividing by 0 when all the weights are 0.
"""

_RIDGE = 1e-15
"""A ridge (Tikhonov) term that keeps the normal matrix J Jᵀ invertible in the narrowest boxes of phases.

That matrix only chooses the weights λ of the combination of equations that is tried for excluding a box. No proof rests
on the choice.
"""

_ROUND_UP = 1 + 1e-14
"""A factor just above 1 that keeps a box's half-width in radians an upper bound, despite its four roundings."""

_MAX_LEVEL = 27
"""The deepest level at which a box of phases is still bisected, where one level halves each phase's range once.

A box that is undecided after it fails the proof. The half-widths are then two integer units, so all coordinates remain
integers.
"""

_STACK_LEVELS = 32
"""The stack of the depth-first search over boxes has room for n times this many boxes.

Each bisection adds one box, and each of the at most _MAX_LEVEL + 1 levels has fewer than n bisections.
"""

_MAX_BOXES = 10**9
"""The completeness proof fails if bisecting one starting box of phases, 2π/n wide, examines more boxes than this.

Such a box probably holds a family that the proof does not list.
"""

UNCLEARED = -1
"""The failure code of the exhaustive search of phases: some box may hold a solution that the proof does not list.

It is returned in place of the number of boxes examined.
"""

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]


class Tubes(NamedTuple):
    """The neighbourhoods of the listed classes that are proved to hold no other solution, as flat arrays for Numba.

    The deviation of phases θ from tube i is y(j) = θ(j) − origins[i, j] − θ(anchors[i, j]), with θ(0) = 0. A tube is a
    union of segments, and in each segment the only solutions are those of the listed class.

    Attributes:
        origins: The phase offsets of each tube, in radians, with shape (tubes, n).
        anchors: For each phase of each tube, the index of the phase that it follows along a family. All 0 round a
            point.
        starts: The segments of tube i are those from starts[i] up to starts[i + 1], widest first.
        lows: The lower limit of θ(1) in each segment.
        highs: The upper limit of θ(1) in each segment.
        radii: The limit of max |y(j)| in each segment.
    """

    origins: Floats
    anchors: Integers
    starts: Integers
    lows: Floats
    highs: Floats
    radii: Floats


_compiled: Any = njit(nogil=True, error_model="numpy")


def _rounded_root_of_unity(units: int, n: int) -> complex:
    """Return exp(2πi·units/(n·STEP)) as a complex double, after proving that it errs by less than _ROUNDOFF."""
    exact = cis_turns(fmpq(units, n * STEP))
    rounded = complex(exact)
    demand(abs(exact - acb(rounded)) < _ROUNDOFF, "a root of unity is not rounded closely enough")
    return rounded


def tables(n: int) -> Complexes:
    """Return three look-up tables of roots of unity, with shape (3, 4096), for evaluating exp(iθ) at a box's centre.

    A centre's integer coordinate is split into high, middle and low 12-bit parts, and the three entries are multiplied.
    """
    with precision(_ENTRY_BITS):
        parts, shifts = range(2**_TABLE_BITS), (2 * _TABLE_BITS, _TABLE_BITS, 0)
        return np.array([[_rounded_root_of_unity(part << shift, n) for part in parts] for shift in shifts])


@_compiled  # type: ignore[untyped-decorator]
def _box_in_radians(box: Integers, depth: int, centre: Floats, widths: Floats) -> None:
    """Fill `centre` and `widths` with the centre and half-widths, in radians, of a box bisected `depth` times.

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
    """Evaluate the CAZAC equations at the centre of a box, filling in three arrays.

    `x` gets the entries exp(iθ(j)). `ratios` gets the terms x(j) conj x(j − lag), with a row for each lag from 1 to
    n/2. `residual` gets the real and imaginary part of each row's sum, which is the autocorrelation at that lag.
    """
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
    """Return a lower bound L on g = Re Σ conj(λ_k) f_k over a box, by Taylor's theorem: Lemma 1 of docs/lemmas.md.

    `ratios` holds the terms of the autocorrelations f_k at the centre, and `widths` the box's half-widths. `weights`
    holds the real and imaginary parts of λ, which are scaled here to at most 1. `slope` is scratch space for the
    first-order coefficients. The result is NaN if a weight is not finite.
    """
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
    """Say whether a combination g = Re Σ conj(λ_k) f_k of the autocorrelations is proved positive on a whole box.

    If so, the box holds no CAZAC sequence.

    The result of `_lower_bound` must exceed the margin for rounding errors in Lemma 2 of docs/lemmas.md.
    """
    widest_reach = 2 * widths[-1]
    margin = SLACK * (1 + 8 * widest_reach)
    return bool(margin < _lower_bound(ratios, weights, widths, slope) < np.inf)


@_compiled  # type: ignore[untyped-decorator]
def _choose_weights(ratios: Complexes, widths: Floats, weights: Floats, jacobian: Floats, normal: Floats) -> None:
    """Overwrite the residual in `weights` with weights λ whose combination of the equations varies little over a box.

    It solves (J Jᵀ + ridge) λ = residual, where the Jacobian J has its columns scaled by the half-widths. `jacobian`
    and `normal` are scratch space. The bound on a box is valid for any λ, so none of this needs to be trusted.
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
    """Say whether a box of phases is proved to lie in a tube, so that the exhaustive search may drop it.

    A tube is a neighbourhood of a known class that holds no other solution. The box must fit in one of its segments.

    The box is given by its centre and half-widths, in radians. Lemma 3 of docs/lemmas.md bounds the rounding errors.
    """
    origins, anchors, starts, lows, highs, radii = tubes
    first, last = centre[1] - widths[1], centre[1] + widths[1]
    for tube in range(len(origins)):
        farthest = 0.0  # bounds ‖y‖ on the box, and is infinite once that is not shown within the widest segment
        for j in range(1, len(centre)):
            anchor = anchors[tube, j]
            gap = centre[j] - origins[tube, j] - centre[anchor]
            gap -= 2 * np.pi * np.rint(gap / (2 * np.pi))
            spread = 0.0 if j == anchor else widths[j] + widths[anchor]
            deviation = abs(gap) + spread + SLACK
            if not 0 < deviation < radii[starts[tube]]:
                farthest = np.inf
                break
            if deviation > farthest:
                farthest = deviation
        for segment in range(starts[tube], starts[tube + 1]):
            if not farthest < radii[segment] < np.inf:
                break
            if -np.inf < lows[segment] + SLACK < first <= last < highs[segment] - SLACK < np.inf:
                return True
    return False


@_compiled  # type: ignore[untyped-decorator]
def _prune(cell: Integers, table: Complexes, tubes: Tubes, centre: Floats) -> int:
    """Bisect one cell, a box of phases 2π/n wide, depth first, until no part of it can hold an unlisted solution.

    A box is dropped if it is proved to hold no solution, or lies in one of `tubes`: neighbourhoods of the known classes
    that hold no other. `cell` gives each phase of the cell's centre in steps of 2π/n. Return the number of boxes
    examined, or UNCLEARED if the limit on depth or on boxes is reached. In that case `centre` holds the centre of a box
    that could not be dropped.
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
    """Say whether a box of phases 2π/n wide is lexicographically first of its images. Only those are searched.

    The images are those under decimation and conjugation, each with the modulation that brings θ(1) back to step 0.
    """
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
    """Show by bisection that a region of phases holds no unlisted solution. Return the boxes examined, or UNCLEARED.

    Phase space is cut into cells, boxes 2π/n wide. The region is the cells whose leading phases, in steps of 2π/n, are
    `prefix`. Only one cell of each symmetry orbit is searched. After the failure code UNCLEARED, `centre` holds the
    centre of a box that may hold an unlisted solution.
    """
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
