"""Finding sequences from random starts, by the method that suits the length."""

import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from ..core.arrays import Complex
from ..core.errors import InputError, require
from ..core.inputs.arguments import check_arguments
from ..core.limits import MAX_GENERATED_ENTRIES, MAX_LENGTH, MAX_SHORT_LENGTH
from ..core.measures import discrepancy
from ..core.tolerances import FAST_TARGET, IPUC_TARGET
from ..core.util.notebook import NotebookDisplay, html_table
from ..core.util.progress import Progress, silent
from .ipuc import iteration_limit, random_start, run_ipuc_from
from .threads import ordered_thread_map, thread_count

Method = Literal["fast", "ipuc"]
METHODS: tuple[Method, ...] = get_args(Method)

_EMPTY_BLOCKS = 8
"""This many blocks in a row with no solution are hundreds of failed starts: the target is out of reach."""

_IPUC_STARTS = 20
"""The starts that one long IPUC row may take before the best of them is kept."""

_PRECISE_LENGTH = 1000
"""Up to this length, FAST_TARGET is reached within seconds. Beyond it, the default target is the paper's."""

_TARGET_PER_ENTRY = 1e-7
"""Times n, the default target where that is more than the paper's: R(k) is a sum of n terms."""

_FLOOR_PER_ENTRY = 2e-14
"""Times n, the least discrepancy at which the compiled stopping test is clear of rounding errors."""

_THREADED_LENGTH = 4096
"""Below this, FFT iterations are so short that threads only queue for the interpreter."""


@dataclass(frozen=True, eq=False)
class Generated(NotebookDisplay):
    """What `generate` found. Any function that takes sequences takes it.

    Attributes:
        sequences: A complex array of shape (count, n), with one sequence a row, each starting at phase 0.
        tolerance: The discrepancy D that was aimed for.
        missed: How many rows have a D above it. They are the best that were found.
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


def _method_named(name: str) -> Method:
    for method in METHODS:
        if name == method:
            return method
    raise InputError(f"the method is fast or ipuc, not {name!r}")


def target_discrepancy(n: int, method: str, tolerance: float | None) -> float:
    """Return the discrepancy that a request aims for."""
    require(2 <= n <= MAX_LENGTH, f"the length must be between 2 and {MAX_LENGTH:,}, not {n:,}")
    chosen = _method_named(method)
    if tolerance is not None:
        require(0 < tolerance < 1, f"the tolerance must lie between 0 and 1, not {tolerance}")
        return tolerance
    if chosen == "ipuc":
        return IPUC_TARGET
    if n <= _PRECISE_LENGTH:
        return FAST_TARGET
    return max(IPUC_TARGET, _TARGET_PER_ENTRY * n)


def count_missed(x: Complex, tolerance: float) -> int:
    """Return how many generated rows are above the tolerance. The compiled solver needs no second look."""
    n = x.shape[1]
    if n <= MAX_SHORT_LENGTH and tolerance >= _FLOOR_PER_ENTRY * n:
        return 0
    return int((discrepancy(x) > tolerance).sum())


def _ipuc_row(n: int, seed: int, row: int, target: float, limit: int, stop: Callable[[], bool]) -> Complex:
    """Return the first run of IPUC that reaches the target, or else the best, as a block of one row."""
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
    n: int, seed: int, method: Method, target: float, iterations: int | None, stop: Callable[[], bool]
) -> Callable[[int], Complex]:
    """Return the function that takes a block's number to its rows."""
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
    """Yield `count` rows in blocks, the same on any number of threads. It ends early once `stop` is true."""
    target = target_discrepancy(n, method, tolerance)
    require(count >= 1 and seed >= 0, "the count must be at least 1, and the seed not negative")
    require(count * n <= MAX_GENERATED_ENTRIES, f"count × length is past the limit of {MAX_GENERATED_ENTRIES:,}")
    require(iterations is None or iterations >= 1, f"iterations must be at least 1, not {iterations}")
    short, over = n <= MAX_SHORT_LENGTH, threading.Event()
    if short:
        from .short_lengths import warm_up

        warm_up(progress)
    solver = _solver(n, seed, _method_named(method), target, iterations, lambda: stop() or over.is_set())
    done = empty = 0
    if not short and n < _THREADED_LENGTH:
        thread_count(threads)  # a bad count is refused even where it is not used
        threads = 1
    progress(f"Generating length {n:,}", 0, count)
    numbers = itertools.count() if short else range(count)
    with closing(ordered_thread_map(solver, numbers, threads)) as blocks:
        try:
            for block in blocks:
                empty = 0 if len(block) else empty + 1
                require(
                    empty < _EMPTY_BLOCKS,
                    f"no run reaches D ≤ {target:g}; allow more --iterations or a wider --tolerance",
                )
                if len(block):
                    yield block[: count - done]
                done = min(count, done + len(block))
                progress(f"Generating length {n:,}", done, count)
                if done == count or (done and stop()):
                    return
        finally:
            over.set()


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
        iterations: The limit of one run of IPUC, or of the solver for lengths above 64.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        The sequences, one a row, and how many of them missed the tolerance.

    Example:
        >>> found = generate(10, 3)
        >>> found.sequences.shape, found.missed
        ((3, 10), 0)
    """
    x = np.concatenate(list(solution_blocks(n, count, seed, method, tolerance, threads, iterations, progress)))
    target = target_discrepancy(n, method, tolerance)
    return Generated(x, target, count_missed(x, target))
