"""Array types, and conversions between sequences and phases. The last axis runs along a sequence."""

from math import tau
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .limits import MAX_MAGNITUDE
from .tolerances import NEAR_CAZAC, SEAM, TINY

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

NOT_FINITE = "is not a finite number below 1e100"
"""What is said of the entry that `first_unbounded` finds."""


def first_unbounded(x: NDArray[Any]) -> tuple[int, ...] | None:
    """Return the index of the first entry that is not a finite number below MAX_MAGNITUDE, if there is one."""
    parts = np.ascontiguousarray(x, dtype=np.complex128).view(np.float64)
    if parts.min(initial=0) > -MAX_MAGNITUDE and parts.max(initial=0) < MAX_MAGNITUDE:
        return None
    *leading, last = np.argwhere(~(np.abs(parts) < MAX_MAGNITUDE))[0].tolist()
    return (*leading, last // 2)


def spectrum(x: Complex) -> Complex:
    """Return the unitary DFT of rows that have already passed the gate."""
    return np.fft.fft(x, norm="ortho")


def from_phases(phases: ArrayLike) -> Complex:
    """Return exp(iθ) for phases in radians."""
    return np.asarray(np.exp(1j * np.asarray(phases, dtype=np.float64)))


def phases_of(x: Complex) -> Real:
    """Return the phases in [0, 2π) after rotating the first to 0. Rounding noise below 2π reads as 0.

    >>> phases_of(np.array([1j, -1, 1j])).round(4)
    array([0.    , 1.5708, 0.    ])
    """
    angles = np.angle(x)
    phases = (angles - angles[..., :1]) % tau
    return np.where(phases > tau - SEAM, 0.0, phases)


def wrap_angles(angles: Real) -> Real:
    """Reduce angles to [−π, π]."""
    return np.asarray(angles - tau * np.rint(angles / tau))


def to_unit_circle(x: Complex) -> Complex:
    """Project every entry onto the unit circle; a zero goes to 1."""
    size = np.abs(x)
    zero = size < TINY
    return np.asarray((x + zero) * (1 / (size + zero)))


def roots_of_unity(numerators: Ints, denominator: int) -> Complex:
    """Return exp(2πi a/q), reducing a modulo q in integers first so that long chirps keep their accuracy."""
    return from_phases(numerators % denominator * (tau / denominator))


def rotated_onto(x: Complex, target: Complex) -> Complex:
    """Return the rotation of x that is closest to the target in least squares."""
    return np.asarray(x * to_unit_circle(np.einsum("...k,...k->...", x.conj(), target)[..., None]))


def distance(x: Complex, y: Complex) -> Real:
    """Return max |x(k) − y(k)| once x is rotated onto y."""
    return np.asarray(np.abs(rotated_onto(x, y) - y).max(-1))


# The ratios x(k+1)/x(k) of a sequence. Those of a CAZAC sequence are a cyclic n-root on the torus.


_LARGEST_LOG = 200.0
"""A product of moduli is kept within exp(±this), which is below the limit on entries and as far from CAZAC."""


def from_ratios(ratios: Complex) -> Complex:
    """Return the n + 1 entries that start with 1 and have n given ratios."""
    with np.errstate(divide="ignore"):
        log_moduli = np.cumsum(np.log(np.abs(ratios)), axis=-1).clip(-_LARGEST_LOG, _LARGEST_LOG)
    turned = np.cumprod(from_phases(np.angle(ratios)), axis=-1)
    return np.concatenate([np.ones_like(ratios[..., :1]), np.exp(log_moduli) * turned], axis=-1)


def product_is_one(ratios: Complex, rounding: Real | float) -> Mask:
    """Say whether the ratios multiply to 1, as those round a whole period do."""
    n = ratios.shape[-1]
    return np.asarray(np.abs(from_ratios(ratios)[..., -1] - 1) <= NEAR_CAZAC * np.sqrt(n) + n * rounding)
