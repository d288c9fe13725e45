"""What a cell of text looks like: a number, sound or damaged, or the dots that stand for entries left out."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...core.errors import require
from ...core.inputs.expressions import NUMBER, is_number
from ...core.util.text import is_label, printable, split_outside_brackets

_ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋯⋱]|<<\d+>>")
_NUMBER_LIKE = re.compile(r"[-+(.]*[0-9][-+()0-9eEij., ]*")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}")


def looks_numeric(cell: str) -> bool:
    """Say whether a cell is a number, or a damaged one. A date or a label is not, and a lone e is a name."""
    if cell in ("e", "E") or _DATE.fullmatch(cell) or is_label(cell):
        return False
    return bool(_NUMBER_LIKE.fullmatch(cell)) or is_number(cell)


def require_no_ellipsis(text: str, place: str) -> None:
    """Refuse output from which a program left entries out."""
    require(not _ELLIPSIS.search(text), f"{place}: the output was cut short with '...'; print or save all of it")


# Cutting a line into cells, and telling which separator and decimal mark a text uses.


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


# The names of rows in text and in sheets, spelled so that they are harmless and read back unchanged.


NAME_HEADER = ("name", "entries")
"""Under this header, the first cell of a row is its name, whatever it looks like."""

_ESCAPE_CODE = r"x[0-9a-f]{2}|u[0-9a-f]{4}"
_ESCAPE = re.compile(rf"\\({_ESCAPE_CODE})")
_BEFORE_CODE = re.compile(rf"\\(?={_ESCAPE_CODE})")
_FORMULA = re.compile(r"'*\s*[-=+@#%]")
_WRITTEN_ENTRY = re.compile(r"\(?-?[0-9.]+(?:e[-+]?[0-9]+)?[-+][0-9.]+(?:e[-+]?[0-9]+)?j\)?")


def escape_name(name: str) -> str:
    r"""Spell out control characters, and any backslash that would be taken for the start of one.

    >>> print(escape_name("two\nlines"), escape_name(r"C:\new"), escape_name(r"\x41"))
    two\x0alines C:\new \x5cx41
    """
    name = _BEFORE_CODE.sub(r"\\x5c", name)
    return printable(name.replace("\t", r"\x09").replace("\n", r"\x0a").replace("\r", r"\x0d"))


def unescape_name(text: str) -> str:
    """Undo `escape_name`."""
    return _ESCAPE.sub(lambda match: chr(int(match[1][1:], 16)), text)


def with_apostrophe(text: str) -> str:
    """Guard text that a spreadsheet would run as a formula, or that looks as if it had been guarded."""
    return "'" + text if _FORMULA.match(text) else text


def without_apostrophe(text: str) -> str:
    """Undo `with_apostrophe`."""
    return text.removeprefix("'") if _FORMULA.match(text) else text


def are_written_entries(cells: list[str]) -> bool:
    """Say whether a row's cells are complex numbers as this program writes them."""
    return bool(cells) and all(map(_WRITTEN_ENTRY.fullmatch, cells))
