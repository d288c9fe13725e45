"""Formatting balls (python-flint's intervals) and doubles as the decimal strings stored in certificates."""

from decimal import Decimal

from flint import arb, fmpz

from ..checker.balls import BITS_PER_DIGIT, Ball
from ..core.arrays import Complex
from .records import Pair

_GUARD_BITS = 64
"""Extra bits of working precision, which keep accumulated rounding errors below the last printed decimal."""


def bits_for(decimals: int) -> int:
    """Return the working precision, in bits, for computing a result to `decimals` decimal places."""
    return int(BITS_PER_DIGIT * decimals) + _GUARD_BITS


def decimal(value: Ball, decimals: int) -> str:
    """Return the midpoint of a real ball as a string, rounded to exactly `decimals` decimal places."""
    whole = (value.mid() * fmpz(10) ** decimals + 0.5).mid().floor().unique_fmpz()
    digits = str(abs(whole)).rjust(decimals + 1, "0")
    sign = "-" if whole < 0 else ""
    return f"{sign}{digits[:-decimals]}.{digits[-decimals:]}"


def trimmed_decimal(value: Ball, decimals: int) -> str:
    """Return the midpoint of a real ball as a string, rounded to `decimals` places and without trailing zeros."""
    return decimal(value, decimals).rstrip("0").removesuffix(".")


def printed_phases(x: list[Ball], decimals: int) -> list[str]:
    """Return the argument of each complex ball in [0, 2π), as a string rounded to `decimals` places.

    The caller must set a working precision that covers those decimals.
    """
    zero = arb(10) ** -decimals / 2
    angles = (value.mid().arg().mid() for value in x)
    return [decimal(angle + 2 * arb.pi() if angle < -zero else angle, decimals) for angle in angles]


def rounded_up(size: Ball) -> str:
    """Return an upper bound on a positive ball as a string with three significant digits, even below a float's range.

    >>> rounded_up(arb("1.231e-5")), rounded_up(arb("9.999e-500"))
    ('1.24e-05', '1.00e-499')
    """
    exponent = int((size.upper().log() / arb(10).log()).mid().floor().unique_fmpz())
    hundredths = int((size * arb(10) ** (2 - exponent)).upper().floor().unique_fmpz()) + 1
    if hundredths >= 1000:
        hundredths, exponent = (hundredths + 9) // 10, exponent + 1
    return f"{hundredths / 100:.2f}e{exponent:+03d}"


def shortest_pairs(values: Complex) -> list[Pair]:
    """Return complex doubles as [real, imaginary] strings, with the fewest digits that parse back exactly."""
    return [[repr(value.real), repr(value.imag)] for value in values.tolist()]


def exact_pairs(values: Complex) -> list[Pair]:
    """Return complex doubles as [real, imaginary] strings with their exact decimal expansions.

    The shortest form, from `repr`, can differ from the exact value by half a unit in the last place.
    """
    return [[str(Decimal(part)).lower() for part in (value.real, value.imag)] for value in values.tolist()]
