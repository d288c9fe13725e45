"""Blocks of starts for the compiled solvers. A block's result depends only on its seed and number."""

from functools import lru_cache

import numpy as np

from ..core.arrays import Complex, Mask, Real, roots_of_unity
from ..core.progress import Progress
from ..core.tolerances import FAST_TARGET
from . import kernels
from .ipuc import FIRST_CHECK
from .lanes import allocate_slots, report_compilation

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
    size = 2**kernels._TABLE_BITS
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
    work = allocate_slots(kernels._slot_count(n))
    arguments = (ipuc_iterations > 0, key, starts, threshold, DAMPING, schedule, twiddles, table, work, out, solved)
    return out, solved, kernels.solve_block(*arguments)


def warm_up(progress: Progress) -> None:
    """Load or compile the solver before threads or a clock start."""
    with report_compilation(progress):
        run_kernel(2, 1, np.uint64(0), None, FAST_TARGET)


def random_stream_key(n: int, seed: int, first: int) -> np.uint64:
    """Return the key under which the kernel's start 0 is start number `first` of this seed."""
    base = int(np.random.SeedSequence([seed, n]).generate_state(1, np.uint64)[0])
    return np.uint64((base + first * n * kernels._SPLITMIX_INCREMENT) % 2**64)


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
