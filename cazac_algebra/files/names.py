"""The names of rows in text and in sheets, spelled so that they are harmless and read back unchanged."""

import re

from ..core.util.text import printable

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
