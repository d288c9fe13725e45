"""Recovering a sequence that a file gives indirectly: as a circulant Hadamard matrix, or as ratios x(k+1)/x(k).

The matrix may have had its rows and columns multiplied by phases, as in dephasing: H(j, k) = a(j) b(k) x(k − j). A
polynomial solver's cyclic n-roots are ratios, and only the unimodular ones give CAZAC sequences.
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
"""The name shown in results for a sequence recovered from a dephased circulant matrix.

That sequence is not a row of the matrix, so no row number will do.
"""

_SHIFT_TOLERANCE = 1e-6
"""How far entries may differ for each row of a matrix to count as a cyclic shift of the row above.

The matrix is then circulant as it stands, and its first row is the sequence. Shifted entries have the same printed
digits, so only single-precision errors need to be allowed for.
"""

_ROUNDING_FACTOR = 8
"""The multiple of the entries' rounding error allowed in testing whether a matrix is a dephased circulant.

That rank-one test combines four entries, each divided by an estimate whose error is about that of an entry. The tests
for constant modulus and for a Fourier matrix use the same tolerance.
"""


_UNIMODULAR_TOLERANCE = 2e-3
"""A polynomial solver's solution is kept only if each unknown has a modulus within this of 1.

The others cannot give CAZAC sequences, and are skipped. A solver can miss a multiple root by this much.
"""


def _estimate_sequence(matrix: Complex, lags: Ints) -> Complex:
    """Estimate the sequence x behind a circulant matrix with rephased rows and columns, H(j, k) = a(j) b(k) x(k − j).

    x is found only up to a rotation and a modulation, which a and b can absorb.

    `lags` holds (k − j) mod n for each entry of the matrix.
    """
    n = len(matrix)
    # Two neighbouring rows and columns give x(d + 1) x(d − 1) / x(d)², free of a and b.
    across = np.roll(matrix, -1, 1) * matrix.conj()
    curvature = np.zeros(n, np.complex128)
    np.add.at(curvature, lags, across * np.roll(across, -1, 0).conj())
    slopes = np.cumsum(np.angle(curvature))
    slopes -= np.angle(np.exp(1j * slopes.sum())) / n  # so that x is periodic
    rough = from_phases(np.cumsum(slopes) - slopes)
    # Those sums accumulate rounding errors. A whole diagonal holds each a and b once, so its product is x(d)^n.
    products = np.ones(n, np.complex128)
    np.multiply.at(products, lags, matrix * rough[lags].conj())
    errors = np.unwrap(np.angle(products * products[0].conj())) / n
    return np.asarray(rough * from_phases(errors))


def _matrix_tolerance(rows: Batch) -> float:
    return _ROUNDING_FACTOR * float(rows.rounding.max()) + NEAR_CAZAC


def rows_are_shifts(rows: Batch) -> bool:
    """Return whether each row of a matrix is the row above, cyclically shifted by one, always in the same direction."""
    x = to_unit_circle(rows.x)
    return len(x) > 1 and any(
        np.abs(np.roll(x[:-1], direction, 1) - x[1:]).max() <= _SHIFT_TOLERANCE for direction in (1, -1)
    )


def rows_are_tones(rows: Batch, dephased: bool) -> bool:
    """Return whether every row is a pure tone (has linear phase), after division by the first row if `dephased`."""
    x = to_unit_circle(rows.x * rows.x[0].conj() if dephased else rows.x)
    slopes = x[:, 1:] * x[:, :-1].conj()
    return bool(np.abs(slopes - slopes[:, :1]).max() <= _matrix_tolerance(rows))


def sequence_of_matrix(rows: Batch) -> list[Batch]:
    """Return a list with the sequence that generates a circulant matrix, or [] if the matrix is not circulant.

    It must be square and of constant modulus. Its rows may shift left or right, and it may have been dephased.
    """
    n, tolerance, moduli = rows.n, _matrix_tolerance(rows), np.abs(rows.x)
    if len(rows.x) != n or not moduli.min() > (1 - tolerance) * moduli.max():
        return []
    if rows_are_shifts(rows):
        return [slice_batch(rows, 0, 1)]
    lags = (np.arange(n) - np.arange(n)[:, None]) % n
    for matrix in to_unit_circle(rows.x), to_unit_circle(rows.x)[-np.arange(n)]:
        x = _estimate_sequence(matrix, lags)
        scales = matrix * x[lags].conj()  # a(j) b(k), which has rank one, if the matrix is circulant
        if np.abs(scales - np.outer(scales[:, 0], scales[0]) * scales[0, 0].conj()).max() <= tolerance:
            rounding = 2 * rows.rounding.max(keepdims=True)
            return [Batch(x[None], rounding, rows.rows[:1], rows.source, names=(_SEQUENCE_NAME,))]
    return []


def sequences_of_ratios(batch: Batch) -> list[Batch]:
    """Rebuild sequences from their ratios x(k+1)/x(k), which are the batch's columns after the first.

    n ratios whose product is 1 are cyclic, and give n entries. Other ratios give n + 1 entries, and so do ratios that
    are CAZAC at length n + 1: a Zadoff-Chu sequence of odd length ends with its first entry, so its product is 1 too.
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
    """Filter a solver's solutions to those whose unknowns all have modulus near 1.

    Report the others' count as skipped.
    """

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
