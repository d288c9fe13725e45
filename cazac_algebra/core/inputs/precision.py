"""Telling from the digits of some numbers how coarsely they were rounded."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complex, Mask, Real
from ..limits import MAX_MAGNITUDE
from ..tolerances import COARSEST_ROUNDING, NEAR_CAZAC, NEARBY, ROUNDING_PER_ENTRY, SCALE_REPORTED
from .expressions import parse_precise_number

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


# From how a sequence was written to how far from exact it may be.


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


# A sequence as it was given, when that holds more digits than doubles do.


_GUARD_DIGITS = 10
"""Worked beyond what is asked for, against cancellation inside an expression."""


@dataclass(frozen=True)
class PreciseRow:
    """The numbers of one sequence, unrounded.

    Each is text, a Python, mpmath or SymPy number, or a pair of those for a real and an imaginary part. They
    are entries, unless `turn` says that they are phases: in radians, or in units of which so many make a turn.
    """

    numbers: tuple[object, ...]
    turn: Literal["radians"] | int | None = None
    doubles: bytes | None = field(default=None, repr=False)
    """The row that a Batch first held for these numbers. If the row is changed, they no longer stand for it."""

    def entries(self, digits: int) -> list[Any]:
        """Return the entries as mpmath complex numbers that are good to so many significant digits.

        >>> import mpmath
        >>> mpmath.nstr(PreciseRow(("0", "45"), turn=360).entries(30)[1].real, 25)
        '0.7071067811865475244008444'
        """
        import mpmath

        with mpmath.workdps(digits + _GUARD_DIGITS):
            values = [mpmath.mpc(_to_mpmath(given)) for given in self.numbers]
            if self.turn is None:
                return values
            radians = 1 if self.turn == "radians" else 2 * mpmath.pi / self.turn
            return [mpmath.expj(value.real * radians) for value in values]


def _to_mpmath(given: Any) -> Any:
    import mpmath

    if isinstance(given, tuple):
        return _to_mpmath(given[0]) + mpmath.j * _to_mpmath(given[1])
    if isinstance(given, str | Decimal):
        return parse_precise_number(str(given))
    if isinstance(given, int | np.integer):
        return mpmath.mpf(int(given))
    if isinstance(given, np.complexfloating):
        return _to_mpmath((given.real, given.imag))
    if isinstance(given, Fraction | np.floating):
        numerator, denominator = given.as_integer_ratio()
        return mpmath.mpf(numerator) / denominator
    if hasattr(given, "evalf"):  # SymPy
        real, imaginary = given.evalf(mpmath.mp.dps).as_real_imag()
        return mpmath.mpc(mpmath.mpmathify(real), mpmath.mpmathify(imaginary))
    if hasattr(given, "_mpf_") or hasattr(given, "_mpc_"):
        return mpmath.mpmathify(given)
    return complex(given)
