"""A reading, which is one way to turn a table of numbers into sequences, and the user's options that constrain it.

A reading has a layout, a unit, and perhaps an index column or an integer coding.
"""

from dataclasses import replace
from math import tau
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...core.arrays import NOT_FINITE, first_unbounded, from_phases
from ...core.errors import InputError, require
from ...core.inputs.batch import Batch
from ...core.inputs.precision import INTEGER_ROUNDING, PreciseRow, entry_rounding, zero_if_exact
from ...core.limits import MAX_LENGTH
from ..grid import Grid, TableLayout, coarsest_rounding, flatten_grids, join_grids
from ..hardware.fixed_point import IntegerCoding
from ..high_precision import UnitsPerTurn, paired_texts, precise_rows
from .circulants_and_ratios import sequence_of_matrix, sequences_of_ratios

Unit = Literal["radians", "degrees", "turns", "steps", "complex"]

UNITS: tuple[Unit, ...] = get_args(Unit)
LAYOUTS: dict[TableLayout, str] = {
    "rows": "rows",
    "matrix": "one sequence in a circulant Hadamard matrix",
    "iq-interleaved": "interleaved I and Q",
    "iq-columns": "I and Q columns",
    "columns": "columns",
    "iq-rows": "an I row and a Q row",
    "polar": "magnitude and phase columns",
    "iq-wrapped": "one sequence of interleaved I and Q over all the lines",
    "wrapped": "one sequence over all the lines",
}
"""Every layout of sequences in a table, with its description for messages, in the order in which they are tried."""

IQ_LAYOUTS: tuple[TableLayout, ...] = ("iq-columns", "iq-rows", "iq-interleaved", "iq-wrapped")
ROW_LAYOUTS: tuple[TableLayout, ...] = ("rows", "iq-interleaved")
"""The layouts in which each row of the file is one sequence, so that the file can be read a chunk at a time."""

LARGEST_MATRIX = 1024
"""The most rows that a square table may have to be read as the circulant matrix of one sequence.

The whole matrix is tested in every candidate unit, and this size has a million entries.
"""

_COLUMN_LAYOUTS: tuple[TableLayout, ...] = ("columns", "iq-columns", "polar")
WRAPPED_LAYOUTS: tuple[TableLayout, ...] = ("wrapped", "iq-wrapped")
_INTERLEAVED_LAYOUTS: tuple[TableLayout, ...] = ("iq-interleaved", "iq-wrapped")
_EVEN, _ODD = slice(0, None, 2), slice(1, None, 2)


LAYOUT_OPTIONS: dict[str, tuple[TableLayout, ...]] = {
    "auto": tuple(LAYOUTS),
    "rows": ("rows",),
    "columns": ("columns",),
    "iq": IQ_LAYOUTS,
    "polar": ("polar",),
    "wrapped": WRAPPED_LAYOUTS,
    "matrix": ("matrix",),
}
"""The values of --layout, each with the layouts that it allows."""

_LARGEST_MODULUS = 2**53
"""The largest value of --modulus, the order q of the root of unity whose exponents a file holds.

A double holds every integer exponent below it exactly.
"""


def _transposed(grid: Grid) -> Grid:
    half_digit = np.full(grid.width, coarsest_rounding(grid.half_digit))
    texts = None if grid.texts is None else grid.texts.T
    return Grid(grid.values.T, 1 + np.arange(grid.width), half_digit, texts=texts)


def _combined(real: Grid, imaginary: Grid) -> Grid:
    """Return the grid real + i·imaginary, with the row numbers and names of `real`, and the coarser rounding."""
    half_digit = np.maximum(real.half_digit, imaginary.half_digit)
    return Grid(real.values + 1j * imaginary.values, real.rows, half_digit, real.names, paired_texts(real, imaginary))


def _renumbered(grid: Grid) -> Grid:
    return replace(grid, rows=1 + np.arange(len(grid.values)), names=())


class Reading(NamedTuple):
    """One way to interpret a table of numbers as sequences.

    Attributes:
        layout: Where the sequences lie: in rows, in columns, as I/Q pairs, and so on.
        unit: The unit of phase of a real number, or "complex" if the numbers are the entries themselves.
        indexed: Whether the first column only numbers the rows.
        implicit_zero: Whether each sequence's first phase, 0, is left out.
        modulus: If not 0, phases are exponents of a root of unity of this order.
        coding: How integer words decode to I and Q, if they need decoding.
        ratios: Whether the table holds the ratios x(k+1)/x(k), and not the entries.
    """

    layout: TableLayout
    unit: Unit = "complex"
    indexed: bool = False
    implicit_zero: bool = False
    modulus: int = 0
    coding: IntegerCoding | None = None
    ratios: bool = False

    @property
    def makes_pairs(self) -> bool:
        """Whether this reading builds complex entries from I and Q values, in separate cells or packed in one word."""
        return self.layout in IQ_LAYOUTS or self.coding is not None

    def gather(self, grids: list[Grid]) -> list[Grid]:
        """Drop any index column from a table's grids (blocks of rows of equal width), and merge them for the layout.

        They stay apart if each row is a sequence. They become one long row if a sequence is wrapped over lines, and
        otherwise one matrix, provided that their widths agree.
        """
        if self.indexed:
            grids = [grid.columns(slice(1, None)) for grid in grids]
        if self.layout in ROW_LAYOUTS:
            return grids
        return [flatten_grids(grids)] if self.layout in WRAPPED_LAYOUTS else join_grids(grids)

    def fits(self, grid: Grid) -> bool:
        """Return whether a matrix of a file's numbers, from `gather`, can be read in this layout and integer coding.

        For example, I and Q must be real and come in pairs, a circulant must be square, and a sequence has 2 to
        MAX_LENGTH entries.
        """
        count, length = grid.values.shape[::-1] if self.layout in _COLUMN_LAYOUTS else grid.values.shape
        if not grid.values.size or (self.coding and not self.coding.fits(grid.values)):
            return False
        if self.layout in IQ_LAYOUTS or self.layout == "polar":
            parts = length if self.layout in _INTERLEAVED_LAYOUTS else count
            if parts % 2 or grid.is_complex:
                return False
        if self.layout in _INTERLEAVED_LAYOUTS:
            length //= 2
        if self.layout == "polar" and grid.values[:, _EVEN].min() < 0:
            return False
        if self.layout == "matrix" and (self.implicit_zero or self.ratios or not count == length <= LARGEST_MATRIX):
            return False
        if self.implicit_zero or self.ratios:
            length += 1
        return bool(2 <= length <= MAX_LENGTH)

    def arrange(self, grid: Grid) -> Grid:
        """Rearrange a grid from `gather` to have one sequence a row: decode integers, transpose, and pair I with Q."""
        if self.coding:
            grid = replace(grid, values=self.coding.values(grid.values), texts=None)
        if self.layout in _COLUMN_LAYOUTS:
            grid = _transposed(grid)
        if self.layout == "polar":
            return _renumbered(replace(grid.some_rows(_ODD), moduli=grid.some_rows(_EVEN)))
        if self.layout in ("iq-columns", "iq-rows"):
            return _renumbered(_combined(grid.some_rows(_EVEN), grid.some_rows(_ODD)))
        if self.layout in _INTERLEAVED_LAYOUTS:
            return _combined(grid.columns(_EVEN), grid.columns(_ODD))
        return grid

    def batches(self, grid: Grid, source: str) -> list[Batch]:
        """Convert a grid with one sequence a row into batches of complex entries.

        The list is empty if the layout is "matrix" and the grid is not circulant.
        """
        if self.ratios:
            return sequences_of_ratios(self._replace(implicit_zero=True)._batch(grid, source))
        if self.layout == "matrix":
            return sequence_of_matrix(self._batch(grid, source))
        return [self._batch(grid, source)]

    def _batch(self, grid: Grid, source: str) -> Batch:
        turn = self.units_per_turn(grid)
        if turn is None:
            x = np.asarray(grid.values, dtype=np.complex128)
            rounding = entry_rounding(x, grid.rounding)
        elif turn == "radians":
            x, rounding = from_phases(grid.values), grid.rounding
        else:
            x = from_phases(np.fmod(grid.values, turn) * (tau / turn))
            rounding = grid.rounding * (tau / turn)
            if self._has_exact_exponents(grid, turn):
                rounding[grid.rounding == INTEGER_ROUNDING] = 0
        rounding = zero_if_exact(rounding)
        precise: tuple[PreciseRow | None, ...] = ()
        if grid.moduli is not None and (grid.moduli.values != 1).any():
            moduli = np.asarray(grid.moduli.values, dtype=np.complex128)
            x, rounding = x * moduli, rounding + zero_if_exact(entry_rounding(moduli, grid.moduli.rounding))
        else:
            precise = precise_rows(grid, turn, self.implicit_zero)
        if self.implicit_zero:
            x = np.hstack([np.abs(x[:, :1]), x])
        return Batch(x, rounding, grid.rows, source, names=grid.names, precise=precise)

    def _length(self, grid: Grid) -> int:
        return grid.width + 1 if self.implicit_zero and not self.ratios else grid.width

    def units_per_turn(self, grid: Grid) -> UnitsPerTurn:
        """Return the number of phase units in a full turn, or "radians"; or None if the numbers are entries.

        Complex numbers are always entries, whatever the unit.
        """
        if grid.is_complex or self.unit == "complex":
            return None
        if self.unit == "radians":
            return "radians"
        return self.modulus or {"degrees": 360, "turns": 1, "steps": self._length(grid)}[self.unit]

    def _has_exact_exponents(self, grid: Grid, turn: int) -> bool:
        """Return whether phases written as integers are exact exponents of a root of unity, and not rounded values.

        They are if `turn`, the number of units in a turn, divides 2n for the sequence length n. Degrees and fixed-point
        phases (where `turn` is a power of two) are always taken to have been rounded.
        """
        return self.unit != "degrees" and 2 * self._length(grid) % turn == 0 and turn.bit_count() > 1

    def _describe_numbers(self, is_complex: bool) -> str:
        if self.coding:
            return str(self.coding)
        if self.layout in IQ_LAYOUTS:
            return ""
        if is_complex:
            return "complex entries"
        if self.modulus == 2:
            return "bits for ±1"
        if self.modulus:
            return f"exponents modulo {self.modulus}"
        return "real entries" if self.unit == "complex" else self.unit

    def describe(self, is_complex: bool) -> str:
        """Return the reading in words for the user, such as "columns of degrees, after an index column"."""
        description = LAYOUTS[self.layout]
        if numbers := self._describe_numbers(is_complex):
            description += f" of {numbers}" if self.layout in ("rows", "columns") else f", in {numbers}"
        if self.ratios:
            description += ", which give the ratios x(k+1)/x(k)"
        if self.implicit_zero:
            description += ", without the first entry"
        if self.indexed:
            description += ", after an index column"
        return description


def require_finite(grid: Grid, source: str) -> None:
    """Raise InputError, naming the file's row, if the grid has a NaN, an infinity or a number that would overflow."""
    if bad := first_unbounded(grid.values):
        row, column = bad
        raise InputError(f"{source}, row {grid.rows[row]}: entry {column + 1} {NOT_FINITE}")


def _misfit_reason(reading: Reading, grid: Grid) -> str:
    if reading.coding and grid.values.size and not reading.coding.fits(grid.values):
        return "some are not integers of that width"
    if reading.layout == "matrix":
        return f"the table must be square and hold every entry, with at most {LARGEST_MATRIX:,} rows"
    if reading.layout == "polar":
        return "that takes real columns in pairs, and no negative magnitude"
    limits = f"a sequence has 2 to {MAX_LENGTH:,} entries"
    return f"I and Q are real and come in pairs, and {limits}" if reading.layout in IQ_LAYOUTS else limits


def require_fit(reading: Reading, grids: list[Grid], source: str) -> None:
    """Raise InputError, with the row and the reason, if a grid has the wrong form for the layout or coding."""
    if len(grids) > 1 and reading.layout not in ROW_LAYOUTS:
        first, *others = sorted(grids, key=lambda grid: grid.rows[0])
        odd = next(grid for grid in others if grid.width != first.width)
        problem = f"it has {odd.width:,} numbers, and the rows above have {first.width:,}"
        raise InputError(f"{source}, row {odd.rows[0]}: {problem}, so it cannot be read as {LAYOUTS[reading.layout]}")
    for grid in grids:
        if not reading.fits(grid):
            problem = f"{grid.width:,} numbers cannot be read as {reading.describe(grid.is_complex)}"
            raise InputError(f"{source}, row {grid.rows[0]}: {problem}: {_misfit_reason(reading, grid)}")


class ReadOptions(NamedTuple):
    """The validated options of `read` that say what the numbers mean. `unit` None and `modulus` 0 mean "infer it"."""

    unit: Unit | None
    layout: str
    implicit_zero: bool
    modulus: int
    ratios: bool

    @property
    def says_phases(self) -> bool:
        """Whether the user said that the numbers are phases."""
        return self.unit not in (None, "complex")

    @property
    def unit_flag(self) -> str:
        """The command-line option by which the user gave the unit, such as "--modulus 8", for error messages."""
        return f"--modulus {self.modulus}" if self.modulus else f"--unit {self.unit}"


def validate_options(unit: str, layout: str, implicit_zero: bool, modulus: int | None, ratios: bool) -> ReadOptions:
    """Check the options of `read` and return them as a record. Raise InputError for a bad value or combination."""
    require(unit in ("auto", *UNITS), f"--unit is one of {', '.join([*UNITS, 'auto'])}, not {unit!r}")
    require(layout in LAYOUT_OPTIONS, f"--layout is one of {', '.join(LAYOUT_OPTIONS)}, not {layout!r}")
    require(not (ratios and implicit_zero), "--ratios leave out no entry, so they take no --implicit-zero")
    if modulus is not None:
        require(2 <= modulus <= _LARGEST_MODULUS, f"--modulus is from 2 to {_LARGEST_MODULUS:,}, not {modulus}")
        require(unit == "auto", "--modulus gives the unit, so it takes no --unit")
        unit = "turns"
    stated = next((known for known in UNITS if known == unit), None)
    return ReadOptions(stated, layout, implicit_zero, modulus or 0, ratios)
