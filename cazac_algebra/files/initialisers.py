"""The braces and literal numbers with which C and C++ initialise an array."""

import re
from typing import NamedTuple

from ..core.util.text import SHOWN_CHARACTERS
from .scanning import FileText

_MAX_BRACE_DEPTH = 4
"""Sequences, entries and their two parts, and the extra braces of a std::array."""

_CONSTRUCTOR = re.compile(r"\b(?:CMPLXF?|(?:std::)?complex<[\w ]{1,30}>)[ \t]*+\(([^(),]*+,[^(),]*+)\)")
_CAST = re.compile(r"\([ \t]*+(?!I\b)[A-Za-z_][\w ]{0,40}+\)(?=[ \t]*+[-+(0-9.{])")
_TOKEN = re.compile(r"[{}]|[^{},\s][^{},]*+")
_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-f]{1,26})|0b([01]{1,104})|0([0-7]{0,34})|([1-9][0-9]{0,30}))[ul]{0,3}")
_RADIXES = (16, 2, 8, 10)
_UNSIGNED_REAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_REAL = re.compile(rf"([-+]?{_UNSIGNED_REAL})[fl]?")
_COMPLEX = re.compile(rf"(?:{_REAL.pattern}(?=[-+]))?\+?(-?)(?:i\*{_REAL.pattern}|{_REAL.pattern}\*?if?)")
_IGNORED = str.maketrans("", "", "()' \t\n")
_FIELD_INDICES = {".re": 0, ".real": 0, ".r": 0, ".im": 1, ".imag": 1, ".q": 1}
"""The places of designated fields in a pair. The field .i may be either."""

Number = int | float | complex


class _Initialiser(NamedTuple):
    """An array's numbers in order, and the sizes of its braces from the outside in."""

    numbers: list[Number]
    shape: tuple[int, ...]

    @property
    def is_complex(self) -> bool:
        """Whether any number is written as complex."""
        return complex in map(type, self.numbers)


def _literal(token: str, place_in_braces: int) -> Number | None:
    if re.search(r"[\w.]\s+[\w.]", token):  # a comma is missing
        return None
    field, _, bare = token.translate(_IGNORED).lower().rpartition("=")
    if field and not (field == ".i" or _FIELD_INDICES.get(field) == place_in_braces):
        return None
    if whole := _INTEGER.fullmatch(bare):
        group = whole.lastindex or 0
        return int(whole[1] + (whole[group] or "0"), _RADIXES[group - 2])
    if real := _REAL.fullmatch(bare):
        return float(real[1])
    if parts := _COMPLEX.fullmatch(bare):
        return complex(float(parts[1] or 0), float(parts[3] or parts[4]) * (-1 if parts[2] else 1))
    return None


def _simplified(body: str) -> str:
    """Turn complex constructors into braces and blank out casts, leaving every character in its place."""
    body = _CONSTRUCTOR.sub(lambda found: f"{{{found[1]}}}".rjust(len(found[0])), body)
    return _CAST.sub(lambda found: " " * len(found[0]), body)


def _parse_initialiser(text: FileText, start: int, end: int) -> _Initialiser:
    """Read an initialiser, from its opening brace. It must be rectangular."""
    numbers: list[Number] = []
    counts: list[int] = []  # the members so far in each open brace
    sizes: dict[int, int] = {}  # by depth
    depth_of_numbers = 0
    for token in _TOKEN.finditer(_simplified(text.content[start:end])):
        position = start + token.start()
        if token[0] == "{":
            counts.append(0)
            is_even = len(counts) <= (depth_of_numbers or _MAX_BRACE_DEPTH)
        elif token[0] == "}":
            depth, members = len(counts), counts.pop()
            sizes.setdefault(depth, members)
            is_even = members == sizes[depth]
        else:
            number = _literal(token[0], counts[-1]) if counts else None
            if number is None:
                raise text.error(position, f"{token[0].strip()[:SHOWN_CHARACTERS]!r} is not a literal number")
            numbers.append(number)
            depth_of_numbers = depth_of_numbers or len(counts)
            is_even = len(counts) == depth_of_numbers
        if not is_even:
            raise text.error(position, "its braces do not hold rows of one size")
        if not counts:
            if text.content[position + 1 : end].strip():
                raise text.error(position, "more follows its closing brace; declare each array by itself")
            shape = tuple(sizes[depth] for depth in sorted(sizes))
            return _Initialiser(numbers, tuple(size for size in shape if size != 1) or (1,))
        if token[0] != "{":
            counts[-1] += 1
    raise text.error(end, "its braces are never closed")
