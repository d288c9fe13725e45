"""The runs behind the paper's Figures 1 and 3. Figure 2 is the radar sweep that ships."""

from ..core.errors import require
from ..core.util.progress import Progress, silent
from ..search.generate import Generated, generate
from ..search.ipuc import IpucRun, ipuc

_FIGURE_1_ITERATIONS = 100_000
"""Where the paper gives a run up."""


def trajectories(
    n: int | None = None, count: int | None = None, seed: int = 0, progress: Progress = silent
) -> list[IpucRun]:
    """Return runs of IPUC that are never restarted: by default 20 of length 50, as in Figure 1."""
    n = 50 if n is None else n
    count = 20 if count is None else count
    require(1 <= count <= 1000, f"the count must be between 1 and 1,000, not {count}")
    runs = []
    for number in range(count):
        progress("Running IPUC", number, count)
        runs.append(ipuc(n, seed=seed * count + number, iterations=_FIGURE_1_ITERATIONS, restarts=0, trajectory=True))
    return runs


def outputs(n: int | None = None, count: int | None = None, seed: int = 0, progress: Progress = silent) -> Generated:
    """Return outputs of IPUC: by default 10,000 of length 8, as in Figure 3."""
    n = 8 if n is None else n
    count = 10_000 if count is None else count
    return generate(n, count, seed=seed, method="ipuc", progress=progress)
