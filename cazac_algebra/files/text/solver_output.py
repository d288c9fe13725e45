"""What the readers of PHCpack's and Bertini's output share: limits, and turning a list of solutions into a table."""

import re
from collections.abc import Iterable, Iterator

from ..format import Source
from ..grid import Declared, Table, chunks_of
from .decoding import FileText, number_rows

MAX_SOLVER_BYTES = 256 * 2**20
"""The size limit on a file of PHCpack's or Bertini's solutions, which is loaded whole.

It is ten times the size of the list of all 34,940 cyclic 10-roots.
"""

_MAX_UNKNOWNS = 100_000

REAL = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"

_NOT_FINITE = re.compile(r"nan|inf|\*|e\+?[1-9][0-9][0-9]", re.IGNORECASE)
"""Matches what a solver prints for a diverged path: NaN, infinity, asterisks, or an exponent of 100 or more."""

Solution = tuple[int, list[tuple[str, str]]]
"""One solution of a solver's list: its offset in the text, and the real and imaginary part of each unknown, as text."""


def require_few_unknowns(count: int, text: FileText, position: int) -> None:
    """Raise InputError if a solution has more unknowns than any polynomial solver could handle."""
    if count > _MAX_UNKNOWNS:
        raise text.error(position, f"this solution's unknowns are past the limit of {_MAX_UNKNOWNS:,}")


def root_table(solutions: Iterable[Solution], text: FileText, source: Source) -> Table:
    """Return a solver's solutions as a table, one a row, numbered as listed.

    Non-finite ones are reported as skipped.
    """

    def finite() -> Iterator[tuple[int, int, list[str]]]:
        for number, (position, unknowns) in enumerate(solutions, 1):
            cells = [f"({real},{imaginary})" for real, imaginary in unknowns]
            if _NOT_FINITE.search("".join(cells)):
                source.skip(f"solution {number} (not finite)")
            else:
                yield number, position, cells

    return Table(
        chunks_of(number_rows(text, finite(), are_joined=True)), declared=Declared(one_per_row=True, holds="roots")
    )
