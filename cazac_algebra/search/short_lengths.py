"""The compiled solvers for short lengths: Levenberg-Marquardt and IPUC, one start in each vector lane.

`work` holds one vector a slot. A complex array at slot a has its real parts at a + 2k and its imaginary
parts at a + 2k + 1. The kernels allocate nothing and call no trigonometric function.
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

# The first slots hold each lane's state.
_START, _ITERATION, _CHECKED_COST, _COST, _ERROR, _X = range(6)
_TABLE_BITS = 11
_SPLITMIX_INCREMENT = 0x9E3779B97F4A7C15

# Numba's cache sees only changes to this file, so the kernels' constants are defined here.
_NO_ZERO = 1e-300
"""Added to a squared modulus, so that a zero entry is not divided by. Any other entry is unchanged."""

_STALLED = 0.9
"""The share of its cost that a run may keep between checks. At a false minimum it keeps all of it."""

_RIDGE = 1e-14
"""Keeps the pivots positive on a family, where the normal matrix is singular and the damping has vanished."""


def _slot_count(n: int) -> int:
    """Return how many slots the kernels need at length n."""
    return _X + 12 * n + (n + 1) * (n + 2) // 2


@inlined
def lane_dft(work: Real, source: int, target: int, n: int, twiddles: Real) -> None:
    """Write the unitary DFT of `source` to `target`, folding k with n − k. The source is destroyed."""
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
    """Write conj(z)/|z| to `target`, and keep the sum and the largest of (|z| − 1)²."""
    cost, error = splat(0.0), splat(0.0)
    for k in range(n):
        re, im = load(work, source + 2 * k), load(work, source + 2 * k + 1)
        size = sqrt(fma(re, re, fma(im, im, _NO_ZERO)))
        inverse = 1.0 / size
        store(work, target + 2 * k, re * inverse)
        store(work, target + 2 * k + 1, 0.0 - im * inverse)
        square = (size - 1.0) * (size - 1.0)
        cost, error = cost + square, maximum(error, square)
    store(work, _COST, cost)
    store(work, _ERROR, error)


@inlined
def _load_start(work: Real, lane: int, start: int, n: int, key: np.uint64, table: Complex, given: Complex) -> None:
    """Put a start in a lane: a given row, or phases that depend only on the key and the start's number."""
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
    """Say whether a lane's run is over, and if it reached the target, keep its sequence from phase 0.

    `schedule` is (first check, iteration limit). At the first check, a power of two, and at each doubling
    of it, a run whose cost fell by less than a tenth since the check before has stalled.
    """
    if reached:
        start = int(work[_START, lane])
        re, im = work[_X, lane], work[_X + 1, lane]
        out[start, 0] = size = np.sqrt(re * re + im * im)
        rotation = complex(re / size, -im / size)
        for k in range(1, out.shape[1]):
            out[start, k] = complex(work[_X + 2 * k, lane], work[_X + 2 * k + 1, lane]) * rotation
        solved[start] = True
        return True
    work[_ITERATION, lane] += 1.0
    age = int(work[_ITERATION, lane])
    if age >= schedule[0] and age & (age - 1) == 0:
        if not work[_COST, lane] < _STALLED * work[_CHECKED_COST, lane]:
            return True
        work[_CHECKED_COST, lane] = work[_COST, lane]
    return bool(age >= schedule[1])


@inlined
def _dot(work: Real, a: int, b: int, count: int) -> Lanes:
    total = splat(0.0)
    for i in range(count):
        total = fma(load(work, a + i), load(work, b + i), total)
    return total


@inlined
def _newton_step(work: Real, n: int, twiddles: Real, damping: float) -> None:
    """Move x by one damped Gauss-Newton step on the residuals |X(k)| − 1.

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
    # LDLᵀ by rows. The right-hand side is row n, and the constant 1/n pins the rotation.
    for j in range(n + 1):
        mine = matrix + j * (j + 1) // 2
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
                store(work, mine + i, entry * load(work, pivots + i))
    # Back substitution gives h, half the step; (1 − ih)/(1 + ih) turns by it without a sine.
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
    """Run one start for each row of `out`, refilling lanes as they finish. Return the vector iterations.

    Levenberg-Marquardt stops when Σ (|X(k)| − 1)² is below `threshold`. IPUC stops when max (|x(k)| − 1)²
    is: its spectrum is flat, so that is its whole discrepancy.
    """
    count, n = out.shape
    a, b = _X + 2 * n, _X + 4 * n
    for lane in range(WIDTH):
        _load_start(work, lane, min(lane, count - 1), n, key, table, given)
        work[_START, lane] = lane if lane < count else -1
    issued = busy = min(WIDTH, count)
    rounds = 0
    while busy:
        rounds += 1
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
    return rounds


# Blocks of starts for the compiled solvers. A block's result depends only on its seed and number.


DAMPING = 0.1
"""Times the cost, what is added to the diagonal: steps are short far from a root, and Newton's near one."""

SCHEDULE = (8, 128)
"""The solver's first check for a stall, and its iteration limit."""

_ROUNDING_MARGIN = 1e-9
"""IPUC stops this share below its tolerance, so that D is still within it when measured by another transform."""

_LOOSEST_TOLERANCE = 0.1
"""The bound on |R(k)| in `_cost_threshold` needs a small cost, so a looser tolerance is tightened to this."""


def block_size(n: int) -> int:
    """Return the starts in one block: many times the lanes, yet a small fraction of a second."""
    if n <= 12:
        return 8192
    return 1024 if n <= 24 else 256


@lru_cache(maxsize=8)
def kernel_tables(n: int) -> tuple[Real, Complex]:
    """Return the DFT's cosines and sines, and the two tables whose products are the random phases."""
    k = np.arange(n // 2 + 1)
    twiddles = roots_of_unity(np.outer(k, k), n) / np.sqrt(n)
    size = 2**_TABLE_BITS
    table = np.stack([roots_of_unity(np.arange(size), size), roots_of_unity(np.arange(size), size * size)])
    return np.stack([twiddles.real, twiddles.imag], -1), table


def _cost_threshold(n: int, tolerance: float) -> float:
    """Return a cost e² below which D is within the tolerance: |R(k)| ≤ Σ | |X|² − 1 | ≤ (2 + e) √n e < √(5n) e."""
    return min(tolerance, _LOOSEST_TOLERANCE) ** 2 / (5 * n)


def run_kernel(
    n: int, count: int, key: np.uint64, given: Complex | None, tolerance: float, ipuc_iterations: int = 0
) -> tuple[Complex, Mask, int]:
    """Return a row for each start, which of them reached the tolerance, and the vector iterations spent."""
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
    """Load or compile the solver before threads or a clock start."""
    with report_compilation(progress):
        run_kernel(2, 1, np.uint64(0), None, FAST_TARGET)


def random_stream_key(n: int, seed: int, first: int) -> np.uint64:
    """Return the key under which the kernel's start 0 is start number `first` of this seed."""
    base = int(np.random.SeedSequence([seed, n]).generate_state(1, np.uint64)[0])
    return np.uint64((base + first * n * _SPLITMIX_INCREMENT) % 2**64)


def solve_random(n: int, seed: int, block: int, tolerance: float, ipuc_iterations: int) -> Complex:
    """Return the solutions from one block of random starts, by Levenberg-Marquardt or else by IPUC."""
    count = block_size(n)
    if ipuc_iterations:  # its runs are longer
        count //= 4
    out, solved, _ = run_kernel(n, count, random_stream_key(n, seed, block * count), None, tolerance, ipuc_iterations)
    return out.compress(solved, 0)


def solve_from(starts: Complex) -> Complex:
    """Return the solutions reached from unit-modulus starts. A symmetry of the start is kept."""
    out, solved, _ = run_kernel(starts.shape[1], len(starts), np.uint64(0), starts, FAST_TARGET)
    return out[solved]
