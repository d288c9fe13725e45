"""Users' text: recognising labels and headers, cutting it into cells, and keeping it harmless where it is shown."""

import re
from collections.abc import Sequence

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
LABEL = re.compile(r"([0-9]{1,7})\.([0-9]{1,3})\.([a-z]+|u-[0-9a-f]{12}(?:[0-9a-f]{3})?)")
NAME_TITLES = ("name", "names", "label", "id", "run", "root")
"""Under these titles, a first column holds names, even if they are numbers."""

SHOWN_CHARACTERS = 30
"""This much of some bad text is enough to find it by."""

_QUADRATURE = (("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary"))
_INSIDE = {",": re.compile(r"[(\[][^][(),]*[,(\[]"), " ": re.compile(r"[(\[][^][()\s]*[\s(\[]")}
_NESTED = {",": re.compile(r"[][()]|,"), " ": re.compile(r"[][()]|\s+")}


def is_label(text: str) -> bool:
    """Say whether the text has the form of a label."""
    return LABEL.fullmatch(text) is not None


def plural(count: int, singular: str, irregular: str = "") -> str:
    """Return the form of a word that agrees with `count`. The plural adds an s, unless `irregular` gives it.

    >>> plural(1, "row"), plural(2, "row"), plural(0, "is", "are")
    ('row', 'rows', 'are')
    """
    return singular if count == 1 else irregular or singular + "s"


def counted(count: int, singular: str, irregular: str = "") -> str:
    """Return a number with its noun.

    >>> counted(1, "class", "classes"), counted(1200, "sequence")
    ('1 class', '1,200 sequences')
    """
    return f"{count:,} {plural(count, singular, irregular)}"


def abbreviate_list(labels: Sequence[str], most: int = 10) -> str:
    """List the first labels, and count the rest.

    >>> abbreviate_list(["8.0.a", "8.0.b"]), abbreviate_list(["8.0.a", "8.0.b", "8.0.c"], 1)
    ('8.0.a, 8.0.b', '8.0.a and 2 more')
    """
    named = ", ".join(labels[:most])
    return f"{named} and {len(labels) - most:,} more" if len(labels) > most else named


def quadrature_columns(header: list[str]) -> list[int] | None:
    """Return the two columns that a header names as real and imaginary parts, if it does."""
    names = [cell.lower() for cell in header]
    for real, imaginary in _QUADRATURE:
        if names.count(real) == names.count(imaginary) == 1:
            return [names.index(real), names.index(imaginary)]
    return None


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at commas or at spaces, but not inside brackets."""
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
    """Spell out control characters, which could otherwise steer a terminal or break a file."""
    return text if text.isprintable() else _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)
