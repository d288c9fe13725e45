"""How the number of classes, and the cost of finding them, grow with the length. Run as a script."""

import sys
import time

import numpy as np

from cazac_algebra.exploration.tasks import CELL_STARTS, certify_solutions, search_cells

_TASK_CELLS = 64
"""The cells of starts in one search task, as in `explore`."""

_SAME_INVARIANT = 1e-9
"""Two solutions count as one class if their keys and their second invariants both agree this closely."""


def main(n: int, starts: int) -> None:
    """Print Chao's lower estimate of the number of classes, and the seconds to solve a start and certify a class."""
    search_cells((n, 0, range(1)))
    began, found_so_far = time.perf_counter(), []
    for first in range(0, starts // CELL_STARTS, _TASK_CELLS):
        found = search_cells((n, 0, range(first, first + _TASK_CELLS)))
        found_so_far.append(np.stack([found.keys, found.invariants, found.hits], 1)[found.hits > 0])
    searched = time.perf_counter()
    certified = len(certify_solutions(found.x[:2000]).entries)
    seconds_per_class = (time.perf_counter() - searched) / certified
    rows = np.concatenate(found_so_far)
    rows = rows[rows[:, 0].argsort()]
    starts_new_class = np.r_[True, np.abs(np.diff(rows[:, :2], axis=0)).max(1) > _SAME_INVARIANT]
    hits = np.add.reduceat(rows[:, 2], np.flatnonzero(starts_new_class))
    once, twice = (hits == 1).sum(), (hits == 2).sum()
    print(len(hits) + once * (once - 1) / (2 * twice + 2), (searched - began) / starts, seconds_per_class)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
