"""A candidate with all its digits, and how far a proved sequence is from it."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, fmpz

from ...checker.balls import BITS_PER_DIGIT, Ball, cis, complex_ball, largest, precision, rational
from ...core.arrays import NOT_FINITE, Complex, first_unbounded
from ...core.errors import require
from ...core.inputs.batch import Batch, precise_row
from ...core.inputs.precision import rescale
from ...core.limits import MAX_DIGITS
from ..decimals import bits_for, exact_pairs, rounded_up, trimmed_decimal
from ..records import Pair

_SPARE_DECIMALS = 15
"""An input that never ends, such as √2, is recorded to this many more decimals than are proved."""

_SAME_SCALE = 1e-12
"""A scale this near to the mean modulus is that mean, with the rounding errors of doubles."""

_FIRST_DECIMALS, _RESOLVED_DISTANCE = 45, 1e-40
"""A distance is first measured to so many decimals, which is quick, and again in full only if it is below this."""

_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 1e-35, 1e-6
"""The checker measures a distance in 128 bits, and its radii in 30. It confirms none without this much room."""


@dataclass(frozen=True)
class Candidate:
    """A scaled input.

    Attributes:
        x: Its entries as doubles, which guide the search.
        recorded: Its entries as the certificate holds them. Every claim is about these.
        rounding: A bound on the error of the digits that it came with.
        precise: Whether it came with more than doubles.
    """

    x: Complex
    recorded: list[Pair]
    rounding: float
    precise: bool = False


def candidate_from_doubles(x: Complex, rounding: float) -> Candidate:
    """Return the candidate that is exactly these doubles."""
    return Candidate(x, exact_pairs(x), rounding)


def candidate_from_row(batch: Batch, index: int, decimals: int) -> Candidate:
    """Return a row, divided by its common modulus, for a certificate with so many decimals."""
    x, rounding, given = batch.x[index], float(batch.rounding[index]), precise_row(batch, index)
    if given is None:
        kept, values = decimals + _SPARE_DECIMALS, [acb(value) for value in x.tolist()]
    else:
        kept = max(decimals, min(MAX_DIGITS, max(map(_digits_of, given.numbers)))) + _SPARE_DECIMALS
        entries = given.entries(kept)
        x = np.array(entries, dtype=np.complex128)  # an expression that cancels has another value in doubles
        require(not first_unbounded(x), f"{batch.place(index)}: an entry {NOT_FINITE}")
        with precision(bits_for(kept)):
            values = [acb(_ball(entry.real), _ball(entry.imag)) for entry in entries]
    (scaled,), (scale,) = rescale(x[None], np.array([rounding]))
    if given is None and scale == 1:
        return candidate_from_doubles(x, rounding)
    with precision(bits_for(kept)):
        if scale != 1:
            values = _divide_by_scale(values, float(scale))
        recorded = [[trimmed_decimal(value.real, kept), trimmed_decimal(value.imag, kept)] for value in values]
    return Candidate(scaled, recorded, rounding, precise=given is not None)


def _digits_of(number: Any) -> int:
    """Return about how many digits a number of a `Precise` was given with."""
    if isinstance(number, tuple):
        return max(map(_digits_of, number))
    if isinstance(number, str | Decimal):
        return len(str(number))
    if isinstance(number, Fraction):
        bits = number.denominator.bit_length()
    elif hasattr(number, "atoms"):  # SymPy
        bits = max((atom._prec for atom in number.atoms() if atom.is_Float), default=0)
    elif hasattr(number, "_mpf_"):
        bits = number._mpf_[3]
    elif hasattr(number, "_mpc_"):
        bits = max(part[3] for part in number._mpc_)
    else:
        bits = 0
    return int(bits / BITS_PER_DIGIT)


def _ball(value: Any) -> Ball:
    """Return a real mpmath number as a ball."""
    negative, mantissa, exponent, _ = value._mpf_
    size = arb(fmpz(int(mantissa))) * arb(2) ** int(exponent)
    return -size if negative else size


def _divide_by_scale(values: list[Ball], scale: float) -> list[Ball]:
    """Divide by a scale found in doubles. If that is the mean modulus, it is worked out again in full."""
    mean: Ball = sum(abs(value) for value in values) / len(values)
    divisor = mean if abs(mean / scale - 1) < _SAME_SCALE else arb(scale)
    return [value / divisor for value in values]


class InputDistance(NamedTuple):
    """How far a sequence is from the input, once it is rotated.

    Attributes:
        rotation: In radians.
        bound: Above the distance in every entry.
        checkable: The same, unless that is too small for the checker to confirm.
    """

    rotation: str
    bound: str
    checkable: str


def distance_to_input(candidate: Candidate, phases: list[str]) -> InputDistance:
    """Bound the distance from the input of any sequence whose phases round to these."""
    decimals = len(phases[0]) - len("0.")
    rotation, gap = _measure_distance(candidate, phases, min(decimals, _FIRST_DECIMALS))
    if decimals > _FIRST_DECIMALS and not gap > _RESOLVED_DISTANCE:
        rotation, gap = _measure_distance(candidate, phases, decimals)
    with precision(bits_for(_FIRST_DECIMALS)):
        gap *= 1 + _RELATIVE_MARGIN
        return InputDistance(rotation, rounded_up(gap), rounded_up(gap + _ABSOLUTE_MARGIN))


def _measure_distance(candidate: Candidate, phases: list[str], decimals: int) -> tuple[str, Ball]:
    """Return the best rotation in least squares, and a bound on the distance, from so many decimals of the phases."""
    with precision(bits_for(decimals)):
        x = [complex_ball(pair) for pair in candidate.recorded]
        y = [cis(arb(rational(text[: len("0.") + decimals]))) for text in phases]
        overlap: Ball = sum(a * b.conjugate() for a, b in zip(x, y, strict=True))
        rotation = trimmed_decimal(overlap.mid().arg(), decimals + 2)
        turned = cis(arb(rational(rotation)))
        gap = largest(abs(a - b * turned) for a, b in zip(x, y, strict=True)).upper()
        # The true phase is within half of the last digit, and digits that were cut off add less than a whole one.
        last_digit = arb(10) ** -decimals
        all_used = len(phases[0]) == len("0.") + decimals
        return rotation, gap + (last_digit / 2 if all_used else 2 * last_digit)
