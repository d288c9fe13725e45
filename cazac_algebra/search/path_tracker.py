"""The compiled path tracker for the monodromy search for complex roots, with one path in each SIMD lane.

Let X = Fx and y = FY, with F the unitary DFT. The *weights* of a point (x, Y) are the products u(j) = x(j) y(j) and
v(k) = X(k) Y(k). Then x is a root of the CAZAC equations exactly when some Y makes every weight 1. A shortened Newton
step takes the weights a little way along the straight line to their goal. A step that jumps to another path does no
harm, since any root will do.

The array `work` is laid out as in short_lengths.py.
"""

from ..core.arrays import Complex, Real
from .numba_simd import WIDTH, Lanes, compiled, fma, inlined, load, maximum, minimum, splat, sqrt, store
from .short_lengths import lane_dft

Number = tuple[Lanes, Lanes]
"""One complex number in each SIMD lane, as a vector of real parts and a vector of imaginary parts."""

# The first slots hold the index of each lane's path, its steps so far, and the relative size of its last full step.
_PATH, _STEP_COUNT, _STEP_SIZE, _VECTORS = range(4)

# After them come these vectors of n complex numbers, and then the matrix.
_x, _Y, _u, _v, _X, _y, _SOURCE, _HANKEL, _DX, _DY, _RATIO, _MATRIX = range(12)

_MAX_RELATIVE_STEP = 0.35
"""In path tracking, a Newton step is scaled down so that no entry changes by more than this fraction of its modulus."""

_MAX_STEPS = 400
"""A path is abandoned after this many Newton steps, since tracking a new one is cheaper than going on."""


def slots(n: int) -> int:
    """Return the number of SIMD vectors that the path tracker's work array needs at length n."""
    return _VECTORS + 2 * n * (_MATRIX + n)


@inlined
def _slot(vector: int, n: int) -> int:
    """Return the first row of the work array that the complex vector number `vector`, of n entries, occupies."""
    return _VECTORS + 2 * n * vector


@inlined
def _get(work: Real, n: int, vector: int, k: int) -> Number:
    """Read entry k of the work array's complex vector number `vector`, in every SIMD lane."""
    slot = _slot(vector, n) + 2 * k
    return load(work, slot), load(work, slot + 1)


@inlined
def _put(work: Real, n: int, vector: int, k: int, value: Number) -> None:
    """Write `value` to entry k of the work array's complex vector number `vector`, in every SIMD lane."""
    slot = _slot(vector, n) + 2 * k
    store(work, slot, value[0])
    store(work, slot + 1, value[1])


@inlined
def _squared(a: Number) -> Lanes:
    return fma(a[0], a[0], a[1] * a[1])


@inlined
def _inverse(a: Number) -> Number:
    scale = 1.0 / _squared(a)
    return a[0] * scale, 0.0 - a[1] * scale


@inlined
def _times(a: Number, b: Number) -> Number:
    return a[0] * b[0] - a[1] * b[1], fma(a[0], b[1], a[1] * b[0])


@inlined
def _minus(a: Number, b: Number) -> Number:
    return a[0] - b[0], a[1] - b[1]


@inlined
def _minus_product(a: Number, b: Number, c: Number) -> Number:
    """Return a − bc."""
    real, imaginary = 0.0 - b[0], 0.0 - b[1]
    return fma(real, c[0], fma(b[1], c[1], a[0])), fma(real, c[1], fma(imaginary, c[0], a[1]))


@inlined
def _dft(work: Real, n: int, source: int, target: int, twiddles: Real) -> None:
    """Write the unitary DFT of the work array's vector number `source` to its vector number `target`, in every lane."""
    for k in range(n):
        _put(work, n, _SOURCE, k, _get(work, n, source, k))
    lane_dft(work, _slot(_SOURCE, n), _slot(target, n), n, twiddles)


@inlined
def _newton_system(work: Real, n: int, twiddles: Real) -> None:
    """Build the linear system of a Newton step, (diag(y/x) − F diag(Y/X) F) δx = u/x − F(v/X), in every SIMD lane.

    The unknowns are the vectors x and Y, with X = Fx and y = FY for the unitary DFT F. The equations are x·y = u and
    X·Y = v, entry by entry. The matrix is symmetric, so only its lower triangle is stored.
    """
    _dft(work, n, _x, _X, twiddles)
    _dft(work, n, _Y, _y, twiddles)
    for k in range(n):
        inverse = _inverse(_get(work, n, _X, k))
        _put(work, n, _DY, k, _times(_get(work, n, _v, k), inverse))
        _put(work, n, _RATIO, k, _times(_get(work, n, _Y, k), inverse))
    _dft(work, n, _DY, _DX, twiddles)
    _dft(work, n, _RATIO, _HANKEL, twiddles)
    scale = -twiddles[0, 0, 0]  # F diag(d) F has the entry (Fd)(j + k)/√n
    for j in range(1, n):
        for k in range(1, j + 1):
            real, imaginary = _get(work, n, _HANKEL, j + k if j + k < n else j + k - n)
            _put(work, n, _MATRIX + j, k, (real * scale, imaginary * scale))
        inverse = _inverse(_get(work, n, _x, j))
        diagonal, ratio = _get(work, n, _MATRIX + j, j), _times(_get(work, n, _y, j), inverse)
        _put(work, n, _MATRIX + j, j, (diagonal[0] + ratio[0], diagonal[1] + ratio[1]))
        _put(work, n, _DX, j, _minus(_times(_get(work, n, _u, j), inverse), _get(work, n, _DX, j)))


@inlined
def _solve(work: Real, n: int) -> None:
    """Solve the Newton system for the step δx, with δx(0) = 0, by an LDLᵀ factorisation in every lane.

    There is no pivoting, since all lanes must do the same operations; a complex pivot is seldom small. Row j of the
    matrix is overwritten by row j of L, with 1/D on the diagonal. Row 0 is otherwise unused, and holds a row of LD.
    """
    for j in range(1, n):
        right = _get(work, n, _DX, j)
        for k in range(1, j):
            entry = _get(work, n, _MATRIX + j, k)
            for i in range(1, k):
                entry = _minus_product(entry, _get(work, n, _MATRIX, i), _get(work, n, _MATRIX + k, i))
            _put(work, n, _MATRIX, k, entry)
        pivot = _get(work, n, _MATRIX + j, j)
        for k in range(1, j):
            entry = _get(work, n, _MATRIX, k)
            factor = _times(entry, _get(work, n, _MATRIX + k, k))
            _put(work, n, _MATRIX + j, k, factor)
            pivot = _minus_product(pivot, factor, entry)
            right = _minus_product(right, factor, _get(work, n, _DX, k))
        _put(work, n, _MATRIX + j, j, _inverse(pivot))
        _put(work, n, _DX, j, right)
    for j in range(n - 1, 0, -1):
        value = _times(_get(work, n, _DX, j), _get(work, n, _MATRIX + j, j))
        for k in range(j + 1, n):
            value = _minus_product(value, _get(work, n, _MATRIX + k, j), _get(work, n, _DX, k))
        _put(work, n, _DX, j, value)
    _put(work, n, _DX, 0, (splat(0.0), splat(0.0)))


@inlined
def _advance(work: Real, n: int, twiddles: Real) -> None:
    """Finish one Newton step on the unknown vectors (x, Y) in every SIMD lane, given the solved change δx.

    With X the DFT of x, the equation X·Y = v gives δY = v/X − Y − (Y/X) δX. The step is scaled down so that no entry
    changes by more than _MAX_RELATIVE_STEP of its modulus, and added. Its unscaled size and the step count are stored.
    """
    _dft(work, n, _DX, _HANKEL, twiddles)
    largest = splat(0.0)
    for k in range(n):
        change_of_spectrum, entry_of_y = _get(work, n, _HANKEL, k), _get(work, n, _Y, k)
        change = _minus_product(_minus(_get(work, n, _DY, k), entry_of_y), _get(work, n, _RATIO, k), change_of_spectrum)
        _put(work, n, _DY, k, change)
        largest = maximum(largest, _squared(change) / _squared(entry_of_y))
        largest = maximum(largest, _squared(change_of_spectrum) / _squared(_get(work, n, _X, k)))
        largest = maximum(largest, _squared(_get(work, n, _DX, k)) / _squared(_get(work, n, _x, k)))
    size = sqrt(largest)
    store(work, _STEP_SIZE, size)
    store(work, _STEP_COUNT, load(work, _STEP_COUNT) + 1.0)
    fraction = minimum(splat(1.0), _MAX_RELATIVE_STEP / size)
    for k in range(n):
        for vector, step in ((_x, _DX), (_Y, _DY)):
            value, change = _get(work, n, vector, k), _get(work, n, step, k)
            _put(work, n, vector, k, (fma(fraction, change[0], value[0]), fma(fraction, change[1], value[1])))


@inlined
def _write_lane(work: Real, lane: int, vector: int, row: Complex) -> None:
    """Copy a complex row into one SIMD lane of the work array's vector number `vector`."""
    first = _slot(vector, len(row))
    for k in range(len(row)):
        work[first + 2 * k, lane], work[first + 2 * k + 1, lane] = row[k].real, row[k].imag


@inlined
def _read_lane(work: Real, lane: int, vector: int, row: Complex) -> None:
    """Copy one SIMD lane of the work array's vector number `vector` into a complex row."""
    first = _slot(vector, len(row))
    for k in range(len(row)):
        row[k] = complex(work[first + 2 * k, lane], work[first + 2 * k + 1, lane])


@compiled
def track(points: Complex, goals: Complex, tolerance: float, last_steps: Real, work: Real, twiddles: Real) -> None:
    """Move each pair of vectors (x, Y) in place, by short Newton steps, until (x·FY, Fx·Y) is its goal (u, v).

    F is the unitary DFT, and the products are entry by entry. If u = v = 1, then x is a complex root of the CAZAC
    equations. `points` and `goals` have shape (paths, 2, n). A path ends when its relative step is smaller than
    `tolerance`, or after _MAX_STEPS. The size of its last step goes to `last_steps`. u(0) is ignored, since Σ u = Σ v
    determines it.
    """
    count, _, n = points.shape
    started, ended = 0, 0
    for lane in range(WIDTH):
        work[_PATH, lane] = -1
    while ended < count:
        for lane in range(WIDTH):
            path = int(work[_PATH, lane])
            if path >= 0 and (work[_STEP_SIZE, lane] < tolerance or work[_STEP_COUNT, lane] >= _MAX_STEPS):
                _read_lane(work, lane, _x, points[path, 0])
                _read_lane(work, lane, _Y, points[path, 1])
                last_steps[path], work[_PATH, lane] = work[_STEP_SIZE, lane], -1
                ended += 1
            if work[_PATH, lane] < 0 and started < count:
                _write_lane(work, lane, _x, points[started, 0])
                _write_lane(work, lane, _Y, points[started, 1])
                _write_lane(work, lane, _u, goals[started, 0])
                _write_lane(work, lane, _v, goals[started, 1])
                work[_PATH, lane], work[_STEP_COUNT, lane] = started, 0
                started += 1
        _newton_system(work, n, twiddles)
        _solve(work, n)
        _advance(work, n, twiddles)
