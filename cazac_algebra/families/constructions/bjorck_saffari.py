"""Björck and Saffari's sequences: interleavings with one chirp in every column, and permuted column modulations.

References:
    Björck and Saffari, 1995, as arXiv:1506.06738 credits them. The formula was not checked against that source.
"""

from collections.abc import Sequence
from math import gcd, tau

import numpy as np

from ...core.arrays import Complex, Ints, from_phases, roots_of_unity
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...symmetry.group import units
from ..construction import Construction, require_coprime
from ..structure.detect import Structure
from ..structure.interleaving import Interleaving
from ..structure.rebuild import coerce_weights
from ._columns import SAME_PHASE, coerce_permutation, column_count, valid_column_counts

_TITLE = "Björck-Saffari"

_MAX_WORK = 2**26
"""The limit on period·m³, the cost of testing whether an interleaving fits Björck and Saffari's formula with m columns.

The period is the length divided by the interleaving's largest number of columns. At the limit the test takes under a
second. Above it that m is skipped, so the class may go without this name.
"""


def _has_formula(n: int, m: int) -> bool:
    """Return whether Björck and Saffari's formula applies to n = sm² with m columns: m must be even or s odd."""
    return m % 2 == 0 or n % 2 == 1


@check_arguments
def bjorck_saffari(
    n: int, root: int = 1, permutation: Sequence[int] | None = None, weights: Sequence[float] | None = None
) -> Complex:
    """Return Björck and Saffari's x(km + l) = e(g_l + u(kπ(l) + mk(k − 1)/2)/(sm)), for n = sm² with m even or s odd.

    Here e(t) = exp(2πit), u is `root`, π is `permutation`, and the g_l are `weights`, in turns.
    """
    m = column_count(_TITLE, n, weights, permutation=permutation)
    period = n // m
    require(_has_formula(n, m), f"{_TITLE}: in n = s·m², m must be even or s odd, but m = {m} and s = {period // m}")
    require_coprime(_TITLE, root, period)
    k, column = np.divmod(np.arange(n), m)
    exponents = (k * coerce_permutation(_TITLE, permutation, m)[column] + m * (k * (k - 1) // 2)) % period
    return roots_of_unity(root % period * exponents, period) * from_phases(tau * coerce_weights(weights, m))[column]


def _slopes_fit_formula(slopes: Ints, m: int) -> bool:
    """Return whether a translation and decimation give the slopes the form b(km + l) = c + u(π(l) + mk).

    The slopes b(j) are one period of a sequence's phase differences, as integers modulo that period. Laid out in rows
    of m, they must rise by a constant from row to row, and one row must be c plus m consecutive multiples of u, in any
    order.
    """
    period = len(slopes)
    rises = (np.roll(slopes, -m) - slopes) % period
    rows = period // m
    if (rises != rises[0]).any() or gcd(int(rises[0]), period) != m:
        return False
    # The rise fixes 1/u modulo the number of rows, for each decimation.
    decimations = units(period)
    base_inverses = np.array([pow(int(rises[0]) // m * d, -1, rows) for d in decimations.tolist()])
    two_rows = slopes[np.outer(decimations, np.arange(2 * m)) % period]
    for lift in range(0, period, rows):
        inverses = base_inverses + lift
        scaled = (two_rows * inverses[:, None])[np.gcd(inverses, period) == 1]
        for start in range(m):
            row = (scaled[:, start : start + m] - scaled[:, start, None] + m - 1) % period
            if (np.ptp(row, axis=1) == m - 1).any():
                return True
    return False


def _covers(structure: Structure) -> bool:
    """Return whether a structure is equivalent to one of Björck and Saffari's interleavings, for some weights.

    The test uses the phases of x(j + M)/x(j), where M is the structure's number of columns, since the weights cancel
    there.
    """
    if not isinstance(structure, Interleaving):
        return False
    if structure.s == 1:
        return True
    x, period = structure.sequence(), structure.s * structure.m
    ratios = (np.roll(x, -structure.m) * x.conj())[:period]
    ratios *= ratios[0].conj()
    slopes = np.rint(np.angle(ratios) / tau * period).astype(np.int64)
    if np.abs(ratios - roots_of_unity(slopes, period)).max() > SAME_PHASE:
        return False
    counts = (m for m in valid_column_counts(structure) if _has_formula(len(x), m) and period * m**3 <= _MAX_WORK)
    return any(_slopes_fit_formula(slopes, m) for m in counts)


CONSTRUCTIONS = [Construction("bjorck-saffari", _TITLE, bjorck_saffari, rank=120, covers=_covers)]
