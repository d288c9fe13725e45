"""Array types, and conversions between a sequence's entries, its phases and its ratios x(k+1)/x(k).

The last axis of an array runs along a sequence. Nothing here validates its input.
"""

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
"""The end of the error message about an entry that `first_unbounded` finds, as in "entry 3 is not a finite…"."""


_LARGEST_LOG = 200.0
"""When a sequence is rebuilt from its ratios x(k+1)/x(k), each log |x(k)| is clipped to ± this value.

That keeps entries below MAX_MAGNITUDE, and a clipped sequence is still plainly not CAZAC.
"""


def first_unbounded(x: NDArray[Any]) -> tuple[int, ...] | None:
    """Return the index of the first entry whose real or imaginary part is NaN or at least MAX_MAGNITUDE in size.

    The index has one integer for each axis. Return None if there is no such entry.
    """
    parts = np.ascontiguousarray(x, dtype=np.complex128).view(np.float64)
    if parts.min(initial=0) > -MAX_MAGNITUDE and parts.max(initial=0) < MAX_MAGNITUDE:
        return None
    *leading, last = np.argwhere(~(np.abs(parts) < MAX_MAGNITUDE))[0].tolist()
    return (*leading, last // 2)


def spectrum(x: Complex) -> Complex:
    """Return the unitary DFT of each row. Unlike the public `dft`, this does not validate its input."""
    return np.fft.fft(x, norm="ortho")


def from_phases(phases: ArrayLike) -> Complex:
    """Return exp(iθ) for phases in radians."""
    return np.asarray(np.exp(1j * np.asarray(phases, dtype=np.float64)))


def phases_of(x: Complex) -> Real:
    """Return each row's phases in [0, 2π), relative to its first entry. A phase within rounding error of 2π is 0.

    >>> phases_of(np.array([1j, -1, 1j])).round(4)
    array([0.    , 1.5708, 0.    ])
    """
    angles = np.angle(x)
    phases = (angles - angles[..., :1]) % tau
    return np.where(phases > tau - SEAM, 0.0, phases)


def wrap_angles(angles: Real) -> Real:
    """Reduce angles in radians to [−π, π]."""
    return np.asarray(angles - tau * np.rint(angles / tau))


def to_unit_circle(x: Complex) -> Complex:
    """Return x/|x|, the projection of every entry onto the unit circle. A zero entry becomes 1."""
    modulus = np.abs(x)
    is_zero = modulus < TINY
    return np.asarray((x + is_zero) * (1 / (modulus + is_zero)))


def roots_of_unity(numerators: Ints, denominator: int) -> Complex:
    """Return exp(2πi a/q) for each integer numerator a and the denominator q.

    Each a is first reduced modulo q in integers, so that the large numerators of a long chirp lose no accuracy.
    """
    return from_phases(numerators % denominator * (tau / denominator))


def rotated_onto(x: Complex, target: Complex) -> Complex:
    """Return exp(iφ) x, with the angle φ that brings each row closest to `target` in least squares."""
    return np.asarray(x * to_unit_circle(np.einsum("...k,...k->...", x.conj(), target)[..., None]))


def distance(x: Complex, y: Complex) -> Real:
    """Return max |x(k) − y(k)| for each row, after x is multiplied by the unit constant that fits it best to y."""
    return np.asarray(np.abs(rotated_onto(x, y) - y).max(-1))


def from_ratios(ratios: Complex) -> Complex:
    """Return the sequence x(0), …, x(n) with x(0) = 1 whose n ratios x(k+1)/x(k) are given, for each row."""
    with np.errstate(divide="ignore"):
        log_moduli = np.cumsum(np.log(np.abs(ratios)), axis=-1).clip(-_LARGEST_LOG, _LARGEST_LOG)
    phasors = np.cumprod(from_phases(np.angle(ratios)), axis=-1)
    return np.concatenate([np.ones_like(ratios[..., :1]), np.exp(log_moduli) * phasors], axis=-1)


def product_is_one(ratios: Complex, rounding: Real | float) -> Mask:
    """Say for each row whether its ratios x(k+1)/x(k) multiply to 1, as they do over one period of a sequence.

    `rounding` bounds the error of each ratio, and widens the tolerance. The ratios of a CAZAC sequence are a cyclic
    n-root of unit modulus.
    """
    n = ratios.shape[-1]
    return np.asarray(np.abs(from_ratios(ratios)[..., -1] - 1) <= NEAR_CAZAC * np.sqrt(n) + n * rounding)
