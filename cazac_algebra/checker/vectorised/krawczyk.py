"""Krawczyk's test of roots.py for many sequences at once, in doubles, with the rounding errors bounded in advance.

Lemma B of docs/batches.md counts the operations of this file. A row that the test cannot decide is left to balls. Every
comparison is written so that a double that is not finite leaves the row undecided.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..balls import demand
from .fixed_point import TERM_ERROR, Complexes, Reals, autocorrelations, cis_limbs, limbs_to_complex

_ROUNDING = 5e-14
"""Bounds the error that an entry of the Jacobian and its products bring, and the relative error of Y f."""

_SLOPE, _MAX_RADIUS = 4.1, 1e-3
"""On a polydisc of radius ρ up to _WIDEST, an entry of the Jacobian moves by at most _SLOPE·ρ."""

_ROUND_UP = 1 + 1e-9
"""Covers the rounding of the sums and products of moduli from which the bounds are made."""

_BLOCK_ROWS = 128
"""So many Jacobians stay in the processor's cache."""


class RootEnclosures(NamedTuple):
    """What is proved near each centre: a real, simple root whose phases are centre + step, each to within the error.

    Attributes:
        steps: A row for each centre. Its first phase stays 0.
        errors: Infinite where nothing is proved.
        unique: There is no other root, real or complex, within this of the centre. It is 0 where nothing is proved.
    """

    steps: Reals
    errors: Reals
    unique: Reals

    def lie_within(self, radius: float, unique: float) -> NDArray[np.bool_]:
        """Say which roots are proved within a radius of their centres, and to be the only ones within another."""
        return np.asarray((_ROUND_UP * (np.abs(self.steps).max(1) + self.errors) < radius) & (self.unique > unique))


def _jacobians(x: Complexes) -> Complexes:
    """Return f′/i, by lag and then by phase."""
    n = x.shape[1]
    j, k = np.arange(1, n), np.arange(1, n)[:, None]
    own = x[:, None, 1:]
    return np.asarray(own * x.conj().take((j - k) % n, 1) - own.conj() * x.take((j + k) % n, 1))


def _inverses(matrices: Complexes) -> Complexes:
    """Return any matrices at all: nothing rests on their being inverses."""
    try:
        return np.asarray(np.linalg.inv(matrices), dtype=np.complex128)
    except np.linalg.LinAlgError:
        return np.zeros_like(matrices)


def _krawczyk(centres: Reals) -> RootEnclosures:
    n, x = centres.shape[1], cis_limbs(centres)
    values, jacobians = autocorrelations(x), _jacobians(limbs_to_complex(x))
    y = _inverses(jacobians)  # Y is this over i
    size = _ROUND_UP * np.abs(y).sum(2).max(1)
    level = _ROUND_UP * np.abs(y @ jacobians - np.eye(n - 1)).sum(2).max(1) + size * n * _ROUNDING
    slope = size * n * _SLOPE  # q is at most level + slope·ρ on the polydisc of radius ρ
    unique = np.minimum((0.49 - level) / slope, _MAX_RADIUS)
    steps = 1j * (y @ values[:, :, None])[:, :, 0]
    blur = size * (n * TERM_ERROR + _ROUNDING * np.abs(values).max(1))
    radius = 2 * _ROUND_UP * (np.abs(steps).max(1) + blur)
    errors = _ROUND_UP * (blur + (level + slope * radius) * radius)
    is_proved = radius < unique
    real = np.pad(np.where(is_proved[:, None], steps.real, 0.0), ((0, 0), (1, 0)))
    return RootEnclosures(real, np.where(is_proved, errors, np.inf), np.where(is_proved, unique, 0.0))


def enclose_roots(centres: Reals) -> RootEnclosures:
    """Run the test at each row of phases. They lie in [0, 8), and the first is 0."""
    demand((centres[:, 0] == 0).all(), "the first phase must be 0")
    with np.errstate(all="ignore"):
        parts = [_krawczyk(centres[first : first + _BLOCK_ROWS]) for first in range(0, len(centres), _BLOCK_ROWS)]
    if not parts:
        return RootEnclosures(centres, np.zeros(0), np.zeros(0))
    return RootEnclosures(*map(np.concatenate, zip(*parts, strict=True)))
