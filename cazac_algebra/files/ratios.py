"""Rows that hold the ratios x(k+1)/x(k), and a solver's roots, which often do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import from_ratios, product_is_one
from ..core.equations import discrepancy_parts
from ..core.errors import require
from ..core.inputs.batch import Batch
from ..core.inputs.precision import allowed_discrepancy
from .grid import Grid, Table

_UNIMODULAR_TOLERANCE = 2e-3
"""A solver may leave a multiple root this far from where it is. Any root that near is kept, and judged."""


def sequences_of_ratios(batch: Batch) -> list[Batch]:
    """Return the sequences whose ratios are the rows of a batch, after its first column.

    n ratios that multiply to 1 go round a whole period of n entries. Any others join n + 1 entries, and so do those
    that are CAZAC only that way: the last entry of a Zadoff-Chu sequence of odd length is its first again.
    """
    ratios = batch.x[:, 1:]
    n = ratios.shape[1]
    x, rounding = from_ratios(ratios), batch.rounding * np.sqrt(n)  # the errors add up along the row
    is_open = np.add(*discrepancy_parts(x)) <= allowed_discrepancy(n + 1, rounding)
    is_period = product_is_one(ratios, batch.rounding) & ~is_open & (n > 1)
    found = []
    for chosen, length in (is_period, n), (~is_period, n + 1):
        if chosen.any():
            names = tuple(batch.names[index] for index in np.flatnonzero(chosen)) if batch.names else ()
            found.append(Batch(x[chosen, :length], rounding[chosen], batch.rows[chosen], batch.source, names=names))
    return found


def keep_unimodular_roots(table: Table, source: str) -> Table:
    """Return the roots whose unknowns all have modulus 1. The others are counted, and named as skipped."""

    def chunks() -> Iterator[list[Grid]]:
        total = kept = 0
        for grids in table.chunks:
            near = [grid.some_rows(np.abs(np.abs(grid.values) - 1).max(1) <= _UNIMODULAR_TOLERANCE) for grid in grids]
            total += sum(len(grid.values) for grid in grids)
            kept += sum(len(grid.values) for grid in near)
            if near := [grid for grid in near if len(grid.values)]:
                yield near
        require(kept or not total, f"{source}: none of its {total:,} roots is on the torus, so none is CAZAC")
        if kept < total:
            table.skipped.append(f"{total - kept:,} of its {total:,} roots (off the torus)")

    return replace(table, chunks=chunks())
