"""Numbers that are more precise than doubles: long decimals, and exact expressions such as exp(i*pi/8).

This module detects them in text, carries their source text beside their doubles from a grid to a batch, and writes them
out with all their digits. An array of texts has the shape of its values, with None where the double is enough.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.inputs.batch import Batch, precise_row
from ..core.inputs.local_precision import Context, evaluating_sympy, is_mpmath_constant
from ..core.inputs.precision import LazyNumber, PreciseRow, to_mpmath
from .format import DecimalComplex
from .grid import Grid, Texts

UnitsPerTurn = Literal["radians"] | int | None
"""What a file's numbers are: phases in "radians", phases with an integer number of units a turn, or entries (None).

For example, degrees are 360.
"""

_FAITHFUL_DIGITS = 15
"""A decimal with at most this many significant digits can be recovered exactly from its double.

In a high-precision row, a number whose text was not kept is printed to this many digits to get its decimal back.
"""


DOUBLE_DIGITS = 17
"""The number of significant decimal digits that distinguishes any two doubles.

Only a decimal with more digits than this can count as high precision, and so keep its text beside its double.
"""

EXACT_DIGITS = 60
"""The significant digits to which an exact expression, such as exp(i*pi/8), is evaluated when written to a file.

That is over three times a double's, yet still short enough for a cell of a table.
"""

_DOUBLE_BITS = 53

_SPARE_DIGITS = 2
"""Guard digits written when a number goes from binary to decimal, or from a phase to an entry, so that none is lost."""

_ROWS_CHECKED_IN_FULL = 64
"""How many rows with decimals of over 17 digits are tested for being truly more precise than doubles.

If all of them turn out to be doubles printed with excess digits, later numbers of that length are assumed to be so too,
since the check doubles the time to read a file.
"""

_LONGEST_TRUSTED = 21
"""The most significant digits at which a decimal can be assumed, unchecked, to be no more precise than a double.

That is assumed only once a file's first rows of long decimals have all proved to be doubles printed with excess digits.
Longer numbers are always checked. The value covers numpy.savetxt's %.18e, and %.20f.
"""

_SCANNED_CHARACTERS = 2**20
"""The size of the blocks in which a document is searched for long decimals, which avoids copying all of it."""

_EXACT_EXPRESSION = re.compile(r"/|(?<!\*)\^|\*\*|pi|π|ℯ|sqrt|exp|cos|sin|tan|cis", re.IGNORECASE)
_DECIMAL = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class LazyModulus(LazyNumber):
    """The absolute value of the high-precision number `of`."""

    of: object

    def value(self, context: Context) -> Any:
        return abs(to_mpmath(self.of, context))


def _short_decimal(value: float | complex) -> object:
    """Return the decimal of up to 15 digits that a double was parsed from, or the double itself if there is none.

    So 0.1 stands for exactly one tenth. A complex number gives a pair, for its real and imaginary parts.
    """
    if isinstance(value, complex):
        return _short_decimal(value.real), _short_decimal(value.imag)
    short = f"{value:.{_FAITHFUL_DIGITS}g}"
    return short if float(short) == value else value


def _text_or_decimal(text: object, value: float | complex) -> object:
    """Return a number's source text, or if that is None, the short decimal that its double was parsed from."""
    return _short_decimal(value) if text is None else text


def paired_texts(real: Grid, imaginary: Grid) -> Texts | None:
    """Combine the source texts of real and imaginary parts into (real, imaginary) pairs, one for each entry.

    An entry is None if neither part has a text. The result is None if either grid has no texts at all.
    """
    if real.texts is None or imaginary.texts is None:
        return None
    pairs = np.full(real.values.shape, None)
    for index in np.ndindex(pairs.shape):
        texts = real.texts[index], imaginary.texts[index]
        if any(text is not None for text in texts):
            values = real.values[index].item(), imaginary.values[index].item()
            pairs[index] = tuple(map(_text_or_decimal, texts, values))
    return pairs


def precise_rows(grid: Grid, turn: UnitsPerTurn, implicit_zero: bool) -> tuple[PreciseRow | None, ...]:
    """Return for each row a `PreciseRow` of its numbers as written, if they are more precise than doubles.

    Any other row gets None, and the result is () if doubles suffice for all. It becomes `Batch.precise`.

    Args:
        grid: The numbers, one sequence a row.
        turn: The unit of the numbers: "radians", the number of phase units in a turn, or None for entries.
        implicit_zero: Whether to put an entry of phase 0 before each row.
    """
    if grid.texts is None:
        return ()
    rows: list[PreciseRow | None] = [None] * len(grid.texts)
    for index, texts in enumerate(grid.texts):
        if any(text is not None for text in texts):
            numbers = list(map(_text_or_decimal, texts, grid.values[index].tolist()))
            if implicit_zero:
                numbers.insert(0, LazyModulus(numbers[0]) if turn is None else "0")
            rows[index] = PreciseRow(tuple(numbers), turn)
    return tuple(rows) if any(rows) else ()


def _outline_of(code: int) -> int:
    if chr(code) in "0123456789":
        return code
    may_be_exact = chr(code) in "/^*pPsStT" or not chr(code).isascii()
    return ord("!" if may_be_exact else " ")


_OUTLINES = bytes(map(_outline_of, range(256)))


def _outline(text: str) -> bytes:
    """Reduce text to bytes in which a regular expression finds long decimals quickly.

    Digits are kept and decimal points are deleted. A character that may belong to an exact expression becomes "!", and
    any other becomes a space.
    """
    return b" " + text.encode(errors="replace").translate(_OUTLINES, b".")


def _longer_than(digits: int) -> re.Pattern[bytes]:
    """Return a regular expression that finds a number of more than `digits` significant digits.

    It applies to text that `_outline` has reduced to digits and spaces.
    """
    return re.compile(rb" 0*[1-9][0-9]{%d}" % digits)


def _significant(mantissa: str) -> str:
    return mantissa.replace(".", "").lstrip("0")


def _max_significant_digits(text: str) -> int:
    return max((len(_significant(mantissa)) for mantissa in _DECIMAL.findall(text)), default=0)


def _exceeds_double(decimal: re.Match[str]) -> bool:
    """Return whether a decimal is more precise than a double.

    It is if it has over 17 significant digits, and printing its nearest double to that length gives different digits.
    """
    digits = _significant(decimal[1])
    if len(digits) <= DOUBLE_DIGITS:
        return False
    reprinted = format(float(decimal[0]), f".{len(digits) - 1}e")
    return _significant(reprinted.partition("e")[0]) != digits


def has_long_numbers(document: str) -> bool:
    """Return whether a text may contain a decimal with more than 17 significant digits."""
    pattern = _longer_than(DOUBLE_DIGITS)
    starts = range(0, len(document), _SCANNED_CHARACTERS // 2)  # overlapping, so that no number is split
    return any(pattern.search(_outline(document[start : start + _SCANNED_CHARACTERS])) for start in starts)


class PrecisionDetector:
    """Detects the rows of one text file whose numbers are more precise than doubles.

    It keeps state between rows, in order to stop checking a file that only prints doubles with excess digits.
    """

    def __init__(self) -> None:
        self._suspect = _longer_than(DOUBLE_DIGITS)
        self._lengths_of_doubles: list[int] = []
        self._found_long = False

    def exceeds_doubles(self, text: str) -> bool:
        """Return whether a row's text has an exact expression, or a decimal that is more precise than its double."""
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
    """Return the significant digits needed to write a number without loss, or 0 if it is only a double.

    The number may be text, an mpmath or SymPy number, or a pair of parts. An exact one needs at least EXACT_DIGITS.
    """
    if isinstance(number, tuple):
        return max(map(_digits_needed, number))
    if isinstance(number, float | complex | LazyModulus):
        return 0
    if isinstance(number, LazyNumber) or is_mpmath_constant(number):
        return EXACT_DIGITS
    if hasattr(number, "evalf") and not getattr(number, "is_Float", False):  # SymPy: exact unless it holds decimals
        with evaluating_sympy():
            text = str(number)
        return _max_significant_digits(text) if "." in text else max(EXACT_DIGITS, _max_significant_digits(text))
    if hasattr(number, "_mpc_"):
        return _digits_needed((number.real, number.imag))
    if hasattr(number, "_mpf_"):
        *_, bits = number._mpf_
        return math.ceil(bits * math.log10(2)) + _SPARE_DIGITS if bits > _DOUBLE_BITS else 0
    text = str(number)
    digits = _max_significant_digits(text)
    return max(EXACT_DIGITS, digits) if _EXACT_EXPRESSION.search(text) else digits


def high_precision_entries(batch: Batch, index: int) -> list[DecimalComplex] | None:
    """Return the entries of row `index` as decimal strings with all their digits, or None if doubles suffice."""
    precise = precise_row(batch, index)
    if precise is None or (digits := max(map(_digits_needed, precise.numbers))) <= DOUBLE_DIGITS:
        return None
    if precise.turn is not None:
        digits += _SPARE_DIGITS
    from mpmath import nstr

    return [DecimalComplex(nstr(z.real, digits), nstr(z.imag, digits)) for z in precise.entries(digits)]
