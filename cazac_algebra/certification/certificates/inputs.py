"""The input to `certify` at its full precision, and bounds on its distance from a proved sequence."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from ...checker.balls import BITS_PER_DIGIT, Ball, cis, complex_ball, largest, precision, rational
from ...core.arrays import NOT_FINITE, Complex, first_unbounded
from ...core.errors import require
from ...core.inputs.batch import Batch, precise_row
from ...core.inputs.precision import rescale
from ...core.limits import MAX_DIGITS
from ..decimals import bits_for, exact_pairs, rounded_up, trimmed_decimal
from ..records import Pair

_SPARE_DECIMALS = 15
"""A certificate records a high-precision or rescaled input to this number of decimals more than are proved, or than
were given if that is more. An input such as √2 has no finite expansion to record.
"""

_SAME_SCALE = 1e-12
"""Decides what an input whose entries have a common modulus other than 1 is divided by.

If the scale estimated in double precision is within this relative distance of the mean modulus, the divisor is that
mean at full precision. Otherwise it is the estimate itself.
"""

_FIRST_DECIMALS, _RESOLVED_DISTANCE = 45, 1e-40
"""The distance from a proved sequence to the input is first computed from 45 decimals of the phases, which is quick.

It is recomputed from all decimals only if it is below 1e-40.
"""

_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 1e-35, 1e-6
"""The absolute and relative margins added to a stated distance so that the checker can confirm it. The checker computes
distances with 128-bit midpoints and 30-bit radii.
"""


@dataclass(frozen=True)
class Candidate:
    """One sequence to be certified, after any common modulus has been divided out.

    Attributes:
        x: Its entries in double precision, which guide the search for a proof.
        recorded: Its entries as decimal strings, as the certificate stores them. Every claim is about these.
        rounding: A bound on the rounding error of the digits that the user gave.
        precise: Whether the user gave more than double precision.
    """

    x: Complex
    recorded: list[Pair]
    rounding: float
    precise: bool = False


def candidate_from_doubles(x: Complex, rounding: float) -> Candidate:
    """Return the `Candidate` whose entries are exactly the doubles x, with `rounding` as the bound on their error."""
    return Candidate(x, exact_pairs(x), rounding)


def candidate_from_row(batch: Batch, index: int, decimals: int) -> Candidate:
    """Return row `index` of a batch as a `Candidate`, divided by its common modulus.

    Digits beyond double precision are kept. `decimals` is the number of decimals that the certificate will prove.
    """
    x, rounding, given = batch.x[index], float(batch.rounding[index]), precise_row(batch, index)
    if given is None:
        kept_decimals, values = decimals + _SPARE_DECIMALS, [acb(value) for value in x.tolist()]
    else:
        kept_decimals = max(decimals, min(MAX_DIGITS, max(map(_digits_of, given.numbers)))) + _SPARE_DECIMALS
        entries = given.entries(kept_decimals)
        x = np.array(entries, dtype=np.complex128)  # an expression that cancels has another value in doubles
        require(not first_unbounded(x), f"{batch.place(index)}: an entry {NOT_FINITE}")
        values = list(map(acb, entries))
    (scaled,), (scale,) = rescale(x[None], np.array([rounding]))
    if given is None and scale == 1:
        return candidate_from_doubles(x, rounding)
    with precision(bits_for(kept_decimals)):
        if scale != 1:
            values = _divide_by_scale(values, float(scale))
        recorded = [[trimmed_decimal(part, kept_decimals) for part in (value.real, value.imag)] for value in values]
    return Candidate(scaled, recorded, rounding, precise=given is not None)


def _digits_of(number: Any) -> int:
    """Estimate the decimal digits of precision in a string, Decimal, Fraction, SymPy or mpmath number, or a tuple of
    them.
    """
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


def _divide_by_scale(values: list[Ball], scale: float) -> list[Ball]:
    """Divide high-precision entries by `scale`, a common modulus that was estimated in double precision.

    If `scale` is their mean modulus up to rounding, that mean is recomputed at full precision and used instead.
    """
    mean: Ball = sum(abs(value) for value in values) / len(values)
    divisor = mean if abs(mean / scale - 1) < _SAME_SCALE else arb(scale)
    return [value / divisor for value in values]


class InputDistance(NamedTuple):
    """The distance between the input and a proved sequence, after aligning their global phase. All are decimal strings.

    Attributes:
        rotation: The global phase, in radians, applied to the proved sequence.
        bound: An upper bound on the largest distance between corresponding entries.
        checkable: That bound plus about 1e-35, the least margin at which the checker can confirm it.
    """

    rotation: str
    bound: str
    checkable: str


def distance_to_input(candidate: Candidate, phases: list[str]) -> InputDistance:
    """Bound the distance from the candidate to any sequence whose phases round to the decimal strings `phases`."""
    decimals = len(phases[0]) - len("0.")
    rotation, gap = _measure_distance(candidate, phases, min(decimals, _FIRST_DECIMALS))
    if decimals > _FIRST_DECIMALS and not gap > _RESOLVED_DISTANCE:
        rotation, gap = _measure_distance(candidate, phases, decimals)
    with precision(bits_for(_FIRST_DECIMALS)):
        gap *= 1 + _RELATIVE_MARGIN
        return InputDistance(rotation, rounded_up(gap), rounded_up(gap + _ABSOLUTE_MARGIN))


def _measure_distance(candidate: Candidate, phases: list[str], decimals: int) -> tuple[str, Ball]:
    """Return the global phase that best aligns `phases` with the candidate in least squares, and a bound on the largest
    entrywise distance after that alignment.

    Only the first `decimals` decimals of each phase are used, and the bound allows for the rest.
    """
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
