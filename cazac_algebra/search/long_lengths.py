"""The solver for lengths above 64: accelerated alternating projections, which need only FFTs.

With P the projection onto unit modulus and Q the one onto a flat spectrum, each step is

    p = P(x),  x ← Q(p + β(p − x)) + β(x − p).

β = 0 is IPUC. As β rises toward 1, x − p accumulates the unsatisfied part of the constraints. That acts
as momentum, and it also pushes the run out of local minima. The result is p, which has unit modulus.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..core.arrays import Complex, from_phases, to_unit_circle
from ..core.measures import discrepancy

_CHECK_EVERY = 50
"""The solver measures its discrepancy, and decides whether to stop, once in this many iterations.

Each measurement costs as much as a few iterations.
"""

_PATIENCE = 12
"""A run is abandoned for a new start when this many times n iterations have not halved its best discrepancy."""

_RISE = 7
"""The momentum at iteration k is β = k/(k + _RISE), capped at 1 − 2/n.

Values of 5 and 10 were slower at length 10,000.
"""

_SINGLE_PRECISION_TOLERANCE = 8e-6
"""The solver uses single precision if the tolerance is at least this value times √n.

That is twice as fast, but its rounding errors leave a discrepancy near 1e-6 √n.
"""

_NO_ZERO = 1e-30
"""Added to a modulus to avoid dividing by zero. It changes no other value, and its inverse fits in single precision."""

_CHEAP_LENGTH = 1000
"""Up to this length a run takes seconds at most, so each sequence is allowed more restarts and more iterations."""


def _run_once(
    n: int, rng: np.random.Generator, tolerance: float, iterations: int, stop: Callable[[], bool]
) -> tuple[float, Complex]:
    """Run the accelerated projections from one random start. Return the lowest discrepancy met, and its sequence."""
    dtype = np.complex64 if tolerance >= _SINGLE_PRECISION_TOLERANCE * np.sqrt(n) else np.complex128
    x: NDArray[Any] = from_phases(2 * np.pi * rng.random(n)).astype(dtype)
    best, tiny = (np.inf, x.astype(np.complex128)), np.finfo(dtype).tiny
    at_last_halving, last_halving = np.inf, 0
    for k in range(1, iterations + 1):
        p = x * (1 / (np.abs(x) + tiny))
        if k % _CHECK_EVERY == 0 or k == iterations:
            candidate = to_unit_circle(p.astype(np.complex128))
            best = min(best, (float(discrepancy(candidate)), candidate), key=lambda pair: pair[0])
            if best[0] < at_last_halving / 2:
                at_last_halving, last_halving = best[0], k
            if best[0] < tolerance or k - last_halving > _PATIENCE * n or stop():
                break
        x -= p
        x *= min(k / (k + _RISE), 1 - 2 / n)
        p -= x
        spectrum = fft.fft(p, overwrite_x=True)
        spectrum *= n**0.5 / (np.abs(spectrum) + _NO_ZERO)
        x += fft.ifft(spectrum, overwrite_x=True)
    return best


def solve_long(
    n: int, seed: int, row: int, tolerance: float, iterations: int | None, stop: Callable[[], bool]
) -> Complex:
    """Return a unit-modulus sequence with a discrepancy below `tolerance`, or else the best of several runs.

    The random starts depend only on `seed`, n and `row`. `iterations` limits each run, and `stop()` ends the search
    early.
    """
    rng = np.random.default_rng([seed, n, row])
    starts, max_iterations = (40, 100_000) if n <= _CHEAP_LENGTH else (3, 40_000)
    limit = iterations or min(100 * n, max_iterations)
    results = []
    for _ in range(starts):
        results.append(_run_once(n, rng, tolerance, limit, stop))
        if results[-1][0] < tolerance or stop():
            break
    x = min(results, key=lambda pair: pair[0])[1]
    return np.asarray(x * x[0].conj())
