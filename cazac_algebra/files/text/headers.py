"""The titles and headers above a table: telling them from data, and finding the columns of index, I, Q and phase.

A row counts as a heading only if it cannot be a damaged row of data. A heading that is mostly numbers is still reported
as skipped.
"""

import re
from typing import NamedTuple

from ...core.inputs.expressions import is_number, parse_number
from ...core.util.text import NAME_TITLES
from ..grid import Shape
from ..iq_pairs import paired_names
from .cells import looks_numeric

_INDEX = re.compile(r"|#|no\.?|index|idx|k|n|t|time\b.*|row|sample|addr(ess)?|unnamed: 0")
_MAGNITUDE = re.compile(r"(mag(nitude)?|abs|amp(l|litude)?|modulus|\|\w+\|)(?![a-z])")
_PHASE = re.compile(r"(phase|ang(le)?|arg|theta|phi)(?![a-z])")
_SYNONYMS = {"imaginary": "imag", "in-phase": "i", "inphase": "i", "quadrature": "q"}

_MAX_OTHER_COLUMNS = 8
"""The most columns that a table may have besides its I and Q. With more, titles i and q are just letters in a series.
"""


_JUDGED_CELLS = 64
"""The number of leading non-empty cells that decide whether a row is a heading."""

_FEW_CELLS = 3
"""A named row of at most this many cells may count 0, 1, … by chance, so that alone does not make it a header."""


class PartColumns(NamedTuple):
    """The columns whose titles name them as I and Q, or as magnitude and phase.

    Attributes:
        columns: Their indices, in pairs: I before Q, or magnitude before phase.
        shape: The layout: each pair of columns is a sequence, or for "iq-interleaved" an entry.
        in_decibels: Whether the magnitudes are in decibels.
    """

    columns: list[int]
    shape: Shape
    in_decibels: bool = False


def is_index_title(title: str) -> bool:
    """Return whether a column title, such as "k", "index" or "time", names an index and not data."""
    return bool(_INDEX.fullmatch(title.lower()))


def quadrature_pairs(titles: list[str]) -> list[int]:
    """Return the indices of titles that pair up as I and Q, such as I2 and Q2 or x_re and x_im, each real part first.

    >>> quadrature_pairs(["Q", "time", "I", "Re(y)", "Im(y)"])
    [2, 0, 3, 4]
    """
    normalised = [
        _SYNONYMS.get(title.lower(), title if title[1:].lower() != title[1:] else title.lower()) for title in titles
    ]
    indices: dict[str, list[int]] = {}
    for index, title in enumerate(normalised):
        indices.setdefault(title, []).append(index)
    pairs: list[tuple[int, int]] = []
    for title in indices:
        for real, imag in paired_names(title, is_hardware=True):
            if real == title and len(indices[real]) == len(indices.get(imag, ())):
                pairs += zip(indices[real], indices[imag], strict=True)
                break
    return [index for pair in sorted(pairs) for index in pair]


def part_columns(titles: list[str], rows: int) -> PartColumns | None:
    """Find the columns titled as I and Q, or as magnitude and phase, or return None.

    `rows` is a lower bound on the number of data rows. It decides whether I/Q sequences run down columns or along rows.
    """
    if (columns := quadrature_pairs(titles)) and len(titles) - len(columns) <= _MAX_OTHER_COLUMNS:
        return PartColumns(columns, "iq-columns" if 2 * rows >= len(columns) else "iq-interleaved")
    lowered = [title.lower() for title in titles]
    magnitudes = [index for index, title in enumerate(lowered) if _MAGNITUDE.match(title)]
    if not magnitudes and any(title.startswith(("theta", "phi")) for title in lowered):
        magnitudes = [index for index, title in enumerate(lowered) if title == "r"]
    phases = [index for index, title in enumerate(lowered) if _PHASE.match(title)]
    if not magnitudes or len(magnitudes) != len(phases):
        return None
    in_decibels = all("db" in lowered[index] for index in magnitudes)
    return PartColumns([index for pair in zip(magnitudes, phases, strict=True) for index in pair], "polar", in_decibels)


def _are_column_numbers(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    from_zero = [str(k) for k in range(len(cells) + 1)]
    return cells == ["0"] or (len(cells) > 1 and cells in (from_zero[:-1], from_zero[1:]))


def is_data_frame_header(cells: list[str]) -> bool:
    """Return whether a header is a title and then column numbers, as pandas writes above a table with an index."""
    return not is_number(cells[0]) and _are_column_numbers(cells[1:])


def _is_numbered_header(cells: list[str], below: list[str]) -> bool:
    """Return whether a row that counts 0, 1, 2, … is a data frame's header, and not a row of phases.

    The row `below` decides. Without an index column, it is a header only if that row is complex, or starts with a whole
    number written as pandas writes a float, such as 1.0.
    """
    if not is_number(cells[0]):
        if cells[0].lower() in ("", *NAME_TITLES) or below[0] in ("0", "1"):
            return True
        are_steps = all(map(str.isdigit, below[1:])) and not set(below[1:]) <= {"0", "1"}  # so 0, 1, 2… may be a tone
        return len(cells) > _FEW_CELLS and not are_steps
    if len(cells) == 1:
        return below[0].endswith("j)")
    is_complex = is_number(below[-1]) and isinstance(parse_number(below[-1]), complex)
    return is_complex or (len(cells) == len(below) and below[0].endswith(".0"))


def is_heading(cells: list[str], below: list[str]) -> bool:
    """Return whether a row near the top of a table is a title or a header, and not data. `below` is the next row."""
    filled = [cell for cell in cells if cell][:_JUDGED_CELLS]
    numeric = [cell for cell in filled if looks_numeric(cell)]
    has_digits = any(character.isdigit() for character in "".join(numeric))
    if not below:
        return not has_digits or len(numeric) < len(filled) / 2
    if _are_column_numbers(numeric) and len(filled) - len(numeric) <= 1:
        return _is_numbered_header(cells, below)
    if not has_digits:  # names such as I and j are also numbers
        return len(numeric) < len(filled) or filled == ["I"]
    if len(cells) == len(below) and cells[0] and is_index_title(cells[0]) and below[0] in ("0", "1"):
        return True
    if len(cells) == len(below) or looks_numeric(filled[0]):
        return False
    is_named_row = len(numeric) == len(filled) - 1 and any("." in cell for cell in numeric)
    return 2 * len(numeric) <= len(filled) or (looks_numeric(below[0]) and not is_named_row)


def could_be_data(cells: list[str]) -> bool:
    """Return whether a row taken for a heading has enough numbers that skipping it should be reported to the user."""
    numeric = [cell for cell in cells if looks_numeric(cell) and not cell.isalpha()]
    if _are_column_numbers(numeric):
        return len(numeric) > 1 and cells[0].lower() not in ("", *NAME_TITLES)
    return len(numeric) > 1 and 2 * len(numeric) >= len(cells)
