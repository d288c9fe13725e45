"""The precision of input: how coarsely its numbers were rounded, and what error and scale that allows.

A row's *rounding* is a bound on the error of its numbers, estimated from their digits. `PreciseRow` keeps the digits of
input that is more precise than doubles.
"""

import math
import re
from abc import ABC, abstractmethod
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
from .local_precision import Context, evaluate_sympy, global_number, is_mpmath_constant, working_precision

SINGLE_PRECISION = 6e-8
"""The relative rounding error, 2^-24, that is assumed of an input row whose numbers all fit 32-bit floats exactly."""

INTEGER_ROUNDING = 0.5
"""The rounding error that is estimated for a row of whole numbers. An estimate equal to this marks such a row."""

_MAX_DIGITS = 12
"""The most decimals tried when an input's rounding error is estimated. A row that needs more counts as unrounded."""

_ON_GRID = 1e-15
"""The relative tolerance for deciding that a double, multiplied by a power of ten, is an integer.

That test finds how many decimals an input was rounded to. A short decimal misses by a few floating-point rounding
errors at most.
"""

_FIRST_NUMBERS = 32
"""A long row gets the full test for rounded decimals only if this many of its first numbers pass it."""

_SMALL = 1e-3
"""A row whose last number is smaller than this in magnitude always gets the full test for rounded decimals.

Other rows skip it if their last number has more than _MAX_DIGITS decimals. So small a number may have that many
decimals and yet few significant digits.
"""

_DECIMALS = re.compile(r"\.([0-9]*)")


_UNEVEN_MODULI = 0.5
"""A row is rescaled by its median modulus, not its mean, if its moduli span more than this fraction of the mean.

An outlier, such as a zero entry, then does not distort the scale.
"""

_EXACT_SCALE = 1e-12
"""The allowance for floating-point error in a row's mean modulus, beside those for its rounding and spread.

A modulus that differs from 1 by less than the sum of these allowances is not divided out.
"""

_MIN_TOLERANCE = 1e-7
"""The smallest default distance allowed between an input and the exact CAZAC sequence that it is matched to.

Beside a double root, refinement shifts even an exact input this far.
"""

_GUARD_DIGITS = 10
"""The extra digits with which an input's exact text or expression is evaluated in mpmath, in case its terms cancel."""


def half_last_digit(texts: list[str]) -> float:
    """Return 0.5 × 10^−d, where d is the fewest digits after a decimal point among the numbers in `texts`.

    Return infinity, meaning unknown, if none has a decimal point or if any has an exponent without a minus sign.
    """
    text = " ".join(texts)
    decimals = _DECIMALS.findall(text)
    if not decimals or re.search(r"[eE][+0-9]", text):
        return math.inf
    return 0.5 * 10.0 ** -min(map(len, decimals))


def _on_grid(values: Real, scale: Real | float) -> Mask:
    """Say for each row whether all its values, multiplied by `scale`, are integers to within floating-point error."""
    scaled = values * scale
    return np.asarray((np.abs(scaled - np.rint(scaled)) <= _ON_GRID * np.abs(scaled)).all(1))


def _decimal_rounding(parts: Real) -> Real:
    """Return half a unit in the last decimal digit of each row of real numbers, or 0 if the row is not rounded.

    Both a fixed number of decimals and a fixed number of significant digits are tried, and the coarser rounding is
    returned.
    """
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
    """Estimate the absolute rounding error of the real and imaginary parts in each row of doubles.

    It detects short decimals and values that came from 32-bit floats, and gives 0 for full precision. `printed` caps
    each row's decimal estimate: it is `half_last_digit` of the row's text, or infinity if that is unknown.
    """
    parts = np.ascontiguousarray(values).view(np.float64)
    rounding = np.zeros(len(parts))
    last = parts[:, -1:]  # most rows have full precision, which their last number alone shows
    with np.errstate(all="ignore"):
        single = np.flatnonzero((last.astype(np.float32) == last)[:, 0])
        single = single[(parts[single].astype(np.float32) == parts[single]).all(1)]
        rounding[single] = SINGLE_PRECISION * np.abs(parts[single]).max(1)
        short = np.flatnonzero(_on_grid(last, 10.0**_MAX_DIGITS) | (np.abs(last[:, 0]) < _SMALL))
        if len(short) and parts.shape[1] > 2 * _FIRST_NUMBERS:
            short = short[_decimal_rounding(parts[short, :_FIRST_NUMBERS]) > 0]
        if len(short):
            rounding[short] = np.maximum(rounding[short], np.minimum(_decimal_rounding(parts[short]), printed[short]))
    return rounding


def entry_rounding(x: Complex, rounding: Real) -> Real:
    """Convert each row's rounding error in real and imaginary parts to a relative error of its complex entries.

    That is √2 · rounding / mean |x|.
    """
    relative, rounded = rounding.copy(), np.flatnonzero(rounding)
    with np.errstate(all="ignore"):
        relative[rounded] *= np.sqrt(2) / np.abs(x[rounded]).mean(1)
    return relative


def zero_if_exact(rounding: Real) -> Real:
    """Return each row's rounding error, or 0 if it exceeds COARSEST_ROUNDING.

    Numbers with so few digits, such as 0, 6, 2, 6, are meant exactly.
    """
    return np.where(rounding <= COARSEST_ROUNDING, rounding, 0)


def rescale(x: Complex, rounding: Real) -> tuple[Complex, Real]:
    """Divide each row by its common modulus. Return the rows, and the divisor of each.

    The divisor is exactly 1 if the modulus is negligibly small, or if it is so near 1 that the row's rounding error and
    the spread of its moduli explain the difference.
    """
    moduli = np.abs(x)
    scale, spread = moduli.mean(-1), np.ptp(moduli, axis=-1)
    uneven = spread > _UNEVEN_MODULI * scale
    scale[uneven] = np.median(moduli[uneven], axis=-1)
    explained = np.minimum(SCALE_REPORTED, 4 * spread + 2 * rounding + _EXACT_SCALE)
    scaled = (scale > 1 / MAX_MAGNITUDE) & (np.abs(scale - 1) > explained)
    scale = np.where(scaled, scale, 1.0)
    return (x / scale[:, None] if scaled.any() else x), scale


def allowed_discrepancy(n: int, rounding: Real | float) -> Real:
    """Return the largest discrepancy at which a row with an error of `rounding` per entry counts as nearly CAZAC.

    It is NEAR_CAZAC·√n, which covers an output of the paper's algorithm IPUC, plus (2n + 1)·rounding. Changing each
    entry by ε changes each modulus by at most ε, and each autocorrelation R(k) by at most 2nε.
    """
    return np.asarray(NEAR_CAZAC * np.sqrt(n) + (2 * n + 1) * rounding)


def default_tolerance(discrepancy: Real, rounding: Real) -> Real:
    """Return how far an input may lie from its exact CAZAC sequence, given its discrepancy D and its rounding error.

    It is about 2∛D + 3·rounding, capped at NEARBY. The distance grows as the cube root of D at a triple root, which one
    family of length 12 has.
    """
    return np.asarray(np.minimum(NEARBY, 2 * np.cbrt(discrepancy) + 3 * rounding + _MIN_TOLERANCE))


def discrepancy_within(n: int, tolerance: float) -> float:
    """Return the largest discrepancy of a sequence whose entries are each within `tolerance` of a CAZAC sequence's."""
    return (2 * n + 1 + n * tolerance) * tolerance + 3 * ROUNDING_PER_ENTRY * n


class LazyNumber(ABC):
    """A number with no digits of its own, which is computed to the precision that each use needs."""

    @abstractmethod
    def value(self, context: Context) -> Any:
        """Return the number at the working precision of an mpmath context."""


@dataclass(frozen=True)
class PreciseRow:
    """The numbers of one sequence as the caller gave them, before rounding to doubles.

    Attributes:
        numbers: Each is text, a Python, mpmath or SymPy number, a `LazyNumber`, or a pair of those for a real and an
            imaginary part.
        turn: None if the numbers are complex entries. If they are phases, either "radians" or the number of units in a
            full turn, such as 360.
    """

    numbers: tuple[object, ...]
    turn: Literal["radians"] | int | None = None
    doubles: bytes | None = field(default=None, repr=False)
    """The bytes of the doubles that a Batch first held for this row, for detecting that the row was modified later."""

    def entries(self, digits: int) -> list[Any]:
        """Return the entries as mpmath complex numbers, accurate to `digits` significant digits.

        >>> import mpmath
        >>> mpmath.nstr(PreciseRow(("0", "45"), turn=360).entries(30)[1].real, 25)
        '0.7071067811865475244008444'
        """
        with working_precision(digits + _GUARD_DIGITS) as context:
            values = [context.mpc(to_mpmath(given, context)) for given in self.numbers]
            if self.turn is not None:
                radians = 1 if self.turn == "radians" else 2 * context.pi / self.turn
                values = [context.expj(value.real * radians) for value in values]
        return list(map(global_number, values))


def to_mpmath(given: Any, context: Context) -> Any:
    """Convert any number that a `PreciseRow` may hold to one of an mpmath context, at its working precision."""
    if isinstance(given, tuple):
        return to_mpmath(given[0], context) + context.j * to_mpmath(given[1], context)
    if isinstance(given, str | Decimal):
        return parse_precise_number(str(given), context)
    if isinstance(given, int | np.integer):
        return context.mpf(int(given))
    if isinstance(given, np.complexfloating):
        return to_mpmath((given.real, given.imag), context)
    if isinstance(given, Fraction | np.floating):
        numerator, denominator = given.as_integer_ratio()
        return context.mpf(numerator) / denominator
    if isinstance(given, LazyNumber):
        return given.value(context)
    if hasattr(given, "evalf"):
        return evaluate_sympy(given, context)
    if is_mpmath_constant(given):
        return context.convert(given(prec=context.prec))
    if hasattr(given, "_mpf_") or hasattr(given, "_mpc_"):
        return context.convert(given)
    return complex(given)
