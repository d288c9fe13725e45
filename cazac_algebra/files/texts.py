"""The text of precise numbers, carried beside their doubles from a grid to a batch.

An array of texts has the shape of its values, and holds None where the double says it all.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..core.inputs.precision import PreciseRow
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
