"""The runs of IPUC that reproduce the paper's Figures 1 and 3. Figure 2 comes from the shipped radar sweep."""

from ..core.errors import require
from ..core.util.progress import Progress, silent
from ..search.generate import Generated, generate
from ..search.ipuc import IpucRun, ipuc

_FIGURE_1_ITERATIONS = 100_000
"""The number of iterations after which the paper abandons a run of IPUC in Figure 1."""


def trajectories(
    n: int | None = None, count: int | None = None, seed: int = 0, progress: Progress = silent
) -> list[IpucRun]:
    """Return `count` runs of IPUC at length n, with no restarts, each with its discrepancy recorded as it iterates.

    The defaults are those of the paper's Figure 1: 20 runs of length 50.
    """
    n = 50 if n is None else n
    count = 20 if count is None else count
    require(1 <= count <= 1000, f"the count must be between 1 and 1,000, not {count}")
    runs = []
    for number in range(count):
        progress("Running IPUC", number, count)
        runs.append(ipuc(n, seed=seed * count + number, iterations=_FIGURE_1_ITERATIONS, restarts=0, trajectory=True))
    return runs


def outputs(n: int | None = None, count: int | None = None, seed: int = 0, progress: Progress = silent) -> Generated:
    """Generate `count` sequences of length n with IPUC: by default 10,000 of length 8, as in the paper's Figure 3."""
    n = 8 if n is None else n
    count = 10_000 if count is None else count
    return generate(n, count, seed=seed, method="ipuc", progress=progress)
