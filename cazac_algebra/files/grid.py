"""The numbers of a file as rows, grids and tables, before their layout and unit have been inferred.

A `Row` is one row of a file, a `Grid` is a matrix of rows of equal width, and a `Table` is a stream of grids.
"""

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

LIKELY_INDEX_ROWS, CERTAIN_INDEX_ROWS = 3, 5
"""Row counts that decide whether a table's first column is an index, to be dropped, and not data.

From the first count on, an evenly rising column is tried as an index: any two numbers are evenly spaced, so two show
nothing. From the second on, a column that counts up by one from 0 or 1 is an index by default.
"""

CHUNK_CELLS = 2**17
"""About how many numbers of a file are loaded at a time, as one chunk of whole rows.

That is a megabyte or two, and enough rows to infer the layout and unit from.
"""

ROWS_AT_ONCE = 16
"""The number of rows read from a file between checks of whether the current chunk is full.

So every chunk but the last has at least this many rows, however long they are.
"""

_CHUNK_ROWS = 2**14
"""The most rows of a file that are loaded at a time, as one chunk, even if they hold few numbers.

Text takes a fixed time to parse for each row, so a chunk of very short rows would otherwise be slow to arrive.
"""

Texts = NDArray[np.object_]
"""An object array that parallels an array of doubles, to keep the digits that those lose.

It holds each high-precision number as it was written in the file, and None where the double is enough.
"""
TableLayout = Literal[
    "rows", "columns", "iq-columns", "iq-rows", "iq-interleaved", "polar", "wrapped", "iq-wrapped", "matrix"
]
"""The names of the ways in which sequences can lie in a table: one a row, one a column, as I/Q pairs, and so on.

`LAYOUTS` in inference/readings.py describes each value.
"""


class Row(NamedTuple):
    """One row of numbers from a file.

    Attributes:
        number: The row's number in the file, from 1.
        values: Its numbers, as doubles.
        name: Its name, if it has one.
        half_digit: Half a unit in the last printed digit, or infinity if that is unknown.
        texts: The numbers as written, in a form that `PreciseRow` takes, if they are more precise than `values`.
    """

    number: int
    values: list[float | complex]
    name: str = ""
    half_digit: float = np.inf
    texts: Sequence[object] | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """A matrix of rows from a file, which have equal width and are all real or all complex.

    Attributes:
        values: The numbers, of shape (count, width).
        rows: The number of each row in the file, from 1.
        half_digit: For each row, half a unit in the last printed digit, or infinity if that is unknown.
        names: The name of each row, or () if no row has one.
        texts: The numbers as written, in rows that are more precise than doubles, and None in other rows.
        moduli: The magnitudes that go with `values`, if those are the phases of a table in polar form.
    """

    values: NDArray[Any]
    rows: Ints
    half_digit: Real
    names: tuple[str, ...] = ()
    texts: Texts | None = None
    moduli: "Grid | None" = None

    def columns(self, selection: slice) -> "Grid":
        """Return a grid of the columns that the slice selects."""
        texts = None if self.texts is None else self.texts[:, selection]
        return Grid(self.values[:, selection], self.rows, self.half_digit, self.names, texts)

    def some_rows(self, selection: slice | Mask) -> "Grid":
        """Return a grid of the rows that the slice or boolean mask selects."""
        texts = None if self.texts is None else self.texts[selection]
        names = tuple(np.array(self.names, object)[selection]) if self.names else ()
        moduli = self.moduli and self.moduli.some_rows(selection)
        return Grid(self.values[selection], self.rows[selection], self.half_digit[selection], names, texts, moduli)

    @cached_property
    def rounding(self) -> Real:
        """An estimate of the rounding error in each row's numbers, from the digits that they were printed with."""
        return estimate_rounding(self.values, self.half_digit)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.values.shape[1])

    @property
    def is_complex(self) -> bool:
        """Whether the numbers were written as complex, even if with no imaginary part."""
        return self.values.dtype.kind == "c"


class Declared(NamedTuple):
    """What a file's format, header or metadata declares about its numbers. It sets the default way to read them.

    Attributes:
        one_per_row: Whether each row is one sequence, so that the table is never transposed, joined or paired.
        holds: What the numbers are. "samples" are entries, or their I and Q parts, and never phases. "phases" are never
            entries. "roots" are a polynomial solver's solutions, one a row: they may be ratios x(k+1)/x(k), and those
            that are not unimodular are skipped.
        bits: The width of the words, if the numbers are integers of a known width, and otherwise 0.
        description: How this table was parsed, if the file allows several ways, such as "with decimal commas".
        layout: The layout that the header or the rows' names imply. Evidence from the numbers can override it.
        indexed: Whether the header calls the first column an index.
    """

    one_per_row: bool = False
    holds: Literal["anything", "samples", "phases", "roots"] = "anything"
    bits: int = 0
    description: str = ""
    layout: TableLayout | None = None
    indexed: bool = False

    def with_remark(self, remark: str) -> "Declared":
        """Return a copy whose `description` has `remark` appended, after a comma."""
        return self._replace(description=", ".join(filter(None, (self.description, remark))))


@dataclass
class Table:
    """The numbers of one file, read lazily, and what the file says about them.

    A text parser fills in `headings`, `declared` and `skipped` while `chunks` is being consumed.

    Attributes:
        chunks: An iterator over chunks of rows. A chunk has one grid for each width and type of row in it.
        headings: The file's titles and comments, which may name a unit.
        declared: What the file declares about its numbers.
        skipped: What this parse of the file leaves out. What every parse leaves out goes to `Source.skip`.
        partner: A second file, which supplied the real or the imaginary parts.
        has_more_rows_than: A quick test that returns True only if the file surely has more rows than its argument.
    """

    chunks: Iterator[list[Grid]]
    headings: list[str] = field(default_factory=list)
    declared: Declared = field(default_factory=Declared)
    skipped: list[str] = field(default_factory=list)
    partner: Path | None = None
    has_more_rows_than: Callable[[int], bool] = lambda count: False


def chunks_of(rows: Iterable[Row]) -> Iterator[list[Grid]]:
    """Group a file's rows lazily into chunks of about CHUNK_CELLS numbers.

    Each chunk is a list of grids (matrices): one for each row width that occurs in it, with real and complex rows
    apart.
    """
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
    numbers, values, names, half_digit, texts = zip(*rows, strict=True)
    kept = None
    if any(texts):
        kept = np.full((len(rows), len(values[0])), None)
        for index, row in enumerate(texts):
            if row:
                kept[index] = np.fromiter(row, object)
    return Grid(np.array(values), np.array(numbers), np.array(half_digit), names if any(names) else (), kept)


def shape_text(shape: tuple[int, ...]) -> str:
    """Return an array shape as text for a message, such as "3x8"."""
    return "x".join(map(str, shape))


def is_row_counter(column: Real, min_rows: int) -> bool:
    """Return whether a column has at least `min_rows` numbers and counts up by one from 0 or 1."""
    return len(column) >= min_rows and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def coarsest_rounding(half_digit: Real) -> float:
    """Return the largest finite value among rows' rounding bounds, or infinity if every bound is unknown."""
    known = half_digit[np.isfinite(half_digit)]
    return float(known.max()) if len(known) else np.inf


def join_grids(grids: list[Grid]) -> list[Grid]:
    """Stack grids of equal width into one, in the file's row order and without names, so that columns can be read.

    Grids of different widths, or a single grid, are returned unchanged.
    """
    if len(grids) == 1 or len({grid.width for grid in grids}) > 1:
        return grids
    rows = np.concatenate([grid.rows for grid in grids])
    order = rows.argsort(kind="stable")
    values = np.concatenate([grid.values for grid in grids])[order]
    half_digit = np.concatenate([grid.half_digit for grid in grids])[order]
    texts = None
    if any(grid.texts is not None for grid in grids):
        blocks = [np.full(grid.values.shape, None) if grid.texts is None else grid.texts for grid in grids]
        texts = np.concatenate(blocks)[order]
    return [Grid(values, rows[order], half_digit, texts=texts)]


def flatten_grids(grids: list[Grid]) -> Grid:
    """Return all the numbers of the grids as a single row, in the order of the file."""
    order = np.concatenate([np.repeat(grid.rows, grid.width) for grid in grids]).argsort(kind="stable")
    values = np.concatenate([grid.values.ravel() for grid in grids])[order]
    half_digit = np.concatenate([grid.half_digit for grid in grids])
    texts = None
    if any(grid.texts is not None for grid in grids):
        blocks = [np.full(grid.values.size, None) if grid.texts is None else grid.texts.ravel() for grid in grids]
        texts = np.concatenate(blocks)[None, order]
    return Grid(values[None], np.ones(1, np.int64), np.array([coarsest_rounding(half_digit)]), texts=texts)


def array_grid(values: NDArray[Any], first_row: int = 1) -> Grid:
    """Return a NumPy matrix as a grid of doubles, with its rows numbered from `first_row`."""
    with np.errstate(all="ignore"):
        wide = np.ascontiguousarray(values, dtype=np.complex128 if values.dtype.kind == "c" else np.float64)
    return Grid(wide, first_row + np.arange(len(wide)), np.full(len(wide), np.inf))


def require_numeric(shape: tuple[int, ...], dtype: np.dtype[Any], location: str, limit: float = MAX_CELLS) -> None:
    """Check an array's shape and type before it is loaded.

    Raise InputError, naming `location`, unless it is a non-empty vector or matrix with at most `limit` numbers. A
    matrix of real (I, Q) pairs is accepted too.
    """
    content = "pickled objects" if dtype.hasobject else dtype
    require(dtype.kind in "iufc", f"{location}: it holds {content}, not numbers")
    cells = float(np.prod(shape, dtype=np.float64))
    require(cells > 0 and min(shape, default=1) > 0, f"{location}: the array is empty")
    require(cells <= limit, f"{location}: {cells:,.0f} numbers are past the limit of {limit:,.0f}")
    long_axes = sum(size > 1 for size in shape)
    is_matrix = long_axes <= 2 or _holds_pairs(shape, dtype)
    require(is_matrix, f"{location}: expected a vector or a matrix, got shape {shape}")


def _holds_pairs(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    """Return whether an array is a matrix of (I, Q) pairs: real, with three axes, of which the last has size 2."""
    return len(shape) == 3 and shape[2] == 2 and dtype.kind != "c"


def grid_table(grid: Grid, declared: Declared) -> Table:
    """Wrap a matrix that is already in memory as a `Table`, the stream of chunks that every format's reader returns."""
    return Table(iter([[grid]]), declared=declared)


def array_table(values: NDArray[Any], location: str, declared: Declared | None = None) -> Table:
    """Wrap a loaded NumPy array as a table of one grid. A real array of shape (a, b, 2) becomes complex, as I + iQ."""
    require_numeric(values.shape, values.dtype, location)
    if _holds_pairs(values.shape, values.dtype):
        values = values[..., 0] + 1j * values[..., 1]
    if values.ndim > 2:
        values = values.squeeze()
    return grid_table(array_grid(np.atleast_2d(values)), declared or Declared())
