"""What the titles of a table's columns say that they hold."""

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
"""Among more columns than this, an i and a q are only letters of the alphabet."""


class PartColumns(NamedTuple):
    """The columns that hold the parts of entries, two for each sequence or each entry."""

    columns: list[int]
    shape: Shape
    in_decibels: bool = False


def is_index_title(title: str) -> bool:
    """Say whether a column with this title would only number the rows."""
    return bool(_INDEX.fullmatch(title.lower()))


def quadrature_pairs(titles: list[str]) -> list[int]:
    """Return the places of titles that pair up, as I2 with Q2 or x_re with x_im, with each real part first.

    >>> quadrature_pairs(["Q", "time", "I", "Re(y)", "Im(y)"])
    [2, 0, 3, 4]
    """
    plain = [
        _SYNONYMS.get(title.lower(), title if title[1:].lower() != title[1:] else title.lower()) for title in titles
    ]
    places: dict[str, list[int]] = {}
    for place, title in enumerate(plain):
        places.setdefault(title, []).append(place)
    pairs: list[tuple[int, int]] = []
    for title in places:
        for real, imag in paired_names(title, is_hardware=True):
            if real == title and len(places[real]) == len(places.get(imag, ())):
                pairs += zip(places[real], places[imag], strict=True)
                break
    return [place for pair in sorted(pairs) for place in pair]


def part_columns(titles: list[str], rows: int) -> PartColumns | None:
    """Return the columns of I and Q, or of magnitude and phase, in a table with at least so many rows."""
    if (columns := quadrature_pairs(titles)) and len(titles) - len(columns) <= _MAX_OTHER_COLUMNS:
        return PartColumns(columns, "iq-columns" if 2 * rows >= len(columns) else "iq-interleaved")
    lowered = [title.lower() for title in titles]
    magnitudes = [place for place, title in enumerate(lowered) if _MAGNITUDE.match(title)]
    if not magnitudes and any(title.startswith(("theta", "phi")) for title in lowered):
        magnitudes = [place for place, title in enumerate(lowered) if title == "r"]
    phases = [place for place, title in enumerate(lowered) if _PHASE.match(title)]
    if not magnitudes or len(magnitudes) != len(phases):
        return None
    in_decibels = all("db" in lowered[place] for place in magnitudes)
    return PartColumns([place for pair in zip(magnitudes, phases, strict=True) for place in pair], "polar", in_decibels)


# Telling the titles and headers at the top of a table from its rows.
#
# A row is a heading only when it cannot be a damaged row of data. One with numbers in it is still named as skipped.


_JUDGED_CELLS = 64
"""So many cells show whether a row is a heading."""

_FEW_CELLS = 3
"""So few cells count up by chance."""


def _are_column_numbers(cells: list[str]) -> bool:
    """Say whether cells are 0, 1, 2, … or 1, 2, 3, …"""
    from_zero = [str(k) for k in range(len(cells) + 1)]
    return cells == ["0"] or (len(cells) > 1 and cells in (from_zero[:-1], from_zero[1:]))


def is_data_frame_header(cells: list[str]) -> bool:
    """Say whether a header numbers all the columns but the first, as a data frame's does."""
    return not is_number(cells[0]) and _are_column_numbers(cells[1:])


def _is_numbered_header(cells: list[str], below: list[str]) -> bool:
    """A data frame numbers its columns. With no index beside them, those numbers could be a row of phases.

    They are not if the row below is complex, or has a whole number written as pandas does, such as 1.0.
    """
    if not is_number(cells[0]):
        if cells[0].lower() in ("", *NAME_TITLES) or below[0] in ("0", "1"):
            return True
        are_steps = all(map(str.isdigit, below[1:])) and not set(below[1:]) <= {"0", "1"}  # then this may be a tone
        return len(cells) > _FEW_CELLS and not are_steps
    if len(cells) == 1:
        return below[0].endswith("j)")
    is_complex = is_number(below[-1]) and isinstance(parse_number(below[-1]), complex)
    return is_complex or (len(cells) == len(below) and below[0].endswith(".0"))


def is_heading(cells: list[str], below: list[str]) -> bool:
    """Say whether a row above the numbers is a title or a header. `below` is the row after it."""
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
    """Say whether a heading is so nearly all numbers that it has to be named."""
    numeric = [cell for cell in cells if looks_numeric(cell) and not cell.isalpha()]
    if _are_column_numbers(numeric):
        return len(numeric) > 1 and cells[0].lower() not in ("", *NAME_TITLES)
    return len(numeric) > 1 and 2 * len(numeric) >= len(cells)
