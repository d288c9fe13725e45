"""The cells of a text table: detecting the separator, splitting lines, recognising numbers, and escaping row names."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...core.errors import InputError, require
from ...core.inputs.expressions import LONG_CELL, NUMBER, is_number
from ...core.limits import MAX_ENTRY_CHARACTERS
from ...core.util.text import is_label, printable, split_outside_brackets

_ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋯⋱]|<<\d+>>")
_NUMBER_LIKE = re.compile(r"[-+(.]*[0-9][-+()0-9eEij., ]*")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}")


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
"""The most lines that one quoted CSV field may span. A quote still open after them is taken as a stray character."""

_SNIFFED_CHARACTERS = 4000
"""How many leading characters of each line are used to detect a text table's separator and decimal mark.

Longer runs of digits than _LONG_DIGITS matches are cut first, so that a cell of any allowed length leaves room.
"""
_LONG_DIGITS = re.compile(r"([0-9]{200})[0-9]+")

_JUDGED_CHARACTERS = 200
"""How many leading characters of a line are counted to decide whether it has more digits than letters.

If any lines do, only those are used to detect the separator, so that titles cannot mislead.
"""


NAME_HEADER = ("name", "entries")
"""The header written above named sequences. Under it, a row's first cell is its name, even if it looks like a number.
"""

_ESCAPE_CODE = r"x[0-9a-f]{2}|u[0-9a-f]{4}"
_ESCAPE = re.compile(rf"\\({_ESCAPE_CODE})")
_BEFORE_CODE = re.compile(rf"\\(?={_ESCAPE_CODE})")
_FORMULA = re.compile(r"'*\s*[-=+@#%]")
_WRITTEN_ENTRY = re.compile(r"\(?-?[0-9.]+(?:e[-+]?[0-9]+)?[-+][0-9.]+(?:e[-+]?[0-9]+)?j\)?")


def looks_numeric(cell: str) -> bool:
    """Return whether a cell is a number or a mistyped one, such as 1.2.3.4.

    Dates, class labels and a lone "e" are not.
    """
    if cell in ("e", "E") or _DATE.fullmatch(cell) or is_label(cell):
        return False
    return bool(_NUMBER_LIKE.fullmatch(cell)) or is_number(cell)


def require_short_cells(cells: list[str], source: str, row: int) -> None:
    """Raise InputError if a cell of a row, whether a number, a name or a title, is longer than the limit."""
    if max(map(len, cells), default=0) > MAX_ENTRY_CHARACTERS:
        column = next(column for column, cell in enumerate(cells, 1) if len(cell) > MAX_ENTRY_CHARACTERS)
        raise InputError(f"{source}, row {row}: cell {column} is {LONG_CELL}")


def require_no_ellipsis(text: str, location: str) -> None:
    """Raise InputError if pasted output has an ellipsis, such as "...", which marks entries that were left out."""
    require(not _ELLIPSIS.search(text), f"{location}: the output was cut short with '...'; print or save all of it")


def numbered_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield (line number, line) pairs.

    Lines that one quoted cell spans are joined with spaces, under the first's number.
    """
    pending: list[tuple[int, str]] = []
    for row, line in enumerate(lines, 1):
        is_odd = '"' in line and line.count('"') % 2
        if pending and is_odd:
            yield pending[0][0], " ".join([*(text for _, text in pending), line])
            pending = []
        elif pending or (is_odd and _OPEN_QUOTE.search(line)):
            pending.append((row, line))
        else:
            yield row, line
        if len(pending) == _LINES_IN_A_CELL:
            yield from pending
            pending = []
    yield from pending


def _are_padded_parts(real: str, imaginary: str) -> bool:
    """Return whether two cells, such as "1." and "+0.j", are the parts of one complex number that NumPy padded."""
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
    """How a text table is delimited: its separator (" " for any white space), and whether it has decimal commas."""

    separator: str
    decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        """Split a line of a text table into its cells (fields), with any decimal commas turned into points.

        A line without the separator is split at spaces, unless it starts with a word, as a title does.
        """
        if self.separator == " ":
            return self._spaced_cells(line)
        if '"' in line:
            return self._quoted_cells(line)
        if self.separator not in line:
            return [line] if _TITLE.match(line) else self._spaced_cells(line)
        if self.separator == ",":
            return self._plain_cells(split_outside_brackets(line.rstrip("; "), ","))
        return self._plain_cells(line.split(self.separator))

    def _quoted_cells(self, line: str) -> list[str]:
        """Split a line as the module `csv` would, without its limit on a field, which is lower and global."""
        separator = re.escape(self.separator)
        fields = re.findall(rf' *+(?:"((?:[^"]++|"")*+)"?)?([^{separator}]*+)(?:{separator}|\Z)', line + self.separator)
        return self._plain_cells([quoted.replace('""', '"') + bare for quoted, bare in fields[:-1]])

    def _spaced_cells(self, line: str) -> list[str]:
        line = line.replace('"', " ").rstrip("; ")
        if not self.decimal_comma and "," in _BRACKETED.sub("", line):
            return Dialect(",").cells(line)
        return split_at_spaces(self.normalise(line))

    def _plain_cells(self, cells: list[str]) -> list[str]:
        return list(map(self.normalise if self.decimal_comma else str.strip, cells))

    def normalise(self, cell: str) -> str:
        """Strip white space from a cell, and turn decimal commas into points if the dialect has them."""
        if self.decimal_comma:
            cell = _DECIMAL_COMMA.sub(".", cell)
        return cell.strip()


def _is_mostly_digits(line: str) -> bool:
    start = line[:_JUDGED_CHARACTERS]
    return sum(map(str.isdigit, start)) > sum(map(str.isalpha, start))


def _hide_pair(bracketed: re.Match[str]) -> str:
    """Replace a parenthesised number, such as (1,2), with a letter, so that its comma is not counted as a separator.

    Parentheses with more than one comma are kept.
    """
    return bracketed[0] if bracketed[0].count(",") > 1 else "z"


def sniff_dialects(lines: list[str]) -> list[Dialect]:
    """Detect the separator and decimal mark from a file's first lines.

    Return one dialect, or two if text such as `4,346` could be either two numbers or one with a decimal comma.
    """
    lines = [_LONG_DIGITS.sub(r"\1", line[: 2 * MAX_ENTRY_CHARACTERS])[:_SNIFFED_CHARACTERS] for line in lines]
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
    tokens = text.split()
    commas_separate = _DECIMAL_POINT.search(text) or any(map(_SEPARATING_COMMA.search, tokens))
    if comma_between_digits and not commas_separate:
        if len(tokens) > len(data) or _TWO_PARTS.search(text):
            return [Dialect(" ", decimal_comma=True)]
        if all(token.count(",") <= 1 for token in tokens) and not any(map(_TWO_TITLES.fullmatch, lines)):
            return [Dialect(","), Dialect(" ", decimal_comma=True)]
    return [Dialect(separator)]


def escape_name(name: str) -> str:
    r"""Replace control characters in a row's name with escapes such as \x0a, and protect literal backslashes.

    >>> print(escape_name("two\nlines"), escape_name(r"C:\new"), escape_name(r"\x41"))
    two\x0alines C:\new \x5cx41
    """
    name = _BEFORE_CODE.sub(r"\\x5c", name)
    return printable(name.replace("\t", r"\x09").replace("\n", r"\x0a").replace("\r", r"\x0d"))


def unescape_name(text: str) -> str:
    r"""Turn the escapes \xNN and \uNNNN in a row's name back into characters. This inverts `escape_name`."""
    return _ESCAPE.sub(lambda match: chr(int(match[1][1:], 16)), text)


def with_apostrophe(text: str) -> str:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula, or a reader would take for a comment.

    Such text that already starts with apostrophes gets one more, so that the change can be undone.
    """
    return "'" + text if _FORMULA.match(text) else text


def without_apostrophe(text: str) -> str:
    """Remove the apostrophe that was put before formula-like text when it was written to a CSV file."""
    return text.removeprefix("'") if _FORMULA.match(text) else text


def are_written_entries(cells: list[str]) -> bool:
    """Return whether a row's cells are all complex numbers in the form that `write` uses, such as (1.0+0.0j).

    An empty list gives False. This helps to recognise a file that this program wrote.
    """
    return bool(cells) and all(map(_WRITTEN_ENTRY.fullmatch, cells))
