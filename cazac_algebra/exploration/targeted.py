"""The two searches of `explore` for the classes that random starts miss.

One solves from self-dual starts, and the other steps from each stored class that is ill-conditioned. Neither is counted
among the hits from which the unseen classes are estimated. What they find in the end depends on the seed, the number of
starts and the stored classes, and not on when they are run.
"""

from collections.abc import Iterator
from math import isqrt
from pathlib import Path

import numpy as np

from ..catalogue.catalogue import Catalogue, overlay_of
from ..catalogue.overlay import Overlay
from ..core.util.blocks import block_slices
from ..search.dask_workers import Workers
from .checkpoint import Checkpoint
from .driver import Driver
from .tasks import SELF_DUAL_BATCH, Solutions, concatenate_solutions, search_neighbours, search_self_dual

_SELF_DUAL_RATIO = 16
"""With s random starts go this many times √s self-dual starts, but at most s over this.

The number of self-dual classes grows about as the square root of the number of all classes.
"""

_TASK_ROOTS = 2048
"""The number of stored classes that a worker is given to step from at once, which takes it well under a second."""

Report = tuple[str, int, int]
"""The arguments of a progress callback: the name of the task, the amount done and the total."""


def default_self_dual_starts(starts: int) -> int:
    """Return the number of self-dual starts that go with a number of random starts, in whole batches.

    >>> [default_self_dual_starts(starts) for starts in (1024, 65_536, 4_194_304)]
    [0, 4096, 32768]
    """
    count = min(starts // _SELF_DUAL_RATIO, _SELF_DUAL_RATIO * isqrt(starts))
    return count - count % SELF_DUAL_BATCH


class TargetedSearches:
    """Runs the two searches a round at a time, gives what they find to the driver, and notes it in the checkpoint.

    Each method is an iterator that does one round for each item, and yields the progress. It may be dropped between
    rounds: the next call goes on from the checkpoint.
    """

    def __init__(self, n: int, directory: Path, seed: int, driver: Driver, checkpoint: Checkpoint) -> None:
        self._n, self._directory, self._seed, self._driver, self._checkpoint = n, directory, seed, driver, checkpoint

    def _file(self, parts: list[Solutions], pool: Workers) -> None:
        self._driver.submit(concatenate_solutions(parts), pool)()

    def self_dual_rounds(self, starts: int, pool: Workers) -> Iterator[Report]:
        """Solve from the seed's self-dual starts, until there have been at least `starts` in all."""
        checkpoint = self._checkpoint
        while checkpoint.self_dual_starts < starts:
            firsts = range(checkpoint.self_dual_starts, starts, SELF_DUAL_BATCH)[: pool.capacity()]
            tasks = [(self._n, self._seed, first // SELF_DUAL_BATCH) for first in firsts]
            self._file(pool.start(search_self_dual, tasks)(), pool)
            checkpoint.self_dual_starts += SELF_DUAL_BATCH * len(tasks)
            yield f"Seeking self-dual classes of length {self._n}", min(checkpoint.self_dual_starts, starts), starts

    def _first_unstepped(self, overlay: Overlay) -> int:
        """Return the index of the first stored entry that may not have been stepped from.

        A database only appends, but other files are sorted by label. An entry that was inserted among those already
        stepped from has moved the last of them, and then all are taken again.
        """
        count, label = self._checkpoint.stepped, self._checkpoint.last_stepped
        return count if 0 < count <= overlay.stored_count and overlay.labels_at([count - 1]) == [label] else 0

    def neighbour_rounds(self, pool: Workers) -> Iterator[Report]:
        """Step from the classes that the folder now holds. Any that this finds must be saved to be stepped from."""
        overlay = overlay_of(Catalogue(self._directory, shipped=False), self._n)
        first = self._first_unstepped(overlay)
        while indices := range(first, overlay.stored_count)[: _TASK_ROOTS * pool.capacity()]:
            roots = np.array(overlay.phases_at(indices))
            tasks = [roots[block] for block in block_slices(len(roots), _TASK_ROOTS)]
            self._file(pool.start(search_neighbours, tasks)(), pool)
            first = indices.stop
            self._checkpoint.stepped, (self._checkpoint.last_stepped,) = first, overlay.labels_at([first - 1])
            yield f"Stepping from the ill-conditioned classes of length {self._n}", first, overlay.stored_count
