"""How the number of classes, and the cost of finding them, grow with the length. Run as a script."""

import sys
import time

import numpy as np

from cazac_algebra.exploration.tasks import CELL_STARTS, certify_solutions, search_cells

_TASK_CELLS, _SAME = 64, 1e-9


def main(n: int, starts: int) -> None:
    """Print Chao's lower estimate of the classes, the seconds of a start, and those of admitting a class."""
    search_cells((n, 0, range(1)))
    began, met = time.perf_counter(), []
    for first in range(0, starts // CELL_STARTS, _TASK_CELLS):
        found = search_cells((n, 0, range(first, first + _TASK_CELLS)))
        met.append(np.stack([found.keys, found.marks, found.hits], 1)[found.hits > 0])
    middle = time.perf_counter()
    admitted = len(certify_solutions(found.x[:2000]).entries)
    each = (time.perf_counter() - middle) / admitted
    rows = np.concatenate(met)
    rows = rows[rows[:, 0].argsort()]
    is_another = np.r_[True, np.abs(np.diff(rows[:, :2], axis=0)).max(1) > _SAME]
    hits = np.add.reduceat(rows[:, 2], np.flatnonzero(is_another))
    once, twice = (hits == 1).sum(), (hits == 2).sum()
    print(len(hits) + once * (once - 1) / (2 * twice + 2), (middle - began) / starts, each)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
