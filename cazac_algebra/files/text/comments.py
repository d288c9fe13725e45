"""Removing comments and console prompts from text, while keeping rows whose names resemble comments: `#2`, `run #1`."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ...core.util.text import NAME_TITLES
from ..grid import Table
from .cells import looks_numeric, numbered_lines

NumberedLines = Iterator[tuple[int, str]]

HEADING_CHARACTERS = 1000
"""The number of characters of a comment or title that are kept, to be searched for a unit such as "degrees"."""

SNIFFED_LINES = 64
"""How many leading lines of a text file, comments aside, are examined to decide how to split it into cells.

They show its separator, its decimal mark and whether rows have names. This is enough for data to outnumber any titles.
"""

_KEPT_COMMENTS = 32
"""The number of leading comments that are searched for a unit. A file names its unit near the top, if at all."""

_MAX_REPORTED_COMMENTS = 100
"""The most commented-out rows of numbers that are reported as skipped individually. One note covers the rest."""

_JUDGED_TOKENS, _MIN_NUMBERS = 12, 3
"""The test of whether a line, such as a comment, is a row of numbers and not prose.

The first value is how many leading tokens are examined. Most of them must be numbers, and at least the second value. A
comment that passes is reported to the user as skipped data.
"""

# Lines that consoles print around their numbers: prompts, array summaries, code fences, LaTeX commands and rules.
_CONSOLE_LINE = re.compile(
    r"```|\d+(?:×\d+|-element) [A-Z]|>>|julia>|dtype[=:]|shape=|(?:Name|Length): .*dtype|In ?\[\d+\]|\\[a-z]|[-|: ]+$"
)
_RULE = re.compile(r"^\\(?:hline|toprule|midrule|bottomrule)\b *")
# A spreadsheet's #DIV/0! and the like are bad cells, not comments.
_COMMENT = re.compile(r'^(?:%|//|"#)|#(?!DIV/0|N/A|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!)(?:(?<![,;]#)|(?= ))')
_FIRST_CELL = re.compile(r'(?:"(?:[^"]|"")*+"|[^,;\t|&"]*+)(?= *[,;\t|&])|(?:[^\s#]++ ++){0,8}?[^\s#%]*+[#%]\S++(?= )')
_TOKEN = re.compile(r'[^\s,;|&"\][]+')


def split_comment(line: str) -> tuple[str, str]:
    """Split a line into its content and its comment. Leading tabs are kept, since they may delimit empty cells."""
    line = line.strip(" ")
    if "#" not in line and not line.startswith(("%", "/")):
        return line, ""
    marker = _COMMENT.search(line)
    if marker is None or line.count('"', 0, marker.start()) % 2:
        return line, ""
    return line[: marker.start()].rstrip(), line[marker.start() :]


def without_row_end(line: str) -> str:
    """Remove the double backslash that ends a row of a LaTeX table."""
    return line.removesuffix("\\\\").rstrip(" ")


def _first_tokens(text: str) -> list[str]:
    return [token[0] for token in islice(_TOKEN.finditer(text), _JUDGED_TOKENS)]


def is_mostly_numbers(text: str) -> bool:
    """Return whether most of a line's first tokens, and at least three, are numbers, as in commented-out data."""
    tokens = _first_tokens(text.lstrip("#%/ "))
    count = sum(looks_numeric(token) and not token.isalpha() for token in tokens)
    return count >= _MIN_NUMBERS and 2 * count > len(tokens)


def describe_numeric_comment(location: str) -> str:
    """Return the phrase that reports a commented-out row of numbers, at `location`, as skipped."""
    return f"{location} (a comment that holds numbers)"


def _name_and_entries(line: str) -> tuple[str, str] | None:
    """Split a line into its first cell, a possible row name, and the rest without any trailing comment.

    Return None unless the rest starts with two numbers.
    """
    name = _FIRST_CELL.match(line)
    if name is None:
        return None
    entries = line[name.end() :]
    entries = entries[: len(entries) - len(split_comment(entries)[1])].rstrip(" ")
    tokens = _first_tokens(entries)[:2]
    return (name[0], entries) if len(tokens) == 2 and all(map(looks_numeric, tokens)) else None


def _token_count(line: str) -> int:
    return len(_TOKEN.findall(line))


def named_row_widths(lines: Iterable[str]) -> set[int] | None:
    """Return the set of widths of those of a file's first rows that start with a name, in tokens after the name.

    A line such as `#2, 1, -1` is later taken for a named row, and not a comment, if it has one of these widths. Return
    None if there are no rows of numbers outside comments.
    """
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
    """Return the line as a data row if its apparent comment marker or prompt is part of the row's name; otherwise None.

    A marker inside a name, as in `run #1`, belongs to the name whenever numbers follow. A leading marker, as in `#2`,
    does so only if the row is as wide as another named row (see `widths`), or the file has no other rows. A marker "# "
    with its space always starts a comment.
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
    """Yield (line number, line) for the lines that may hold data, with comments removed.

    The first comments are added to `table.headings`, and commented-out rows of numbers to `table.skipped`. `widths`,
    from `named_row_widths`, decides whether a line that starts like `#2` is a named row, and so is kept.
    """
    with_numbers = 0
    for row, raw in numbered_lines(lines):
        line, comment = split_comment(_RULE.sub("", raw) if raw.startswith("\\") else raw)
        is_console_line = _CONSOLE_LINE.match(line)
        if (comment or is_console_line) and (named := _as_named_row(raw.strip(" "), line, widths)):
            yield row, without_row_end(named)
            continue
        if comment and len(table.headings) < _KEPT_COMMENTS:
            table.headings.append(comment[:HEADING_CHARACTERS])
        if line.strip() and not is_console_line:
            yield row, without_row_end(line)
        elif with_numbers <= _MAX_REPORTED_COMMENTS and is_mostly_numbers(raw):
            with_numbers += 1
            location = f"row {row}" if with_numbers <= _MAX_REPORTED_COMMENTS else f"more from row {row} on"
            table.skipped.append(describe_numeric_comment(location))
