"""Text helpers: recognising labels and column headers, splitting cells, forming plurals, and escaping controls."""

import re
from collections.abc import Sequence

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
LABEL = re.compile(r"([0-9]{1,7})\.([0-9]{1,3})\.([a-z]+|u-[0-9a-f]{12}(?:[0-9a-f]{3})?)")
"""Matches a catalogue label, such as 8.0.c.

Its groups are the length, the dimension and the class's letters or hash.
"""
NAME_TITLES = ("name", "names", "label", "id", "run", "root")
"""A table's first column with one of these titles holds the names of the rows, even if they look like numbers."""

SHOWN_CHARACTERS = 30
"""An error message quotes at most this many characters of the offending text."""

_QUADRATURE = (("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary"))
_INSIDE = {",": re.compile(r"[(\[][^][(),]*[,(\[]"), " ": re.compile(r"[(\[][^][()\s]*[\s(\[]")}
"""For each separator, a regular expression that finds it, or another opening bracket, inside brackets.

Text with no match can be split by `str.split`, which is much faster than tracking the brackets.
"""
_NESTED = {",": re.compile(r"[][()]|,"), " ": re.compile(r"[][()]|\s+")}
"""For each separator, a regular expression that matches that separator or any round or square bracket.

`split_outside_brackets` scans text with it, to track the depth of brackets and split only at depth 0.
"""


def is_label(text: str) -> bool:
    """Say whether the text has the form of a catalogue label, such as 8.0.c. The class need not exist."""
    return LABEL.fullmatch(text) is not None


def plural(count: int, singular: str, irregular: str = "") -> str:
    """Return the form of a word that agrees with `count`. The plural adds an s, unless `irregular` gives it.

    >>> plural(1, "row"), plural(2, "row"), plural(0, "is", "are")
    ('row', 'rows', 'are')
    """
    return singular if count == 1 else irregular or singular + "s"


def counted(count: int, singular: str, irregular: str = "") -> str:
    """Return `count`, with thousands separators, followed by the singular or plural noun that agrees with it.

    >>> counted(1, "class", "classes"), counted(1200, "sequence")
    ('1 class', '1,200 sequences')
    """
    return f"{count:,} {plural(count, singular, irregular)}"


def abbreviate_list(items: Sequence[str], limit: int = 10) -> str:
    """Join the first `limit` items with commas, and say how many more there are.

    >>> abbreviate_list(["8.0.a", "8.0.b"]), abbreviate_list(["8.0.a", "8.0.b", "8.0.c"], 1)
    ('8.0.a, 8.0.b', '8.0.a and 2 more')
    """
    shown = ", ".join(items[:limit])
    return f"{shown} and {len(items) - limit:,} more" if len(items) > limit else shown


def quadrature_columns(header: list[str]) -> list[int] | None:
    """Return the indices of a header's real and imaginary columns, titled such as I and Q, or None."""
    names = [cell.lower() for cell in header]
    for real, imaginary in _QUADRATURE:
        if names.count(real) == names.count(imaginary) == 1:
            return [names.index(real), names.index(imaginary)]
    return None


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split text at each `separator` outside round or square brackets.

    The separator is "," or " " (any white space). If the numbers of opening and closing brackets differ, they are
    ignored.
    """
    opened = text.count("(") + text.count("[")
    if not opened or opened != text.count(")") + text.count("]") or not _INSIDE[separator].search(text):
        return text.split() if separator == " " else text.split(separator)
    cells, depth, start = [], 0, 0
    for match in _NESTED[separator].finditer(text):
        if match[0] in "([":
            depth += 1
        elif match[0] in ")]":
            depth = max(0, depth - 1)
        elif not depth:
            cells.append(text[start : match.start()])
            start = match.end()
    return [*cells, text[start:]]


def printable(text: str) -> str:
    """Replace control characters by backslash escapes, so that they cannot control a terminal or corrupt a file."""
    return text if text.isprintable() else _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)
