"""Bertini's solution lists, such as finite_solutions: the number of solutions, then a block of lines for each.

A line has the real and imaginary part of one unknown. In raw_solutions, a block starts with the number of its path.
"""

import re
from collections.abc import Iterator
from itertools import islice

from ...core.errors import require
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Format, Source
from ..grid import Table
from ..text.decoding import FileText, load_text, opening_text
from ..text.solver_output import MAX_SOLVER_BYTES, REAL, Solution, require_few_unknowns, root_table

_COUNT = re.compile(r"\s*+([0-9]{1,18})[ \t;]*+\n")
_UNKNOWN = rf"[ \t]*+{REAL}[ \t]++{REAL}[ \t;]*+"
_OPENING = re.compile(rf"{_COUNT.pattern}[ \t]*+\n\s*+(?:[0-9]++[ \t]*+\n)?(?:{_UNKNOWN}(?:\n|\Z))++(\s*+\S)?")
_BLOCK = re.compile(r"(?:^[ \t]*+\S.*+\n?)++", re.MULTILINE)


def _recognises(source: Source) -> bool:
    """Return whether a file starts like a Bertini solution list: a count, an empty line, and blocks of number pairs.

    A count above 1 with only one block is not accepted, since that is a sequence's length followed by I and Q.
    """
    start = re.sub(r"\r\n?", "\n", opening_text(source.head))
    if re.fullmatch(r"0 *\n\n+", start):
        return True
    opening = _OPENING.match(start)
    if opening is None:
        return False
    has_another_block = "\n" in (opening[2] or "")
    has_long_digits = re.search(r"\.[0-9]{15,}e[-+]?[0-9]", start)  # the first block may then be longer than the head
    return int(opening[1]) == 1 or has_another_block or bool(has_long_digits and _has_blocks(source))


def _has_blocks(source: Source) -> bool:
    if source.size > MAX_SOLVER_BYTES:
        return False
    blocks = _BLOCK.finditer(load_text(source, MAX_SOLVER_BYTES).content)
    return len(list(islice(blocks, 3))) == 3  # the count, a solution and another


def _solutions(text: FileText, start: int, count: int) -> Iterator[Solution]:
    found = dimension = 0
    for block in _BLOCK.finditer(text.content, start):
        has_path_number = block[0].partition("\n")[0].replace(";", " ").strip().isdigit()
        require_few_unknowns(block[0].rstrip("\n").count("\n") + 1 - has_path_number, text, block.start())
        if found == count:
            raise text.error(block.start(), f"the list declares {count:,} solutions, and has more")
        lines = [line.replace(";", " ").split() for line in block[0].splitlines()]
        if len(lines[0]) == 1 and lines[0][0].isdigit():
            del lines[0]
        for line in lines:
            if len(line) != 2:
                shown = " ".join(line)[:SHOWN_CHARACTERS]
                raise text.error(block.start(), f"in this solution, {shown!r} is not a real and an imaginary part")
        found, dimension = found + 1, dimension or len(lines)
        if len(lines) != dimension or not lines:
            raise text.error(block.start(), f"this solution has {len(lines)} unknowns, and the first has {dimension}")
        yield block.start(), [(real, imaginary) for real, imaginary in lines]
    if found != count:
        raise text.error(0, f"the list declares {count:,} solutions, and has {found:,}")


def _read(source: Source) -> list[Table]:
    text = load_text(source, MAX_SOLVER_BYTES)
    count = _COUNT.match(text.content)
    if count is None:
        raise text.error(0, "a Bertini solution list starts with the number of solutions")
    require(int(count[1]), f"{source.name}: the list has no solutions")
    return [root_table(_solutions(text, count.end(), int(count[1])), text, source)]


FORMAT = Format((), _recognises, _read)
