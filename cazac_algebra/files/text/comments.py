"""Telling a text's comments from its rows, whose names may look like comments: `#2`, `% three`, `run #1`."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ...core.util.text import NAME_TITLES
from ..grid import Table
from .cells import looks_numeric, numbered_lines

NumberedLines = Iterator[tuple[int, str]]

HEADING_CHARACTERS = 1000
"""This much of a heading is searched for the name of a unit."""

SNIFFED_LINES = 64
"""So many lines outvote the titles above them in showing what a table is like."""

_KEPT_COMMENTS = 32
"""A unit is named near the top of a file, if at all."""

_MAX_REPORTED_COMMENTS = 100
"""So many comments that hold numbers are named one by one."""

_JUDGED_TOKENS, _MIN_NUMBERS = 12, 3
"""So many words show whether a line is mostly numbers. With fewer numbers than the second it may be prose."""

# What programs print round their numbers.
_CONSOLE_LINE = re.compile(
    r"```|\d+(?:×\d+|-element) [A-Z]|>>|julia>|dtype[=:]|shape=|(?:Name|Length): .*dtype|In ?\[\d+\]|\\[a-z]|[-|: ]+$"
)
_RULE = re.compile(r"^\\(?:hline|toprule|midrule|bottomrule)\b *")
# A spreadsheet's #DIV/0! and the like are bad cells, not comments.
_COMMENT = re.compile(r'^(?:%|//|"#)|#(?!DIV/0|N/A|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!)(?:(?<![,;]#)|(?= ))')
_FIRST_CELL = re.compile(r'(?:"(?:[^"]|"")*+"|[^,;\t|&"]*+)(?= *[,;\t|&])|(?:[^\s#]++ ++){0,8}?[^\s#%]*+[#%]\S++(?= )')
_TOKEN = re.compile(r'[^\s,;|&"\][]+')


def split_comment(line: str) -> tuple[str, str]:
    """Return a line's content and its comment. Leading tabs stay, for they may be empty cells."""
    line = line.strip(" ")
    if "#" not in line and not line.startswith(("%", "/")):
        return line, ""
    mark = _COMMENT.search(line)
    if mark is None or line.count('"', 0, mark.start()) % 2:
        return line, ""
    return line[: mark.start()].rstrip(), line[mark.start() :]


def without_row_end(line: str) -> str:
    """Drop LaTeX's end of a row."""
    return line.removesuffix("\\\\").rstrip(" ")


def _first_tokens(text: str) -> list[str]:
    return [word[0] for word in islice(_TOKEN.finditer(text), _JUDGED_TOKENS)]


def is_mostly_numbers(text: str) -> bool:
    """Say whether some text is mostly numbers, as a row that was commented out is."""
    words = _first_tokens(text.lstrip("#%/ "))
    count = sum(looks_numeric(word) and not word.isalpha() for word in words)
    return count >= _MIN_NUMBERS and 2 * count > len(words)


def describe_numeric_comment(where: str) -> str:
    """Return the words by which a comment that `is_mostly_numbers` is named as skipped."""
    return f"{where} (a comment that holds numbers)"


def _name_and_entries(line: str) -> tuple[str, str] | None:
    """Cut a line after its first cell, if numbers follow that. A comment after those is dropped."""
    name = _FIRST_CELL.match(line)
    if name is None:
        return None
    entries = line[name.end() :]
    entries = entries[: len(entries) - len(split_comment(entries)[1])].rstrip(" ")
    words = _first_tokens(entries)[:2]
    return (name[0], entries) if len(words) == 2 and all(map(looks_numeric, words)) else None


def _token_count(line: str) -> int:
    return len(_TOKEN.findall(line))


def named_row_widths(lines: Iterable[str]) -> set[int] | None:
    """Return how many words follow each name in the first rows, or None if there are no rows but comments."""
    content = filter(None, (split_comment(line)[0] for line in islice(lines, 4 * SNIFFED_LINES)))
    widths, has_rows = set(), False
    for line in islice(content, SNIFFED_LINES):
        first, *others = _first_tokens(line) or [""]
        has_rows = has_rows or any(map(looks_numeric, [first, *others]))
        cell = _FIRST_CELL.match(line)
        entries = line[cell.end() :] if cell else line.partition(" ")[2]
        if first.lower() in NAME_TITLES or (not looks_numeric(first) and is_mostly_numbers(f"0 {entries}")):
            widths.add(_token_count(entries))
    return widths if widths or has_rows else None


def _as_named_row(line: str, content: str, widths: set[int] | None) -> str | None:
    """Return the whole line, if what looks like a comment or a command is part of a row's name.

    A mark inside a name is so wherever numbers follow. A leading mark is so only in a table of names, in a row as wide
    as another, and "# " always starts a comment.
    """
    parts = _name_and_entries(line)
    if parts is None or line.lstrip('"').startswith("# "):
        return None
    name, entries = parts
    if content and not _CONSOLE_LINE.match(content):
        is_named = len(content) < len(name) and not looks_numeric(content.split()[0])
    else:
        is_named = widths is None or _token_count(entries) in widths
    return name + entries if is_named else None


def content_lines(lines: Iterable[str], widths: set[int] | None, table: Table) -> NumberedLines:
    """Yield the numbered lines that may hold data. The table is told of the comments, and of any that hold numbers."""
    with_numbers = 0
    for row, raw in numbered_lines(lines):
        line, comment = split_comment(_RULE.sub("", raw) if raw.startswith("\\") else raw)
        is_printed = _CONSOLE_LINE.match(line)
        if (comment or is_printed) and (named := _as_named_row(raw.strip(" "), line, widths)):
            yield row, without_row_end(named)
            continue
        if comment and len(table.headings) < _KEPT_COMMENTS:
            table.headings.append(comment[:HEADING_CHARACTERS])
        if line.strip() and not is_printed:
            yield row, without_row_end(line)
        elif with_numbers <= _MAX_REPORTED_COMMENTS and is_mostly_numbers(raw):
            with_numbers += 1
            which = f"row {row}" if with_numbers <= _MAX_REPORTED_COMMENTS else f"more from row {row} on"
            table.skipped.append(describe_numeric_comment(which))
