"""A sequence as it was given, when that holds more digits than doubles do."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from .numbers import parse_precise_number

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
