"""From how a sequence was written to how far from exact it may be."""

import numpy as np

from .arrays import Complex, Real
from .limits import MAX_MAGNITUDE
from .tolerances import NEAR_CAZAC, NEARBY, ROUNDING_PER_ENTRY, SCALE_REPORTED

_UNEVEN_MODULI = 0.5
"""When the moduli spread over more than this share of their mean, as with a zero entry, the median is the scale."""

_EXACT_SCALE = 1e-12
"""A mean modulus this near to 1 is 1 with rounding errors."""

_MIN_TOLERANCE = 1e-7
"""Even an exact input moves this far when it is refined beside a double root."""


def rescale(x: Complex, rounding: Real) -> tuple[Complex, Real]:
    """Divide each row by its common modulus, and return that scale: exactly 1 where there is none."""
    size = np.abs(x)
    scale, spread = size.mean(-1), np.ptp(size, axis=-1)
    uneven = spread > _UNEVEN_MODULI * scale
    scale[uneven] = np.median(size[uneven], axis=-1)
    offset = np.abs(scale - 1)
    scaled = (scale > 1 / MAX_MAGNITUDE) & (
        offset > np.minimum(SCALE_REPORTED, 4 * spread + 2 * rounding + _EXACT_SCALE)
    )
    scale = np.where(scaled, scale, 1.0)
    return (x / scale[:, None] if scaled.any() else x), scale


def allowed_discrepancy(n: int, rounding: Real | float) -> Real:
    """Return the largest discrepancy that rounding, or IPUC's stopping rule, can explain.

    Moving each entry by ε moves each modulus by ε and each R(k) by at most 2nε.
    """
    return np.asarray(NEAR_CAZAC * np.sqrt(n) + (2 * n + 1) * rounding)


def default_tolerance(discrepancy: Real, rounding: Real) -> Real:
    """Return the distance that an input may lie from its exact sequence.

    At a triple root, such as one family of length 12 has, that goes as the cube root of D.
    """
    return np.asarray(np.minimum(NEARBY, 2 * np.cbrt(discrepancy) + 3 * rounding + _MIN_TOLERANCE))


def discrepancy_within(n: int, tolerance: float) -> float:
    """Return the largest discrepancy of a sequence whose entries are within a tolerance of a CAZAC one's."""
    return (2 * n + 1 + n * tolerance) * tolerance + 3 * ROUNDING_PER_ENTRY * n
