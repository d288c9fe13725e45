"""Writing a family in one way: an integer basis for its directions, and the least of its images."""

from fractions import Fraction
from math import lcm

import numpy as np

from ..core.arrays import Ints, Real
from ..symmetry.group import units
from .template import Template, template_of

_INTEGER_TOLERANCE = 1e-5
"""How near to whole numbers an echelon basis must be. A kernel is good to about SINGULAR."""

_MIN_PIVOT = 100 * _INTEGER_TOLERANCE
"""An entry smaller than this is a zero with noise on it, and no pivot."""


def integer_echelon(vectors: Real) -> tuple[Ints, list[int]] | None:
    """Return an integer basis of the rows' span that is the identity at its pivots, or None if none is found."""
    rows = np.array(vectors, dtype=np.float64)
    pivots: list[int] = []
    for i in range(len(rows)):
        sizes = np.abs(rows[i:]).max(0)
        if sizes.max() <= _MIN_PIVOT:
            return None
        column = int(np.flatnonzero(sizes > _MIN_PIVOT)[0])
        if i == len(rows) - 1:  # the smallest non-zero column is the one that can divide the others
            column = int(np.where(sizes > _MIN_PIVOT, sizes / sizes.max(), 2).round(3).argmin())
        j = i + int(np.abs(rows[i:, column]).argmax())
        rows[[i, j]] = rows[[j, i]]
        pivot_row = rows[i] / rows[i, column]
        rows -= np.outer(rows[:, column], pivot_row)
        rows[i] = pivot_row
        pivots.append(column)
    rounded = np.rint(rows)
    return (rounded.astype(np.int64), pivots) if np.abs(rows - rounded).max(initial=0) < _INTEGER_TOLERANCE else None


def canonical_template(family: Template) -> Template:
    """Return the one image of a family that stands for all of them: the least in exact arithmetic."""
    n, k = family.n, np.arange(family.n)
    common = lcm(n, *(offset.denominator for offset in family.offsets))
    numerators = np.array([int(offset * common) for offset in family.offsets])
    multiples = np.array(family.multiples)
    options = []
    for r in range(n):
        for d in units(n):
            places = (d * k + r) % n
            echelon = integer_echelon(multiples[:, places] - multiples[:, [r]])
            if echelon is None:
                continue
            basis, pivots = echelon
            modulated = numerators[places] - numerators[r] + np.outer(k, k) * (common // n)
            modulated -= modulated[:, pivots] @ basis
            least = min((np.vstack([modulated, -modulated]) % common).tolist())
            options.append((pivots, basis.tolist(), least))
    _, directions, least = min(options)
    return template_of([Fraction(value, common) for value in least], directions)
