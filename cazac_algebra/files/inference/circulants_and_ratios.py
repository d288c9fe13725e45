"""The sequence behind a circulant Hadamard matrix, whose rows and columns may have been given other phases.

Such a matrix is H(j, k) = a(j) b(k) x(k − j). Dephasing is one choice of a and b.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Complex, Ints, from_phases, from_ratios, product_is_one, to_unit_circle
from ...core.equations import discrepancy_parts
from ...core.errors import require
from ...core.inputs.batch import Batch, slice_batch
from ...core.inputs.precision import allowed_discrepancy
from ...core.tolerances import NEAR_CAZAC
from ..grid import Grid, Table

_SEQUENCE_NAME = "the matrix's sequence"
"""It is no row of a dephased matrix, so results must not call it one."""

_SHIFT_TOLERANCE = 1e-6
"""Shifts are rounded alike, so they differ only by the errors of single precision."""

_ROUNDING_FACTOR = 8
"""Four entries are compared, each with an estimate that is as good as one entry."""


def _estimate_sequence(matrix: Complex, lags: Ints) -> Complex:
    """Return x, up to a rotation and a modulation, which a and b can absorb."""
    n = len(matrix)
    # Two neighbouring rows and columns give x(d + 1) x(d − 1) / x(d)², free of a and b.
    across = np.roll(matrix, -1, 1) * matrix.conj()
    bends = np.zeros(n, np.complex128)
    np.add.at(bends, lags, across * np.roll(across, -1, 0).conj())
    slopes = np.cumsum(np.angle(bends))
    slopes -= np.angle(np.exp(1j * slopes.sum())) / n  # so that x comes round to its start
    rough = from_phases(np.cumsum(slopes) - slopes)
    # Those sums gather rounding errors. A whole diagonal holds each a and b once, so its product is x(d)^n.
    products = np.ones(n, np.complex128)
    np.multiply.at(products, lags, matrix * rough[lags].conj())
    errors = np.unwrap(np.angle(products * products[0].conj())) / n
    return np.asarray(rough * from_phases(errors))


def _has_rank_one(scales: Complex, slack: float) -> bool:
    return bool(np.abs(scales - np.outer(scales[:, 0], scales[0]) * scales[0, 0].conj()).max() <= slack)


def _matrix_tolerance(rows: Batch) -> float:
    return _ROUNDING_FACTOR * float(rows.rounding.max()) + NEAR_CAZAC


def rows_are_shifts(rows: Batch) -> bool:
    """Say whether each row of a square matrix is the one above, shifted one place, always the same way."""
    x = to_unit_circle(rows.x)
    return len(x) > 1 and any(np.abs(np.roll(x[:-1], way, 1) - x[1:]).max() <= _SHIFT_TOLERANCE for way in (1, -1))


def rows_are_tones(rows: Batch, dephased: bool) -> bool:
    """Say whether each row is a pure tone, as it is or once the first row is divided out."""
    x = to_unit_circle(rows.x * rows.x[0].conj() if dephased else rows.x)
    slopes = x[:, 1:] * x[:, :-1].conj()
    return bool(np.abs(slopes - slopes[:, :1]).max() <= _matrix_tolerance(rows))


def sequence_of_matrix(rows: Batch) -> list[Batch]:
    """Return the one sequence of a square matrix, or nothing if it is not circulant. It may shift either way."""
    n, slack, moduli = rows.n, _matrix_tolerance(rows), np.abs(rows.x)
    if len(rows.x) != n or not moduli.min() > (1 - slack) * moduli.max():
        return []
    if rows_are_shifts(rows):
        return [slice_batch(rows, 0, 1)]
    lags = (np.arange(n) - np.arange(n)[:, None]) % n
    for matrix in to_unit_circle(rows.x), to_unit_circle(rows.x)[-np.arange(n)]:
        x = _estimate_sequence(matrix, lags)
        if _has_rank_one(matrix * x[lags].conj(), slack):
            return [
                Batch(
                    x[None], 2 * rows.rounding.max(keepdims=True), rows.rows[:1], rows.source, names=(_SEQUENCE_NAME,)
                )
            ]
    return []


# Rows that hold the ratios x(k+1)/x(k), and a solver's roots, which often do.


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
