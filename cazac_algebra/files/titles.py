"""What the titles of a table's columns say that they hold."""

import re
from typing import NamedTuple

from .grid import Shape
from .pairs import paired_names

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
