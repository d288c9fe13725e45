"""Telling from the digits of some numbers how coarsely they were rounded."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Complex, Mask, Real
from .tolerances import COARSEST_ROUNDING

SINGLE_PRECISION = 6e-8
"""The relative rounding of a 32-bit float, 2^-24."""

INTEGER_ROUNDING = 0.5
"""The rounding of whole numbers."""

_MAX_DIGITS = 12
"""More digits than this are as good as a double's."""

_ON_GRID = 1e-15
"""A decimal with few digits, once scaled to a whole number, misses it by a few rounding errors at most."""

_SMALL = 1e-3
"""A number below this may have few significant digits, and yet more than _MOST_DIGITS decimals."""

_DECIMALS = re.compile(r"\.([0-9]*)")


def half_last_digit(texts: list[str]) -> float:
    """Return half the last printed decimal of the shortest number, or infinity if the text does not show it."""
    text = " ".join(texts)
    decimals = _DECIMALS.findall(text)
    if not decimals or re.search(r"[eE][+0-9]", text):
        return math.inf
    return 0.5 * 10.0 ** -min(map(len, decimals))


def _on_grid(values: Real, scale: Real | float) -> Mask:
    scaled = values * scale
    return np.asarray((np.abs(scaled - np.rint(scaled)) <= _ON_GRID * np.abs(scaled)).all(1))


def _decimal_rounding(parts: Real) -> Real:
    """Return half the last digit of each row, whether it was rounded to decimals or to significant digits."""
    exponents = np.floor(np.log10(np.abs(parts) + (parts == 0)))
    largest = np.floor(np.log10(np.abs(parts).max(1)))
    decimals, significant = np.zeros(len(parts)), np.zeros(len(parts))
    for digits in range(_MAX_DIGITS + 1):
        decimals[(decimals == 0) & _on_grid(parts, 10.0**digits)] = 0.5 / 10.0**digits
        fits = (significant == 0) & _on_grid(parts, 10.0 ** (digits - exponents))
        significant[fits] = 0.5 * 10.0 ** (largest[fits] - digits)
        if ((decimals == INTEGER_ROUNDING) | ((decimals > 0) & (significant > 0))).all():
            break
    # Whole numbers are rounded to whole numbers, however many of them end in 0.
    return np.where(decimals == INTEGER_ROUNDING, decimals, np.maximum(decimals, significant))


def estimate_rounding(values: NDArray[Any], printed: Real) -> Real:
    """Return the rounding of each row of doubles. `printed` is `half_last_digit` of its text, or infinity."""
    parts = np.ascontiguousarray(values).view(np.float64)
    rounding = np.zeros(len(parts))
    last = parts[:, -1:]  # one number clears most rows, and spares a pass over the others
    with np.errstate(all="ignore"):
        single = np.flatnonzero((last.astype(np.float32) == last)[:, 0])
        single = single[(parts[single].astype(np.float32) == parts[single]).all(1)]
        rounding[single] = SINGLE_PRECISION * np.abs(parts[single]).max(1)
        short = np.flatnonzero(_on_grid(last, 10.0**_MAX_DIGITS) | (np.abs(last[:, 0]) < _SMALL))
        if len(short):
            rounding[short] = np.maximum(rounding[short], np.minimum(_decimal_rounding(parts[short]), printed[short]))
    return rounding


def entry_rounding(x: Complex, rounding: Real) -> Real:
    """Turn the rounding of real and imaginary parts into that of the entries, relative to their modulus."""
    relative, rounded = rounding.copy(), np.flatnonzero(rounding)
    with np.errstate(all="ignore"):
        relative[rounded] *= np.sqrt(2) / np.abs(x[rounded]).mean(1)
    return relative


def zero_if_exact(rounding: Real) -> Real:
    """Return the rounding, or 0 where the numbers are so short that they must be meant exactly."""
    return np.where(rounding <= COARSEST_ROUNDING, rounding, 0)
