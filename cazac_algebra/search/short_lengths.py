"""The compiled solvers for lengths up to 64: Levenberg-Marquardt and IPUC, with one start in each SIMD lane.

The array `work` holds one SIMD vector in each row, or *slot* (see numba_simd.py). A complex array at slot a has its
real parts at a + 2k and its imaginary parts at a + 2k + 1. The kernels allocate nothing and call no trigonometric
function. Starts are run in blocks, and a block's result depends only on the seed and the block's index.
"""

from functools import lru_cache

import numpy as np

from ..core.arrays import Complex, Ints, Mask, Real, roots_of_unity
from ..core.tolerances import FAST_TARGET
from ..core.util.progress import Progress
from .ipuc import FIRST_CHECK
from .numba_simd import (
    WIDTH,
    Lanes,
    allocate_slots,
    compiled,
    fma,
    inlined,
    load,
    maximum,
    report_compilation,
    splat,
    sqrt,
    store,
)

# The first slots hold each lane's state: the index of its start (−1 if idle), its iteration count, its cost at the last
# check for a stall, its present cost, and its largest squared error. The sequence x begins at slot _X.
_START, _ITERATION, _CHECKED_COST, _COST, _ERROR, _X = range(6)
_TABLE_BITS = 11
_SPLITMIX_INCREMENT = 0x9E3779B97F4A7C15

# Numba's cache sees only changes to this file, so the kernels' constants are defined here rather than imported.
_NO_ZERO = 1e-300
"""Added to a squared modulus to avoid dividing by zero. It is too small to change any other value."""

_STALLED = 0.9
"""The solver abandons a start if its squared error is not below this fraction of that at the previous check.

The checks come at each doubling of the iteration count. Such a stall usually means a local minimum.
"""

_RIDGE = 1e-14
"""Added to the diagonal of the normal matrix, to keep its pivots positive on a continuous family of solutions.

There the matrix is singular, and the damping has vanished.
"""


DAMPING = 0.1
"""The Levenberg-Marquardt damping is this value times the squared error Σ (|X(k)| − 1)² of the spectrum.

So steps are short far from a root, and are Newton's near one.
"""

SCHEDULE = (8, 128)
"""For one Levenberg-Marquardt run: (the iteration of the first check for a stall, the iteration limit).

The first check only records the squared error. At each doubling of the count, the run is abandoned unless that error
has fallen by a tenth.
"""

_ROUNDING_MARGIN = 1e-9
"""Compiled IPUC stops this fraction below its tolerance, so that its result also passes when measured by an FFT."""

_LOOSEST_TOLERANCE = 0.1
"""The Levenberg-Marquardt solver never aims for a discrepancy above this, even if a looser one is requested.

The bound that turns a discrepancy into its stopping threshold (`_cost_threshold`) holds only for small errors.
"""


def _slot_count(n: int) -> int:
    """Return the number of SIMD vectors that the solver's work array needs at length n."""
    return _X + 12 * n + (n + 1) * (n + 2) // 2


@inlined
def lane_dft(work: Real, source: int, target: int, n: int, twiddles: Real) -> None:
    """In every SIMD lane, write the unitary DFT of the complex array at row `source` of `work` to row `target`.

    Entries k and n − k are combined first, which saves multiplications and overwrites the source. `twiddles` comes from
    `kernel_tables`.
    """
    half = (n - 1) // 2
    for j in range(1, half + 1):
        for part in range(2):
            low, high = source + 2 * j + part, source + 2 * (n - j) + part
            a, b = load(work, low), load(work, high)
            store(work, low, a + b)
            store(work, high, a - b)
    for k in range(n // 2 + 1):
        ar, ai = load(work, source) * twiddles[k, 0, 0], load(work, source + 1) * twiddles[k, 0, 0]
        if n % 2 == 0:
            ar = fma(load(work, source + n), twiddles[k, n // 2, 0], ar)
            ai = fma(load(work, source + n + 1), twiddles[k, n // 2, 0], ai)
        br, bi = splat(0.0), splat(0.0)
        for j in range(1, half + 1):
            c, s = twiddles[k, j, 0], twiddles[k, j, 1]
            ar = fma(load(work, source + 2 * j), c, ar)
            ai = fma(load(work, source + 2 * j + 1), c, ai)
            br = fma(load(work, source + 2 * (n - j) + 1), s, br)
            bi = fma(load(work, source + 2 * (n - j)), s, bi)
        mirror = n - k if k else 0
        store(work, target + 2 * mirror, ar - br)
        store(work, target + 2 * mirror + 1, ai + bi)
        store(work, target + 2 * k, ar + br)
        store(work, target + 2 * k + 1, ai - bi)


@inlined
def _project(work: Real, source: int, target: int, n: int) -> None:
    """Project the complex array at row `source` of `work` onto the unit circle, conjugated, into row `target`.

    Each entry z becomes conj(z)/|z|. For each SIMD lane, also store the sum and the largest of the terms (|z| − 1)²,
    which the tests for convergence read.
    """
    cost, error = splat(0.0), splat(0.0)
    for k in range(n):
        re, im = load(work, source + 2 * k), load(work, source + 2 * k + 1)
        modulus = sqrt(fma(re, re, fma(im, im, _NO_ZERO)))
        inverse = 1.0 / modulus
        store(work, target + 2 * k, re * inverse)
        store(work, target + 2 * k + 1, 0.0 - im * inverse)
        square = (modulus - 1.0) * (modulus - 1.0)
        cost, error = cost + square, maximum(error, square)
    store(work, _COST, cost)
    store(work, _ERROR, error)


@inlined
def _load_start(work: Real, lane: int, start: int, n: int, key: np.uint64, table: Complex, given: Complex) -> None:
    """Reset a SIMD lane, and load its starting sequence: row `start` of `given`, or random phases if that is empty.

    The phases come from the generator SplitMix64, and depend only on `key` and `start`.
    """
    work[_START, lane], work[_ITERATION, lane], work[_CHECKED_COST, lane] = start, 0.0, np.inf
    for k in range(n):
        if len(given):
            value = given[start, k]
        else:
            z = key + np.uint64(start * n + k) * np.uint64(_SPLITMIX_INCREMENT)  # SplitMix64
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            bits = z >> np.uint64(64 - 2 * _TABLE_BITS)
            value = table[0, bits >> np.uint64(_TABLE_BITS)] * table[1, bits & np.uint64(2**_TABLE_BITS - 1)]
        work[_X + 2 * k, lane], work[_X + 2 * k + 1, lane] = value.real, value.imag


@inlined
def _finish_run(work: Real, lane: int, reached: bool, schedule: Ints, out: Complex, solved: Mask) -> bool:
    """Count a solver iteration in one SIMD lane, and say if its run is over: converged, stalled or at its limit.

    If it has `reached` the target, write its sequence to `out`, rotated to start at phase 0, and set its flag in
    `solved`. `schedule` is (first check, iteration limit). At the first check, a power of two, and at each doubling of
    it, a run has stalled if its squared error fell by less than a tenth since the check before.
    """
    if reached:
        start = int(work[_START, lane])
        re, im = work[_X, lane], work[_X + 1, lane]
        out[start, 0] = modulus = np.sqrt(re * re + im * im)
        rotation = complex(re / modulus, -im / modulus)
        for k in range(1, out.shape[1]):
            out[start, k] = complex(work[_X + 2 * k, lane], work[_X + 2 * k + 1, lane]) * rotation
        solved[start] = True
        return True
    work[_ITERATION, lane] += 1.0
    iteration = int(work[_ITERATION, lane])
    if iteration >= schedule[0] and iteration & (iteration - 1) == 0:
        if not work[_COST, lane] < _STALLED * work[_CHECKED_COST, lane]:
            return True
        work[_CHECKED_COST, lane] = work[_COST, lane]
    return bool(iteration >= schedule[1])


@inlined
def _dot(work: Real, a: int, b: int, count: int) -> Lanes:
    """Return, in every SIMD lane, the dot product of the `count` rows of `work` from row a with those from row b."""
    total = splat(0.0)
    for i in range(count):
        total = fma(load(work, a + i), load(work, b + i), total)
    return total


@inlined
def _newton_step(work: Real, n: int, twiddles: Real, damping: float) -> None:
    """Update the sequence x in every lane by one damped Gauss-Newton step on the residuals |X(k)| − 1.

    With U = X/|X|, twice the normal matrix is I − Re x(j) x(l) Q(j + l), where √n Q is the DFT of conj U²,
    so it costs n² operations to build rather than n³.
    """
    u, square, g, q = _X + 2 * n, _X + 4 * n, _X + 6 * n, _X + 8 * n
    pivots, row, matrix = _X + 10 * n, _X + 11 * n, _X + 12 * n
    scale = 1.0 / np.sqrt(n)
    for k in range(n):
        re, im = load(work, u + 2 * k), load(work, u + 2 * k + 1)
        store(work, square + 2 * k, (im * im - re * re) * scale)
        store(work, square + 2 * k + 1, re * im * (-2.0 * scale))
    lane_dft(work, u, g, n, twiddles)
    lane_dft(work, square, q, n, twiddles)
    diagonal = fma(load(work, _COST), damping, 1.0 + _RIDGE)
    # LDLᵀ by rows. The right-hand side is row n, and adding 1/n removes the null vector, the rotation.
    for j in range(n + 1):
        factor_row = matrix + j * (j + 1) // 2
        xr, xi = load(work, _X + 2 * j), load(work, _X + 2 * j + 1)
        for i in range(min(j + 1, n)):
            yr, yi = load(work, _X + 2 * i), load(work, _X + 2 * i + 1)
            if j < n:
                s = q + 2 * (i + j - n if i + j >= n else i + j)
                entry = fma(xr * yr - xi * yi, load(work, s), 1.0 / n) - fma(xr, yi, xi * yr) * load(work, s + 1)
            else:
                entry = fma(yr, load(work, g + 2 * i + 1), yi * load(work, g + 2 * i))
            entry = entry - _dot(work, row, matrix + i * (i + 1) // 2, i)
            if i == j:
                store(work, pivots + j, 1.0 / (entry + diagonal))
            else:
                store(work, row + i, entry)
                store(work, factor_row + i, entry * load(work, pivots + i))
    # Back substitution gives h, half the step; (1 − ih)/(1 + ih) rotates an entry by the step without a sine.
    solution = matrix + n * (n + 1) // 2
    for j in range(n - 1, -1, -1):
        h = 0.0 - load(work, solution + j)
        for i in range(j):
            store(work, solution + i, fma(h, load(work, matrix + j * (j + 1) // 2 + i), load(work, solution + i)))
        factor = 2.0 / fma(h, h, 1.0)
        c, s = factor - 1.0, factor * h
        xr, xi = load(work, _X + 2 * j), load(work, _X + 2 * j + 1)
        store(work, _X + 2 * j, xr * c - xi * s)
        store(work, _X + 2 * j + 1, fma(xr, s, xi * c))


@compiled
def solve_block(
    ipuc: bool,
    key: np.uint64,
    given: Complex,
    threshold: float,
    damping: float,
    schedule: Ints,
    twiddles: Real,
    table: Complex,
    work: Real,
    out: Complex,
    solved: Mask,
) -> int:
    """Run IPUC or Levenberg-Marquardt from one start for each row of `out`, refilling each SIMD lane as its run ends.

    The starts are the rows of `given`, or random if that is empty. Solutions go to `out` and are flagged in `solved`.
    Return the number of iterations of the SIMD loop.

    Levenberg-Marquardt stops when Σ (|X(k)| − 1)² is below `threshold`. IPUC stops when max (|x(k)| − 1)² is: its
    spectrum is flat, so the error in modulus is its whole discrepancy.
    """
    count, n = out.shape
    a, b = _X + 2 * n, _X + 4 * n
    for lane in range(WIDTH):
        _load_start(work, lane, min(lane, count - 1), n, key, table, given)
        work[_START, lane] = lane if lane < count else -1
    issued = busy = min(WIDTH, count)
    iterations = 0
    while busy:
        iterations += 1
        if ipuc:
            # With P(z) = conj z/|z|, x ← F P F P x is Algorithm 1 on the conjugate sequence. A fresh lane holds
            # the random spectrum instead, and takes only the second half.
            lane_dft(work, a, b, n, twiddles)
            _project(work, b, a, n)
            for lane in range(WIDTH):
                if work[_ITERATION, lane] == 0.0:
                    for k in range(2 * n):
                        work[a + k, lane] = work[_X + k, lane]
            lane_dft(work, a, _X, n, twiddles)
            _project(work, _X, a, n)
        else:
            for k in range(2 * n):
                store(work, a + k, load(work, _X + k))
            lane_dft(work, a, b, n, twiddles)
            _project(work, b, a, n)
        finished = 0
        for lane in range(WIDTH):
            reached = work[_ERROR if ipuc else _COST, lane] < threshold
            if work[_START, lane] >= 0 and _finish_run(work, lane, reached, schedule, out, solved):
                finished |= 1 << lane
        if not ipuc:
            _newton_step(work, n, twiddles, damping)
        for lane in range(WIDTH):
            if finished >> lane & 1:
                if issued < count:
                    _load_start(work, lane, issued, n, key, table, given)
                    issued += 1
                else:
                    work[_START, lane] = -1
                    busy -= 1
    return iterations


def block_size(n: int) -> int:
    """Return how many random starts of length n one call of the compiled solver is given.

    That is many times the SIMD lanes, yet a small fraction of a second's work.
    """
    if n <= 12:
        return 8192
    return 1024 if n <= 24 else 256


@lru_cache(maxsize=8)
def kernel_tables(n: int) -> tuple[Real, Complex]:
    """Return the kernels' look-up tables at length n: the DFT's twiddle factors, and roots of unity for random phases.

    The twiddle factors are cos and sin of 2πjk/n, over √n, for 0 ≤ j, k ≤ n/2, indexed [k, j, cos or sin]. The roots of
    unity are a coarse row and a fine one; a random entry is the product of one from each.
    """
    k = np.arange(n // 2 + 1)
    twiddles = roots_of_unity(np.outer(k, k), n) / np.sqrt(n)
    size = 2**_TABLE_BITS
    table = np.stack([roots_of_unity(np.arange(size), size), roots_of_unity(np.arange(size), size * size)])
    return np.stack([twiddles.real, twiddles.imag], -1), table


def _cost_threshold(n: int, tolerance: float) -> float:
    """Return the cost e² = Σ (|X(k)| − 1)² below which a unit-modulus sequence's discrepancy is within `tolerance`.

    The autocorrelation satisfies |R(k)| ≤ Σ | |X|² − 1 | ≤ (2 + e) √n e < √(5n) e.
    """
    return min(tolerance, _LOOSEST_TOLERANCE) ** 2 / (5 * n)


def run_kernel(
    n: int, count: int, key: np.uint64, given: Complex | None, tolerance: float, ipuc_iterations: int = 0
) -> tuple[Complex, Mask, int]:
    """Run the compiled solver from `count` starts of length n.

    Args:
        n: The length.
        count: The number of starts.
        key: Seeds the random starts.
        given: Starts to use instead of random ones, or None. For IPUC they are spectra.
        tolerance: The discrepancy to reach.
        ipuc_iterations: The iteration limit of IPUC, or 0 to use Levenberg-Marquardt.

    Returns:
        A row for each start, a mask of the rows that reached the tolerance (the others are undefined), and the number
        of iterations of the SIMD loop.
    """
    if ipuc_iterations:
        threshold = (tolerance * (1 - _ROUNDING_MARGIN)) ** 2
        schedule = np.array((FIRST_CHECK, ipuc_iterations + 1))
    else:
        threshold, schedule = _cost_threshold(n, tolerance), np.array(SCHEDULE)
    out, solved = np.empty((count, n), dtype=np.complex128), np.zeros(count, dtype=np.bool_)
    if count == 0:
        return out, solved, 0
    starts = out[:0] if given is None else np.ascontiguousarray(given)
    twiddles, table = kernel_tables(n)
    work = allocate_slots(_slot_count(n))
    arguments = (ipuc_iterations > 0, key, starts, threshold, DAMPING, schedule, twiddles, table, work, out, solved)
    return out, solved, solve_block(*arguments)


def warm_up(progress: Progress) -> None:
    """Load the solver from the disk cache, or compile it, so that this happens before any threads or timing start."""
    with report_compilation(progress):
        run_kernel(2, 1, np.uint64(0), None, FAST_TARGET)


def random_stream_key(n: int, seed: int, first: int) -> np.uint64:
    """Return the 64-bit state from which the compiled solver's random generator draws its starting sequences.

    `seed` and n define an endless stream of starts. The state is advanced so that the solver begins at number `first`.
    """
    base = int(np.random.SeedSequence([seed, n]).generate_state(1, np.uint64)[0])
    return np.uint64((base + first * n * _SPLITMIX_INCREMENT) % 2**64)


def solve_random(n: int, seed: int, block: int, tolerance: float, ipuc_iterations: int) -> Complex:
    """Return the CAZAC sequences reached from batch number `block` of a seed's random starts, dropping failures.

    The solver is IPUC with the limit `ipuc_iterations`, or Levenberg-Marquardt if that is 0.
    """
    count = block_size(n)
    if ipuc_iterations:  # its runs are longer
        count //= 4
    out, solved, _ = run_kernel(n, count, random_stream_key(n, seed, block * count), None, tolerance, ipuc_iterations)
    return out.compress(solved, 0)


def solve_from(starts: Complex) -> Complex:
    """Return the solutions that Levenberg-Marquardt reaches from unit-modulus starts. Starts that fail are dropped.

    The iteration preserves any symmetry of a start.
    """
    out, solved, _ = run_kernel(starts.shape[1], len(starts), np.uint64(0), starts, FAST_TARGET)
    return out[solved]
