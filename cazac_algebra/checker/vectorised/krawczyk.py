"""Krawczyk's test for a simple root, on many sequences at once, in doubles with rounding errors bounded in advance.

It proves what existence/krawczyk.py does, and a row that it cannot decide is left to that file's ball arithmetic.
Every comparison is written so that a NaN or an infinity leaves the row undecided. Lemma B of docs/batches.md counts the
operations of this file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..balls import demand
from .fixed_point import TERM_ERROR, Complexes, Reals, autocorrelations, cis_limbs, limbs_to_complex

_ROUNDING = 5e-14
"""The allowance for floating-point error in the vectorised Krawczyk test, per unit norm of the approximate inverse Y.

It bounds the error of an entry of the computed Y f′, and that of the computed Y f divided by max |f_k|.
"""

_SLOPE, _MAX_RADIUS = 4.1, 1e-3
"""A Lipschitz bound for Krawczyk's test: if the phases change by ρ, a Jacobian entry changes by at most _SLOPE·ρ.

It holds on complex polydiscs of radius ρ ≤ _MAX_RADIUS.
"""

_ROUND_UP = 1 + 1e-9
"""Upper bounds in Krawczyk's test are multiplied by this, so that they stay valid despite floating-point rounding."""

_BLOCK_ROWS = 128
"""The number of sequences tested at a time: few enough for their Jacobians to stay in the processor's cache."""


class RootEnclosures(NamedTuple):
    """The result of Krawczyk's test at each of many centres (rows of approximate phases).

    Where the test succeeds, there is a real, simple root whose phases are centre + step, each to within the error.

    Attributes:
        steps: The Newton step from each centre, in radians, with shape (count, n). The first column is 0.
        errors: For each centre, the largest error of a phase of centre + step. Infinite where nothing is proved.
        unique: For each centre, a radius within which there is no other root, real or complex. 0 where nothing is
            proved.
    """

    steps: Reals
    errors: Reals
    unique: Reals

    def lie_within(self, radius: float, unique: float) -> NDArray[np.bool_]:
        """Say for each row of phases whether a root is proved within `radius`, and no other within `unique`."""
        return np.asarray((_ROUND_UP * (np.abs(self.steps).max(1) + self.errors) < radius) & (self.unique > unique))


def _jacobians(x: Complexes) -> Complexes:
    """Return the Jacobian ∂f_k/∂θ_j of the autocorrelations, divided by i, for each row of x.

    The shape is (count, n − 1, n − 1), indexed by row, lag k ≥ 1 and phase j ≥ 1.
    """
    n = x.shape[1]
    j, k = np.arange(1, n), np.arange(1, n)[:, None]
    x_j = x[:, None, 1:]
    return np.asarray(x_j * x.conj().take((j - k) % n, 1) - x_j.conj() * x.take((j + k) % n, 1))


def _inverses(matrices: Complexes) -> Complexes:
    """Return approximate inverses of a stack of matrices, or all zeros if one is singular.

    Krawczyk's test is sound with any matrices here. A poor inverse can only make the test fail.
    """
    try:
        return np.asarray(np.linalg.inv(matrices), dtype=np.complex128)
    except np.linalg.LinAlgError:
        return np.zeros_like(matrices)


def _krawczyk(centres: Reals) -> RootEnclosures:
    """Run Krawczyk's test on one block of centres, with the error bounds of Lemma B in docs/batches.md."""
    n, x = centres.shape[1], cis_limbs(centres)
    values, jacobians = autocorrelations(x), _jacobians(limbs_to_complex(x))
    y = _inverses(jacobians)  # the Y of Lemma B is y/i
    y_norm = _ROUND_UP * np.abs(y).sum(2).max(1)
    defect = _ROUND_UP * np.abs(y @ jacobians - np.eye(n - 1)).sum(2).max(1) + y_norm * n * _ROUNDING
    slope = y_norm * n * _SLOPE  # q is at most defect + slope·ρ on the polydisc of radius ρ
    unique = np.minimum((0.49 - defect) / slope, _MAX_RADIUS)
    steps = 1j * (y @ values[:, :, None])[:, :, 0]
    step_error = y_norm * (n * TERM_ERROR + _ROUNDING * np.abs(values).max(1))
    radius = 2 * _ROUND_UP * (np.abs(steps).max(1) + step_error)
    errors = _ROUND_UP * (step_error + (defect + slope * radius) * radius)
    is_proved = radius < unique
    real = np.pad(np.where(is_proved[:, None], steps.real, 0.0), ((0, 0), (1, 0)))
    return RootEnclosures(real, np.where(is_proved, errors, np.inf), np.where(is_proved, unique, 0.0))


def enclose_roots(centres: Reals) -> RootEnclosures:
    """Run Krawczyk's test at each row of `centres`, and return the enclosures of the roots that it proves.

    `centres` holds phases in radians, with shape (count, n). They must lie in [0, 8), and each row must start with 0.
    """
    demand((centres[:, 0] == 0).all(), "the first phase must be 0")
    with np.errstate(all="ignore"):
        parts = [_krawczyk(centres[first : first + _BLOCK_ROWS]) for first in range(0, len(centres), _BLOCK_ROWS)]
    if not parts:
        return RootEnclosures(centres, np.zeros(0), np.zeros(0))
    return RootEnclosures(*map(np.concatenate, zip(*parts, strict=True)))
