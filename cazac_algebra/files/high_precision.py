"""The text of precise numbers, carried beside their doubles from a grid to a batch.

An array of texts has the shape of its values, and holds None where the double says it all.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..core.inputs.batch import Batch, precise_row
from ..core.inputs.precision import PreciseRow
from .format import DecimalComplex
from .grid import Grid, Texts

_FAITHFUL_DIGITS = 15
"""A decimal of up to so many digits can be recovered from its double."""


@dataclass(frozen=True)
class LazyModulus:
    """The modulus of a precise number. Like mpmath's own constants, it takes the working precision when it is used."""

    of: object

    @property
    def _mpf_(self) -> Any:
        import mpmath

        (entry,) = PreciseRow((self.of,)).entries(mpmath.mp.dps)
        return abs(entry)._mpf_


def _short_decimal(value: float | complex) -> object:
    """Return the short decimal that a double was read from, or else the double: 0.1 stands for a tenth."""
    if isinstance(value, complex):
        return _short_decimal(value.real), _short_decimal(value.imag)
    short = f"{value:.{_FAITHFUL_DIGITS}g}"
    return short if float(short) == value else value


def _completed_row(texts: Texts, values: NDArray[Any]) -> list[object] | None:
    """Return every number of a row, or None if none of them is precise."""
    if all(text is None for text in texts):
        return None
    return [_short_decimal(value) if text is None else text for text, value in zip(texts, values.tolist(), strict=True)]


def paired_texts(real: Grid, imaginary: Grid) -> Texts | None:
    """Return the texts of complex numbers, from two parts of one grid."""
    if real.texts is None or imaginary.texts is None:
        return None
    pairs = np.full(real.values.shape, None)
    for place in np.ndindex(pairs.shape):
        parts = real.texts[place], imaginary.texts[place]
        if any(text is not None for text in parts):
            pairs[place] = tuple(
                _short_decimal(grid.values[place].item()) if text is None else text
                for text, grid in zip(parts, (real, imaginary), strict=True)
            )
    return pairs


def precise_rows(
    grid: Grid, turn: Literal["radians"] | int | None, implicit_zero: bool
) -> tuple[PreciseRow | None, ...]:
    """Return `Batch.precise` for a grid with one sequence a row. `turn` is as in Precise."""
    if grid.texts is None:
        return ()
    rows: list[PreciseRow | None] = []
    for texts, values in zip(grid.texts, grid.values, strict=True):
        numbers = _completed_row(texts, values)
        if numbers and implicit_zero:
            numbers.insert(0, LazyModulus(numbers[0]) if turn is None else "0")
        rows.append(PreciseRow(tuple(numbers), turn) if numbers else None)
    return tuple(rows) if any(rows) else ()


# Numbers that hold more than a double does: noticing them in text, and writing them out again.


DOUBLE_DIGITS = 17
"""So many significant digits tell any two doubles apart."""

EXACT_DIGITS = 60
"""An exact number is written to so many digits: more than three times a double's, and still a short cell."""

_DOUBLE_BITS = 53

_SPARE_DIGITS = 2
"""Written beyond a number's own digits when it changes base or unit, so that nothing is lost on the way."""

_ROWS_CHECKED_IN_FULL = 64
"""When so many long rows were only doubles printed at length, the rest are taken to be: checking doubles the time."""

_LONGEST_TRUSTED = 21
"""That trust covers numpy.savetxt's %.18e, and %.20f. A longer number is always checked."""

_SCANNED_CHARACTERS = 2**20
"""A document is searched this much at a time, so that no copy of all of it is made."""

_EXACT_EXPRESSION = re.compile(r"/|(?<!\*)\^|\*\*|pi|π|ℯ|sqrt|exp|cos|sin|tan|cis", re.IGNORECASE)
_DECIMAL = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def _outline_of(code: int) -> int:
    if chr(code) in "0123456789":
        return code
    may_be_exact = chr(code) in "/^*pPsStT" or not chr(code).isascii()
    return ord("!" if may_be_exact else " ")


_OUTLINES = bytes(map(_outline_of, range(256)))


def _outline(text: str) -> bytes:
    """Return text in a form that is quick to search: digits without their points, "!" for what may be part of an
    exact expression, and spaces for the rest."""
    return b" " + text.encode(errors="replace").translate(_OUTLINES, b".")


def _longer_than(digits: int) -> re.Pattern[bytes]:
    """Return a pattern that finds, in an outline, a number with more significant digits than this."""
    return re.compile(rb" 0*[1-9][0-9]{%d}" % digits)


def _significant(mantissa: str) -> str:
    return mantissa.replace(".", "").lstrip("0")


def _max_significant_digits(text: str) -> int:
    return max((len(_significant(mantissa)) for mantissa in _DECIMAL.findall(text)), default=0)


def _exceeds_double(decimal: re.Match[str]) -> bool:
    """Say whether a decimal is long, and is not what printing its double to that length would give."""
    digits = _significant(decimal[1])
    if len(digits) <= DOUBLE_DIGITS:
        return False
    printed = format(float(decimal[0]), f".{len(digits) - 1}e")
    return _significant(printed.partition("e")[0]) != digits


def has_long_numbers(document: str) -> bool:
    """Say whether a document may have a number with more than DOUBLE_DIGITS."""
    pattern = _longer_than(DOUBLE_DIGITS)
    starts = range(0, len(document), _SCANNED_CHARACTERS // 2)  # overlapping, lest a number be cut in two
    return any(pattern.search(_outline(document[start : start + _SCANNED_CHARACTERS])) for start in starts)


class PrecisionDetector:
    """Tells which rows of one file hold more than their doubles do."""

    def __init__(self) -> None:
        self._suspect = _longer_than(DOUBLE_DIGITS)
        self._lengths_of_doubles: list[int] = []
        self._found_long = False

    def exceeds_doubles(self, text: str) -> bool:
        """Say whether the text of a row has an exact expression, or digits that no double has."""
        outline = _outline(text)
        if b"!" in outline:
            if _EXACT_EXPRESSION.search(text):
                return True
            outline = outline.replace(b"!", b" ")
        if not self._suspect.search(outline):
            return False
        if any(map(_exceeds_double, _DECIMAL.finditer(text))):
            self._found_long = True
            return True
        if not self._found_long and len(self._lengths_of_doubles) < _ROWS_CHECKED_IN_FULL:
            self._lengths_of_doubles.append(_max_significant_digits(text))
            if len(self._lengths_of_doubles) == _ROWS_CHECKED_IN_FULL:
                self._suspect = _longer_than(min(max(self._lengths_of_doubles), _LONGEST_TRUSTED))
        return False


def _digits_needed(number: Any) -> int:
    """Return the significant digits that it takes to write one of the numbers of a Precise."""
    if isinstance(number, tuple):
        return max(map(_digits_needed, number))
    if isinstance(number, float | complex | LazyModulus):
        return 0
    if hasattr(number, "evalf") and not getattr(number, "is_Float", False):  # SymPy: exact unless it holds decimals
        text = str(number)
        return _max_significant_digits(text) if "." in text else max(EXACT_DIGITS, _max_significant_digits(text))
    if hasattr(number, "_mpc_"):
        # With no parts of its own, it works its value out to whatever precision is asked for.
        return _digits_needed((number.real, number.imag)) if hasattr(number, "real") else EXACT_DIGITS
    if hasattr(number, "_mpf_"):
        *_, bits = number._mpf_
        return math.ceil(bits * math.log10(2)) + _SPARE_DIGITS if bits > _DOUBLE_BITS else 0
    text = str(number)
    if _EXACT_EXPRESSION.search(text):
        return max(EXACT_DIGITS, _max_significant_digits(text))
    return _max_significant_digits(text)


def high_precision_entries(batch: Batch, index: int) -> list[DecimalComplex] | None:
    """Return the entries of a row with all their digits, or None if its doubles hold them all."""
    precise = precise_row(batch, index)
    if precise is None:
        return None
    digits = max(map(_digits_needed, precise.numbers))
    if digits <= DOUBLE_DIGITS:
        return None
    if precise.turn is not None:
        digits += _SPARE_DIGITS
    from mpmath import nstr

    return [DecimalComplex(nstr(z.real, digits), nstr(z.imag, digits)) for z in precise.entries(digits)]
