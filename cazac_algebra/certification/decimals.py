"""Writing numbers as the decimal strings that records hold."""

from decimal import Decimal

from flint import arb, fmpz

from ..checker.balls import BITS_PER_DIGIT, Ball
from ..core.arrays import Complex
from .records import Pair

_GUARD_BITS = 64
"""Carried beyond the last decimal, so that the rounding errors of a whole calculation stay below it."""


def bits_for(decimals: int) -> int:
    """Return a precision at which so many decimals can be worked out."""
    return int(BITS_PER_DIGIT * decimals) + _GUARD_BITS


def decimal(value: Ball, decimals: int) -> str:
    """Return a ball's midpoint, rounded to a fixed number of decimals."""
    whole = (value.mid() * fmpz(10) ** decimals + 0.5).mid().floor().unique_fmpz()
    digits = str(abs(whole)).rjust(decimals + 1, "0")
    sign = "-" if whole < 0 else ""
    return f"{sign}{digits[:-decimals]}.{digits[-decimals:]}"


def trimmed_decimal(value: Ball, decimals: int) -> str:
    """Return `decimal` without the zeros at its end."""
    return decimal(value, decimals).rstrip("0").removesuffix(".")


def printed_phases(x: list[Ball], decimals: int) -> list[str]:
    """Return the arguments in [0, 2π), correctly rounded. Call it at a precision that covers the decimals."""
    zero = arb(10) ** -decimals / 2
    angles = (value.mid().arg().mid() for value in x)
    return [decimal(angle + 2 * arb.pi() if angle < -zero else angle, decimals) for angle in angles]


def rounded_up(size: Ball) -> str:
    """Return a number of three digits that is above every point of a positive ball, however small.

    >>> rounded_up(arb("1.231e-5")), rounded_up(arb("9.999e-500"))
    ('1.24e-05', '1.00e-499')
    """
    exponent = int((size.upper().log() / arb(10).log()).mid().floor().unique_fmpz())
    hundredths = int((size * arb(10) ** (2 - exponent)).upper().floor().unique_fmpz()) + 1
    if hundredths >= 1000:
        hundredths, exponent = (hundredths + 9) // 10, exponent + 1
    return f"{hundredths / 100:.2f}e{exponent:+03d}"


def shortest_pairs(values: Complex) -> list[Pair]:
    """Return complex doubles in the fewest digits that read back as the same doubles."""
    return [[repr(value.real), repr(value.imag)] for value in values.tolist()]


def exact_pairs(values: Complex) -> list[Pair]:
    """Return complex doubles in full. Their shortest spelling is up to half a unit in the last place away."""
    return [[str(Decimal(part)).lower() for part in (value.real, value.imag)] for value in values.tolist()]
