"""The ratios x(k+1)/x(k) of a sequence. Those of a CAZAC sequence are a cyclic n-root on the torus."""

import numpy as np

from .arrays import Complex, Mask, Real, from_phases
from .tolerances import NEAR_CAZAC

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
