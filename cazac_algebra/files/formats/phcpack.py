"""PHCpack's solution lists: their count and dimension, a line of "=", and then a block for each solution."""

import re
from collections.abc import Iterator

from ...core.util.text import SHOWN_CHARACTERS
from ..format import Format, Source
from ..grid import Table
from ..text.decoding import FileText, load_text, opening_text
from ..text.solver_output import MAX_SOLVER_BYTES, Solution, require_few_unknowns, root_table

_SOLUTION_HEADING = "the solution for t :"
_SYSTEM = re.compile(r"[0-9]+(?: +[0-9]+)? *[\r\n][^;,\"]*?[A-Za-z][A-Za-z0-9_]*+ *[-+*^] *[A-Za-z0-9(]")
"""Matches the polynomial system that may open a PHCpack file: the number of equations, and then polynomials."""

_LIST = re.compile(r"\n[ \t]*+([0-9]{1,18})[ \t]++([0-9]{1,18})\s*+={10}")
_UNKNOWN = re.compile(r"\s*+([^\s:=]++)[ \t]*+:[ \t]*+(\S++)[ \t]++(\S++)[ \t]*+(?:\n|\Z)")
_END = re.compile(r"\s*+==")
_INDEXED = re.compile(r"(\D*+)([0-9]{1,9})(\D*+)")


def _recognises(source: Source) -> bool:
    start = opening_text(source.head)
    if _SOLUTION_HEADING in start:
        return True
    is_system = _SYSTEM.match(start) and source.size <= MAX_SOLVER_BYTES
    return bool(is_system) and _SOLUTION_HEADING in load_text(source, MAX_SOLVER_BYTES).content


def _in_order(names: list[str]) -> list[str]:
    """Sort the names of unknowns by index, if they have the form x1, x2, …, and otherwise keep their order.

    PHCpack lists unknowns in the order in which the system first mentions them.
    """
    indexed = [found for name in names if (found := _INDEXED.fullmatch(name))]
    if len(indexed) == len(names) and len({(found[1], found[3]) for found in indexed}) == 1:
        return [found[0] for found in sorted(indexed, key=lambda found: int(found[2]))]
    return names


def _solutions(text: FileText, start: int, dimension: int | None) -> Iterator[Solution]:
    order: list[str] = []
    while (position := text.content.find(_SOLUTION_HEADING, start)) >= 0:
        unknowns, start = {}, position + len(_SOLUTION_HEADING)
        while line := _UNKNOWN.match(text.content, start):
            unknowns[line[1]], start = (line[2], line[3]), line.end()
            require_few_unknowns(len(unknowns), text, position)
        if not _END.match(text.content, start):
            found = text.content[start : start + SHOWN_CHARACTERS].strip().partition("\n")[0]
            raise text.error(start, f"expected an unknown and two numbers, or ==, not {found!r}")
        order = order or _in_order(list(unknowns))
        if unknowns.keys() != set(order) or len(order) != (dimension or len(order)) or not order:
            raise text.error(position, f"this solution does not have the list's {dimension or len(order)} unknowns")
        yield position, [unknowns[name] for name in order]


def _read(source: Source) -> list[Table]:
    """Read the last solution list in the file. Earlier lists, of start solutions and path end points, are skipped."""
    text = load_text(source, MAX_SOLVER_BYTES)
    lists = list(_LIST.finditer("\n" + text.content))
    if not lists:  # as phcpy prints them
        return [root_table(_solutions(text, 0, None), text, source)]
    start, count, dimension = lists[-1].start(), int(lists[-1][1]), int(lists[-1][2])
    if (found := text.content.count(_SOLUTION_HEADING, start)) != count:
        raise text.error(start, f"the list declares {count:,} solutions, and has {found:,}")
    if earlier := text.content.count(_SOLUTION_HEADING, 0, start):
        source.skip(f"{earlier:,} solutions before the last list")
    return [root_table(_solutions(text, start, dimension), text, source)]


FORMAT = Format((), _recognises, _read)
