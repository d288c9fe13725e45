"""Sequences of one length, together with how accurately they were written down."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..arrays import NOT_FINITE, Complex, Ints, Real, first_unbounded
from ..errors import InputError
from ..limits import MAX_LENGTH
from .precision import PreciseRow

BATCH_ENTRIES = 2**16
"""A megabyte of entries, which stays in the processor's cache."""


class Caveat(NamedTuple):
    """What a result must say of a file that was read without evidence. A guess gets no figures or explanations."""

    words: str
    is_guess: bool


@dataclass(frozen=True, eq=False)
class Batch:
    """Rows of equal length from one source: what iterating over the result of `read` gives.

    Attributes:
        x: The complex entries, one sequence a row.
        rounding: A bound on each row's error from its printed digits, relative to the modulus.
        rows: The number of each row in its source, from 1.
        source: The name of the file, if there is one.
        part: The place of the source in the input, so that (part, row) is the input order.
        names: The name of each row, or none at all.
        precise: Each row as it was given, where that holds more than doubles do; or none at all.
        origin: A number that the batches from one reading of one file share, and no others.
        caveat: How the file was read, if nothing showed how it was meant.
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
        """Say where a row came from."""
        return f"{self.source}, row {self.rows[index]}" if self.source else f"row {self.rows[index]}"

    def name(self, index: int) -> str:
        """Return the name that the source gave a row, or an empty string."""
        return self.names[index] if self.names else ""

    def pieces(self) -> Iterator["Batch"]:
        """Split into batches of at most 65,536 entries, or of one row."""
        size = max(1, BATCH_ENTRIES // self.n)
        for start in range(0, len(self.x), size):
            yield slice_batch(self, start, start + size)


def slice_batch(batch: Batch, start: int, stop: int) -> Batch:
    """Return the rows of a batch from start up to stop: the batch itself, if those are all of them."""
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
    return replace(row, doubles=x.tobytes()) if row and row.doubles is None else row


def precise_row(batch: Batch, index: int) -> PreciseRow | None:
    """Return a row as it was given, if that holds more than its doubles do, and they have not been changed."""
    row = batch.precise[index] if batch.precise else None
    return row if row and row.doubles == batch.x[index].tobytes() else None


def in_input_order(pieces: Iterable[Batch]) -> list[tuple[Batch, int]]:
    """Return each row as its batch and its index there, in the order of the input."""
    rows = [(batch, index) for batch in pieces for index in range(len(batch.x))]
    return sorted(rows, key=lambda row: (row[0].part, row[0].rows[row[1]]))
