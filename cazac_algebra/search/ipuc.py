"""IPUC, iterative projection onto the unit circle: the paper's Algorithm 1 in NumPy, one run at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Complex, Real, from_phases, spectrum, to_unit_circle
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.limits import MAX_LENGTH
from ..core.measures import discrepancy
from ..core.tolerances import IPUC_TARGET
from ..core.util.notebook import NotebookDisplay
from ..core.util.progress import Progress, silent

FIRST_CHECK = 256
"""The iteration at which a run of IPUC (alternating projections) first records its squared error, to detect a stall.

At each doubling of the iteration count, a run whose squared error has not fallen by a tenth is abandoned.
"""

_STALLED = 0.9
"""A run of IPUC is abandoned as stalled if its squared error exceeds this fraction of that at the previous check.

The checks come at each doubling of the iteration count. A stall usually means a local minimum.
"""

_REPORT_EVERY = 16
"""IPUC's iterations between progress reports: a second or two at the longest length, and cheap at the shortest."""


def iteration_limit(n: int) -> int:
    """Return the default iteration limit of one run of IPUC: 500 n, but at least 5,000 and at most 500,000."""
    return min(500 * max(n, 10), 500_000)


@dataclass(frozen=True, eq=False)
class IpucRun(NotebookDisplay):
    """The outcome of IPUC. It is true only if it converged. Any function that takes a sequence takes it.

    Attributes:
        sequence: The last iterate. Its spectrum is flat, and its modulus is 1 only to within the discrepancy.
        discrepancy: Its D.
        converged: Whether D reached the tolerance.
        iterations: The number of iterations in the last run.
        restarts: How many runs were given up before it.
        trajectory: The last run's D at its start and after each iteration, or None if that was not asked for.
        tolerance: The D that was aimed for.
    """

    sequence: Complex = field(repr=False)
    discrepancy: float
    converged: bool
    iterations: int
    restarts: int
    trajectory: Real | None = field(repr=False)
    tolerance: float = field(default=IPUC_TARGET, repr=False)

    def __bool__(self) -> bool:
        return self.converged

    def _as_sequences_(self) -> object:
        return self.sequence


def project(x: Complex) -> Complex:
    """Do one iteration of IPUC: project x's entries onto the unit circle, then those of its DFT, and invert the DFT."""
    return np.fft.ifft(to_unit_circle(spectrum(to_unit_circle(x))), norm="ortho")


def run_ipuc_from(
    x: Complex,
    tolerance: float,
    iterations: int,
    stop_on_stall: bool = True,
    stop: Callable[[], bool] = lambda: False,
    progress: Progress = silent,
) -> tuple[Complex, Real]:
    """Run IPUC from a sequence x with a flat spectrum. Return the last iterate, and the discrepancy of every iterate.

    The run ends at `tolerance`, after `iterations`, when `stop()` is true, or, if `stop_on_stall`, when it stalls.
    """
    history, checked_error = [], np.inf
    for iteration in range(1, iterations + 2):
        error = np.abs(np.abs(x) - 1)
        history.append(error.max())  # the spectrum is flat, so this is the whole discrepancy
        if history[-1] <= tolerance or iteration > iterations or stop():
            break
        if iteration % _REPORT_EVERY == 0:
            progress(f"IPUC, length {len(x):,}, D = {history[-1]:.1e}", iteration, iterations)
        if stop_on_stall and iteration >= FIRST_CHECK and iteration.bit_count() == 1:
            if error @ error > _STALLED * checked_error:
                break
            checked_error = error @ error
        x = project(x)
    return x, np.array(history)


def random_start(n: int, rng: np.random.Generator) -> Complex:
    """Return a random start for IPUC: the inverse unitary DFT of a spectrum of modulus 1 and random phases."""
    return np.fft.ifft(from_phases(2 * np.pi * rng.random(n)), norm="ortho")


@check_arguments
def ipuc(
    n: int,
    *,
    seed: int = 0,
    tolerance: float = IPUC_TARGET,
    iterations: int | None = None,
    restarts: int = 100,
    trajectory: bool = False,
    progress: Progress = silent,
) -> IpucRun:
    """Run the paper's Algorithm 1, x ← F⁻¹ P F P x with P(z) = z/|z|, from a fresh start whenever a run stalls.

    F is the unitary DFT. The output has a flat spectrum, and a modulus that is 1 only to within its discrepancy.
    Progress is counted in iterations of the present run.

    Args:
        n: The length.
        seed: The seed of the random starts.
        tolerance: The discrepancy D at which to stop.
        iterations: The limit of one run. By default 500 n, but at least 5,000 and at most 500,000.
        restarts: How many runs may be given up. The last one goes on to its limit, even if it stalls.
        trajectory: Keep the last run's D at each iteration, for `plot_trajectories`.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The last run. It is true only if it converged.

    Example:
        >>> run = ipuc(8, seed=1)
        >>> bool(run), run.discrepancy <= 1e-3
        (True, True)

    References:
        K. Amis, E. Boutillon and E. Boutillon, "CAZAC sequence generation of any length with iterative projection
        onto unit circle: principle and first results", arXiv:2509.05097, Algorithm 1.
    """
    require(2 <= n <= MAX_LENGTH, f"the length must be between 2 and {MAX_LENGTH:,}, not {n}")
    require(tolerance > 0 and min(seed, restarts, iterations or 0) >= 0, "IPUC's settings must be positive")
    rng = np.random.default_rng([seed, n])
    limit = iteration_limit(n) if iterations is None else iterations
    for used in range(restarts + 1):
        start = random_start(n, rng)
        x, history = run_ipuc_from(start, tolerance, limit, stop_on_stall=used < restarts, progress=progress)
        converged = bool(history[-1] <= tolerance)
        if converged:
            break
    return IpucRun(
        sequence=x,
        discrepancy=float(discrepancy(x)),
        converged=converged,
        iterations=len(history) - 1,
        restarts=used,
        trajectory=history if trajectory else None,
        tolerance=tolerance,
    )
