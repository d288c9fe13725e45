"""`Batch`: a matrix of sequences of one length, with where each came from and how accurately it was written."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..arrays import NOT_FINITE, Complex, Ints, Real, first_unbounded
from ..errors import InputError
from ..limits import MAX_LENGTH
from ..util.blocks import block_slices
from .precision import PreciseRow

BATCH_ENTRIES = 2**16
"""Input is cut into batches of rows with at most this many complex entries: one megabyte, which stays in the cache.

A longer row makes a batch by itself.
"""


class Caveat(NamedTuple):
    """A warning, carried into results, that nothing in a file confirmed how its numbers should be read.

    Attributes:
        description: The phrase that says how the file was read.
        is_guess: Whether that reading was a mere guess. If so, a row that is not CAZAC is reported without figures or a
            diagnosis.
    """

    description: str
    is_guess: bool


@dataclass(frozen=True, eq=False)
class Batch:
    """Rows of equal length from one source: what iterating over the result of `read` gives.

    Attributes:
        x: The complex entries, one sequence a row.
        rounding: A bound on each row's error from its printed digits, relative to the modulus.
        rows: The number of each row in its source, from 1.
        source: The name of the file, if there is one.
        part: The index of the source within the whole input, so that sorting by (part, row) gives the input order.
        names: The name of each row, or an empty tuple.
        precise: The unrounded numbers of each row that has more digits than doubles hold, or an empty tuple.
        origin: An identifier that is shared by exactly the batches from one reading of one file.
        caveat: A warning of how the file was read, if nothing in it confirmed that reading.
        modulus: The order q, if the caller said that the numbers are exponents of a q-th root of unity, or else 0.
            A row whose exponents are integers is then exact.
    """

    x: Complex
    rounding: Real
    rows: Ints
    source: str = ""
    part: int = 0
    names: tuple[str, ...] = ()
    precise: tuple[PreciseRow | None, ...] = field(default=(), repr=False)
    origin: int = field(default=0, repr=False)
    caveat: Caveat | None = field(default=None, repr=False)
    modulus: int = field(default=0, repr=False)

    def __post_init__(self) -> None:
        if not 2 <= self.n <= MAX_LENGTH:
            raise InputError(f"{self.place(0)}: a sequence has 2 to {MAX_LENGTH:,} entries, not {self.n:,}")
        if bad := first_unbounded(self.x):
            raise InputError(f"{self.place(bad[0])}: entry {bad[1] + 1} {NOT_FINITE}")
        if len(self.precise) != len(self.x):
            object.__setattr__(self, "precise", ())
        if any(row and row.doubles is None for row in self.precise):
            object.__setattr__(self, "precise", tuple(map(_with_doubles, self.precise, self.x)))

    @property
    def n(self) -> int:
        """The length of each sequence."""
        return int(self.x.shape[1])

    def place(self, index: int) -> str:
        """Return the location of the row at `index` for a message, such as "finds.csv, row 3"."""
        return f"{self.source}, row {self.rows[index]}" if self.source else f"row {self.rows[index]}"

    def name(self, index: int) -> str:
        """Return the name that the source gave a row, or an empty string."""
        return self.names[index] if self.names else ""

    def pieces(self) -> Iterator["Batch"]:
        """Split into batches of at most 65,536 entries each. A longer row makes a batch by itself."""
        for block in block_slices(len(self.x), max(1, BATCH_ENTRIES // self.n)):
            yield slice_batch(self, block.start, block.stop)


def slice_batch(batch: Batch, start: int, stop: int) -> Batch:
    """Return the rows `start:stop` of a batch as a batch. If those are all its rows, return the same object."""
    if start == 0 and stop >= len(batch.x):
        return batch
    rows = slice(start, stop)
    return replace(
        batch,
        x=batch.x[rows],
        rounding=batch.rounding[rows],
        rows=batch.rows[rows],
        names=batch.names[rows],
        precise=batch.precise[rows],
    )


def _with_doubles(row: PreciseRow | None, x: Complex) -> PreciseRow | None:
    """Return a row's unrounded numbers together with `x`, the doubles that they were rounded to.

    `precise_row` compares with those doubles to detect a later change to the batch. A row that already has them, or
    None, is returned as it is.
    """
    return replace(row, doubles=x.tobytes()) if row and row.doubles is None else row


def precise_row(batch: Batch, index: int) -> PreciseRow | None:
    """Return the unrounded numbers of the row at `index`, or None if the batch has only doubles for it.

    Also return None if the row of `batch.x` has been modified, since the unrounded numbers then describe another
    sequence.
    """
    row = batch.precise[index] if batch.precise else None
    return row if row and row.doubles == batch.x[index].tobytes() else None


def in_input_order(batches: Iterable[Batch]) -> list[tuple[Batch, int]]:
    """Return a pair (batch, index within the batch) for every row of some batches, in the order of the input."""
    rows = [(batch, index) for batch in batches for index in range(len(batch.x))]
    return sorted(rows, key=lambda row: (row[0].part, row[0].rows[row[1]]))
