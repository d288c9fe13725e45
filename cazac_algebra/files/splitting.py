"""Cutting a line into cells, and telling which separator and decimal mark a text uses."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..core.inputs.expressions import NUMBER
from ..core.util.text import split_outside_brackets

_SPACED_OPERATOR = re.compile(r"(?<=\S) ([-+*/^]) (?=\S)")
_REAL = re.compile(rf"[-+]?{NUMBER}")
_IMAGINARY = re.compile(rf"[-+]{NUMBER}j")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_TITLE = re.compile(r"[^\W\d]{3,}[ :]")
_BRACKETED = re.compile(r"\([^()]*\)")
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_DECIMAL_COMMA = re.compile(r'"[-+]?[0-9]+,[0-9]')
_DECIMAL_POINT = re.compile(r"(?<![\w.])[0-9]*\.[0-9]+(?![\w.]*\.)")
_SEPARATING_COMMA = re.compile(r",[0-9]*,|^,|,(?![0-9])")
_TWO_PARTS = re.compile(r"[0-9][-+][0-9]")

_TWO_TITLES = re.compile(r"[^\W\d][^,]*(?<! ),[^\W\d][^,]*")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')

_LINES_IN_A_CELL = 16
"""A quote that is not closed within so many lines is only a stray mark."""

_SNIFFED_CHARACTERS = 4000
"""This much of a line shows its separator, even between numbers of hundreds of digits."""

_JUDGED_CHARACTERS = 200
"""This much of a line shows whether it is mostly digits or mostly words."""


def numbered_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. Those that a quoted cell runs over are joined, with spaces."""
    held: list[tuple[int, str]] = []
    for row, line in enumerate(lines, 1):
        is_odd = '"' in line and line.count('"') % 2
        if held and is_odd:
            yield held[0][0], " ".join([*(text for _, text in held), line])
            held = []
        elif held or (is_odd and _OPEN_QUOTE.search(line)):
            held.append((row, line))
        else:
            yield row, line
        if len(held) == _LINES_IN_A_CELL:
            yield from held
            held = []
    yield from held


def _are_padded_parts(real: str, imaginary: str) -> bool:
    """Say whether two cells are one number that NumPy padded."""
    return imaginary.endswith("j") and "." in real and bool(_IMAGINARY.fullmatch(imaginary) and _REAL.fullmatch(real))


def split_at_spaces(text: str) -> list[str]:
    """Split at spaces, keeping `0.7 - 0.7i` (MATLAB, Julia) and `1.   +0.j` (NumPy's padding) whole."""
    tight = _SPACED_OPERATOR.sub(r"\1", " ".join(text.split()))
    cells = split_outside_brackets(tight, " ")
    if "j" not in tight:
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and _are_padded_parts(joined[-1], cell):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined


@dataclass(frozen=True)
class Dialect:
    """A separator, where a space stands for any run of blanks, and whether commas are decimal marks."""

    separator: str
    decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        """Return the cells of a line. A line without the separator is split at spaces."""
        if self.separator != " " and '"' in line:
            return self._quoted_cells(line)
        if self.separator == " ":
            return self._spaced_cells(line)
        if self.separator not in line:
            return [line] if _TITLE.match(line) else self._spaced_cells(line)
        if self.separator == ",":
            return self._plain_cells(split_outside_brackets(line.rstrip("; "), ","))
        return self._plain_cells(line.split(self.separator))

    def _quoted_cells(self, line: str) -> list[str]:
        import csv

        try:
            return self._plain_cells(next(csv.reader([line], delimiter=self.separator, skipinitialspace=True)))
        except csv.Error:
            return [line]

    def _spaced_cells(self, line: str) -> list[str]:
        line = line.replace('"', " ").rstrip("; ")
        if not self.decimal_comma and "," in _BRACKETED.sub("", line):
            return Dialect(",").cells(line)
        return split_at_spaces(self.plain(line))

    def _plain_cells(self, cells: list[str]) -> list[str]:
        return list(map(self.plain if self.decimal_comma else str.strip, cells))

    def plain(self, cell: str) -> str:
        """Return a cell without padding, and with a point for its decimal mark."""
        if self.decimal_comma:
            cell = _DECIMAL_COMMA.sub(".", cell)
        return cell.strip()


def _is_mostly_digits(line: str) -> bool:
    start = line[:_JUDGED_CHARACTERS]
    return sum(map(str.isdigit, start)) > sum(map(str.isalpha, start))


def _hide_pair(bracketed: re.Match[str]) -> str:
    """Brackets with at most one comma hold one number, and say nothing of the separator."""
    return bracketed[0] if bracketed[0].count(",") > 1 else "z"


def sniff_dialects(lines: list[str]) -> list[Dialect]:
    """Return the dialects that the first lines allow: two when `4,346` could be one number or two."""
    lines = [line[:_SNIFFED_CHARACTERS] for line in lines]
    numeric = [line.rstrip("; \t") for line in lines if _is_mostly_digits(line)]
    data = [_BRACKETED.sub(_hide_pair, line) for line in numeric or lines]
    unquoted = [_QUOTED.sub("0", line) for line in data]
    text = "\n".join(data)
    comma_between_digits = bool(_DECIMAL_COMMA.search(text))
    for separator in ";\t|&":
        if sum(separator in line.strip() for line in unquoted) > len(data) / 2:
            return [Dialect(separator, comma_between_digits)]
    separator = "," if any("," in line for line in unquoted) else " "
    if _QUOTED_DECIMAL_COMMA.search(text):
        return [Dialect(separator, decimal_comma=True)]
    words = text.split()
    commas_separate = _DECIMAL_POINT.search(text) or any(map(_SEPARATING_COMMA.search, words))
    if comma_between_digits and not commas_separate:
        if len(words) > len(data) or _TWO_PARTS.search(text):
            return [Dialect(" ", decimal_comma=True)]
        if all(word.count(",") <= 1 for word in words) and not any(map(_TWO_TITLES.fullmatch, lines)):
            return [Dialect(","), Dialect(" ", decimal_comma=True)]
    return [Dialect(separator)]
