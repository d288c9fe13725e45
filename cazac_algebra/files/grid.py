"""Numbers as a file holds them, before anything is known of what they mean."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Ints, Mask, Real
from ..core.errors import require
from ..core.inputs.precision import estimate_rounding
from ..core.limits import MAX_CELLS

LIKELY_INDEX_ROWS, PLAIN_INDEX_ROWS = 3, 5
"""Any two numbers rise evenly. Three suggest an index, and five that count up are one."""

CHUNK_CELLS = 2**17
"""Numbers are read so many at a time: a megabyte or two, and enough rows to judge a reading by."""

ROWS_AT_ONCE = 16
"""A chunk is filled so many rows at a time, so that it has several however long they are."""

_CHUNK_ROWS = 2**14
"""Parsing text takes its time by the row, so a chunk of short rows ends sooner."""

Texts = NDArray[np.object_]
Shape = Literal[
    "rows", "columns", "iq-columns", "iq-rows", "iq-interleaved", "polar", "wrapped", "iq-wrapped", "matrix"
]


class Row(NamedTuple):
    """One row of numbers. `printed` is half the last printed digit, or infinity if that is unknown.

    `texts` are the numbers as they were written, in a form that Precise takes, if they hold more than `values`.
    """

    number: int
    values: list[float | complex]
    name: str = ""
    printed: float = np.inf
    texts: Sequence[object] | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of equal length, all real or all complex.

    `texts` is as in a Row, with None for a row that has none. Phases may come with their `moduli`.
    """

    values: NDArray[Any]
    rows: Ints
    printed: Real
    names: tuple[str, ...] = ()
    texts: Texts | None = None
    moduli: "Grid | None" = None

    def columns(self, which: slice) -> "Grid":
        """Return some columns of every row."""
        texts = None if self.texts is None else self.texts[:, which]
        return Grid(self.values[:, which], self.rows, self.printed, self.names, texts)

    def some_rows(self, which: slice | Mask) -> "Grid":
        """Return some of the rows."""
        texts = None if self.texts is None else self.texts[which]
        names = tuple(np.array(self.names, object)[which]) if self.names else ()
        moduli = self.moduli and self.moduli.some_rows(which)
        return Grid(self.values[which], self.rows[which], self.printed[which], names, texts, moduli)

    @cached_property
    def rounding(self) -> Real:
        """How coarsely the numbers of each row were rounded."""
        return estimate_rounding(self.values, self.printed)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.values.shape[1])

    @property
    def is_complex(self) -> bool:
        """Whether the numbers were written as complex, even if with no imaginary part."""
        return self.values.dtype.kind == "c"


class Declared(NamedTuple):
    """What a file itself says of its numbers. That sets the plain reading.

    Attributes:
        rows: Each row is one sequence, so the table is never transposed, joined or paired.
        holds: What the numbers are. "samples" are entries, or their I and Q parts, and never phases. "phases" are
            never entries. "roots" are a solver's, one a row: they may be ratios, and any off the torus is set aside.
        bits: The width of the words, if the numbers are integers of a known one.
        words: How this table was taken from the file, where there are several ways, such as "I in the high half".
        shape: Where its header or its rows' names put the sequences. Evidence can still show otherwise.
        indexed: Its header calls the first column an index.
    """

    rows: bool = False
    holds: Literal["anything", "samples", "phases", "roots"] = "anything"
    bits: int = 0
    words: str = ""
    shape: Shape | None = None
    indexed: bool = False


@dataclass
class Table:
    """A file's grids, a chunk at a time. A text fills in the other fields as it is read.

    Attributes:
        chunks: The grids.
        headings: Its titles and comments.
        declared: What it says of its numbers.
        skipped: What this way of taking the file leaves out, as `Source.skip` is told of what every way does.
        partner: Another file, from which half of its numbers come.
        has_more_rows_than: Says whether it surely has, where counting rows is quicker than reading them.
    """

    chunks: Iterator[list[Grid]]
    headings: list[str] = field(default_factory=list)
    declared: Declared = field(default_factory=Declared)
    skipped: list[str] = field(default_factory=list)
    partner: Path | None = None
    has_more_rows_than: Callable[[int], bool] = lambda count: False


def chunks_of(rows: Iterable[Row]) -> Iterator[list[Grid]]:
    """Gather rows into grids."""
    source = iter(rows)
    while True:
        groups: dict[tuple[int, bool], list[Row]] = {}
        cells = 0
        for _ in range(_CHUNK_ROWS // ROWS_AT_ONCE):
            some = list(islice(source, ROWS_AT_ONCE))
            for row in some:
                is_complex = complex in map(type, row.values)
                groups.setdefault((len(row.values), is_complex), []).append(row)
                cells += len(row.values)
            if not some or cells >= CHUNK_CELLS:
                break
        if not groups:
            return
        yield [_grid(group) for group in groups.values()]


def _grid(rows: list[Row]) -> Grid:
    numbers, values, names, printed, texts = zip(*rows, strict=True)
    kept = None
    if any(texts):
        kept = np.full((len(rows), len(values[0])), None)
        for index, row in enumerate(texts):
            if row:
                kept[index] = np.fromiter(row, object)
    return Grid(np.array(values), np.array(numbers), np.array(printed), names if any(names) else (), kept)


def shape_text(shape: tuple[int, ...]) -> str:
    """Return a shape as people write it."""
    return "x".join(map(str, shape))


def is_row_counter(column: Real, fewest: int) -> bool:
    """Say whether a column of at least so many numbers counts up from 0 or 1."""
    return len(column) >= fewest and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def coarsest_rounding(printed: Real) -> float:
    """Return the largest `printed` that is known, or infinity if none is."""
    known = printed[np.isfinite(printed)]
    return float(known.max()) if len(known) else np.inf


def join_grids(grids: list[Grid]) -> list[Grid]:
    """Return grids of one width as one, for reading down the columns; any others as they are."""
    if len(grids) == 1 or len({grid.width for grid in grids}) > 1:
        return grids
    rows = np.concatenate([grid.rows for grid in grids])
    order = rows.argsort(kind="stable")
    values = np.concatenate([grid.values for grid in grids])[order]
    printed = np.concatenate([grid.printed for grid in grids])[order]
    texts = None
    if any(grid.texts is not None for grid in grids):
        blocks = [np.full(grid.values.shape, None) if grid.texts is None else grid.texts for grid in grids]
        texts = np.concatenate(blocks)[order]
    return [Grid(values, rows[order], printed, texts=texts)]


def flatten_grids(grids: list[Grid]) -> Grid:
    """Return all the numbers as one row, in the order of the file."""
    order = np.concatenate([np.repeat(grid.rows, grid.width) for grid in grids]).argsort(kind="stable")
    values = np.concatenate([grid.values.ravel() for grid in grids])[order]
    printed = np.concatenate([grid.printed for grid in grids])
    texts = None
    if any(grid.texts is not None for grid in grids):
        blocks = [np.full(grid.values.size, None) if grid.texts is None else grid.texts.ravel() for grid in grids]
        texts = np.concatenate(blocks)[None, order]
    return Grid(values[None], np.ones(1, np.int64), np.array([coarsest_rounding(printed)]), texts=texts)


def array_grid(values: NDArray[Any], first_row: int = 1) -> Grid:
    """Return a numeric matrix as a grid in double precision."""
    with np.errstate(all="ignore"):
        wide = np.ascontiguousarray(values, dtype=np.complex128 if values.dtype.kind == "c" else np.float64)
    return Grid(wide, first_row + np.arange(len(wide)), np.full(len(wide), np.inf))


def require_numeric(shape: tuple[int, ...], dtype: np.dtype[Any], place: str, most: float = MAX_CELLS) -> None:
    """Refuse an array, before it is loaded, unless it is a vector or a matrix of numbers within the limit."""
    content = "pickled objects" if dtype.hasobject else dtype
    require(dtype.kind in "iufc", f"{place}: it holds {content}, not numbers")
    cells = float(np.prod(shape, dtype=np.float64))
    require(cells > 0 and min(shape, default=1) > 0, f"{place}: the array is empty")
    require(cells <= most, f"{place}: {cells:,.0f} numbers are past the limit of {most:,.0f}")
    long_axes = sum(size > 1 for size in shape)
    require(long_axes <= 2 or _holds_pairs(shape, dtype), f"{place}: expected a vector or a matrix, got shape {shape}")


def _holds_pairs(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    """A last axis of two, in three, holds I and Q."""
    return len(shape) == 3 and shape[2] == 2 and dtype.kind != "c"


def array_table(values: NDArray[Any], place: str, declared: Declared | None = None) -> Table:
    """Return an array in memory as a table."""
    require_numeric(values.shape, values.dtype, place)
    if _holds_pairs(values.shape, values.dtype):
        values = values[..., 0] + 1j * values[..., 1]
    if values.ndim > 2:
        values = values.squeeze()
    grid = array_grid(np.atleast_2d(values))
    return Table(iter([[grid]]), declared=declared or Declared())
