"""The solutions that a polynomial solver lists, as a table of roots."""

import re
from collections.abc import Iterable, Iterator

from ..format import Source
from ..grid import Declared, Row, Table, chunks_of
from .decoding import FileText, number_rows

MAX_SOLVER_BYTES = 256 * 2**20
"""The text is held whole. This is ten times the list of all 34,940 cyclic 10-roots."""

_MAX_UNKNOWNS = 100_000

REAL = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"

_NOT_FINITE = re.compile(r"nan|inf|\*|e\+?[1-9][0-9][0-9]", re.IGNORECASE)
"""A path that diverged ends in such numbers."""

Solution = tuple[int, list[tuple[str, str]]]
"""A position in the text, and the real and imaginary part of each unknown."""


def require_few_unknowns(count: int, text: FileText, position: int) -> None:
    """Refuse a solution that is longer than any that a solver finds."""
    if count > _MAX_UNKNOWNS:
        raise text.error(position, f"this solution's unknowns are past the limit of {_MAX_UNKNOWNS:,}")


def root_table(solutions: Iterable[Solution], text: FileText, source: Source) -> Table:
    """Return solutions as rows, numbered as the solver lists them. Any at infinity is named as skipped."""
    numbers: list[int] = []

    def finite() -> Iterator[tuple[int, list[str]]]:
        for number, (position, unknowns) in enumerate(solutions, 1):
            cells = [f"({real},{imaginary})" for real, imaginary in unknowns]
            if _NOT_FINITE.search("".join(cells)):
                source.skip(f"solution {number} (not finite)")
            else:
                numbers.append(number)
                yield position, cells

    def rows() -> Iterator[Row]:
        for row in number_rows(text, finite()):
            yield row._replace(number=numbers[row.number - 1])

    return Table(chunks_of(rows()), declared=Declared(rows=True, holds="roots"))
