"""`generate`: finding CAZAC sequences from random starts, with the solver that suits the length."""

import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Complex
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.limits import MAX_GENERATED_ENTRIES, MAX_LENGTH, MAX_SHORT_LENGTH
from ..core.measures import discrepancy
from ..core.tolerances import FAST_TARGET, IPUC_TARGET
from ..core.util.notebook import NotebookDisplay, html_table
from ..core.util.progress import Progress, silent
from .ipuc import iteration_limit, random_start, run_ipuc_from
from .threads import ordered_thread_map, thread_count

_EMPTY_BLOCKS = 8
"""`generate` raises InputError after this many consecutive blocks of random starts in which none converges.

That is hundreds of failed starts. It applies only up to length 64, since longer lengths keep their best attempt.
"""

_IPUC_STARTS = 20
"""The number of random starts that IPUC may try for one long sequence. If none converges, the best is kept."""

_PRECISE_LENGTH = 1000
"""Up to this length, the "fast" method's default target discrepancy is 1e-10, which takes seconds to reach.

Beyond it the default is the paper's 1e-3, or more at the longest lengths.
"""

_TARGET_PER_ENTRY = 1e-7
"""Above length 1,000, the "fast" method's default target discrepancy is the larger of 1e-3 and this value times n.

It grows with n since each autocorrelation is a sum of n terms.
"""

_FLOOR_PER_ENTRY = 2e-14
"""Up to length 64, a target discrepancy below this value times n is raised to that before the solver runs.

The compiled solver cannot tell a smaller one from rounding error.
"""

_THREADED_LENGTH = 4096
"""From length 65 to just below this, `generate` uses one thread: with short FFTs, others only wait for the GIL."""


@dataclass(frozen=True, eq=False)
class Generated(NotebookDisplay):
    """What `generate` found. Any function that takes sequences takes it.

    Attributes:
        sequences: A complex array of shape (count, n), with one sequence a row, each starting at phase 0.
        tolerance: The discrepancy D that was aimed for.
        missed: How many rows have a D above the tolerance. They are the best that were found.
    """

    sequences: Complex = field(repr=False)
    tolerance: float
    missed: int

    def _as_sequences_(self) -> object:
        return self.sequences

    def _repr_html_(self) -> str:
        count, n = self.sequences.shape
        facts = {"sequences": f"{count:,} of length {n:,}", "tolerance": self.tolerance, "missed": self.missed}
        return html_table([], facts.items(), "Generated")


def target_discrepancy(n: int, method: str, tolerance: float | None) -> float:
    """Validate a request to generate, and return the discrepancy to reach: `tolerance`, or else the default."""
    require(2 <= n <= MAX_LENGTH, f"the length must be between 2 and {MAX_LENGTH:,}, not {n:,}")
    require(method in ("fast", "ipuc"), f"the method is fast or ipuc, not {method!r}")
    if tolerance is not None:
        require(0 < tolerance < 1, f"the tolerance must lie between 0 and 1, not {tolerance}")
        return tolerance
    if method == "ipuc":
        return IPUC_TARGET
    if n <= _PRECISE_LENGTH:
        return FAST_TARGET
    return max(IPUC_TARGET, _TARGET_PER_ENTRY * n)


def count_missed(x: Complex, tolerance: float) -> int:
    """Return how many generated rows have a discrepancy above `tolerance`.

    The compiled solver for short lengths returns only rows that reached it, so those are not measured again.
    """
    n = x.shape[1]
    if n <= MAX_SHORT_LENGTH and tolerance >= _FLOOR_PER_ENTRY * n:
        return 0
    return int((discrepancy(x) > tolerance).sum())


def _ipuc_row(n: int, seed: int, row: int, target: float, limit: int, stop: Callable[[], bool]) -> Complex:
    """Return one sequence, of shape (1, n): the first run of IPUC that reaches the target, or else the best run.

    The random starts depend only on `seed`, n and `row`. Each run takes at most `limit` iterations.
    """
    rng = np.random.default_rng([seed, n, row])
    runs = []
    for _ in range(_IPUC_STARTS):
        x, history = run_ipuc_from(random_start(n, rng), target, limit, stop=stop)
        runs.append((history[-1], x))
        if history[-1] <= target or stop():
            break
    x = min(runs, key=lambda run: run[0])[1]
    return np.asarray(x[None] * x[0].conj() / abs(x[0]))


def _solver(
    n: int, seed: int, method: str, target: float, iterations: int | None, stop: Callable[[], bool]
) -> Callable[[int], Complex]:
    """Choose the solver for a length and method. Return a function from a task's number to a matrix of its sequences.

    Up to length 64 a task runs many random starts, and returns those that converge. Above that it returns one sequence,
    the best found.
    """
    limit = iterations or iteration_limit(n)
    if n <= MAX_SHORT_LENGTH:
        from .short_lengths import solve_random

        reachable = max(target, _FLOOR_PER_ENTRY * n)
        ipuc_iterations = limit if method == "ipuc" else 0
        return lambda block: solve_random(n, seed, block, reachable, ipuc_iterations)
    if method == "fast":
        from .long_lengths import solve_long

        return lambda row: solve_long(n, seed, row, target, iterations, stop)[None]
    return lambda row: _ipuc_row(n, seed, row, target, limit, stop)


def solution_blocks(
    n: int,
    count: int,
    seed: int = 0,
    method: str = "fast",
    tolerance: float | None = None,
    threads: int | None = None,
    iterations: int | None = None,
    progress: Progress = silent,
    stop: Callable[[], bool] = lambda: False,
) -> Iterator[Complex]:
    """Yield `count` CAZAC sequences in all, as a series of matrices. The rows do not depend on the number of threads.

    The arguments are those of `generate`. It ends early once `stop()` is true and at least one row has been yielded.
    Above length 64, a row that misses the tolerance is still yielded.
    """
    target = target_discrepancy(n, method, tolerance)
    require(count >= 1 and seed >= 0, "the count must be at least 1, and the seed not negative")
    require(count * n <= MAX_GENERATED_ENTRIES, f"count × length is past the limit of {MAX_GENERATED_ENTRIES:,}")
    require(iterations is None or iterations >= 1, f"iterations must be at least 1, not {iterations}")
    is_short, finished = n <= MAX_SHORT_LENGTH, threading.Event()
    if is_short:
        from .short_lengths import warm_up

        warm_up(progress)
    solver = _solver(n, seed, method, target, iterations, lambda: stop() or finished.is_set())
    done = empty_blocks = 0
    if not is_short and n < _THREADED_LENGTH:
        thread_count(threads)  # a bad count is refused even where it is not used
        threads = 1
    progress(f"Generating length {n:,}", 0, count)
    block_indices = itertools.count() if is_short else range(count)
    with closing(ordered_thread_map(solver, block_indices, threads)) as blocks:
        try:
            for block in blocks:
                empty_blocks = 0 if len(block) else empty_blocks + 1
                require(
                    empty_blocks < _EMPTY_BLOCKS,
                    f"no run reaches D ≤ {target:g}; allow more --iterations or a wider --tolerance",
                )
                if len(block):
                    yield block[: count - done]
                done = min(count, done + len(block))
                progress(f"Generating length {n:,}", done, count)
                if done == count or (done and stop()):
                    return
        finally:
            finished.set()


@check_arguments
def generate(
    n: int,
    count: int = 1,
    *,
    seed: int = 0,
    method: str = "fast",
    tolerance: float | None = None,
    threads: int | None = None,
    iterations: int | None = None,
    progress: Progress = silent,
) -> Generated:
    """Find CAZAC sequences, each from its own random start, to D = max | |x(k)| − 1 | + max |R(k)| ≤ tolerance.

    Args:
        n: The length.
        count: How many to find.
        seed: The seed of the starts. A larger count only adds rows.
        method: "fast" gives unit modulus. "ipuc" is the paper's algorithm, which gives a flat spectrum.
        tolerance: The D to reach. For "fast" it is 1e-10 up to n = 1,000, and beyond that the larger of 1e-3 and
            1e-7 n. For "ipuc" it is 1e-3.
        threads: All cores by default. The result is the same on any number.
        iterations: The iteration limit of one run of IPUC, or of the "fast" solver at lengths above 64.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The sequences, one a row, and how many of them missed the tolerance.

    Example:
        >>> found = generate(10, 3)
        >>> found.sequences.shape, found.missed
        ((3, 10), 0)

    References:
        For the method "ipuc": K. Amis, E. Boutillon and E. Boutillon, "CAZAC sequence generation of any length with
        iterative projection onto unit circle: principle and first results", arXiv:2509.05097, Algorithm 1.
    """
    x = np.concatenate(list(solution_blocks(n, count, seed, method, tolerance, threads, iterations, progress)))
    target = target_discrepancy(n, method, tolerance)
    return Generated(x, target, count_missed(x, target))
