"""Putting batches back into the order of their input, in bounded memory."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from ..core.inputs.batch import BATCH_ENTRIES, Batch, slice_batch
from .grid import ROWS_AT_ONCE

_REORDER_WINDOW = 16 * BATCH_ENTRIES
"""The gate and the readers group rows by length only within so many entries, and ROWS_AT_ONCE rows more."""


def in_order(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Yield the gate's batches cut into runs, so that their rows come in the order of the input."""
    for _, part in groupby(batches, key=lambda batch: batch.part):
        yield from _part_in_order(part)


def _part_in_order(batches: Iterable[Batch]) -> Iterator[Batch]:
    waiting: list[Batch] = []
    unsorted_entries = 0
    expected = None
    for batch in batches:
        if expected is None:
            expected = int(batch.rows[0])
        if not waiting and np.array_equal(batch.rows, np.arange(expected, expected + len(batch.rows))):
            expected += len(batch.rows)
            yield batch
            continue
        waiting.append(batch)
        unsorted_entries += batch.x.size
        if unsorted_entries > _REORDER_WINDOW:
            runs = _sorted_runs(waiting)
            settled = _count_settled(runs)
            yield from runs[:settled]
            waiting, unsorted_entries = runs[settled:], 0
    if waiting:
        yield from _sorted_runs(waiting)


def _count_settled(runs: list[Batch]) -> int:
    """Return how many of the runs lie so far back that no row still to come can belong before them."""
    count, entries = max(0, len(runs) - ROWS_AT_ONCE), 0
    while count and entries <= _REORDER_WINDOW:
        count -= 1
        entries += runs[count].x.size
    return count


def _sorted_runs(batches: list[Batch]) -> list[Batch]:
    """Sort the rows of some batches, and return each stretch that comes from one batch."""
    owners = np.concatenate([np.full(len(batch.x), number) for number, batch in enumerate(batches)])
    indices = np.concatenate([np.arange(len(batch.x)) for batch in batches])
    order = np.concatenate([batch.rows for batch in batches]).argsort(kind="stable")
    owners, indices = owners[order], indices[order]
    breaks = 1 + np.flatnonzero((np.diff(owners) != 0) | (np.diff(indices) != 1))
    starts, stops = [0, *breaks.tolist()], [*breaks.tolist(), len(order)]
    return [
        slice_batch(batches[owners[start]], indices[start], indices[stop - 1] + 1)
        for start, stop in zip(starts, stops, strict=True)
    ]
