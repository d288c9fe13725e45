"""What the constructions with few distinct entries share."""

import numpy as np

from ...core.arrays import Complex
from ...symmetry.canonical import curvature

_SCREENED_ENTRIES = 32
"""So many curvatures turn away nearly every other sequence, at a cost that does not grow with the length."""


def may_have_alphabet(values: Complex, x: Complex, tolerance: float) -> bool:
    """Say whether x may be an image of a sequence whose entries are among the values.

    Each curvature of an image is ab/c² for three of them, or its conjugate, and carries four entries' errors.
    """
    possible = np.outer(np.outer(values, values), values.conj() ** 2).ravel()
    seen = curvature(x[: _SCREENED_ENTRIES + 2])[1:-1]
    return any(np.abs(seen[:, None] - side).min(1).max() <= 5 * tolerance for side in (possible, possible.conj()))
